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
    dissimilarity.store()
    medoids = start.copy()
    assignment = assign(dissimilarity, medoids)
    start_value = float(assignment.d1.mean())
    value = start_value
    swaps: list[Swap] = []

    while True:
        check_stop()
        n_swaps_before = len(swaps)

        # Move each medoid to the member with the least summed distance to its cluster, the first on a tie.
        sums = group_sums(dissimilarity, None, assignment.nearest, medoids.size)
        for slot, members in enumerate(members_of(assignment.nearest, medoids.size)):
            costs = sums[slot, members]
            least_cost = costs.min()
            present_cost = sums[slot, medoids[slot]]
            if least_cost < present_cost * (1 - TOLERANCE) and swaps_left(max_iter, swaps):
                centre = int(members[np.argmax(costs <= least_cost * (1 + 1e-12))])
                value -= (present_cost - least_cost) / problem.n
                swaps.append(Swap(leaving=int(medoids[slot]), entering=centre, value=value))
                medoids[slot] = centre
        if len(swaps) == n_swaps_before:
            return MedoidFit(start, start_value, medoids, merit=-value, swaps=swaps)

        # Label the elements anew. What that gains is booked to the round's last swap.
        assignment = assign(dissimilarity, medoids)
        value = float(assignment.d1.mean())
        swaps[-1] = swaps[-1]._replace(value=value)
