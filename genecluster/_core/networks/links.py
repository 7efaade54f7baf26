"""The strongest correlations within a cluster of genes, found without a matrix of all its pairs."""

from dataclasses import dataclass

import numpy as np

from ..linalg import directions
from ..runtime.arrays import Floats, Indices, dense
from ..runtime.threads import spans, thread_map

_BLOCK_ENTRIES = 2**21


@dataclass(frozen=True, eq=False)
class Links:
    """Links between genes: each pair once, from the strongest."""

    ends: Indices
    """Links × the two genes."""
    correlations: Floats


def strongest_links(values: Floats, memberships: Floats, count: int) -> Links:
    """Each gene's `count` strongest links. `values` is genes × samples, and a gap counts as its gene's mean.

    `memberships` are the genes' correlations with the eigengene (kME). A gene that runs against the eigengene is
    linked to the others by negative correlations.
    """
    rows = directions(dense(values))
    varying = np.flatnonzero(rows.any(axis=1))
    count = min(count, varying.size - 1)
    if count < 1:
        return Links(np.empty((0, 2), dtype=np.intp), np.empty(0))

    # Turn the genes that run against the eigengene, so that the strongest link is always the highest product.
    signs = np.where(memberships < 0, -1, 1)
    aligned = (rows * signs[:, None])[varying]
    partners = varying[_best_partners(aligned, count)]

    # Two genes may have picked each other, and that is one link.
    pairs = np.column_stack([np.repeat(varying, count), partners.ravel()])
    ends = np.unique(np.sort(pairs, axis=1), axis=0)

    correlations = np.empty(len(ends))
    for span in spans(len(ends), _BLOCK_ENTRIES // rows.shape[1]):
        correlations[span] = np.vecdot(rows[ends[span, 0]], rows[ends[span, 1]])
    strongest_first = np.argsort(-np.abs(correlations), kind="stable")
    return Links(ends[strongest_first], correlations[strongest_first].clip(-1, 1))


def _best_partners(rows: Floats, count: int) -> Indices:
    """Rows × `count`: the other rows with which each row has its highest products, in no order."""

    def search(span: slice) -> Indices:
        block = rows[span] @ rows.T
        np.fill_diagonal(block[:, span], -np.inf)
        return np.argpartition(block, -count, axis=1)[:, -count:].copy()  # a view would keep the whole block

    return np.vstack(thread_map(search, spans(len(rows), _BLOCK_ENTRIES // len(rows))))
