"""An upper bound on the average silhouette after each swap, tight to about 1e-6, in 2n³/K + n²K² vector lanes.

Put each element in the cell (nearest medoid, second nearest). A candidate draws an element only if it is nearer than
the second medoid: always if nearer than the first, else when the first leaves. One pass over those rows, summed by
cell, gives every cluster's summed distances for all K removals.

Distances are rounded up to whole numbers, with a scale for each column, which silhouettes ignore. Sums and
differences are then exact, and each mean is at most 1 too high. That makes the bound strict, on any data.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._advice import keep_fewer, method_call
from ..runtime import simd
from ..runtime.arrays import Floats, Indices, Square
from ..runtime.compiled import inlined, kernel, summing_kernel
from ..runtime.memory import check_fits
from ..runtime.simd import LANES, NARROW, Vector
from ..runtime.threads import spans, thread_map
from .assignment import Assignment

Integers = NDArray[np.int32]

# What an element does when a candidate enters. It is orphaned if its own medoid is the one that leaves.
STAYS = 0
JOINS_IF_ORPHANED = 1
JOINS = 2

_FLOAT32_ERROR = 2e-6
"""The allowance for rounding in single precision, which is added to each bound."""


@dataclass(frozen=True, eq=False)
class TiledMatrix:
    """The rounded matrix, cut into tiles that stay in cache. Its columns are shuffled: any tiles are a sample."""

    values: Integers
    """Tiles × rows × lanes. Lanes past the last column hold 0, and add nothing."""
    columns: Indices


def _aligned(*shape: int) -> Integers:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    buffer = np.zeros(size + 16, dtype=np.int32)
    return buffer[(-buffer.ctypes.data % 64) // 4 :][:size].reshape(shape)


def tile_matrix(matrix: Square) -> TiledMatrix:
    """Round the matrix up, with each column scaled so that its sum just fits 32 bits, and cut it into tiles."""
    n = len(matrix)
    way_out = f"{keep_fewer()}, or use {method_call('clara')}."
    check_fits(4 * n * n, f"PAMSIL's working copy of {n:,}² distances", way_out)
    values = _aligned(math.ceil(n / LANES), n, LANES)
    columns = np.random.default_rng(0).permutation(n)
    pieces = spans(n, min(256, 2**24 // n))

    # The matrix is symmetric, so its rows have the sums of its columns.
    sums = np.empty(n)
    thread_map(lambda span: _sum_rows(matrix[span], sums[span]), pieces)
    largest_sum = 2.0**31 - 2 * n - 1024  # leaves room for rounding each entry up
    scales = np.divide(largest_sum, sums, out=np.zeros(n), where=sums > 0)[columns]
    thread_map(lambda span: _round_up(matrix, columns, scales, values, span.start, span.stop), pieces)
    return TiledMatrix(values, columns)


@summing_kernel
def _sum_rows(rows: Square, sums: Floats) -> None:
    for i in range(rows.shape[0]):
        row = rows[i]
        total = 0.0
        for j in range(row.size):
            total += row[j]
        sums[i] = total


@kernel
def _round_up(matrix: Square, columns: Indices, scales: Floats, tiled: Integers, start: int, stop: int) -> None:
    """Write the rows from `start` to `stop` into the tiles, scaled and rounded up."""
    for i in range(start, stop):
        row = matrix[i]
        for tile in range(tiled.shape[0]):
            out = tiled[tile, i]
            tile_columns = columns[tile * LANES :]
            tile_scales = scales[tile * LANES :]
            for lane in range(min(LANES, tile_columns.size)):
                out[lane] = np.int32(np.ceil(row[np.uintp(tile_columns[lane])] * tile_scales[lane]))


class SwapBounds:
    """The bounds for one set of medoids, averaged over the columns of some tiles; by default all."""

    def __init__(
        self,
        matrix: Square,
        tiled: TiledMatrix,
        medoids: Indices,
        assignment: Assignment,
        tiles: Indices | None = None,
    ) -> None:
        n = len(matrix)
        k = medoids.size
        self._matrix = matrix
        self._tiled = tiled.values
        self._k = k
        self._tiles = np.arange(len(tiled.values)) if tiles is None else tiles

        # The columns in these tiles, and the slots of each one's two nearest medoids.
        places = (self._tiles[:, None] * LANES + np.arange(LANES)).ravel()
        self._n_columns = np.count_nonzero(places < n)
        self._columns = tiled.columns[np.minimum(places, n - 1)]
        self._lanes = np.stack([assignment.nearest[self._columns], assignment.second[self._columns]]).astype(np.int32)

        # The medoids that a candidate must beat to draw an element, and their distances.
        self._rivals = np.stack([medoids[assignment.nearest], medoids[assignment.second]])
        self._reach = np.stack([assignment.d1, assignment.d2])

        # The rows, summed by cell and by cluster.
        self._cells = assignment.nearest * k + assignment.second
        keys = self._cells.astype(np.uint16) if k < 256 else self._cells  # numpy sorts 16 bits by radix
        self._by_cell = np.argsort(keys, kind="stable")
        self._cell_ends = np.cumsum(np.bincount(self._cells, minlength=k * k))
        check_fits(4 * places.size * k * k, f"PAMSIL's sums for K = {k:,}", f"Use {method_call('pammedsil')}.")
        self._cell_sums = _aligned(self._tiles.size, k * k, LANES)
        _sum_cells(self._tiled, self._tiles, self._by_cell, self._cell_ends, self._cell_sums)
        self._cluster_sums = self._cell_sums.reshape(-1, k, k, LANES).sum(axis=2, dtype=np.int32)

    def of(self, candidates: Indices, min_size: int) -> tuple[Floats, Indices]:
        """Slots × candidates: the bound, and how many elements the clusters then lack to reach `min_size`."""
        n = len(self._matrix)
        k = self._k

        # Candidates of one cell draw much the same rows, which stay in cache if those candidates come together.
        alike = np.argsort(self._cells[candidates], kind="stable")
        candidates = candidates[alike]
        back = np.argsort(alike)
        sums = np.zeros((candidates.size, k))
        lacking = np.empty((candidates.size, k), dtype=np.intp)

        def score(span: slice) -> None:
            count = span.stop - span.start
            status = np.empty((count, self._columns.size), np.int32)
            rows = np.empty((count, 2, n + 1), np.uint32)
            ends = np.empty((count, k * k, 2), np.uint32)
            shares = np.empty((count, k, k, 2), np.float32)
            _sort_out(
                self._matrix, candidates[span], self._reach, self._rivals, self._by_cell, self._cell_ends,
                self._columns, min_size, status, rows, ends, shares, lacking[span],
            )  # fmt: skip
            _add_bounds(
                self._tiled, self._tiles, self._cell_ends, self._cell_sums, self._cluster_sums, self._lanes,
                status, rows, ends, shares, sums[span],
            )  # fmt: skip

        # Enough candidates to repay loading a tile, and few enough for the cache and for Ctrl-C.
        lanes_each = self._columns.size * (2 * n / k + 4 * k * k)
        most = min(128, math.ceil(candidates.size / 4))
        thread_map(score, spans(candidates.size, int(np.clip(2e9 / lanes_each, 1, most))))
        return sums[back].T / self._n_columns + _FLOAT32_ERROR, lacking[back].T


@kernel
def _sum_cells(tiled: Integers, tiles: Indices, by_cell: Indices, cell_ends: Indices, sums: Integers) -> None:
    """Add up the rows of each cell, in each of these tiles."""
    for place in range(tiles.size):
        top = tiles[place] * by_cell.size
        start = 0
        for cell in range(cell_ends.size):
            total = simd.load(sums, (place * cell_ends.size + cell) * LANES)
            for i in range(start, cell_ends[cell]):
                total = simd.add(total, simd.load(tiled, (top + by_cell[i]) * LANES))
            simd.store(sums, (place * cell_ends.size + cell) * LANES, total)
            start = cell_ends[cell]


@kernel
def _sort_out(
    matrix: Square,
    candidates: Indices,
    reach: Floats,
    rivals: Indices,
    by_cell: Indices,
    cell_ends: Indices,
    columns: Indices,
    min_size: int,
    status: Integers,
    rows: NDArray[np.uint32],
    ends: NDArray[np.uint32],
    shares: NDArray[np.float32],
    lacking: Indices,
) -> None:
    """Find the columns and the rows that each candidate draws, and the clusters' new sizes.

    For the candidate at place c, it fills in:

    - `status[c, column]`: what that column's element does, from `STAYS` to `JOINS`.
    - `rows[c, 0]`: the rows that join the candidate in any case. They are listed by cell, as offsets into a tile.
    - `rows[c, 1]`: all rows in the same way. In each cell, those that the candidate draws come first.
    - `ends[c, cell]`: where the cell's joiners end in the first list, and its drawn rows in the second.
    - `shares[c, leaving, cluster]`: 1 / size and 1 / (size - 1), the latter NaN for a cluster of one.
    - `lacking[c, leaving]`: how many elements the clusters lack to reach `min_size`.
    """
    n = by_cell.size
    k = lacking.shape[1]
    kind = np.empty(n, np.uint8)
    kept = np.empty(k, np.intp)
    moved = np.empty((k, k), np.intp)
    d1 = reach[0]
    d2 = reach[1]
    first = rivals[0]
    second = rivals[1]

    for c in range(candidates.size):
        h = candidates[c]
        row = matrix[candidates[c]]
        for j in range(n):
            beats_first = (row[j] < d1[j]) | ((row[j] == d1[j]) & (h < first[j]))
            beats_second = (row[j] < d2[j]) | ((row[j] == d2[j]) & (h < second[j]))
            unless_first = JOINS_IF_ORPHANED if beats_second else STAYS
            kind[j] = JOINS if beats_first else unless_first
        for j in range(columns.size):
            status[c, j] = kind[np.uintp(columns[j])]

        # List the rows cell by cell. `kept[own]` counts the members that do not join, and `moved[own, other]` counts
        # those of them that go to `other` if their own medoid leaves.
        joiners = rows[c, 0]
        by_fate = rows[c, 1]
        n_joiners = np.uintp(0)
        start = 0
        for own in range(k):
            kept[own] = 0
            moved[own, own] = 0
            for other in range(k):
                stop = cell_ends[own * k + other]
                joiners_before = n_joiners
                front = np.uintp(start)
                back = np.uintp(stop)
                # Each row is written, but only counted if it belongs. Branches could not be predicted.
                for i in range(start, stop):
                    element = np.uintp(by_cell[np.uintp(i)])
                    offset = element * np.uintp(LANES)
                    joiners[n_joiners] = offset
                    by_fate[front] = offset
                    by_fate[back - np.uintp(1)] = offset
                    n_joiners += np.uintp(kind[element] >> 1)  # 1 for `JOINS`, else 0
                    stays = np.uintp(kind[element] == STAYS)
                    front += np.uintp(1) - stays
                    back -= stays
                ends[c, own * k + other, 0] = n_joiners
                ends[c, own * k + other, 1] = front

                joined = np.intp(n_joiners - joiners_before)
                left = stop - start - joined
                drawn = np.intp(front) - start - joined
                kept[own] += left
                moved[own, own] += drawn
                if other != own:
                    moved[own, other] = left - drawn
                start = int(stop)

        # The new sizes. The candidate's cluster takes the slot of the medoid that leaves.
        for leaving in range(k):
            lacking[c, leaving] = 0
            for cluster in range(k):
                size = moved[leaving, cluster] + (np.intp(n_joiners) if cluster == leaving else kept[cluster])
                lacking[c, leaving] += max(0, min_size - size)
                shares[c, leaving, cluster, 0] = 1 / max(size, 1)
                shares[c, leaving, cluster, 1] = 1 / (size - 1) if size > 1 else np.nan


@kernel
def _add_bounds(
    tiled: Integers,
    tiles: Indices,
    cell_ends: Indices,
    cell_sums: Integers,
    cluster_sums: Integers,
    lanes: Integers,
    status: Integers,
    rows: NDArray[np.uint32],
    ends: NDArray[np.uint32],
    shares: NDArray[np.float32],
    sums: Floats,
) -> None:
    """Add the bounds on the columns' widths to `sums[candidate, leaving]`, tile by tile.

    `lanes` has the slots of each column's two nearest medoids, and `_sort_out` describes the next four arguments.

    Once the medoid `leaving` is gone, a cluster's summed distances are what it has kept plus what has moved to it. The
    candidate's cluster takes the slot of `leaving`, and gets all the rows that the other clusters don't.

    Each loop over rows has a single vector to keep in registers. All candidates visit one cluster's rows before the
    next cluster's, so that those rows stay in cache.
    """
    n_candidates = sums.shape[0]
    k = sums.shape[1]
    n_columns = status.shape[1]

    # `scratch` holds vectors, from the start of a cache line on. First come K for what has moved to each cluster. Then
    # each candidate has K for what each cluster keeps, and one for the rows that join the candidate.
    scratch = np.empty((n_candidates * (k + 1) + k + 1) * LANES, np.int32)
    moved = (-np.intp(scratch.ctypes.data) % 64) // 4

    for place in range(tiles.size):
        tile = tiled[tiles[place]]

        # What each cluster keeps once the candidate has drawn its joiners.
        for own in range(k):
            for c in range(n_candidates):
                kept = _start_of_kept(moved, c, k)
                first_joiner = ends[c, own * k - 1, 0] if own else np.uint32(0)
                end_of_joiners = ends[c, own * k + k - 1, 0]
                rest = simd.load(cluster_sums, (place * k + own) * LANES)
                for i in range(first_joiner, end_of_joiners):
                    rest = simd.subtract(rest, simd.load(tile, np.intp(rows[c, 0, i])))
                simd.store(scratch, kept + own * LANES, rest)

        # The joiners' sums are all that the clusters have not kept.
        for c in range(n_candidates):
            kept = _start_of_kept(moved, c, k)
            joined = simd.load(cluster_sums, place * k * LANES)
            joined = simd.subtract(joined, simd.load(scratch, kept))
            for own in range(1, k):
                joined = simd.add(joined, simd.load(cluster_sums, (place * k + own) * LANES))
                joined = simd.subtract(joined, simd.load(scratch, kept + own * LANES))
            simd.store(scratch, kept + k * LANES, joined)

        for leaving in range(k):
            for c in range(n_candidates):
                # What the leaving medoid's members bring to their second-nearest clusters: the rows that are not drawn.
                start = np.uint32(cell_ends[leaving * k - 1] if leaving else 0)
                for other in range(k):
                    split = ends[c, leaving * k + other, 1]
                    stop = np.uint32(cell_ends[leaving * k + other])
                    rest = simd.load(cell_sums, ((place * k + leaving) * k + other) * LANES)
                    if split - start <= stop - split:
                        for i in range(start, split):
                            rest = simd.subtract(rest, simd.load(tile, np.intp(rows[c, 1, i])))
                    else:  # adding up the few that stay is quicker
                        rest = simd.subtract(rest, rest)
                        for i in range(split, stop):
                            rest = simd.add(rest, simd.load(tile, np.intp(rows[c, 1, i])))
                    simd.store(scratch, moved + other * LANES, rest)
                    start = stop

                # The bounds on the widths, for a few of the tile's columns at a time.
                kept = _start_of_kept(moved, c, k)
                bounds = simd.filled(np.float32(0))
                for lane in range(0, LANES, NARROW):
                    column = place * LANES + lane
                    labels = _labels_after_swap(
                        simd.load_narrow(status, c * n_columns + column),
                        simd.load_narrow(lanes, column),
                        simd.load_narrow(lanes, n_columns + column),
                        leaving,
                    )

                    # a is the mean distance to the own cluster, and b the least mean distance to another.
                    a = simd.filled(np.float32(0))
                    b = simd.filled(np.float32(np.inf))
                    remaining = simd.load_narrow(scratch, kept + k * LANES + lane)
                    for step in range(1, k + 1):  # the candidate's cluster comes last, and gains what remains
                        cluster = leaving + step - k * (leaving + step >= k)
                        gained = simd.load_narrow(scratch, moved + cluster * LANES + lane) if step < k else remaining
                        remaining = simd.subtract(remaining, gained)
                        has_kept = simd.load_narrow(scratch, kept + cluster * LANES + lane)
                        total = simd.to_float32(simd.add(gained, has_kept))
                        mean_for_outsider = simd.multiply(total, shares[c, leaving, cluster, 0])
                        mean_for_member = simd.multiply(total, shares[c, leaving, cluster, 1])
                        a = simd.where_equal(labels, cluster, mean_for_member, a)
                        b = simd.where_equal(labels, cluster, b, simd.minimum(mean_for_outsider, b))
                    bounds = simd.add(bounds, _bound_on_widths(a, b))
                sums[c, leaving] += simd.total(bounds)


@inlined
def _start_of_kept(moved: np.intp, candidate: int, k: int) -> np.intp:
    """Where a candidate's vectors start in the scratch of `_add_bounds`."""
    return moved + (k + candidate * (k + 1)) * LANES


@inlined
def _labels_after_swap(status: Vector, nearest: Vector, second: Vector, leaving: int) -> Vector:
    """The columns' clusters once the candidate has taken the slot `leaving`."""
    entering = simd.filled(np.int32(leaving))
    if_orphaned = simd.where_equal(status, STAYS, second, entering)
    otherwise = simd.where_equal(status, JOINS, entering, nearest)
    return simd.where_equal(nearest, leaving, if_orphaned, otherwise)


@inlined
def _bound_on_widths(a: Vector, b: Vector) -> Vector:
    """The most that (b - a) / max(a, b) can be, from means that are up to 1 too high.

    In a cluster of one, a is NaN, which passes through and gives a width of 0.
    """
    least_a = simd.maximum(simd.filled(np.float32(0)), simd.subtract(a, 1.0))
    return simd.zero_if_nan(simd.divide(simd.subtract(b, least_a), simd.maximum(least_a, b)))
