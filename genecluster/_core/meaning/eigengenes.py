"""Eigengenes (Langfelder and Horvath 2007): each cluster's first principal component."""

from dataclasses import dataclass

import numpy as np

from ..linalg import directions, first_axis
from ..runtime.arrays import Flags, Floats, Indices, Matrix, dense, members_of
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
    """Fit the eigengenes of `values`, which is genes × samples.

    Each gene is standardized, and a missing value counts as the gene's mean. Genes with the label -1 are left out.
    """
    profiles = np.full((values.shape[1], k), np.nan)
    explained = np.full(k, np.nan)
    correlations = np.full(labels.size, np.nan)
    groups = members_of(labels + 1, k + 1)[1:]

    def fit_cluster(cluster: int) -> None:
        members = groups[cluster]
        rows = dense(values[members])
        is_known = ~np.isnan(rows)
        rows = directions(rows)
        varies = rows.any(axis=1)
        if not varies.any():
            return

        # The first principal axis, turned so that it rises with the genes on the whole.
        axis = first_axis(rows)
        loadings = rows @ axis
        sign = -1 if loadings.sum() < 0 else 1
        profiles[:, cluster] = sign * axis
        explained[cluster] = loadings @ loadings / varies.sum()

        # A gene is correlated with the axis over the samples that the gene has.
        member_correlations = sign * loadings / _spreads_over(is_known, axis)
        correlations[members] = np.where(varies, np.clip(member_correlations, -1, 1), np.nan)

    thread_map(fit_cluster, [cluster for cluster in range(k) if groups[cluster].size])
    return EigengeneFit(profiles, explained, correlations)


def _spreads_over(is_known: Flags, profile: Floats) -> Floats:
    """The root of the profile's scatter about its mean, over the samples that each row of `is_known` marks."""
    n_known = np.maximum(is_known.sum(axis=1), 1)
    scatters = is_known @ profile**2 - (is_known @ profile) ** 2 / n_known
    return np.sqrt(np.maximum(scatters, 1e-300))
