"""Modules so large that they are strong axes of the data, which whitening flattens and the tree cuts into pieces.

Each is a profile that draws its own followers, as the attractors of Cheng, Ou Yang and Anastassiou (2013) do.
"""

import numpy as np

from ..dissimilarity.whitening import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop, spans
from .chance import SAMPLED_GENES
from .members import adder, chance_bars, renumbered

LEAST_CORRELATION = 0.3
"""Of a member with the profile. It is what WGCNA asks of a gene to stay in a module."""
SAME_PROFILE = 0.95
_ROUNDS = 20


def broad_modules(rows: Floats, seeds: Indices, freedom: int, min_size: int) -> Indices:
    """Where the mean profiles of the modules in `seeds` lead. The products of `rows` are plain correlations."""
    if seeds.max() == UNASSIGNED:
        return seeds
    # The genes are in a random order, so the first are a sample.
    profiles = _attractors(unit_length(adder(seeds) @ rows), rows[:SAMPLED_GENES])
    nearest = np.concatenate([(rows[span] @ profiles.T).argmax(axis=1) for span in spans(len(rows), 4096)])
    best = np.vecdot(rows, profiles[nearest])
    sizes = np.bincount(nearest[best > LEAST_CORRELATION], minlength=len(profiles))
    bars = np.maximum(chance_bars(sizes, len(rows), freedom), LEAST_CORRELATION)
    return renumbered(np.where(best > bars[nearest], nearest, UNASSIGNED), min_size)


def _attractors(profiles: Floats, rows: Floats) -> Floats:
    """Move each profile to the mean of the genes, each weighted by r to the fourth. Those that meet become one."""
    for _ in range(_ROUNDS):
        check_stop()
        pulls = np.maximum(profiles @ rows.T, 0)
        moved = unit_length(np.square(pulls * pulls) @ rows)
        is_at_rest = np.vecdot(moved, profiles).min() > 1 - 1e-4
        profiles = moved[~np.triu(moved @ moved.T > SAME_PROFILE, 1).any(axis=0)]
        if is_at_rest:
            break
    return profiles
