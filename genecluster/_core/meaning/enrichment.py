"""Over-representation of gene sets in clusters, by the hypergeometric test."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ..preprocess.group_tests import adjust_bh
from ..runtime.arrays import Floats, Indices

SIGNIFICANT = 0.05
ALWAYS_KEPT = 20
"""So many of a cluster's best terms are kept though they are not significant."""
_ALIKE = 0.5


@dataclass(frozen=True, eq=False)
class Tables:
    """One collection's test. Both are CSR matrices of 0 and 1, with a column for each gene of its background."""

    clusters: Any
    terms: Any


@dataclass(frozen=True, eq=False)
class Hit:
    collection: int
    cluster: int
    term: int
    genes: Indices
    """Those in both."""
    fold: float
    log_p: float
    p_adjusted: float
    similar: Indices
    """The weaker terms that are folded into it."""


@dataclass(frozen=True, eq=False)
class _Overlaps:
    """The pairs of a cluster and a term that share a gene."""

    cluster: Indices
    term: Indices
    fold: Floats
    log_p: Floats

    @classmethod
    def of(cls, tables: Tables) -> "_Overlaps":
        shared = (tables.clusters @ tables.terms.T).tocoo()
        n = tables.clusters.shape[1]
        sizes = np.diff(tables.clusters.indptr)[shared.row]
        term_sizes = np.diff(tables.terms.indptr)[shared.col]
        folds = shared.data * float(n) / sizes / term_sizes
        log_p = log_upper_tail(shared.data, sizes, term_sizes, n)
        order = np.lexsort((shared.col, term_sizes, log_p.round(9), shared.row))
        return cls(shared.row[order], shared.col[order], folds[order], log_p[order])


def over_represented(collections: list[Tables]) -> list[Hit]:
    """By cluster, the best first.

    P-values are adjusted by Benjamini and Hochberg's method over all pairs of a cluster and a term.
    """
    overlaps = [_Overlaps.of(tables) for tables in collections]
    n_tests = sum(np.count_nonzero(np.diff(one.clusters.indptr)) * one.terms.shape[0] for one in collections)
    adjusted = adjust_bh(np.exp(np.concatenate([found.log_p for found in overlaps])), n_tests)
    parts = np.split(adjusted, np.cumsum([found.log_p.size for found in overlaps])[:-1])
    hits = [
        hit for place, part in enumerate(parts) for hit in _folded(place, collections[place], overlaps[place], part)
    ]
    hits.sort(key=lambda hit: (hit.cluster, round(hit.log_p, 9)))
    kept: list[Hit] = []
    for _, own in groupby(hits, key=lambda hit: hit.cluster):
        ranked = list(own)
        kept += ranked[: sum(hit.p_adjusted <= SIGNIFICANT for hit in ranked) + ALWAYS_KEPT]
    return kept


def _folded(collection: int, tables: Tables, found: _Overlaps, adjusted: Floats) -> Iterator[Hit]:
    clusters = tables.clusters
    every = np.arange(found.cluster.size)
    for pairs in np.split(every, np.flatnonzero(np.diff(found.cluster)) + 1) if every.size else []:
        pairs = pairs[: np.count_nonzero(adjusted[pairs] <= SIGNIFICANT) + ALWAYS_KEPT]
        own = int(found.cluster[pairs[0]])
        terms = found.term[pairs]
        genes = clusters.indices[clusters.indptr[own] : clusters.indptr[own + 1]]
        candidates = tables.terms[terms]
        inside = candidates[:, genes].toarray().astype(np.float32)
        is_alike = _are_alike(inside @ inside.T) & _are_alike((candidates @ candidates.T).toarray())
        is_left = np.ones(pairs.size, dtype=bool)
        for place, pair in enumerate(pairs):
            if is_left[place]:
                is_left[place] = False
                similar = terms[is_left & is_alike[place]]
                is_left &= ~is_alike[place]
                scores = (found.fold[pair], found.log_p[pair], adjusted[pair])
                yield Hit(collection, own, terms[place], genes[inside[place] > 0], *scores, similar)


def _are_alike(shared: Floats) -> Any:
    """From the sizes of the intersections of some sets, whether their Jaccard index is high."""
    sizes = np.diag(shared)
    return shared > _ALIKE * (sizes[:, None] + sizes - shared)


def log_upper_tail(overlap: Any, size: Any, term_size: Any, n: int) -> Floats:
    """As scipy's `hypergeom.logsf`, for all pairs at once. Each tail is summed from the side where its terms fall."""
    from scipy.special import gammaln

    def log_choose(total: Any, chosen: Any) -> Floats:
        return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)

    k, a, b = (np.asarray(counts, dtype=np.float64) for counts in (overlap, size, term_size))
    is_low = k <= a * b / n
    # Fewer than k of the term's genes in the cluster are more than a - k of the other genes.
    k = np.where(is_low, a - k + 1, k)
    b = np.where(is_low, n - b, b)
    first = log_choose(b, k) + log_choose(n - b, a - k) - log_choose(n, a)
    totals = np.ones(k.size)
    steps = np.ones(k.size)
    active = np.flatnonzero(np.isfinite(first))
    while active.size:
        x = k[active]
        y = a[active]
        z = b[active]
        steps[active] *= (y - x) * (z - x) / ((x + 1) * (n - y - z + x + 1))
        totals[active] += steps[active]
        k[active] += 1
        active = active[steps[active] > 1e-17 * totals[active]]
    tails = np.minimum(first + np.log(totals), 0)
    tails[is_low] = np.log1p(-np.exp(tails[is_low]))
    return tails
