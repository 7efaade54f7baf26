"""Dissimilarities computed from profiles, a block at a time."""

from typing import NoReturn

import numpy as np

from ..._advice import argument, fill_gaps, keep_fewer, method_call, take_logs
from ..elements import Elements
from ..runtime.arrays import Floats, Indices, Selector, Square
from ..runtime.memory import check_fits
from ..runtime.progress import progress
from ..runtime.threads import Cache, check_stop, spans, thread_map
from .base import BLOCK_ENTRIES, EVERY, Dissimilarity, StoredDissimilarity
from .kernels import place_mirrored
from .metric import ANGLES, LINEAR
from .profiles import Profiles
from .sparse_rows import SparseRows

_TILE = 240  # not a power of two, so that mirroring a tile does not hit one cache set
_MOST_TILE_ROWS = 1024
_SPARSE_TILE_ROWS = 64  # few enough to stay in cache


class ComputedDissimilarity(Dissimilarity):
    """Dissimilarities that are computed as they are asked for, until `matrix` stores them all.

    With `lenient`, an undefined pair counts as unrelated. That is for resamples, which the user never sees.
    """

    def __init__(self, profiles: Profiles, elements: Elements, *, lenient: bool = False) -> None:
        self.profiles = profiles
        self._elements = elements
        self._lenient = lenient
        self.n = profiles.values.shape[0]
        self.dtype = np.dtype(np.float32 if profiles.values.dtype == np.float32 else np.float64)
        self._cache = Cache()

    @property
    def is_stored(self) -> bool:
        return self._cache.peek("stored") is not None

    def matrix(self) -> Square:
        return self._cache.get("stored", self._build).matrix()

    def subset(self, elements: Indices) -> Dissimilarity:
        if self.is_stored:
            return self._cache.peek("stored").subset(elements)
        return ComputedDissimilarity(
            self.profiles.subset(elements), self._elements.subset(elements), lenient=self._lenient
        )

    @property
    def _is_linear(self) -> bool:
        """Whether each dissimilarity is one minus the product of two prepared rows."""
        metric = self.profiles.metric
        return metric.name in LINEAR and not (metric.sqrt or self.profiles.has_missing or self._lenient)

    def unit_rows(self) -> Floats | None:
        if self._is_linear and self.profiles.is_small:
            return self.profiles.rows(EVERY)
        return None

    def sums_by_cluster(self, labels: Indices, k: int) -> Floats | None:
        if not self._is_linear or self.is_stored:
            return None
        sizes = np.bincount(labels, minlength=k)[:, None]
        indicators = (labels == np.arange(k)[:, None]).astype(np.float64)
        sums = sizes - self.profiles.products(self.profiles.weighted_sums(indicators))
        sums[sums < 1e-13 * sizes] = 0.0  # duplicates, up to rounding
        return sums

    def rough_extremes(self, labels: Indices) -> tuple[Floats, Floats] | None:
        profiles = self.profiles
        if not self._is_linear or self.is_stored or not profiles.suits_sparse_rows:
            return None
        least, greatest = profiles.as_sparse_rows().extreme_products(labels)
        return 1.0 - least.astype(np.float64), 1.0 - greatest.astype(np.float64)

    def block(self, rows: Selector, columns: Selector = EVERY) -> Floats:
        if self.is_stored:
            return self._cache.peek("stored").block(rows, columns)
        down = self.positions(rows)
        across = self.positions(columns)
        sparse_rows = self.profiles.sparse_rows
        if sparse_rows is not None and not self._lenient:
            if down.size > across.size:
                return np.ascontiguousarray(self.block(across, down).T)
            if sparse_rows.pays_for(down.size):
                return self._sparse_block(sparse_rows, down, across)

        out = np.empty((down.size, across.size))
        height = min(self.profiles.piece_size, _MOST_TILE_ROWS)
        entries_in_a_tile = BLOCK_ENTRIES // 4
        width = min(self.profiles.piece_size, entries_in_a_tile // max(1, min(height, down.size)))
        is_whole = isinstance(columns, slice) and columns == EVERY  # then slices spare a copy of the rows
        for top in spans(down.size, height):
            a = self.profiles.rows(down[top])
            for left in spans(across.size, width):
                check_stop()
                b = self.profiles.rows(left if is_whole else across[left])
                out[top, left] = self._tile(a, b, down[top], across[left]).astype(self.dtype, copy=False)
        return out

    def _sparse_block(self, sparse_rows: SparseRows, down: Indices, across: Indices) -> Floats:
        out = np.empty((down.size, across.size))
        for top in spans(down.size, _SPARSE_TILE_ROWS):
            check_stop()
            similarities = sparse_rows.products(sparse_rows.rows(down[top]), across)
            out[top] = self.profiles.from_similarities(similarities)
        out[down[:, None] == across] = 0.0
        # Round as a stored matrix would.
        return out.astype(self.dtype, copy=False).astype(np.float64, copy=False)

    def _build(self) -> StoredDissimilarity:
        what = f"The dissimilarity matrix of {self._elements.counted()}"
        sampled = f"{method_call('pam')} and {method_call('pamsil')} with {argument('search', 'sampled')}"
        without_matrix = f"a method that needs no matrix: {method_call('clara')}, or {sampled}"
        check_fits(self.n**2 * self.dtype.itemsize, what, f"{keep_fewer()}, or use {without_matrix}.")

        matrix = np.empty((self.n, self.n), dtype=self.dtype)
        strips = spans(self.n, min(_TILE, self.profiles.piece_size))
        positions = np.arange(self.n)
        with progress("Dissimilarities", len(strips)) as advance:

            def fill(number: int) -> None:
                top = strips[number]
                a = self.profiles.rows(top)
                for left in strips[number:]:
                    check_stop()
                    b = a if left is top else self.profiles.rows(left)
                    place_mirrored(matrix, self._tile(a, b, positions[top], positions[left]), top.start, left.start)
                advance()

            thread_map(fill, range(len(strips)))
        return StoredDissimilarity(matrix)

    def _tile(self, a: Floats, b: Floats, down: Indices, across: Indices) -> Floats:
        """The dissimilarities between the prepared rows `a` and `b`, which are the elements `down` and `across`."""
        block = self.profiles.between(a, b)
        is_angle = self.profiles.metric.name in ANGLES
        may_meet_diagonal = down.min() <= across.max() and across.min() <= down.max()
        if may_meet_diagonal:
            block[down[:, None] == across] = 0.0
        if is_angle and not (self.profiles.has_missing or self._lenient):
            return block

        if not np.isfinite(block.max()):
            undefined = ~np.isfinite(block)
            if not self._lenient:
                i, j = np.argwhere(undefined)[0]
                n_shared = int(np.count_nonzero(~np.isnan(a[i] + b[j])))
                self._refuse_pair(down[i], across[j], n_shared)
            if is_angle or undefined.all():
                block[undefined] = 1.0
            else:
                block[undefined] = block[~undefined].max()
        return block

    def _refuse_pair(self, i: int, j: int, shared: int) -> NoReturn:
        """Raise the error for two elements without a dissimilarity. `shared` counts the features that both have."""
        names = self._elements.names
        metric = self.profiles.metric
        pair = f"{self._elements.noun}s {str(names[i])!r} and {str(names[j])!r}"
        features = f"{self._elements.feature_noun}s"
        if metric.function is not None:
            msg = f"The `metric` function must return a finite number, 0 or more, but did not for {pair}."
            raise ValueError(msg)

        way_out = f"{fill_gaps()}. Or leave one of the two out"
        if shared < metric.min_features:
            cause = f"The {pair} share values for {shared} {features}; {metric.name!r} needs {metric.min_features}"
        elif metric.name in ANGLES:
            cause = f"{metric.name!r} is undefined for {pair}: one is constant over the {features} they share"
        else:
            cause = f"The distance between {pair} is too large to compute"
            way_out = take_logs()
        raise ValueError(f"{cause}. {way_out}.")
