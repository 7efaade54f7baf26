"""A stored clustering, as it stands in the object now."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NotRequired, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from ..._core.methods import find_method
from ..._core.partitions.assignment import Assigner
from ..._core.partitions.method import NamedMethod, Rule
from ..._core.runtime.arrays import Flags, Floats, Indices
from ..._messages import counted
from ..._store.axes import GENES, Axis
from ..._store.calls import say_again
from ..._store.design_inputs import changed_design
from ..._store.entries import Bookkeeping, owned_by
from ..._store.inputs import Hashes, changed_input, columns_record, inputs_of, was_replaced
from ..._store.stored import as_declared, plain
from ..annotations import gene_labels
from ..symbols import given_symbols
from .entry import SourceParams, Texts
from .groups import DesignOrder, Groups

CLUSTERING = "clustering"
ENRICHMENT = "enrichment"
_GENES_IN_A_NAME = 3


class Fingerprint(TypedDict):
    """The hashes that tell whether the clustered values have changed."""

    features: NotRequired[Hashes]
    """Hashes of the features' names. A given matrix has none."""
    rows: Hashes
    """Hashes of each element's values, by its rank."""


class PrivateFields(TypedDict):
    """What a clustering adds to the bookkeeping of its entry."""

    cluster_order: Indices
    """The clusters' codes, in the order of the figures."""
    fingerprint: Fingerprint


class ClusteringBookkeeping(Bookkeeping, PrivateFields):
    """`.uns[key]["genecluster"]`."""


class ClusteringScores(TypedDict):
    """The fields that are computed from any partition."""

    k: int
    medoids: Texts
    silhouette: float
    structure: str
    objective: float
    clusters: pd.DataFrame
    estimated: NotRequired[Texts]
    silhouette_se: NotRequired[float]
    n_unassigned: NotRequired[int]


class MethodFacts(TypedDict):
    """The fields that every `tl` function gives with its partition."""

    rule: Rule
    k_scores: NotRequired[pd.DataFrame]
    k_choices: NotRequired[Mapping[str, int | None]]


class ClusteringFields(ClusteringScores, MethodFacts):
    """`.uns[key]`. The entry also has the method's details, which are declared here only if we read them."""

    genecluster: ClusteringBookkeeping
    linkage: NotRequired[Floats]
    level_scores: NotRequired[pd.DataFrame]
    level: NotRequired[int]


class KOptions(TypedDict):
    """The arguments that give K, or say how to choose it."""

    k: int | str | None
    k_range: list[int] | None
    criterion_kwds: Mapping[str, Any] | None


class ClusteringParams(SourceParams, KOptions):
    """The arguments of a clustering. A method's own options are declared here only if we read them by name."""

    rng: int
    level: int | str | None
    height: float | None
    linkage: str | None
    search: str | None


class TermTitles(TypedDict):
    """The part of an enrichment that its clustering reads."""

    titles: Texts
    """The term that names each cluster, as readers see it, or ""."""


def clustering_params(adata: AnnData, key: str) -> ClusteringParams:
    return as_declared(ClusteringParams, adata.uns[key].get("params", {}))


def label_slots(axis: Axis, key: str) -> list[str]:
    """The columns that every clustering writes."""
    return [f"{axis.name}/{key}{suffix}" for suffix in ("", "_silhouette", "_neighbor", "_is_medoid", "_order")]


@dataclass(frozen=True, eq=False)
class Clustering(Groups):
    """A clustering of samples or genes.

    A kind of clustering that behaves differently, beyond its words, has a subclass, which is listed in `RECORDS`.
    """

    searches_unassigned: ClassVar[bool] = False
    """Whether running its method again takes the unassigned elements too."""
    can_run_again: ClassVar[bool] = True
    """Whether the method can cluster a resample. If not, the labels are judged like a column of the user's."""
    leads_with_its_hub: ClassVar[bool] = True
    """Whether a cluster's hub is the first of the genes that it goes by."""

    fields: ClusteringFields
    """`.uns[key]`, for the other modules of `_results`."""
    ranks: Indices
    """Each element's place in the stored order. After slicing, some places are skipped."""
    unassigned: Indices
    """The positions of the elements that were looked at, and belong to no cluster."""

    @property
    def params(self) -> ClusteringParams:
        return clustering_params(self.adata, self.key)

    @property
    def method(self) -> str:
        """The name of the `tl` function that made it."""
        return str(self.fields["genecluster"]["function"]).removeprefix("tl.")

    @property
    def rule(self) -> Rule:
        """Whether an element belongs to the cluster of its nearest `"medoid"`, or of its nearest `"centre"`."""
        return self.fields["rule"]

    @property
    def sizes(self) -> Indices:
        """The clusters' sizes before any slicing."""
        return self.fields["clusters"]["size"].to_numpy()

    @property
    def n_unassigned(self) -> int:
        """The number of unassigned elements before any slicing."""
        return int(self.fields["n_unassigned"]) if "n_unassigned" in self.fields else 0

    @property
    def is_whole(self) -> bool:
        """Whether every clustered element is still in the object, once."""
        return np.array_equal(self.ranks, np.arange(self.sizes.sum()))

    @property
    def has_tree(self) -> bool:
        return "linkage" in self.fields

    def linkage(self) -> NDArray[np.float64] | None:
        """The tree, if there is one and nothing was sliced off. Leaf i is the i-th element of this result."""
        return np.array(self.fields["linkage"]) if self.has_tree and self.is_whole else None

    def follow_up(self, name: str) -> Any:
        """The fields of a follow-up, such as a bootstrap, or None. The follow-up's module declares their type."""
        entry: Mapping[str, Any] = self.fields
        return entry.get(name)

    def column(self, suffix: str) -> NDArray[Any]:
        """One of its columns, such as `"silhouette"`, `"neighbor"` or `"is_medoid"`."""
        return np.asarray(self.axis.column(self.adata, f"{self.key}_{suffix}"))[self.positions]

    def has_column(self, suffix: str) -> bool:
        return f"{self.axis.name}/{self.key}_{suffix}" in owned_by(self.adata, self.key)

    def table(self, suffix: str) -> pd.DataFrame | None:
        """The table `"membership"` or `"levels"`, if the result has it."""
        stored = self.axis.arrays(self.adata).get(f"{self.key}_{suffix}")
        return None if stored is None else stored.iloc[self.positions]

    def medoids(self) -> Indices:
        """The place of each cluster's medoid among this result's elements. Raises if a medoid was sliced off."""
        marked = np.flatnonzero(self.column("is_medoid"))
        present, first = np.unique(self.codes[marked], return_index=True)
        if present.size < self.k:
            msg = (
                f"Some medoids of {self.key!r} were sliced off. {say_again(self.adata, self.key)}, "
                "or use the object as it was clustered."
            )
            raise ValueError(msg)
        return marked[first]

    def medoid_names(self) -> NDArray[np.object_]:
        """The name of each cluster's medoid: its present name, or the stored one if the medoid is gone."""
        names = np.array(self.fields["medoids"], dtype=object)
        is_medoid = self.column("is_medoid")
        names[self.codes[is_medoid]] = self.names[is_medoid]
        return names

    # What it was made from

    @property
    def inputs(self) -> Mapping[str, Any]:
        return inputs_of(self.adata, self.key)

    @property
    def source_key(self) -> str | None:
        """The key of the result that this one was made from, if any."""
        return self.params["dissimilarity_key"]

    @property
    def is_source_replaced(self) -> bool:
        return self.source_key is not None and was_replaced(self.adata, self.source_key, self.key)

    def changed_basis(self) -> str | None:
        """The start of a sentence, if the design that it went by, or the result that it was made from, has changed."""
        if change := changed_design(self.adata, self.inputs):
            return change.cause
        return f"{self.source_key!r} was replaced" if self.is_source_replaced else None

    # Running it again

    def assigner(self) -> Assigner:
        """The rule that gave these elements their clusters. Raises if a medoid, or a whole cluster, is gone."""
        medoids = self.medoids()
        return Assigner(self.codes, medoids if self.rule == "medoid" else None)

    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        """What the bootstrap runs on each resample, and its options."""
        method = find_method(self.method)
        return method, self.options_of(method)

    def options_of(self, method: type[NamedMethod]) -> dict[str, Any]:
        """The stored options of a method. An option that is not stored is left out, and so keeps its default."""
        stored = plain(self.adata.uns[self.key].get("params", {}))
        return {name: stored[name] for name in method.option_names() if name in stored}

    # What its clusters are called

    @property
    def noun(self) -> str:
        return "cluster"

    @property
    def centre_noun(self) -> str:
        """The word for a medoid in tables and figures."""
        return "hub" if self.axis == GENES else "medoid"

    @property
    def _enrichment(self) -> TermTitles | None:
        return self.follow_up(ENRICHMENT) if self.axis == GENES else None

    @property
    def terms(self) -> list[str]:
        if self._enrichment is None:
            return super().terms
        return [str(title) for title in self._enrichment["titles"]]

    @property
    def given_names(self) -> list[str]:
        return self.terms if self._enrichment is None else self.terms_or_hubs()

    def terms_or_hubs(self, symbols: str | None = None) -> list[str]:
        """Each cluster's term, or else its best genes, as in `CD3D, LCK, CD3E`."""
        best = self._best_members(symbols)
        return [term or ", ".join(genes) for term, genes in zip(self.terms, best, strict=True)]

    def hubs(self, symbols: str | None = None) -> list[str]:
        """The symbol of each cluster's medoid. A medoid with no symbol is shown with the best member that has one."""
        hubs = self.medoid_names()
        is_hub = self.column("is_medoid")
        hubs[self.codes[is_hub]] = gene_labels(self.adata, symbols)[self.positions[is_hub]]

        has_symbol = self._has_symbol(symbols)
        nameless = np.unique(self.codes[is_hub & ~has_symbol])
        if has_symbol.any() and nameless.size:
            best = self._best_members(symbols)
            for code in nameless:
                if best[code][0] != hubs[code]:
                    hubs[code] = f"{hubs[code]}, with {best[code][0]}"
        return [str(hub) for hub in hubs]

    def gene_columns(self, symbols: str | None) -> dict[str, list[str]]:
        """The columns by which a table names clusters of genes."""
        return {"name": self.terms_or_hubs(symbols), "hub": self.hubs(symbols)}

    def _has_symbol(self, symbols: str | None) -> Flags:
        return np.array(given_symbols(self.adata, symbols), dtype=object)[self.positions] != ""

    def _best_members(self, symbols: str | None, count: int = _GENES_IN_A_NAME) -> list[list[str]]:
        """A few genes of each cluster, from the best down. Genes with no symbol count only where none has one."""
        labels = gene_labels(self.adata, symbols)[self.positions]
        has_symbol = self._has_symbol(symbols)
        standing = np.nan_to_num(self.standing(), nan=-np.inf)
        order = np.lexsort((-standing, ~self.column("is_medoid") & self.leads_with_its_hub))

        best = []
        for members in self.by_group(order):
            shown = members[has_symbol[members]] if has_symbol[members].any() else members
            distinct = dict.fromkeys(map(str, labels[shown]))
            best.append(list(distinct)[:count])
        return best

    def standing(self) -> Floats:
        """How well each element stands for its cluster."""
        return self.column("silhouette")

    @property
    def descriptions(self) -> list[str]:
        """A description of how each cluster of genes responds. Only patterns have one; others have ""."""
        return [""] * self.k

    # How figures show it

    def design_order(self) -> DesignOrder | None:
        """The order in which to draw the samples, if the genes were clustered over the conditions of a design."""
        return None

    @property
    def outlined(self) -> Indices:
        """A code for each element. A figure draws a line wherever the code changes."""
        return self.codes

    @property
    def side_titles(self) -> list[list[str]]:
        """The lines that name each cluster beside a heatmap."""
        return [[title] for title in self.titles]

    def labelled(self, codes: Indices) -> Indices:
        """The clusters among `codes` that a figure has room to name."""
        return np.unique(codes)

    @property
    def n_panels(self) -> int:
        """How many clusters get a panel each, unless the user names some."""
        return self.k

    def caption(self) -> str | None:
        """A figure's title, where the method and K would not describe it."""
        return None


@dataclass(frozen=True, eq=False)
class ColumnClustering(Clustering):
    """A column of the user's groups, such as a condition or Leiden's labels, in the place of a clustering.

    It has no medoids and no tree, and its `fields` hold only follow-ups. Where distances are needed, they are 1 - r
    over the screened genes.
    """

    can_run_again = False

    @property
    def params(self) -> ClusteringParams:
        return as_declared(ClusteringParams, {"axis": self.axis.name, "metric": "correlation"})

    @property
    def method(self) -> str:
        return "groups"

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.codes, minlength=self.k)

    @property
    def rule(self) -> Rule:
        return "centre"

    @property
    def given_names(self) -> list[str]:
        return self.terms

    def caption(self) -> str:
        return f"{counted(self.positions.size, self.axis.noun)} by {self.key}"

    def column(self, suffix: str) -> NDArray[Any]:
        if suffix == "is_medoid":
            return np.zeros(self.codes.size, dtype=bool)
        return super().column(suffix)

    def medoids(self) -> Indices:
        return np.empty(0, dtype=np.intp)


class ColumnRecord(TypedDict):
    """The groups of a column, as they were when a follow-up ran on them."""

    names: Texts
    labels: dict[str, Any]


def column_record(column: ColumnClustering) -> ColumnRecord:
    """What a follow-up stores of a column. A clustering guards its own labels, but a column may change at any time."""
    return {"names": column.cluster_names, "labels": columns_record(column.adata, column.axis, [column.key])}


def check_column(result: Clustering, record: ColumnRecord, function: str) -> None:
    """Refuse a follow-up whose tables are of other groups than the column has now."""
    if plain(record["names"]) != result.cluster_names or changed_input(result.adata, record["labels"]):
        way_out = say_again(result.adata, result.key, function)
        msg = f"The groups of {result.key!r} have changed since `gcl.{function}` ran on them. {way_out}."
        raise ValueError(msg)
