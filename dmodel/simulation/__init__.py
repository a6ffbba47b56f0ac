"""Wire a case into a run."""
