"""PETSc options: our defaults for each kind of preconditioner, under those of the user."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from petsc4py import PETSc


class Route(NamedTuple):
    """A preconditioner, with its costs counted in GMRES iterations."""

    name: str
    options: Mapping[str, Any]
    set_up_cost: float
    iterations_per_decade: float  # what it needs when it is fresh
    most_iterations: int


_MUMPS = {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_7": 5, "mat_mumps_icntl_14": 50}

# The Jacobian is nearly symmetric, so LDL^T of its upper triangle in single precision
# preconditions about as well as its LU, at 40 % of the time and a quarter of the memory.
CHEAP_FACTORS = Route(
    "single-precision LDL^T",
    {**_MUMPS, "pc_type": "cholesky", "pc_precision": "single"},
    6,
    1.3,
    40,
)
EXACT_FACTORS = Route("LU", {**_MUMPS, "pc_type": "lu"}, 12, 1.0, 40)


def multigrid(has_fields: bool) -> Route:
    """Smoothed aggregation on the displacement and then on the micromorphic block."""
    block = {"pc_type": "gamg", "pc_gamg_threshold": 0.01, "mg_levels_ksp_max_it": 2}
    options: dict[str, Any] = dict(block)
    if has_fields:
        options = {"pc_type": "fieldsplit", "pc_fieldsplit_type": "multiplicative"}
        for field in ("u", "dbar"):
            options[f"fieldsplit_{field}_ksp_type"] = "preonly"
            options |= {f"fieldsplit_{field}_{key}": value for key, value in block.items()}
    return Route("multigrid", options, 30, 15.0, 200)


@contextmanager
def default_options(defaults: Mapping[str, Any]) -> Iterator[None]:
    """For the PETSc objects that are set up inside. Options that the user gave stay."""
    options = PETSc.Options()
    added = [key for key in defaults if not options.hasName(key)]
    for key in added:
        options[key] = defaults[key]
    try:
        yield
    finally:
        for key in added:
            del options[key]
