"""Eigengenes (Langfelder and Horvath 2007): each cluster's first principal component."""

from dataclasses import dataclass

import numpy as np

from ..linalg import directions, first_axis
from ..runtime.arrays import Floats, Indices, Matrix, dense, members_of
from ..runtime.threads import thread_map


@dataclass(frozen=True, eq=False)
class EigengeneFit:
    """The clusters' eigengenes, and how well they stand for their genes."""

    profiles: Floats
    """Samples × clusters. A column has length 1 and rises with its genes, or is NaN if they are constant."""
    explained: Floats
    """The share of each cluster's variance."""
    correlations: Floats
    """Each gene's correlation with its cluster's eigengene."""


def fit_eigengenes(values: Matrix, labels: Indices, k: int) -> EigengeneFit:
    """Fit to `values`, which is genes × samples.

    Each gene is standardized, and a gap is its mean. A label may be -1.
    """
    profiles = np.full((values.shape[1], k), np.nan)
    explained = np.full(k, np.nan)
    correlations = np.full(labels.size, np.nan)
    groups = members_of(labels + 1, k + 1)[1:]

    def summarize(cluster: int) -> None:
        raw = dense(values[groups[cluster]])
        is_known = ~np.isnan(raw)
        rows = directions(raw)
        varies = rows.any(axis=1)
        if not varies.any():
            return
        profile = first_axis(rows)
        loadings = rows @ profile
        sign = -1 if loadings.sum() < 0 else 1
        profiles[:, cluster] = sign * profile
        explained[cluster] = loadings @ loadings / varies.sum()
        # A gene's correlation is over the samples that it has.
        spreads = is_known @ profile**2 - (is_known @ profile) ** 2 / np.maximum(is_known.sum(axis=1), 1)
        own = sign * loadings / np.sqrt(np.maximum(spreads, 1e-300))
        correlations[groups[cluster]] = np.where(varies, np.clip(own, -1, 1), np.nan)

    thread_map(summarize, [cluster for cluster in range(k) if groups[cluster].size])
    return EigengeneFit(profiles, explained, correlations)
