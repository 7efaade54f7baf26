"""The choice of K by the clusters' Jaccard stability under resampling (Hennig 2007)."""

import numpy as np

from ..._messages import check_integer
from ..partitions.problem import Problem
from ..partitions.scan import CriterionScores, Scan
from ..resampling.resampler import Resampler
from ..resampling.stability import best_jaccards, overall_jaccard, recluster

_ENOUGH_FEATURES = 10
"""The fewest features that are resampled by default. With fewer, the elements are resampled instead."""


def stability(scan: Scan, *, n_resamples: int = 50, resample: str | None = None) -> CriterionScores:
    """The mean Jaccard stability. Mergers of stable clusters are stable too, so the largest K near the best wins."""
    n_resamples = check_integer("n_resamples", n_resamples, 2)
    if resample is None:
        resample = _default_scheme(scan.problem)
    resampler = Resampler.of(scan.problem, resample, scan.seed)

    ks = [k for k in scan.ks if k > 1]
    values, errors = np.full((2, len(scan.ks)), np.nan)
    if not ks:
        return CriterionScores(values, None, errors)

    runs = recluster(resampler, [(scan.method, k) for k in ks], n_resamples)
    for k, partition, labels in zip(ks, scan.partitions(ks), runs, strict=True):
        jaccard = overall_jaccard(best_jaccards(partition.labels, partition.k, labels))
        place = scan.ks.index(k)
        values[place] = jaccard.mean[0]
        errors[place] = np.sqrt(jaccard.variance[0] / n_resamples)

    best = np.nanargmax(values)
    near_best = np.flatnonzero(values >= values[best] - errors[best] - 1e-12)
    return CriterionScores(values, scan.ks[near_best[-1]], errors)


def _default_scheme(problem: Problem) -> str:
    profiles = problem.profiles
    if profiles is None or profiles.metric.name == "mahalanobis":
        return "elements"
    if profiles.values.shape[1] >= _ENOUGH_FEATURES:
        return "features"
    return "elements"
