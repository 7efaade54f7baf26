"""A reference's clusters of genes in a second data set: their labels here, and whether each cluster holds."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.meaning.enrichment import SIGNIFICANT
from ..._core.networks.odd_samples import MOST_ODD
from ..._core.networks.preservation import FEWEST_GENES, MODERATE_Z, MOST_GENES, STRONG_Z
from ..._core.networks.random_sets import MOST_DRAWN, count_draws
from ..._messages import counted, listed
from ..._store.entries import is_ours
from ..._store.stored import as_declared
from ..annotations import flat, with_first
from ..blocks import Block, Figure, Table, Text
from ..figures import sample_options
from ..kind import Tables, View
from ..phrases import p_text
from ..records.gene_clusterings import WAYS, PreservationFields, PreservationParams
from .clustering import ClusteringKind

# The verdicts
STRONG = "strongly preserved"
MODERATE = "moderately preserved"
NOT_PRESERVED = "not preserved"
UNTESTED = "untested"

_MOST_LISTED = 8
_MOST_EXPLAINED = 3
_IN_CLUSTER_TABLE = ("z_summary", "p_adjusted", "preserved", "verdict")


class PreservationKind(ClusteringKind):
    """The reference's clusters as a clustering of this object's genes, with a verdict for each."""

    function = "tl.preservation"
    shows_choice = False
    table_names = ("members", "clusters", "preservation")
    references: ClassVar[Mapping[str, str]] = {
        "Langfelder et al. 2011": "Is my network module preserved and reproducible? PLoS Computational Biology 7, "
        "e1001057."
    }

    fields: PreservationFields

    @property
    def params(self) -> PreservationParams:
        return as_declared(PreservationParams, super().params)

    @classmethod
    def would_replace_another(cls, adata: AnnData, key: str) -> bool:
        """Whether the key holds a result of another kind."""
        return is_ours(adata, key) and not cls.is_at(adata, key)

    @property
    def noun(self) -> str:
        return str(self.fields["noun"])

    # Tables

    @property
    def table(self) -> pd.DataFrame:
        """Every cluster of the reference, with its verdict. Clusters with a gene here go by their present names."""
        table = self.fields["preservation"].copy()
        names = np.array(table.index, dtype=object)
        names[table["size"].to_numpy() > 0] = self.result.cluster_names

        if "odd_samples" not in table:  # a result from before they were sought
            table = table.assign(z_without_odd=table["z_summary"], odd_samples="")

        z = table["z_without_odd"].to_numpy()
        is_preserved = (z >= MODERATE_Z) & (table["p_adjusted"].to_numpy() <= SIGNIFICANT)
        verdicts = np.select([np.isnan(z), ~is_preserved, z < STRONG_Z], [UNTESTED, NOT_PRESERVED, MODERATE], STRONG)
        table = table.assign(preserved=is_preserved, verdict=verdicts.astype(object))
        table["odd_samples"] = table["odd_samples"].astype(object)  # as it comes back from a file

        table = with_first(table, ["size", "reference_size", *_IN_CLUSTER_TABLE])
        return self.result.with_labels(table.set_axis(pd.Index(names, name="cluster")), 0)

    @property
    def _carried(self) -> pd.DataFrame:
        """The rows of the clusters that have a gene here."""
        table = self.table
        return table[table["size"].to_numpy() > 0]

    def tables(self, view: View) -> Tables:
        return super().tables(view) | {"preservation": lambda: flat(self.table)}

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self._carried[list(_IN_CLUSTER_TABLE)].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        def fact(row: Any) -> str:
            if row.verdict == UNTESTED:
                return "untested, as too few of its genes were matched"
            return f"{row.verdict} (Z summary {row.z_without_odd:z.1f}, adjusted p {p_text(row.p_adjusted)})"

        return {"Preservation": [fact(row) for row in self._carried.itertuples()]}

    def _table_in_words(self, symbols: str | None = None) -> pd.DataFrame:
        """The verdicts as text, with what the follow-ups say of each cluster."""
        table = self.table
        result = self.result
        sizes = zip(table["size"], table["reference_size"], strict=True)
        columns = {
            self.noun.capitalize(): result.shown(table.index),
            "Genes matched": [f"{size:,} of {total:,}" for size, total in sizes],
            "Z summary": ["–" if np.isnan(z) else f"{z:z.1f}" for z in table["z_without_odd"]],
            "Adjusted p": [p_text(p) for p in table["p_adjusted"]],
            "Verdict": list(table["verdict"]),
        }
        if table["odd_samples"].any():
            columns["Judged without"] = list(table["odd_samples"])

        # Only the clusters that have a gene here have a hub and notes.
        carried = np.flatnonzero(table["size"])
        notes = pd.DataFrame({"Hub here": result.hubs(symbols), **self.all_notes()}, carried, dtype=object)
        return pd.DataFrame(columns).join(notes.reindex(range(len(table)), fill_value=""))

    def overview(self) -> pd.DataFrame | None:
        return self._table_in_words() if self.result.k else None

    # Words

    def summary(self) -> str:
        if self.table.empty:
            return self._say_verdicts()
        text = f"{self._say_verdicts()} {self._say_matches()}"
        if n_unusable := int(self.fields["n_unusable"]):
            text += f" It left out {counted(n_unusable, 'gene')} as masked, not expressed, constant or empty here."
        return text

    def findings(self) -> list[str]:
        return [self._say_verdicts()]

    def gist(self) -> str:
        return self._say_verdicts()

    def calls(self) -> list[str]:
        return [call("pl.preservation", self.key), call("get.preservation", self.key)] if self.result.k else []

    def _say_verdicts(self) -> str:
        table = self.table
        if table.empty:
            return f"The reference has no {self.noun}s, so there is nothing to test."

        n_preserved = int(table["preserved"].sum())
        n_strong = int((table["verdict"] == STRONG).sum())
        count = f"{n_preserved:,}" if n_preserved else "none"
        verb = "are" if n_preserved > 1 else "is"
        text = f"Of the reference's {counted(len(table), self.noun)}, {count} {verb} preserved in these samples"
        if 0 < n_strong < n_preserved:
            text += f", {n_strong:,} of them strongly"
        elif n_strong:
            text += ", and strongly so"

        sentences = [f"{text}."]
        if n_preserved:
            sentences += self._say_clusters_with(NOT_PRESERVED, "Not preserved")
        sentences += self._say_clusters_with(UNTESTED, f"Untested, with fewer than {FEWEST_GENES} matched genes")
        return " ".join([*sentences, *self._say_odd_samples()])

    def _say_odd_samples(self) -> list[str]:
        """The sentence on the clusters that were judged without some samples, if there are any."""
        odd = self.table["odd_samples"]
        odd = odd[odd != ""]
        if odd.empty:
            return []
        names = self.result.shown(odd.index)
        cases = [f"{self.noun} {name} without {samples}" for name, samples in zip(names, odd, strict=True)]
        return [f"Odd samples can make genes look correlated, so the verdict is for {listed(cases, _MOST_EXPLAINED)}."]

    def _say_clusters_with(self, verdict: str, opening: str) -> list[str]:
        """The sentence that lists the clusters with this verdict, if there are any."""
        table = self.table
        names = self.result.shown(table.index[table["verdict"] == verdict])
        if not names:
            return []
        noun = self.noun if len(names) == 1 else f"{self.noun}s"
        return [f"{opening}: {noun} {listed(names, _MOST_LISTED)}."]

    def _say_matches(self) -> str:
        """How many of the genes were matched, and by what."""
        table = self.table
        n_matched = int(table["size"].sum())
        n_genes = int(table["reference_size"].sum())
        counts = {way: int(count) for way, count in zip(WAYS, self.fields["n_matched_by"], strict=True) if count}
        ways = [f"{count:,} by {way}" if len(counts) > 1 else f"by {way}" for way, count in counts.items()]
        share = "All" if n_matched == n_genes else f"{n_matched:,} of the"
        return f"{share} {n_genes:,} genes of the {self.noun}s were matched, {listed(ways)}."

    def methods(self) -> str:
        table = self.table
        if table.empty:
            return self.summary()
        largest = f", on at most {MOST_GENES:,} genes of each" if table["size"].max() > MOST_GENES else ""
        odd = ""
        if table["odd_samples"].any():
            odd = f" Each was judged without the samples, at most {MOST_ODD}, that lay far from the rest on its genes."
        n_draws = count_draws(int((table["verdict"] != UNTESTED).sum()))
        return (
            f"The {counted(len(table), self.noun)} of a reference data set were sought in these samples. "
            f"{self._say_matches()} Their density and connectivity in a signed network of power 12 were summarized as "
            f"Z summary (Langfelder et al. 2011), from {self.params['n_permutations']:,} permutations of the "
            f"{self.fields['n_shared']:,} shared genes{largest}. The mean correlation within each (squared, if it "
            f"joins opposite profiles) was tested against {n_draws:,} random sets of as many genes, up to "
            f"{MOST_DRAWN}. A {self.noun} counted as preserved with a Z summary of at least {MODERATE_Z} and an "
            f"adjusted p-value (Benjamini and Hochberg 1995) of at most {SIGNIFICANT:g}.{odd}"
        )

    # The report

    def heading(self) -> str:
        return f"The reference's {self.noun}s"

    def clusters_part(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if not self.result.k:
            return

        yield from self.note_of_slicing()
        caption = f"Z summary grows with the size of a {self.noun}, so compare those of a similar size."
        yield Figure("preservation", self.key, "Preservation", caption)
        if self.adata.X is not None:
            caption = f"The genes of the reference's {self.noun}s in these samples, each scaled to mean 0 and SD 1."
            yield Figure("heatmap", self.key, "Expression", caption, sample_options(self.adata, view))

        words = self._table_in_words(view.symbols)
        numbers = {
            "Z summary": self.table["z_without_odd"].to_numpy(),
            "Adjusted p": self.table["p_adjusted"].to_numpy(),
        }
        yield Table(words.assign(**numbers), shown={name: list(words[name]) for name in numbers})
        yield Text(
            f"Z summary says how far a {self.noun}'s genes are still correlated, and its hubs still hubs, beyond "
            f"chance: from {MODERATE_Z} the evidence is moderate, and from {STRONG_Z} strong. Large sets of random "
            "genes reach such values too. So the p-value tests whether its genes are more correlated in these "
            f"samples than random genes are, and a preserved {self.noun} passes both.",
            "aside",
        )


def read_preservation(adata: AnnData, key: str | None) -> PreservationKind:
    return PreservationKind.read(adata, key)
