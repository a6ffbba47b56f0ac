"""SNES, linear solves and step control. It knows neither the material nor any file."""

import dmodel.fem  # noqa: F401  (loads MPI before PETSc)
