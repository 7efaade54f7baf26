"""FasterPAM (Schubert and Rousseeuw 2021): visit the candidates in turn, and take each swap that helps."""

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import kernel, summing_helper
from ..runtime.progress import progress
from ..runtime.threads import check_stop
from .assignment import assign
from .pam_kernels import TOLERANCE
from .search import MedoidFit, Swap, swaps_left

_ENTRIES_PER_CALL = 200_000_000
"""About so many entries of the matrix are visited before a kernel returns, which keeps Ctrl-C prompt."""


def swap_eagerly(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> MedoidFit:
    """Go round the candidates until a whole round brings no swap."""
    matrix = problem.dissimilarity.matrix()
    medoids = start.copy()
    n = problem.n
    assignment = assign(problem.dissimilarity, medoids)
    start_value = float(assignment.d1.mean())
    value = start_value
    swaps: list[Swap] = []

    position = 0
    unvisited = n
    with progress("PAM swaps") as advance:
        while unvisited and swaps_left(max_iter, swaps):
            check_stop()
            count = min(unvisited, max(1, _ENTRIES_PER_CALL // n))
            slot, visited = _first_gain(
                matrix, medoids, assignment.nearest, assignment.d1, assignment.d2, position, count
            )
            position = (position + visited) % n
            unvisited -= visited
            if slot >= 0:
                leaving = int(medoids[slot])
                medoids[slot] = (position - 1) % n
                assignment = assign(problem.dissimilarity, medoids)
                value = float(assignment.d1.sum()) / n
                unvisited = n
                swaps.append(Swap(leaving, int(medoids[slot]), value))
                advance()
    return MedoidFit(start, start_value, medoids, merit=-value, swaps=swaps)


@summing_helper
def _split_costs(row: Floats, d1: Floats, d2: Floats, extra: Floats) -> float:
    """The objective with this candidate added. `extra[j]` is what j adds to it if its own medoid then leaves."""
    total = 0.0
    for j in range(row.size):
        kept = row[j] if row[j] < d1[j] else d1[j]
        extra[j] = (row[j] if row[j] < d2[j] else d2[j]) - kept
        total += kept
    return total


@kernel
def _sum_until(values: Floats, members: Indices, bound: float) -> float:
    """The sum of `values[members]`, none negative; or a part of it that already reaches `bound`."""
    # Four running sums, so that one addition need not wait for the last.
    a = 0.0
    b = 0.0
    c = 0.0
    d = 0.0
    i = 0
    while i + 16 <= members.size:
        for _ in range(4):
            a += values[np.uintp(members[i])]
            b += values[np.uintp(members[i + 1])]
            c += values[np.uintp(members[i + 2])]
            d += values[np.uintp(members[i + 3])]
            i += 4
        if a + b + c + d >= bound:
            return a + b + c + d
    for j in range(i, members.size):
        a += values[members[j]]
    return a + b + c + d


@kernel
def _first_gain(
    matrix: Square, medoids: Indices, nearest: Indices, d1: Floats, d2: Floats, position: int, count: int
) -> tuple[int, int]:
    """Visit up to `count` candidates. Returns the slot that the last should take, or -1, and how many were visited."""
    n = d1.size
    k = medoids.size
    ends = np.empty(k + 1, np.intp)
    members = np.empty(n, np.intp)
    extra = np.empty(n)

    # A counting sort: a slot's elements are then members[ends[slot] : ends[slot + 1]].
    for slot in range(k + 1):
        ends[slot] = 0
    total = 0.0
    for j in range(n):
        ends[nearest[j]] += 1
        total += d1[j]
    for slot in range(k):
        ends[slot + 1] += ends[slot]
    for j in range(n - 1, -1, -1):
        ends[nearest[j]] -= 1
        members[ends[nearest[j]]] = j

    # A swap helps if the leaving medoid's members add less than what the candidate saves: the budget.
    margin = TOLERANCE * total
    for visited in range(count):
        h = (position + visited) % n
        if medoids[nearest[h]] == h:
            continue
        budget = total - margin - _split_costs(matrix[h], d1, d2, extra)
        leaving = -1
        for slot in range(k):
            cost = _sum_until(extra, members[ends[slot] : ends[slot + 1]], budget)
            if cost < budget:
                budget = cost - margin
                leaving = slot
        if leaving >= 0:
            return leaving, visited + 1
    return -1, count
