"""Each gene's variance, shrunk towards that of all genes (Smyth 2004), or of those at its level (Law et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from ..preprocess.group_tests import adjust_bh
from ..runtime.arrays import Flags, Floats
from .splines import through_knots

_GENES_FOR_A_KNOT = (3, 6, 30)
"""The trend has one knot, and another from each of these numbers of genes on."""
_LEAST_VARIANCE = 1e-5
"""The prior is fitted to variances of at least this share of the median."""


@dataclass(frozen=True, eq=False)
class ModeratedVariances:
    """Each gene's shrunk variance, and its degrees of freedom with those of the prior."""

    variances: Floats
    freedoms: Floats


def moderate(variances: Floats, freedoms: Floats, levels: Floats | None) -> ModeratedVariances:
    """Shrink the variances towards a prior, as limma does. With `levels`, the prior follows a trend in them."""
    is_known = freedoms > 0
    if is_known.sum() < 2:
        return ModeratedVariances(variances, freedoms)
    basis = None if levels is None else _spline_basis(levels, is_known)
    return _shrunk(variances, freedoms, *_prior(variances, freedoms, basis))


def moderate_beside(related: Floats, variances: Floats, freedoms: Floats, levels: Floats) -> ModeratedVariances:
    """Shrink the variances towards a prior that follows the levels, and `related`: genes × other variances of theirs.

    A gene far above the prior is shrunk less. Units may differ in a few genes only, as those of the Y chromosome.
    """
    from scipy.special import fdtrc

    is_known = freedoms > 0
    if is_known.sum() < _GENES_FOR_A_KNOT[-1] or not (related > 0).all():
        return moderate(variances, freedoms, levels)

    related = np.clip(related, related[is_known].min(axis=0), related[is_known].max(axis=0))
    basis = np.column_stack([_spline_basis(levels, is_known), np.log(related)])
    prior, prior_freedom = _prior(variances, freedoms, basis)

    # Of the genes that lie as far above the prior, this share would do so by chance.
    prior_freedom = min(prior_freedom, freedoms.sum())
    by_chance = np.nan_to_num(adjust_bh(fdtrc(freedoms, prior_freedom, variances / prior)), nan=1)
    return _shrunk(variances, freedoms, prior, prior_freedom * by_chance)


def _prior(variances: Floats, freedoms: Floats, basis: Floats | None) -> tuple[Floats, float]:
    """Each gene's prior variance, whose log is linear in `basis`, and the prior's degrees of freedom.

    Both are fitted by the moments of the variances' logs.
    """
    from scipy.special import digamma, polygamma

    # The logs of the variances, without their bias, and the trend through them.
    is_known = freedoms > 0
    known = variances[is_known]
    floored = np.maximum(known, _LEAST_VARIANCE * (np.median(known) or 1))
    halves = freedoms[is_known] / 2
    logs = np.log(floored) - digamma(halves) + np.log(halves)
    columns = np.ones((variances.size, 1)) if basis is None else basis
    coefficients, _, rank, _ = np.linalg.lstsq(columns[is_known], logs)
    trend = columns @ coefficients

    # What the logs scatter about the trend beyond chance gives the prior's degrees of freedom.
    distinct, counts = np.unique(halves, return_counts=True)
    by_chance = np.average(polygamma(1, distinct), weights=counts)
    spread = np.square(logs - trend[is_known]).sum() / (logs.size - rank) - by_chance
    if spread <= 0:  # the genes' variances differ no more than estimates of one variance would
        return (np.full(variances.size, floored.mean()) if basis is None else np.exp(trend)), np.inf
    half = _inverse_trigamma(spread)
    return np.exp(trend + digamma(half) - np.log(half)), 2 * half


def _shrunk(variances: Floats, freedoms: Floats, prior: Floats, prior_freedom: Floats | float) -> ModeratedVariances:
    """The mean of each gene's own variance and its prior, weighted by their degrees of freedom."""
    total = freedoms + prior_freedom
    own_share = freedoms / total
    shrunk = own_share * np.nan_to_num(variances) + (1 - own_share) * prior
    return ModeratedVariances(shrunk, np.minimum(total, freedoms.sum()))


def _spline_basis(levels: Floats, is_known: Flags) -> Floats:
    """A basis of natural cubic splines, with knots at quantiles of the levels. Few genes get fewer knots."""
    count = 1 + sum(is_known.sum() >= size for size in _GENES_FOR_A_KNOT)
    knots = np.unique(np.quantile(levels[is_known], np.linspace(0, 1, count)))
    return through_knots(knots, np.clip(levels, knots[0], knots[-1]))


def _inverse_trigamma(value: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import polygamma

    def log_error(log_x: float) -> float:
        return np.log(polygamma(1, np.exp(log_x)) / value)

    return float(np.exp(brentq(log_error, -30, 60, xtol=1e-12)))
