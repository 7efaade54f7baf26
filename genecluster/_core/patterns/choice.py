"""The genes' patterns: as many as the replicates support, K of them, or just up and down."""

import numpy as np

from ..dissimilarity import resolve_metric
from ..medoids.pam import classic_fit
from ..partitions.problem import Problem
from ..runtime.arrays import Indices
from ..runtime.threads import check_stop
from .grouping import Grouping
from .objections import weakest_pattern
from .proposals import broad_medoids, rare_medoids
from .responders import LEAST_R, Responders

MOST_PATTERNS = 20
_BROAD_SHARE = 0.75
"""The broad patterns may take this share of the places. The rest are kept for the rare ones."""
_STRANGER_R = 0.5
"""If K is given, a gene has no pattern only if it correlates less than this, and departs significantly."""

# These only bound the work.
_SAMPLED = 3000
_MOVES_IN_A_STEP = 4
_SEARCHED_BY_PAM = 800


def choose_patterns(genes: Responders, most: int) -> Grouping:
    """Up to `most` patterns: the broad ones in a sample of the genes, and then the rare ones among all."""
    sample = genes.sample(_SAMPLED)
    n_broad = min(most, round(_BROAD_SHARE * max(most, MOST_PATTERNS)))
    broad = _pruned(sample, broad_medoids(sample, n_broad), most).medoids
    return _pruned(genes, np.append(broad, rare_medoids(genes, broad)), most)


def _pruned(genes: Responders, medoids: Indices, most: int) -> Grouping:
    """Give up patterns until all stand. If those are too many, the last go."""
    while True:
        check_stop()
        grouping = Grouping.around(genes.profiles, medoids, LEAST_R, _MOVES_IN_A_STEP)
        weakest = weakest_pattern(genes, grouping)
        if weakest is None:
            tried = grouping.medoids
            grouping = Grouping.around(genes.profiles, tried[:most], LEAST_R)
            if not np.array_equal(grouping.medoids, tried):
                weakest = weakest_pattern(genes, grouping)
        if weakest is None:
            return grouping
        medoids = np.delete(grouping.medoids, weakest)


def problem_for_pam(genes: Responders) -> Problem:
    return Problem.from_values(genes.profiles[:_SEARCHED_BY_PAM], resolve_metric("cosine", None))


def make_patterns(genes: Responders, k: int) -> Grouping:
    """K patterns by PAM, with all genes but those that plainly fit none."""
    medoids = Grouping.around(genes.profiles, classic_fit(problem_for_pam(genes), k).medoids, -np.inf).medoids
    return Grouping.around(genes.profiles, medoids, np.where(genes.depart_from(medoids), _STRANGER_R, -np.inf))


def up_and_down(genes: Responders) -> Grouping:
    """All that two conditions allow. The genes of either have one profile, so the clearest stands for them."""
    labels = np.unique(genes.profiles[:, 1] < 0, return_inverse=True)[1]
    medoids = [np.argmax(np.where(labels == label, genes.claims.totals, -1)) for label in np.unique(labels)]
    return Grouping(np.array(medoids), labels)
