"""Patterns: a clustering of the genes that respond, each cluster with a description and each gene with a confidence."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._advice import advising_on, argument
from ..._messages import counted
from ..._store.axes import GENES, SCREENED, Axis
from ..._store.inputs import changed_input, say_outdated, was_replaced
from ..._store.stored import as_declared
from ..annotations import chosen_columns, flat
from ..blocks import Block, Figure, Listing, Text
from ..kind import Tables, View
from ..records.differential import model_inputs
from ..records.gene_clusterings import PatternClustering, PatternFields, PatternParams
from ..symbols import given_symbols
from .clustering import ClusteringKind
from .clustering_tables import member_table
from .clustering_words import say_sizes
from .differential import say_conditions, say_model


class PatternsKind(ClusteringKind):
    """The patterns of response that `tl.patterns` found."""

    function = "tl.patterns"
    measure = "confidence"
    shows_choice = False
    table_names = ("members", "clusters", "patterns")
    headings: ClassVar[Mapping[str, str]] = {
        "cluster": "Pattern",
        "size": "Genes",
        "description": "Description",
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
        if not result.k:
            return f"There are no patterns, as only {counted(n_responding, 'gene')} can be clustered, which is too few."

        text = f"The {self._say_genes()} follow {counted(result.k, 'pattern')}"
        if result.k == 1:
            return f"{text}."
        confidence = self.fields["patterns"]["confidence"] @ result.sizes / n_responding
        return (
            f"{text}, of {say_sizes(result.sizes)} genes. "
            f"In simulated repeats of the experiment, {confidence:.0%} keep theirs."
        )

    def findings(self) -> list[str]:
        return [self.summary()]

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
        return (
            "Profiles were drawn again with their standard errors, to simulate repeats of the experiment. Patterns "
            "that such noise could explain were merged, and the partition that the repeats confirmed best was "
            f"taken, which gave K = {self.result.k}."
        )

    # Tables

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self.fields["patterns"].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        table = self.fields["patterns"]
        return {"Profile": list(table["description"]), "Confidence": [f"{share:.0%}" for share in table["confidence"]]}

    def overview(self) -> pd.DataFrame | None:
        result = self.result
        if not result.k:
            return None
        columns = {
            "Pattern": result.shown_names,
            "Genes": [f"{size:,}" for size in result.sizes],
            "Description": result.descriptions,
        }
        return pd.DataFrame(columns).assign(**self.all_notes())

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        columns = dict(super().element_columns(axis, view))
        if columns:
            columns["pattern_description"] = self.by_element(self.result.descriptions)
        return columns

    def gene_table(self, view: View) -> pd.DataFrame:
        """Every gene that was looked at: the members by pattern and confidence, and then the others."""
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
        statistics = result.test_statistics()
        if statistics is not None:
            table = table.join(statistics)

        is_shown = np.zeros(len(table), dtype=bool)
        is_shown[[*result.positions, *result.unassigned]] = True
        if "p" in table:
            is_shown |= table["p"].notna().to_numpy()

        order = [name for name in ("pattern", "confidence", "p") if name in table]
        ascending = [name != "confidence" for name in order]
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
            caption = "Each pattern's genes over the conditions. A dot is one sample's mean over those genes."
            yield Figure("profiles", self.key, "Patterns", caption, {"gene_symbols": view.symbols}, is_main=True)

    def clusters_part(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if not self.result.k:
            return

        yield from self.note_of_slicing()
        yield self.table_of_clusters(self.clusters(view))
        yield Text(
            "A description names only differences that are clear, so two patterns may share one and differ in degree. "
            "The hub is the gene that stands for its pattern. The confidence is the share of simulated repeats of "
            "the experiment in which a gene stays in its pattern; one near a border has a low one.",
            "aside",
        )
        if len(self.fields["conditions"]) > 2:
            caption = "Every pair of genes, by their profiles over the conditions. A tight pattern is a dark block."
            yield Figure("dissimilarity", self.key, "Distances", caption, is_main=True)

    def members_part(self, view: View) -> Iterator[Block]:
        table = self.gene_table(view).dropna(subset="pattern").filter(["gene", "symbol", "pattern", "confidence"])
        headings = {"gene": "Gene", "symbol": "Symbol", "pattern": "Pattern", "confidence": "Confidence"}
        table["pattern"] = self.result.shown(table["pattern"])
        yield Listing(table, "gene", "pattern", headings, n_left_out=self.adata.n_vars - len(table), symbols="symbol")
