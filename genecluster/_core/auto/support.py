"""Which divisions the data give any reason to believe in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..dissimilarity.metric import ANGLES
from ..nulls.sampling import are_of_one_subject, parts_subjects
from ..runtime.arrays import Flags
from .coexpression import lacks_coexpression
from .evidence import Evidence, weigh_evidence
from .pool import Candidate, Pool
from .separation import separations
from .verdict import LEAST_GAP, NEARLY

Lack = Literal["noise", "cloud", "subjects"]


@dataclass(frozen=True, eq=False)
class Support:
    """A division between subjects needs evidence between them, and one that parts their samples needs it within."""

    pool: Pool
    tests: Mapping[bool, Evidence]
    lacks: Mapping[bool, Lack | None]
    """Both by whether they are for within subjects. One is absent if the samples are too few."""

    @property
    def has_groups(self) -> bool:
        return any(lack is None for lack in self.lacks.values())

    def _is_within(self, candidate: Candidate) -> bool:
        sampling = self.pool.part.element_sampling
        return sampling is not None and parts_subjects(candidate.labels, sampling.subjects)

    def counts_twice(self, candidate: Candidate) -> bool:
        """Whether its verdict takes the samples of one subject for several subjects."""
        sampling = self.pool.part.element_sampling
        return sampling is not None and sampling.has_repeats and not self._is_within(candidate)

    def lone_subjects(self, candidate: Candidate) -> Flags:
        """By cluster. The samples of a study of one subject are what it compares."""
        sampling = self.pool.part.element_sampling
        if sampling is None or sampling.n_subjects == 1:
            return np.zeros(candidate.k, dtype=bool)
        return are_of_one_subject(candidate.labels, sampling.subjects, candidate.k)

    def tests_of(self, candidate: Candidate) -> Evidence | None:
        return self.tests.get(self._is_within(candidate))

    def lack_of(self, candidate: Candidate) -> Lack | None:
        """Why there is no sign of these groups, if there is none."""
        if candidate.k > 1 and (~self.lone_subjects(candidate)).sum() < 2:
            return "subjects"
        return self.lacks.get(self._is_within(candidate), "noise")

    def reason(self, divisions: list[Candidate]) -> Lack:
        """For leaving all in one cluster."""
        sampling = self.pool.part.element_sampling
        if sampling is not None and sampling.has_repeats and divisions:
            keep_together = [not self._is_within(candidate) for candidate in divisions]
            if np.mean(keep_together) > 0.5 and any(self.lone_subjects(one).any() for one in divisions):
                return "subjects"
        return "noise" if all(lack == "noise" for lack in self.lacks.values()) else "cloud"


def weigh_support(pool: Pool, divisions: list[Candidate], rng: np.random.Generator) -> Support:
    if pool.are_genes:
        return Support(pool, {}, {False: _lack_among_genes(pool, divisions, rng)})
    tests = weigh_evidence(pool.part, pool.squares, rng)
    lacks = {is_within: _lack_among_samples(pool, divisions, found) for is_within, found in tests.items()}
    return Support(pool, tests, lacks)


def _lack_among_samples(pool: Pool, divisions: list[Candidate], tests: Evidence) -> Lack | None:
    if pool.part.sampling is not None and pool.part.sampling.has_effect:
        return None
    # The verdicts take the samples for independent, so only then can they stand in for the tests.
    trusted = divisions if pool.part.sampling is None else []
    # Shuffling keeps a gap that lies in one feature. Among few features that is a finding, among many a single gene.
    if any(candidate.verdict.is_certain for candidate in trusted) and (pool.n_features or 0) < pool.part.n:
        return None
    if tests.is_noise:
        return "noise"
    return None if tests.has_groups or any(candidate.is_complete for candidate in trusted) else "cloud"


def _lack_among_genes(pool: Pool, divisions: list[Candidate], rng: np.random.Generator) -> Lack | None:
    """Co-expression is reason enough to group genes. Under a distance, so are their levels."""
    part = pool.part
    goes_by_shape = part.profiles is not None and part.profiles.metric.name in ANGLES
    if goes_by_shape and lacks_coexpression(part, rng):
        return "noise"
    distinct = [candidate for candidate in divisions if candidate.verdict.is_certain]
    has_groups = bool(distinct) and not _are_cells_of_one_cloud(pool, distinct[-1])
    return None if has_groups or not pool.holds_only_noise(np.zeros(part.n, dtype=np.intp)) else "noise"


def _are_cells_of_one_cloud(pool: Pool, candidate: Candidate) -> bool:
    """In a few dimensions, a fine cut of an even spread just passes as distinct, but each cell borders on several."""
    gaps = separations(pool.squares, candidate.labels)[np.triu_indices(candidate.k, 1)]
    return bool(np.count_nonzero(NEARLY**2 * gaps < LEAST_GAP) > candidate.k)
