"""The one sample that would decide a profile's test against an annotation."""

import numpy as np

from ..nulls.units import Units
from ..runtime.arrays import Floats, Indices

_LEVEL = 0.001
"""Of Grubbs's (1950) test, so that ordinary profiles keep every sample."""


def odd_samples(profiles: Floats, units: Units) -> Indices:
    """For each column, a sample that holds most of its variance, far beyond chance; or else -1."""
    from scipy.special import betainc

    none = np.full(profiles.shape[1], -1)
    freedom = units.n - units.taken.shape[1]
    if freedom < 4:
        return none
    left = units.residuals(profiles)
    room = np.maximum(1 - np.square(units.taken).sum(axis=1), 1e-9)
    shares = np.square(left) / room[:, None] / np.maximum(np.square(left).sum(axis=0), 1e-300)
    largest = np.minimum(shares.max(axis=0), 1)
    is_odd = (largest > 0.5) & (units.n * betainc((freedom - 1) / 2, 0.5, 1 - largest) < _LEVEL)
    # Of that unit's samples, the farthest out.
    in_unit = units.averaging[shares.argmax(axis=0)].toarray().T > 0
    farthest = np.where(in_unit, np.abs(profiles - np.median(profiles, axis=0)), -1).argmax(axis=0)
    return np.where(is_odd, farthest, none)
