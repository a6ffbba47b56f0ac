"""Multifrontal elimination, A = R^T S R, in single precision and without pivoting.

R is upper triangular and S holds signs. A front finds its rows of R in a dense `panel`, and hands
the Schur complement on its border to its parent as an `update`. Only upper triangles count.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dmodel.solve.linear.sparse.compilation import cached_loop, inlined
from dmodel.solve.linear.sparse.tree import Array, Tree

ROWS_BY_HAND = 8  # that are eliminated in plain loops, between two calls of BLAS
ROWS_PER_CALL = 48
LEAST_PIVOT = 1e-20
# The coupling of distant nodes decays until it is subnormal, and then it is slow to compute with.
NEGLIGIBLE = np.float32(1e-15)


class Store(NamedTuple):
    """The numbers of a factorisation."""

    block: int  # unknowns per node
    rows_start: Array
    rows: Array  # of R; for each front the triangle of its pivots, and then its border's columns
    update_start: Array
    updates: Array
    signs: Array
    squares: Array  # for each front, their sum over its rows of R
    panel: Array  # room for the rows of the largest front


class Entries(NamedTuple):
    """The blocks of the matrix's upper triangle, front by front."""

    start: Array
    row: Array  # within the front
    column: Array
    source: Array  # among the blocks that the caller gives
    mirror: Array  # likewise, for the block across the diagonal


class Blas(NamedTuple):
    """BLAS takes all its arguments by address."""

    sgemm: Any
    letters: Array  # "NT"
    factors: Array  # -1 and 1
    sizes: Array


@inlined
def _shape(tree: Tree, front: int, block: int) -> tuple[int, int]:
    """The unknowns of the pivots and of the border."""
    return (
        block * (tree.first_pivot[front + 1] - tree.first_pivot[front]),
        block * (tree.border_start[front + 1] - tree.border_start[front]),
    )


@inlined
def _add(target: Array, factor: Any, source: Array) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@inlined
def _clear(values: Array) -> None:
    for j in range(len(values)):
        values[j] = 0.0


@inlined
def _subtract_rows(
    R: Array, stride: int, signs: Array, width: int, T: Array, T_stride: int, rows: int, blas: Blas
) -> None:
    """T -= R^T S R, for the first `rows` rows of T. R has a row for each sign."""
    n = blas.sizes
    n[0], n[1], n[2], n[3], n[4] = width, rows, len(signs), stride, T_stride
    blas.sgemm(
        blas.letters.ctypes, blas.letters[1:].ctypes, n.ctypes, n[1:].ctypes, n[2:].ctypes,
        blas.factors.ctypes, R.ctypes, n[3:].ctypes, R.ctypes, n[3:].ctypes,
        blas.factors[1:].ctypes, T.ctypes, n[4:].ctypes,
    )  # fmt: skip
    for k in range(len(signs)):
        if signs[k] < 0:  # BLAS took it for positive
            row = R[k * stride : k * stride + width]
            for i in range(rows):
                _add(T[i * T_stride : i * T_stride + width], row[i] + row[i], row)


@inlined
def _eliminate_by_hand(panel: Array, n: int, signs: Array, first: int, end: int) -> None:
    for k in range(first, end):
        row = panel[k * n + k : (k + 1) * n]
        signs[k] = math.copysign(1.0, row[0])
        root = np.float32(math.sqrt(max(abs(row[0]), LEAST_PIVOT)))
        factor = signs[k] / root
        for j in range(len(row)):
            row[j] = 0.0 if abs(row[j]) < NEGLIGIBLE else factor * row[j]
        row[0] = root
        for i in range(k + 1, end):
            _add(panel[i * n + i : (i + 1) * n], -signs[k] * row[i - k], row[i - k :])


@inlined
def _eliminate_pivots(panel: Array, update: Array, m: int, signs: Array, blas: Blas) -> None:
    p = len(signs)
    n = p + m
    for first in range(0, p, ROWS_PER_CALL):
        end = min(first + ROWS_PER_CALL, p)
        if first:
            target = panel[first * n + first :]
            _subtract_rows(panel[first:], n, signs[:first], n - first, target, n, end - first, blas)
        for k in range(first, end, ROWS_BY_HAND):
            rows = min(ROWS_BY_HAND, end - k)
            if k > first:
                above, target = panel[first * n + k :], panel[k * n + k :]
                _subtract_rows(above, n, signs[first:k], n - k, target, n, rows, blas)
            _eliminate_by_hand(panel, n, signs, k, k + rows)
    for i in range(0, m, ROWS_PER_CALL):
        rows = min(ROWS_PER_CALL, m - i)
        _subtract_rows(panel[p + i :], n, signs, m - i, update[i * m + i :], m, rows, blas)


@inlined
def _add_child(
    child: Array, slots: Array, b: int, panel: Array, update: Array, p: int, m: int
) -> None:
    """Run by run of nodes that stay side by side in the parent."""
    count, first = len(slots), 0
    while first < count:
        end = first + 1
        while end < count and slots[end] == slots[end - 1] + 1:
            end += 1
        column, length = slots[first] * b, (end - first) * b
        for node in range(end):
            skip = max(node - first, 0) * b  # what lies below the diagonal
            for r in range(b):
                i, source = (
                    slots[node] * b + r,
                    child[((node * b + r) * count + first) * b + skip :],
                )
                if i < p:
                    at = i * (p + m) + column
                    _add(panel[at + skip : at + length], np.float32(1.0), source)
                else:
                    at = (i - p) * m + column - p
                    _add(update[at + skip : at + length], np.float32(1.0), source)
        first = end


@inlined
def _copy(target: Array, source: Array) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@inlined
def _pack(panel: Array, p: int, m: int, rows: Array) -> None:
    """Without gaps, since a solve takes as long as its numbers take to come from memory."""
    n, at = p + m, 0
    for k in range(p):
        _copy(rows[at:], panel[k * n + k : k * n + p])
        _copy(rows[p * (p + 1) // 2 + k * m :], panel[k * n + p : (k + 1) * n])
        at += p - k


@cached_loop
def factorise_fronts(
    fronts: Array, tree: Tree, entries: Entries, blocks: Array, store: Store, blas: Blas
) -> None:
    """Of the symmetric part of `blocks`. The updates of all other children must be there."""
    b = store.block
    for front in fronts:
        p, m = _shape(tree, front, b)
        panel = store.panel[: p * (p + m)]
        update = store.updates[store.update_start[front] :][: m * m]
        _clear(panel)
        for i in range(m):
            _clear(update[i * m + max(i - ROWS_PER_CALL, 0) : (i + 1) * m])
        for e in range(entries.start[front], entries.start[front + 1]):
            own, mirror = blocks[entries.source[e]], blocks[entries.mirror[e]]
            for r in range(b):
                row = panel[(entries.row[e] * b + r) * (p + m) + entries.column[e] * b :]
                for c in range(b):
                    row[c] = 0.5 * (own[r, c] + mirror[c, r])
        child = front - 1
        while child >= tree.first_descendant[front]:
            slots = tree.slot[tree.border_start[child] : tree.border_start[child + 1]]
            _add_child(store.updates[store.update_start[child] :], slots, b, panel, update, p, m)
            child = tree.first_descendant[child] - 1
        _eliminate_pivots(panel, update, m, store.signs[tree.first_pivot[front] * b :][:p], blas)
        rows = store.rows[store.rows_start[front] : store.rows_start[front + 1]]
        _pack(panel, p, m, rows)
        store.squares[front] = _dot(rows, rows)


@inlined
def _rows_and_border(tree: Tree, store: Store, front: int) -> tuple[Array, Array]:
    border = tree.border[tree.border_start[front] : tree.border_start[front + 1]]
    return store.rows[store.rows_start[front] :], border


@inlined
def _dot(a: Array, b: Array) -> Any:
    total = np.float32(0.0)
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@inlined
def _add_rows(y: Array, x: Array, rows: Array) -> None:
    """y += rows^T x. Four rows at once, since they are too short to fill a loop of their own."""
    m, whole = len(y), len(x) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = rows[k * m :], rows[(k + 1) * m :], rows[(k + 2) * m :], rows[(k + 3) * m :]
        x_a, x_b, x_c, x_d = x[k], x[k + 1], x[k + 2], x[k + 3]
        for j in range(m):
            y[j] += x_a * a[j] + x_b * b[j] + x_c * c[j] + x_d * d[j]
    for k in range(whole, len(x)):
        _add(y, x[k], rows[k * m :])


@inlined
def _subtract_dots(y: Array, rows: Array, x: Array) -> None:
    """y -= rows x, likewise."""
    m, whole = len(x), len(y) // 4 * 4
    for k in range(0, whole, 4):
        a, b, c, d = rows[k * m :], rows[(k + 1) * m :], rows[(k + 2) * m :], rows[(k + 3) * m :]
        y_a, y_b, y_c, y_d = y[k], y[k + 1], y[k + 2], y[k + 3]
        for j in range(m):
            y_a, y_b = y_a - a[j] * x[j], y_b - b[j] * x[j]
            y_c, y_d = y_c - c[j] * x[j], y_d - d[j] * x[j]
        y[k], y[k + 1], y[k + 2], y[k + 3] = y_a, y_b, y_c, y_d
    for k in range(whole, len(y)):
        y[k] -= _dot(x, rows[k * m :])


@cached_loop
def sweep_up(fronts: Array, tree: Tree, store: Store, x: Array) -> None:
    """x becomes S R^-T x."""
    b, work = store.block, store.panel
    for front in fronts:
        (p, m), first = _shape(tree, front, b), tree.first_pivot[front] * b
        (rows, border), own, at = _rows_and_border(tree, store, front), x[first : first + p], 0
        for k in range(p):
            own[k] /= rows[at]
            _add(own[k + 1 :], -own[k], rows[at + 1 :])
            at += p - k
        _clear(work[:m])
        _add_rows(work[:m], own, rows[at:])
        for k in range(p):
            own[k] *= store.signs[first + k]
        for i, node in enumerate(border):
            for r in range(b):
                x[node * b + r] -= work[i * b + r]


@cached_loop
def sweep_down(fronts: Array, tree: Tree, store: Store, x: Array) -> None:
    """x becomes R^-1 x."""
    b, work = store.block, store.panel
    for front in fronts[::-1]:
        (p, m), first = _shape(tree, front, b), tree.first_pivot[front] * b
        (rows, border), own = _rows_and_border(tree, store, front), x[first : first + p]
        for i, node in enumerate(border):
            for r in range(b):
                work[i * b + r] = x[node * b + r]
        at = p * (p + 1) // 2
        _subtract_dots(own, rows[at:], work[:m])
        for k in range(p - 1, -1, -1):
            at -= p - k
            own[k] = (own[k] - _dot(own[k + 1 :], rows[at + 1 :])) / rows[at]
