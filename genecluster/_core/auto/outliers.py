"""Elements that belong to no group, and would otherwise take a cluster or hide a split."""

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices

_MOST_OUTLIERS = 0.1
"""The largest share of the elements that may be outliers."""
_SMALL_EXPERIMENT = 12


def least_group(n: int) -> int:
    """The size of the smallest group among n elements: three replicates, or two in a small experiment."""
    return 2 if n <= _SMALL_EXPERIMENT else 3


def is_ragged(labels: Indices) -> bool:
    """Whether some cluster is too small to be a group."""
    return bool(np.bincount(labels).min() < least_group(labels.size))


def find_outliers(squares: Floats) -> Flags:
    """Flag the elements that lie far from their nearest neighbours."""
    n = len(squares)
    if n < 2 * least_group(n) + 1:
        return np.zeros(n, dtype=bool)
    n_mates = least_group(n) - 1
    to_others = squares + np.diag(np.full(n, np.inf))
    reach = np.partition(to_others, n_mates - 1, axis=1)[:, n_mates - 1]

    distances = np.sqrt(np.maximum(reach, 0.0))
    low, high = np.quantile(distances, [0.25, 0.75])
    is_far = distances > high + 3 * (high - low) + 1e-9 * high  # Tukey's outer fence

    # An element whose mates are all far out too lies in a small, loose cluster, and is no outlier.
    is_mate = to_others[is_far] <= reach[is_far, None]
    is_far[is_far] = (is_mate & ~is_far).any(axis=1)

    most = int(np.ceil(_MOST_OUTLIERS * n))
    return is_far & (reach > np.sort(reach)[-1 - most])
