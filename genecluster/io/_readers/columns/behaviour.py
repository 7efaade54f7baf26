"""How columns of numbers behave beside each other. It is the other half of the evidence for `samples`."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

FEWEST_ROWS = 5
"""Fewer values show nothing."""
_AGREEMENT = 0.6  # samples of one experiment correlate above this, unless the genes were centred
ALL_SUBSETS = 14


class Behaviour:
    """`values` has some rows of the table, with NaN for gaps and text. Columns go by their position."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values = np.where(np.isfinite(values), values, np.nan)
        self.n = np.isfinite(values).sum(axis=0)
        self._n_telling = (np.nan_to_num(values) != 0).sum(axis=0)  # a zero fits every kind of number

        def share(cells: np.ndarray) -> np.ndarray:
            return cells.sum(axis=0) / np.maximum(self._n_telling, 1)

        self.negative = share(values < 0)
        self.fractional = share(values % 1 > 0)
        self.beyond_one = share((values < 0) | (values > 1))
        ordered = np.sort(values, axis=0)
        self.n_distinct = 1 + (np.diff(ordered, axis=0) > 0).sum(axis=0)
        self.low, self.lower, self.middle, self.upper, self.high = (
            np.take_along_axis(ordered, np.round(q * np.maximum(self.n - 1, 0)).astype(int)[None], axis=0)[0]
            for q in (0.1, 0.25, 0.5, 0.75, 0.9)
        )

    def _varied(self, columns: Sequence[int]) -> list[int]:
        return [i for i in columns if self.high[i] > self.low[i]]

    def other_kind(self, column: int, samples: Sequence[int]) -> str | None:
        """How the column holds another kind of number than the samples, if it does."""
        samples = self._varied(samples)
        if self._n_telling[column] < FEWEST_ROWS or not samples:
            return None

        def usual(shares: np.ndarray) -> float:
            return float(np.average(shares[samples], weights=self._n_telling[samples]))

        def by_chance(share: float) -> bool:
            return share ** self._n_telling[column] > 1e-3

        if self.beyond_one[column] == 0 < self.fractional[column] and not by_chance(
            max(0.2, 1 - usual(self.beyond_one))
        ):
            return "lies between 0 and 1"
        if self.negative[column] > 0.15 and usual(self.negative) < 0.01:
            return "has negative values"
        if self.fractional[column] > 0.5 and usual(self.fractional) == 0:
            return "has fractions among counts"
        if self.fractional[column] == 0 and usual(self.fractional) > 0.9:
            return "has only whole numbers"
        return None

    def out_of_range(self, column: int, samples: Sequence[int]) -> bool:
        known = self._varied(samples)
        if self.n[column] < FEWEST_ROWS or not known:
            return False
        return bool(self.low[column] > self.high[known].max() or self.high[column] < self.low[known].min())

    def is_unlike(self, column: int, samples: Sequence[int]) -> bool:
        return bool(self.other_kind(column, samples)) or self.out_of_range(column, samples)

    def is_alike(self, column: int, samples: Sequence[int]) -> bool:
        """Whether its values could have been drawn from the samples'."""
        if self.n[column] < FEWEST_ROWS or self.is_unlike(column, samples):
            return False
        pooled = self.values[:, samples][np.isfinite(self.values[:, samples])]
        if not pooled.size:
            return False
        place = ((pooled < self.middle[column]).mean() + (pooled <= self.middle[column]).mean()) / 2
        ours = self.high[column] - self.low[column]
        theirs = np.nanmedian((self.high - self.low)[samples])
        return bool(abs(place - 0.5) < max(0.2, self.n[column] ** -0.5) and theirs / 5 <= ours <= 5 * theirs)

    @cached_property
    def _ranks(self) -> np.ndarray:
        """Centred, with length 1, and 0 for a gap: products are rank correlations."""
        ranks = pd.DataFrame(self.values).rank().to_numpy()
        ranks = np.nan_to_num(ranks - (self.n + 1) / 2)
        return ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)

    def correlations(self, column: int, others: Sequence[int]) -> np.ndarray:
        return self._ranks[:, column] @ self._ranks[:, others]

    def follows(self, column: int, samples: Sequence[int]) -> bool | None:
        """Whether it rises and falls with the samples. None if they do not do so themselves, or it is unclear."""
        if not samples or (n := self.n[column]) < 2 * FEWEST_ROWS:
            return None
        if len(samples) == 1:
            return True if self.correlations(column, samples)[0] > 0.85 else None
        ranks = self._ranks[:, samples]
        among = np.quantile((ranks.T @ ranks)[np.triu_indices(len(samples), 1)], 0.75)
        ours = np.quantile(self.correlations(column, samples), 0.75)
        usual, own = np.arctanh(np.clip([among, ours], -0.999, 0.999)) * np.sqrt(n - 3)  # in standard errors
        if among < _AGREEMENT or usual < 4:
            return None
        if ours > 0.75 * among and own > 3:
            return True
        return False if ours < 0.5 * among and usual - own > 3 else None

    def share_of_rows(self, column: int, samples: Sequence[int], holds: Any) -> float:
        """In what share of the rows `holds(value, least, greatest)`, of the samples' values there."""
        block = self.values[:, samples]
        own = self.values[:, column]
        least = np.fmin.reduce(block, axis=1)
        greatest = np.fmax.reduce(block, axis=1)
        telling = np.isfinite(own) & (greatest > least)
        return float(holds(own, least, greatest)[telling].mean()) if telling.any() else 1

    def is_summary(self, column: int, samples: Sequence[int], groups: Iterable[Any] = ()) -> bool:
        """Whether, but for rounding, it is the sum or mean of some samples, or another summary of a group of them."""
        rows = np.isfinite(self.values[:, [column, *samples]]).all(axis=1)
        values = self.values[rows]
        own = self.values[rows, column]
        if len(own) < FEWEST_ROWS or len(samples) < 2:
            return False
        digits = next((d for d in range(6) if not (abs(own - own.round(d)) > 1e-9).any()), 6)
        slack = 0.51 * 10.0**-digits + 2e-4 * abs(own)
        for group in (samples, *groups, *_likely_terms(own, values, samples)):
            block = values[:, group]
            # The match must be too close for chance, and a copy of one sample is no summary.
            if len(group) < 2 or np.log10(np.maximum(np.ptp(block, axis=1) / slack, 1)).sum() < 8:
                continue
            variance = block.var(axis=1, ddof=1)
            summaries = [f(block, axis=1) for f in (np.sum, np.mean, np.median, np.max, np.min, np.std)]
            summaries += [variance, np.sqrt(variance), np.sqrt(variance / len(group))]
            if (abs(np.array(summaries) - own) <= slack).all(axis=1).any():
                return not (abs(block.T - own) <= slack).all(axis=1).any()
        return False


def _likely_terms(own: np.ndarray, values: np.ndarray, samples: Sequence[int]) -> list[np.ndarray]:
    """The samples whose sum or mean comes nearest: of all subsets if they are few, else by regression."""
    columns = np.array(samples)
    if len(samples) > ALL_SUBSETS:
        weights = np.linalg.lstsq(values[:, columns], own)[0]
        return [columns[weights > weights.max() / 2]]
    subsets = (np.arange(1, 2 ** len(samples))[:, None] >> np.arange(len(samples))) & 1
    sums = subsets @ values[:20, columns].T
    misses = (abs(found - own[:20]).sum(axis=1) for found in (sums, sums / subsets.sum(axis=1, keepdims=True)))
    return [columns[subsets[miss.argmin()] == 1] for miss in misses]
