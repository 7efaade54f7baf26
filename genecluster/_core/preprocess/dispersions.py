"""Each gene's negative binomial dispersion, blind to any design, as DESeq2 reports it (Love et al. 2014).

That is the maximum of the Cox-Reid likelihood, with two exceptions. Where DESeq2's climb to it gains next to nothing,
it reports the estimate by moments that it started from; and where the climb does not end, the best point of a grid.
The most abundant genes are prone to both, and they weigh most in a local trend and on counts with little dispersion.
"""

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Floats
from ..runtime.compiled import summing_helper, summing_kernel

LEAST_DISPERSION = 1e-6
_LEAST_START = 1e-7
_LEAST_MEAN = 0.5
# Read off DESeq2's estimates. Slopes are those of the log likelihood, by the log of the dispersion.
_LEAST_GAIN = 1e-6  # as a share of the log likelihood
_TOO_FLAT_TO_START = 0.001
_FLAT_ENOUGH_TO_END = 0.009
_STEPS_OF_A_CLIMB = 20
_GRID_START = 1e-8
_GRID_STEPS = 19


def gene_dispersions(counts: NDArray[np.number], size_factors: Floats) -> Floats:
    """Three rows: each gene's mean, its most likely dispersion, and the dispersion that DESeq2 would report.

    Both dispersions are 0 for a gene that shows none.
    """
    n = counts.shape[0]
    by_gene = np.array(counts.T, dtype=np.float64, order="C")
    scaled = by_gene / size_factors
    means = scaled.mean(axis=1)
    scaled -= means[:, None]
    squares = np.einsum("ij,ij->i", scaled, scaled)

    # As in DESeq2, the search starts from the lower of two estimates by moments, and only if that is positive.
    floored = np.maximum(means, 1)
    with np.errstate(invalid="ignore"):
        by_variance = (squares / (n - 1) - means * np.mean(1 / size_factors)) / means**2
        by_residuals = (squares + n * (floored - means) ** 2 - n * floored) / floored**2 / (n - 1)
        start = np.minimum(by_variance, by_residuals)

    dispersions = np.zeros((2, means.size))
    largest = float(max(10, n))
    _estimate(by_gene, means, size_factors, start, largest, dispersions)
    return np.vstack([means, dispersions])


@summing_kernel
def _estimate(counts: Floats, means: Floats, size_factors: Floats, start: Floats, largest: float, out: Floats) -> None:
    """Fill in each gene's most likely dispersion and the reported one. The functions below work on their logs."""
    ratios = np.empty(size_factors.size)
    high = np.log(largest)
    for gene in range(means.size):
        if not start[gene] > _LEAST_START:
            continue
        reads = counts[gene]
        mean = means[gene]
        first = min(np.log(start[gene]), high)
        slope = _slope(reads, mean, size_factors, np.exp(-first), ratios)
        best = _maximize(reads, mean, size_factors, first, slope, high, ratios)
        reported = _climb(reads, mean, size_factors, first, slope, best, ratios)
        if np.isnan(reported):
            reported = _on_grid(reads, mean, size_factors, best, high, ratios)
        elif _gains_little(reads, mean, size_factors, first, slope, reported, ratios):
            reported = first
        out[0, gene] = np.exp(best)
        out[1, gene] = np.exp(reported)


@summing_helper
def _maximize(
    counts: Floats, mean: float, size_factors: Floats, at: float, slope: float, high: float, ratios: Floats
) -> float:
    """Find the zero of the slope by secants on the log scale, kept inside a shrinking bracket."""
    low = np.log(_LEAST_START / 2)
    before = 0.0
    slope_before = 0.0
    for turn in range(60):
        if slope > 0:
            low = at
        else:
            high = at
        step = 0.2 if slope > 0 else -0.2
        if turn > 0:
            step = slope * (before - at) / (slope - slope_before)
            if not step * slope >= 0 or abs(step) > 1:
                step = 1.0 if slope > 0 else -1.0
        if not low <= at + step <= high:
            step = (low + high) / 2 - at
        before = at
        slope_before = slope
        at += step
        if abs(step) < 1e-4:
            break
        slope = _slope(counts, mean, size_factors, np.exp(-at), ratios)
    return at


@summing_helper
def _climb(
    counts: Floats, mean: float, size_factors: Floats, at: float, slope: float, best: float, ratios: Floats
) -> float:
    """The point where steps as long as the slope come to rest. NaN if they never start, or go on for too long."""
    if abs(slope) < _TOO_FLAT_TO_START:
        return np.nan
    for _ in range(_STEPS_OF_A_CLIMB):
        if abs(slope) >= abs(best - at):
            return best
        if abs(slope) < _TOO_FLAT_TO_START:
            break
        at += slope
        slope = _slope(counts, mean, size_factors, np.exp(-at), ratios)
    return at if abs(slope) < _FLAT_ENOUGH_TO_END else np.nan


@summing_helper
def _on_grid(counts: Floats, mean: float, size_factors: Floats, best: float, high: float, ratios: Floats) -> float:
    """The point nearest `best` of a fine grid, which spans the neighbours of the most likely point of a coarse one."""
    low = np.log(_GRID_START)
    coarse = (high - low) / _GRID_STEPS
    below = low + coarse * np.floor((best - low) / coarse)
    rises = _gain(counts, mean, size_factors, below, below + coarse, ratios) > 0
    origin = below if rises else below - coarse
    fine = 2 * coarse / _GRID_STEPS
    return min(origin + fine * np.rint((best - origin) / fine), high)


@summing_helper
def _gains_little(
    counts: Floats, mean: float, size_factors: Floats, first: float, slope: float, last: float, ratios: Floats
) -> bool:
    """Whether the gain from `first` to `last` is tiny.

    It is held against the log likelihood, less its terms without the dispersion.
    """
    total = counts.sum()
    rough_gain = slope * (last - first) / 2
    if rough_gain > 4 * _LEAST_GAIN * total:  # spares most genes the work below
        return False
    likelihood = -total  # by Stirling's formula
    for j in range(counts.size):
        if counts[j] > 0:
            likelihood += counts[j] * np.log(counts[j] / (mean * size_factors[j]))
    return bool(_gain(counts, mean, size_factors, first, last, ratios) < _LEAST_GAIN * abs(likelihood))


@summing_helper
def _gain(counts: Floats, mean: float, size_factors: Floats, first: float, last: float, ratios: Floats) -> float:
    """The gain in log likelihood, as the integral of the slope by Gauss's rule of two points."""
    middle = (first + last) / 2
    offset = (last - first) / np.sqrt(12)
    earlier = _slope(counts, mean, size_factors, np.exp(offset - middle), ratios)
    later = _slope(counts, mean, size_factors, np.exp(-offset - middle), ratios)
    return (last - first) * (earlier + later) / 2


@summing_helper
def _slope(counts: Floats, mean: float, size_factors: Floats, r: float, ratios: Floats) -> float:
    """The derivative of the Cox-Reid log likelihood by the log of the dispersion 1 / r."""
    total = 0.0
    weights = 0.0
    squared_weights = 0.0
    for j in range(counts.size):
        expected = max(mean * size_factors[j], _LEAST_MEAN)
        inverse = 1 / (expected + r)
        total += _digamma_rest(counts[j] + r) + (expected - counts[j]) * inverse
        ratios[j] = (counts[j] + r + 2) * inverse
        weight = expected * inverse
        weights += weight
        squared_weights += weight * weight

    # One log for a product of many terms, since the logs would take most of the time.
    for first in range(0, counts.size, 20):
        product = 1.0
        for j in range(first, min(first + 20, counts.size)):
            product *= ratios[j]
        total += np.log(product)
    total -= counts.size * (_digamma_rest(r) + np.log1p(2 / r))
    return 0.5 * squared_weights / weights - r * total


@summing_helper
def _digamma_rest(x: float) -> float:
    """digamma(x) - log(x + 2), to 2e-5, by two steps of the recurrence and then the asymptotic series."""
    pair = x * (x + 1)
    inverse = 1 / (pair * (x + 2))
    z = pair * inverse
    zz = z * z
    return -(2 * x + 1) * (x + 2) * inverse - z / 2 - zz * (1 / 12 - zz * (1 / 120 - zz * (1 / 252)))
