"""A case laid onto its mesh: supports, loads, and the law of each cell."""

import dmodel.fem  # noqa: F401  (loads MPI before DOLFINx)
