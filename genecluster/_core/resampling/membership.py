"""The bootstrap with fixed clusters: how often each element is assigned to each. Nothing here is n × n."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..dissimilarity import Profiles
from ..dissimilarity.metric import ANGLES, CORRELATIONS
from ..partitions.assignment import Assigner
from ..runtime.arrays import Floats
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop, spans
from .resampler import Resampler

_WEIGHTED = ("euclidean", "sqeuclidean", "correlation", "cosine")
_UNSIGNED = ("abs_correlation", "r_squared", "abs_cosine")
_HELD_VOTES = 2**24
_TOGETHER = 10


def assignment_shares(resampler: Resampler, assigner: Assigner, n_resamples: int) -> Floats:
    """Elements × clusters. Tied clusters share a vote, and a medoid always votes for itself."""
    n = assigner.labels.size
    k = assigner.k
    size = max(_TOGETHER, math.ceil(n_resamples / np.clip(_HELD_VOTES // (n * k), 8, 50)))  # each returns K × n votes
    shares = sum(map_jobs(_vote, (resampler, assigner), spans(n_resamples, size), "Bootstrap"), np.zeros((k, n)))
    shares = shares.T / n_resamples
    if assigner.medoids is not None:
        shares[assigner.medoids] = np.eye(k)
    return shares


def _vote(shared: tuple[Resampler, Assigner], batch: slice) -> Floats:
    resampler, assigner = shared
    profiles = resampler.problem.need_profiles("")
    votes = np.zeros((assigner.k, assigner.labels.size))
    metric = profiles.metric
    by_medoid = assigner.medoids is not None
    is_weighted = metric.name in _WEIGHTED + _UNSIGNED if by_medoid else metric.name in _WEIGHTED and not metric.sqrt
    is_plain = is_weighted and not metric.stand and not profiles.has_missing
    if is_plain and resampler.scheme == "features":
        width = profiles.values.shape[1]
        weights = np.array(
            [np.bincount(resampler.features(i), minlength=width) for i in range(batch.start, batch.stop)]
        )
        for span, rows in _weighted_distances(profiles, assigner, weights / weights.sum(axis=1, keepdims=True)):
            votes[:, span] = _nearest(rows).sum(axis=0)
        return votes
    for number in range(batch.start, batch.stop):
        check_stop()
        if assigner.medoids is not None:
            rows = resampler.draw(number)[0].dissimilarity.block(assigner.medoids)
        else:
            drawn = resampler.draw(number)[0].need_profiles("")
            if assigner.labels.size < resampler.problem.n:  # the others are unassigned, and only shape the metric
                drawn = drawn.subset(np.arange(assigner.labels.size))
            rows = assigner.distances(drawn, drawn)
            rows[np.isnan(rows)] = np.nanmax(rows, initial=1)
        votes += _nearest(rows)
    return votes


def _nearest(distances: Floats) -> Floats:
    """Along the last axis but one, the votes of each element."""
    is_nearest = distances <= distances.min(axis=-2, keepdims=True) + 1e-11 * distances.max(axis=-2, keepdims=True)
    return is_nearest / is_nearest.sum(axis=-2, keepdims=True)


def _weighted_distances(profiles: Profiles, assigner: Assigner, weights: Floats) -> Iterator[tuple[slice, Floats]]:
    """For a piece of the elements at a time: resamples × clusters × elements, in the order of the metric's values.

    Weighting the features spares a copy of them, and lets several resamples share one product.
    """
    name = profiles.metric.name
    medoids = assigner.medoids
    (count, width) = weights.shape
    k = assigner.k
    is_sparse = sparse.issparse(profiles.values) and not profiles.is_small
    pieces = spans(assigner.labels.size, min(2 * profiles.piece_size, 2**19 // (count * k)))
    n = assigner.labels.size
    squares = np.ones((count, n))
    scales = np.ones((count, n))
    centres = np.zeros((count, k, width))
    owners = assigner.labels if medoids is None else np.full(n, -1)  # the cluster whose centre each is part of
    if medoids is not None:
        owners[medoids] = np.arange(k)
    sizes = np.bincount(owners[owners >= 0], minlength=k)

    def rows_of(span: slice) -> Any:
        return profiles.as_sparse_rows().values[span] if is_sparse else profiles.rows(span)

    for span in pieces:
        rows = rows_of(span)
        raw = weights @ (rows.power(2) if is_sparse else rows**2).T
        means = np.zeros((count, rows.shape[0]))
        if name in ANGLES:
            means = weights @ rows.T if name in CORRELATIONS else means
            # A profile that is constant over the resample counts as unrelated to all.
            scales[:, span] = np.where(raw - means**2 > 1e-12 * raw, raw - means**2, np.inf) ** -0.5
        else:
            squares[:, span] = raw
        for cluster in np.setdiff1d(owners[span], -1):
            shares = scales[:, span][:, own := np.flatnonzero(owners[span] == cluster)] / sizes[cluster]
            centres[:, cluster] += shares @ rows[own] - np.vecdot(shares, means[:, own])[:, None]
    weighted = (centres * weights[:, None]).reshape(-1, width)
    lengths = centres**2 @ weights[:, :, None]
    for span in pieces:
        check_stop()
        products = (weighted @ rows_of(span).T).reshape(count, k, -1) * scales[:, None, span]
        if name in ANGLES and medoids is not None:
            yield span, np.maximum(1 - (np.abs(products) if name in _UNSIGNED else products), 0)
        else:
            yield span, np.maximum(lengths + squares[:, None, span] - 2 * products, 0)
