"""Whether replicates sit together."""

import numpy as np

from ..linalg import averaging_matrix, mean_filled
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import spans

_GENES = 1000
_UNITS_AT_ONCE = 1000


def nearest_replicates(values: Floats, replicates: Indices) -> Indices:
    """Each replicate's nearest other one, on the genes that vary most. The conditions play no part in picking those.

    `values` is genes × samples, and a replicate is the mean of its samples.
    """
    if replicates.max() + 1 == replicates.size:
        return replicates[_nearest_columns(values)][np.argsort(replicates)]
    averaging = averaging_matrix(replicates).T
    shares = ~np.isnan(values) @ averaging
    return _nearest_columns(np.nan_to_num(values) @ averaging / np.where(shares > 0, shares, np.nan))


def _nearest_columns(values: Floats) -> Indices:
    spread = np.var(values, axis=1)
    gapped = np.isnan(spread)
    if gapped.any():
        spread[gapped] = np.var(mean_filled(values[gapped].T), axis=0)
    points = mean_filled(values[np.argsort(-spread)[:_GENES]].T)
    points = points - points.mean(axis=0)

    lengths = np.vecdot(points, points)
    nearest = []
    for span in spans(len(points), _UNITS_AT_ONCE):
        distances = lengths - 2 * points[span] @ points.T
        distances[np.arange(len(distances)), np.arange(len(points))[span]] = np.inf
        nearest.append(distances.argmin(axis=1))
    return np.concatenate(nearest)
