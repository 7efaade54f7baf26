"""Whether samples that share a label resemble each other in many genes: a rotation test that needs no rotations.

What the lanes of one library share, or the samples of one mouse, is slight in each gene and found in all. It lifts the
residuals' scatter along every direction that the labels span. Real noise has a few directions that dwarf the rest, so
each counts by the log of its scatter. The mean and variance of that sum under rotation are known.
"""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats
from .units import Units

_FLOOR = 0.01
"""This share of the mean scatter is added to each, as fewer genes than samples leave some directions with none."""


class Resemblance(NamedTuple):
    p: float
    z: float
    """The excess over chance, in standard deviations. Of rival groupings, the one that fits best has the most."""


def resemblance(residuals: Floats, units: Units) -> Resemblance:
    """Test the term of `units`, which must be testable. `residuals` is units × genes."""
    from scipy.special import betaincc

    n_tested = units.term.shape[1]
    n_free = n_tested + units.freedom
    free = np.linalg.svd(units.taken)[0][:, -n_free:]
    scatters, axes = np.linalg.eigh(free.T @ (residuals @ residuals.T) @ free)
    if np.ptp(scatters) <= 1e-9:
        return Resemblance(1.0, 0.0)

    logs = np.log(scatters + _FLOOR * scatters.mean())
    logs -= logs.mean()
    observed = logs @ np.square(axes.T @ free.T @ units.term).sum(axis=1)
    variance = 2 * n_tested * units.freedom * (logs @ logs) / (n_free * (n_free - 1) * (n_free + 2))

    # The beta distribution with that mean and variance, between the least and the most that the sum can be.
    least = logs[:n_tested].sum()
    most = logs[-n_tested:].sum()
    mean = -least / (most - least)
    size = -least * most / variance - 1
    place = np.clip((observed - least) / (most - least), 0, 1)
    return Resemblance(float(betaincc(mean * size, (1 - mean) * size, place)), float(observed / np.sqrt(variance)))
