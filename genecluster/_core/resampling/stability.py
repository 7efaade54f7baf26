"""The bootstrap with re-clustering: Jaccard stability (Hennig 2007) and consensus (Monti et al. 2003)."""

import numpy as np

from ..._messages import check_integer
from ..criteria.scan import Scan, Scores
from ..partitions.problem import UNASSIGNED, Method
from ..preprocess.columns import Moments, moments, ratio
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop, spans
from ..scores.agreement import cross_table, jaccard_table
from .resampler import Resampler

Trial = tuple[Method, int]
"""A method, and the K to run it at."""
DISSOLVED = 0.5
STABLE = 0.75
"""Hennig's reading of a Jaccard index."""

_ENOUGH_FEATURES = 10
_LEFT_OUT = -1
_NOWHERE = -2


def recluster(resampler: Resampler, trials: list[Trial], n_resamples: int) -> Indices:
    """Trials × resamples × elements: the labels; -1 where a resample left an element out, -2 where unassigned."""
    return np.stack(map_jobs(_recluster, (resampler, trials), range(n_resamples), "Re-clustering"), axis=1)


def _recluster(shared: tuple[Resampler, list[Trial]], number: int) -> Indices:
    resampler, trials = shared
    problem, kept = resampler.draw(number)
    labels = np.full((len(trials), resampler.problem.n), _LEFT_OUT, dtype=np.intp)
    for row, (method, k) in zip(labels, trials, strict=True):
        check_stop()
        possible = problem.count_distinct(min(k, problem.n))
        found = method(problem, possible, np.random.default_rng([resampler.seed, k, number])).labels
        row[kept] = np.where(found == UNASSIGNED, _NOWHERE, found)
    return labels


def _overlaps(labels: Indices, k: int, run: Indices) -> Floats:
    """A member that is now unassigned counts against its cluster, but the unassigned are no cluster to match."""
    kept = run != _LEFT_OUT
    count = max(1, int(run.max()) + 1)
    found = np.where(run[kept] == _NOWHERE, count, run[kept])
    return jaccard_table(cross_table(labels[kept], found, (k, count + 1)))[:, :count]


def best_jaccards(labels: Indices, k: int, runs: Indices) -> Floats:
    """Resamples × clusters: each cluster's Jaccard index with the most similar one; NaN if it was left out whole."""
    return np.array([_overlaps(labels, k, run).max(axis=1) for run in runs])


def overall(jaccards: Floats) -> Moments:
    """Over the resamples, of the mean over the clusters."""
    return moments(moments(jaccards.T).mean[:, None])


def matched_shares(labels: Indices, k: int, runs: Indices) -> Floats:
    """Elements × clusters: how often an element's new cluster was most like each of the original ones."""
    votes = np.zeros((labels.size, k))
    for run in runs:
        kept = np.flatnonzero(run >= 0)
        matches = np.nan_to_num(_overlaps(labels, k, run)).argmax(axis=0)
        votes[kept, matches[run[kept]]] += 1
    return ratio(votes, (runs != _LEFT_OUT).sum(axis=0)[:, None])


def consensus_matrix(runs: Indices) -> Square:
    """For each pair, the share of the resamples with both that put them together; NaN if there were none."""
    n = runs.shape[1]
    k = max(1, int(runs.max()) + 1)
    together = np.zeros((n, n), dtype=np.float32)
    drawn = (runs != _LEFT_OUT).astype(np.float32)
    strips = spans(n, 2**22 // n)
    for batch in spans(len(runs), 512 // k):
        indicators = (runs[batch, None, :] == np.arange(k)[:, None]).reshape(-1, n).astype(np.float32)
        for strip in strips:
            together[strip] += indicators[:, strip].T @ indicators
    for strip in strips:
        together[strip] = ratio(together[strip], drawn[:, strip].T @ drawn)
    np.fill_diagonal(together, 1)
    return together


def stability(scan: Scan, *, n_resamples: int = 50, resample: str | None = None) -> Scores:
    """The mean Jaccard stability. Mergers of stable clusters are stable too, so the largest K near the best wins."""
    n_resamples = check_integer("n_resamples", n_resamples, 2)
    profiles = scan.problem.profiles
    if resample is None:
        usable = 0 if profiles is None or profiles.metric.name == "mahalanobis" else profiles.values.shape[1]
        resample = "features" if usable >= _ENOUGH_FEATURES else "elements"
    resampler = Resampler.of(scan.problem, resample, scan.seed)
    ks = [k for k in scan.ks if k > 1]
    values, errors = np.full((2, len(scan.ks)), np.nan)
    if not ks:
        return Scores(values, None, errors)
    runs = recluster(resampler, [(scan.method, k) for k in ks], n_resamples)
    for k, partition, labels in zip(ks, scan.partitions(ks), runs, strict=True):
        found = overall(best_jaccards(partition.labels, partition.k, labels))
        values[scan.ks.index(k)], errors[scan.ks.index(k)] = found.mean[0], np.sqrt(found.variance[0] / n_resamples)
    best = np.nanargmax(values)
    return Scores(values, scan.ks[np.flatnonzero(values >= values[best] - errors[best] - 1e-12)[-1]], errors)
