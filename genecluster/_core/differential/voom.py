"""Counts as logs, each with the weight that its expected size deserves (Law et al. 2014)."""

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.threads import spans
from .fitting import fit_ordinary, fitted_values
from .model import Model

_SPAN = 0.5
"""The share of the points to which each local line is fitted."""
_ROBUST_ROUNDS = 3
_STEPS = 100
"""The lines are fitted at about so many points."""
_LEAST_ROOT = 1e-2
"""The floor of the trend, which is in square roots of standard deviations."""
_GRID = 1 << 14
_CELLS_AT_ONCE = 1 << 15


def log_counts_per_million(counts: Floats, sizes: Floats) -> Floats:
    """log2 counts per million, as voom takes them. `counts` is genes × samples."""
    logs = counts + 0.5
    logs *= 1e6 / (sizes + 1)
    return np.log2(logs, out=logs)


def voom_weights(logs: Floats, log_sizes: Floats, model: Model) -> Floats:
    """One over each log's variance, read off the trend at its fitted value.

    Adding `log_sizes` turns the logs into logs of counts.
    """
    fit, residuals = fit_ordinary(logs, model, None)
    levels = logs.mean(axis=1) + log_sizes.mean()
    places, roots = lowess(levels, (residuals.squares / residuals.freedoms) ** 0.25)

    # An even grid needs no search, which would take np.interp three times as long.
    curve = np.interp(np.linspace(places[0], places[-1], _GRID), places, np.maximum(roots, _LEAST_ROOT))
    rises = np.diff(curve, append=curve[-1])
    density = (_GRID - 1) / ((places[-1] - places[0]) or 1)

    weights = np.empty_like(logs)
    for genes in spans(len(logs), max(1, _CELLS_AT_ONCE // logs.shape[1])):
        expected = fitted_values(fit.coefficients[genes], fit.levels[genes], model) + log_sizes
        along = np.clip((expected - places[0]) * density, 0, _GRID - 1)
        steps = along.astype(np.intp)
        expected_roots = curve.take(steps) + (along - steps) * rises.take(steps)
        weights[genes] = 1 / np.square(np.square(expected_roots))
    return weights


def lowess(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Robust local lines (Cleveland 1979), at points of x about a hundredth of its range apart."""
    order = np.argsort(x, kind="stable")
    x = x[order]
    y = y[order]
    places = _anchors(x)

    size = max(2, min(x.size, int(_SPAN * x.size + 1e-7)))
    # The window of the nearest points moves on for as long as that brings its far end closer.
    starts = np.searchsorted((x[: x.size - size] + x[size:]) / 2, places)
    windows = [slice(start, start + size) for start in starts]
    offsets = np.array([x[window] for window in windows]) - places[:, None]
    reach = np.abs(offsets[:, [0, -1]]).max(axis=1, keepdims=True)
    distances = np.abs(offsets) / np.maximum(reach, 1e-300)
    nearness = 1 - distances * distances * distances
    nearness *= nearness * nearness  # the tricube weights

    # Fit, and then fit again with less trust in the points that the lines miss.
    trust = np.ones(x.size)
    fitted = np.zeros(places.size)
    for _ in range(1 + _ROBUST_ROUNDS):
        for i, window in enumerate(windows):
            fitted[i] = _local_line(offsets[i], y[window], nearness[i] * trust[window], x[-1] - x[0])
        misses = np.abs(y - np.interp(x, places, fitted))
        limit = 6 * np.median(misses)
        if limit <= 1e-7 * misses.mean():
            break
        trust = np.square(1 - np.square(np.minimum(misses / limit, 1)))
    return places, fitted


def _anchors(x: Floats) -> Floats:
    """The points of the sorted x at which lines are fitted."""
    step = (x[-1] - x[0]) / _STEPS
    places = [x[0]]
    while places[-1] < x[-1]:
        within, beyond = np.searchsorted(x, [places[-1] + step, places[-1]], side="right")
        places.append(x[max(within - 1, beyond)])
    return np.array(places)


def _local_line(offsets: Floats, y: Floats, weights: Floats, extent: float) -> float:
    """The height of the weighted least-squares line at an offset of 0."""
    total = weights.sum()
    if total <= 0:
        return float(np.median(y))
    weighted = weights * offsets
    centre = weighted.sum() / total
    level = weights @ y / total
    spread = weighted @ offsets / total - centre**2
    if spread <= (1e-3 * extent) ** 2:
        return float(level)
    return float(level - centre * (weighted @ y / total - centre * level) / spread)
