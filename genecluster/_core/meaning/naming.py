"""Which of a cluster's terms describes it, if any does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.arrays import Flags, Floats, Indices
from .enrichment import SIGNIFICANT, Hit, Tables, log_upper_tail

LEAST_GENES = 3
LEAST_SHARE = 1 / 20
LEAST_FOLD = 2
_ALIKE = 0.7
"""Evidence is alike if its -log p is this share of the best."""
_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98)
"""Quantiles of expression. They are finer at the top, where a few functions hold most genes."""


@dataclass(frozen=True, eq=False)
class Collection:
    """`families` and `expression` have a value for each gene of its background."""

    tables: Tables
    families: Indices
    expression: Floats
    are_vague: Flags
    """For each term."""
    are_plain: bool = False
    """Whether its terms say what the genes are, as a cell type does. Then their functions are beside the point."""
    are_causes: bool = False
    """Whether its terms are plain causes, such as haemoglobin, which may well be one family."""

    @cached_property
    def _strata(self) -> Indices:
        return np.searchsorted(np.quantile(self.expression, _LEVELS), self.expression)

    def is_one_family(self, hit: Hit) -> bool:
        largest = np.unique(self.families[hit.genes], return_counts=True)[1].max()
        return not self.are_causes and 2 * int(largest) > hit.genes.size

    def log_p_at_like_expression(self, hit: Hit) -> float:
        """Any highly expressed genes are rich in translation, so the term counts as large as it is among their like."""
        strata = self._strata
        clusters = self.tables.clusters
        terms = self.tables.terms
        members = clusters.indices[clusters.indptr[hit.cluster] : clusters.indptr[hit.cluster + 1]]
        own = terms.indices[terms.indptr[hit.term] : terms.indptr[hit.term + 1]]
        shares = np.bincount(strata[own], minlength=strata.max() + 1) / np.maximum(np.bincount(strata), 1)
        size = max(own.size, round(shares[strata[members]].mean() * strata.size))
        return float(log_upper_tail([hit.genes.size], [members.size], [size], strata.size)[0])


def naming_hit(hits: list[Hit], size: int, collections: list[Collection]) -> Hit | None:
    """`hits` are those of one cluster, which has `size` genes."""
    # Chance then names at most this share of all clusters.
    most_log_p = np.log(SIGNIFICANT / sum(one.tables.terms.shape[0] for one in collections))
    telling = [
        hit
        for hit in hits
        if hit.p_adjusted <= SIGNIFICANT
        and hit.genes.size >= max(LEAST_GENES, LEAST_SHARE * size)
        and (hit.fold >= LEAST_FOLD or 2 * hit.genes.size > size)
        and hit.log_p <= most_log_p
        and not collections[hit.collection].are_vague[hit.term]
        and collections[hit.collection].log_p_at_like_expression(hit) <= most_log_p
    ]
    # Where a family has the best evidence, a weaker term is only an accident of some of its genes.
    strongest = min((hit.log_p for hit in telling), default=0)
    alike = [hit for hit in telling if hit.log_p <= _ALIKE * strongest]
    fit = [hit for hit in alike if not collections[hit.collection].is_one_family(hit)]
    plain = [hit for hit in fit if collections[hit.collection].are_plain]
    return plain[0] if plain else max(fit, key=lambda hit: -hit.log_p * hit.genes.size, default=None)
