"""Terms whose genes rank high or low among all, by the test of limma's `cameraPR` (Wu and Smyth 2012)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..preprocess.group_tests import adjust_bh
from ..runtime.arrays import Flags, Floats, Indices, stored_columns
from .enrichment import ALWAYS_KEPT, SIGNIFICANT, folded

CORRELATION = 0.01
"""What the test takes the mean correlation between a term's genes to be, as limma does."""
_MOST_LEADING = 10


@dataclass(frozen=True, eq=False)
class Shifts:
    """Terms × comparisons."""

    z: Floats
    """Above 0 if the term's genes rank high. NaN if the term has none of the tested genes, or all."""
    sizes: Floats

    @staticmethod
    def of(terms: sparse.csr_array, statistics: Floats) -> "Shifts":
        """Wilcoxon's rank sums, with the variance that they have for correlated genes.

        `statistics` is genes × comparisons, with NaN where a gene was not tested.
        """
        from scipy.stats import rankdata

        is_tested = ~np.isnan(statistics)
        ranks = np.nan_to_num(rankdata(statistics, axis=0, nan_policy="omit"))
        n = is_tested.sum(axis=0)
        inside = terms @ is_tested.astype(np.float64)
        outside = n - inside
        excess = terms @ ranks - inside * (n + 1) / 2

        # The covariances of two comparisons of a gene inside with one outside, by which genes those share.
        covariances = (
            np.arcsin(1)
            + np.arcsin(0.5) * (outside - 1)
            + np.arcsin(CORRELATION / 2) * (inside - 1) * (outside - 1)
            + np.arcsin((CORRELATION + 1) / 2) * (inside - 1)
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            left_by_ties = (np.square(ranks).sum(axis=0) / n - np.square((n + 1) / 2)) / ((n * n - 1) / 12)
            variances = inside * outside * covariances / (2 * np.pi) * left_by_ties
            return Shifts(np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0) / np.sqrt(variances), inside)

    @property
    def p(self) -> Floats:
        from scipy.special import ndtr

        return 2 * ndtr(-np.abs(self.z))


def adjusted(p: Floats, of_replicates: Floats, has_hits: Flags) -> Floats:
    """Adjust the p-values, which are terms × comparisons, within each comparison.

    The genes of some terms share far more noise than the test allows for, and so shift together between any samples.
    `of_replicates` tests each term's mean in each sample, which counts that noise in full. Where that is not
    significant, it takes the place of a lower p-value. It is adjusted among the terms that the ranks pick if the
    comparison `has_hits`, since its sides then differ, and else among all terms and comparisons.
    """
    by_ranks = np.column_stack([adjust_bh(column) for column in p.T])
    confirming = adjust_bh(np.where(np.isnan(p), np.nan, of_replicates).ravel()).reshape(p.shape)
    for comparison in np.flatnonzero(has_hits):
        picked = by_ranks[:, comparison] <= SIGNIFICANT
        confirming[picked, comparison] = adjust_bh(of_replicates[picked, comparison])
    return np.where(confirming <= SIGNIFICANT, by_ranks, np.maximum(by_ranks, confirming))


@dataclass(frozen=True, eq=False)
class ShiftedTerm:
    term: int
    leading: Indices
    """Its genes that go furthest its way, from the first."""
    similar: Indices
    """The weaker terms that are folded into this one."""


def best_terms(
    terms: sparse.csr_array, collections: Indices, z: Floats, p_adjusted: Floats, statistics: Floats, gene_p: Floats
) -> list[ShiftedTerm]:
    """One comparison's significant terms and its next best, from the best. `collections` has a number for each term."""
    is_significant = p_adjusted <= SIGNIFICANT
    best_first = np.lexsort((-np.abs(z), ~is_significant))[: np.count_nonzero(~np.isnan(z))]
    kept = best_first[: is_significant.sum() + ALWAYS_KEPT]
    found: list[ShiftedTerm] = []
    for sign in (1, -1):
        one_way = kept[np.where(z[kept] < 0, -1, 1) == sign]
        moving = np.flatnonzero((gene_p <= SIGNIFICANT) & (sign * statistics > 0))
        for collection in np.unique(collections[one_way]):
            found += _with_leading_genes(terms, one_way[collections[one_way] == collection], moving, sign * statistics)
    places = {term: place for place, term in enumerate(kept)}
    return sorted(found, key=lambda shifted: places[shifted.term])


def _with_leading_genes(
    terms: sparse.csr_array, candidates: Indices, moving: Indices, heights: Floats
) -> Iterator[ShiftedTerm]:
    for place, similar in folded(terms[candidates], moving):
        members = stored_columns(terms, candidates[place])
        leading = members[np.argsort(-heights[members], kind="stable")[:_MOST_LEADING]]
        yield ShiftedTerm(candidates[place], leading[heights[leading] > 0], candidates[similar])
