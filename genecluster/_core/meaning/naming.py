"""Which of a cluster's terms describes it, if any does."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices, stored_columns
from .enrichment import SIGNIFICANT, Hit, MembershipMatrices, log_upper_tail

# A term describes a cluster only with so many of its genes, this share of them, and this enrichment or most genes.
LEAST_GENES = 3
LEAST_SHARE = 1 / 20
LEAST_FOLD = 2
_ALIKE = 0.7
"""Evidence is alike if its -log p is this share of the best."""
_FAMILIAR = 0.5
"""A plain cause, a cell type or a Hallmark set needs only this share, since biologists know those by name."""
N_LEADERS = 20
"""The number of a cluster's strongest genes that must show its cell type."""
_OWN_SHARE = 0.2
"""A cell type's markers must be this share of a cluster's strongest genes. One that two types have counts half."""
_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
"""Quantiles of expression. They are finer at the top, where a few functions hold most genes."""
Sort = Literal["causes", "cell types", "hallmarks", "functions"]


@dataclass(frozen=True, eq=False)
class Collection:
    """A collection of terms, as the naming needs it. `families` and `expression` go by the genes of its background."""

    tables: MembershipMatrices
    families: Indices
    expression: Floats
    are_vague: Flags
    """Whether each term is too vague to be a name."""
    leaders: list[Indices]
    """Each cluster's strongest genes."""
    sort: Sort
    """Plain causes, such as haemoglobin, and cell types say what the genes are, so they go before what those do."""

    @cached_property
    def _strata(self) -> Indices:
        """The level of expression of each gene, as a number of the bands between `_LEVELS`."""
        return np.searchsorted(np.quantile(self.expression, _LEVELS), self.expression)

    def is_one_family(self, hit: Hit) -> bool:
        """Whether most of the hit's genes are of one family, and that speaks against it."""
        largest = np.unique(self.families[hit.genes], return_counts=True)[1].max()
        return self.sort != "causes" and 2 * int(largest) > hit.genes.size

    def lacks_own_markers(self, hit: Hit) -> bool:
        """Whether the hit is a cell type that the cluster's strongest genes do not show."""
        if self.sort != "cell types":
            return False
        leaders = self.leaders[hit.cluster]
        n_types = self.tables.terms[:, np.intersect1d(hit.genes, leaders)].sum(axis=0)
        return bool((1 / n_types).sum() < _OWN_SHARE * leaders.size)

    def log_p_at_like_expression(self, hit: Hit) -> float:
        """The hit's log p, with the term counted as large as it is among genes expressed like the cluster's.

        Any highly expressed genes are rich in translation.
        """
        strata = self._strata
        members = stored_columns(self.tables.clusters, hit.cluster)
        in_term = stored_columns(self.tables.terms, hit.term)
        genes_by_stratum = np.maximum(np.bincount(strata), 1)
        term_shares = np.bincount(strata[in_term], minlength=strata.max() + 1) / genes_by_stratum
        size_at_like_expression = round(term_shares[strata[members]].mean() * strata.size)
        term_size = max(in_term.size, size_at_like_expression)
        return float(log_upper_tail([hit.genes.size], [members.size], [term_size], strata.size)[0])


def naming_hit(hits: list[Hit], size: int, collections: list[Collection]) -> Hit | None:
    """The hit that names a cluster of `size` genes, among its `hits`; or None."""
    # With Bonferroni's correction for all terms, chance names at most the share `SIGNIFICANT` of all clusters.
    n_terms = sum(collection.tables.terms.shape[0] for collection in collections)
    most_log_p = np.log(SIGNIFICANT / n_terms)

    def is_telling(hit: Hit) -> bool:
        collection = collections[hit.collection]
        is_significant = hit.p_adjusted <= SIGNIFICANT and hit.log_p <= most_log_p
        is_large = hit.genes.size >= max(LEAST_GENES, LEAST_SHARE * size)
        is_enriched = hit.fold >= LEAST_FOLD or 2 * hit.genes.size > size
        if not (is_significant and is_large and is_enriched) or collection.are_vague[hit.term]:
            return False
        return not collection.lacks_own_markers(hit) and collection.log_p_at_like_expression(hit) <= most_log_p

    telling = [hit for hit in hits if is_telling(hit)]
    # Where a family has the best evidence, a weaker term is only an accident of some of its genes.
    strongest = min((hit.log_p for hit in telling), default=0)

    def suitable(share: float, *sorts: str) -> list[Hit]:
        alike = [hit for hit in telling if hit.log_p <= share * strongest and collections[hit.collection].sort in sorts]
        return [hit for hit in alike if not collections[hit.collection].is_one_family(hit)]

    familiar = suitable(_FAMILIAR, "causes", "cell types") or suitable(_FAMILIAR, "hallmarks")
    if familiar:
        return familiar[0]
    return max(suitable(_ALIKE, "functions"), key=lambda hit: -hit.log_p * hit.genes.size, default=None)
