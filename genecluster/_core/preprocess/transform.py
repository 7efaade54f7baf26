"""New matrices from old. The input is never changed, and float32 stays float32."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._advice import stay_sparse
from ..runtime.arrays import Floats, Matrix, columns_of, dense, is_sparse
from ..runtime.memory import check_fits
from .columns import MAD_TO_SD, block_median, by_blocks, count_where, moments, ratio, stored_values, sum_of, totals


def float_type(matrix: Matrix) -> type[np.floating]:
    return np.float32 if matrix.dtype in (np.float16, np.float32) else np.float64


def dense_copy(matrix: Matrix, way_out: str) -> NDArray[np.floating]:
    """A dense copy in floats. That of a sparse matrix is refused if it would not fit in memory."""
    dtype = float_type(matrix)
    if not is_sparse(matrix):
        return np.array(matrix, dtype=dtype)
    n_bytes = matrix.shape[0] * matrix.shape[1] * np.dtype(dtype).itemsize
    check_fits(n_bytes, "A dense copy of the sparse matrix", way_out)
    return matrix.astype(dtype).toarray()


def divide(matrix: Matrix, divisors: Floats, *, rows: bool) -> Matrix:
    """Divide each row, or each column, by its own number."""
    result = matrix.astype(float_type(matrix), copy=True)
    if is_sparse(result):
        entry_divisors = np.repeat(divisors, np.diff(result.indptr)) if rows else divisors[result.indices]
        result.data /= entry_divisors
    else:
        result /= divisors[:, None] if rows else divisors
    return result


def log2(matrix: Matrix, pseudocount: float) -> Matrix:
    """log2(value + pseudocount). Zeros stay zeros, and sparse stays sparse, with a pseudocount of 1."""
    if pseudocount == 1:
        result = matrix.astype(float_type(matrix), copy=True)
    else:
        result = dense_copy(matrix, "With `pseudocount=1` it stays sparse.")
    values = stored_values(result)
    values += pseudocount
    np.log2(values, out=values)
    return result


def generalized_log2(matrix: Matrix) -> tuple[NDArray[np.floating], float]:
    """log2((x + √(x² + c²)) / 2), and c: twice the noise, which the negative values show."""
    result = dense_copy(matrix, "Set a floor of 0 with `np.clip`, and use `method='log2'`.")
    negative = result[result < 0]
    width = 1.0
    if negative.size:
        width = max(1.0, -2 * MAD_TO_SD * float(np.median(negative)))
    np.arcsinh(result / width, out=result)
    result /= np.log(2)
    result += np.log2(width / 2)
    return result, width


def as_size_factors(sizes: Floats) -> Floats:
    """In proportion to `sizes`, with a geometric mean of 1."""
    return sizes / np.exp(np.log(sizes).mean())


def median_of_ratios(matrix: Matrix) -> Floats | None:
    """DESeq's size factors, from the genes that are positive in all samples. None if there is no such gene."""
    everywhere = np.flatnonzero((matrix > 0).sum(axis=0) == matrix.shape[0])
    if everywhere.size == 0:
        return None
    logs = dense(columns_of(matrix, everywhere))
    np.log(logs, out=logs)
    logs -= logs.mean(axis=0)
    logs.sort(axis=1)  # faster than the partition of `np.median`
    return np.exp(logs[:, [(everywhere.size - 1) // 2, everywhere.size // 2]].mean(axis=1))


def quantile_normalize(matrix: Matrix) -> NDArray[np.floating]:
    """Give each row the mean of all rows' sorted values. Tied values get the value at their mean rank."""
    from scipy.stats import rankdata

    result = dense_copy(matrix, f"{stay_sparse()}.")
    grid = np.linspace(0, 1, result.shape[1])
    rows = [row for row in result if not np.isnan(row).all()]
    target = np.zeros(grid.size)
    for row in rows:
        ordered = np.sort(row[~np.isnan(row)])
        target += np.interp(grid, np.linspace(0, 1, ordered.size), ordered) / len(rows)

    for row in rows:
        observed = ~np.isnan(row)
        ranks = rankdata(row[observed]).astype(np.float64)
        places = (ranks - 1) / (ranks.size - 1) if ranks.size > 1 else 0.5
        row[observed] = np.interp(places, grid, target)
    return result


def centre_and_spread(matrix: Matrix, *, absolute: bool) -> tuple[Floats, Floats]:
    """Each column's mean, and its standard or mean absolute deviation, which is 0 where the column is constant."""
    stats = moments(matrix)
    spread = np.sqrt(stats.variance)
    if absolute:
        spread = ratio(sum_of(matrix, lambda values, mean: np.abs(values - mean), stats.mean), stats.count)
    return stats.mean, np.where(stats.variance > 0, spread, 0)


def fill_missing(matrix: Matrix, filling: NDArray[np.floating]) -> Matrix:
    """Replace each NaN from `filling`, which has a value for each column or for each cell."""
    result = matrix.copy()
    filling = np.broadcast_to(filling, matrix.shape)
    values = stored_values(result)
    missing = np.isnan(values)
    if is_sparse(result):
        rows = np.searchsorted(result.indptr, np.flatnonzero(missing), side="right") - 1
        values[missing] = filling[rows, result.indices[missing]]
    else:
        values[missing] = filling[missing]
    return result


def nearest_column_estimates(matrix: Matrix, n_neighbors: int) -> Floats:
    """The matrix with each NaN replaced by the mean of the nearest columns that have a value in its row."""
    from sklearn import config_context
    from sklearn.impute import KNNImputer

    profiles = dense_copy(matrix, "`method='mean'` and `method='median'` need no dense copy.").T.astype(np.float64)
    observed = ~np.isnan(profiles).all(axis=1)
    with config_context(working_memory=128):
        profiles[observed] = KNNImputer(n_neighbors=n_neighbors).fit_transform(profiles[observed])
    return profiles.T


def combine_rows(matrix: Matrix, groups: NDArray[np.intp], method: str) -> Matrix:
    """The sum, mean or median of the observed values in each group of rows. Groups are numbered from 0."""
    keeps_integers = method == "sum" and matrix.dtype.kind in "biu"
    dtype = np.int64 if keeps_integers else float_type(matrix)
    order = np.argsort(groups, kind="stable")
    sizes = np.bincount(groups)
    starts = np.cumsum(sizes) - sizes
    single = np.flatnonzero(sizes == 1)
    repeated = np.flatnonzero(sizes > 1)

    convert: Callable[[Matrix], Matrix] = sparse.csr_array if is_sparse(matrix) else np.asarray
    parts = [matrix[order[starts[single]]].astype(dtype)]
    for group in repeated:
        members = matrix[order[starts[group] : starts[group] + sizes[group]]]
        parts.append(convert(_combine(members, method)[None].astype(dtype)))
    stacked = sparse.vstack(parts, format="csr") if is_sparse(matrix) else np.vstack(parts)
    return stacked[np.argsort(np.concatenate([single, repeated]))]


def _combine(members: Matrix, method: str) -> Floats:
    if method == "median":
        return by_blocks(members, block_median)
    count = members.shape[0] - count_where(members, np.isnan)
    if method == "mean":
        return ratio(totals(members), count)
    return ratio(totals(members), count > 0)  # the sum, or NaN if nothing was observed
