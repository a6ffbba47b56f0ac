"""How far computed cracks lie from measured paths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmodel.cracks.crack import Crack

TOLERANCE = 0.1  # of a peak, or of the length of a path
LEAST_COVER = 0.75
SAMPLES = 401


class Agreement(NamedTuple):
    """The distances hold from the start of a measured path to where the computed crack ends."""

    mean: float
    largest: float
    compared: float  # the length of that part
    length: float  # that of the whole measured path

    @property
    def error(self) -> float:
        return self.largest / self.compared if self.compared else np.inf

    @property
    def cover(self) -> float:
        return self.compared / self.length

    @property
    def is_close(self) -> bool:
        return self.error <= TOLERANCE and self.cover >= LEAST_COVER


def evenly_spaced(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lengths along a line of points, and the points there. Measured ones crowd in places."""
    along = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    even = np.linspace(0.0, along[-1], SAMPLES)
    return even, np.column_stack([np.interp(even, along, column) for column in path.T])


def crack_from(start: np.ndarray, cracks: Sequence[Crack]) -> Crack:
    return min(cracks, key=lambda crack: crack.distance_to(start)[0])


def agreement(crack: Crack, path: np.ndarray) -> Agreement:
    along, points = evenly_spaced(path)
    nearest = np.linalg.norm(crack.points[:, None] - points, axis=2).argmin(axis=1)
    end = nearest.max()
    distances = crack.distance_to(points[: end + 1])
    return Agreement(distances.mean(), distances.max(), along[end], along[-1])
