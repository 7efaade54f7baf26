"""Over-represented gene sets: `.uns[key]["enrichment"]`, with the table `terms` and each cluster's best in `names`."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd
from anndata import AnnData

from .._core.meaning.enrichment import SIGNIFICANT
from .._genes.collections import SHIPPED
from .._genes.organisms import HUMAN
from .._messages import counted, listed
from .._store.axes import GENES
from .blocks import Block, Figure, Listing, Parts, Text
from .gene_groups import AboutGroups, p_text
from .groups import ENRICHMENT
from .kind import Tables, View
from .symbols import say_organism

COLUMNS = {
    **{"cluster": object, "term": object, "overlap": int, "term_size": int, "fold": float, "p": float},
    **{"p_adjusted": float, "genes": object, "cluster_size": int, "background_size": int, "collection": object},
    **{"term_id": object, "similar": object},
}
_MOST_TOLD = 3
_MOST_LISTED = 3000
_HALLMARK_WORDS = {word: word for word in ("AKT", "DNA", "JAK", "KRAS", "MYC", "TGF", "UV")}
_HALLMARK_WORDS |= {"DN": "down", "MTOR": "mTOR", "MTORC1": "mTORC1", "NFKB": "NF-kB", "P53": "p53", "TNFA": "TNF"}
_HALLMARK_WORDS |= {"NOTCH": "Notch", "WNT": "Wnt"}


def readable(term: str) -> str:
    """`HALLMARK_E2F_TARGETS` as `E2F targets`."""
    if not term.startswith("HALLMARK_"):
        return term
    words = term.removeprefix("HALLMARK_").split("_")
    return " ".join(_HALLMARK_WORDS.get(word, word.lower() if word.isalpha() else word) for word in words)


class Enrichment(AboutGroups):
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

    @cached_property
    def terms(self) -> pd.DataFrame:
        """The significant ones first, by cluster."""
        terms = self.fields["terms"]
        return self.renamed(terms.iloc[(terms["p_adjusted"] > SIGNIFICANT).argsort(kind="stable")])

    @property
    def significant(self) -> pd.DataFrame:
        return self.terms[self.terms["p_adjusted"] <= SIGNIFICANT]

    @property
    def best(self) -> pd.DataFrame:
        """By cluster: the term that names it."""
        terms = self.fields["terms"]
        names = dict(zip(self.fields["clusters"], self.fields["names"], strict=True))
        is_name = terms["cluster"].astype(object).map(names).to_numpy() == terms["term"].to_numpy(dtype=object)
        return self.by_cluster(self.renamed(terms[is_name]))

    @property
    def leads(self) -> pd.DataFrame:
        """By cluster: the most significant term of one that no term names."""
        return self.by_cluster(self.significant).mask(self.best["term"].notna(), axis=0)

    @property
    def collection(self) -> str:
        return listed(self.fields["collections"]["title"], len(SHIPPED))

    @property
    def heading(self) -> str:
        return self.collection if len(self.fields["collections"]) == 1 else "Enriched terms"

    def _route(self) -> str:
        organism = str(self.fields["organism"])
        own = "orthologues" if organism == HUMAN else f"the {organism} genes' human orthologues"
        return f", through {own}" * bool(self.fields["by_orthologues"])

    def _doubt(self) -> str:
        is_used = self.fields["by_orthologues"] or any(self.fields["collections"]["shipped_as"])
        return say_organism(str(self.fields["organism"]), bool(self.fields["is_sure"]) or not is_used)

    def _background(self) -> str:
        genes = counted(int(self.fields["collections"]["n_background"].max()), "gene")
        if self.fields["background"] == "chosen":
            return f"the {genes} that could have been chosen"
        return f"the {genes} that are expressed{' and in any of the sets' * bool(self._n_terms() > 1)}"

    def _n_terms(self) -> int:
        return int(self.fields["collections"]["n_terms"].sum())

    def summary(self) -> str:
        what = counted(len(self.fields["clusters"]), self.noun)
        what = what if self.groups.axis == GENES else f"the markers of {what}"
        n_named = self.best["term"].count()
        n_leads = self.leads["term"].count()
        leads = f", and {n_leads:,} more {'has' if n_leads == 1 else 'have'} only leads" * bool(n_leads)
        return (
            f"Tested {what} against {counted(self._n_terms(), 'term')} of {self.collection}{self._route()}. The "
            f"background is {self._background()}. A term describes {n_named or 'none'} of them{leads}.{self._doubt()}"
        )

    def findings(self) -> list[str]:
        best = self.best.dropna(subset="term").sort_values("p", kind="stable")
        owner = self.noun
        whose = "" if self.groups.axis == GENES else "the markers of "
        if best.empty and len(self.significant):
            return [f"No term holds enough of {whose}any {owner} to name it, so the enriched ones are only leads."]
        if best.empty:
            return [f"No known function is enriched in {whose}any {owner}."] * bool(len(self.fields["clusters"]))
        told = best.drop_duplicates("term").head(_MOST_TOLD)
        names = [f"{owner} " * (not self.groups.letter) + name for name in self.groups.shown(told.index)]
        clearest = listed(f"{readable(term)} ({name})" for name, term in zip(names, told["term"], strict=True))
        joint = ", most clearly" if len(best) > len(told) else ":"
        return [f"A known function or cell type stands out in {whose}{counted(len(best), owner)}{joint} {clearest}."]

    def methods(self) -> str:
        shipped = [SHIPPED[name] for name in self.fields["collections"]["shipped_as"] if name]
        sources = "; ".join(dict.fromkeys(one.citation for one in shipped if one.citation))
        tested = f"Each {self.noun} was"
        if self.groups.axis != GENES:
            tested = f"Each {self.noun}'s markers (up to {self.params['n_markers']:,} genes, by the t test) were"
        return (
            f"{tested} tested for over-representation of {counted(self._n_terms(), 'term')} of {self.collection}"
            f"{self._route()}{f' ({sources})' if sources else ''}, by the hypergeometric test against "
            f"{self._background()}. P-values were adjusted over all {self.noun}s and terms (Benjamini and Hochberg "
            f"1995).{self._doubt()}"
        )

    def cluster_columns(self) -> Mapping[str, Any]:
        best = self.best
        return {"term": best["term"], "term_p_adjusted": best["p_adjusted"], "lead": self.leads["term"]}

    def cluster_notes(self) -> Mapping[str, list[str]]:
        leads = [
            f"lead: {readable(row.term)} ({counted(int(row.overlap), 'gene')})" if pd.notna(row.term) else ""
            for row in self.leads.itertuples()
        ]
        notes = [readable(term) or lead for term, lead in zip(self.best["term"].fillna(""), leads, strict=True)]
        return {"Best term": notes} if any(notes) else {}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def line(row: Any) -> str:
            return f"{readable(row.term)} ({counted(row.overlap, 'gene')}, adjusted p {p_text(row.p_adjusted)})"

        return {"Terms": self.lines_by_cluster(self.significant, line)}

    def terms_by_cluster(self, most: int) -> list[list[str]]:
        """The best of the significant ones."""
        terms = self.significant.groupby("cluster")["term"].agg(lambda own: list(map(readable, own[:most])))
        return [terms.get(name, []) for name in self.groups.cluster_names]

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
        if len(terms) > _MOST_LISTED:
            yield Text(f"These are the best {_MOST_LISTED:,} of {len(terms):,} terms. The workbook has all.", "aside")
            terms = terms.loc[terms.groupby("cluster").cumcount().nsmallest(_MOST_LISTED).index.sort_values()]
        terms = terms.assign(term=terms["term"].map(readable), cluster=self.groups.shown(terms["cluster"]))
        headings = {"term": "Term", "cluster": self.noun.capitalize(), "p_adjusted": "Adjusted p", "fold": "Fold"}
        headings |= {"overlap": "Count", "genes": "Genes"}
        yield Listing(terms[list(headings)], "term", "cluster", headings)


def read_enrichment(adata: AnnData, key: str | None = None) -> Enrichment:
    found = Enrichment(adata, Enrichment.find(adata, key))
    found.warn_if_outdated()
    return found
