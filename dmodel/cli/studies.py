"""The commands for many runs, and for one material point: study, calibrate and point."""

import argparse

from dmodel.cli.arguments import Commands, add_command, add_output, add_settings, overrides_of


def study(options: argparse.Namespace) -> None:
    """Run a sweep of cases and compare them in a table and a report."""
    from dmodel.studies.running import carry_out

    carry_out(
        options.study,
        overrides_of(options),
        out=options.out,
        runs=options.runs,
        overwrite=options.overwrite,
        quiet=options.quiet,
    )


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "study", study, parallel=True)
    parser.add_argument("study", metavar="FILE", help="a study file, or a bundled study's name")
    add_settings(parser)
    add_output(parser, "results/<study name>")
    parser.add_argument(
        "--runs", metavar="DIR", help="the store of runs, which studies can share (<out>/runs)"
    )
