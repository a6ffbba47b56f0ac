"""Spaces, weak forms, quadrature state and loads. It does not know how a point is updated."""

# Python runs this file before any module of the package, whatever order their imports are
# sorted into. DOLFINx's libraries find MPI only if mpi4py has loaded it, and a user's own
# `import h5py` would fail if PETSc's HDF5 came first.
import h5py  # noqa: F401
import mpi4py.MPI  # noqa: F401
