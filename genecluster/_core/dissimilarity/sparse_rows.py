"""Correlation and the cosine on sparse values, with no dense rows: a sparse product, less a rank-one term."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..runtime import simd
from ..runtime.arrays import Floats, Indices, Matrix, Selector, Singles, dense
from ..runtime.compiled import kernel
from ..runtime.threads import spans, thread_map

_WIDTH = simd.LANES // 2
"""The rows in a tile: so few that a tile of 2,000 genes stays in cache."""
_SLOWER_THAN_DENSE = 12
"""The cost of a sparse multiplication, in dense ones."""
_PREPARING = 60
"""The cost of making one value dense, in dense multiplications."""
_TILES_IN_A_TASK = 24


class SparseRows:
    """Rows of unit length, `(values - means) * scales`. A row with no direction has a scale of NaN."""

    def __init__(self, matrix: Matrix, *, centred: bool) -> None:
        values = sparse.csr_array(matrix).astype(np.float64)
        values.sum_duplicates()
        counts = np.diff(values.indptr)
        width = values.shape[1]
        self.values = values
        self.means = values.sum(axis=1) / width if centred else np.zeros(counts.size)

        squares = (values.data - np.repeat(self.means, counts)) ** 2
        deviations = sparse.csr_array((squares, values.indices, values.indptr), values.shape)
        lengths = np.sqrt(deviations.sum(axis=1) + (width - counts) * self.means**2)
        # A spread in the last bits is rounding error, not a profile.
        has_direction = lengths > 1e-15 * np.sqrt(width) * np.abs(self.means)
        self.scales = 1 / np.where(has_direction, lengths, np.nan)
        self.density = values.nnz / (counts.size * width)

    def rows(self, selector: Selector) -> Floats:
        rows = dense(self.values[selector])
        rows -= self.means[selector, None]
        rows *= self.scales[selector, None]
        return rows

    def _part(self, selector: Selector) -> sparse.csr_array:
        """The selected rows of `values`, with no copy if that is all of them."""
        is_all = not isinstance(selector, slice) and np.array_equal(selector, np.arange(self.means.size))
        return self.values if is_all else self.values[selector]

    def pays_for(self, n_others: int) -> bool:
        """Whether `products` with so many other rows is quicker than making these rows dense."""
        return _SLOWER_THAN_DENSE * self.density * n_others < _PREPARING + n_others

    def products(self, others: Floats, selector: Selector) -> Floats:
        """The products `others @ self.rows(selector).T`, without making the rows dense."""
        uncentred = self._part(selector) @ np.ascontiguousarray(others.T)
        products = uncentred - self.means[selector, None] * others.sum(axis=1)
        return np.ascontiguousarray((products * self.scales[selector, None]).T)

    def weighted_sums(self, weights: Floats) -> Floats:
        """The sums `weights @ rows`, without making the rows dense."""
        weights = weights * np.nan_to_num(self.scales)
        return weights @ self.values - (weights @ self.means)[:, None]

    def extreme_products(self, labels: Indices) -> tuple[Singles, Singles]:
        """Each row's least product within its cluster, and its greatest with another cluster, in single precision."""
        order = np.argsort(labels, kind="stable")
        scaled = (sparse.diags_array(self.scales) @ self.values).tocsr()[order]
        n = labels.size
        data = scaled.data.astype(np.float32)
        offsets = scaled.indices.astype(np.uint32) * _WIDTH
        row_starts = scaled.indptr.astype(np.intp)

        # Cut each cluster's rows into tiles, as (start, stop, the end of the cluster).
        tiles = []
        for first, end in pairwise(np.cumsum([0, *np.bincount(labels)])):
            tiles += [(start, min(start + _WIDTH, end), end) for start in range(first, end, _WIDTH)]

        def visit(part: slice) -> Singles:
            """The extremes of all rows, from their products with some of the tiles."""
            extremes = _no_extremes(n)
            least, greatest = extremes
            for start, stop, cluster_end in tiles[part]:
                # The tile's last row fills the spare lanes.
                places = np.minimum(np.arange(start, start + _WIDTH), stop - 1)
                tile = np.ascontiguousarray(self.rows(order[places]).T, dtype=np.float32)
                lanes = _no_extremes(_WIDTH)
                _update_extreme_products(tile, data, offsets, row_starts, start, cluster_end, least, greatest, lanes)
                least[start:stop] = np.minimum(least[start:stop], lanes[0, : stop - start])
                greatest[start:stop] = np.maximum(greatest[start:stop], lanes[1, : stop - start])
            return extremes

        parts = np.array(thread_map(visit, spans(len(tiles), _TILES_IN_A_TASK)))
        back = np.argsort(order)
        return parts[:, 0].min(axis=0)[back], parts[:, 1].max(axis=0)[back]


def _no_extremes(n: int) -> Singles:
    """The least and the greatest products of n rows, before any product has been seen."""
    return np.repeat(np.array([[1], [-np.inf]], dtype=np.float32), n, axis=1)


@kernel
def _update_extreme_products(
    tile: Singles,
    data: Singles,
    offsets: NDArray[np.uint32],
    starts: Indices,
    first: int,
    cluster_end: int,
    least: Singles,
    greatest: Singles,
    lanes: Singles,
) -> None:
    """Update the extremes of the rows from `first` on, by their products with the dense rows in `tile`.

    `lanes` gets the extremes of the tile's own rows. Those are centred, so the sparse rows need not be.
    """
    for row in range(first, least.size):
        total = simd.multiply(simd.load_half(tile, 0), 0.0)
        for i in range(np.uintp(starts[row]), np.uintp(starts[row + 1])):
            total = simd.add(total, simd.multiply(simd.load_half(tile, np.intp(offsets[i])), data[i]))
        if row < cluster_end:
            simd.store(lanes, 0, simd.minimum(total, simd.load_half(lanes, 0)))
            least[row] = min(least[row], simd.lowest(total))
        else:
            simd.store(lanes, _WIDTH, simd.maximum(total, simd.load_half(lanes, _WIDTH)))
            greatest[row] = max(greatest[row], simd.highest(total))
