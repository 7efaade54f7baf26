"""The variance-stabilizing transformation of Anders and Huber (2010), as DESeq2 has it (Love et al. 2014).

A count of mean m has variance m + d·m². A trend of the dispersion d with m is fitted through the genes' estimates, and
the transformation is the integral of 1 / √variance. Its scale is log2 of the normalized count where that is large.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats
from ..runtime.threads import spans, thread_map
from .dispersions import LEAST_DISPERSION, gene_dispersions
from .local_regression import local_regression

_CELLS_AT_ONCE = 50_000  # a piece stays in the processor's cache
# Genes whose dispersion is further than these factors from the trend do not shape it.
_FAR_BELOW = 1e-4
_FAR_ABOVE = 15
# The limits of DESeq2 and of R's `glm`. They decide when the parametric trend is given up.
_MOST_REFITS = 11
_MOST_SCORING_STEPS = 25
_DEVIANCE_TOLERANCE = 1e-8
_SETTLED = 1e-6
"""The refits end once the squared changes of the coefficients' logs add up to less."""
_GRID_POINTS = 1000
_QUANTILES_AT_LOG2 = (0.95, 0.999)


@dataclass(frozen=True)
class ParametricTrend:
    """The trend d = asymptote + extra_poisson / m. Unless `is_fitted`, none was found, and one value stands for all."""

    asymptote: float
    extra_poisson: float
    is_fitted: bool = True

    def facts(self) -> dict[str, float | bool]:
        return vars(self)

    def transform(self, values: NDArray[np.floating], size_factors: Floats) -> None:
        """Transform samples × genes in place, by the closed form of the integral."""
        values *= (self.asymptote / size_factors)[:, None]
        roots = np.sqrt(values + (1 + self.extra_poisson))
        roots += np.sqrt(values, out=values)
        np.log2(roots, out=values)
        values *= 2
        values -= np.log2(4 * self.asymptote)


@dataclass(frozen=True)
class LocalTrend:
    """A trend of any shape. `curve` gives the transformed value from the arcsinh of a normalized count."""

    curve: Callable[[Floats], Floats]

    def facts(self) -> dict[str, float | bool]:
        return {"is_fitted": True, "is_local": True}

    def transform(self, values: NDArray[np.floating], size_factors: Floats) -> None:
        values[:] = self.curve(np.arcsinh(values / size_factors[:, None]))


Trend = ParametricTrend | LocalTrend


def dispersion_trend(counts: NDArray[np.number], size_factors: Floats) -> Trend:
    """The parametric trend if it fits, or else a local one, or else the mean."""
    pieces = spans(counts.shape[1], max(16, _CELLS_AT_ONCE // counts.shape[0]))
    estimates = thread_map(lambda genes: gene_dispersions(counts[:, genes], size_factors), pieces)
    means, _, dispersions = np.hstack(estimates)

    usable = dispersions > LEAST_DISPERSION
    if not usable.any():  # nothing but counting noise, for which the transformation tends to a square root
        return ParametricTrend(LEAST_DISPERSION, 0.0, is_fitted=False)
    if parametric := _fit_parametric(means[usable], dispersions[usable]):
        return parametric
    log_trend = local_regression(np.log(means[usable]), np.log(dispersions[usable]), means[usable])
    if log_trend is not None:
        largest = float((counts.max(axis=1) / size_factors).max())
        if local := _integrate(log_trend, means, largest, size_factors):
            return local
    return ParametricTrend(float(dispersions[usable].mean()), 0.0, is_fitted=False)


def _fit_parametric(means: Floats, dispersions: Floats) -> ParametricTrend | None:
    """A gamma regression, repeated without the genes far from it. None unless it settles on positive coefficients."""
    design = np.array([np.ones(means.size), 1 / means])
    coefficients = np.array([0.1, 1.0])
    for _ in range(_MOST_REFITS):
        ratios = dispersions / (coefficients @ design)
        is_near = (ratios > _FAR_BELOW) & (ratios < _FAR_ABOVE)
        before = coefficients
        coefficients, has_converged = _gamma_regression(design[:, is_near], dispersions[is_near], before)
        if not (coefficients > 0).all():
            return None
        if has_converged and (np.log(coefficients / before) ** 2).sum() < _SETTLED:
            return ParametricTrend(float(coefficients[0]), float(coefficients[1]))
    return None


def _gamma_regression(design: Floats, response: Floats, coefficients: Floats) -> tuple[Floats, bool]:
    """The coefficients by Fisher scoring, and whether that converged. On a trend of the wrong shape it swings."""
    deviance = _gamma_deviance(response, coefficients @ design)
    for _ in range(_MOST_SCORING_STEPS):
        weighted = design / (coefficients @ design) ** 2
        step = np.linalg.lstsq(weighted @ design.T, weighted @ response)[0] - coefficients
        while ((coefficients + step) @ design <= 0).any():
            step /= 2
        coefficients = coefficients + step
        before = deviance
        deviance = _gamma_deviance(response, coefficients @ design)
        if abs(deviance - before) < _DEVIANCE_TOLERANCE * (deviance + 0.1):
            return coefficients, True
    return coefficients, False


def _gamma_deviance(response: Floats, fitted: Floats) -> float:
    ratios = response / fitted
    return float(2 * (ratios - 1 - np.log(ratios)).sum())


def _integrate(
    log_trend: Callable[[Floats], Floats], means: Floats, largest: float, size_factors: Floats
) -> LocalTrend | None:
    """The transformation for a local trend, or None if it is flat between two high quantiles of the means.

    It is integrated by trapezoids, and then scaled to meet log2 at those quantiles.
    """
    from scipy.integrate import cumulative_trapezoid
    from scipy.interpolate import CubicSpline

    grid = np.sinh(np.linspace(0, np.arcsinh(largest), _GRID_POINTS)[1:])
    with np.errstate(over="ignore"):  # far beyond the genes' means
        variances = np.exp(log_trend(np.log(grid))) * grid**2 + grid * np.mean(1 / size_factors)
    integral = cumulative_trapezoid(variances**-0.5, grid)
    midpoints = np.arcsinh((grid[:-1] + grid[1:]) / 2)

    anchors = np.quantile(means, _QUANTILES_AT_LOG2)
    low, high = CubicSpline(midpoints, integral)(np.arcsinh(anchors))
    if not (anchors[0] > 0 and high > low):
        return None
    stretch = np.log2(anchors[1] / anchors[0]) / (high - low)
    return LocalTrend(CubicSpline(midpoints, np.log2(anchors[0]) + stretch * (integral - low)))


def stabilize(counts: NDArray[np.floating], size_factors: Floats, trend: Trend) -> None:
    """Transform the counts in place."""
    pieces = spans(counts.shape[0], _CELLS_AT_ONCE // counts.shape[1])
    thread_map(lambda samples: trend.transform(counts[samples], size_factors[samples]), pieces)
