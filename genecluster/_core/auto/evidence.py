"""The evidence for a division: none without a sign of groups, and strong if its clusters are apart and come back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..linalg import averaging_matrix, mean_filled
from ..nulls.drift import are_slight
from ..nulls.sampling import are_of_one_subject, parts_subjects
from ..resampling.stability import STABLE
from ..runtime.arrays import Flags, Floats, Indices, dense
from ..scores.association import cross_table, jaccard_table
from .candidates import Candidate
from .centres import relocate, scatter, ward_tree
from .distinctness import ERRORS, distinctness_by_cluster, have_gaps
from .null_tests import NullTests
from .outliers import least_group
from .pool import Pool

Grade = Literal["strong", "weak", "none"]
NoGroups = Literal["noise", "cloud", "subjects"]
"""What the data look like in place of groups: noise, one cloud, or single subjects."""

# Clusters that differ only slightly need one of these wider margins.
_ERRORS_IF_SLIGHT = 4 * ERRORS
_CERTAINTY_IF_SLIGHT = 1.5

_HALVES = 10
_SMALLEST_HALF = 4
_LARGEST_HALF = 300  # this only bounds the work


@dataclass(frozen=True, eq=False)
class SignsOfGroups:
    """Whether a pool has groups at all.

    A division between subjects needs signs between them, and a division that parts a subject's samples needs signs
    within subjects. So both mappings have the key False for between subjects, and True for within them. A key is
    absent where there are too few samples to test.
    """

    pool: Pool
    objections: Mapping[bool, NoGroups | None]
    """What speaks against groups, if anything does."""
    tests: Mapping[bool, NullTests] = field(default_factory=dict)

    @property
    def has_groups(self) -> bool:
        return any(objection is None for objection in self.objections.values())

    def objection_to(self, candidate: Candidate) -> NoGroups | None:
        """Why there is no sign of these groups, if there is none."""
        n_of_several_subjects = np.count_nonzero(~self.lone_subjects(candidate))
        if candidate.k > 1 and n_of_several_subjects < 2:
            return "subjects"
        return self.objections.get(self._is_within_subjects(candidate), "noise")

    def objection_to_all(self, divisions: list[Candidate]) -> NoGroups:
        """The reason for leaving all elements in one cluster."""
        n_keeping_subjects = sum(self.counts_subjects_twice(division) for division in divisions)
        has_lone_subject = any(self.lone_subjects(division).any() for division in divisions)
        if has_lone_subject and n_keeping_subjects > len(divisions) / 2:
            return "subjects"
        if all(objection == "noise" for objection in self.objections.values()):
            return "noise"
        return "cloud"

    def tests_of(self, candidate: Candidate) -> NullTests | None:
        return self.tests.get(self._is_within_subjects(candidate))

    def counts_subjects_twice(self, candidate: Candidate) -> bool:
        """Whether the candidate's distinctness takes the samples of one subject for several subjects."""
        sampling = self.pool.part.element_sampling
        return sampling is not None and sampling.has_repeats and not self._is_within_subjects(candidate)

    def lone_subjects(self, candidate: Candidate) -> Flags:
        """Flag the clusters that are one subject's samples, unless the whole study is."""
        sampling = self.pool.part.element_sampling
        if sampling is None or sampling.n_subjects == 1:
            return np.zeros(candidate.k, dtype=bool)
        return are_of_one_subject(candidate.labels, sampling.subjects, candidate.k)

    def _is_within_subjects(self, candidate: Candidate) -> bool:
        sampling = self.pool.part.element_sampling
        return sampling is not None and parts_subjects(candidate.labels, sampling.subjects)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The grade of a division, and which of its clusters earn it."""

    grade: Grade
    apart: Flags
    """The clusters that a gap parts from all the others."""
    distinct: Flags
    """The clusters that are apart, and also come back in halves of the elements."""


def weigh_evidence(signs: SignsOfGroups, candidate: Candidate, *, is_continuum: bool = False) -> Evidence:
    """Grade a candidate. The evidence is strong if most elements are in distinct clusters."""
    pool = signs.pool
    labels = candidate.labels
    no_cluster = np.zeros(candidate.k, dtype=bool)
    if candidate.k == 1 or signs.objection_to(candidate):
        return Evidence("none", no_cluster, no_cluster)

    if not candidate.is_division or is_continuum or not _is_borne_out(signs, candidate):
        return Evidence("weak", no_cluster, no_cluster)

    apart = have_gaps(pool.squares, labels) & ~signs.lone_subjects(candidate)
    apart &= np.bincount(labels) >= least_group(labels.size)
    for cluster, distinctness in distinctness_by_cluster(pool.part, pool.squares, labels, among=apart.copy()):
        apart[cluster] = distinctness.is_distinct
    if not apart.any():
        return Evidence("weak", apart, apart)

    distinct = apart & (stability_in_halves(pool.squares, labels) >= STABLE)
    is_mostly_distinct = distinct[labels].mean() > 0.5
    return Evidence("strong" if is_mostly_distinct else "weak", apart, distinct)


def _is_borne_out(signs: SignsOfGroups, candidate: Candidate) -> bool:
    """Whether the clusters are more than a lucky cut of one cloud, as is common among a handful of elements."""
    tests = signs.tests_of(candidate)
    if tests is None:
        return True
    certainty = 0.0 if signs.counts_subjects_twice(candidate) else candidate.distinctness.certainty
    if tests.over_cloud >= _ERRORS_IF_SLIGHT or certainty >= _CERTAINTY_IF_SLIGHT:
        return True
    return (tests.over_cloud >= ERRORS or certainty >= 1) and not _differ_slightly(signs.pool, candidate.labels)


def _differ_slightly(pool: Pool, labels: Indices) -> bool:
    """Whether the values are logs, and the clusters differ no more than replicates may."""
    part = pool.part
    if part.log_base is None:
        return False
    centres = averaging_matrix(labels) @ mean_filled(dense(part.required_profiles.values))
    return are_slight(np.ptp(centres, axis=0), doubling=1 / np.log2(part.log_base))


def stability_in_halves(squares: Floats, labels: Indices) -> Floats:
    """Each cluster's mean Jaccard index with its best match when random halves are clustered anew (Hennig 2007)."""
    rng = np.random.default_rng(0)
    size = min(max((labels.size + 1) // 2, _SMALLEST_HALF), _LARGEST_HALF)
    sums = np.zeros(labels.max() + 1)
    counts = np.zeros_like(sums)

    for _ in range(_HALVES):
        drawn = np.sort(rng.permutation(labels.size)[:size])
        half = squares[np.ix_(drawn, drawn)]
        present, original = np.unique(labels[drawn], return_inverse=True)
        # The original clusters are a start too, or a poor search would count against them.
        starts = (original, ward_tree(half).cut(present.size))
        rivals = [relocate(half, start) for start in starts]
        best = min(rivals, key=lambda rival: scatter(half, rival))
        sums[present] += jaccard_table(cross_table(original, best)).max(axis=1)
        counts[present] += 1
    return sums / np.maximum(counts, 1)
