"""Whether replicates sit together."""

import numpy as np

from ..linalg import mean_filled
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import spans

_GENES = 1000
_UNITS_AT_ONCE = 1000


def nearest_units(values: Floats) -> Indices:
    """Each column's nearest other column, on the genes that vary most. The conditions play no part in picking those."""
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
