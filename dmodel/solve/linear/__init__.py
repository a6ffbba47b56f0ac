"""GMRES, its preconditioners, and when they are renewed."""
