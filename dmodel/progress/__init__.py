"""Show a run as it goes: a bar on a terminal, lines in a batch log, a curve in a notebook."""

import sys

from dmodel.case import Case
from dmodel.progress.lines import Lines, Progress, Warnings

__all__ = ["Progress", "in_notebook", "progress_for"]


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def progress_for(case: Case, *, quiet: bool, silent: bool) -> Progress:
    if silent:
        return Progress()
    if quiet:
        return Warnings()
    if in_notebook():
        from dmodel.progress.notebook import LiveCurve

        return LiveCurve(case.loading.duration)
    if sys.stdout.isatty():
        from dmodel.progress.bar import Bar

        return Bar(case.loading.duration)
    return Lines()
