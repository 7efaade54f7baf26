"""Elements that belong to no group, and would otherwise take a cluster or hide a split."""

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices, members_of
from .centres import joining_costs, tallies

FEW = 0.1
"""Outliers are at most this share of the elements."""


def least_group(n: int) -> int:
    """Three replicates make a group, or two in an experiment of up to a dozen."""
    return 2 if n <= 12 else 3


def is_ragged(labels: Indices) -> bool:
    """Whether some cluster is too small to be a group."""
    return bool(np.bincount(labels).min() < least_group(labels.size))


def _far_out(squares: Floats) -> Flags:
    """Beyond Tukey's outer fence."""
    distances = np.sqrt(np.maximum(squares, 0.0))
    low, high = np.quantile(distances, [0.25, 0.75])
    return distances > high + 3 * (high - low) + 1e-9 * high


def find_outliers(squares: Floats) -> Flags:
    """Those far from their nearest neighbours, unless these are far out too, as in a small, loose cluster."""
    n = len(squares)
    mates = least_group(len(squares)) - 1
    if n < 2 * least_group(n) + 1:
        return np.zeros(n, dtype=bool)
    others = squares + np.diag(np.full(n, np.inf))
    reach = np.partition(others, mates - 1, axis=1)[:, mates - 1]
    is_far = _far_out(reach)
    is_far[is_far] = ((others[is_far] <= reach[is_far, None]) & ~is_far).any(axis=1)
    return is_far & (reach > np.sort(reach)[-1 - int(np.ceil(FEW * n))])


def are_groups(squares: Floats, labels: Indices) -> Flags:
    """Not a lone element or two, nor a few that are nearer to another cluster than to each other."""
    sums, sizes, _ = tallies(squares, labels)
    between = sums @ np.eye(sizes.size)[labels]
    within = between.diagonal() / np.maximum(sizes - 1, 1)
    nearest = np.where(np.eye(sizes.size, dtype=bool), np.inf, between / sizes).min(axis=1)
    return (sizes >= least_group(labels.size)) & ((sizes > FEW * labels.size) | (within < nearest))


def without_strays(squares: Floats, labels: Indices) -> Indices:
    """The label -1 for each element that is far out from its own cluster."""
    costs = joining_costs(squares, labels)
    kept = labels.copy()
    for cluster, members in enumerate(members_of(labels, len(costs))):
        if FEW * members.size >= 1:
            kept[members[_far_out(costs[cluster, members])]] = -1
    return kept
