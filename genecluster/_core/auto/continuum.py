"""Whether the elements lie along one curve, so that any cut between them is arbitrary."""

import numpy as np

from ..runtime.arrays import Floats, Indices
from .candidates import Candidate
from .centres import between_centres, relocate, scatter
from .distinctness import have_gaps
from .pool import Pool

FEW_PIECES = 5
"""The fewest pieces into which a ring can be cut with an obtuse angle at each."""
MANY_PIECES = 10
"""Twice as many pieces, at which a thick band or a disc no longer passes for a curve."""


def is_continuum(pool: Pool, candidate: Candidate, n_pieces: int) -> bool:
    """Whether the elements lie along a curve, and most of them in clusters with no gap to the next."""
    if not candidate.is_division or not _lies_along_curve(pool, n_pieces):
        return False
    is_behind_gap = have_gaps(pool.squares, candidate.labels)[candidate.labels]
    return bool(is_behind_gap.mean() <= 0.5)


def _lies_along_curve(pool: Pool, n_pieces: int) -> bool:
    """Whether the pool's pieces form a chain, in which each lies between its two neighbours.

    The pieces of a cloud meet at acute angles instead.
    """
    n_pieces = min(n_pieces, pool.part.n // 2)
    if n_pieces < FEW_PIECES:
        return False

    labels = relocate(pool.squares, pool.tree.cut(n_pieces))
    # Noise moves all centres apart, so each centre's squared error is taken off its squared distances.
    errors = scatter(pool.squares, labels) / (labels.size - n_pieces) / np.bincount(labels)
    between = between_centres(pool.squares, labels) - errors - errors[:, None]

    chain = _chain(between)
    steps = between[chain[:-1], chain[1:]]
    double_steps = between[chain[:-2], chain[2:]]
    return bool((double_steps > steps[:-1] + steps[1:]).all())


def _chain(between: Floats) -> Indices:
    """Put the centres in a row, which starts at the first and grows at the end that has the nearest of the rest."""
    chain = [0]
    rest = list(range(1, len(between)))
    while rest:
        to_ends = between[np.ix_([chain[0], chain[-1]], rest)]
        is_at_tail, nearest = divmod(int(to_ends.argmin()), len(rest))
        chain.insert(len(chain) if is_at_tail else 0, rest.pop(nearest))
    return np.array(chain)
