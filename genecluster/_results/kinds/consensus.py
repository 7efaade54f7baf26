"""A consensus clustering in words, tables and figures."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._advice import call
from ..._core.resampling.consensus import AMBIGUOUS, NULL_RESAMPLES, Consensus, cluster_consensus
from ..._messages import counted, listed
from ..._store.pairwise import padded
from ..._store.selection import Selection
from ..._store.stored import as_declared
from ..annotations import flat
from ..blocks import Block, Figure, Table, Text
from ..kind import Tables, View
from ..phrases import dissimilarity_phrase, method_phrase, method_title, range_phrase, settings
from ..records.consensus import ConsensusFacts, ConsensusFields, ConsensusParams, NullFacts, consensus_slots
from ..records.reading import read_consensus
from .clustering import ClusteringKind
from .clustering_entry import label_column
from .clustering_words import say_lone_subjects

_SIGNIFICANT = 0.05
_EVIDENCE = {
    "strong": "The evidence is strong: most of the clusters stand clearly apart, and come back in halves of the data.",
    "weak": "The evidence is weak: there is structure, but the clusters shade into each other, or do not come back in "
    "halves of the data.",
    "none": "The tests for groups give no evidence for them.",
}
_PAC_PAPER = "Șenbabaoğlu, Michailidis and Li 2014"


def consensus_entry(
    adata: AnnData, key: str, selection: Selection, consensus: Consensus, ks: list[int], choices: Mapping[str, int]
) -> tuple[ConsensusFacts, dict[str, Any]]:
    """The fields and slots beyond those of every clustering."""
    columns = {"pac": consensus.pac, "area": consensus.area, "delta_area": consensus.delta_area}
    null_facts: NullFacts = {}
    if len(consensus.null_pac):
        columns |= {"pac_null": consensus.null_pac.mean(0), "null": consensus.over_null(), "p": consensus.p_values()}
        null_facts = {"null_pac": consensus.null_pac, "p": consensus.overall_p()}

    tables = []
    levels = {}
    for k, matrix, labels in zip(ks, consensus.matrices, consensus.labels, strict=True):
        within = cluster_consensus(matrix, labels, k)
        tables.append(pd.DataFrame({"k": k, "cluster": range(k), "size": np.bincount(labels), "consensus": within}))
        levels[f"k{k}"] = label_column(adata, selection, labels, k)

    facts: ConsensusFacts = {
        "k_scores": pd.DataFrame(columns, pd.Index(ks, name="k")),
        "k_choices": dict(choices),
        "rule": "centre",
        **null_facts,
        "cluster_consensus": pd.concat(tables, ignore_index=True),
    }

    index = selection.axis.table(adata).index
    matrices = [padded(matrix, selection.positions, len(index)) for matrix in consensus.matrices]
    slots = zip(consensus_slots(selection.axis, key, ks), [pd.DataFrame(levels, index), *matrices], strict=True)
    return facts, dict(slots)


class ConsensusKind(ClusteringKind):
    """The consensus clustering at the chosen K, with its stability against that of the nulls."""

    function = "tl.consensus"
    table_names: ClassVar[tuple[str, ...]] = (*ClusteringKind.table_names, "cluster_consensus", "item_consensus")
    headings: ClassVar[Mapping[str, str]] = {**ClusteringKind.headings, "consensus": "Consensus"}
    references: ClassVar[Mapping[str, str]] = {
        _PAC_PAPER: "Critical limitations of consensus clustering in class discovery. Scientific Reports 4, 6207."
    }

    fields: ConsensusFields

    @property
    def params(self) -> ConsensusParams:
        return as_declared(ConsensusParams, super().params)

    # Words

    def summary(self) -> str:
        params = self.params
        resamples = f"{params['n_resamples']:,} resamples of {method_title(params['method'])}"
        text = f"The consensus of {resamples} put {self.elements()} in {self.clusters_phrase()}"
        if params["k"] == "pac":
            text += f" (the lowest PAC{range_phrase(params['k_range'])})"
        elif params["k"] == "null":
            text += f" (the PAC furthest below the nulls'{range_phrase(params['k_range'])})"
        return f"{text}. {self._say_stability()}"

    def findings(self) -> list[str]:
        sizes = listed(f"{size:,}" for size in self.result.sizes)
        outcome = f"By consensus, the {self.elements()} fall into {self.clusters_phrase()}, of {sizes}."
        return [outcome, self._say_stability(), *say_lone_subjects(self.result)]

    def calls(self) -> list[str]:
        return [call("pl.consensus", self.key), call("get.members", self.key)]

    def _say_stability(self) -> str:
        """The sentences on the PAC at the chosen K, on its test against the nulls, and on the evidence."""
        fields = self.fields
        params = self.params
        scores = fields["k_scores"].loc[self.result.k]
        text = f"{scores['pac']:.0%} of the pairs are ambiguous (PAC)"
        if "p" not in fields:
            return f"{text}."
        text += f", against {scores['pac_null']:.0%} in data without clusters"

        # If K was chosen, the p-value must also allow for that search.
        was_chosen = isinstance(params["k"], str)
        p = max(fields["p"], scores["p"]) if was_chosen else scores["p"]
        least_p = 1 / (1 + params["n_nulls"])
        if p <= _SIGNIFICANT:
            text += f": more stable than chance (p = {p:.2g})."
        elif least_p > _SIGNIFICANT:
            text += ". A test would take 19 or more such data sets."
        elif "evidence" in fields and fields["evidence"] == "none":
            text += f": no more stable than chance (p = {p:.2g})."
        else:  # the halves of a stretched cloud are stable too, so real groups often fail this test
            text += f". Stability alone can't tell whether the clusters are real (p = {p:.2g})."

        if "evidence" in fields:
            text += f" {_EVIDENCE[fields['evidence']]}"
        return text

    def methods(self) -> str:
        params = self.params
        axis = self.result.axis
        drawn = f"{params['share_elements']:.0%} of the {axis.noun}s"
        if params["share_features"] < 1:
            drawn += f" and {params['share_features']:.0%} of the {axis.other.noun}s"

        text = (
            f"The {self.elements()} were clustered by consensus (Monti et al. 2003), "
            f"at K{range_phrase(params['k_range'])}: "
            f"{params['n_resamples']:,} subsamples of {drawn} were clustered by {method_phrase(params['method'])}"
            f"{settings(params['method_kwds'])}, using {dissimilarity_phrase(params)}, and each consensus matrix was "
            f"cut by average linkage. The proportion of ambiguous clustering (PAC; {_PAC_PAPER}) counted the pairs "
            f"with a consensus between {AMBIGUOUS[0]} and {AMBIGUOUS[1]}."
        )
        if params["n_nulls"]:
            text += (
                f" It was compared with that of {counted(params['n_nulls'], 'random rotation')} of the data, which "
                f"keep their covariance (Langsrud 2005), on {min(params['n_resamples'], NULL_RESAMPLES)} subsamples."
            )
        if "evidence" in self.fields:
            text += " The evidence for the clusters was graded as in genecluster's automatic search."
        return f"{text} {self.choice()}"

    def choice(self) -> str:
        k = self.result.k
        if self.params["k"] == "pac":
            return f"K = {k} had the lowest PAC."
        if self.params["k"] == "null":
            return f"K = {k} had the lowest PAC relative to theirs."
        return f"K = {k} was set."

    # Tables

    def column_heading(self) -> str:
        return "consensus_cluster"

    def cluster_columns(self) -> Mapping[str, Any]:
        table = self.fields["cluster_consensus"]
        return {"consensus": table["consensus"][table["k"] == self.result.k]}

    def tables(self, view: View) -> Tables:
        return super().tables(view) | {
            "cluster_consensus": lambda: read_consensus(self.adata, self.key).clusters(),
            "item_consensus": lambda: flat(read_consensus(self.adata, self.key).items(self.result.k)),
        }

    # The report

    def heading(self) -> str:
        return "Consensus clusters"

    def figures_part(self, view: View) -> Iterator[Block]:
        caption = "How often each pair shared a cluster, at each K; and the measures by which to compare them."
        yield Figure("consensus", self.key, "Consensus", caption, is_main=True)

    def choice_part(self) -> Iterator[Block]:
        yield Text(
            "PAC is the share of pairs that are neither nearly always together nor nearly always apart. Resampling "
            "finds stable clusters in noise too, so a low PAC counts only where it is below that of the nulls. The "
            "reverse does not hold: real groups can be no more stable than the halves of one stretched cloud.",
            "aside",
        )
        headings = {"k": "K", "pac": "PAC", "pac_null": "PAC of the nulls", "p": "p", "delta_area": "Delta area"}
        table = self.fields["k_scores"].reset_index()
        yield Table(table[[name for name in headings if name in table]], headings)
