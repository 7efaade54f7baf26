"""The interface of a dissimilarity, and its simplest form: a matrix in memory."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Indices, Selector, Square
from ..runtime.compiled import kernel
from ..runtime.memory import memory_limit
from ..runtime.threads import spans, thread_map

EVERY = slice(None)
BLOCK_ENTRIES = 2**20
"""Entries in a block that is quick to compute and light to hold."""
ROUGH = 1e-4
"""The most by which `rough_extremes` may be off."""
MATRIX_LIMIT = 15_000
"""Above this many elements, no matrix is built unless the method or the user demands it."""


class Dissimilarity(ABC):
    """The dissimilarities of n elements: symmetric, non-negative, and zero on the diagonal."""

    n: int
    dtype: np.dtype[Any]

    @abstractmethod
    def block(self, rows: Selector, columns: Selector = EVERY) -> Floats:
        """A new C-ordered array of these rows and columns. It never builds the whole matrix."""

    @abstractmethod
    def matrix(self) -> Square:
        """The whole matrix, built once, or a MemoryError if it won't fit. Never write into it."""

    @abstractmethod
    def subset(self, elements: Indices) -> "Dissimilarity":
        """The same dissimilarities, among these elements only."""

    @property
    @abstractmethod
    def is_stored(self) -> bool:
        """Whether the whole matrix is in memory already, so that `matrix` costs nothing."""

    @property
    def fits(self) -> bool:
        """Whether the whole matrix is stored, or would fit in memory."""
        return self.is_stored or self.n**2 * self.dtype.itemsize <= memory_limit()

    @property
    def affords_matrix(self) -> bool:
        """Whether work that has the choice should use the whole matrix."""
        return self.is_stored or (self.n <= MATRIX_LIMIT and self.fits)

    def store(self) -> None:
        """Build the matrix now, so that blocks and subsets are copied from it and not computed anew."""
        self.matrix()

    def store_if_affordable(self) -> None:
        if self.affords_matrix:
            self.store()

    def unit_rows(self) -> Floats | None:
        """Rows u with d(i, j) = 1 - u_i · u_j, or None if the metric has no such rows."""
        return None

    def sums_by_cluster(self, labels: Indices, k: int) -> Floats | None:
        """Clusters × elements: the summed distances, where the metric gives them in linear time."""
        return None

    def rough_extremes(self, labels: Indices) -> tuple[Floats, Floats] | None:
        """Each element's distances to the farthest in its cluster and to the nearest outside, to within `ROUGH`.

        None unless that is much quicker than finding them exactly.
        """
        return None

    def positions(self, selector: Selector) -> Indices:
        """The selected elements, as an array that a kernel can take."""
        if isinstance(selector, slice):
            return np.arange(*selector.indices(self.n))
        return np.require(selector, np.intp, ["C", "W"])

    def distinct(self, limit: int, order: Indices | None = None) -> Indices:
        """Up to `limit` elements with no zero between them, taken in this order."""
        remaining = np.arange(self.n) if order is None else order

        # Mostly the first elements will do.
        first = remaining[:limit]
        n_pairs = first.size * (first.size - 1)
        if limit**2 <= BLOCK_ENTRIES and np.count_nonzero(self.block(first, first)) == n_pairs:
            return first.copy()

        chosen: list[int] = []
        while remaining.size and len(chosen) < limit:
            chosen.append(remaining[0])
            remaining = remaining[self.block(remaining[:1], remaining)[0] > 0]
        return np.array(chosen, dtype=np.intp)


class StoredDissimilarity(Dissimilarity):
    """A whole matrix in memory."""

    def __init__(self, matrix: Square) -> None:
        self._matrix = np.require(matrix, requirements=["C", "W", "E"])
        self.n = len(matrix)
        self.dtype = matrix.dtype

    @property
    def is_stored(self) -> bool:
        return True

    def matrix(self) -> Square:
        return self._matrix

    def block(self, rows: Selector, columns: Selector = EVERY) -> Floats:
        if isinstance(columns, slice):
            return self._matrix[rows, columns].astype(np.float64, order="C", copy=isinstance(rows, slice))
        return self._take(self.positions(rows), self.positions(columns)).astype(np.float64, copy=False)

    def subset(self, elements: Indices) -> "StoredDissimilarity":
        elements = self.positions(elements)
        return StoredDissimilarity(self._take(elements, elements))

    def _take(self, rows: Indices, columns: Indices) -> Square:
        out = np.empty((rows.size, columns.size), dtype=self.dtype)
        most_at_once = 16 * BLOCK_ENTRIES
        if out.size <= most_at_once:
            _gather(self._matrix, rows, columns, out)
        else:
            pieces = spans(rows.size, most_at_once // columns.size)
            thread_map(lambda span: _gather(self._matrix, rows[span], columns, out[span]), pieces)
        return out


@kernel
def _gather(matrix: Square, rows: Indices, columns: Indices, out: Square) -> None:
    for i in range(rows.size):
        row = matrix[rows[i]]
        for j in range(columns.size):
            out[i, j] = row[np.uintp(columns[j])]  # unsigned, to skip the test for a negative index
