"""Least squares for all genes at once, each with weights of its own if need be."""

from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Floats
from ..runtime.threads import spans, thread_map
from .model import Stratum

_RIDGE = 1e-8
"""What a gene's missing values leave unknown gets a variance of about 1 / this, not a failed inverse."""
UNKNOWN = 1e-3 / _RIDGE
"""A variance above this is that of something unknown."""
_CELLS_AT_ONCE = 1 << 17


class LinearFit(NamedTuple):
    """The fits of some genes. Its arrays have a row for each gene."""

    coefficients: Floats
    """The coefficients of the stratum's columns, which start with its axes."""
    covariances: Floats
    """The covariances of those along the axes, for a variance of 1. There is a single one if all genes share it."""
    levels: Floats
    """The level of each block."""
    variances: Floats
    freedoms: Floats


def fit_genes(values: Floats, stratum: Stratum, weights: Floats | None = None) -> LinearFit:
    """Fit `values`, which is genes × the stratum's rows, with NaN where one is missing."""
    is_missing = np.isnan(values)
    if is_missing.any():
        weights = np.where(is_missing, 0, 1 if weights is None else weights)
        values = np.where(is_missing, 0, values)

    n_columns = stratum.columns.shape[1]
    width = max(values.shape[1], n_columns * max(n_columns, stratum.blocks.shape[1]))
    even_weights = np.ones((1, values.shape[1]))

    def fit(genes: slice) -> LinearFit:
        piece_weights = even_weights if weights is None else weights[genes]
        return _fit_piece(values[genes], stratum, piece_weights)

    fits = thread_map(fit, spans(len(values), max(64, _CELLS_AT_ONCE // width)))
    joined = LinearFit(*(np.concatenate(parts) for parts in zip(*fits, strict=True)))
    if weights is None:
        return joined._replace(covariances=fits[0].covariances)
    return joined


def _fit_piece(values: Floats, stratum: Stratum, weights: Floats) -> LinearFit:
    """Fit some genes. The blocks are solved for by hand, so a hundred pairs cost no more than one."""
    columns = stratum.columns
    blocks = stratum.blocks
    p = columns.shape[1]
    n_axes = stratum.axes.shape[1]

    # The normal equations of the columns, once each block's weighted mean is taken out of them.
    block_weights = weights @ blocks
    weighted = weights * values
    shares = np.divide(1, block_weights, out=np.zeros_like(block_weights), where=block_weights > 0)
    block_sums = (weights @ _row_products(blocks, columns)).reshape(*shares.shape, p)
    block_means = block_sums * shares[:, :, None]
    products = (weights @ _row_products(columns, columns)).reshape(len(weights), p, p)
    inverses = np.linalg.inv(products - block_sums.mT @ block_means + _RIDGE * np.eye(p))

    totals = weighted @ blocks
    responses = (weighted @ columns)[:, :, None] - block_means.mT @ totals[:, :, None]
    coefficients = (inverses @ responses)[:, :, 0]
    levels = totals * shares - (block_means @ coefficients[:, :, None])[:, :, 0]

    # The ridge's share of the inverse counts the directions that the gene's values leave unknown.
    rank = np.round(p - _RIDGE * np.trace(inverses, axis1=1, axis2=2)) + (block_weights > 0).sum(axis=1)
    freedoms = np.broadcast_to((weights > 0).sum(axis=1) - rank, len(values))
    residuals = values - stratum.fitted(coefficients, levels)
    squares = np.einsum("ij,ij->i", weights * residuals, residuals)
    variances = np.divide(squares, freedoms, out=np.full(len(values), np.nan), where=freedoms > 0)
    levels = np.where(block_weights > 0, levels, np.nan)
    return LinearFit(coefficients, inverses[:, :n_axes, :n_axes], levels, variances, freedoms)


def _row_products(first: Floats, second: Floats) -> Floats:
    """The outer product of each row of one with that of the other, flattened."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)
