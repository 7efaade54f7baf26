"""The bootstrap with re-clustering: Jaccard stability (Hennig 2007) and consensus (Monti et al. 2003)."""

import numpy as np

from ..partitions.problem import UNASSIGNED, Method
from ..preprocess.columns import Moments, moments, ratio
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop, spans
from ..scores.association import cross_table, jaccard_table
from .resampler import Resampler

Trial = tuple[Method, int]
"""A method, and the K to run it at."""

# Hennig's reading of a Jaccard index.
DISSOLVED = 0.5
STABLE = 0.75

# The labels of an element that a resample did not draw, and of one that the method left unassigned.
_LEFT_OUT = -1
_NOWHERE = -2

# These bound the memory that the consensus takes beside its matrix.
_ENTRIES_AT_ONCE = 2**22
_CLUSTERS_AT_ONCE = 512


def recluster(resampler: Resampler, trials: list[Trial], n_resamples: int) -> Indices:
    """Trials × resamples × elements: the labels; -1 where a resample left an element out, -2 where unassigned."""
    return np.stack(map_jobs(_recluster, (resampler, trials), range(n_resamples), "Re-clustering"), axis=1)


def _recluster(shared: tuple[Resampler, list[Trial]], number: int) -> Indices:
    resampler, trials = shared
    problem, kept = resampler.draw(number)
    labels = np.full((len(trials), resampler.problem.n), _LEFT_OUT, dtype=np.intp)
    for row, (method, k) in zip(labels, trials, strict=True):
        check_stop()
        possible_k = problem.count_distinct(min(k, problem.n))
        new_labels = method(problem, possible_k, np.random.default_rng([resampler.seed, k, number])).labels
        row[kept] = np.where(new_labels == UNASSIGNED, _NOWHERE, new_labels)
    return labels


def _overlaps(labels: Indices, k: int, run: Indices) -> Floats:
    """The Jaccard indices between the K clusters and those of one run.

    A member that is now unassigned counts against its cluster, but the unassigned are no cluster to match.
    """
    kept = run != _LEFT_OUT
    count = max(1, int(run.max()) + 1)
    new_labels = np.where(run[kept] == _NOWHERE, count, run[kept])
    return jaccard_table(cross_table(labels[kept], new_labels, (k, count + 1)))[:, :count]


def best_jaccards(labels: Indices, k: int, runs: Indices) -> Floats:
    """Resamples × clusters: each cluster's Jaccard index with the most similar one; NaN if it was left out whole."""
    return np.array([_overlaps(labels, k, run).max(axis=1) for run in runs])


def overall_jaccard(jaccards: Floats) -> Moments:
    """The moments, over the resamples, of the clusters' mean Jaccard index."""
    mean_by_resample = moments(jaccards.T).mean
    return moments(mean_by_resample[:, None])


def matched_shares(labels: Indices, k: int, runs: Indices) -> Floats:
    """Elements × clusters: how often an element's new cluster was most like each of the original ones."""
    votes = np.zeros((labels.size, k))
    for run in runs:
        kept = np.flatnonzero(run >= 0)
        matches = np.nan_to_num(_overlaps(labels, k, run)).argmax(axis=0)
        votes[kept, matches[run[kept]]] += 1
    return ratio(votes, (runs != _LEFT_OUT).sum(axis=0)[:, None])


def consensus_matrix(runs: Indices) -> Square:
    """The share of the resamples with both of a pair that put them together; NaN if there were none."""
    n = runs.shape[1]
    k = max(1, int(runs.max()) + 1)
    together = np.zeros((n, n), dtype=np.float32)
    drawn = (runs != _LEFT_OUT).astype(np.float32)
    strips = spans(n, _ENTRIES_AT_ONCE // n)

    for batch in spans(len(runs), _CLUSTERS_AT_ONCE // k):
        indicators = (runs[batch, None, :] == np.arange(k)[:, None]).reshape(-1, n).astype(np.float32)
        for strip in strips:
            together[strip] += indicators[:, strip].T @ indicators
    for strip in strips:
        together[strip] = ratio(together[strip], drawn[:, strip].T @ drawn)
    np.fill_diagonal(together, 1)
    return together
