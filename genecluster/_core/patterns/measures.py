"""How firmly each gene belongs to its pattern, and how strongly it follows it."""

import numpy as np

from ..preprocess.group_tests import sure_change
from ..runtime.arrays import Floats
from .grouping import Grouping
from .responders import Responders


def confidences(genes: Responders, grouping: Grouping) -> Floats:
    """For each gene, the chance that one more replicate of each condition is nearest to its pattern, or NaN.

    It must go the pattern's way, and fall on its side of the border with each other pattern.
    """
    from scipy.special import ndtr

    # The means have their errors, and a single replicate has as many times their variance as they have replicates.
    spread = np.sqrt(1 + genes.model.replication)
    medoids = genes.profiles[grouping.medoids]
    chances = np.full(len(genes.claims), np.nan)
    for label, members in enumerate(grouping.members):
        borders = medoids[label] - medoids
        borders[label] = medoids[label]
        chances[members] = ndtr(genes.claims.of_genes(members).t_values(borders) / spread).prod(axis=1)
    return chances


def strengths(genes: Responders, grouping: Grouping, *, are_counts: bool) -> Floats:
    """For each gene, the change between its pattern's extremes that it surely makes. NaN if it has no pattern.

    Counts go by log2(CPM + 1), since genes with hardly any reads would otherwise lead.
    """
    means = np.logaddexp2(genes.means, 0) if are_counts else genes.means
    changes = np.full(len(genes.claims), np.nan)
    for medoid, members in zip(genes.profiles[grouping.medoids], grouping.members, strict=True):
        t = genes.claims.of_genes(members).t_values(medoid[None])[:, 0]
        changes[members] = sure_change(means[members] @ medoid * np.ptp(medoid), t)
    return changes
