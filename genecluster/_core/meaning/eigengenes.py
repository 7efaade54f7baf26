"""Eigengenes (Langfelder and Horvath 2007): each cluster's first principal component."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..dissimilarity.whitening import directions
from ..runtime.arrays import Floats, Indices, dense, members_of
from ..runtime.threads import thread_map


@dataclass(frozen=True, eq=False)
class EigengeneFit:
    profiles: Floats
    """Samples × clusters. A column has length 1 and rises with its genes, or is NaN if they are constant."""
    explained: Floats
    """The share of each cluster's variance."""
    correlations: Floats
    """Of each gene with its cluster's eigengene."""


def fit_eigengenes(values: Any, labels: Indices, k: int) -> EigengeneFit:
    """`values` is genes × samples. Each gene is standardized, and a gap counts as its mean. A label may be -1."""
    profiles = np.full((values.shape[1], k), np.nan)
    explained = np.full(k, np.nan)
    correlations = np.full(labels.size, np.nan)
    groups = members_of(labels + 1, k + 1)[1:]

    def summarize(cluster: int) -> None:
        raw = dense(values[groups[cluster]])
        is_known = raw == raw
        rows = directions(raw)
        if not (varies := rows.any(axis=1)).any():
            return
        profile = first_axis(rows)
        loadings = rows @ profile
        sign = -1 if loadings.sum() < 0 else 1
        profiles[:, cluster], explained[cluster] = sign * profile, loadings @ loadings / varies.sum()
        # Over the samples that each gene has.
        spreads = is_known @ profile**2 - (is_known @ profile) ** 2 / np.maximum(is_known.sum(axis=1), 1)
        own = sign * loadings / np.sqrt(np.maximum(spreads, 1e-300))
        correlations[groups[cluster]] = np.where(varies, np.clip(own, -1, 1), np.nan)

    thread_map(summarize, [cluster for cluster in range(k) if groups[cluster].size])
    return EigengeneFit(profiles, explained, correlations)


def first_axis(rows: Floats) -> Floats:
    """Of length 1, over the columns. Its sign is arbitrary."""
    from scipy.linalg import eigh

    is_tall = len(rows) >= rows.shape[1]
    last = min(rows.shape) - 1
    axis = eigh(rows.T @ rows if is_tall else rows @ rows.T, subset_by_index=(last, last))[1][:, 0]
    return axis if is_tall else axis @ rows / np.linalg.norm(axis @ rows)
