"""Statistics of how a table's columns of numbers compare. With the headings, they tell which columns are samples."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

FEWEST_ROWS = 5
"""The fewest values from which anything is concluded about a column."""
MOST_FOR_ALL_SUBSETS = 14
"""The most samples of which every subset is tried as the terms of a sum."""

# Kinds of number. The shares are of a column's values other than zero.
_MOST_CHANCE = 1e-3
"""The highest probability at which it is no accident that all values lie between 0 and 1."""
_LEAST_SHARE_WITHIN_ONE = 0.2
"""The share of a sample's values that is always taken to lie between 0 and 1."""
_MANY_NEGATIVE = 0.15
_HARDLY_ANY_NEGATIVE = 0.01
_MOSTLY_FRACTIONS = 0.5
_NEARLY_ALL_FRACTIONS = 0.9

# Ranges.
_MEDIAN_LEEWAY = 0.2
"""How far a sample's median may lie from the middle of the pooled values, as a share of them."""
_SPREAD_FACTOR = 5
"""How many times wider or narrower than the others a sample's range may be."""

# Rank correlations.
_LEAST_AGREEMENT = 0.6
"""The correlation above which samples of one experiment lie, unless the genes were centred."""
_LEAST_AGREEMENT_WITH_ONE = 0.85
_TYPICAL_QUANTILE = 0.75
"""The quantile that stands for a set of correlations."""
_FOLLOWING_SHARE = 0.75
"""The share of the samples' own correlation above which a column follows them."""
_STRAYING_SHARE = 0.5
"""The share of the samples' own correlation below which a column does not follow the samples."""
_LEAST_Z_AMONG_SAMPLES = 4
_LEAST_Z = 3
_HIGHEST_CORRELATION = 0.999  # keeps Fisher's z finite

# Sums and other summaries.
_MOST_DECIMALS = 6
_ROUNDING_ERROR = 0.51  # in units of the last digit
_RELATIVE_ERROR = 2e-4
_LEAST_MATCHING_DIGITS = 8
"""The digits, over all rows, in which a summary must match for that to be no chance."""
_ROWS_FOR_SUBSETS = 20
_EPSILON = 1e-9


class Behaviour:
    """Statistics of each column of a table, and comparisons between the columns.

    `values` holds some rows of the table, with NaN for gaps and text. A column is identified by its position.
    """

    def __init__(self, values: np.ndarray) -> None:
        values = np.where(np.isfinite(values), values, np.nan)
        self.values = values
        self.n_values = np.isfinite(values).sum(axis=0)
        self._n_nonzero = (np.nan_to_num(values) != 0).sum(axis=0)  # a zero fits every kind of number

        def share(cells: np.ndarray) -> np.ndarray:
            return cells.sum(axis=0) / np.maximum(self._n_nonzero, 1)

        self.share_negative = share(values < 0)
        self.share_fractional = share(values % 1 > 0)
        self.share_beyond_one = share((values < 0) | (values > 1))

        ordered = np.sort(values, axis=0)

        def quantile(q: float) -> np.ndarray:
            rows = np.round(q * np.maximum(self.n_values - 1, 0)).astype(int)
            return np.take_along_axis(ordered, rows[None], axis=0)[0]

        self.n_distinct = 1 + (np.diff(ordered, axis=0) > 0).sum(axis=0)
        self.low = quantile(0.1)
        self.median = quantile(0.5)
        self.high = quantile(0.9)

    def _varied(self, columns: Sequence[int]) -> list[int]:
        return [i for i in columns if self.high[i] > self.low[i]]

    def other_kind(self, column: int, samples: Sequence[int]) -> str | None:
        """Describe how the column's kind of number differs from the samples'. Returns None if it does not."""
        samples = self._varied(samples)
        if self._n_nonzero[column] < FEWEST_ROWS or not samples:
            return None

        def usual(shares: np.ndarray) -> float:
            return float(np.average(shares[samples], weights=self._n_nonzero[samples]))

        fractional = self.share_fractional[column]
        if self.share_beyond_one[column] == 0 and fractional > 0:
            usually_within = max(_LEAST_SHARE_WITHIN_ONE, 1 - usual(self.share_beyond_one))
            if usually_within ** self._n_nonzero[column] <= _MOST_CHANCE:
                return "lies between 0 and 1"
        if self.share_negative[column] > _MANY_NEGATIVE and usual(self.share_negative) < _HARDLY_ANY_NEGATIVE:
            return "has negative values"
        if fractional > _MOSTLY_FRACTIONS and usual(self.share_fractional) == 0:
            return "has fractions among counts"
        if fractional == 0 and usual(self.share_fractional) > _NEARLY_ALL_FRACTIONS:
            return "has only whole numbers"
        return None

    def out_of_range(self, column: int, samples: Sequence[int]) -> bool:
        """Whether the bulk of the column lies above that of every sample, or below."""
        samples = self._varied(samples)
        if self.n_values[column] < FEWEST_ROWS or not samples:
            return False
        return bool(self.low[column] > self.high[samples].max() or self.high[column] < self.low[samples].min())

    def is_unlike(self, column: int, samples: Sequence[int]) -> bool:
        """Whether the column differs from the samples in its kind of number, or in its range."""
        return bool(self.other_kind(column, samples)) or self.out_of_range(column, samples)

    def is_alike(self, column: int, samples: Sequence[int]) -> bool:
        """Whether the column's values could have been drawn from the samples'."""
        n_values = self.n_values[column]
        if n_values < FEWEST_ROWS or self.is_unlike(column, samples):
            return False

        block = self.values[:, samples]
        pooled = block[np.isfinite(block)]
        if not pooled.size:
            return False
        median = self.median[column]
        share_below = ((pooled < median).mean() + (pooled <= median).mean()) / 2
        is_central = abs(share_below - 0.5) < max(_MEDIAN_LEEWAY, n_values**-0.5)

        spreads = self.high - self.low
        usual_spread = np.nanmedian(spreads[samples])
        return bool(is_central and usual_spread / _SPREAD_FACTOR <= spreads[column] <= _SPREAD_FACTOR * usual_spread)

    @cached_property
    def _ranks(self) -> np.ndarray:
        """Each column's ranks, centred, with length 1 and 0 for a gap, so that products are rank correlations."""
        ranks = pd.DataFrame(self.values).rank().to_numpy()
        ranks = np.nan_to_num(ranks - (self.n_values + 1) / 2)
        return ranks / np.maximum(np.linalg.norm(ranks, axis=0), _EPSILON)

    def correlations(self, column: int, others: Sequence[int]) -> np.ndarray:
        return self._ranks[:, column] @ self._ranks[:, others]

    def follows(self, column: int, samples: Sequence[int]) -> bool | None:
        """Whether the column rises and falls with the samples. None if that is unclear, or the samples disagree."""
        n_values = self.n_values[column]
        if not samples or n_values < 2 * FEWEST_ROWS:
            return None
        if len(samples) == 1:
            return True if self.correlations(column, samples)[0] > _LEAST_AGREEMENT_WITH_ONE else None

        ranks = self._ranks[:, samples]
        of_pairs = (ranks.T @ ranks)[np.triu_indices(len(samples), 1)]
        of_samples = np.quantile(of_pairs, _TYPICAL_QUANTILE)
        of_column = np.quantile(self.correlations(column, samples), _TYPICAL_QUANTILE)

        clipped = np.clip([of_samples, of_column], -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)
        z_samples, z_column = np.arctanh(clipped) * np.sqrt(n_values - 3)  # Fisher's z, in standard errors
        if of_samples < _LEAST_AGREEMENT or z_samples < _LEAST_Z_AMONG_SAMPLES:
            return None
        if of_column > _FOLLOWING_SHARE * of_samples and z_column > _LEAST_Z:
            return True
        if of_column < _STRAYING_SHARE * of_samples and z_samples - z_column > _LEAST_Z:
            return False
        return None

    def share_of_rows(
        self, column: int, samples: Sequence[int], holds: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    ) -> float:
        """Return the share of the rows in which `holds(value, least, greatest)` is true.

        `value` is the column's value in a row, and `least` and `greatest` are the extremes of the samples in that row.
        """
        block = self.values[:, samples]
        column_values = self.values[:, column]
        least = np.fmin.reduce(block, axis=1)
        greatest = np.fmax.reduce(block, axis=1)
        is_telling = np.isfinite(column_values) & (greatest > least)
        if not is_telling.any():
            return 1
        return float(holds(column_values, least, greatest)[is_telling].mean())

    def is_summary(self, column: int, samples: Sequence[int], groups: Iterable[Sequence[int]] = ()) -> bool:
        """Whether the column is, up to rounding, a sum, mean or other summary of some samples or of one of `groups`."""
        is_complete = np.isfinite(self.values[:, [column, *samples]]).all(axis=1)
        values = self.values[is_complete]
        target = self.values[is_complete, column]
        if len(target) < FEWEST_ROWS or len(samples) < 2:
            return False

        slack = _ROUNDING_ERROR * 10.0 ** -_n_decimals(target) + _RELATIVE_ERROR * abs(target)

        def matches_one_of(rows: np.ndarray) -> bool:
            return bool((abs(rows - target) <= slack).all(axis=1).any())

        candidates: list[Sequence[int] | np.ndarray] = [samples, *groups, *_likely_terms(target, values, samples)]
        for group in candidates:
            if len(group) < 2:
                continue
            block = values[:, group]
            n_matching_digits = np.log10(np.maximum(np.ptp(block, axis=1) / slack, 1)).sum()
            if n_matching_digits < _LEAST_MATCHING_DIGITS:
                continue
            if matches_one_of(_summaries(block)):
                return not matches_one_of(block.T)  # a copy of one sample is no summary
        return False


def _n_decimals(values: np.ndarray) -> int:
    for n_decimals in range(_MOST_DECIMALS):
        if not (abs(values - values.round(n_decimals)) > _EPSILON).any():
            return n_decimals
    return _MOST_DECIMALS


def _summaries(block: np.ndarray) -> np.ndarray:
    """What people compute across the columns of a block, a row for each statistic."""
    plain = [summary(block, axis=1) for summary in (np.sum, np.mean, np.median, np.max, np.min, np.std)]
    variance = block.var(axis=1, ddof=1)
    standard_error = np.sqrt(variance / block.shape[1])
    return np.array([*plain, variance, np.sqrt(variance), standard_error])


def _likely_terms(target: np.ndarray, values: np.ndarray, samples: Sequence[int]) -> list[np.ndarray]:
    """Find the samples whose sum or mean comes nearest to `target`.

    Of a few samples, every subset is tried. Of many, those with a large weight in a regression are taken.
    """
    columns = np.array(samples)
    if len(samples) > MOST_FOR_ALL_SUBSETS:
        weights = np.linalg.lstsq(values[:, columns], target)[0]
        return [columns[weights > weights.max() / 2]]

    # Each row of `subsets` is the binary form of a number, with a 1 for each sample that is in the subset.
    subsets = (np.arange(1, 2 ** len(samples))[:, None] >> np.arange(len(samples))) & 1
    sums = subsets @ values[:_ROWS_FOR_SUBSETS, columns].T
    means = sums / subsets.sum(axis=1, keepdims=True)
    terms = []
    for summaries in (sums, means):
        errors = abs(summaries - target[:_ROWS_FOR_SUBSETS]).sum(axis=1)
        terms.append(columns[subsets[errors.argmin()] == 1])
    return terms
