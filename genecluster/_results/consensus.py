"""A consensus clustering: the clustering at the chosen K, with the matrix and the labels at every K.

`.uns[key]` also has `k_scores`, the table `cluster_consensus`, and with nulls `null_pac`, `p` and `evidence`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.methods import find_method
from .._core.partitions.method import NamedMethod
from .._core.resampling.consensus import AMBIGUOUS, NULL_RESAMPLES, Consensus, cluster_consensus, item_consensus
from .._core.runtime.arrays import Indices, Square, indices
from .._messages import check_integer, counted, listed
from .._store.axes import Axis
from .._store.entries import find_key
from .._store.pairwise import padded
from .._store.selection import Selection
from .annotations import flat
from .blocks import Block, Figure, Table, Text
from .clustering.kind import ClusteringKind
from .clustering.levels import read_levels
from .clustering.record import CLUSTERING, Clustering
from .clustering.writing import label_column
from .kind import Tables, View
from .phrases import dissimilarity_phrase, method_phrase, method_title, range_phrase, settings
from .subjects import say_lone_subjects

_LEVEL = 0.05
_EVIDENCE = {
    "strong": "The evidence is strong: most of the clusters stand clearly apart, and come back in halves of the data.",
    "weak": "The evidence is weak: there is structure, but the clusters shade into each other, or do not come back in "
    "halves of the data.",
    "none": "The tests for groups give no evidence for them.",
}
_PAC_PAPER = "Șenbabaoğlu, Michailidis and Li 2014"


def consensus_slots(axis: Axis, key: str, ks: list[int]) -> list[str]:
    return [f"{axis.name}m/{key}_levels", *(f"{axis.name}p/{key}_k{k}" for k in ks)]


def consensus_entry(
    adata: AnnData, key: str, selection: Selection, found: Consensus, ks: list[int], choices: Mapping[str, int]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields and slots beyond those of every clustering."""
    index = selection.axis.table(adata).index
    by_k = list(zip(ks, found.matrices, found.labels, strict=True))
    scores = pd.DataFrame(
        {"pac": found.pac, "area": found.area, "delta_area": found.delta_area}, pd.Index(ks, name="k")
    )
    fields: dict[str, Any] = {"k_scores": scores, "k_choices": dict(choices), "rule": "centre"}
    if len(found.null_pac):
        scores["pac_null"], scores["null"], scores["p"] = found.null_pac.mean(0), found.over_null(), found.p_values()
        fields |= {"null_pac": found.null_pac, "p": found.overall_p()}
    tables = (
        {"k": k, "cluster": range(k), "size": np.bincount(labels), "consensus": cluster_consensus(matrix, labels, k)}
        for k, matrix, labels in by_k
    )
    fields["cluster_consensus"] = pd.concat(map(pd.DataFrame, tables), ignore_index=True)
    levels = pd.DataFrame({f"k{k}": label_column(adata, selection, labels, k) for k, _, labels in by_k}, index)
    matrices = (padded(matrix, selection.positions, len(index)) for matrix in found.matrices)
    return fields, dict(zip(consensus_slots(selection.axis, key, ks), (levels, *matrices), strict=True))


@dataclass(frozen=True, eq=False)
class ConsensusRecord:
    """The arrays cover `result.positions`."""

    result: Clustering
    levels: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        return self.result.fields["k_scores"]

    @property
    def null_pac(self) -> Any:
        """Nulls × K, or None."""
        return self.result.fields.get("null_pac")

    def check_k(self, k: int | None) -> int:
        if k is not None and check_integer("k", k) not in self.scores.index:
            msg = f"{self.result.key!r} has K = {listed(map(str, self.scores.index), 30)}, but not {k}."
            raise KeyError(msg)
        return self.result.k if k is None else int(k)

    def labels(self, k: int) -> Indices:
        return indices(self.levels[f"k{k}"].astype(str).astype(int))

    def cluster_names(self, k: int) -> list[str]:
        return self.result.cluster_names if k == self.result.k else [str(code) for code in range(k)]

    def matrix(self, k: int) -> Square:
        result = self.result
        name = f"{self.result.key}_k{k}"
        if (matrix := result.axis.pairwise(result.adata).get(name)) is None:
            msg = f"`.{result.axis.name}p[{name!r}]` was deleted or renamed. Run `gcl.tl.consensus` again."
            raise KeyError(msg)
        if sparse.issparse(matrix):
            return matrix.tocsr()[result.positions][:, result.positions].toarray()
        return np.asarray(matrix)[np.ix_(result.positions, result.positions)]

    def items(self, k: int) -> pd.DataFrame:
        names = pd.Index(self.result.names, name=self.result.axis.noun)
        return pd.DataFrame(item_consensus(self.matrix(k), self.labels(k), k), names, self.cluster_names(k))

    def clusters(self) -> pd.DataFrame:
        table = self.result.fields["cluster_consensus"]
        names = [self.cluster_names(k)[code] for k, code in zip(table["k"], table["cluster"], strict=True)]
        return table.assign(cluster=names)


def read_consensus(adata: AnnData, key: str | None) -> ConsensusRecord:
    def is_one(name: str) -> bool:
        return ConsensusClustering.is_at(adata, name)

    key = find_key(adata, key, CLUSTERING, what="consensus clustering", made_by="tl.consensus", where=is_one)
    return ConsensusRecord(*read_levels(adata, key))


class ConsensusResult(Clustering):
    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        """The method that it resampled."""
        return find_method(self.params["method"]), dict(self.params["method_kwds"] or {})


class ConsensusClustering(ClusteringKind):
    function = "tl.consensus"
    record = ConsensusResult
    table_names: ClassVar[tuple[str, ...]] = (*ClusteringKind.table_names, "cluster_consensus", "item_consensus")
    headings: ClassVar[Mapping[str, str]] = {**ClusteringKind.headings, "consensus": "Consensus"}
    references: ClassVar[Mapping[str, str]] = {
        _PAC_PAPER: "Critical limitations of consensus clustering in class discovery. Scientific Reports 4, 6207."
    }

    def summary(self) -> str:
        params = self.params
        how = f"{params['n_resamples']:,} resamples of {method_title(params['method'])}"
        rule = {"pac": "the lowest PAC", "null": "the PAC furthest below the nulls'"}.get(params["k"])
        chosen = f" ({rule}{range_phrase(params)})" if rule else ""
        return f"The consensus of {how} put {self.elements()} in {self.clusters_phrase()}{chosen}. {self._reading()}"

    def _reading(self) -> str:
        fields = self.fields
        row = self.fields["k_scores"].loc[self.result.k]
        text = f"{row['pac']:.0%} of the pairs are ambiguous (PAC)"
        if "p" not in fields:
            return f"{text}."
        p = max(fields["p"], row["p"]) if isinstance(self.params["k"], str) else row["p"]
        text += f", against {row['pac_null']:.0%} in data without clusters"
        evidence = fields.get("evidence")
        if p <= _LEVEL:
            text += f": more stable than chance (p = {p:.2g})."
        elif 1 / (1 + self.params["n_nulls"]) > _LEVEL:
            text += ". A test would take 19 or more such data sets."
        elif evidence == "none":
            text += f": no more stable than chance (p = {p:.2g})."
        else:  # the halves of a stretched cloud are stable too, so real groups often fail this test
            text += f". Stability alone can't tell whether the clusters are real (p = {p:.2g})."
        return f"{text} {_EVIDENCE[evidence]}" if evidence else text

    def findings(self) -> list[str]:
        sizes = listed(f"{size:,}" for size in self.result.sizes)
        found = f"By consensus, the {self.elements()} fall into {self.clusters_phrase()}, of {sizes}."
        return [found, self._reading(), *say_lone_subjects(self.result)]

    def methods(self) -> str:
        params = self.params
        axis = self.result.axis
        drawn = f"{params['share_elements']:.0%} of the {axis.noun}s"
        drawn += (
            f" and {params['share_features']:.0%} of the {axis.other.noun}s" if params["share_features"] < 1 else ""
        )
        text = (
            f"The {self.elements()} were clustered by consensus (Monti et al. 2003), at K{range_phrase(params)}: "
            f"{params['n_resamples']:,} subsamples of {drawn} were clustered by {method_phrase(params['method'])}"
            f"{settings(params['method_kwds'])}, using {dissimilarity_phrase(params)}, and each consensus matrix was "
            f"cut by average linkage. The proportion of ambiguous clustering (PAC; {_PAC_PAPER}) counted the pairs "
            f"with a consensus between {AMBIGUOUS[0]} and {AMBIGUOUS[1]}."
        )
        if params["n_nulls"]:
            text += f" It was compared with that of {counted(params['n_nulls'], 'random rotation')} of the data, which "
            text += (
                f"keep their covariance (Langsrud 2005), on {min(params['n_resamples'], NULL_RESAMPLES)} subsamples."
            )
        if "evidence" in self.fields:
            text += " The evidence for the clusters was graded as in genecluster's automatic search."
        why = {"pac": "had the lowest PAC", "null": "had the lowest PAC relative to theirs"}.get(params["k"], "was set")
        return f"{text} K = {self.result.k} {why}."

    def cluster_columns(self) -> Mapping[str, Any]:
        table = self.fields["cluster_consensus"]
        return {"consensus": table["consensus"][table["k"] == self.result.k]}

    def tables(self, view: View) -> Tables:
        def record() -> ConsensusRecord:
            return read_consensus(self.adata, self.key)

        return super().tables(view) | {
            "cluster_consensus": lambda: record().clusters(),
            "item_consensus": lambda: flat(record().items(self.result.k)),
        }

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
