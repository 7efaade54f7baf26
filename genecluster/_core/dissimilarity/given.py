"""Checks on a dissimilarity matrix that the user brings."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..elements import Elements
from ..runtime.arrays import Square, is_sparse
from ..runtime.compiled import kernel
from ..runtime.memory import check_fits
from ..runtime.threads import spans

_ROUNDING = 1e-6
"""The error that is let pass, as a share of the largest entry. Single precision and text with six digits pass."""


def clean_matrix(data: ArrayLike, elements: Elements, source: str) -> Square:
    """A square or condensed matrix, made exactly symmetric. It is copied only if that takes a change."""
    matrix = _square(data, elements, source)
    names = elements.names
    if matrix.flags.f_contiguous:
        matrix = matrix.T  # the transpose is C-ordered, which spares a copy
    matrix = np.require(matrix, requirements=["C", "W", "E"])
    if _is_flawless(matrix):
        return matrix

    def refuse(problem: str, i: int, j: int, way_out: str) -> NoReturn:
        msg = f"{source} {problem}: it has {matrix[i, j]:.4g} for {str(names[i])!r} and {str(names[j])!r}. {way_out}"
        raise ValueError(msg)

    low = matrix.min()
    high = matrix.max()
    if not np.isfinite(low) or not np.isfinite(high):
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        refuse("has missing or infinite entries", i, j, "Fill them in, or leave such elements out with a mask.")

    # 1 - r has an absolute error, however small the entries are.
    tolerance = max(_ROUNDING * max(high, -low), 1e-14)
    diagonal = np.abs(matrix.diagonal())
    if diagonal.max() > tolerance:
        i = int(diagonal.argmax())
        refuse("looks like a similarity, as its diagonal is not 0", i, i, "For correlations r, pass `1 - r`.")
    if low < -tolerance:
        i, j = np.argwhere(matrix == low)[0]
        refuse("has negative entries", i, j, "Dissimilarities are 0 or more. For correlations r, pass `1 - r`.")

    strips = spans(len(matrix), 256)
    for number, top in enumerate(strips):
        for left in strips[number:]:
            gaps = np.abs(matrix[top, left] - matrix[left, top].T)
            if gaps.max() > tolerance:
                i, j = np.argwhere(gaps == gaps.max())[0] + (top.start, left.start)
                refuse("is not symmetric", i, j, f"The mirror entry is {matrix[j, i]:.4g}. Pass `(d + d.T) / 2`.")

    cleaned = matrix + matrix.T
    cleaned /= 2
    cleaned[cleaned < 4 * np.finfo(cleaned.dtype).eps * high] = 0
    np.fill_diagonal(cleaned, 0)
    return cleaned


def _is_flawless(matrix: Square) -> bool:
    """Whether all entries are finite, none is negative, and the matrix is its own transpose to the last bit.

    Reading down the columns would take longer than PAM, so each row's hash is compared with its column's.
    """
    n = len(matrix)
    infinity = np.array(np.inf, matrix.dtype)
    bits = matrix.view(f"u{matrix.itemsize}")
    odd_weights = np.random.default_rng(0).integers(2**63, size=n, dtype=np.uint64) | np.uint64(1)
    hashes = np.zeros((2, n), dtype=np.uint64)
    highest = max(_hash_lines(bits, odd_weights, span.start, span.stop, hashes) for span in spans(n, 2**27 // n))
    row_hashes, column_hashes = hashes

    # As unsigned numbers, NaN and all that is negative come after infinity.
    is_in_range = int(highest) < int(infinity.view(bits.dtype))
    return is_in_range and np.array_equal(row_hashes, column_hashes) and not matrix.diagonal().any()


@kernel
def _hash_lines(
    bits: NDArray[np.unsignedinteger], weights: NDArray[np.uint64], start: int, stop: int, hashes: NDArray[np.uint64]
) -> np.uint64:
    """Add these rows to the hashes of the rows and of the columns. Returns their highest entry."""
    highest = np.uint64(0)
    columns = hashes[1]
    for i in range(start, stop):
        row = bits[i]
        weight = weights[i]
        total = np.uint64(0)
        for j in range(row.size):
            entry = np.uint64(row[j])
            highest = entry if entry > highest else highest
            entry ^= entry >> np.uint64(32)
            total += entry * weights[j]
            columns[j] += entry * weight
        hashes[0, i] = total
    return highest


def _square(data: ArrayLike, elements: Elements, source: str) -> Square:
    """The matrix as n × n floats, or an error that says what is wrong with its type or shape."""
    n = len(elements.names)
    if is_sparse(data):
        msg = (
            f"{source} is sparse, like a graph of neighbours, and its absent entries would count as distances of 0. "
            "Pass a dense matrix, or cluster with `use_rep`."
        )
        raise ValueError(msg)

    matrix = np.asarray(data)
    if matrix.dtype.kind not in "iuf":
        msg = f"{source} must hold numbers, not {matrix.dtype}."
        raise TypeError(msg)
    if matrix.dtype != np.float32:
        matrix = matrix.astype(np.float64, copy=False)

    if matrix.shape == (math.comb(n, 2),):
        from scipy.spatial.distance import squareform

        check_fits(n * n * matrix.itemsize, f"The square form of {source}", "Keep fewer elements.")
        return squareform(matrix, checks=False)
    if matrix.shape != (n, n):
        msg = (
            f"{source} has shape {matrix.shape}, but {elements.counted()} need ({n}, {n}), or ({math.comb(n, 2)},) "
            "if condensed. Check `axis`."
        )
        raise ValueError(msg)
    return matrix
