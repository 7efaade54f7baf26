"""Expression profiles under a metric: how rows are prepared, and how two sets of them are compared."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..._advice import argument, fill_gaps, use_fewer_features
from ..preprocess.columns import moments
from ..preprocess.transform import centre_and_spread
from ..runtime.arrays import Flags, Floats, Indices, Selector, dense
from ..runtime.cache import Cache
from ..runtime.threads import spans, thread_map
from . import kernels
from .metric import ANGLES, CORRELATIONS, EUCLIDEANS, Metric
from .sparse_rows import SparseRows
from .whitening import Whitening, directions

_KEPT_VALUES = 2**24  # larger data stay sparse or float32, and are prepared a piece at a time
_PIECE_VALUES = 2**22
_FORMS = {"abs_correlation": kernels.ABSOLUTE, "abs_cosine": kernels.ABSOLUTE, "r_squared": kernels.SQUARED}


class Profiles:
    """Elements × features, dense or CSR. What the metric learns from the columns is kept by every subset."""

    def __init__(self, values: Any, metric: Metric) -> None:
        self.values = values
        self.metric = metric
        self.has_missing = self.has_gaps(values)
        self._cache = Cache()
        self._centre: Floats | None = None
        self._spread: Floats | None = None
        self._whitening: Floats | None = None
        if metric.stand or metric.name in ("seuclidean", "mahalanobis"):
            self._centre, spread = centre_and_spread(values, absolute=metric.name not in ("seuclidean", "mahalanobis"))
            self._spread = np.where(spread > 0, spread, 1.0)
        elif metric.name in EUCLIDEANS:
            # Centring keeps the products small. A value from the data keeps whole numbers whole.
            probe = dense(values[:: max(1, values.shape[0] // 16)])
            probe.sort(axis=0)
            self._centre = np.nan_to_num(probe[(len(probe) - 1) // 2])
        if metric.name == "mahalanobis":
            self._whitening = self._fit_whitening()
        self._ridge = Whitening.fit(self._directions, *values.shape) if metric.name == "whitened" else None

    def _directions(self) -> Iterator[Floats]:
        for span in spans(self.values.shape[0], self.piece_size):
            yield directions(self._standardized(self.values[span]))

    def has_gaps(self, values: Any) -> bool:
        """Whether prepared rows of these values would. The whitened metric takes a gap for the row's mean."""
        return self.metric.name != "whitened" and self.any_missing(values)

    @staticmethod
    def any_missing(values: Any) -> bool:
        stored = values.data if sparse.issparse(values) else values
        return bool(stored.size and stored.dtype.kind == "f" and np.isnan(stored.min()))

    @property
    def piece_size(self) -> int:
        """How many rows to prepare at once."""
        return max(1, _PIECE_VALUES // self.values.shape[1])

    @property
    def is_small(self) -> bool:
        return self.values.shape[0] * self.values.shape[1] <= _KEPT_VALUES

    def with_values(self, values: Any) -> "Profiles":
        """Other elements over the same features, measured on the same scale."""
        other = copy.copy(self)
        other.values, other._cache = values, Cache()
        return other

    def subset(self, elements: Indices) -> "Profiles":
        return self.with_values(self.values[elements])

    def rows(self, selector: Selector) -> Floats:
        """Prepared rows, for `between`. Never write into them."""
        if self.is_small:
            return self._cache.get("rows", lambda: self.prepare(self.values))[selector]
        return self.prepare(self.values[selector]) if (units := self.sparse_rows) is None else units.rows(selector)

    @property
    def suits_sparse_rows(self) -> bool:
        name = self.metric.name
        is_plain = (
            name in ANGLES and name not in ("spearman", "whitened") and not (self.metric.stand or self.has_missing)
        )
        return is_plain and sparse.issparse(self.values)

    def as_sparse_rows(self) -> SparseRows:
        return self._cache.get("sparse", lambda: SparseRows(self.values, centred=self.metric.name in CORRELATIONS))

    @property
    def sparse_rows(self) -> SparseRows | None:
        """Where the prepared rows are too many to keep."""
        return self.as_sparse_rows() if self.suits_sparse_rows and not self.is_small else None

    def weighted_sums(self, weights: Floats) -> Floats:
        """`weights` @ the prepared rows. One with no direction counts as zeros."""
        if (units := self.sparse_rows) is not None:
            return units.weighted_sums(weights)
        pieces = spans(self.values.shape[0], self.piece_size)
        return np.sum(thread_map(lambda span: weights[:, span] @ np.nan_to_num(self.rows(span)), pieces), axis=0)

    def products(self, others: Floats) -> Floats:
        """`others` @ the prepared rows, transposed."""
        units = self.sparse_rows
        pieces = spans(self.values.shape[0], self.piece_size)
        if units is not None and units.pays_for(len(others)):
            return np.hstack(thread_map(lambda span: units.products(others, span), pieces))
        return np.hstack(thread_map(lambda span: others @ self.rows(span).T, pieces))

    def prepare(self, values: Any) -> Floats:
        """Rows as the metric sees them. One with no direction, such as a constant under correlation, becomes NaN."""
        rows = self._standardized(values)
        name = self.metric.name
        if self._whitening is not None:
            return rows @ self._whitening
        if name not in ANGLES:
            return rows
        flat = self._has_no_direction(rows)
        if self._ridge is not None:
            rows = self._ridge.apply(directions(rows))
            rows[flat] = np.nan
            return rows
        if name == "spearman" and not self.has_missing:
            from scipy.stats import rankdata

            rows = np.ascontiguousarray(rankdata(rows, axis=1), dtype=np.float64)
        rows[flat] = np.nan
        if name == "spearman" and self.has_missing:
            return rows
        total = np.nansum if self.has_missing else np.sum
        with np.errstate(invalid="ignore", divide="ignore"):
            if name in CORRELATIONS:
                count = np.count_nonzero(rows == rows, axis=1) if self.has_missing else rows.shape[1]
                rows -= (total(rows, axis=1) / count)[:, None]
            rows /= np.fmax.reduce(np.abs(rows), axis=1)[:, None]  # so that the squares can't overflow
            rows /= np.sqrt(total(rows * rows, axis=1))[:, None]
        return rows

    def undefined(self) -> Flags:
        """The elements that have no dissimilarity to any other."""
        flags = np.zeros(self.values.shape[0], dtype=bool)
        if (units := self.sparse_rows) is not None:
            return np.isnan(units.scales)
        if self.metric.name in ANGLES or self.has_missing:
            for span in spans(flags.size, self.piece_size):
                rows = self._standardized(self.values[span])
                flags[span] = np.count_nonzero(rows == rows, axis=1) < self.metric.min_features
                if self.metric.name in ANGLES:
                    flags[span] |= self._has_no_direction(rows)
        return flags

    def between(self, a: Floats, b: Floats) -> Floats:
        """Dissimilarities between two sets of prepared rows; NaN where there is none."""
        if self.metric.name in ANGLES:
            return self.from_similarities(self._similarities(a, b))
        with np.errstate(invalid="ignore", over="ignore"):
            block = self._distances(a, b)
            if self.metric.sqrt:
                np.sqrt(block, out=block)
        kernels.round_relative(block)
        return block

    def from_similarities(self, block: Floats) -> Floats:
        """In place."""
        kernels.similarity_to_distance(block, _FORMS.get(self.metric.name, kernels.SIGNED))
        return np.sqrt(block, out=block) if self.metric.sqrt else block

    def _similarities(self, a: Floats, b: Floats) -> Floats:
        if not self.has_missing:
            return a @ b.T
        if self.metric.name == "spearman":
            block = np.empty((len(a), len(b)))
            kernels.spearman_shared(a, b, np.argsort(a, axis=1), np.argsort(b, axis=1), block)
            return block
        has_a = a == a
        has_b = b == b
        a = np.where(has_a, a, 0.0)
        b = np.where(has_b, b, 0.0)
        ones_a = has_a.astype(np.float64)
        ones_b = has_b.astype(np.float64)
        block = a @ b.T
        sums_a = np.vstack([a, a * a]) @ ones_b.T
        sums_b = ones_a @ np.vstack([b, b * b]).T
        kernels.correlate_shared(block, ones_a @ ones_b.T, sums_a, sums_b, self.metric.name in CORRELATIONS)
        return block

    def _distances(self, a: Floats, b: Floats) -> Floats:
        metric = self.metric
        if metric.function is not None:
            block = np.array([[metric.function(x.copy(), y.copy(), **metric.keywords) for y in b] for x in a], float)
            if block.ndim != 2:
                msg = "The `metric` function must take two profiles and return one number."
                raise ValueError(msg)
            block[np.abs(block) < 1e-14] = 0.0
            return np.where(block < 0, np.nan, block)
        if metric.power == 2 and not self.has_missing:
            block = a @ b.T
            kernels.products_to_squared_distances(block, a, b, np.vecdot(a, a), np.vecdot(b, b))
        else:
            block = np.empty((len(a), len(b)))
            kernels.power_sums(a, b, metric.power, block)
        if metric.power == 2:
            return block if metric.name == "sqeuclidean" else np.sqrt(block, out=block)
        return block if metric.power == 1 else np.power(block, 1 / metric.power, out=block)

    def _standardized(self, values: Any) -> Floats:
        rows = dense(values)
        if self._centre is not None:
            rows -= self._centre
        if self._spread is not None:
            rows /= self._spread
        return rows

    def _has_no_direction(self, rows: Floats) -> Flags:
        low = np.fmin.reduce(rows, axis=1)
        high = np.fmax.reduce(rows, axis=1)
        size = np.maximum(np.abs(low), np.abs(high))
        # A range in the last bits is the rounding error of an earlier step, not a profile.
        return ~(high - low > 1e-15 * size) if self.metric.name in CORRELATIONS else ~(size > 0)

    def _fit_whitening(self) -> Floats:
        n, n_features = self.values.shape
        way_out = f"{use_fewer_features()}. Or use {argument('metric', 'seuclidean')}."
        if self.has_missing:
            raise ValueError(f"The Mahalanobis distance can't take missing values. {fill_gaps()}.")
        if n <= n_features:
            msg = f"The Mahalanobis distance needs more elements ({n:,}) than features ({n_features:,}). "
            raise ValueError(f"{msg}{way_out}")
        pieces = (self._standardized(self.values[span]) for span in spans(n, self.piece_size))
        variances, directions = np.linalg.eigh(sum(rows.T @ rows for rows in pieces) / (n - 1))
        if variances[0] <= 1e-12 * variances[-1] or not moments(self.values).variance.all():
            msg = "The Mahalanobis distance is undefined: some features are constant or sums of others. "
            raise ValueError(f"{msg}{way_out}")
        return directions / np.sqrt(variances)
