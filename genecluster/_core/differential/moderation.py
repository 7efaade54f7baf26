"""Each gene's variance, shrunk towards that of all genes (Smyth 2004), or of those at its level (Law et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Flags, Floats

_GENES_FOR_A_KNOT = (3, 6, 30)
"""The trend has one knot, and another from each of these numbers of genes on."""
_LEAST_VARIANCE = 1e-5
"""The prior is fitted to variances of at least this share of the median."""


@dataclass(frozen=True, eq=False)
class ModeratedVariances:
    """Each gene's shrunk variance, and its degrees of freedom with those of the prior."""

    variances: Floats
    freedoms: Floats


def moderate(variances: Floats, freedoms: Floats, levels: Floats | None, related: Floats | None = None) -> ModeratedVariances:
    """Shrink the variances towards a prior, which is fitted by the moments of their logs.

    With `levels`, the prior follows a trend in them. It also follows the logs of `related`, which is genes × other
    variances of theirs.
    """
    from scipy.special import digamma, polygamma

    is_known = freedoms > 0
    if is_known.sum() < 2:
        return ModeratedVariances(variances, freedoms)

    # The logs of the variances, without their bias, and the trend through them.
    known = variances[is_known]
    floored = np.maximum(known, _LEAST_VARIANCE * (np.median(known) or 1))
    halves = freedoms[is_known] / 2
    logs = np.log(floored) - digamma(halves) + np.log(halves)
    basis = np.ones((variances.size, 1)) if levels is None else _spline_basis(levels, is_known)
    if related is not None and is_known.sum() >= _GENES_FOR_A_KNOT[-1] and (related > 0).all():
        basis = np.column_stack([basis, np.log(related)])
    coefficients, _, rank, _ = np.linalg.lstsq(basis[is_known], logs)
    trend = basis @ coefficients

    # What the logs scatter about the trend beyond chance gives the prior's degrees of freedom.
    distinct, counts = np.unique(halves, return_counts=True)
    by_chance = np.average(polygamma(1, distinct), weights=counts)
    spread = np.square(logs - trend[is_known]).sum() / (logs.size - rank) - by_chance
    if spread <= 0:  # the genes' variances differ no more than estimates of one variance would
        prior = np.full(variances.size, floored.mean()) if levels is None else np.exp(trend)
        return ModeratedVariances(prior, np.full(variances.size, freedoms.sum()))

    half = _inverse_trigamma(spread)
    prior = np.exp(trend + digamma(half) - np.log(half))
    total = freedoms + 2 * half
    shrunk = (freedoms * np.nan_to_num(variances) + 2 * half * prior) / total
    return ModeratedVariances(shrunk, np.minimum(total, freedoms.sum()))


def _spline_basis(levels: Floats, is_known: Flags) -> Floats:
    """A basis of natural cubic splines, with knots at quantiles of the levels. Few genes get fewer knots."""
    from scipy.interpolate import CubicSpline

    count = 1 + sum(is_known.sum() >= size for size in _GENES_FOR_A_KNOT)
    knots = np.unique(np.quantile(levels[is_known], np.linspace(0, 1, count)))
    if knots.size < 2:
        return np.ones((levels.size, 1))
    return CubicSpline(knots, np.eye(knots.size), bc_type="natural")(np.clip(levels, knots[0], knots[-1]))


def _inverse_trigamma(value: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import polygamma

    def log_error(log_x: float) -> float:
        return np.log(polygamma(1, np.exp(log_x)) / value)

    return float(np.exp(brentq(log_error, -30, 60, xtol=1e-12)))
