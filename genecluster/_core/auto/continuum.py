"""Whether elements lie along one curve, and whether a gap parts two clusters where they face each other."""

from math import exp

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices
from ..trees.tree import Tree
from .centres import between_centres, joining_costs, relocate, scatter
from .outliers import without_strays
from .separation import separations
from .verdict import ERRORS, LEAST_GAP

FEW_PIECES = 5
"""The fewest into which a ring can be cut with an obtuse angle at each."""
MANY_PIECES = 10
"""Each of those in two. A thick band or a disc no longer passes for a curve."""


def lies_along_curve(squares: Floats, tree: Tree, n_pieces: int) -> bool:
    """Whether its pieces form a chain, each between the two beside it. Those of a cloud meet at acute angles."""
    n_pieces = min(n_pieces, len(squares) // 2)
    if n_pieces < FEW_PIECES:
        return False
    labels = relocate(squares, tree.cut(n_pieces))
    sizes = np.bincount(labels)
    errors = scatter(squares, labels) / (labels.size - n_pieces) / sizes  # noise moves all centres apart
    between = between_centres(squares, labels) - errors - errors[:, None]
    chain = _chain(between)
    steps = between[chain[:-1], chain[1:]]
    return bool((between[chain[:-2], chain[2:]] > steps[:-1] + steps[1:]).all())


def _chain(between: Floats) -> Indices:
    """From the first centre, it grows at whichever end has the nearest of the others."""
    chain = [0]
    rest = list(range(1, len(between)))
    while rest:
        to_ends = between[np.ix_([chain[0], chain[-1]], rest)]
        is_at_tail, nearest = divmod(int(to_ends.argmin()), len(rest))
        chain.insert(len(chain) if is_at_tail else 0, rest.pop(nearest))
    return np.array(chain)


def have_gaps(squares: Floats, labels: Indices) -> Flags:
    """By cluster: whether the half that faces the nearest other cluster stands apart from that one's facing half.

    Seen along one line, the far ends of a bent course pile up like two clusters. Near the border it is straight.
    """
    labels = without_strays(squares, labels)
    costs = joining_costs(squares, labels)
    table = separations(squares, labels)
    np.fill_diagonal(table, np.inf)

    def facing_half(own: int, other: int) -> Floats:
        """How far its members are from the border."""
        depths = np.sort((costs[other] - costs[own])[labels == own])
        return depths[: max((depths.size + 1) // 2, 3)]  # all of a triplicate

    nearest = table.argmin(axis=1).tolist()
    return np.array([_are_apart(facing_half(own, other), facing_half(other, own)) for own, other in enumerate(nearest)])


def _are_apart(first: Floats, second: Floats) -> bool:
    """The margin allows for the holes that chance leaves in an even spread."""
    size = first.size + second.size
    if min(first.size, second.size) < 2:
        return False
    spread = np.sqrt((first.size * first.var() + second.size * second.var()) / (size - 2))
    even_size = 4 * first.size * second.size / size
    return bool(first.mean() + second.mean() > spread * LEAST_GAP * exp(ERRORS / even_size**0.5))
