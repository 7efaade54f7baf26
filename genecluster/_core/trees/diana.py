"""Divisive analysis (Kaufman and Rousseeuw 1990)."""

import heapq
from dataclasses import dataclass

import numpy as np

from ..partitions.problem import Problem
from ..runtime.arrays import Flags, Floats, Indices, Square
from ..runtime.compiled import kernel, summing_kernel
from ..runtime.progress import progress
from ..runtime.threads import check_stop
from .leaf_order import ordered_tree
from .method import TreeMethod
from .tree import Tree

_TIE = 1e-11
"""Gains that differ by less than this share of a member's mean distance are tied."""


@dataclass(frozen=True, eq=False)
class Diana(TreeMethod):
    """Splits the widest cluster, by a splinter group, until only single elements are left."""

    name = "diana"

    def grow(self, problem: Problem, *, optimal: bool) -> Tree:
        matrix = problem.dissimilarity.matrix()
        return ordered_tree(split_all(matrix), matrix, optimal=optimal)


def split_all(matrix: Square) -> Floats:
    """The linkage of DIANA's splits. Its heights are diameters."""
    n = len(matrix)
    linkage = np.zeros((n - 1, 4))
    sums = np.empty(n)

    # A heap of the clusters still to split, the widest first, and on a tie the one with the earliest member. Each has
    # (minus its diameter, its first member, its members, the row of the linkage that must name it, and the column).
    waiting = [(-_measure(matrix, np.arange(n), sums), 0, np.arange(n), -1, 0)]
    with progress("Divisions", n - 1) as advance:
        for row in range(n - 2, -1, -1):
            check_stop()
            minus_diameter, _, members, parent, side = heapq.heappop(waiting)
            linkage[row, 2:] = -minus_diameter, members.size
            if parent >= 0:
                linkage[parent, side] = n + row

            is_leaving = np.zeros(members.size, dtype=bool)
            if minus_diameter < 0:
                _splinter(matrix, members, sums[members], is_leaving)
            else:  # identical elements: halves keep the tree shallow
                is_leaving[members.size // 2 :] = True

            is_with_first = is_leaving == is_leaving[0]
            for side, part in enumerate((members[is_with_first], members[~is_with_first])):
                if part.size == 1:
                    linkage[row, side] = part[0]
                else:
                    heapq.heappush(waiting, (-_measure(matrix, part, sums), int(part[0]), part, row, side))
            advance()
    return linkage


@summing_kernel
def _measure(matrix: Square, members: Indices, sums: Floats) -> float:
    """Return the diameter, and put each member's summed distance to the others in `sums`."""
    diameter = 0.0
    for i in members:
        row = matrix[i]
        total = 0.0
        for j in members:
            d = np.float64(row[np.uintp(j)])
            total += d
            diameter = d if d > diameter else diameter
        sums[i] = total
    return diameter


@kernel
def _splinter(matrix: Square, members: Indices, sums: Floats, is_leaving: Flags) -> None:
    """The most remote member leaves. Others follow, keenest first, while they are nearer the leavers than the rest."""
    size = members.size
    to_leavers = np.zeros(size)
    for count in range(size - 1):
        keenest = -1
        most = 0.0
        for i in range(size):
            if not is_leaving[i]:
                to_rest = (sums[i] - to_leavers[i]) / (size - count - 1)
                gain = to_rest - to_leavers[i] / max(count, 1)
                if gain > most + _TIE * to_rest:
                    keenest = i
                    most = gain
        if keenest < 0:
            return
        is_leaving[keenest] = True
        row = matrix[members[keenest]]
        for i in range(size):
            to_leavers[i] += row[np.uintp(members[i])]
