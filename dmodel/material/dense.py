"""LU factors of the small local matrix, in place. LAPACK's call costs more than this work."""

from dmodel.material.jit import compiled
from dmodel.material.tensors import Array


@compiled
def factorise(A: Array, pivots: Array, n: int) -> None:
    """Of the leading n x n block, with row pivoting. The diagonal is left inverted."""
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(A[i, k]) > abs(A[best, k]):
                best = i
        pivots[k] = best
        for j in range(n):
            A[k, j], A[best, j] = A[best, j], A[k, j]
        A[k, k] = 1.0 / A[k, k]
        for i in range(k + 1, n):
            A[i, k] *= A[k, k]
            for j in range(k + 1, n):
                A[i, j] -= A[i, k] * A[k, j]


@compiled
def solve(A: Array, pivots: Array, b: Array, n: int) -> None:
    """Overwrite b with the solution."""
    for i in range(n):
        value = b[pivots[i]]
        b[pivots[i]] = b[i]
        for j in range(i):
            value -= A[i, j] * b[j]
        b[i] = value
    for i in range(n - 1, -1, -1):
        value = b[i]
        for j in range(i + 1, n):
            value -= A[i, j] * b[j]
        b[i] = value * A[i, i]
