"""The commands for one case: run and check."""

import argparse
from pathlib import Path

from dmodel.cli.arguments import Commands, add_case, add_command, add_output, case_of


def run(options: argparse.Namespace) -> None:
    """Solve a case."""
    from dmodel.progress.watched import run_watched

    run_watched(
        case_of(options),
        options.out,
        resume=options.resume,
        overwrite=options.overwrite,
        quiet=options.quiet,
    )


def check(options: argparse.Namespace) -> None:
    """Validate a case and its mesh without solving."""
    from dmodel.case.schema import tables_read
    from dmodel.checks.before.plan import checked_plan
    from dmodel.fracture.account import describe_laws
    from dmodel.job.execution import check_options
    from dmodel.mesh.geometry import finer_cell_size
    from dmodel.plan.cell_sizes import crack_cell_size, internal_length, needed_sizes, refined_sizes
    from dmodel.progress.lines import say
    from dmodel.system.parallel import on_root, world

    case = case_of(options)
    check_options(case, world())
    plan = on_root(world(), lambda: checked_plan(case))
    if world().rank > 0:
        return
    for line in tables_read(case):
        say(line)
    for warning in plan.warnings:
        say(f"warning: {warning}")
    length, band = internal_length(case, plan.laws[0]), case.regularization.band
    say(
        f"{options.case} is ready to run: {len(plan.mesh.cells)} {plan.mesh.cell_type} cells, "
        f"{len(plan.mesh.points)} nodes, model {plan.case.regularization.model}, "
        + (f"internal length {length:.3g}" if band is None else f"band {band:g}")
    )
    cell_size = crack_cell_size(case, plan.laws, plan.mesh)
    for line in describe_laws(plan.laws, cell_size, case.regularization.corrects_cells):
        say(line)
    if case.refinement is not None:
        size = refined_sizes(case, plan.laws, plan.mesh.dimension).min()
        say(f"cells will be refined to size {size:.3g} where it cracks")
    elif length > 0 and band is None:
        needed = needed_sizes(case, plan.laws).min()
        say(
            f"cells where it cracks should be of size {needed:.3g} or less; "
            f"the finest tenth are up to {finer_cell_size(plan.mesh):.3g}"
        )
    if options.plot is not None:
        from dmodel.plot.figures import save_figure
        from dmodel.plot.supports import supports_figure

        path = Path(options.plot or f"{plan.case.name}_mesh.png")
        save_figure(supports_figure(plan.case, plan.mesh), path)
        say(f"wrote {path}")


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "run", run, parallel=True)
    add_case(parser)
    add_output(parser, "results/<case name>")
    parser.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint, if there is one"
    )

    parser = add_command(commands, "check", check, parallel=True)
    add_case(parser)
    parser.add_argument(
        "--plot",
        nargs="?",
        const="",
        metavar="FILE",
        help="draw the mesh with its supports and loads (default: <case name>_mesh.png)",
    )
