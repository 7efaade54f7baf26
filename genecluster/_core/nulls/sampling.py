"""How the samples of a problem depend on each other."""

from dataclasses import dataclass, replace

import numpy as np

from ..linalg import averaging_matrix, basis_of, indicators_of, mean_filled, projection
from ..runtime.arrays import Flags, Floats, Indices
from .spaces import SampleSpace, principal_axes

LEAST_FREEDOM = 2
"""The fewest free directions of a space that is worth searching."""
ONE_SUBJECT = 0.75
"""A cluster belongs to one subject if this share of its samples come from that subject."""


def has_repeats(subjects: Indices) -> bool:
    """Whether any subject has several samples."""
    return np.unique(subjects).size < subjects.size


@dataclass(frozen=True, eq=False)
class Sampling:
    """Whose samples they are, and what has been done to their values. Each array has a row for each sample."""

    subjects: Indices
    ranks: Indices
    """A random order."""
    removed: Floats
    """The terms that were taken out of the values."""
    unsupported: Floats
    """The terms that the values follow only because they picked the genes, or were protected."""
    has_effect: bool = False
    """Whether the values truly follow a term that picked the genes or was protected.

    Where that term is nearly a batch, little of its effect is left in the spaces.
    """

    def subset(self, positions: Indices) -> "Sampling":
        return replace(
            self,
            subjects=self.subjects[positions],
            ranks=self.ranks[positions],
            removed=self.removed[positions],
            unsupported=self.unsupported[positions],
        )

    @property
    def n_subjects(self) -> int:
        return np.unique(self.subjects).size

    @property
    def has_repeats(self) -> bool:
        return has_repeats(self.subjects)

    @property
    def can_draw_subjects(self) -> bool:
        """Whether resamples can take whole subjects.

        The samples of one or two subjects can only be drawn one by one.
        """
        return self.has_repeats and self.n_subjects > 2

    def _fixed(self, positions: Indices) -> Floats:
        """The terms that a null must hold fixed, for these samples."""
        return np.column_stack([self.removed[positions], self.unsupported[positions]])

    def spaces(self, most: int | None = None) -> list[SampleSpace]:
        """The space between the subjects, on a sample of each, and the space within those that have several.

        Each has `most` samples at most.
        """
        shuffled = np.argsort(self.ranks, kind="stable")
        _, firsts, owners, sizes = np.unique(
            self.subjects[shuffled], return_index=True, return_inverse=True, return_counts=True
        )

        between = np.sort(shuffled[np.sort(firsts)[:most]])
        spaces = [SampleSpace.of(between, self._fixed(between))]

        if sizes.max() > 1:
            by_subject = np.argsort(firsts[owners], kind="stable")
            is_repeated = sizes[owners[by_subject]] > 1
            within = np.sort(shuffled[by_subject[is_repeated][:most]])
            fixed = np.column_stack([indicators_of(self.subjects[within]), self._fixed(within)])
            spaces.append(SampleSpace.of(within, fixed, is_within_subjects=True))
        return [space for space in spaces if space.freedom >= LEAST_FREEDOM]

    def without_unsupported(self, values: Floats) -> Floats:
        """The values (samples × features) without the removed and unsupported terms. They keep their means and gaps."""
        n = self.subjects.size
        taken = basis_of(np.column_stack([np.ones(n), self._fixed(np.arange(n))]))
        centred = mean_filled(values)
        centred -= centred.mean(axis=0)
        return values - projection(centred, taken)

    def rotations_of(self, points: Floats) -> "Rotations":
        """Prepare to draw points with no groups from these."""
        n = self.subjects.size
        fixed = self._fixed(np.arange(n))
        _, owners = np.unique(self.subjects, return_inverse=True)
        means = averaging_matrix(owners)
        between = SampleSpace.of(np.arange(owners.max() + 1), means @ fixed)
        parts = [_Part.of(between, means @ points, owners)]
        if self.has_repeats:
            within = SampleSpace.of(np.arange(n), np.column_stack([indicators_of(self.subjects), fixed]))
            parts.append(_Part.of(within, points, np.arange(n)))
        return Rotations(points, [part for part in parts if part.space.freedom])

    def whole_subjects(self, count: int, rng: np.random.Generator, *, replace: bool) -> Indices:
        """The samples of `count` random subjects, in ascending order."""
        _, firsts, owners = np.unique(self.subjects, return_index=True, return_inverse=True)
        first_seen = np.argsort(np.argsort(firsts))  # so that the subjects' codes do not change the draws
        draws = np.bincount(rng.choice(first_seen.size, count, replace=replace), minlength=first_seen.size)
        return np.repeat(np.arange(owners.size), draws[first_seen[owners]])


@dataclass(frozen=True, eq=False)
class _Part:
    """What some rows have in one space."""

    space: SampleSpace
    free: Floats
    axes: Floats
    """The principal axes of `free` as rows, each as long as the root of its scatter."""
    owners: Indices
    """The row that each sample has."""

    @staticmethod
    def of(space: SampleSpace, rows: Floats, owners: Indices) -> "_Part":
        free = space.residuals(rows[space.positions])
        scores = np.linalg.svd(free, full_matrices=False)[0][:, : space.freedom]
        return _Part(space, free, principal_axes(free, scores), owners)

    def turning(self, rng: np.random.Generator) -> Floats:
        """What to add to the samples so that this part is turned at random."""
        change = np.zeros((self.owners.max() + 1, self.free.shape[1]))
        change[self.space.positions] = self.space.random_axes(len(self.axes), rng) @ self.axes - self.free
        return change[self.owners]


@dataclass(frozen=True, eq=False)
class Rotations:
    """Points with no groups: what lies between subjects and what lies within them are each turned at random."""

    points: Floats
    parts: list[_Part]

    def draw(self, rng: np.random.Generator) -> Floats:
        return sum((part.turning(rng) for part in self.parts), self.points)


def largest_subject(labels: Indices, subjects: Indices, k: int) -> Indices:
    """The most samples that one subject has in each cluster."""
    (clusters, _), counts = np.unique([labels, subjects], axis=1, return_counts=True)
    largest = np.zeros(k, dtype=np.intp)
    np.maximum.at(largest, clusters, counts)
    return largest


def are_of_one_subject(labels: Indices, subjects: Indices, k: int) -> Flags:
    """Whether each cluster is mostly the samples of one subject."""
    largest = largest_subject(labels, subjects, k)
    return (largest > 1) & (largest >= ONE_SUBJECT * np.bincount(labels, minlength=k))


def parts_subjects(labels: Indices, subjects: Indices) -> bool:
    """Whether most subjects with several samples have them in several clusters."""
    _, owners, sizes = np.unique(subjects, return_inverse=True, return_counts=True)
    n_clusters = np.bincount(np.unique([owners, labels], axis=1)[0])
    is_repeated = sizes > 1
    return bool(is_repeated.any() and np.mean(n_clusters[is_repeated] > 1) > 0.5)
