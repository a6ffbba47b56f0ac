"""Spaces, weak forms, quadrature state and loads. It does not know how a point is updated."""

# DOLFINx's libraries find MPI only if mpi4py has loaded it. Python runs this file before
# any module of the package, whatever order their imports are sorted into.
import mpi4py.MPI  # noqa: F401
