"""Factors of a sparse symmetric matrix that are renewed only where the matrix has changed.

A crack changes the Jacobian in a small zone, but MUMPS and its kin factorise all or nothing.
These have no pivoting, so they only precondition.
"""
