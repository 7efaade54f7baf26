"""Which differences between conditions are clear in a pattern."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..differential.estimates import Estimates
from ..runtime.arrays import Flags, Floats
from .grouping import Grouping

_LEVEL = 0.05
_LARGE = 0.25
_NOTICEABLE = 0.1
_LEAST_AGREEMENT = 0.8
"""The share of its genes that go the same way."""


@dataclass(frozen=True, eq=False)
class Differences:
    """Of one pattern. Its score is each sample's mean over its genes, so noise that they share is counted in full."""

    score: Estimates
    members: Floats
    """Genes × conditions."""
    least_size: float = _LARGE
    """Of the range of the pattern's mean profile."""

    def in_detail(self) -> "Differences":
        return replace(self, least_size=_NOTICEABLE)

    @cached_property
    def means(self) -> Floats:
        return self.score.means[0]

    @cached_property
    def _known(self) -> dict[bytes, int]:
        return {}

    def weights(self, first: int, second: int) -> Floats:
        return np.eye(self.means.size)[first] - np.eye(self.means.size)[second]

    def is_small(self, weights: Floats) -> bool:
        return bool(abs(self.means @ weights) < self.least_size * np.ptp(self.means))

    def sign(self, weights: Floats) -> int:
        """Of this weighted sum of the conditions: 0 unless it is large, shared by the genes, and beyond the noise."""
        if (key := weights.tobytes()) not in self._known:
            sign = int(np.sign(self.means @ weights))
            is_shared = not self.is_small(weights) and (sign * (self.members @ weights) > 0).mean() >= _LEAST_AGREEMENT
            can_be_told = is_shared and len(self.score.model.testable(weights[None]))
            self._known[key] = sign if can_be_told and self.score.test(weights[None]).p[0] <= _LEVEL else 0
        return self._known[key]

    def compare(self, first: int, second: int) -> int:
        return self.sign(self.weights(first, second))

    def above(self) -> Flags:
        """Conditions × conditions: whether the one is clearly higher than the other."""
        table = self.means[:, None] > self.means
        table[table] = [self.compare(high, low) > 0 for high, low in np.argwhere(table)]
        return table


def differences_of(estimates: Estimates, grouping: Grouping) -> Iterator[Differences]:
    centres = estimates.means.mean(axis=1, keepdims=True)
    lengths = np.maximum(np.linalg.norm(estimates.means - centres, axis=1, keepdims=True), 1e-30)
    scaled = (estimates.values - centres) / lengths
    for label in range(grouping.k):
        is_member = grouping.labels == label
        with warnings.catch_warnings(action="ignore"):  # of a sample in which all of them are missing
            score = np.nanmean(scaled[is_member], axis=0, keepdims=True)
        yield Differences(Estimates.of_scores(score, estimates.model), estimates.means[is_member])
