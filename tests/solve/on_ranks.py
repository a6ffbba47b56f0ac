"""The checks of stability, in one start of mpirun: on_ranks.py frontal|MUMPS"""

import sys
import traceback

import numpy as np
import pytest
from mpi4py import MPI
from scipy.special import ellipk

import dmodel
from dmodel.solve.linear import krylov, mumps
from dmodel.solve.linear.options import CHEAP_FACTORS, default_options
from tests.samples import DATA, PAPER

STRIP = DATA / "inputs" / "strip.toml"
# The elastica whose end has turned by 100 degrees: its load over Euler's, and its deflection over
# its length, by its closed form in elliptic integrals.
_M = np.sin(np.radians(50.0)) ** 2
OVERLOAD, ELASTICA = (2 * ellipk(_M) / np.pi) ** 2, 2 * np.sqrt(_M) / ellipk(_M)


def cantilever(length, cells_deep):
    """Of depth 1, under a dead load along its axis."""
    modulus = 4 * PAPER.mu * (3 * PAPER.K + PAPER.mu) / (3 * PAPER.K + 4 * PAPER.mu)
    load, end = OVERLOAD * np.pi**2 * modulus / 12 / (2 * length) ** 2, {"x": float(length)}
    cells = {"nx": length * cells_deep, "ny": cells_deep}
    return {
        "mesh.file": DATA / "inputs" / "rect.geo",
        "mesh.parameters": {"L": length, "H": 1, **cells},
        "region": [{"on": "body", "elastic": True}],
        "regularization": {"model": "local"},
        "boundary": [{"on": {"x": 0.0}, "ux": 0.0, "uy": 0.0}, {"on": end, "force": [-load, 0.0]}],
        "output.curve": {"on": end, "direction": "x"},
    }


def check_inertia(world):
    """A dense matrix is all root front. Its upper triangle alone would have other signs."""
    from petsc4py import PETSc

    random, n = np.random.default_rng(0), 400
    Q, skew = np.linalg.qr(random.normal(size=(n, n)))[0], random.normal(size=(n, n))
    dense = Q * np.where(np.arange(n) < 3, -1.0, 1.0) @ Q.T + skew - skew.T
    matrix, pc = PETSc.Mat().createAIJ((n, n), comm=world), PETSc.PC().create(world)
    rows = range(*matrix.getOwnershipRange())
    matrix.setValues(rows, range(n), dense[rows])
    matrix.assemble()
    mumps.symmetrise(matrix)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    pc.setOperators(matrix)
    with default_options(CHEAP_FACTORS.options):
        pc.setFromOptions()
        pc.setUp()
    assert mumps.negative_pivots_of_mumps(pc) == 3


def main(route):
    def solve(changes):
        return dmodel.run(dmodel.load_case(STRIP, changes), "result", overwrite=True, quiet=True)

    if route == "MUMPS":
        krylov.MOST_FRONTAL_RANKS = 0
        check_inertia(MPI.COMM_WORLD)
    if MPI.COMM_WORLD.size <= 2:  # its many steps crawl on ranks that share cores
        summary = solve({"loading.stop_below": 0.45}).summary
        assert summary["displacement_at_half_peak"] == pytest.approx(1.280, rel=0.005)
        assert summary["crack_start"][0] == pytest.approx(60, abs=3) and not summary["warnings"]
    equal = {"loading.steps": 2}
    assert "is unstable from" in " ".join(solve(cantilever(60, 8) | equal).summary["warnings"])
    print("all checks passed")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except BaseException:
        traceback.print_exc()
        MPI.COMM_WORLD.Abort(1)
