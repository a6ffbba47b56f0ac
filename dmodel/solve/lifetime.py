"""PETSc objects must end on all ranks together, whenever Python collects its garbage."""

from collections.abc import Callable
from typing import Any

from petsc4py import PETSc


def releasing(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Drop the references that a callback is handed as soon as it returns.

    A traceback on one rank could otherwise keep the solver alive there, and the other ranks
    would wait for ever to destroy it.
    """

    def call(*arguments: Any) -> Any:
        try:
            return callback(*arguments)
        finally:
            for argument in arguments:
                if isinstance(argument, PETSc.Object):
                    argument.destroy()

    return call
