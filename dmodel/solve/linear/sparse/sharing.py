"""Share a tree among the ranks: each subtree goes to one, and every rank does the fronts above."""

import numpy as np

from dmodel.solve.linear.sparse.tree import Array, Tree

EVERY_RANK = -1
SUBTREES_PER_RANK = 6  # the most that are tried


def _dealt(work: Array, ranks: int) -> tuple[Array, float]:
    """Largest first, each to the rank that has least. Also returns the largest load."""
    loads, owner = np.zeros(ranks), np.zeros(len(work), np.int64)
    for k in np.argsort(-work, kind="stable"):
        owner[k] = loads.argmin()
        loads[owner[k]] += work[k]
    return owner, loads.max()


def owners(tree: Tree, work: Array, may_be_root: Array, ranks: int) -> Array:
    """The rank of each front. The largest subtree is split for as long as that saves time."""
    so_far = np.append(0.0, np.cumsum(work))
    below = so_far[1:] - so_far[tree.first_descendant]
    roots, shared_work, trials = np.flatnonzero(tree.parent < 0), 0.0, []
    for _ in range(SUBTREES_PER_RANK * (ranks - 1) + 1):
        dealt, load = _dealt(below[roots], ranks)
        trials.append((load + shared_work, roots, dealt))
        largest = roots[below[roots].argmax()]
        children = np.flatnonzero(tree.parent == largest)
        if not (len(children) and may_be_root[children].all()):
            break
        roots, shared_work = (
            np.append(roots[roots != largest], children),
            shared_work + work[largest],
        )
    _, roots, dealt = min(trials, key=lambda trial: trial[0])
    owner = np.full(len(work), EVERY_RANK)
    for root, rank in zip(roots, dealt, strict=True):
        owner[tree.first_descendant[root] : root + 1] = rank
    return owner
