"""The discrete problem: spaces, constraints, and the terms of the virtual work."""

import dmodel.solve  # noqa: F401  (loads MPI and starts PETSc, as DOLFINx needs)
