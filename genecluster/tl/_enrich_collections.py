"""The collections of gene sets that `tl.enrich` tests: each with its background, and its terms of the right size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from .._core.runtime.arrays import Flags, Indices
from .._genes.gene_sets import GeneSets, GeneSetSource, load_gene_sets, sources_in
from .._genes.ontology import ontology
from .._genes.organisms import ORGANISMS
from .._genes.shipped import default_collections
from .._messages import counted, listed
from .._results.kinds.term_words import CollectionFacts
from .._results.symbols import known_labels
from ._enrich_background import Background, find_backgrounds
from ._gene_names import GeneNames


@dataclass(frozen=True, eq=False)
class Collection:
    sets: GeneSets
    background: Background
    tested: Indices
    """The places of the tested terms among all of the collection."""

    @cached_property
    def terms(self) -> sparse.csr_array:
        """The tested terms × the background's genes."""
        return self.background.terms[self.tested]

    def term(self, place: int) -> str:
        """The name of a tested term."""
        return self.sets.terms[self.tested[place]]

    def are_vague(self) -> Flags:
        """Which tested terms are as broad as "tissue development".

        In a small background they are small enough to be tested, but they say nothing.
        """
        most = 2 * self.sets.sizes[1] if self.sets.sizes else np.inf
        return np.diff(self.sets.members.indptr)[self.tested] > most

    def about(self, place: int, similar: Indices) -> dict[str, str]:
        """The columns that name a term in a table, with those that are folded into it."""
        return {
            "term": self.term(place),
            "collection": self.sets.shipped_as or self.sets.title,
            "term_id": self.sets.ids[self.tested[place]],
            "similar": "; ".join(map(self.term, similar)),
        }


@dataclass(frozen=True, eq=False)
class Collections:
    """What one call asks for, and the object's genes by the names that the sets may know."""

    gene_names: GeneNames
    gene_sets: GeneSetSource | Sequence[GeneSetSource] | None
    term_sizes: tuple[int, int] | None

    @cached_property
    def labels(self) -> NDArray[np.object_]:
        """The genes as the table shows them."""
        return known_labels(self.gene_names.adata, self.gene_names.column, self.gene_names.organism)

    def among(self, genes: Indices, *, only_in_sets: bool) -> list[Collection]:
        """Those that have a term of the right size among these genes. The background may be those `only_in_sets`."""
        gene_names = self.gene_names
        organism = gene_names.identified.organism
        all_names = [*gene_names.ids, *gene_names.symbols]
        sources = sources_in(self.gene_sets) or default_collections(organism)
        loaded = [load_gene_sets(source, all_names, organism) for source in sources]
        backgrounds = find_backgrounds(
            gene_names, self.labels, genes, loaded, are_defaults=self.gene_sets is None, only_in_sets=only_in_sets
        )

        collections = []
        for sets, background in zip(loaded, backgrounds, strict=True):
            fewest, most = self.term_sizes or sets.sizes or (1, len(gene_names.ids))
            sizes = np.diff(background.terms.indptr)
            tested = np.flatnonzero((sizes >= fewest) & (sizes <= most))

            # A shipped term is not tested if it falls under something that the organism lacks.
            lacks = ORGANISMS[organism].lacks if sets.shipped_as else None
            if lacks:
                tested = tested[[ontology().lineage(sets.ids[term]).isdisjoint(lacks) for term in tested]]
            if tested.size:
                collections.append(Collection(sets, background, tested))

        if not collections:
            msg = (
                f"No term of {listed(sets.title for sets in loaded)} has {fewest:,} to {most:,} of the "
                f"{counted(backgrounds[0].first_genes.size, 'gene')} of the background. Pass other `term_sizes`."
            )
            raise ValueError(msg)
        return collections

    def facts(self, tested: list[Collection]) -> CollectionFacts:
        rows = [
            (own.sets.title, own.sets.shipped_as, own.tested.size, own.background.first_genes.size) for own in tested
        ]
        table = pd.DataFrame(rows, columns=["title", "shipped_as", "n_terms", "n_background"])
        return {
            "collections": table.astype({"title": object, "shipped_as": object}),
            "organism": self.gene_names.identified.organism,
            "is_sure": self.gene_names.identified.is_sure,
            "by_orthologues": any(own.background.by_orthologues for own in tested),
        }
