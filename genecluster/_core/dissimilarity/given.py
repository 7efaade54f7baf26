"""Checks on a dissimilarity matrix that the user brings."""

import math
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..arrays import Square
from ..compiled import kernel
from ..elements import Elements
from ..memory import check_fits
from ..threads import spans

_ROUNDING = 1e-6  # of the largest entry; single precision and text with six digits pass


def clean_matrix(given: Any, elements: Elements, source: str) -> Square:
    """A square or condensed matrix, made exactly symmetric. It is copied only if that takes a change."""
    matrix, names = _square(given, elements, source), elements.names
    matrix = np.require(matrix.T if matrix.flags.f_contiguous else matrix, requirements=["C", "W", "E"])
    strips = spans(len(matrix), 256)
    if not matrix.diagonal().any() and not any(_has_flaw(matrix, span.start, span.stop) for span in strips):
        return matrix

    def refuse(problem: str, i: int, j: int, way_out: str) -> NoReturn:
        msg = f"{source} {problem}: it has {matrix[i, j]:.4g} for {str(names[i])!r} and {str(names[j])!r}. {way_out}"
        raise ValueError(msg)

    low, high = matrix.min(), matrix.max()
    if not np.isfinite(low) or not np.isfinite(high):
        i, j = np.argwhere(~np.isfinite(matrix))[0]
        refuse("has missing or infinite entries", i, j, "Fill them in, or leave such elements out with a mask.")
    # 1 - r has an absolute error, however small the entries are.
    tolerance, diagonal = max(_ROUNDING * max(high, -low), 1e-14), np.abs(matrix.diagonal())
    if diagonal.max() > tolerance:
        i = int(diagonal.argmax())
        refuse("looks like a similarity, as its diagonal is not 0", i, i, "For correlations r, pass `1 - r`.")
    if low < -tolerance:
        i, j = np.argwhere(matrix == low)[0]
        refuse("has negative entries", i, j, "Dissimilarities are 0 or more. For correlations r, pass `1 - r`.")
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


@kernel
def _has_flaw(matrix: Square, start: int, stop: int) -> bool:
    """Whether these rows have an entry that is negative, not finite, or unlike its mirror image."""
    found = False
    for top in range(start, stop, 32):  # the mirror images of 32 rows share their cache lines
        bottom = min(top + 32, stop)
        for j in range(bottom):
            mirrored = matrix[j, top:bottom]
            for i in range(mirrored.size):
                found |= (mirrored[i] != matrix[top + i, j]) | (mirrored[i] < 0) | (mirrored[i] == np.inf)
    return found


def _square(given: Any, elements: Elements, source: str) -> Square:
    n = len(elements.names)
    if sparse.issparse(given):
        msg = (
            f"{source} is sparse, like a graph of neighbours, and its absent entries would count as distances of 0. "
            "Pass a dense matrix, or cluster with `use_rep`."
        )
        raise ValueError(msg)
    matrix = np.asarray(given)
    if matrix.dtype.kind not in "iuf":
        msg = f"{source} must hold numbers, not {matrix.dtype}."
        raise TypeError(msg)
    matrix = matrix.astype(np.float32 if matrix.dtype == np.float32 else np.float64, copy=False)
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
