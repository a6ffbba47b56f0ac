"""Several checks in one start of mpirun -n 2, in the folder of the `bar` fixture."""

import os
import signal
import traceback

import numpy as np
import pytest
from mpi4py import MPI

import dmodel
import dmodel.fem
from dmodel.solve.linear.options import default_options

world = MPI.COMM_WORLD
is_last = world.rank == 1


def bar(cells):
    return dmodel.load_case("bar.toml", {"loading.steps": 12, "mesh.parameters.n": cells})


def go_on(on_step=None):
    return dmodel.run(bar(12), "together", resume=True, quiet=True, on_step=on_step)


def steps_done():
    return dmodel.open_result("together").summary["steps"]


def main():
    own = world.Split(world.rank)
    dmodel.run(bar(6 + 3 * world.rank), f"apart_{world.rank}", quiet=True, comm=own)

    seen = []
    result = go_on(lambda step: seen.append(step.field("ux")) or (is_last and step.step == 2))
    assert result.summary["status"] == "interrupted" and steps_done() == 2
    np.testing.assert_allclose(seen[-1], result.field("ux"), atol=1e-7)

    with pytest.raises(ZeroDivisionError if is_last else dmodel.SolverError):
        go_on(lambda step: 1 / (step.step - 4) if is_last else None)
    assert steps_done() == 4

    with pytest.raises(SystemExit, match="129"):
        go_on(lambda step: is_last and step.step == 6 and os.kill(os.getpid(), signal.SIGHUP))
    assert steps_done() == 6

    # The second is a valid choice on one rank.
    for slip in ({"ksp_type": "gmress"}, {"pc_type": "ilu"}, {"snes_monitr": None}):
        with default_options(slip), pytest.raises(dmodel.InputError, match="PETSc"):
            go_on()

    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # as nohup does
    harmless = signal.SIGHUP if is_last else signal.SIGPIPE
    with default_options({"ksp_type": "preonly", "pc_type": "lu"}):
        assert go_on(lambda _: os.kill(os.getpid(), harmless)).summary["status"] == "finished"
    print("all checks passed")


if __name__ == "__main__":
    try:
        main()
    except BaseException:
        traceback.print_exc()
        world.Abort(1)
