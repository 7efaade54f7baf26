"""Which genes belong to a module, once the tree has shown where the modules are."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..linalg import unit_length
from ..partitions.problem import UNASSIGNED
from ..runtime.arrays import Flags, Floats, Indices, Singles
from ..runtime.threads import spans
from .chance import correlation_at
from .genes import exact_rows

_CHANCE_MEMBERS = 0.1
"""The share by which unrelated genes are allowed to add to a module."""
_MOST_PASSING = 0.05
"""The largest share of unrelated genes that may pass a module's bar."""
_TO_JOIN = 0.8
"""The share of the members' mean correlation that a gene needs to join them."""
GENES_AT_ONCE = 4096
"""The genes that are compared with all modules in one product."""


def renumbered(labels: Indices, min_size: int) -> Indices:
    """The labels from 0 up, without the modules that are too small."""
    values, positions, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    is_kept = (sizes >= min_size) & (values != UNASSIGNED)
    return np.where(is_kept, np.cumsum(is_kept) - 1, UNASSIGNED)[positions]


def membership_matrix(labels: Indices) -> sparse.csc_array:
    """Modules × genes: a product with it sums rows by module."""
    members = np.flatnonzero(labels != UNASSIGNED)
    shape = (int(labels.max()) + 1, labels.size)
    return sparse.csc_array((np.ones(members.size, dtype=np.float32), (labels[members], members)), shape=shape)


def sizes_of(labels: Indices) -> Indices:
    return np.bincount(labels[labels != UNASSIGNED])


def module_sums(pieces: Iterable[Singles], labels: Indices) -> Singles:
    """The sum of each module's rows, which come a few genes at a time."""
    membership = membership_matrix(labels)
    sums = np.zeros((), dtype=np.float32)
    start = 0
    for rows in pieces:
        sums = sums + membership[:, start : start + len(rows)] @ rows
        start += len(rows)
    return sums


def keep_modules(labels: Indices, is_kept: Flags) -> Indices:
    """The labels of the kept modules, from 0 up. The other genes become unassigned."""
    new_labels = np.where(is_kept, np.cumsum(is_kept) - 1, UNASSIGNED)
    return np.r_[new_labels, UNASSIGNED][labels]


def chance_bars(sizes: Indices, n_genes: int, freedom: int) -> Floats:
    """Each module's bar: a correlation so rare that the unrelated genes above it add only a tenth to the module."""
    distinct, places = np.unique(sizes, return_inverse=True)
    passing = np.minimum(_CHANCE_MEMBERS * distinct / n_genes, _MOST_PASSING)
    return correlation_at(passing, freedom)[places]


def cosines_with_others(rows: NDArray[np.floating], sums: Singles) -> Floats:
    """The cosine of each row with the sum beside it, less the row itself."""
    others = unit_length(np.subtract(sums, rows, dtype=np.float64))
    return np.einsum("ij,ij->i", others, rows)


def settle_members(rows: Singles, labels: Indices, freedom: int, min_size: int) -> Indices:
    """Drop the members that chance could have brought, and take in the genes that the tree missed.

    A gene joins if it passes the same bar, and has most of the members' mean correlation. Members are not moved between
    modules: on real data that loses known gene sets.
    """
    labels = renumbered(labels, min_size)
    if labels.max() == UNASSIGNED:
        return labels

    sizes = sizes_of(labels)
    sums = membership_matrix(labels) @ rows
    members = np.flatnonzero(labels != UNASSIGNED)
    member_cosines = cosines_with_others(rows[members], sums[labels[members]])
    bars = chance_bars(sizes, labels.size, min(freedom, rows.shape[1]))
    to_join = np.maximum(bars, _TO_JOIN * np.bincount(labels[members], member_cosines) / sizes)
    is_loose = np.ones(labels.size, dtype=bool)
    is_loose[members] = member_cosines <= bars[labels[members]]

    # Each unassigned gene, and each member that has failed, may join the nearest other module.
    settled = labels.copy()
    loose = np.flatnonzero(is_loose)
    profiles = exact_rows(sums)
    for span in spans(loose.size, GENES_AT_ONCE):
        genes = loose[span]
        cosines = rows[genes] @ profiles.T
        cosines[labels[genes, None] == np.arange(sizes.size)] = -1  # a gene can't rejoin the module that dropped it
        nearest = cosines.argmax(axis=1)
        settled[genes] = np.where(cosines.max(axis=1) > to_join[nearest], nearest, UNASSIGNED)
    return renumbered(settled, min_size)
