"""The convergence test that `-snes_rtol` and its kin ask for, in place of ours."""

from typing import Any

from petsc4py import PETSc

from dmodel.solve.linear.options import given

Reason = PETSc.SNES.ConvergedReason
_OPTIONS = ("snes_rtol", "snes_atol", "snes_stol", "snes_divergence_tolerance", "snes_max_funcs")


def is_asked_for() -> bool:
    return any(given(name) is not None for name in _OPTIONS)


def verdict(snes: Any, norms: tuple[float, float, float], earlier: list[float]) -> int:
    """The rules of PETSc's SNESConvergedDefault, which petsc4py gives no way to call.

    `norms` are those of the unknowns, the last update and the residual, and `earlier` is the
    residual of each iteration before this one.
    """
    rtol, atol, stol, _ = snes.getTolerances()
    size, update, residual = norms
    if residual < atol or residual == 0.0:
        return int(Reason.CONVERGED_FNORM_ABS)
    if 0 <= snes.getMaxFunctionEvaluations() <= snes.getFunctionEvaluations():
        return int(Reason.DIVERGED_FUNCTION_COUNT)
    if not earlier:
        return int(Reason.ITERATING)
    if residual <= rtol * earlier[0]:
        return int(Reason.CONVERGED_FNORM_RELATIVE)
    if update < stol * size:
        return int(Reason.CONVERGED_SNORM_RELATIVE)
    if 0 < snes.getDivergenceTolerance() < residual / earlier[0]:
        return int(Reason.DIVERGED_DTOL)
    return int(Reason.ITERATING)
