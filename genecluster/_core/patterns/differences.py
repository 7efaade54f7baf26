"""Which differences between conditions a pattern shows: the large ones for which its genes are significant."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..differential.model import Model
from ..linalg import averaging_matrix, basis_of, indicators_of, project_out
from ..runtime.arrays import Floats, Indices
from .claims import Claims
from .grouping import unit_profiles

_LARGE = 0.25
_NOTICEABLE = 0.1
"""Shares of the range of the pattern's mean profile."""
_ALWAYS_LARGE = 0.8
"""In log2. A difference of about twofold is large in any pattern."""
Terms = list[list[int]]
"""A model of the conditions. Each term has a mean for each combination of the factors at these places."""


class Effect(NamedTuple):
    size: float
    """Its range, as a share of the pattern's."""
    support: float
    """The claim that it matters stands if this is at least 1."""


@dataclass(frozen=True, eq=False)
class Differences:
    """One pattern, over the conditions or over groups of them."""

    claims: Claims
    """The evidence of its genes."""
    model: Model
    cells: Indices
    """Conditions × factors: the levels of each condition."""
    profile: Floats
    """Its genes' mean profile over all conditions."""
    groups: Floats
    """Groups × conditions: the weights of each group's mean."""
    least_size: float
    """A smaller share of the range is not worth a word."""
    _signs: dict[bytes, int] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(claims: Claims, model: Model, cells: Indices, means: Floats) -> "Differences":
        """The pattern of the genes with these means."""
        least_size = min(_LARGE, _ALWAYS_LARGE / max(np.ptp(means.mean(axis=0)), 1e-30))
        return Differences(claims, model, cells, unit_profiles(means).mean(axis=0), np.eye(len(cells)), least_size)

    def in_detail(self) -> "Differences":
        return replace(self, least_size=min(self.least_size, _NOTICEABLE))

    def _codes(self, factors: list[int]) -> Indices:
        """A number for each condition, which those share that agree in these factors."""
        return np.unique(self.cells[:, sorted(factors)], axis=0, return_inverse=True)[1].ravel()

    def over(self, factors: list[int]) -> "Differences":
        """The same pattern over the combinations of these factors, on average over the others."""
        return replace(self, groups=averaging_matrix(self._codes(factors)).toarray())

    @property
    def means(self) -> Floats:
        return self.groups @ self.profile

    def weights(self, first: int | list[int], second: int | list[int]) -> Floats:
        """The contrast of two groups, or of the means of two lists of groups."""
        return self.groups[np.atleast_1d(first)].mean(axis=0) - self.groups[np.atleast_1d(second)].mean(axis=0)

    def size(self, weights: Floats) -> float:
        """A contrast, as a share of the pattern's range."""
        return float(self.profile @ weights / max(np.ptp(self.profile), 1e-30))

    def leaning(self, weights: Floats) -> int:
        """The sign of a contrast, or 0 if it is small. It is no claim."""
        size = self.size(weights)
        return int(np.sign(size)) if abs(size) >= self.least_size else 0

    def sign(self, weights: Floats) -> int:
        """The sign of a contrast, or 0 unless it is large and the claim of it stands."""
        leaning = self.leaning(weights)
        key = weights.tobytes()
        if leaning and key not in self._signs:
            self._signs[key] = leaning * (self._support(leaning * weights) >= 1)
        return leaning and self._signs[key]

    def compare(self, first: int | list[int], second: int | list[int]) -> int:
        return self.sign(self.weights(first, second))

    def added(self, fine: Terms, coarse: Terms) -> Floats:
        """Conditions × the orthonormal directions that one model adds to another."""
        wider, known = (
            np.column_stack([indicators_of(self._codes(term)) for term in terms]) for terms in (fine, coarse)
        )
        return basis_of(project_out(wider, basis_of(known)))

    def effect(self, fine: Terms, coarse: Terms) -> Effect:
        """What one model adds to another in this pattern. Its genes must go the same way."""
        added = self.added(fine, coarse)
        hypothesis = self.model.testable(added.T)
        if not len(hypothesis):
            return Effect(0, 0)
        size = np.ptp(added @ (added.T @ self.profile)) / max(np.ptp(self.profile), 1e-30)
        return Effect(float(size), self.claims.support(self.claims.in_common(hypothesis), len(hypothesis)))

    def share_explained(self, factors: list[int]) -> float:
        """The share of the profile's variance that these factors explain by themselves."""
        return float(self.over(factors).means[self._codes(factors)].var() / max(self.profile.var(), 1e-30))

    def _support(self, contrast: Floats) -> float:
        if not len(self.model.testable(contrast[None])):
            return 0
        return self.claims.support(self.claims.along(contrast))
