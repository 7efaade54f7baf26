"""Profiles around medoids. They have mean 0 and length 1, so a product is a correlation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices

_MOST_MOVES = 30


def unit_profiles(means: Floats) -> Floats:
    """Along the last axis."""
    centred = means - means.mean(axis=-1, keepdims=True)
    return centred / np.maximum(np.sqrt(np.vecdot(centred, centred))[..., None], 1e-30)


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each gene's pattern, or `UNASSIGNED`, and each pattern's medoid."""

    medoids: Indices
    labels: Indices

    @property
    def k(self) -> int:
        return self.medoids.size

    @cached_property
    def members(self) -> list[Indices]:
        return [np.flatnonzero(self.labels == label) for label in range(self.k)]

    def in_order(self, order: Indices) -> "Grouping":
        return Grouping(self.medoids[order], np.append(np.argsort(order), UNASSIGNED)[self.labels])

    @staticmethod
    def around(
        profiles: Floats, medoids: Indices, least_r: Floats | float, most_moves: int = _MOST_MOVES
    ) -> "Grouping":
        """Label the profiles, move each medoid to the middle of its members, and repeat.

        A profile that correlates less than `least_r` with every medoid stays unassigned.
        """
        grouping = _nearest(profiles, medoids, least_r)
        for _ in range(most_moves):
            central = grouping._central(profiles)
            if np.array_equal(central, grouping.medoids):
                break
            grouping = _nearest(profiles, central, least_r)
        return grouping

    def _central(self, profiles: Floats) -> Indices:
        """The least total of 1 - r is that of the member nearest to the members' sum, so no pairs are needed."""
        central = np.empty_like(self.medoids)
        for label, members in enumerate(self.members):
            own = profiles.take(members, axis=0)
            merits = own @ (np.ones(members.size) @ own)
            central[label] = members[np.argmax(merits >= merits.max() - 1e-9)]
        return central


def _nearest(profiles: Floats, medoids: Indices, least_r: Floats | float) -> Grouping:
    correlations = profiles @ profiles[medoids].T
    labels = correlations.argmax(axis=1)
    labels[correlations[np.arange(labels.size), labels] < least_r] = UNASSIGNED
    labels[medoids] = np.arange(medoids.size)
    return Grouping(medoids, labels)
