"""Scratch memory, shared by all points.

It is one record, so that its shapes are known while compiling. A loop over columns can
then run in SIMD lanes, provided that it reads and writes nothing else and goes over all
of them. Spare columns are computed and ignored.
"""

from typing import Any

import numpy as np

type Workspace = Any

LANES = 8


def new_workspace() -> Workspace:
    layout = [
        ("matrix", float, (7, LANES)),  # the local Jacobian, and then its factors
        ("pivots", np.int64, (LANES,)),
        ("columns", float, (7, LANES)),  # a tensor, and a scalar below it, for each variation
        ("stress", float, (6, LANES)),
    ]
    return np.zeros(1, np.dtype(layout, align=True))
