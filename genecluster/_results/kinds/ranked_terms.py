"""The gene sets that go up or down in each comparison, stored as a follow-up of the test of the genes."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.meaning.ranks import CORRELATION
from ..._messages import counted
from ..._store.entries import keys_of
from ..._store.matrix import check_anndata
from ..blocks import Listing, Parts
from ..kind import Kind, Tables, View
from ..records.clustering import ENRICHMENT
from ..records.contrasts import Contrasts
from ..records.differential import DIFFERENTIAL, Differential
from .term_words import TERM_DETAILS, CollectionFacts, readable, say_doubts, say_terms

RANKED_COLUMNS = {
    "contrast": object,
    "term": object,
    "direction": object,
    "p": float,
    "p_adjusted": float,
    "genes": object,
    "term_size": int,
    "collection": object,
    "term_id": object,
    "similar": object,
}
DIRECTIONS = ("up", "down")
_MOST_TOLD = 3


class RankedTermsFields(CollectionFacts):
    """`.uns[key]["ranked_terms"]`."""

    terms: pd.DataFrame
    """With `RANKED_COLUMNS`, by comparison and from the best."""
    n_genes: int


class RankedTermsKind(Kind):
    """The gene sets whose genes rank high or low in each comparison."""

    name = "ranked_terms"
    function = "tl.enrich"
    follows = True
    table_names = ("enrichment",)
    references: ClassVar[Mapping[str, str]] = {
        "Wu and Smyth 2012": "Camera: a competitive gene set test accounting for inter-gene correlation. Nucleic Acids "
        "Research 40, e133.",
    }

    fields: RankedTermsFields

    @property
    def test(self) -> Differential:
        return Differential(self.adata, self.key)

    @property
    def comparisons(self) -> list[str]:
        return list(Contrasts(self.test).counts["contrast"])

    def warn_if_outdated(self) -> None:
        self.test.warn_if_outdated()

    @cached_property
    def terms(self) -> pd.DataFrame:
        """All stored terms: first the significant ones, by comparison."""
        terms = self.fields["terms"].astype(RANKED_COLUMNS)
        return terms.iloc[(terms["p_adjusted"] > SIGNIFICANT).argsort(kind="stable")].reset_index(drop=True)

    @cached_property
    def significant(self) -> pd.DataFrame:
        return self.terms[self.terms["p_adjusted"] <= SIGNIFICANT]

    def best(self, contrast: str, direction: str, most: int) -> list[str]:
        terms = self.significant
        is_wanted = (terms["contrast"] == contrast) & (terms["direction"] == direction)
        return list(map(readable, terms["term"][is_wanted].head(most)))

    def summary(self) -> str:
        n_comparisons = len(self.comparisons)
        n_with_terms = self.significant["contrast"].nunique()
        if n_comparisons == 1 or not n_with_terms:
            n_terms = len(self.significant)
            outcome = (
                f"{counted(n_terms, 'term') if n_terms else 'No term'} {'go' if n_terms > 1 else 'goes'} up or down"
            )
        else:
            outcome = f"Some terms go up or down in {n_with_terms:,} of the {n_comparisons:,} comparisons"
        tested = f"Tested {say_terms(self.fields)}, by the ranks of {counted(int(self.fields['n_genes']), 'gene')}."
        return " ".join([tested, f"{outcome}.", *say_doubts(self.fields)])

    def findings(self) -> list[str]:
        """With several comparisons, the best terms stand in the table of those."""
        names = self.comparisons
        if len(names) > 1:
            return []
        best = {direction: self.best(names[0], direction, _MOST_TOLD) for direction in DIRECTIONS}
        sentences = [f"Best terms {way}: {'; '.join(terms)}." for way, terms in best.items() if terms]
        return sentences or ["No known function goes up or down as a whole."]

    def calls(self) -> list[str]:
        return [call("pl.enrichment", self.key)] if len(self.significant) else []

    def methods(self) -> str:
        sentences = [
            f"In each comparison, {say_terms(self.fields, with_sources=True)} were tested by the ranks of the genes' "
            f"t statistics, with an inter-gene correlation of {CORRELATION} (Wu and Smyth 2012).",
            "A term counted only if its mean expression in each sample also differed, by the same linear model. Both "
            "p-values were adjusted (Benjamini and Hochberg 1995).",
        ]
        return " ".join(sentences + say_doubts(self.fields))

    def tables(self, view: View) -> Tables:
        return {"enrichment": lambda: self.terms.copy()}

    def parts(self, view: View) -> Parts:
        """The terms are shown with the genes of their comparison."""
        return {}

    def listing(self, contrast: str) -> Listing:
        terms = self.significant[self.significant["contrast"] == contrast]
        headings = {
            "term": "Term",
            "direction": "Direction",
            "p_adjusted": "Adjusted p",
            "term_size": "Genes",
            "genes": "Leading genes",
            **TERM_DETAILS,
        }
        terms = terms.assign(term=terms["term"].map(readable))[list(headings)]
        return Listing(terms, "term", "direction", headings, saved_only=TERM_DETAILS)


def is_of_a_test(adata: AnnData, key: str | None) -> bool:
    """Whether the terms under this key are those of comparisons. Without a key, those of clusters go first."""
    check_anndata(adata)
    tests = keys_of(adata, DIFFERENTIAL)
    if key is not None:
        return key in tests
    has_clusters_terms = any(ENRICHMENT in adata.uns[name] for name in keys_of(adata))
    return not has_clusters_terms and any(RankedTermsKind.is_at(adata, name) for name in tests)
