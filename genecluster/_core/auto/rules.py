"""What the rules for samples and for genes have in common, and what each must decide for itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..medoids.pam import Pam
from ..runtime.arrays import Indices
from .candidates import Candidate, explained_by, highest_score, partitions_at, score_partition, without_repeats
from .centres import relocate
from .distinctness import LEAST_GAP
from .evidence import NoGroups, SignsOfGroups
from .outliers import is_ragged
from .pool import Pool
from .separation import separations_from_others

USUAL_KS = range(1, 13)
_MOST_CLUSTERS = 100  # this only bounds the work

Basis = Literal["given", "complete", "score", "replicates", "gradient", "broad"] | NoGroups
"""The rule that picked a candidate, or else the reason that there are no groups."""


@dataclass(frozen=True, eq=False)
class Rules(ABC):
    """The rules for one pool. `SampleRules` and `GeneRules` fill in the first methods."""

    pool: Pool

    @abstractmethod
    def merit(self, candidate: Candidate, rivals: list[Candidate]) -> tuple[float, ...]:
        """The order of merit among the `rivals`, which are all candidates of one K. The highest is the best."""

    @abstractmethod
    def seek_signs(self, divisions: list[Candidate], rng: np.random.Generator) -> SignsOfGroups:
        """Test whether the pool has groups at all. `divisions` has the best candidate at each K."""

    @abstractmethod
    def pick(self, divisions: list[Candidate], signs: SignsOfGroups) -> tuple[Candidate, Basis]:
        """Pick the division to report, and say by which rule."""

    def contenders(self, divisions: list[Candidate], signs: SignsOfGroups) -> list[Candidate]:
        """The divisions to pick from."""
        return divisions

    def tightness(self, labels: Indices) -> float:
        """How much the clusters look like sets of replicates, from 0 to 1."""
        return 0.0

    def admits_ragged(self, labels: Indices, *, has_rival: bool) -> bool:
        """Whether a partition may have a cluster that is too small to be a group."""
        return False

    def promising_ks(self, most: int) -> set[int]:
        """The values of K at which Ward's tree promises a winner, each with its neighbours in K to show the peak."""
        pool = self.pool
        heights = pool.tree.linkage[::-1, 2] + 1e-9  # the first parts one cluster into two
        ks = np.arange(USUAL_KS[-1] + 1, most + 1)
        steepest_drop = int(ks[np.argmax(heights[ks - 2] / heights[ks - 1])])
        labels = relocate(pool.squares, pool.tree.cut(steepest_drop))
        could_pass = separations_from_others(pool.squares, labels).min() >= LEAST_GAP
        if could_pass and self.score("Ward", labels).is_complete:
            return {steepest_drop, steepest_drop + 1}
        return set()

    def further_ks(self) -> list[int]:
        """The values above `USUAL_KS` that are worth a full search, up to half the number of elements."""
        part = self.pool.part
        most = part.count_distinct(min(part.n // 2, _MOST_CLUSTERS))
        if most <= USUAL_KS[-1]:
            return []
        return sorted(k for k in self.promising_ks(most) if USUAL_KS[-1] < k <= most)

    def candidates(self, k: int, rng: np.random.Generator) -> list[Candidate]:
        """The partitions into K clusters, best first."""
        return self._ranked(self._partitions(k, rng), k, rng)

    def best_labels(self, k: int, rng: np.random.Generator) -> Indices:
        """The labels of the best candidate. Scoring takes half the time, so it is skipped if the methods agree."""
        partitions = self._partitions(k, rng)
        if len(partitions) == 1:
            return next(iter(partitions.values()))
        return self._ranked(partitions, k, rng)[0].labels

    def score(self, method: str, labels: Indices) -> Candidate:
        return score_partition(self.pool, method, labels, self.tightness(labels))

    def _partitions(self, k: int, rng: np.random.Generator) -> dict[str, Indices]:
        """The different partitions into K clusters that the rules admit, by the methods that found them."""
        if k == 1:
            return {}
        partitions = partitions_at(self.pool, k, rng)
        admitted = {method: labels for method, labels in partitions.items() if not is_ragged(labels)}
        has_rival = bool(admitted)
        for method, labels in partitions.items():
            if is_ragged(labels) and self.admits_ragged(labels, has_rival=has_rival):
                admitted[method] = labels
        return without_repeats(admitted)

    def _ranked(self, partitions: dict[str, Indices], k: int, rng: np.random.Generator) -> list[Candidate]:
        """Score the partitions, and sort them by merit."""
        if k == 1:
            return [Candidate("none", np.zeros(self.pool.part.n, dtype=np.intp), explained=0.0)]
        if not partitions:  # no K groups exist, so some clusters will be lone elements
            labels = Pam(search="exact")(self.pool.part, k, rng).labels
            return [Candidate("PAM", labels, explained_by(self.pool, labels))]
        scored = [self.score(method, labels) for method, labels in partitions.items()]
        return sorted(scored, key=lambda candidate: self.merit(candidate, scored), reverse=True)


def pick_complete(divisions: list[Candidate]) -> tuple[Candidate, Basis] | None:
    """Pick the finest division whose clusters are certainly distinct and hold only noise, if there is one."""
    complete = [division for division in divisions if division.is_complete]
    if not complete:
        return None
    finest = complete[-1]
    if finest.distinctness.is_barely_certain:  # then a division that only just fails is as good
        nearly_certain = [division for division in divisions if division.distinctness.is_nearly_certain]
        finest = nearly_certain[-1]
    best = highest_score(divisions)
    if best.k > finest.k and best.distinctness.is_distinct:
        return best, "score"
    return finest, "complete"
