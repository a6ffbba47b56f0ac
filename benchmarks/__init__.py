"""Speed benchmarks, and the JAX reference that the material kernel is checked and timed against."""

import dmodel  # noqa: F401 (it limits the threads of BLAS, which works only before NumPy loads)
