"""Which genes belong to a module, once the tree has shown where the modules are."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ..dissimilarity.nearest import Rows
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import spans
from .chance import correlation_at

_CHANCE_MEMBERS = 0.1
_TO_JOIN = 0.8


def renumbered(labels: Indices, min_size: int) -> Indices:
    """From 0 up, without the modules that are too small."""
    values, positions, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    is_kept = (sizes >= min_size) & (values != UNASSIGNED)
    return np.where(is_kept, np.cumsum(is_kept) - 1, UNASSIGNED)[positions]


def adder(labels: Indices) -> Any:
    """Modules × genes: a product with it sums rows by module."""
    members = np.flatnonzero(labels != UNASSIGNED)
    shape = (int(labels.max()) + 1, labels.size)
    return sparse.csc_array((np.ones(members.size, dtype=np.float32), (labels[members], members)), shape=shape)


def sizes_of(labels: Indices) -> Indices:
    return np.bincount(labels[labels != UNASSIGNED])


def module_sums(pieces: Iterable[Rows], labels: Indices) -> Any:
    add, start, sums = adder(labels), 0, 0
    for rows in pieces:
        sums, start = sums + add[:, start : start + len(rows)] @ rows, start + len(rows)
    return sums


def in_pieces(rows: Rows) -> Callable[[], list[Rows]]:
    return lambda: [rows[span] for span in spans(len(rows), 4096)]


def settle_members(
    pieces: Callable[[], Iterable[Rows]], labels: Indices, freedom: int, min_size: int, to_join: float = _TO_JOIN
) -> Indices:
    """Drop the members that chance could have brought, and take in the genes that the tree missed.

    A member stays if so few unrelated genes would be as near that they would add a tenth to the module. Another gene
    must also have `to_join` times the members' mean correlation. Members are not moved between modules: on real data
    that loses known gene sets.
    """
    labels = renumbered(labels, min_size)
    if labels.max() == UNASSIGNED:
        return labels
    sizes, is_member = sizes_of(labels), labels != UNASSIGNED
    own, nearest, best = _nearness(pieces(), module_sums(pieces(), labels), labels)
    bars = correlation_at(np.minimum(_CHANCE_MEMBERS * sizes / labels.size, 0.05), freedom)
    typical = np.bincount(labels[is_member], own[is_member]) / sizes
    joined = np.where(best > np.maximum(bars, to_join * typical)[nearest], nearest, UNASSIGNED)
    return renumbered(np.where(is_member & (own > bars[labels]), labels, joined), min_size)


def _nearness(pieces: Iterable[Rows], sums: Rows, labels: Indices) -> tuple[Floats, Indices, Floats]:
    """For each gene: its cosine with the rest of its own module, its nearest module, and the cosine with that."""
    squares, start, parts = np.einsum("ij,ij->i", sums, sums), 0, []
    for rows in pieces:
        modules, genes = labels[start : start + len(rows)], np.arange(len(rows))
        products, members = rows @ sums.T, np.flatnonzero(modules != UNASSIGNED)
        cosines, inside = products / np.sqrt(np.maximum(squares, 1e-12)), products[members, modules[members]]
        rest = np.sqrt(np.maximum(squares[modules[members]] - 2 * inside + 1, 1e-12))
        cosines[members, modules[members]] = (inside - 1) / rest
        parts.append((cosines[genes, modules], cosines.argmax(axis=1), cosines.max(axis=1)))
        start += len(rows)
    own, nearest, best = map(np.concatenate, zip(*parts, strict=True))
    return own, nearest, best
