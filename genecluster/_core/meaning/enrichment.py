"""Over-representation of gene sets in clusters, by the hypergeometric test."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..preprocess.group_tests import adjust_bh
from ..runtime.arrays import Flags, Floats, Indices, stored_columns

SIGNIFICANT = 0.05
FEWEST_HITS = 10
"""Fewer significant genes show no effect, since a few false hits are to be expected."""
ALWAYS_KEPT = 20
"""The number of a cluster's next best terms that are kept though they are not significant."""
_ALIKE = 0.5
"""Two terms are alike if their Jaccard index is above this, both within the cluster and overall."""


@dataclass(frozen=True, eq=False)
class MembershipMatrices:
    """The clusters and the terms of one collection: matrices of 0 and 1, with a column for each background gene."""

    clusters: sparse.csr_array
    terms: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Hit:
    """A term that is over-represented in a cluster."""

    collection: int
    cluster: int
    term: int
    genes: Indices
    """The genes in both."""
    fold: float
    log_p: float
    p_adjusted: float
    similar: Indices
    """The weaker terms that are folded into this one."""


@dataclass(frozen=True, eq=False)
class _Overlaps:
    """The pairs of a cluster and a term that share a gene."""

    cluster: Indices
    term: Indices
    fold: Floats
    log_p: Floats

    @classmethod
    def of(cls, tables: MembershipMatrices) -> "_Overlaps":
        """The overlaps, by cluster and with the most significant first."""
        shared = (tables.clusters @ tables.terms.T).tocoo()
        n = tables.clusters.shape[1]
        sizes = np.diff(tables.clusters.indptr)[shared.row]
        term_sizes = np.diff(tables.terms.indptr)[shared.col]
        folds = shared.data * float(n) / sizes / term_sizes
        log_p = log_upper_tail(shared.data, sizes, term_sizes, n)
        order = np.lexsort((shared.col, term_sizes, log_p.round(9), shared.row))
        return cls(shared.row[order], shared.col[order], folds[order], log_p[order])


def over_represented(collections: list[MembershipMatrices]) -> list[Hit]:
    """Each cluster's significant terms and its next best, by cluster and with the best first.

    P-values are adjusted by Benjamini and Hochberg's method over all pairs of a cluster and a term.
    """
    overlaps = [_Overlaps.of(tables) for tables in collections]
    n_tests = 0
    for tables in collections:
        n_clusters = int(np.count_nonzero(np.diff(tables.clusters.indptr)))  # those with genes in this background
        n_tests += n_clusters * tables.terms.shape[0]
    log_ps = [overlap.log_p for overlap in overlaps]
    adjusted = adjust_bh(np.exp(np.concatenate(log_ps)), n_tests)
    by_collection = np.split(adjusted, np.cumsum([log_p.size for log_p in log_ps])[:-1])

    hits: list[Hit] = []
    for number, tables in enumerate(collections):
        hits += _folded(number, tables, overlaps[number], by_collection[number])
    hits.sort(key=lambda hit: (hit.cluster, round(hit.log_p, 9)))

    kept: list[Hit] = []
    for _, of_cluster in groupby(hits, key=lambda hit: hit.cluster):
        ranked = list(of_cluster)
        n_significant = sum(hit.p_adjusted <= SIGNIFICANT for hit in ranked)
        kept += ranked[: n_significant + ALWAYS_KEPT]
    return kept


def _folded(collection: int, tables: MembershipMatrices, overlaps: _Overlaps, adjusted: Floats) -> Iterator[Hit]:
    """One collection's hits, each with the weaker terms that are like it folded in."""
    if not overlaps.cluster.size:
        return
    starts = np.flatnonzero(np.diff(overlaps.cluster)) + 1
    for pairs in np.split(np.arange(overlaps.cluster.size), starts):
        n_significant = np.count_nonzero(adjusted[pairs] <= SIGNIFICANT)
        pairs = pairs[: n_significant + ALWAYS_KEPT]
        cluster = int(overlaps.cluster[pairs[0]])
        terms = overlaps.term[pairs]
        genes = stored_columns(tables.clusters, cluster)
        for place, similar in folded(tables.terms[terms], genes):
            yield Hit(
                collection=collection,
                cluster=cluster,
                term=terms[place],
                genes=np.intersect1d(genes, stored_columns(tables.terms, terms[place]), assume_unique=True),
                fold=overlaps.fold[pairs[place]],
                log_p=overlaps.log_p[pairs[place]],
                p_adjusted=adjusted[pairs[place]],
                similar=terms[similar],
            )


def folded(terms: sparse.csr_array, genes: Indices) -> Iterator[tuple[int, Indices]]:
    """From the first term on, each takes in those that are left and are like it, both overall and among these genes."""
    is_alike = _are_alike(terms) & _are_alike(terms[:, genes])
    is_left = np.ones(len(is_alike), dtype=bool)
    for place, own in enumerate(is_alike):
        if is_left[place]:
            is_left[place] = False
            yield place, np.flatnonzero(is_left & own)
            is_left &= ~own


def _are_alike(sets: sparse.csr_array) -> Flags:
    """Whether each pair of these sets has a high Jaccard index."""
    shared = (sets @ sets.T).toarray()
    sizes = np.diag(shared)
    return shared > _ALIKE * (sizes[:, None] + sizes - shared)


def log_upper_tail(overlap: ArrayLike, size: ArrayLike, term_size: ArrayLike, n: int) -> Floats:
    """The log of the chance of this overlap or a larger one, as by scipy's `hypergeom`, for all pairs at once.

    Each tail is summed from the side where its terms fall.
    """
    from scipy.special import gammaln

    def log_choose(total: Floats | int, chosen: Floats) -> Floats:
        return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)

    # The overlap is k, the cluster has a genes, and the term has b.
    k, a, b = (np.asarray(counts, dtype=np.float64) for counts in (overlap, size, term_size))
    is_low = k <= a * b / n
    # Fewer than k of the term's genes in the cluster are more than a - k of the other genes.
    k = np.where(is_low, a - k + 1, k)
    b = np.where(is_low, n - b, b)
    first = log_choose(b, k) + log_choose(n - b, a - k) - log_choose(n, a)

    # The sum of the tail's probabilities, as multiples of the first.
    totals = np.ones(k.size)
    steps = np.ones(k.size)
    active = np.flatnonzero(np.isfinite(first))
    while active.size:
        both = k[active]
        in_cluster = a[active]
        in_term = b[active]
        in_neither = n - in_cluster - in_term + both
        steps[active] *= (in_cluster - both) * (in_term - both) / ((both + 1) * (in_neither + 1))
        totals[active] += steps[active]
        k[active] += 1
        active = active[steps[active] > 1e-17 * totals[active]]
    tails = np.minimum(first + np.log(totals), 0)
    tails[is_low] = np.log1p(-np.exp(tails[is_low]))
    return tails
