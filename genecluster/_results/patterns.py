"""Patterns: a clustering of the genes that respond, each cluster with a description and each gene with a confidence."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._advice import advising_on, argument
from .._core.runtime.arrays import Floats
from .._messages import counted
from .._store.axes import GENES, SCREENED, Axis
from .._store.inputs import outdated
from .._store.stored import plain
from .annotations import chosen_columns, flat
from .blocks import Block, Figure, Listing, Parts, Text
from .clustering.kind import ClusteringKind
from .clustering.record import Clustering
from .clustering.tables import member_table
from .clustering.writing import label_slots
from .design_order import DesignOrder
from .differential import Differential, say_conditions, say_model
from .kind import UNAVAILABLE, Tables, View
from .symbols import given_symbols

FEWEST_RESPONDING = 10
"""A few false hits are to be expected, and make no pattern."""


def profile_slot(key: str) -> str:
    return f"varm/{key}_profiles"


def pattern_slots(key: str) -> list[str]:
    return [*label_slots(GENES, key), f"var/{key}_confidence", profile_slot(key)]


class PatternResult(Clustering):
    can_run_again = False

    @property
    def noun(self) -> str:
        return "pattern"

    @property
    def descriptions(self) -> list[str]:
        return list(self.fields["patterns"]["description"])

    def standing(self) -> Floats:
        """Many genes share a profile, so those that respond most clearly stand for it."""
        with suppress(*UNAVAILABLE):  # there was a list in the test's place, or it has been deleted
            if self.fields["tested_by"]:
                test = Differential(self.adata, Differential.find(self.adata, self.fields["tested_by"]))
                return -test.by_position()["p"].to_numpy()[self.positions]
        return self.column("confidence")

    def design_order(self) -> DesignOrder | None:
        adata = self.adata
        fields = self.fields
        factors = plain(fields["factors"])
        subject = str(fields["subject"])
        if any(name not in adata.obs for name in factors):
            return None
        samples = np.flatnonzero(adata.obs_names.isin(fields["samples"]))
        samples = samples if samples.size else np.arange(adata.n_obs)  # they were renamed
        adjusted = [name for name in plain(fields["adjusted"]) if name in adata.obs]
        return DesignOrder.of(adata, samples, factors, subject if subject in adata.obs else "", adjusted)

    def caption(self) -> str:
        return f"{counted(self.k, 'pattern')} of {counted(int(self.sizes.sum()), 'gene')} that respond"


class Patterns(ClusteringKind):
    function = "tl.patterns"
    record = PatternResult
    measure = "confidence"
    table_names = ("members", "clusters", "patterns")
    headings: ClassVar[Mapping[str, str]] = {
        **{"cluster": "Pattern", "size": "Genes", "description": "Description", "hub": "Hub"},
        "confidence": "Confidence",
    }

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self.fields["patterns"].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        table = self.fields["patterns"]
        return {"Profile": list(table["description"]), "Confidence": [f"{share:.0%}" for share in table["confidence"]]}

    def outdated(self) -> str | None:
        return outdated(self.adata, self.key)

    def _genes(self) -> str:
        count = counted(int(self.fields["n_responding"]), "gene")
        return f"{count} that respond" if self.fields["tested_by"] else f"{count} of the list"

    def summary(self) -> str:
        result = self.result
        n = int(self.fields["n_responding"])
        if self.fields["is_noise"]:
            with advising_on("gene"):
                way_out = argument("k")
            return (
                "There are no patterns, as the conditions differ no more than by chance, and a list that they picked "
                f"would have patterns in noise too. To cluster it all the same, pass {way_out}."
            )
        if not result.k:
            few = f"only {counted(n, 'gene')} can be clustered, which is too few" if n else "no gene responds"
            return f"There are no patterns, as {few}."
        sizes = result.sizes
        text = f"The {self._genes()} follow {counted(result.k, 'pattern')}"
        if result.k == 1:
            return f"{text}."
        span = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.max() > sizes.min() else "")
        confidence = self.fields["patterns"]["confidence"] @ sizes / n
        return f"{text}, of {span} genes. In simulated repeats of the experiment, {confidence:.0%} keep theirs."

    def findings(self) -> list[str]:
        return [self.summary()]

    def methods(self) -> str:
        if not self.result.k:
            return self.summary()
        picked = f" (adjusted p ≤ {self.params['max_p']:g})" * bool(self.fields["tested_by"])
        start = f"The {self._genes()}{picked} were"
        if len(self.fields["conditions"]) == 2:
            return f"{start} divided by the direction of their change."
        choice = f"The number of patterns was set to K = {self.result.k}."
        if self.params["k"] == "auto":
            choice = (
                "Profiles were drawn again with their standard errors, to simulate repeats of the experiment. Patterns "
                "that such noise could explain were merged, and the partition that the repeats confirmed best was "
                f"taken, which gave K = {self.result.k}."
            )
        return (
            f"{start} clustered around medoids (Kaufman and Rousseeuw 1990), by the correlation of their means over "
            f"{say_conditions(self.fields)}{say_model(self.fields)}. {choice}"
        )

    def overview(self) -> pd.DataFrame | None:
        result = self.result
        columns = {"Pattern": result.shown_names, "Genes": [f"{size:,}" for size in result.sizes]}
        return (
            pd.DataFrame(columns | {"Description": result.descriptions}).assign(**self._notes()) if result.k else None
        )

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        columns = dict(super().element_columns(axis, view))
        return columns and columns | {"pattern_description": self._by_element(self.result.descriptions)}

    def uses_screen(self) -> bool:
        return not self.fields["tested_by"] or self.params["mask_var"] == SCREENED

    def heading(self) -> str:
        return "Patterns of response"

    def gene_table(self, view: View) -> pd.DataFrame:
        """Every gene that was looked at: the members by pattern and confidence, and then the others."""
        adata = self.adata
        result = self.result
        table = pd.DataFrame({"gene": GENES.names(adata)})
        if any(symbols := given_symbols(adata, view.symbols)):
            table["symbol"] = [symbol or None for symbol in symbols]
        table["pattern"] = GENES.column(adata, self.key).array
        table["description"] = pd.Series([result.descriptions[code] for code in result.codes], result.positions, object)
        table["confidence"] = GENES.column(adata, f"{self.key}_confidence").to_numpy()
        with suppress(*UNAVAILABLE):  # there was a list in its place, or it has been deleted
            table = table.join(
                Differential(adata, Differential.find(adata, self.fields["tested_by"] or None)).by_position()
            )
        is_shown = table["p"].notna().to_numpy(copy=True) if "p" in table else np.zeros(len(table), dtype=bool)
        is_shown[[*result.positions, *result.unassigned]] = True
        table = table[is_shown]
        order = [name for name in ("pattern", "confidence", "p") if name in table]
        return table.sort_values(order, ascending=[name != "confidence" for name in order]).reset_index(drop=True)

    def tables(self, view: View) -> Tables:
        def members() -> pd.DataFrame:
            return flat(member_table(self.result, chosen_columns(self.adata, GENES, view.annotate)))

        return super().tables(view) | {"members": members, "patterns": lambda: self.gene_table(view)}

    def repeats_tables_of(self) -> list[str]:
        return [str(self.fields["tested_by"])]

    def headline(self, view: View) -> Iterator[Block]:
        if self.result.k and self.adata.X is not None:
            caption = "Each pattern's genes over the conditions. A dot is one sample's mean over those genes."
            yield Figure("profiles", self.key, "Patterns", caption, {"gene_symbols": view.symbols}, is_main=True)

    def parts(self, view: View) -> Parts:
        parts: Parts = {"": lambda: self.clusters_part(view)}
        return parts | ({"Members": lambda: self.members_part(view)} if self.result.k else {})

    def clusters_part(self, view: View) -> Iterator[Block]:
        result = self.result
        yield Text(self.summary())
        if not result.k:
            return
        yield from self.note_of_slicing()
        yield self.table_of_clusters(self.tables(view)["clusters"]())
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
        yield Listing(table, "gene", "pattern", headings, self.adata.n_vars - len(table), "symbol")
