"""Follows the equilibria of a `Problem` through time. It sees flat vectors, and no mechanics."""

from dmodel.system.requirements import require_solver

require_solver()

# Python runs this file before any module of the package, whatever order their imports are
# sorted into. The libraries of PETSc and DOLFINx find MPI only if mpi4py has loaded it.
import mpi4py.MPI  # noqa: E402, F401

from dmodel.solve.petsc_start import start_petsc  # noqa: E402
from dmodel.system.hdf5 import load_h5py  # noqa: E402

load_h5py()  # so that a user's own `import h5py` still works after a run
start_petsc()
