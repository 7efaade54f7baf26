"""Statistics of each column, over its observed values. No function here makes a whole sparse matrix dense."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.arrays import Floats, Matrix, is_sparse
from ..runtime.threads import in_cache

BLOCK_CELLS = 2_000_000
MAD_TO_SD = 1.4826
"""The standard deviation of normal data, in median absolute deviations."""
_CONSTANT_TOLERANCE = 1e-12
"""A spread below this share of the values' size is rounding error."""


@dataclass(frozen=True)
class Moments:
    """The moments of each column. The variance divides by n - 1, and is exactly 0 for a constant column."""

    count: Floats
    mean: Floats
    variance: Floats


def stored_values(matrix: Matrix) -> NDArray[Any]:
    """All values of a dense matrix, or those that a sparse one stores."""
    return matrix.data if is_sparse(matrix) else matrix


def has_missing(matrix: Matrix) -> bool:
    stored = stored_values(matrix)
    return bool(stored.size and stored.dtype.kind == "f" and np.isnan(stored.min()))


def by_blocks(matrix: Matrix, function: Callable[[Floats], NDArray[Any]]) -> NDArray[Any]:
    """Apply `function` to float64 copies of a few columns at a time, and join the results along their last axis."""
    if is_sparse(matrix):
        matrix = matrix.tocsc()
    width = max(1, BLOCK_CELLS // max(1, matrix.shape[0]))
    results = []
    for start in range(0, max(1, matrix.shape[1]), width):
        block = matrix[:, start : start + width]
        if is_sparse(block):
            block = block.toarray()
        results.append(function(block.astype(np.float64)))
    return np.concatenate(results, axis=-1)


def sum_of(matrix: Matrix, term: Callable[[Floats, Floats], NDArray[Any]], parameter: Floats | None = None) -> Floats:
    """The column sums of `term(value, the column's parameter)`. NaN terms are left out."""
    n_rows, n_columns = matrix.shape
    parameter = np.zeros(n_columns) if parameter is None else parameter
    total = np.zeros(n_columns)
    with np.errstate(invalid="ignore"):
        if not is_sparse(matrix):
            for rows in in_cache(n_rows, n_columns):
                terms = term(matrix[rows].astype(np.float64, copy=False), parameter)
                sums = terms.sum(axis=0)
                total += np.nansum(terms, axis=0) if np.isnan(sums).any() else sums
            return total

        # Sum over the stored values, and then add the term of 0 for each absent one.
        matrix = matrix.tocsr()
        n_zeros = np.full(n_columns, n_rows)
        for start in range(0, matrix.nnz, BLOCK_CELLS):
            columns = matrix.indices[start : start + BLOCK_CELLS]
            terms = term(matrix.data[start : start + BLOCK_CELLS].astype(np.float64), parameter[columns])
            total += np.bincount(columns, np.where(np.isnan(terms), 0, terms), n_columns)
            n_zeros -= np.bincount(columns, minlength=n_columns)
        for_zeros = n_zeros * term(np.zeros(n_columns), parameter)
        return total + np.where(np.isnan(for_zeros), 0, for_zeros)


def count_where(matrix: Matrix, condition: Callable[[Floats], NDArray[np.bool_]]) -> Floats:
    """How many values of each column meet the condition."""
    return sum_of(matrix, lambda values, _: condition(values))


def totals(matrix: Matrix) -> Floats:
    """The sum of each column's observed values."""
    if isinstance(matrix, np.ndarray):
        with np.errstate(invalid="ignore"):
            sums = matrix.sum(axis=0, dtype=np.float64)
        if not np.isnan(sums).any():
            return sums
    return sum_of(matrix, lambda values, _: values)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """IEEE division without numpy's warnings: 0 / 0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(numerator, denominator)


def moments(matrix: Matrix) -> Moments:
    """Each column's count, mean and variance."""
    count = np.full(matrix.shape[1], float(matrix.shape[0]))
    if has_missing(matrix):
        count -= count_where(matrix, np.isnan)
    mean = ratio(totals(matrix), count)
    # The second pass takes out the rounding error of the first, which grows with the number of rows.
    mean += np.where(np.isfinite(mean), ratio(sum_of(matrix, np.subtract, mean), count), 0)
    squares = sum_of(matrix, lambda values, centre: (values - centre) ** 2, mean)
    variance = ratio(squares, np.maximum(count - 1, 0))
    variance[np.sqrt(variance) <= _CONSTANT_TOLERANCE * np.abs(mean)] = 0
    return Moments(count, mean, variance)


def block_quantiles(block: Floats, shares: Sequence[float]) -> Floats:
    """R's default (type 7) quantiles of a dense block, one row for each share."""
    ordered = np.sort(block, axis=0)  # NaN goes last; much faster than `nanquantile`
    last = np.maximum((~np.isnan(block)).sum(axis=0) - 1, 0)
    position = np.outer(shares, last)
    below = np.take_along_axis(ordered, np.floor(position).astype(np.intp), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(np.intp), axis=0)
    with np.errstate(invalid="ignore"):
        return below + (above - below) * (position % 1)


def block_median(block: Floats) -> Floats:
    return block_quantiles(block, [0.5])[0]


def median_absolute_deviation(matrix: Matrix) -> Floats:
    """Each column's MAD, scaled as by R's `mad` to estimate the standard deviation of normal data."""
    with np.errstate(invalid="ignore"):
        return MAD_TO_SD * by_blocks(matrix, lambda block: block_median(np.abs(block - block_median(block))))


def interquartile_range(matrix: Matrix) -> Floats:
    lower, upper = by_blocks(matrix, lambda block: block_quantiles(block, [0.25, 0.75]))
    return upper - lower


def count_fold_changes(matrix: Matrix, fold: float, reference: float | None, log_base: float | None) -> Floats:
    """How many values lie `fold` times or more above or below the reference, which by default is the median."""
    fold *= 1 - 1e-9  # an exact doubling counts, whatever the logarithm rounded it to

    def count(block: Floats) -> NDArray[np.intp]:
        centre = block_median(block) if reference is None else reference
        if log_base is not None:
            return (np.abs(block - centre) >= np.log(fold) / np.log(log_base)).sum(axis=0)
        is_far = (block >= centre * fold) | (block * fold <= centre)
        return ((block != centre) & is_far).sum(axis=0)

    with np.errstate(invalid="ignore"):
        return by_blocks(matrix, count)


def highest(scores: Floats, among: NDArray[np.bool_], number: int) -> NDArray[np.bool_]:
    """Mark the `number` highest scores among the marked. Ties, up to rounding, go to the lowest index."""
    if among.sum() <= number:
        return among.copy()
    scores = np.where(np.isnan(scores), -np.inf, scores)
    cutoff = np.sort(scores[among])[-number]
    tied = among & np.isclose(scores, cutoff, rtol=1e-10, atol=0)
    chosen = among & ~tied & (scores > cutoff)
    chosen[np.flatnonzero(tied)[: number - chosen.sum()]] = True
    return chosen
