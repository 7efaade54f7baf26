"""The modules that the searches in halves agree on, and how well those give a module back.

The fine modules that hold are reported. Broad modules are reported for the genes that no such fine module takes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..linalg import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices, stored_columns
from .broad import SAME_PROFILE
from .chance import ChanceLevel, Tightness
from .genes import GeneRows
from .members import keep_modules, membership_matrix, module_sums, renumbered, sizes_of

_FREE_SHARE = 0.8
"""The share of its genes that a module must find free. If steadier modules have more, it is only a view of those."""
LEAST_STABILITY = 0.45
"""The stability that a module needs. Of those above it, two in three were found again in as many other samples."""


def agreed_modules(searches: Sequence[Indices], min_size: int) -> Indices:
    """The labels that the searches agree on.

    Each module of each search is replaced by the genes that at least half of its best matches hold. The steadiest of
    these groups get their genes first.
    """
    groups = sparse.vstack([membership_matrix(labels) for labels in searches], format="csr")
    for _ in range(2):  # the second round no longer leans to the search that a group came from
        votes, _ = _tally(groups, searches)
        groups = (2 * votes >= len(searches)).astype(np.float32)
        groups = groups[groups.sum(axis=1) >= min_size]

    labels = np.full(groups.shape[1], UNASSIGNED)
    _, steadiness = _tally(groups, searches)
    for group in np.argsort(-steadiness, kind="stable"):
        members = stored_columns(groups, group)
        free = members[labels[members] == UNASSIGNED]
        if free.size >= _FREE_SHARE * members.size:
            labels[free] = group
    return labels


def stability_of(labels: Indices, searches: Sequence[Indices]) -> Floats:
    """Each module's mean Jaccard index with its best match in each search."""
    return _tally(membership_matrix(labels).tocsr(), searches)[1]


def _tally(groups: sparse.csr_array, searches: Sequence[Indices]) -> tuple[sparse.csr_array, Floats]:
    """How often each gene is in each group's best match, and the group's mean Jaccard index with that."""
    modules = [membership_matrix(labels).tocsr() for labels in searches]
    picks, jaccards = zip(*(_best_matches(groups, found) for found in modules), strict=True)
    votes = sparse.hstack(picks, format="csr") @ sparse.vstack(modules, format="csr")
    return votes, np.mean(jaccards, axis=0)


def _best_matches(groups: sparse.csr_array, modules: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """A mark on each group's most alike module, and its Jaccard index. Both arguments have the genes across."""
    shared = (groups @ modules.T).tocoo()
    rows = shared.row
    columns = shared.col
    counts = shared.data.astype(np.float64)
    jaccards = counts / (groups.sum(axis=1)[rows] + modules.sum(axis=1)[columns] - counts)
    order = np.lexsort((columns, -jaccards, rows))
    best = order[np.unique(rows[order], return_index=True)[1]]
    picks = sparse.csr_array((np.ones(best.size, dtype=np.float32), (rows[best], columns[best])), shape=shared.shape)
    return picks, np.bincount(rows[best], jaccards[best], minlength=groups.shape[0])


def tightness_of(genes: GeneRows, labels: Indices) -> Tightness:
    return Tightness.of(genes.by_samples(), membership_matrix(labels).dot, sizes_of(labels), genes.space.room)


def profiles_of(genes: GeneRows, labels: Indices) -> Floats:
    """Each module's mean profile over the samples, of length 1."""
    return unit_length(module_sums(genes.pieces(), labels).astype(np.float64))


@dataclass(frozen=True, eq=False)
class Grain:
    """The modules of one grain, and those that each half of the samples gave at that grain."""

    labels: Indices
    in_halves: Sequence[Indices]


def modules_that_hold(
    genes: GeneRows, chance: ChanceLevel, fine: Grain, broad: Grain, min_size: int
) -> tuple[Indices, Floats]:
    """Each gene's module, and each module's stability."""

    def that_hold(labels: Indices, grain: Grain) -> tuple[Indices, Floats]:
        if labels.max() == UNASSIGNED:
            return labels, np.empty(0)
        stability = stability_of(labels, grain.in_halves)
        holds = (stability >= LEAST_STABILITY) & (chance.strength(tightness_of(genes, labels), genes.n) > 1)
        return keep_modules(labels, holds), stability[holds]

    labels, stability = that_hold(fine.labels, fine)
    broad_labels, broad_stability = that_hold(broad.labels, broad)

    # Drop a fine module that has the profile of a steadier broad one.
    if stability.size and broad_stability.size:
        is_same = profiles_of(genes, labels) @ profiles_of(genes, broad_labels).T > SAME_PROFILE
        is_mere_piece = (is_same & (broad_stability > stability[:, None])).any(axis=1)
        labels = keep_modules(labels, ~is_mere_piece)
        stability = stability[~is_mere_piece]

    # The genes that fine modules took count against a broad one.
    free = renumbered(np.where(labels == UNASSIGNED, broad_labels, UNASSIGNED), min_size)
    rest, rest_stability = that_hold(free, broad)
    return np.where(rest == UNASSIGNED, labels, rest + stability.size), np.r_[stability, rest_stability]
