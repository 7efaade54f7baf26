"""Expression profiles under a metric: how rows are prepared, and how two sets of them are compared."""

import copy
from collections.abc import Iterator

import numpy as np

from ..._advice import argument, fill_gaps, use_fewer_features
from ..linalg import directions
from ..preprocess.columns import has_missing, moments
from ..preprocess.transform import centre_and_spread
from ..runtime.arrays import Flags, Floats, Indices, Matrix, Selector, dense, is_sparse
from ..runtime.threads import Cache, spans, thread_map
from . import kernels
from .metric import ANGLES, CORRELATIONS, EUCLIDEANS, Metric
from .sparse_rows import SparseRows
from .whitening import Whitening

_KEPT_VALUES = 2**24
"""The most prepared values to keep. Larger data stay sparse or float32, and are prepared a piece at a time."""
_PIECE_VALUES = 2**22
_FORMS = {"abs_correlation": kernels.ABSOLUTE, "abs_cosine": kernels.ABSOLUTE, "r_squared": kernels.SQUARED}


class Profiles:
    """Elements × features, dense or CSR. What the metric learns from the columns is kept by every subset."""

    def __init__(self, values: Matrix, metric: Metric) -> None:
        self.values = values
        self.metric = metric
        self.has_missing = self.has_gaps(values)
        self._cache = Cache()

        self._centre: Floats | None = None
        self._spread: Floats | None = None
        self._whitening: Floats | None = None
        is_standardizing = metric.name in ("seuclidean", "mahalanobis")
        if metric.stand or is_standardizing:
            self._centre, spread = centre_and_spread(values, absolute=not is_standardizing)
            self._spread = np.where(spread > 0, spread, 1.0)
        elif metric.name in EUCLIDEANS:
            # Centring keeps the products small. A value from the data keeps whole numbers whole.
            probe = dense(values[:: max(1, values.shape[0] // 16)])
            probe.sort(axis=0)
            self._centre = np.nan_to_num(probe[(len(probe) - 1) // 2])

        if metric.name == "mahalanobis":
            self._whitening = self._fit_whitening()
        self._ridge: Whitening | None = None
        if metric.name == "whitened":
            self._ridge = Whitening.fit(self._directions, *values.shape)

    def _directions(self) -> Iterator[Floats]:
        for span in spans(self.values.shape[0], self.piece_size):
            yield directions(self._standardized(self.values[span]))

    def has_gaps(self, values: Matrix) -> bool:
        """Whether prepared rows of these values would have gaps. The whitened metric fills each with the row's mean."""
        return self.metric.name != "whitened" and has_missing(values)

    @property
    def piece_size(self) -> int:
        """How many rows to prepare at once."""
        return max(1, _PIECE_VALUES // self.values.shape[1])

    @property
    def is_small(self) -> bool:
        """Whether all the prepared rows can be kept."""
        return self.values.shape[0] * self.values.shape[1] <= _KEPT_VALUES

    def with_values(self, values: Matrix) -> "Profiles":
        """Other elements over the same features, measured on the same scale."""
        other = copy.copy(self)
        other.values = values
        other._cache = Cache()
        return other

    def subset(self, elements: Indices) -> "Profiles":
        return self.with_values(self.values[elements])

    def rows(self, selector: Selector) -> Floats:
        """Prepared rows, for `between`. Never write into them."""
        if self.is_small:
            return self._cache.get("rows", lambda: self.prepare(self.values))[selector]
        if self.sparse_rows is not None:
            return self.sparse_rows.rows(selector)
        return self.prepare(self.values[selector])

    @property
    def suits_sparse_rows(self) -> bool:
        """Whether the values are sparse, and the metric only centres and scales each row."""
        if self.metric.name not in ANGLES or self.metric.name in ("spearman", "whitened"):
            return False
        return not self.metric.stand and not self.has_missing and is_sparse(self.values)

    def as_sparse_rows(self) -> SparseRows:
        return self._cache.get("sparse", lambda: SparseRows(self.values, centred=self.metric.name in CORRELATIONS))

    @property
    def sparse_rows(self) -> SparseRows | None:
        """The rows in sparse form, where the metric allows that and the prepared rows are too many to keep."""
        if self.suits_sparse_rows and not self.is_small:
            return self.as_sparse_rows()
        return None

    def weighted_sums(self, weights: Floats) -> Floats:
        """The sums of the prepared rows under each row of `weights`. A row with no direction counts as zeros."""
        if self.sparse_rows is not None:
            return self.sparse_rows.weighted_sums(weights)
        pieces = spans(self.values.shape[0], self.piece_size)
        return np.sum(thread_map(lambda span: weights[:, span] @ np.nan_to_num(self.rows(span)), pieces), axis=0)

    def products(self, others: Floats) -> Floats:
        """The product of each of `others` with each prepared row."""
        sparse_rows = self.sparse_rows
        pieces = spans(self.values.shape[0], self.piece_size)
        if sparse_rows is not None and sparse_rows.pays_for(len(others)):
            return np.hstack(thread_map(lambda span: sparse_rows.products(others, span), pieces))
        return np.hstack(thread_map(lambda span: others @ self.rows(span).T, pieces))

    def prepare(self, values: Matrix) -> Floats:
        """The rows as the metric sees them. A row with no direction, such as a constant under correlation, is NaN."""
        rows = self._standardized(values)
        name = self.metric.name
        if self._whitening is not None:
            return rows @ self._whitening
        if name not in ANGLES:
            return rows

        is_flat = self._has_no_direction(rows)
        if self._ridge is not None:
            rows = self._ridge.apply(directions(rows))
            rows[is_flat] = np.nan
            return rows
        if name == "spearman" and not self.has_missing:
            from scipy.stats import rankdata

            rows = np.ascontiguousarray(rankdata(rows, axis=1), dtype=np.float64)
        rows[is_flat] = np.nan
        if name == "spearman" and self.has_missing:
            return rows

        # Centre each row if the metric is a correlation, and scale it to length 1.
        total = np.nansum if self.has_missing else np.sum
        with np.errstate(invalid="ignore", divide="ignore"):
            if name in CORRELATIONS:
                count = np.count_nonzero(rows == rows, axis=1) if self.has_missing else rows.shape[1]
                rows -= (total(rows, axis=1) / count)[:, None]
            size = np.abs(rows).max(axis=1, where=~np.isnan(rows), initial=0, keepdims=True)
            rows /= size  # so that the squares can't overflow
            rows /= np.sqrt(total(rows * rows, axis=1))[:, None]
        return rows

    def undefined(self) -> Flags:
        """The elements that have no dissimilarity to any other."""
        if self.sparse_rows is not None:
            return np.isnan(self.sparse_rows.scales)
        flags = np.zeros(self.values.shape[0], dtype=bool)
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
        """Turn correlations or cosines into dissimilarities, in place."""
        kernels.similarity_to_distance(block, _FORMS.get(self.metric.name, kernels.SIGNED))
        return np.sqrt(block, out=block) if self.metric.sqrt else block

    def _similarities(self, a: Floats, b: Floats) -> Floats:
        """The correlations or cosines between two sets of prepared rows."""
        if not self.has_missing:
            return a @ b.T
        if self.metric.name == "spearman":
            block = np.empty((len(a), len(b)))
            kernels.spearman_shared(a, b, np.argsort(a, axis=1), np.argsort(b, axis=1), block)
            return block

        # With gaps, each pair's sums go over the features that both rows have.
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
        """The distances between two sets of prepared rows, for a metric that is no angle."""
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
        if metric.power == 1 or metric.name == "sqeuclidean":
            return block
        if metric.power == 2:
            return np.sqrt(block, out=block)
        return np.power(block, 1 / metric.power, out=block)

    def _standardized(self, values: Matrix) -> Floats:
        rows = dense(values)
        if self._centre is not None:
            rows -= self._centre
        if self._spread is not None:
            rows /= self._spread
        return rows

    def _has_no_direction(self, rows: Floats) -> Flags:
        """Flag the rows that are constant under a correlation, or all zero under a cosine."""
        is_known = ~np.isnan(rows)  # `np.fmax` would not skip R's NA, which is a signalling NaN
        low = rows.min(axis=1, where=is_known, initial=np.inf)
        high = rows.max(axis=1, where=is_known, initial=-np.inf)
        size = np.maximum(np.abs(low), np.abs(high))
        if self.metric.name in CORRELATIONS:
            # A range in the last bits is the rounding error of an earlier step, not a profile.
            return ~(high - low > 1e-15 * size)
        return ~(size > 0)

    def _fit_whitening(self) -> Floats:
        """The matrix that turns Mahalanobis distances between standardized rows into Euclidean ones."""
        n, n_features = self.values.shape
        way_out = f"{use_fewer_features()}. Or use {argument('metric', 'seuclidean')}."
        if self.has_missing:
            raise ValueError(f"The Mahalanobis distance can't take missing values. {fill_gaps()}.")
        if n <= n_features:
            msg = f"The Mahalanobis distance needs more elements ({n:,}) than features ({n_features:,}). {way_out}"
            raise ValueError(msg)

        pieces = (self._standardized(self.values[span]) for span in spans(n, self.piece_size))
        covariance = sum(rows.T @ rows for rows in pieces) / (n - 1)
        variances, axes = np.linalg.eigh(covariance)
        if variances[0] <= 1e-12 * variances[-1] or not moments(self.values).variance.all():
            msg = f"The Mahalanobis distance is undefined: some features are constant or sums of others. {way_out}"
            raise ValueError(msg)
        return axes / np.sqrt(variances)
