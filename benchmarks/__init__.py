"""Speed benchmarks, and the JAX reference that the material kernel is checked and timed against."""
