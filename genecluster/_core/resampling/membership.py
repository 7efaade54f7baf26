"""The bootstrap with fixed clusters: how often each element is assigned to each. Nothing here is n × n."""

import math
from collections.abc import Iterator

import numpy as np

from ..dissimilarity import Profiles
from ..dissimilarity.metric import ANGLES, CORRELATIONS
from ..partitions.assignment import Assigner
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Matrix, is_sparse
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop, spans
from .resampler import Resampler

_WEIGHTED = ("euclidean", "sqeuclidean", "correlation", "cosine")
"""The metrics for which a resample of the features can be taken as weights on them."""
_UNSIGNED = ("abs_correlation", "r_squared", "abs_cosine")
"""The metrics that allow weights too, if the distances are to medoids."""
_HELD_VOTES = 2**24
_FEWEST_IN_A_JOB = 10
_FEWEST_JOBS = 8
_MOST_JOBS = 50
_DISTANCES_AT_ONCE = 2**19


def assignment_shares(resampler: Resampler, assigner: Assigner, n_resamples: int) -> Floats:
    """Elements × clusters: the shares of the votes. Tied clusters share a vote, and a medoid votes for itself."""
    n = assigner.labels.size
    k = assigner.k
    n_jobs = np.clip(_HELD_VOTES // (n * k), _FEWEST_JOBS, _MOST_JOBS)  # each returns K × n votes
    batches = spans(n_resamples, max(_FEWEST_IN_A_JOB, math.ceil(n_resamples / n_jobs)))
    votes = sum(map_jobs(_vote, (resampler, assigner), batches, "Bootstrap"), np.zeros((k, n)))
    shares = votes.T / n_resamples
    if assigner.medoids is not None:
        shares[assigner.medoids] = np.eye(k)
    return shares


def _vote(shared: tuple[Resampler, Assigner], batch: slice) -> Floats:
    """Clusters × elements: the votes of the resamples with these numbers."""
    resampler, assigner = shared
    profiles = resampler.problem.required_profiles
    numbers = range(batch.start, batch.stop)
    votes = np.zeros((assigner.k, assigner.labels.size))
    if resampler.scheme == "features" and _allows_weights(profiles, assigner):
        width = profiles.values.shape[1]
        counts = np.array([np.bincount(resampler.features(number), minlength=width) for number in numbers])
        for span, distances in _weighted_distances(profiles, assigner, counts / counts.sum(axis=1, keepdims=True)):
            votes[:, span] = _nearest(distances).sum(axis=0)
        return votes
    for number in numbers:
        check_stop()
        resample, _ = resampler.draw(number)
        votes += _nearest(_distances_in(resample, assigner))
    return votes


def _allows_weights(profiles: Profiles, assigner: Assigner) -> bool:
    metric = profiles.metric
    if metric.stand or profiles.has_missing:
        return False
    if assigner.medoids is not None:
        return metric.name in _WEIGHTED + _UNSIGNED
    return metric.name in _WEIGHTED and not metric.sqrt


def _distances_in(resample: Problem, assigner: Assigner) -> Floats:
    """Clusters × elements, on one resample."""
    if assigner.medoids is not None:
        return resample.dissimilarity.block(assigner.medoids)
    profiles = resample.required_profiles
    if assigner.labels.size < resample.n:  # the others are unassigned, and only shape the metric
        profiles = profiles.subset(np.arange(assigner.labels.size))
    distances = assigner.distances(profiles, profiles)
    distances[np.isnan(distances)] = np.nanmax(distances, initial=1)
    return distances


def _nearest(distances: Floats) -> Floats:
    """Each element's vote for the nearest cluster, shared on a tie. The clusters are along the last axis but one."""
    tolerance = 1e-11 * distances.max(axis=-2, keepdims=True)
    is_nearest = distances <= distances.min(axis=-2, keepdims=True) + tolerance
    return is_nearest / is_nearest.sum(axis=-2, keepdims=True)


def _weighted_distances(profiles: Profiles, assigner: Assigner, weights: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield pieces of the elements, each with its distances as resamples × clusters × elements.

    The distances are not the metric's values, but rise with them. `weights` is resamples × features: weighting the
    features spares a copy of them, and lets several resamples share one product.
    """
    name = profiles.metric.name
    medoids = assigner.medoids
    n_resamples, width = weights.shape
    n = assigner.labels.size
    k = assigner.k
    stays_sparse = is_sparse(profiles.values) and not profiles.is_small
    pieces = spans(n, min(2 * profiles.piece_size, _DISTANCES_AT_ONCE // (n_resamples * k)))
    owners = assigner.labels  # the cluster whose centre each element is part of, or -1
    if medoids is not None:
        owners = np.full(n, -1)
        owners[medoids] = np.arange(k)
    sizes = np.bincount(owners[owners >= 0], minlength=k)

    def rows_of(span: slice) -> Matrix:
        if stays_sparse:
            return profiles.as_sparse_rows().values[span]
        return profiles.rows(span)

    # The first pass finds each row's length or scale under each resample's weights, and the centres.
    squares = np.ones((n_resamples, n))
    scales = np.ones((n_resamples, n))
    centres = np.zeros((n_resamples, k, width))
    for span in pieces:
        rows = rows_of(span)
        squared_rows = rows.power(2) if is_sparse(rows) else rows**2
        mean_squares = weights @ squared_rows.T
        means = weights @ rows.T if name in CORRELATIONS else np.zeros((n_resamples, rows.shape[0]))
        if name in ANGLES:
            # A profile that is constant over the resample counts as unrelated to all.
            variances = mean_squares - means**2
            scales[:, span] = np.where(variances > 1e-12 * mean_squares, variances, np.inf) ** -0.5
        else:
            squares[:, span] = mean_squares
        for cluster in np.setdiff1d(owners[span], -1):
            members = np.flatnonzero(owners[span] == cluster)
            shares = scales[:, span][:, members] / sizes[cluster]
            centres[:, cluster] += shares @ rows[members] - np.vecdot(shares, means[:, members])[:, None]

    # The second pass measures the rows against the centres.
    weighted = (centres * weights[:, None]).reshape(-1, width)
    lengths = centres**2 @ weights[:, :, None]
    for span in pieces:
        check_stop()
        products = (weighted @ rows_of(span).T).reshape(n_resamples, k, -1) * scales[:, None, span]
        if name in ANGLES and medoids is not None:
            similarities = np.abs(products) if name in _UNSIGNED else products
            yield span, np.maximum(1 - similarities, 0)
        else:
            yield span, np.maximum(lengths + squares[:, None, span] - 2 * products, 0)
