"""Each element's nearest medoids."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import Dissimilarity
from ..runtime.arrays import Floats, Indices, Square
from .pam_kernels import nearest_two


@dataclass(frozen=True, eq=False)
class Assignment:
    """The slots of the nearest and second medoid, and the distances to them. With one medoid, `d2` is infinite."""

    nearest: Indices
    second: Indices
    d1: Floats
    d2: Floats


def assign(dissimilarity: Dissimilarity, medoids: Indices) -> Assignment:
    """Find each element's two nearest medoids. Ties go to the lowest index, but a medoid is in its own cluster."""
    if dissimilarity.is_stored:
        return assign_rows(dissimilarity.matrix(), medoids, which=medoids)
    return assign_rows(dissimilarity.block(medoids), medoids)


def assign_rows(rows: Square, medoids: Indices, which: Indices | None = None) -> Assignment:
    """Assign as `assign` does, from the medoids' rows: `rows[which]`, by default all."""
    slots = np.empty((2, rows.shape[1]), dtype=np.intp)
    distances = np.empty((2, rows.shape[1]))
    if which is None:
        which = np.arange(medoids.size)
    nearest_two(rows, which, medoids, slots, distances)
    return Assignment(slots[0], slots[1], distances[0], distances[1])
