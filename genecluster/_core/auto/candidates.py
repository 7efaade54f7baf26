"""The partitions to choose among, with their scores: from PAM, Ward's method, shared neighbours and merging."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..medoids.pam import Pam
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop
from .centres import joining_costs, relocate, scatter
from .distinctness import UNMEASURED, Distinctness, hold_only_noise, least_distinctness
from .outliers import is_ragged, least_group
from .pool import Pool
from .separation import separations_from_others, typical_gap

SCORE_TIE = 0.9
"""A score with this share of another ties with it. A score moves by about a tenth when the genes are screened anew."""
_MERGED_FROM = 24
"""The number of small clusters that merging starts from. For a K above half of it, a multiple is taken."""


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
    partitions = {method: relocate(pool.squares, start) for method, start in starts.items()}

    # Merging keeps a small, well separated subtype, where the other methods would rather split a large cluster.
    multiple = 1 + 2 * (k - 1) // _MERGED_FROM
    n_small = pool.part.count_distinct(min(_MERGED_FROM * multiple, pool.part.n // 2))
    merged = pool.part.cache.get(("merged", n_small), lambda: dict(_merge(pool.squares, pool.tree.cut(n_small))))
    if k in merged:
        partitions["merged Ward"] = merged[k]
    return partitions


def _merge(squares: Floats, labels: Indices) -> Iterator[tuple[int, Indices]]:
    """Join the two least separated clusters again and again, and yield K and the labels at each step."""
    labels = _settle(squares, labels)
    while labels.any():
        table = separations_from_others(squares, labels)
        yield len(table), labels
        kept, joined = sorted(divmod(int(table.argmin()), len(table)))
        labels = _settle(squares, np.where(labels == joined, kept, labels - (labels > joined)))


def _settle(squares: Floats, labels: Indices) -> Indices:
    """Move each element to its nearest centre, and share out the clusters that are too small to be groups."""
    while True:
        check_stop()
        labels = relocate(squares, labels)
        is_group = np.bincount(labels) >= least_group(labels.size)
        if is_group.all():
            return labels
        if not is_group.any():
            return np.zeros_like(labels)
        numbers = np.cumsum(is_group) - 1
        nearest_group = joining_costs(squares, labels)[is_group].argmin(axis=0)
        labels = np.where(is_group[labels], numbers[labels], nearest_group)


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
