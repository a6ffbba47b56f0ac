"""Write docs/command-line.md from the parser: python scripts/command_line_page.py"""

import argparse
import re
from pathlib import Path

from dmodel.cli import build_parser

PAGE = Path(__file__).parents[1] / "docs" / "command-line.md"
HEAD = """\
# Command line

<!-- Written by scripts/command_line_page.py. Change the help texts in dmodel/cli, and run that. -->

`dmodel COMMAND --help` prints the same, and `dmodel --version` the version. Under `mpirun`, the
commands marked as parallel use all ranks; the others work on the first alone. Options with one dash
and an underscore, such as `-snes_monitor`, go to PETSc. The exit codes are listed under
[batch jobs](batch-jobs.md).
"""


def _text(words: str) -> str:
    """Help as Markdown: <name> would be taken for a tag, and a bar for the end of a cell."""
    return re.sub(r"([<|*])", r"\\\1", " ".join(words.split()))


def _values(action: argparse.Action) -> str:
    names = action.metavar or action.dest.upper()
    first, last = (names, names) if isinstance(names, str) else (names[0], names[-1])
    match action.nargs:
        case None:
            return first
        case "?":
            return f"[{first}]"
        case "*":
            return f"[{first} ...]"
        case "+":
            return f"{first} ..." if first == last else f"{first} [{last} ...]"
    return " ".join([first] * int(action.nargs) if isinstance(names, str) else names)


def _row(action: argparse.Action) -> str:
    spelling = " ".join(filter(None, [*action.option_strings, _values(action)]))
    if not action.help:
        raise ValueError(f"{spelling} has no help text; give it one in dmodel/cli")
    spelling = spelling.replace("|", r"\|")  # even in code, a bar would end the table's cell
    return f"| `{spelling}` | {_text(action.help % vars(action))} |"


def _section(name: str, parser: argparse.ArgumentParser) -> str:
    actions = [action for action in parser._actions if action.dest != "help"]
    positional = [action for action in actions if not action.option_strings]
    flags = [action for action in actions if action.option_strings]
    usage = " ".join(["dmodel", name, *map(_values, positional), *["[OPTIONS]"] * bool(flags)])
    return "\n".join(
        [
            f"## {name}\n",
            f"{_text(parser.description or '')}\n",
            f"```text\n{usage}\n```\n",
            "| Argument | Meaning |\n|---|---|",
            *map(_row, [*positional, *flags]),
            "",
        ]
    )


def page() -> str:
    (commands,) = (a.choices for a in build_parser()._actions if isinstance(a.choices, dict))
    overview = [
        f"| [`{name}`](#{name}) | {_text(parser.description.splitlines()[0])} | "
        f"{'yes' if parser.get_default('parallel') else 'no'} |"
        for name, parser in commands.items()
    ]
    table = "\n".join(["| Command | Purpose | Parallel |", "|---|---|---|", *overview, ""])
    return "\n".join([HEAD, table, *(_section(*command) for command in commands.items())])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
