"""How firmly each gene belongs to its pattern, and how strongly it follows it."""

import numpy as np

from ..differential.estimates import Estimates
from ..preprocess.group_tests import sure_change
from ..runtime.arrays import Floats
from .claims import Claims
from .grouping import Grouping


def confidences(claims: Claims, profiles: Floats, grouping: Grouping, n_replicates: float) -> Floats:
    """For each gene, the chance that one more replicate of each condition is nearest to its pattern, or NaN.

    It must go the pattern's way, and fall on its side of the border with each other pattern.
    """
    from scipy.special import ndtr

    # The means are noisy, and a single replicate is so `n_replicates` times more.
    spread = np.sqrt(1 + n_replicates)
    medoids = profiles[grouping.medoids]
    chances = np.full(len(claims), np.nan)
    for label, members in enumerate(grouping.members):
        borders = medoids[label] - medoids
        borders[label] = medoids[label]
        chances[members] = ndtr(claims.of_genes(members).t_values(borders) / spread).prod(axis=1)
    return chances


def strengths(estimates: Estimates, claims: Claims, profiles: Floats, grouping: Grouping) -> Floats:
    """For each gene, the change between its pattern's extremes that it surely makes. NaN if it has no pattern.

    Counts go by log2(CPM + 1), since genes with hardly any reads would otherwise lead.
    """
    means = np.logaddexp2(estimates.means, 0) if estimates.is_weighted else estimates.means
    changes = np.full(len(claims), np.nan)
    for medoid, members in zip(profiles[grouping.medoids], grouping.members, strict=True):
        t = claims.of_genes(members).t_values(medoid[None])[:, 0]
        changes[members] = sure_change(means[members] @ medoid * np.ptp(medoid), t)
    return changes
