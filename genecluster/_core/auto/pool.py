"""The candidates for one problem, each with its scores. A large problem is represented by a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dissimilarity.base import BLOCK_ENTRIES
from ..medoids.pam import Pam
from ..partitions.assignment import Assigner, has_points
from ..partitions.canonical import central_first, element_hashes
from ..partitions.problem import Partition, Problem, is_squared
from ..runtime.arrays import Floats, Indices, indices
from ..runtime.progress import progress
from ..runtime.threads import spans, thread_map
from .candidates import partitions_at
from .centres import centre_weights, scatter
from .evidence import MANY_FEATURES
from .neighbours import Neighbourhoods
from .outliers import find_outliers, is_ragged
from .residue import holds_only_noise
from .separation import typical_gap
from .verdict import NEARLY, NO_VERDICT, Verdict, judge

SAMPLE_SIZE = 2000
TIGHT = 0.6
"""The cuts of tumour cohorts seldom reach it, and perfect triplicates of K conditions have 1 - 1 / K."""
_MOST_IN_PAIRS = 50
"""Samples. In a larger study, pairs are mostly technical repeats, and no conditions."""
_MOST_REPLICATED = 500  # this only bounds the work


@dataclass(frozen=True, eq=False)
class Candidate:
    """`labels` are those of the pool's sample."""

    method: str
    labels: Indices
    explained: float
    """The share of the scatter that lies between the clusters."""
    score: float = np.nan
    """How well the clusters follow the elements' neighbourhoods, times how wide the gaps between them are."""
    verdict: Verdict = NO_VERDICT
    is_complete: bool = False
    """Whether its clusters are distinct beyond doubt, and hold only noise."""
    gap: float = np.nan
    """The second factor of the score."""
    tightness: float = 0.0
    """How well the clusters follow each sample's one or two nearest, as sets of replicates do."""

    @property
    def is_tight(self) -> bool:
        return self.tightness >= TIGHT

    @property
    def replicate_score(self) -> float:
        return self.tightness * self.gap

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def has_groups(self) -> bool:
        """False for a single cluster, and for a K that only lone elements make up."""
        return not np.isnan(self.score)


def _draw(problem: Problem, most_clusters: int, rng: np.random.Generator) -> Indices:
    """A random sample, drawn by name so that the order of the file does not matter."""
    order = np.argsort(element_hashes(problem, int(rng.integers(2**63))), kind="stable")
    return np.union1d(
        order[: max(SAMPLE_SIZE, 2 * most_clusters)], problem.dissimilarity.distinct(most_clusters, order)
    )


@dataclass(frozen=True, eq=False)
class Pool:
    part: Problem
    """The elements that are searched: no outliers, and the most central first, whatever their order in the file."""
    sample: Indices
    """The positions of `part` in the whole problem."""
    outliers: Indices
    """The positions of those that were drawn, but set aside."""
    squares: Floats
    unit: float
    power: int
    """`squares` are (dissimilarity / `unit`) ** `power`."""
    neighbourhoods: Neighbourhoods

    @staticmethod
    def of(problem: Problem, most_clusters: int, rng: np.random.Generator) -> "Pool":
        if problem.n > SAMPLE_SIZE:
            return Pool._on(problem, _draw(problem, most_clusters, rng), most_clusters)
        pool = problem.cache.get("pool", lambda: Pool._on(problem, np.arange(problem.n), 1))
        is_enough = pool.part.count_distinct(most_clusters) == most_clusters
        return pool if is_enough else Pool._on(problem, np.arange(problem.n), most_clusters)

    def joined_by(self, problem: Problem, others: Indices, most_clusters: int) -> "Pool":
        return Pool._on(problem, np.union1d(np.append(self.sample, self.outliers), others), most_clusters)

    @staticmethod
    def _on(problem: Problem, drawn: Indices, most_clusters: int) -> "Pool":
        part = problem if drawn.size == problem.n else problem.subset(drawn)
        unit = float(part.dissimilarity.matrix().max()) or 1.0
        order = central_first(part)
        part = part.subset(order)
        drawn = drawn[order]
        power = 1 if is_squared(part) else 2
        squares = (part.dissimilarity.matrix().astype(np.float64) / unit) ** power
        kept = np.flatnonzero(~find_outliers(squares))
        if kept.size < part.n and part.dissimilarity.distinct(most_clusters, kept).size == most_clusters:
            outliers = np.setdiff1d(drawn, drawn[kept])
            part = part.subset(kept)
            drawn = drawn[kept]
            squares = squares[np.ix_(kept, kept)]
        else:
            outliers = drawn[:0]
        return Pool(part, drawn, outliers, squares, unit, power, Neighbourhoods.of(squares))

    @property
    def are_genes(self) -> bool:
        return self.part.elements.noun == "gene"

    @property
    def n_features(self) -> int | None:
        return None if self.part.profiles is None else self.part.profiles.values.shape[1]

    def holds_only_noise(self, labels: Indices) -> bool:
        return holds_only_noise(self.squares, labels, self.n_features)

    @cached_property
    def _mates(self) -> list[Neighbourhoods]:
        """The neighbourhoods of duplicates and of triplicates."""
        # In a few dimensions, chance alone makes tight clumps.
        has_few_features = self.n_features is not None and self.n_features < MANY_FEATURES
        if self.are_genes or has_few_features or self.part.n > _MOST_REPLICATED:
            return []
        counts = (1, 2) if self.part.n <= _MOST_IN_PAIRS else (2,)
        return [Neighbourhoods.of(self.squares, count) for count in counts]

    def tightness(self, labels: Indices) -> float:
        return max((mates.fit(labels) for mates in self._mates), default=0.0)

    def candidates(self, k: int, rng: np.random.Generator) -> list[Candidate]:
        """The partitions into K clusters, best first."""
        return self._ranked(self._partitions(k, rng), k, rng)

    def best(self, k: int, rng: np.random.Generator) -> Candidate:
        """The first of `candidates`. If the methods agree it gets no scores, which take half the time."""
        if len(found := self._partitions(k, rng)) == 1:
            return Candidate(*found[0], explained=np.nan)
        return self._ranked(found, k, rng)[0]

    def _partitions(self, k: int, rng: np.random.Generator) -> list[tuple[str, Indices]]:
        """Each with the names of the methods that found it."""
        found: dict[bytes, tuple[list[str], Indices]] = {}
        whole, ragged = partitions_at(self.part, self.squares, self.neighbourhoods, k, rng) if k > 1 else ({}, {})
        ragged = {method: labels for method, labels in ragged.items() if self._admits(labels, has_rival=bool(whole))}
        for method, labels in (whole | ragged).items():
            key = np.unique(labels, return_index=True)[1][labels].tobytes()
            found.setdefault(key, ([], labels))[0].append(method)
        return [(", ".join(methods), labels) for methods, labels in found.values()]

    def _admits(self, labels: Indices, *, has_rival: bool) -> bool:
        """Whether a partition of samples may have an odd one, or a pair, as a cluster."""
        sizes = np.bincount(labels)
        if not self._mates or 2 * sizes.size > labels.size or np.count_nonzero(sizes > 1) < 2:
            return False
        return not has_rival or self.tightness(labels) >= TIGHT

    def _ranked(self, found: list[tuple[str, Indices]], k: int, rng: np.random.Generator) -> list[Candidate]:
        """The complete ones, then the tight ones, then by score, and on a tie by scatter."""
        if k == 1:
            return [Candidate("none", np.zeros(self.part.n, dtype=np.intp), 0.0)]
        if not found:  # no K groups exist, so some clusters will be lone elements
            labels = Pam(search="exact")(self.part, k, rng).labels
            return [Candidate("PAM", labels, self._explained(labels))]
        scored = [self.scored(method, labels) for method, labels in found]
        ranked = sorted(scored, key=lambda candidate: (not candidate.is_complete, -candidate.explained))
        if self.are_genes:  # they mostly shade into each other, so the gaps say little
            return sorted(ranked, key=lambda candidate: not candidate.verdict.is_certain)
        enough = NEARLY * max(rival.score for rival in ranked if rival.is_complete == ranked[0].is_complete)
        ranked.sort(key=lambda candidate: candidate.score < enough)
        ranked.sort(key=lambda candidate: -candidate.replicate_score if candidate.is_tight else 0.0)
        return sorted(ranked, key=lambda candidate: not candidate.is_complete)

    def scored(self, method: str, labels: Indices) -> Candidate:
        gap = typical_gap(self.squares, labels)
        score = self.neighbourhoods.fit(labels) * gap
        verdict = NO_VERDICT if is_ragged(labels) else judge(self.part, self.squares, labels)
        is_complete = verdict.is_certain and self.holds_only_noise(labels)
        tightness = self.tightness(labels)
        return Candidate(method, labels, self._explained(labels), score, verdict, is_complete, gap, tightness)

    def _explained(self, labels: Indices) -> float:
        return 1 - scatter(self.squares, labels) / scatter(self.squares, np.zeros_like(labels))

    def extend(self, problem: Problem, candidates: Sequence[Candidate]) -> Indices:
        """Elements × candidates. Each element outside the sample gets the cluster of its nearest centre."""
        labels = np.zeros((problem.n, len(candidates)), dtype=np.intp)
        rest = np.setdiff1d(np.arange(problem.n), self.sample, assume_unique=True)
        if rest.size and has_points(problem.profiles):
            known = self.part.need_profiles("")
            everyone = problem.need_profiles("")
            for column, candidate in enumerate(candidates):
                labels[:, column] = Assigner(candidate.labels).distances(known, everyone).argmin(axis=0)
        elif rest.size and any(candidate.k > 1 for candidate in candidates):
            centres = [centre_weights(self.squares, candidate.labels) for candidate in candidates]
            pieces = spans(rest.size, 4 * BLOCK_ENTRIES // self.sample.size)
            with progress("Nearest centres", len(pieces)) as advance:

                def label(span: slice) -> None:
                    squares = (problem.dissimilarity.block(rest[span], self.sample) / self.unit) ** self.power
                    for column, (shares, spreads) in enumerate(centres):
                        labels[rest[span], column] = (squares @ shares - spreads).argmin(axis=1)
                    advance()

                thread_map(label, pieces)
        labels[self.sample] = np.column_stack([candidate.labels for candidate in candidates])
        return labels

    def by_size(self, labels: Indices) -> Indices:
        """A number for each cluster, from the largest down. Of equals, that with the most central element is first."""
        first = np.unique(labels[self.sample], return_index=True)[1]
        return np.argsort(np.lexsort((first, -np.bincount(labels))))


def best_at(problem: Problem, k: int, rng: np.random.Generator) -> Partition:
    """The pooled search as a method."""
    pool = Pool.of(problem, k, rng)
    return Partition(indices(pool.extend(problem, [pool.best(k, rng)])[:, 0]))
