"""The loops behind centres and separations. `sums`, `sizes` and `totals` are those of `tally`."""

import numpy as np

from ..runtime.arrays import Floats, Indices
from ..runtime.compiled import inlined, kernel

_MAX_PASSES = 100
_MOST_SEPARATE = 1000.0
"""The separation of clusters with no spread at all, in place of infinity."""


@kernel
def tally(squares: Floats, labels: Indices, sums: Floats, sizes: Indices, totals: Floats) -> None:
    """Add up, for each cluster, its rows, its members, and its pairs."""
    for i in range(labels.size):
        own = labels[i]
        totals[own] += sums[own, i]
        sizes[own] += 1
        for j in range(squares.shape[1]):
            sums[own, j] += squares[i, j]


@inlined
def _joining_cost(summed: float, size: int, total: float, is_member: bool) -> float:
    """The scatter that an element adds to a cluster. It never counts towards its own centre."""
    return (summed - total / size) / (max(size - 1, 1) if is_member else size + 1)


@kernel
def fill_costs(labels: Indices, sums: Floats, sizes: Indices, totals: Floats) -> None:
    """Turn `sums` into costs."""
    for cluster in range(sizes.size):
        for j in range(labels.size):
            sums[cluster, j] = _joining_cost(sums[cluster, j], sizes[cluster], totals[cluster], labels[j] == cluster)


@kernel
def move_elements(squares: Floats, labels: Indices, sums: Floats, sizes: Indices, totals: Floats) -> None:
    """Move each element to the cluster where it adds the least scatter, until none moves. The tallies follow."""
    for _ in range(_MAX_PASSES):
        has_moved = False
        for j in range(labels.size):
            own = labels[j]
            if sizes[own] == 1:
                continue
            best = own
            lowest = _joining_cost(sums[own, j], sizes[own], totals[own], True)
            lowest -= 1e-9 * abs(lowest)
            for cluster in range(sizes.size):
                cost = _joining_cost(sums[cluster, j], sizes[cluster], totals[cluster], cluster == own)
                if cost < lowest:
                    best = cluster
                    lowest = cost
            if best != own:
                labels[j] = best
                has_moved = True
                for cluster, sign in ((own, -1), (best, 1)):
                    totals[cluster] += sign * sums[cluster, j]
                    sizes[cluster] += sign
                    for i in range(labels.size):
                        sums[cluster, i] += sign * squares[j, i]
        if not has_moved:
            break


@kernel
def fill_separations(labels: Indices, sums: Floats, sizes: Indices, totals: Floats, table: Floats) -> None:
    """Fill `table` with the separation of each pair of clusters."""
    k = sizes.size
    means = np.zeros((k, k))
    deviations = np.zeros((k, k))
    counts = np.zeros(k)

    # An element's place between two centres is the difference of its costs. Welford's method sums the places up.
    for j in range(labels.size):
        own = labels[j]
        counts[own] += 1
        home = _joining_cost(sums[own, j], sizes[own], totals[own], True)
        for other in range(k):
            place = _joining_cost(sums[other, j], sizes[other], totals[other], other == own) - home
            step = place - means[own, other]
            means[own, other] += step / counts[own]
            deviations[own, other] += step * (place - means[own, other])

    for a in range(k):
        for b in range(k):
            free_a = max(sizes[a] - 1, 1)
            free_b = max(sizes[b] - 1, 1)
            plain = (deviations[a, b] / free_a + deviations[b, a] / free_b) / 2
            weighted = (deviations[a, b] + deviations[b, a]) / (free_a + free_b)
            gap = means[a, b] + means[b, a]
            spread = max(np.sqrt(max(plain, weighted)), gap / _MOST_SEPARATE)
            table[a, b] = gap / spread if gap > 0 else 0.0


@kernel
def cut_in_two(products: Floats, halves: Indices, separations: Floats) -> None:
    """Measure the separation of each cloud's halves, from its inner products, once their elements have settled."""
    n = halves.shape[1]
    squares = np.empty((n, n))
    table = np.empty((2, 2))
    for cloud in range(separations.size):
        for i in range(n):
            for j in range(n):
                squares[i, j] = products[cloud, i, i] + products[cloud, j, j] - 2 * products[cloud, i, j]

        labels = halves[cloud]
        sums = np.zeros((2, n))
        sizes = np.zeros(2, dtype=np.intp)
        totals = np.zeros(2)
        tally(squares, labels, sums, sizes, totals)
        move_elements(squares, labels, sums, sizes, totals)
        fill_separations(labels, sums, sizes, totals, table)
        separations[cloud] = table[0, 1] if min(sizes[0], sizes[1]) > 1 else np.nan
