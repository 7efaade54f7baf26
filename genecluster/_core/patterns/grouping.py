"""Profiles around medoids. They have mean 0 and length 1, so a product is a correlation."""

from dataclasses import dataclass

import numpy as np

from ..dissimilarity import resolve_metric
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices

_SEARCHED = 800
"""PAM runs on so many genes, and its medoids then move to the middle of all."""
_MOST_MOVES = 30


def unit_profiles(means: Floats) -> Floats:
    """Along the last axis."""
    centred = means - means.mean(axis=-1, keepdims=True)
    return centred / np.maximum(np.sqrt(np.vecdot(centred, centred))[..., None], 1e-30)


@dataclass(frozen=True, eq=False)
class Grouping:
    medoids: Indices
    labels: Indices

    @property
    def k(self) -> int:
        return self.medoids.size

    def largest_first(self) -> "Grouping":
        order = np.lexsort((self.medoids, -np.bincount(self.labels)))
        return Grouping(self.medoids[order], np.argsort(order)[self.labels])

    @staticmethod
    def around(profiles: Floats, medoids: Indices) -> "Grouping":
        """Label the profiles, move each medoid to the middle of its members, and repeat."""
        for _ in range(_MOST_MOVES):
            before = medoids
            medoids = _central(profiles, _nearest(profiles, medoids), medoids.size)
            if np.array_equal(before, medoids):
                break
        return Grouping(medoids, _nearest(profiles, medoids))


def first_for_pam(profiles: Floats) -> Problem:
    """The profiles stand in a random order."""
    return Problem.from_values(profiles[:_SEARCHED], resolve_metric("cosine", None))


def sums_by_label(rows: Floats, labels: Indices, k: int) -> Floats:
    return (labels == np.arange(k)[:, None]).astype(rows.dtype) @ rows


def _nearest(profiles: Floats, medoids: Indices) -> Indices:
    labels = (profiles @ profiles[medoids].T).argmax(axis=1)
    labels[medoids] = np.arange(medoids.size)
    return labels


def _central(profiles: Floats, labels: Indices, k: int) -> Indices:
    """The least total of 1 - r is that of the member nearest to the members' sum, so no pairs are needed."""
    merits = np.vecdot(profiles, sums_by_label(profiles, labels, k)[labels])
    best = np.full(k, -np.inf)
    np.maximum.at(best, labels, merits)
    leaders = np.flatnonzero(merits >= best[labels] - 1e-9)
    return leaders[np.unique(labels[leaders], return_index=True)[1]]
