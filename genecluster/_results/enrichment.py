"""Over-represented gene sets: `.uns[key]["enrichment"]`, with the table `terms` and each cluster's best in `names`."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd
from anndata import AnnData

from .._core.meaning.enrichment import SIGNIFICANT
from .._messages import counted, listed
from .._store.axes import GENES
from .blocks import Block, Figure, Parts, Text
from .gene_groups import AboutGroups, p_text
from .groups import ENRICHMENT
from .kind import Tables, View

COLUMNS = {
    **{"cluster": object, "term": object, "overlap": int, "term_size": int, "fold": float, "p": float},
    **{"p_adjusted": float, "genes": object, "cluster_size": int, "term_id": object, "similar": object},
}
_CITED = {"go": "Ashburner et al. 2000", "hallmark": "Liberzon et al. 2015", "reactome": "Gillespie et al. 2022"}
_MOST_TOLD = 3


def readable(term: str) -> str:
    """`HALLMARK_E2F_TARGETS` as `E2F TARGETS`."""
    return term.removeprefix("HALLMARK_").replace("_", " ") if term.startswith("HALLMARK_") else term


class Enrichment(AboutGroups):
    name, function, table_names = ENRICHMENT, "tl.enrich", ("enrichment",)
    place = 10
    references: ClassVar[Mapping[str, str]] = {
        "Ashburner et al. 2000": "Gene Ontology: tool for the unification of biology. Nature Genetics 25, 25–29.",
        "Gillespie et al. 2022": "The Reactome pathway knowledgebase 2022. Nucleic Acids Research 50, D687–D692.",
        "Liberzon et al. 2015": "The Molecular Signatures Database hallmark gene set collection. Cell Systems 1, "
        "417–425.",
    }

    @cached_property
    def terms(self) -> pd.DataFrame:
        return self.renamed(self.fields["terms"])

    @property
    def significant(self) -> pd.DataFrame:
        return self.terms[self.terms["p_adjusted"] <= SIGNIFICANT]

    @property
    def best(self) -> pd.DataFrame:
        """By cluster: the term that names it."""
        terms, names = self.fields["terms"], dict(zip(self.fields["clusters"], self.fields["names"], strict=True))
        is_name = terms["cluster"].astype(object).map(names).to_numpy() == terms["term"].to_numpy(dtype=object)
        return self.by_cluster(self.terms[is_name])

    @property
    def collection(self) -> str:
        return str(self.fields["collection"])

    def _collection(self) -> str:
        return self.collection + ", through the mouse genes' human orthologues" * (self.fields["organism"] == "mouse")

    def summary(self) -> str:
        fields, n_named = self.fields, sum(map(bool, self.fields["names"]))
        what = counted(len(fields["clusters"]), self.noun)
        what = what if self.groups.axis == GENES else f"the markers of {what}"
        return (
            f"Tested {what} against {counted(fields['n_terms'], 'term')} of {self._collection()}, on a background of "
            f"{counted(fields['n_background'], 'gene')}: {n_named:,} with a significant term."
        )

    def findings(self) -> list[str]:
        best, owner = self.best.dropna(subset="term").sort_values("p", kind="stable"), self.noun
        if best.empty:
            return [f"No {owner} is enriched in a term of {self._collection()}."] * bool(len(self.fields["clusters"]))
        told = best.drop_duplicates("term").head(_MOST_TOLD)
        clearest = listed(f"{readable(term)} ({owner} {name})" for name, term in told["term"].items())
        whose = "" if self.groups.axis == GENES else "the markers of "
        joint = ", most clearly" if len(best) > len(told) else ":"
        return [f"A known function stands out in {whose}{counted(len(best), owner)}{joint} {clearest}."]

    def methods(self) -> str:
        fields, source = self.fields, _CITED.get(str(self.params["gene_sets"]).lower())
        tested = f"Each {self.noun} was"
        if self.groups.axis != GENES:
            tested = f"Each {self.noun}'s markers (up to {self.params['n_markers']:,} genes, by the t test) were"
        return (
            f"{tested} tested for over-representation of {counted(fields['n_terms'], 'term')} of {self._collection()}"
            f"{f' ({source})' if source else ''}, by the hypergeometric test against the "
            f"{counted(fields['n_background'], 'gene')} that could have been chosen. P-values were adjusted over all "
            f"{self.noun}s and terms (Benjamini and Hochberg 1995)."
        )

    def cluster_columns(self) -> Mapping[str, Any]:
        best = self.best
        return {"term": best["term"], "term_p_adjusted": best["p_adjusted"]}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        notes = [readable(term) for term in self.best["term"].fillna("")]
        return {"Best term": notes} if any(notes) else {}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def line(row: Any) -> str:
            return f"{readable(row.term)} ({counted(row.overlap, 'gene')}, adjusted p {p_text(row.p_adjusted)})"

        return {"Terms": self.lines_by_cluster(self.significant, line)}

    def tables(self, view: View) -> Tables:
        return {"enrichment": self.terms.copy}

    def parts(self, view: View) -> Parts:
        return {"Functions": self._blocks} if len(self.fields["clusters"]) else {}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        if len(self.significant):
            caption = "The best terms, with how many of the genes they hold. Near-identical terms are folded into one."
            yield Figure("enrichment", self.key, "Enrichment", caption)


def read_enrichment(adata: AnnData, key: str | None = None) -> Enrichment:
    found = Enrichment(adata, Enrichment.find(adata, key))
    found.warn_if_outdated()
    return found
