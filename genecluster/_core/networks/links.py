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

    A gene that runs against the eigengene, as its kME in `memberships` tells, is linked by negative correlations.
    """
    rows = directions(dense(values))
    varying = np.flatnonzero(rows.any(axis=1))
    count = min(count, varying.size - 1)
    if count < 1:
        return Links(np.empty((0, 2), dtype=np.intp), np.empty(0))
    aligned = (rows * np.where(memberships < 0, -1, 1)[:, None])[varying]

    def nearest(span: slice) -> Indices:
        block = aligned[span] @ aligned.T
        np.fill_diagonal(block[:, span], -np.inf)
        return np.argpartition(block, -count, axis=1)[:, -count:].copy()  # a view would keep the whole block

    partners = np.vstack(thread_map(nearest, spans(varying.size, _BLOCK_ENTRIES // varying.size)))
    pairs = np.column_stack([np.repeat(varying, count), varying[partners.ravel()]])
    ends = np.unique(np.sort(pairs, axis=1), axis=0)
    pieces = (ends[span] for span in spans(len(ends), _BLOCK_ENTRIES // rows.shape[1]))
    correlations = np.concatenate([np.vecdot(rows[piece[:, 0]], rows[piece[:, 1]]) for piece in pieces])
    order = np.argsort(-np.abs(correlations), kind="stable")
    return Links(ends[order], correlations[order].clip(-1, 1))
