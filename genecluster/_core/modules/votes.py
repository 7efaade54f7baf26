"""The modules that several searches agree on, and how well the searches give a module back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices
from .members import adder

_FREE_SHARE = 0.8
"""A module that has lost more of its genes to steadier ones is only another view of those."""


def _best_matches(groups: Any, modules: Any) -> tuple[Any, Floats]:
    """For each group, the genes of the most alike module and its Jaccard index. Both are sparse, with genes across."""
    shared = (groups @ modules.T).tocoo()
    own = shared.row
    other = shared.col
    counts = shared.data.astype(np.float64)
    jaccards = counts / (groups.sum(axis=1)[own] + modules.sum(axis=1)[other] - counts)
    order = np.lexsort((other, -jaccards, own))
    best = order[np.unique(own[order], return_index=True)[1]]
    picks = sparse.csr_array((np.ones(best.size, dtype=np.float32), (own[best], other[best])), shape=shared.shape)
    return picks @ modules, np.bincount(own[best], jaccards[best], minlength=groups.shape[0])


def _tally(groups: Any, searches: Sequence[Indices]) -> tuple[Any, Floats]:
    """For each group: how often each gene is in its best match, and the mean Jaccard index with that."""
    votes, jaccards = zip(*(_best_matches(groups, adder(labels).tocsr()) for labels in searches), strict=True)
    return sum(votes), np.mean(jaccards, axis=0)


def stability_of(labels: Indices, searches: Sequence[Indices]) -> Floats:
    """For each module, the mean Jaccard index with its best match in each search."""
    return _tally(adder(labels).tocsr(), searches)[1]


def elect(searches: Sequence[Indices], min_size: int) -> Indices:
    """Each module of each search becomes the genes that half of its matches hold. The steadiest get theirs first."""
    groups = sparse.vstack([adder(labels) for labels in searches], format="csr")
    for _ in range(2):  # the second round no longer leans to the search that a group came from
        groups = (2 * _tally(groups, searches)[0] >= len(searches)).astype(np.float32)
        groups = groups[groups.sum(axis=1) >= min_size]
    labels = np.full(groups.shape[1], UNASSIGNED)
    for group in np.argsort(-_tally(groups, searches)[1], kind="stable"):
        members = groups.indices[groups.indptr[group] : groups.indptr[group + 1]]
        free = members[labels[members] == UNASSIGNED]
        if free.size >= _FREE_SHARE * members.size:
            labels[free] = group
    return labels
