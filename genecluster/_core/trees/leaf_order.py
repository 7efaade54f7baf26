"""Turning a tree's branches so that neighbouring leaves are alike.

scipy's `optimal_leaf_ordering` is not used: it misses the optimum, at times by more than the greedy rule here does.
"""

from itertools import product

import numpy as np

from ..._advice import argument
from ..runtime.arrays import Floats, Indices, Square, indices
from ..runtime.compiled import kernel
from ..runtime.memory import check_fits
from ..runtime.threads import check_stop, spans
from .tree import Tree

OPTIMAL_ORDER_LIMIT = 1000
"""The most leaves that get the optimal order by default, as it takes cubic time. Larger trees get the greedy one."""
_STEPS_PER_CALL = 2**28


def wants_optimal_order(choice: bool | None, n: int) -> bool:
    return n <= OPTIMAL_ORDER_LIMIT if choice is None else choice


def ordered_tree(linkage: Floats, matrix: Square, *, optimal: bool) -> Tree:
    """The same merges, with the children of some rows exchanged."""
    turned = linkage.copy()
    rows = _optimal_turns(linkage, matrix) if optimal else _greedy_turns(linkage, matrix)
    turned[rows, :2] = linkage[rows, 1::-1]
    return Tree.from_linkage(turned)


def _greedy_turns(linkage: Floats, matrix: Square) -> Indices:
    """The turns that make the nearest ends of the two branches meet at each merge (Gruvaeus and Wainer 1972)."""
    n = len(matrix)
    children = indices(linkage[:, :2]).tolist()
    ends = [(leaf, leaf) for leaf in range(n)]
    turned = [False] * (2 * n - 1)

    # From the leaves up, turn the two branches of each merge so that their nearest ends meet.
    for left, right in children:
        options = []
        for turn_left, turn_right in product((False, True), repeat=2):
            distance = matrix.item(ends[left][not turn_left], ends[right][turn_right])
            options.append((distance, turn_left, turn_right))
        _, turned[left], turned[right] = min(options)
        ends.append((ends[left][turned[left]], ends[right][not turned[right]]))

    # From the root down, turning a branch turns all that is in it.
    for row in range(n - 2, -1, -1):
        for child in children[row]:
            turned[child] ^= turned[n + row]
    return np.flatnonzero(turned[n:])


def _optimal_turns(linkage: Floats, matrix: Square) -> Indices:
    """The turns that give the least summed distance between neighbours (Bar-Joseph, Gifford and Jaakkola 2001).

    Leaves go by their place in the unturned tree, so that a branch is `(start, seam, stop)`. `lengths[i, j]` is the
    shortest path from i to j through all the leaves of the smallest branch that holds both.
    """
    n = len(matrix)
    tree = Tree.from_linkage(linkage)
    children = indices(linkage[:, :2]).tolist()
    check_fits(16 * n * n, "The optimal leaf order", f"Pass {argument('optimal_order', False)}.")
    distances = matrix[np.ix_(tree.order, tree.order)].astype(np.float64, copy=False)

    # From the leaves up, find the shortest paths through each branch.
    lengths = np.zeros((n, n))
    branches = [(place, place, place + 1) for place in np.argsort(tree.order).tolist()]
    for left, right in children:
        start, _, seam = branches[left]
        stop = branches[right][2]
        for piece in spans(seam - start, _STEPS_PER_CALL // ((stop - seam) * (stop - start))):
            check_stop()
            _join(distances, lengths, branches[left], branches[right], start + piece.start, start + piece.stop)
        branches.append((start, seam, stop))

    # Trace the shortest path back from the root, giving each branch its two ends.
    seam = branches[-1][1]
    first, last = np.unravel_index(lengths[:seam, seam:].argmin(), (seam, n - seam))
    ends = {2 * n - 2: (int(first), seam + int(last))}
    turned = []
    for row in range(n - 2, -1, -1):
        first_end, last_end = ends[n + row]
        left, right = children[row]
        if first_end > last_end:
            left, right = right, left
            turned.append(row)
        inner = slice(*_far_side(branches[left], first_end))
        outer = slice(*_far_side(branches[right], last_end))
        totals = lengths[first_end, inner, None] + distances[inner, outer] + lengths[last_end, outer]
        i, j = divmod(int(totals.argmin()), totals.shape[1])
        ends[left] = (first_end, inner.start + i)
        ends[right] = (outer.start + j, last_end)
    return indices(turned)


@kernel
def _far_side(branch: tuple[int, int, int], leaf: int) -> tuple[int, int]:
    """The range of leaves at which a path through the branch can end if it starts at `leaf`: the other child."""
    start, seam, stop = branch
    return (seam, stop) if leaf < seam or seam == start else (start, seam)


@kernel
def _join(
    distances: Floats, lengths: Floats, left: tuple[int, int, int], right: tuple[int, int, int], first: int, last: int
) -> None:
    """Fill `lengths` from the leaves `first` to `last` of the left branch to all those of the right one."""
    start, _, stop = right
    entering = np.empty(stop - start)
    for i in range(first, last):
        for j in range(start, stop):
            entering[j - start] = np.inf
            lengths[i, j] = np.inf
        # The shortest way from i through the left branch into each leaf of the right one, and then through that.
        low, high = _far_side(left, i)
        for end in range(low, high):
            _lower(entering, lengths[i, end], distances[end, start:stop])
        for entry in range(start, stop):
            low, high = _far_side(right, entry)
            _lower(lengths[i, low:high], entering[entry - start], lengths[entry, low:high])
        for j in range(start, stop):
            lengths[j, i] = lengths[i, j]


@kernel
def _lower(best: Floats, offset: float, values: Floats) -> None:
    """Lower each of `best` to `offset` plus its value, where that is less."""
    for j in range(best.size):
        total = offset + values[j]
        old = best[j]
        best[j] = total if total < old else old
