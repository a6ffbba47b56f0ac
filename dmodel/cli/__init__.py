"""The command line: arguments and exit codes. Each command imports what it needs as it runs."""

import argparse
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version

from dmodel.cli import inspection, many_runs, new_case, pictures, single_run
from dmodel.system.dead_output import drop_dead_output, optional_output
from dmodel.system.errors import InputError, SolverError, StopRequested, is_disk_full
from dmodel.system.launcher import separate_tasks

BAD_INPUT = 2
SOLVER_STOPPED = 3
_PETSC_OPTION = re.compile(r"-([a-z][a-z0-9]*_\w+|info)")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dmodel",
        description="Gradient-extended anisotropic damage at finite strains.",
        epilog="Exit codes: 0 finished, 2 bad input, 3 the solver could not go on, "
        "128 + n after signal n. PETSc options, such as -snes_monitor, pass through.",
    )
    parser.add_argument("--version", action="version", version=f"dmodel {version('dmodel')}")
    parser.set_defaults(parallel=False)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    single_run.add_commands(commands)
    new_case.add_commands(commands)
    inspection.add_commands(commands)
    pictures.add_commands(commands)
    many_runs.add_commands(commands)
    return parser


def split_petsc_options(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Ours, and PETSc's: a name with one dash and an underscore, and perhaps a value."""
    ours: list[str] = []
    theirs: list[str] = []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        is_value = _PETSC_OPTION.fullmatch(previous) and not re.match(r"--|-[a-z]", argument)
        (theirs if is_value or _PETSC_OPTION.fullmatch(argument) else ours).append(argument)
    return ours, theirs


def _is_first_rank() -> bool:
    """Without starting MPI, which most commands do not need."""
    names = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")
    return all(os.environ.get(name, "0") == "0" for name in names)


def _warn_of_separate_tasks() -> None:
    """Only a warning, since they may be meant: each with its own folder, or sharing a study."""
    import dmodel.system.parallel  # noqa: F401  (starts MPI)

    if (explanation := separate_tasks()) and os.environ.get("SLURM_PROCID", "0") == "0":
        print(f"warning: {explanation}", file=sys.stderr, flush=True)


def _load_the_solver() -> None:
    """Its modules live as long as the process, so Python need not search them for garbage."""
    if "dmodel.job.execution" not in sys.modules:
        gc.disable()
        try:
            import dmodel.job.execution  # noqa: F401
        finally:
            gc.freeze()
            gc.enable()


def _refuse(error: Exception, code: int) -> int:
    if _is_first_rank() or separate_tasks():
        with optional_output():
            print(f"dmodel: {error}", file=sys.stderr, flush=True)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's names may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    ours, petsc = split_petsc_options(sys.argv[1:] if arguments is None else arguments)
    if petsc:
        quoted = [f'"{word}"' if " " in word else word for word in petsc]
        os.environ["PETSC_OPTIONS"] = " ".join([os.environ.get("PETSC_OPTIONS", ""), *quoted])
    parser = build_parser()
    if not _is_first_rank():
        parser._print_message = lambda *_: None  # type: ignore[method-assign]
    options = parser.parse_args(ours)
    try:
        if options.parallel:
            _load_the_solver()
            _warn_of_separate_tasks()
        if options.parallel or _is_first_rank():
            options.command(options)
        with optional_output():
            sys.stdout.flush()
    except BrokenPipeError:  # of a command that does nothing but print, as after `| head`
        drop_dead_output()
    except InputError as error:
        return _refuse(error, BAD_INPUT)
    except OSError as error:
        return _refuse(error, SOLVER_STOPPED if is_disk_full(error) else BAD_INPUT)
    except SolverError as error:
        return _refuse(error, SOLVER_STOPPED)
    except StopRequested as stop:
        return 128 + stop.signal_number
    except KeyboardInterrupt:
        return 130
    return 0
