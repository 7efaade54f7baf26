"""A bootstrap in words, and what it adds to the table of clusters."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._core.resampling.resampler import SUBSAMPLE
from ..._core.resampling.stability import DISSOLVED, STABLE
from ..._core.runtime.arrays import Floats, Square
from ..._messages import counted, first_few, listed
from ..._store.pairwise import padded
from ..._store.selection import Selection
from ..._store.stored import as_declared
from ..blocks import Block, Figure, Parts, Table, Text
from ..kind import Kind, View
from ..records.bootstrap import (
    BOOTSTRAP,
    Bootstrap,
    BootstrapFields,
    BootstrapParams,
    consensus_slot,
    membership_slot,
    read_bootstrap,
)
from ..records.clustering import Clustering, ColumnClustering, column_record
from .clustering_entry import membership_table


def write_bootstrap(
    result: Clustering,
    selection: Selection,
    *,
    params: BootstrapParams,
    shares: Floats,
    clusters: Mapping[str, Floats],
    consensus: Square | None,
    alphas: pd.DataFrame | None,
    n_subjects: int | None,
    inputs: Mapping[str, Any],
) -> None:
    """Store a bootstrap of `result`. The rows of `shares` and `consensus` are the elements of `selection`."""
    adata = result.adata
    slots = {membership_slot(result): membership_table(adata, selection, shares)}
    if consensus is not None:
        order = np.argsort(selection.positions)
        total = len(result.axis.table(adata))
        slots[consensus_slot(result)] = padded(consensus[np.ix_(order, order)], selection.positions[order], total)

    index = pd.Index([str(code) for code in range(result.k)], name="cluster")
    fields: BootstrapFields = {"clusters": pd.DataFrame(clusters, index), "rule": result.rule}
    if isinstance(result, ColumnClustering):
        fields["groups"] = column_record(result)
        inputs = {**inputs, **selection.inputs(adata)}
    if n_subjects is not None:
        fields["n_subjects"] = n_subjects
    if alphas is not None:
        fields["alphas"] = alphas
        fields["best_alpha"] = alphas["chosen"].idxmax()

    BootstrapKind.store(adata, result.key, params, fields, slots, inputs=inputs)


class BootstrapKind(Kind):
    """How well a clustering, or a column of groups, held up under resampling."""

    name = BOOTSTRAP
    function = "tl.bootstrap"
    follows = True
    place = 40

    fields: BootstrapFields

    @property
    def params(self) -> BootstrapParams:
        return as_declared(BootstrapParams, super().params)

    @cached_property
    def bootstrap(self) -> Bootstrap:
        return read_bootstrap(self.adata, self.key)

    @property
    def _noun(self) -> str:
        return self.bootstrap.result.axis.noun

    def _share_stayed(self) -> float:
        """The share of resamples in which an element stayed in its cluster, over all elements."""
        sizes = self.bootstrap.result.sizes
        return np.nansum(self.bootstrap.clusters["bootstrap_share"].to_numpy() * sizes) / sizes.sum()

    # Words

    def _say_drawn(self) -> str:
        """What the resamples were drawn from."""
        result = self.bootstrap.result
        if "n_subjects" in self.fields:
            return counted(self.fields["n_subjects"], "subject")
        if self.params["resample"] == "elements":
            return f"{result.axis.noun}s"
        if result.can_run_again and result.params["use_rep"]:
            return "features"
        return f"{result.axis.other.noun}s"

    def summary(self) -> str:
        count = self.params["n_resamples"]
        resamples = {
            "features": f"{counted(count, 'resample')} of the {self._say_drawn()}",
            "parametric": counted(count, "parametric resample"),
            "elements": f"{counted(count, 'subsample')} of the {self._say_drawn()}",
        }[self.params["resample"]]

        sentences = [f"In {resamples}, a {self._noun} stayed in its cluster {self._share_stayed():.0%} of the time."]
        if "jaccard" in self.bootstrap.clusters:
            jaccards = self.bootstrap.clusters["jaccard"]
            stable = f"at {STABLE} or more: {(jaccards >= STABLE).sum()} of {jaccards.size}"
            sentences.append(f"Jaccard stability {jaccards.min():.2f} to {jaccards.max():.2f}; {stable}.")
            dissolved = jaccards.index[jaccards <= DISSOLVED]
            if len(dissolved):
                sentences.append(f"Dissolved: {first_few(dissolved)}.")
        if "best_alpha" in self.fields:
            sentences.append(f"The most reproducible `alpha` is {self.fields['best_alpha']:g}.")
        return " ".join(sentences)

    def findings(self) -> list[str]:
        clusters = self.bootstrap.clusters
        if "jaccard" not in clusters:
            return [f"Under resampling, a {self._noun} stays in its cluster {self._share_stayed():.0%} of the time."]

        n_stable = int((clusters["jaccard"] >= STABLE).sum())
        if n_stable < len(clusters):
            share = f"{n_stable or 'none'} of the"
        elif n_stable == 2:
            share = "both"
        else:
            share = "all"
        verb = "is" if n_stable <= 1 else "are"
        return [f"Under resampling, {share} clusters {verb} stable (Jaccard index ≥ {STABLE})."]

    def methods(self) -> str:
        params = self.params
        resamples = {
            "features": f"bootstrap resamples of the {self._say_drawn()}",
            "parametric": "parametric bootstrap resamples (van der Laan and Bryan 2001)",
            "elements": f"subsamples of {SUBSAMPLE:.0%} of the {self._say_drawn()}",
        }[params["resample"]]

        measures = []
        if params["resample"] != "elements":
            centre = "cluster centre" if self.fields["rule"] == "centre" else "fixed medoid"
            measures.append(f"by assigning each {self._noun} to its nearest {centre}")
        if params["recluster"]:
            measures.append("by clustering anew and taking each cluster's mean Jaccard index (Hennig 2007)")
        if params["consensus"]:
            measures.append("by a consensus matrix (Monti et al. 2003)")

        text = (
            f"The stability of the {self._noun} clusters was assessed on {params['n_resamples']:,} {resamples}, "
            f"{listed(measures)}."
        )
        if params["alphas"]:
            alphas = listed(f"{alpha:g}" for alpha in params["alphas"])
            text += f" Of alpha = {alphas}, the most reproducible was {self.fields['best_alpha']:g}."
        return text

    # Tables and the report

    def cluster_columns(self) -> Mapping[str, Any]:
        return dict(self.fields["clusters"].items())

    def cluster_facts(self) -> Mapping[str, list[str]]:
        clusters = self.fields["clusters"]
        facts = {"Stability": [f"members stay in {share:.0%} of resamples" for share in clusters["bootstrap_share"]]}
        if "jaccard" in clusters:
            facts["Jaccard"] = [f"{jaccard:.2f}" for jaccard in clusters["jaccard"]]
        return facts

    def parts(self, view: View) -> Parts:
        return {"Stability": self._blocks}

    def _blocks(self) -> Iterator[Block]:
        yield Text(self.summary())
        words = "In the table of clusters, membership is the share of resamples in which a member stayed."
        if "jaccard" in self.bootstrap.clusters:
            words += (
                " Jaccard is the cluster's overlap with its best match when the resample is clustered anew: from "
                f"{STABLE} it is stable, and at {DISSOLVED} or less it has dissolved."
            )
        yield Text(words, "aside")

        caption = "A bar for each member: the share of resamples in which it went to each cluster."
        yield Figure("bootstrap", self.key, "Memberships", caption)
        if self.bootstrap.alphas is not None:
            headings = {"alpha": "Alpha", "jaccard": "Jaccard", "jaccard_se": "Its SE", "silhouette": "Silhouette"}
            headings |= {"smallest_cluster": "Smallest cluster", "chosen": "Chosen"}
            yield Table(self.bootstrap.alphas.reset_index(), headings)
