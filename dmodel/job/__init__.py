"""One run, from a case to a folder: build, march, record, restart and stop."""

import dmodel.fem  # noqa: F401  (loads MPI before DOLFINx)
