"""The genes' means in each condition, with their errors; and tests on those."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..linalg import indicators_of
from ..runtime.arrays import Floats, Indices
from .fitting import by_genes, fit_mixed, fit_ordinary, projection_on_range, rows_of
from .model import Model
from .strata import Strata
from .voom import log_counts_per_million, voom_weights

_TINY = 1e-300
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors of the means, along the model's axes. An array has a row for each gene, or one that all share."""

    variances: Floats
    """The variance of a sample's own noise."""
    covariances: Floats
    """The covariances of the means, in units of `variances`."""
    unknown: Floats
    """What gaps hide, as in `LinearFit`."""
    freedoms: Floats
    """Genes × strata: the degrees of freedom of the mean squares."""
    doubts: Floats
    """With units, each stratum's part of `covariances` over its degrees of freedom, summed."""

    @property
    def least_freedoms(self) -> Floats:
        """Each gene's degrees of freedom in its poorest stratum, which are safe for any difference."""
        return np.maximum(self.freedoms.min(axis=1), 1)

    def of_genes(self, genes: Indices) -> "Errors":
        return Errors(**{name: rows_of(array, genes) for name, array in vars(self).items()})


@dataclass(frozen=True, eq=False)
class FTest:
    """The test of one hypothesis in each gene. NaN stands for what a gene's gaps hide."""

    statistic: Floats
    """F."""
    p: Floats
    differences: Floats
    """Genes × the rows of the hypothesis."""


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fit of a model to some genes. Any hypothesis is tested from this, without another fit."""

    model: Model
    values: Floats
    """Genes × samples, logged."""
    means: Floats
    """Genes × conditions, apart from batches and subjects. One without a value has about the gene's mean."""
    errors: Errors
    is_weighted: bool

    @staticmethod
    def of_counts(counts: Floats, sizes: Floats, model: Model) -> "Estimates":
        """Fit counts, which are genes × samples, with voom's weights."""
        logs = log_counts_per_million(counts, sizes)
        weights = voom_weights(logs, np.log2((sizes + 1) / 1e6), model)
        # The weights take the trend out of the variance as a whole, but not out of each stratum.
        levels = logs.mean(axis=1) if model.units else None
        return _estimate(logs, model, weights, lambda strata: strata.moderated(levels))

    @staticmethod
    def of_logs(logs: Floats, model: Model) -> "Estimates":
        """Fit logs, which may have gaps, with a trend in the prior variance."""
        return _estimate(logs, model, None, lambda strata: strata.moderated(np.nanmean(logs, axis=1)))

    @staticmethod
    def of_scores(scores: Floats, model: Model) -> "Estimates":
        """Fit a few rows over the samples, each with its own variance."""
        return _estimate(scores, model, None, lambda strata: strata)

    def of_genes(self, genes: Indices) -> "Estimates":
        return replace(self, values=self.values[genes], means=self.means[genes], errors=self.errors.of_genes(genes))

    def observed_means(self) -> Floats:
        """The means, with NaN for a condition in which the gene has no value."""
        return np.where(~np.isnan(self.values) @ indicators_of(self.model.conditions) > 0, self.means, np.nan)

    def test(self, hypothesis: Floats) -> FTest:
        """Test that these weighted sums of the means are all 0, as far as each gene's values can tell them.

        The rows must be linearly independent, and the model must be able to tell them: see `Model.testable`.
        """
        from scipy.special import fdtrc

        errors = self.errors
        rows = hypothesis @ self.model.axes
        differences = self.means @ hypothesis.T

        # What gaps hide is given a difference of 0 and a variance of 1, and is not counted.
        hidden = projection_on_range(rows @ errors.unknown @ rows.T, _ROUNDING)
        known = np.eye(len(rows)) - hidden
        rank = np.round(np.trace(known, axis1=1, axis2=2))
        known_rows = known @ rows
        covariances = known_rows @ errors.covariances @ known_rows.mT + hidden
        scaled = known @ differences[:, :, None] / np.sqrt(np.maximum(errors.variances, _TINY))[:, None, None]

        freedoms = errors.freedoms[:, 0]
        if self.model.units:
            doubts = known_rows @ errors.doubts @ known_rows.mT + hidden
            arrays = (scaled, covariances, doubts, rank, errors.freedoms)
            squares, freedoms = by_genes(_across_strata, arrays, width=len(rows) ** 2)
        elif self.is_weighted:
            squares = _as_limma(scaled[:, :, 0], covariances, rows @ self.model.unweighted_covariance() @ rows.T)
        else:
            squares = (scaled.mT @ np.linalg.inv(covariances) @ scaled)[:, 0, 0]

        statistic = squares / np.where(rank > 0, rank, np.nan)
        is_hidden = np.isnan(statistic)[:, None] | (hidden.diagonal(axis1=1, axis2=2) > _ROUNDING)
        return FTest(statistic, fdtrc(rank, freedoms, statistic), np.where(is_hidden, np.nan, differences))


def _estimate(values: Floats, model: Model, weights: Floats | None, moderated: Callable[[Strata], Strata]) -> Estimates:
    """Estimate each gene's variances from an ordinary fit. If there are units, fit it again with those."""
    fit, residuals = fit_ordinary(values, model, weights)
    strata = moderated(Strata.of(residuals, values, model, weights))
    variances = strata.variances()

    doubts = np.empty((1, 0, 0))
    if model.units:
        fit = fit_mixed(values, model, weights, _ratios(variances))
        raised = strata.raised().variances()
        growth = np.nan_to_num(raised[:, 0] / np.maximum(variances[:, 0], _TINY))[:, None, None]
        doubts = growth * fit_mixed(values, model, weights, _ratios(raised)).covariances - fit.covariances

    means = fit.coefficients[:, : model.axes.shape[1]] @ model.axes.T + np.nanmean(fit.levels, axis=1, keepdims=True)
    errors = Errors(variances[:, 0], fit.covariances, fit.unknown, strata.freedoms, doubts)
    return Estimates(model, values, means, errors, is_weighted=weights is not None)


def _ratios(variances: Floats) -> Floats:
    """The variances between units, over that of a sample's own noise."""
    return np.nan_to_num(variances[:, 1:] / np.maximum(variances[:, :1], _TINY))


def _as_limma(differences: Floats, covariances: Floats, unweighted: Floats) -> Floats:
    """limma joins each gene's own t statistics by the correlations that they would have without weights."""
    t = differences / np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    spreads = np.sqrt(unweighted.diagonal())
    return np.vecdot(t @ np.linalg.inv(unweighted / np.outer(spreads, spreads)), t)


def _across_strata(
    differences: Floats, covariances: Floats, doubts: Floats, rank: Floats, of_strata: Floats
) -> tuple[Floats, Floats]:
    """The sum of squared t statistics and its degrees of freedom, where the errors come from several strata.

    The hypothesis is turned into uncorrelated differences, each with degrees of freedom of its own: few for one between
    units, and many for one within them. They are added from the fewest on, and each time the sum so far is replaced by
    one that is as improbable with the next one's degrees of freedom.
    """
    whitening = np.linalg.inv(np.linalg.cholesky(covariances))
    doubt, directions = np.linalg.eigh(whitening @ doubts @ whitening.mT)
    squares = np.square(directions.mT @ whitening @ differences)[:, ::-1, 0]
    bounds = np.maximum(of_strata, 1)
    freedoms = 1 / np.clip(doubt[:, ::-1], 1 / bounds.max(axis=1)[:, None], 1 / bounds.min(axis=1)[:, None])

    n_rows = squares.shape[1]
    total = squares[:, 0]
    for place in range(1, n_rows):
        n_added = np.maximum(place - (n_rows - rank), 1)  # the hidden differences come first
        before = freedoms[:, place - 1]
        after = freedoms[:, place]
        # By Bartlett's approximation, (freedom + n_added / 2 - 1) log(1 + total / freedom) is chi-squared.
        power = (before + n_added / 2 - 1) / (after + n_added / 2 - 1)
        total = after * np.expm1(power * np.log1p(total / before)) + squares[:, place]
    return total, freedoms[:, -1]
