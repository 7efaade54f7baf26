"""Modules so large that they are strong axes of the data, which whitening flattens and the tree cuts into pieces.

Each is a profile that draws its own followers, as the attractors of Cheng, Ou Yang and Anastassiou (2013) do.
"""

import numpy as np

from ..linalg import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop, spans
from .chance import SAMPLED_GENES
from .members import GENES_AT_ONCE, chance_bars, membership_matrix, renumbered

LEAST_CORRELATION = 0.3
"""The least correlation of a member with the profile. It is what WGCNA asks of a gene to stay in a module."""
SAME_PROFILE = 0.95
"""Two profiles with a higher correlation count as the same."""
_ROUNDS = 20
_AT_REST = 1 - 1e-4
"""The profiles have come to rest once each has this correlation with what it was a round before."""


def broad_modules(rows: Floats, seeds: Indices, freedom: int, min_size: int) -> Indices:
    """The labels of the broad modules, which are sought from the mean profiles of the modules in `seeds`.

    The products of `rows` are plain correlations.
    """
    if seeds.max() == UNASSIGNED:
        return seeds

    # The genes are in a random order, so the first are a sample.
    seed_profiles = unit_length(membership_matrix(seeds) @ rows)
    profiles = _attractors(seed_profiles, rows[:SAMPLED_GENES])

    # A gene joins the nearest profile, if it follows that more closely than chance would let it.
    pieces = spans(len(rows), GENES_AT_ONCE)
    nearest = np.concatenate([(rows[span] @ profiles.T).argmax(axis=1) for span in pieces])
    correlations = np.vecdot(rows, profiles[nearest])
    sizes = np.bincount(nearest[correlations > LEAST_CORRELATION], minlength=len(profiles))
    bars = np.maximum(chance_bars(sizes, len(rows), freedom), LEAST_CORRELATION)
    return renumbered(np.where(correlations > bars[nearest], nearest, UNASSIGNED), min_size)


def _attractors(profiles: Floats, rows: Floats) -> Floats:
    """Move each profile to the mean of the genes, each weighted by r to the fourth. Profiles that meet are merged."""
    for _ in range(_ROUNDS):
        check_stop()
        pulls = np.maximum(profiles @ rows.T, 0)
        moved = unit_length(np.square(pulls * pulls) @ rows)
        is_at_rest = np.vecdot(moved, profiles).min() > _AT_REST
        repeats_earlier = np.triu(moved @ moved.T > SAME_PROFILE, 1).any(axis=0)
        profiles = moved[~repeats_earlier]
        if is_at_rest:
            break
    return profiles
