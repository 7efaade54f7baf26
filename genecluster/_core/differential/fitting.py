"""Least squares for all genes at once, each with weights, gaps and a correlation within units of its own.

Units and blocks are solved for by hand, so a hundred pairs add nothing to the size of the equations.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..runtime.arrays import Floats, Indices
from ..runtime.threads import spans, thread_map
from .model import Model, first_samples

_RIDGE = 1e-9
_UNKNOWN = 1e-3
"""A direction is unknown if the ridge gives it more than this share of its weight."""
_CELLS_AT_ONCE = 1 << 17


class LinearFit(NamedTuple):
    """The fits of some genes. An array has a row for each gene, or a single one if all genes share it."""

    coefficients: Floats
    """The coefficients of the model's columns, which start with its axes."""
    levels: Floats
    """The level of each block, or NaN if it has no value."""
    covariances: Floats
    """The covariances of the coefficients along the axes, if a sample's own noise has a variance of 1."""
    unknown: Floats
    """The same shape. A sum of those coefficients is known if it has no part in this, and else hidden by gaps."""


class Residuals(NamedTuple):
    """What an ordinary fit leaves of some genes, with rows as in `LinearFit`."""

    squares: Floats
    freedoms: Floats
    of_units: Floats
    """For each grouping of units, what a variance of 1 between them is expected to add to `squares`."""


class _Piece(NamedTuple):
    """Some genes × the samples. A gap has a value and a weight of 0."""

    values: Floats
    weights: Floats
    is_known: Floats
    ratios: Floats


def fit_ordinary(values: Floats, model: Model, weights: Floats | None) -> tuple[LinearFit, Residuals]:
    """Fit `values` as if the units had no effect. It is genes × samples, with NaN where one is missing."""

    def work(piece: _Piece) -> tuple[Floats, ...]:
        fit = _solve(piece, model)
        return *_along_axes(fit, model), *_residuals(piece, fit, model)

    arrays = _in_pieces(work, values, model, weights, np.empty((1, 0)))
    n_of_fit = len(LinearFit._fields)
    return LinearFit(*arrays[:n_of_fit]), Residuals(*arrays[n_of_fit:])


def fit_mixed(values: Floats, model: Model, weights: Floats | None, ratios: Floats) -> LinearFit:
    """Fit `values` with the units' effects.

    `ratios` is genes × the groupings of units: the variance between units, over that of a sample's own noise.
    """
    arrays = _in_pieces(lambda piece: _along_axes(_solve(piece, model), model), values, model, weights, ratios)
    return LinearFit(*arrays)


def fitted_values(coefficients: Floats, levels: Floats, model: Model) -> Floats:
    return coefficients @ model.columns.T + levels.take(model.blocks, axis=1)


def projection_on_range(matrices: Floats, least: float) -> Floats:
    """For each positive semidefinite matrix, the projection on its eigenvectors with an eigenvalue above `least`."""
    projections = np.zeros_like(matrices)
    has_any = np.trace(matrices, axis1=1, axis2=2) > least
    lengths, directions = np.linalg.eigh(matrices[has_any])
    projections[has_any] = (directions * (lengths > least)[:, None, :]) @ directions.mT
    return projections


def rows_of(array: Floats, genes: Indices | slice) -> Floats:
    """The rows of these genes, or the single row that all genes share."""
    return array if len(array) == 1 else array[genes]


def _in_pieces(
    work: Callable[[_Piece], tuple[Floats, ...]], values: Floats, model: Model, weights: Floats | None, ratios: Floats
) -> list[Floats]:
    """Do the work on a few genes at a time. What all genes share is worked out as a single row."""
    is_missing = np.isnan(values)
    is_known = np.ones((1, values.shape[1]))
    if is_missing.any():
        is_known = (~is_missing).astype(np.float64)
        values = np.where(is_missing, 0, values)
        weights = None if weights is None else weights * is_known
    whole = _Piece(values, is_known if weights is None else weights, is_known, ratios)

    n_columns = model.columns.shape[1]
    n_groups = [*model.units, model.blocks][0].max() + 1
    width = max(values.shape[1], n_columns * max(n_columns, n_groups))
    return by_genes(lambda *arrays: work(_Piece(*arrays)), whole, width)


def by_genes(work: Callable[..., tuple[Floats, ...]], arrays: Sequence[Floats], width: int) -> list[Floats]:
    """`work(*arrays)` on threads, for a few genes at a time. Each takes `width` cells, and the first array has all."""
    pieces = spans(len(arrays[0]), max(64, _CELLS_AT_ONCE // width))
    results = thread_map(lambda genes: work(*(rows_of(array, genes) for array in arrays)), pieces)
    return [parts[0] if len(parts[0]) == 1 else np.concatenate(parts) for parts in zip(*results, strict=True)]


def _along_axes(fit: LinearFit, model: Model) -> LinearFit:
    """The fit without the errors of the batches and covariates."""
    axes = slice(model.axes.shape[1])
    return fit._replace(covariances=fit.covariances[:, axes, axes].copy(), unknown=fit.unknown[:, axes, axes].copy())


def _solve(piece: _Piece, model: Model) -> LinearFit:
    """Generalized least squares, with the covariances of all coefficients."""
    columns = model.columns
    weights = piece.weights
    products = _products(weights, columns)
    weighted = weights * piece.values
    responses = (weighted @ columns)[:, :, None]

    # Each unit takes a share of its weighted mean out of the equations, and passes the rest of its weight on.
    for units, ratios in zip(model.units, piece.ratios.T, strict=False):
        sums = _column_sums(weights, columns, units)
        passed_on = 1 / (1 + ratios[:, None] * _totals(weights, units))
        taken = sums * (ratios[:, None] * passed_on)[:, :, None]
        products = products - taken.mT @ sums
        responses = responses - taken.mT @ _totals(weighted, units)[:, :, None]
        weights = weights * passed_on[:, units]
        weighted = weights * piece.values

    # A block takes all of its mean.
    block_weights = _totals(weights, model.blocks)
    sums = _column_sums(weights, columns, model.blocks)
    means = sums * _reciprocal(block_weights)[:, :, None]
    totals = _totals(weighted, model.blocks)
    products = products - means.mT @ sums
    responses = responses - means.mT @ totals[:, :, None]

    unknown = _unknown(piece.is_known, model)
    covariances = np.linalg.inv(products + unknown) - unknown  # the pseudo-inverse
    coefficients = covariances @ responses
    levels = totals * _reciprocal(block_weights) - (means @ coefficients)[:, :, 0]
    return LinearFit(coefficients[:, :, 0], np.where(block_weights > 0, levels, np.nan), covariances, unknown)


def _unknown(is_known: Floats, model: Model) -> Floats:
    """The projection on the coefficients about which a gene's values say nothing."""
    sums = _column_sums(is_known, model.columns, model.blocks)
    means = sums * _reciprocal(_totals(is_known, model.blocks))[:, :, None]
    products = _products(is_known, model.columns) - means.mT @ sums
    ridge = _RIDGE * np.eye(model.columns.shape[1])
    return projection_on_range(_RIDGE * np.linalg.inv(products + ridge), _UNKNOWN)


def _residuals(piece: _Piece, fit: LinearFit, model: Model) -> Residuals:
    residuals = piece.values - fitted_values(fit.coefficients, np.nan_to_num(fit.levels), model)
    squares = np.vecdot(piece.weights * residuals, residuals)

    n_coefficients = model.columns.shape[1] - np.round(np.trace(fit.unknown, axis1=1, axis2=2))
    n_levels = (~np.isnan(fit.levels)).sum(axis=1)
    freedoms = piece.is_known.sum(axis=1) - n_coefficients - n_levels

    of_units = np.empty((len(piece.weights), len(model.units)))
    for place, units in enumerate(model.units):
        of_units[:, place] = _left_of_units(piece.weights, fit.covariances, model, units)
    return Residuals(squares, freedoms, of_units)


def _left_of_units(weights: Floats, covariances: Floats, model: Model, units: Indices) -> Floats:
    """The residual sum of squares of each unit's indicator, summed over the units."""
    block_of_unit = model.blocks[first_samples(units)]
    unit_weights = _totals(weights, units)
    shares = unit_weights * _reciprocal(_totals(weights, model.blocks))[:, block_of_unit]
    block_sums = _column_sums(weights, model.columns, model.blocks)[:, block_of_unit]
    sums = _column_sums(weights, model.columns, units) - shares[:, :, None] * block_sums
    return (unit_weights * (1 - shares) - np.vecdot(sums @ covariances, sums)).sum(axis=1)


def _products(weights: Floats, columns: Floats) -> Floats:
    """Genes × columns × columns: the weighted cross products."""
    n_samples, n_columns = columns.shape
    by_sample = (columns[:, :, None] * columns[:, None, :]).reshape(n_samples, -1)
    return (weights @ by_sample).reshape(len(weights), n_columns, n_columns)


def _column_sums(weights: Floats, columns: Floats, groups: Indices) -> Floats:
    """Genes × groups × columns: the weighted sums of the columns."""
    n_samples, n_columns = columns.shape
    n_groups = groups.max() + 1
    if n_groups == 1:
        return (weights @ columns)[:, None, :]
    places = groups[:, None] * n_columns + np.arange(n_columns)
    starts = np.arange(n_samples + 1) * n_columns
    spread = sparse.csc_array((columns.ravel(), places.ravel(), starts), shape=(n_groups * n_columns, n_samples))
    return np.ascontiguousarray((spread @ weights.T).T).reshape(len(weights), n_groups, n_columns)


def _totals(values: Floats, groups: Indices) -> Floats:
    """Genes × groups: the sums of the values."""
    return _column_sums(values, np.ones((groups.size, 1)), groups)[:, :, 0]


def _reciprocal(weights: Floats) -> Floats:
    return np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
