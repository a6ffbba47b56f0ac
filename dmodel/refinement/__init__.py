"""Where the mesh is too coarse, how it is split, and what moves over to it."""

import dmodel.fem  # noqa: F401  (loads MPI before DOLFINx)
