"""The genes that patterns are sought among, in a random order."""

from dataclasses import dataclass, replace

from ..differential.estimates import Estimates
from ..differential.model import Model
from ..runtime.arrays import Flags, Floats, Indices
from .claims import Claims
from .differences import Differences
from .grouping import Grouping, unit_profiles

LEAST_R = 0.85
"""A gene that correlates less with every medoid has no pattern."""


@dataclass(frozen=True, eq=False)
class Responders:
    """The genes' means and evidence, and the design that those come from."""

    means: Floats
    profiles: Floats
    claims: Claims
    model: Model
    cells: Indices
    """Conditions × factors: the levels of each condition."""

    @staticmethod
    def of(estimates: Estimates, claims: Claims, cells: Indices) -> "Responders":
        return Responders(estimates.means, unit_profiles(estimates.means), claims, estimates.model, cells)

    def sample(self, count: int) -> "Responders":
        """The first genes, which stand for all."""
        return replace(self, means=self.means[:count], profiles=self.profiles[:count], claims=self.claims.sample(count))

    def best_r(self, medoids: Indices | list[int]) -> Floats:
        """Each gene's correlation with the nearest of these medoids."""
        return (self.profiles[medoids] @ self.profiles.T).max(axis=0)

    def depart_from(self, medoids: Indices | list[int]) -> Flags:
        """Which genes depart significantly from all of these medoids. A profile's size takes one dimension."""
        misfits = self.claims.totals - self.claims.explained(self.profiles[medoids]).max(axis=1)
        return self.claims.are_significant(misfits, max(self.claims.axes.shape[1] - 1, 1))

    def differences(self, grouping: Grouping) -> list[Differences]:
        """What each pattern shows."""
        return [
            Differences.of(self.claims.of_genes(own), self.model, self.cells, self.means[own])
            for own in grouping.members
        ]
