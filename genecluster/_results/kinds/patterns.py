"""Patterns: a clustering of the genes that respond, each cluster with a description and each gene with a confidence."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._advice import advising_on, argument
from ..._core.meaning.enrichment import FEWEST_HITS
from ..._core.patterns.claims import FEWEST_GENES, LEAST_SHARE
from ..._core.patterns.responders import LEAST_R
from ..._messages import counted
from ..._store.axes import GENES, SCREENED, Axis
from ..._store.inputs import changed_input, say_outdated, was_replaced
from ..._store.stored import as_declared
from ..annotations import RANK, chosen_columns, flat, with_first, with_ranks
from ..blocks import Block, Figure, Listing, Text
from ..kind import Tables, View
from ..records.differential import model_inputs
from ..records.gene_clusterings import PatternClustering, PatternFields, PatternParams
from ..symbols import given_symbols
from .clustering import MOST_PANELS, ClusteringKind
from .clustering_tables import member_table
from .clustering_words import say_sizes
from .differential import say_conditions, say_model


class PatternsKind(ClusteringKind):
    """The patterns of response that `tl.patterns` found."""

    function = "tl.patterns"
    measure = "confidence"
    most_in_overview = 8
    shows_choice = False
    table_names = ("members", "clusters", "patterns")
    headings: ClassVar[Mapping[str, str]] = {
        "cluster": "Pattern",
        "size": "Genes",
        "description": "Description",
        "strongest": "Strongest genes",
        "hub": "Hub",
        "confidence": "Confidence",
    }

    fields: PatternFields
    result: PatternClustering

    @property
    def params(self) -> PatternParams:
        return as_declared(PatternParams, super().params)

    @property
    def inputs(self) -> Mapping[str, Any]:
        return model_inputs(self.adata, self.key)

    def outdated(self) -> str | None:
        cause = changed_input(self.adata, self.inputs) or self.result.changed_basis()
        return None if cause is None else say_outdated(self.adata, self.key, cause)

    def uses_screen(self) -> bool:
        return not self.fields["tested_by"] or self.params["mask_var"] == SCREENED

    # Words

    def _say_genes(self) -> str:
        count = counted(int(self.fields["n_responding"]), "gene")
        fold = f" at least {self.params['min_fold']:g}-fold" if "min_fold" in self.params else ""
        if self.fields["tested_by"]:
            return f"{count} that respond{fold}"
        return f"{count} of the list{fold and ' that change'}{fold}"

    def summary(self) -> str:
        result = self.result
        n_responding = int(self.fields["n_responding"])
        if self.fields["is_noise"]:
            with advising_on("gene"):
                way_out = argument("k")
            return (
                "There are no patterns, as the conditions differ no more than by chance, and a list that they picked "
                f"would have patterns in noise too. To cluster it all the same, pass {way_out}."
            )
        if not n_responding:
            return f"There are no patterns, as no gene responds{' by enough' if 'min_fold' in self.params else ''}."
        if not result.k and n_responding >= FEWEST_HITS:
            return f"There are no patterns, as too few of the {self._say_genes()} share a profile."
        if not result.k:
            return f"There are no patterns, as only {counted(n_responding, 'gene')} can be clustered, which is too few."

        patterns = counted(result.k, "pattern")
        if result.k > 1:
            patterns += f", of {say_sizes(result.sizes)} genes"
        n_members = int(result.sizes.sum())
        if n_members == n_responding:
            return f"The {self._say_genes()} follow {patterns}."
        others = n_responding - n_members
        fit_none = f"The other {others:,} fit none" if others > 1 else "The other one fits none"
        return f"Of the {self._say_genes()}, {n_members:,} follow {patterns}. {fit_none}."

    def findings(self) -> list[str]:
        return [self.summary()]

    def gist(self) -> str:
        result = self.result
        if not result.k:
            return self.summary()
        outcome = f"{counted(int(result.sizes.sum()), 'gene')} follow {counted(result.k, 'pattern')}."
        if not result.has_strengths:  # then the first is only the largest
            return outcome
        term = f" ({result.terms[0]})" if result.terms[0] else ""
        return f"{outcome} {'The strongest' if result.k > 1 else 'It'} is {result.descriptions[0]}{term}."

    def methods(self) -> str:
        if not self.result.k:
            return self.summary()
        genes = self._say_genes()
        if self.fields["tested_by"]:
            genes += f" (adjusted p ≤ {self.params['max_p']:g})"
        if len(self.fields["conditions"]) == 2:
            return f"The {genes} were divided by the direction of their change."
        return (
            f"The {genes} were clustered around medoids (Kaufman and Rousseeuw 1990), by the correlation of their "
            f"means over {say_conditions(self.fields)}{say_model(self.fields)}. {self.choice()}"
        )

    def choice(self) -> str:
        if self.params["k"] != "auto":
            return f"The number of patterns was set to K = {self.result.k}."
        if self.stored_words:
            return self.stored_words["choice"]
        return (
            f"A gene was assigned if it correlated with a medoid at {LEAST_R} or more. A pattern was kept if at least "
            f"{FEWEST_GENES} of its genes, and {LEAST_SHARE:.0%} of them, fitted it significantly better than the next "
            "best, with p-values adjusted against all tested genes (Benjamini and Hochberg 1995). Close neighbours "
            f"that a new replicate would blur were merged. This gave K = {self.result.k}."
        )

    # Tables

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self.fields["patterns"].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        table = self.fields["patterns"]
        return {
            "Profile": list(table["description"]),
            "Strongest": self.result.strongest(),
            "Confidence": [f"{share:.0%}" for share in table["confidence"]],
        }

    def overview(self) -> pd.DataFrame | None:
        result = self.result
        if not result.k:
            return None
        columns = {
            "Pattern": result.shown_names,
            "Genes": [f"{size:,}" for size in result.sizes],
            "Description": result.descriptions,
        }
        return pd.DataFrame(columns | self.all_notes() | {"Strongest genes": result.strongest()})

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        columns = dict(super().element_columns(axis, view))
        if columns:
            columns["pattern_description"] = self.by_element(self.result.descriptions)
        return columns

    def gene_table(self, view: View) -> pd.DataFrame:
        """Every gene that was looked at: the members by pattern and from the strongest, and then the others."""
        adata = self.adata
        result = self.result
        table = pd.DataFrame({"gene": GENES.names(adata)})
        symbols = given_symbols(adata, view.symbols)
        if any(symbols):
            table["symbol"] = [symbol or None for symbol in symbols]

        descriptions = result.descriptions
        table["pattern"] = GENES.column(adata, self.key).array
        by_member = [descriptions[code] for code in result.codes]
        table["description"] = pd.Series(by_member, index=result.positions, dtype=object)
        table["confidence"] = GENES.column(adata, f"{self.key}_confidence").to_numpy()
        if result.has_strengths:
            table["strength"] = GENES.column(adata, f"{self.key}_strength").to_numpy()
        table["is_hub"] = GENES.column(adata, f"{self.key}_is_medoid").to_numpy()
        statistics = result.test_statistics()
        if statistics is not None:
            table = table.join(statistics)

        is_shown = np.zeros(len(table), dtype=bool)
        is_shown[[*result.positions, *result.unassigned]] = True
        if "p" in table:
            is_shown |= table["p"].notna().to_numpy()

        order = [name for name in ("pattern", "strength", "confidence", "p") if name in table]
        ascending = [name in ("pattern", "p") for name in order]
        return table[is_shown].sort_values(order, ascending=ascending).reset_index(drop=True)

    def tables(self, view: View) -> Tables:
        def members() -> pd.DataFrame:
            return flat(member_table(self.result, chosen_columns(self.adata, GENES, view.annotate)))

        return super().tables(view) | {"members": members, "patterns": lambda: self.gene_table(view)}

    def repeats_tables_of(self) -> list[str]:
        test_key = str(self.fields["tested_by"])
        return [test_key] if test_key and not was_replaced(self.adata, test_key, self.key) else []

    # The report

    def heading(self) -> str:
        return "Patterns of response"

    def headline(self, view: View) -> Iterator[Block]:
        if self.result.k and self.adata.X is not None:
            yield self._profiles(view, "Patterns", self.most_in_overview)

    def _profiles(self, view: View, title: str, most: int) -> Figure:
        """The figure of the `most` strongest patterns."""
        result = self.result
        options: dict[str, Any] = {"gene_symbols": view.symbols}
        which = "Each pattern's genes"
        present = np.unique(result.codes)
        if present.size > most:
            options["clusters"] = [result.cluster_names[code] for code in present[:most]]
            which = f"The genes of the {most} strongest patterns"
        caption = f"{which} over the conditions. A dot is one sample's mean over a pattern's genes."
        return Figure("profiles", self.key, title, caption, options, is_main=True)

    def clusters_part(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if not self.result.k:
            return

        yield from self.note_of_slicing()
        yield self.table_of_clusters(self.clusters(view))
        if not self.stored_words:
            yield Text(
                "The patterns that respond most come first. A description names only differences for which the "
                "pattern's own genes are significant, or else where it is highest and lowest. The hub is the gene with "
                "the most typical profile. The confidence is the chance that a gene is nearest to its pattern in one "
                "more replicate of each condition. Its strength is the change that it surely makes, in log2.",
                "aside",
            )
        if self.result.k > self.most_in_overview and self.adata.X is not None:
            yield self._profiles(view, "All patterns", MOST_PANELS)
        if len(self.fields["conditions"]) > 2:
            caption = "Every pair of genes, by their profiles over the conditions. A tight pattern is a dark block."
            yield Figure("dissimilarity", self.key, "Distances", caption, is_main=True)

    def members_part(self, view: View) -> Iterator[Block]:
        headings = {
            "gene": "Gene",
            "symbol": "Symbol",
            "pattern": "Pattern",
            "strength": "Strength",
            "confidence": "Confidence",
            "is_hub": "Hub",
        }
        table = self.gene_table(view).dropna(subset="pattern").filter(list(headings))
        table["pattern"] = self.result.shown(table["pattern"])
        table = with_first(with_ranks(table, "pattern"), ["gene", "symbol", "pattern", RANK])
        yield Listing(table, "gene", "pattern", headings, n_left_out=self.adata.n_vars - len(table), symbols="symbol")
