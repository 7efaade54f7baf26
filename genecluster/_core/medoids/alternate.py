"""The k-means-like iteration for medoids: label the elements, move each medoid to its cluster's centre, and repeat."""

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Indices, members_of
from ..runtime.threads import check_stop
from ..scores.silhouette import group_sums
from .assignment import assign
from .pam_kernels import TOLERANCE
from .search import MedoidFit, Swap, swaps_left


def alternate(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> MedoidFit:
    """Iterate until no medoid moves. Each move counts as a swap."""
    dissimilarity = problem.dissimilarity
    medoids = start.copy()
    dissimilarity.matrix()
    near = assign(dissimilarity, medoids)
    start_value = value = float(near.d1.mean())
    swaps: list[Swap] = []
    while True:
        check_stop()
        sums = group_sums(dissimilarity, None, near.nearest, medoids.size)
        n_before = len(swaps)
        for slot, members in enumerate(members_of(near.nearest, medoids.size)):
            costs = sums[slot, members]
            current = sums[slot, medoids[slot]]
            if costs.min() < current * (1 - TOLERANCE) and swaps_left(max_iter, swaps):
                centre = int(members[np.argmax(costs <= costs.min() * (1 + 1e-12))])
                value -= (current - costs.min()) / problem.n
                swaps.append(Swap(int(medoids[slot]), centre, value))
                medoids[slot] = centre
        if len(swaps) == n_before:
            return MedoidFit(start, start_value, medoids, -value, swaps)
        near = assign(dissimilarity, medoids)
        value = float(near.d1.mean())
        swaps[-1] = swaps[-1]._replace(value=value)
