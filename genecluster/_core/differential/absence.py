"""Proteins that some conditions lack, and how often that would happen by chance.

A protein goes missing the more often, the nearer it is to the limit of detection. That is learnt from the replicates of
conditions that have the protein, so true absences don't bear on it. Proteins of one level differ in how often they go
missing, so each has a beta prior, which its own values and gaps then update.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..linalg import indicators_of
from ..runtime.arrays import Flags, Floats, Indices
from .estimates import Estimates
from .model import Model, first_samples

LIMIT_QUANTILE = 0.01
"""The limit of detection is this quantile of the values that were measured."""
_CLEAR = 3
"""Gaps depend on the level if their correlation with it is so many standard errors."""
_STEP = 0.25
"""Levels are rounded to this for the fit, which only bounds the work."""
_BOUNDS = ((-7, 0), (-10, 10), (-5, 0), (1, 20))
"""Of the fields of `_Dropout`. Triplicates can tell neither a rarer loss, nor that proteins are more alike."""


class _Dropout(NamedTuple):
    """The chance that a value is missing, by its height above the limit of detection."""

    floor: float
    """The logit of the chance for the strongest proteins."""
    intercept: float
    slope: float
    weight: float
    """The prior is worth so many samples."""

    def prior(self, heights: Floats) -> tuple[Floats, Floats]:
        """The parameters of the beta distribution, as numbers of gaps and of values."""
        from scipy.special import expit

        seen = expit(-self.floor) * np.maximum(expit(-self.intercept - self.slope * heights), 1e-6)
        return self.weight * (1 - seen), self.weight * seen

    def log_chance(self, heights: Floats, n_gaps: Floats, n_values: Floats | float) -> Floats:
        """That certain replicates are missing, and certain others are not."""
        from scipy.special import betaln

        gaps, values = self.prior(heights)
        return betaln(gaps + n_gaps, values + n_values) - betaln(gaps, values)

    @staticmethod
    def fitted(heights: Floats, n_values: Floats, sizes: Floats) -> "_Dropout":
        """By maximum likelihood, from groups of replicates that have at least one value."""
        from scipy.optimize import minimize

        rounded = np.column_stack([np.round(heights / _STEP) * _STEP, n_values, sizes])
        distinct, counts = np.unique(rounded, axis=0, return_counts=True)
        heights, n_values, sizes = distinct.T

        def misfit(parameters: Floats) -> float:
            dropout = _Dropout(*parameters)
            of_any_value = np.log(-np.expm1(dropout.log_chance(heights, sizes, 0)))
            return -float(counts @ (dropout.log_chance(heights, sizes - n_values, n_values) - of_any_value))

        return _Dropout(*minimize(misfit, [-4, 0, -1, 5], bounds=_BOUNDS).x)


@dataclass(frozen=True, eq=False)
class Absence:
    """Where the genes were seen. The samples of one replicate count once, as they go missing together."""

    n_seen: Floats
    """Genes × conditions: the number of replicates with a value."""
    sums: Floats
    """The same shape: the sum of their values."""
    sizes: Floats
    limits: Floats
    """Each condition's limit of detection."""
    dropout: _Dropout

    @staticmethod
    def of(logs: Floats, model: Model, *, are_intensities: bool) -> "Absence | None":
        """None unless there are gaps, and those mean "too little": by the unit, or as weak genes have more of them."""
        is_known = ~np.isnan(logs)
        if is_known.all():
            return None
        of_replicates = indicators_of(model.replicates)
        n_known = is_known @ of_replicates
        members = indicators_of(model.conditions[first_samples(model.replicates)])
        n_seen = (n_known > 0) @ members
        sums = (np.nan_to_num(logs) @ of_replicates / np.maximum(n_known, 1)) @ members
        sizes = members.sum(axis=0)
        if not n_seen.any(axis=0).all():
            return None
        limits = np.array([detection_limit(logs[:, model.conditions == own]) for own in range(sizes.size)])

        genes, conditions = np.nonzero((n_seen > 0) & (sizes > 1))
        n_values = n_seen[genes, conditions]
        heights = sums[genes, conditions] / n_values - limits[conditions]
        dependence = _in_standard_errors(heights, n_values < sizes[conditions])
        if not genes.size or dependence > (_CLEAR if are_intensities else -_CLEAR):
            return None
        return Absence(n_seen, sums, sizes, limits, _Dropout.fitted(heights, n_values, sizes[conditions]))

    def of_genes(self, genes: Indices) -> "Absence":
        return replace(self, n_seen=self.n_seen[genes], sums=self.sums[genes])

    @property
    def limit(self) -> float:
        return float(np.median(self.limits))

    def means(self, estimates: Estimates) -> Floats:
        """Genes × conditions, with the limit in each condition that lacks a gene."""
        return at_the_limit(estimates.observed_means(), np.arange(self.sizes.size), self.limit)

    def filled(self, estimates: Estimates) -> Estimates:
        """The estimates with the limit in each condition that lacks a gene.

        That is a guess. Its error is such that it weighs as much as the gaps do, and no more than measured values.
        """
        from scipy.special import fdtri

        errors = estimates.errors
        means = self.means(estimates)
        guessed = errors.unknown @ (means @ estimates.model.axes)[:, :, None]
        p = np.nan_to_num(self.p(np.eye(self.sizes.size, dtype=bool)), nan=1)
        width = estimates.model.axes.shape[1]
        evidence = width * fdtri(width, errors.least_freedoms, 1 - p)
        variances = np.square(guessed).sum(axis=(1, 2)) / np.maximum(evidence, 1)
        ratios = np.maximum(variances / errors.variances, 1 / self.sizes.mean())
        covariances = errors.covariances + ratios[:, None, None] * errors.unknown
        return replace(
            estimates, means=means, errors=replace(errors, covariances=covariances, unknown=0 * errors.unknown)
        )

    def p(self, groups: Flags) -> Floats:
        """The chance that so many of these groups lack a gene, though it has one level in all. NaN if none or all do.

        `groups` is groups × conditions.
        """
        from scipy.special import comb

        is_absent = self.n_seen @ groups.T == 0
        genes = np.flatnonzero(is_absent.any(axis=1) & ~is_absent.all(axis=1))
        lacking = (is_absent[genes] @ groups) * self.sizes
        having = ~is_absent[genes] @ groups
        n_values = np.vecdot(self.n_seen[genes], having)
        n_gaps = having @ self.sizes - n_values
        n_lacking = lacking.sum(axis=1)
        heights = np.vecdot(self.sums[genes], having) / n_values - lacking @ self.limits / n_lacking

        so_far = self.dropout.log_chance(heights, n_gaps, n_values)
        chances = np.exp(self.dropout.log_chance(heights, n_gaps + n_lacking, n_values) - so_far)
        p = np.full(len(is_absent), np.nan)
        p[genes] = np.minimum(chances * comb(len(groups), is_absent[genes].sum(axis=1)), 1)
        return p


def detection_limit(logs: Floats) -> float:
    return float(np.nanquantile(logs, LIMIT_QUANTILE))


def at_the_limit(logs: Floats, conditions: Indices, limit: float) -> Floats:
    """The logs, genes × samples, with the limit in each condition that lacks a gene; or with its lowest, if lower."""
    members = indicators_of(conditions)
    is_absent = (~np.isnan(logs) @ members == 0) @ members.T > 0
    return np.where(is_absent, np.minimum(np.fmin.reduce(logs, axis=1, keepdims=True), limit), logs)


def _in_standard_errors(heights: Floats, has_gap: Flags) -> float:
    """The correlation of the two, or 0 if either is constant."""
    if not (heights.size and np.ptp(heights) and 0 < has_gap.sum() < has_gap.size):
        return 0.0
    return float(np.corrcoef(heights, has_gap)[0, 1] * np.sqrt(heights.size))
