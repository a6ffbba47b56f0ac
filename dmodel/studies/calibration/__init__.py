"""Fit keys of a case to a peak force, or to a measured curve."""
