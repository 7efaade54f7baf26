"""The partitions to choose among, with their scores: those of PAM, of Ward's method, and of shared neighbours."""

from dataclasses import dataclass

import numpy as np

from ..medoids.pam import Pam
from ..runtime.arrays import Indices
from .centres import relocate, scatter
from .distinctness import UNMEASURED, Distinctness, hold_only_noise, least_distinctness
from .outliers import is_ragged
from .pool import Pool
from .separation import typical_gap


@dataclass(frozen=True, eq=False)
class Candidate:
    """A partition of a pool."""

    method: str
    labels: Indices
    explained: float
    """The share of the scatter that lies between the clusters."""
    score: float = np.nan
    """How well the clusters follow the elements' neighbourhoods, times the `gap`."""
    gap: float = np.nan
    """How wide the gaps between the clusters are."""
    distinctness: Distinctness = UNMEASURED
    is_complete: bool = False
    """Whether its clusters are distinct beyond doubt, and hold only noise."""
    tightness: float = 0.0
    """How well the clusters follow each sample's one or two nearest, as sets of replicates do."""

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def is_division(self) -> bool:
        """Whether it has groups to score. A single cluster has none, nor has a K that only lone elements make up."""
        return not np.isnan(self.score)

    @property
    def replicate_score(self) -> float:
        """The score as sets of replicates: the `tightness` times the `gap`."""
        return self.tightness * self.gap


def partitions_at(pool: Pool, k: int, rng: np.random.Generator) -> dict[str, Indices]:
    """Each method's K clusters, once the elements have moved to their nearest centres."""
    starts = {
        "PAM": Pam()(pool.part, k, rng).labels,
        "Ward": pool.tree.cut(k),
        "shared neighbours": relocate(pool.neighbourhoods.squares, pool.tree_of_neighbours.cut(k)),
    }
    return {method: relocate(pool.squares, start) for method, start in starts.items()}


def without_repeats(partitions: dict[str, Indices]) -> dict[str, Indices]:
    """Each different partition once, under the names of all the methods that found it."""
    methods_of: dict[bytes, list[str]] = {}
    for method, labels in partitions.items():
        first_members = np.unique(labels, return_index=True)[1]
        methods_of.setdefault(first_members[labels].tobytes(), []).append(method)
    return {", ".join(methods): partitions[methods[0]] for methods in methods_of.values()}


def explained_by(pool: Pool, labels: Indices) -> float:
    """The share of the pool's scatter that lies between the clusters."""
    return 1 - scatter(pool.squares, labels) / scatter(pool.squares, np.zeros_like(labels))


def score_partition(pool: Pool, method: str, labels: Indices, tightness: float) -> Candidate:
    """Measure a partition of the pool, which makes it a candidate."""
    gap = typical_gap(pool.squares, labels)
    distinctness = UNMEASURED
    if not is_ragged(labels):
        distinctness = least_distinctness(pool.part, pool.squares, labels)
    return Candidate(
        method,
        labels,
        explained=explained_by(pool, labels),
        score=pool.neighbourhoods.fit(labels) * gap,
        gap=gap,
        distinctness=distinctness,
        is_complete=distinctness.is_certain and hold_only_noise(pool.squares, labels, pool.n_features),
        tightness=tightness,
    )


def highest_score(divisions: list[Candidate]) -> Candidate:
    return max(divisions, key=lambda division: division.score)
