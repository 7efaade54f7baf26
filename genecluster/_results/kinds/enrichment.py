"""The gene sets that are over-represented in each group, stored as a follow-up of the groups."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal, NotRequired

import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.meaning.enrichment import SIGNIFICANT
from ..._messages import counted, listed
from ..._store.axes import GENES
from ..._store.entries import keys_of
from ..._store.stored import as_declared
from ..blocks import Block, Figure, Listing, Parts, Text
from ..kind import Tables, View
from ..phrases import p_text
from ..records.clustering import ENRICHMENT, TermTitles
from ..records.entry import Texts
from ..records.lookup import clusterings_on, take_best
from .group_follow_up import GroupFields, GroupFollowUpKind
from .term_words import (
    TERM_DETAILS,
    CollectionFacts,
    EnrichmentParams,
    count_terms,
    readable,
    say_doubts,
    say_terms,
    titles_of,
)

TERM_COLUMNS = {
    "cluster": object,
    "term": object,
    "overlap": int,
    "term_size": int,
    "fold": float,
    "p": float,
    "p_adjusted": float,
    "genes": object,
    "cluster_size": int,
    "background_size": int,
    "collection": object,
    "term_id": object,
    "similar": object,
}
_MOST_TOLD = 3


class EnrichmentFields(GroupFields, TermTitles, CollectionFacts):
    """`.uns[key]["enrichment"]`."""

    names: Texts
    """The term that names each cluster, or ""."""
    terms: pd.DataFrame
    """The hits, with `TERM_COLUMNS`."""
    background: Literal["expressed", "chosen"]
    n_strongest: NotRequired[int]
    """If a group of genes had more than so many, only its strongest were tested."""


class EnrichmentKind(GroupFollowUpKind):
    """The gene sets that are over-represented in each group of genes, or in the markers of each group of samples."""

    name = ENRICHMENT
    function = "tl.enrich"
    table_names = ("enrichment",)
    place = 10
    references: ClassVar[Mapping[str, str]] = {
        "Ashburner et al. 2000": "Gene Ontology: tool for the unification of biology. Nature Genetics 25, 25–29.",
        "Gillespie et al. 2022": "The Reactome pathway knowledgebase 2022. Nucleic Acids Research 50, D687–D692.",
        "Liberzon et al. 2015": "The Molecular Signatures Database hallmark gene set collection. Cell Systems 1, "
        "417–425.",
    }

    fields: EnrichmentFields

    @property
    def params(self) -> EnrichmentParams:
        return as_declared(EnrichmentParams, super().params)

    # What tables and figures show

    @cached_property
    def terms(self) -> pd.DataFrame:
        """All stored terms: first the significant ones, by cluster."""
        terms = self.fields["terms"]
        is_insignificant = terms["p_adjusted"] > SIGNIFICANT
        return self.renamed(terms.iloc[is_insignificant.argsort(kind="stable")])

    @property
    def significant(self) -> pd.DataFrame:
        return self.terms[self.terms["p_adjusted"] <= SIGNIFICANT]

    @property
    def best(self) -> pd.DataFrame:
        """A row for each cluster, with the term that names it."""
        terms = self.fields["terms"]
        names = dict(zip(self.fields["clusters"], self.fields["names"], strict=True))
        name_of_cluster = terms["cluster"].astype(object).map(names).to_numpy()
        is_name = name_of_cluster == terms["term"].to_numpy(dtype=object)
        return self.by_cluster(self.renamed(terms[is_name]))

    @property
    def leads(self) -> pd.DataFrame:
        """A row for each cluster, with its most significant term if no term names it."""
        return self.by_cluster(self.significant).mask(self.best["term"].notna(), axis=0)

    @property
    def heading(self) -> str:
        return titles_of(self.fields) if len(self.fields["collections"]) == 1 else "Enriched terms"

    # Words

    def summary(self) -> str:
        tested = self._say_genes_of(counted(len(self.fields["clusters"]), self.noun))
        if "n_strongest" in self.fields:
            tested += f", each by its {self.fields['n_strongest']:,} strongest genes at most,"
        n_named = self.best["term"].count()
        n_leads = self.leads["term"].count()
        outcome = f"A term describes {n_named or 'none'} of them"
        if n_leads:
            verb = "has" if n_leads == 1 else "have"
            outcome += f", and {n_leads:,} more {verb} only leads"

        sentences = [
            f"Tested {tested} against {say_terms(self.fields)}.",
            f"The background is {self._say_background()}.",
            f"{outcome}.",
        ]
        return " ".join(sentences + say_doubts(self.fields))

    def findings(self) -> list[str]:
        if not len(self.fields["clusters"]):
            return []

        best = self.best.dropna(subset="term").sort_values("p", kind="stable")
        if best.empty:
            any_cluster = self._say_genes_of(f"any {self.noun}")
            if len(self.significant):
                return [f"No term holds enough of {any_cluster} to name it, so the enriched ones are only leads."]
            return [f"No known function is enriched in {any_cluster}."]

        told = best.drop_duplicates("term").head(_MOST_TOLD)
        names = self.groups.shown(told.index)
        if not self.groups.letter:
            names = [f"{self.noun} {name}" for name in names]
        clearest = listed(f"{readable(term)} ({name})" for name, term in zip(names, told["term"], strict=True))
        clusters = self._say_genes_of(counted(len(best), self.noun))
        joint = ", most clearly" if len(best) > len(told) else ":"
        return [f"A known function or cell type stands out in {clusters}{joint} {clearest}."]

    def calls(self) -> list[str]:
        return [call("get.enrichment", self.key)] if len(self.significant) else []

    def methods(self) -> str:
        if "n_strongest" in self.fields:
            tested = f"Each {self.noun}'s strongest genes (up to {self.fields['n_strongest']:,}) were"
        elif self.groups.axis == GENES:
            tested = f"Each {self.noun} was"
        else:
            tested = f"Each {self.noun}'s markers (up to {self.params['n_markers']:,} genes, by the t test) were"

        terms = say_terms(self.fields, with_sources=True)
        sentences = [
            f"{tested} tested for over-representation of {terms}, by the hypergeometric test against "
            f"{self._say_background()}.",
            f"P-values were adjusted over all {self.noun}s and terms (Benjamini and Hochberg 1995).",
        ]
        return " ".join(sentences + say_doubts(self.fields))

    def _say_genes_of(self, clusters: str) -> str:
        """What was tested of these clusters: clusters of genes themselves, or the markers of clusters of samples."""
        return clusters if self.groups.axis == GENES else f"the markers of {clusters}"

    def _say_background(self) -> str:
        genes = counted(int(self.fields["collections"]["n_background"].max()), "gene")
        if self.fields["background"] == "chosen":
            return f"the {genes} that could have been chosen"
        if count_terms(self.fields) > 1:
            return f"the {genes} that are expressed and in any of the sets"
        return f"the {genes} that are expressed"

    # Exports and the report

    def cluster_columns(self) -> Mapping[str, Any]:
        best = self.best
        return {"term": best["term"], "term_p_adjusted": best["p_adjusted"], "lead": self.leads["term"]}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        notes = []
        for term, lead in zip(self.best["term"].fillna(""), self.leads.itertuples(), strict=True):
            if pd.notna(lead.term):
                notes.append(f"lead: {readable(lead.term)} ({counted(int(lead.overlap), 'gene')})")
            else:
                notes.append(readable(term))
        return {"Best term": notes} if any(notes) else {}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def line(row: Any) -> str:
            return f"{readable(row.term)} ({counted(row.overlap, 'gene')}, adjusted p {p_text(row.p_adjusted)})"

        return {"Terms": self.lines_by_cluster(self.significant, line)}

    def tables(self, view: View) -> Tables:
        return {"enrichment": lambda: self.terms.copy()}

    def parts(self, view: View) -> Parts:
        return {"Functions": self._blocks} if len(self.fields["clusters"]) else {}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        if len(self.significant):
            caption = "The best terms, with how many of the genes they hold. Near-identical terms are folded into one."
            yield Figure("enrichment", self.key, "Enrichment", caption)
            yield from self._listing()

    def _listing(self) -> Iterator[Block]:
        terms = self.significant
        terms = terms.assign(term=terms["term"].map(readable), cluster=self.groups.shown(terms["cluster"]))
        headings = {
            "term": "Term",
            "cluster": self.noun.capitalize(),
            "p_adjusted": "Adjusted p",
            "fold": "Fold",
            "overlap": "Count",
            "genes": "Genes",
        }
        headings |= TERM_DETAILS
        yield Listing(terms.filter(list(headings)), "term", "cluster", headings, saved_only=TERM_DETAILS)


def read_enrichment(adata: AnnData, key: str | None = None) -> EnrichmentKind:
    """The terms under this key, or the best ones: rather those of genes than those of the samples' markers."""
    tested = [name for name in keys_of(adata) if EnrichmentKind.is_at(adata, name)]
    if key is None and tested:
        key = take_best(adata, tested, clusterings_on(adata, GENES))
    return EnrichmentKind.read(adata, key)
