"""A stored clustering, as it stands in the object now."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from ..._core.methods import find_method
from ..._core.partitions.assignment import Assigner
from ..._core.partitions.method import NamedMethod
from ..._core.runtime.arrays import Floats, Indices
from ..._store.axes import GENES, Axis, resolve_axis
from ..._store.entries import find_key, keys_of, params_of
from ..._store.layout import OURS
from ..._store.matrix import check_anndata
from ..._store.stored import Params
from ..._store.transaction import lock_of
from ..design_order import DesignOrder
from ..groups import ENRICHMENT, Groups, groups_in_column
from .hubs import hub_names

CLUSTERING = "clustering"


@dataclass(frozen=True, eq=False)
class Clustering(Groups):
    """A kind of clustering that differs in more than words has a subclass, which it names as its `record`."""

    searches_unassigned: ClassVar[bool] = False
    """Whether running its method again takes the unassigned elements too."""
    can_run_again: ClassVar[bool] = True
    """Whether its method works on a resample. If not, its labels are judged on the values, as a column's are."""

    fields: Mapping[str, Any]
    """`.uns[key]`, for the other modules of `_results`."""
    ranks: Indices
    """The stored order. It has gaps after slicing."""
    unassigned: Indices
    """The positions of the elements that were looked at, and belong to no cluster."""

    @property
    def params(self) -> Params:
        return params_of(self.adata, self.key)

    @property
    def method(self) -> str:
        """The name of the `tl` function that made it."""
        return str(self.fields[OURS]["function"]).removeprefix("tl.")

    @property
    def noun(self) -> str:
        return "cluster"

    @property
    def centre_noun(self) -> str:
        """What readers are told that a medoid is."""
        return "hub" if self.axis == GENES else "medoid"

    @property
    def terms(self) -> list[str]:
        is_named = self.axis == GENES and ENRICHMENT in self.fields
        return [str(title) for title in self.fields[ENRICHMENT]["titles"]] if is_named else super().terms

    @property
    def given_names(self) -> list[str]:
        return self.terms_or_hubs() if self.axis == GENES and ENRICHMENT in self.fields else self.terms

    def terms_or_hubs(self, symbols: str | None = None) -> list[str]:
        return [term or genes for term, genes in zip(self.terms, hub_names(self, symbols), strict=True)]

    def standing(self) -> Floats:
        """For each element, how well it stands for its cluster."""
        return self.column("silhouette")

    @property
    def descriptions(self) -> list[str]:
        """For each cluster of genes, how it responds, or ""."""
        return [""] * self.k

    def design_order(self) -> DesignOrder | None:
        """If the genes were clustered over the conditions of a design. Figures then order the samples by it."""
        return None

    @property
    def outlined(self) -> Indices:
        """The codes between which a figure draws lines."""
        return self.codes

    def labelled(self, codes: Indices) -> Indices:
        """Of these clusters, those that a figure names."""
        return np.unique(codes)

    @property
    def n_panels(self) -> int:
        """How many clusters get a panel each, unless the user names some."""
        return self.k

    def caption(self) -> str | None:
        """A figure's title, where the method and K would not describe it."""
        return None

    @property
    def sizes(self) -> Indices:
        """By cluster, before any slicing."""
        return self.fields["clusters"]["size"].to_numpy()

    @property
    def n_unassigned(self) -> int:
        """Before any slicing."""
        return int(self.fields.get("n_unassigned", 0))

    @property
    def is_whole(self) -> bool:
        """Whether every clustered element is still in the object, once."""
        return np.array_equal(self.ranks, np.arange(self.sizes.sum()))

    @property
    def has_tree(self) -> bool:
        return "linkage" in self.fields

    @property
    def rule(self) -> str:
        """`"medoid"` or `"centre"`."""
        return self.fields["rule"]

    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        """What the bootstrap runs on each resample, and its options."""
        method = find_method(self.method)
        return method, self.options_of(method)

    def options_of(self, method: type[NamedMethod]) -> dict[str, Any]:
        params = self.params
        return {name: params[name] for name in method.option_names() if name in params}

    def medoid_names(self) -> NDArray[np.object_]:
        """By cluster. Those that are still there go by their present names."""
        names = np.array(self.fields["medoids"], dtype=object)
        is_medoid = self.column("is_medoid")
        names[self.codes[is_medoid]] = self.names[is_medoid]
        return names

    def assigner(self) -> Assigner:
        """The rule that gave these elements their clusters. Refused if a medoid, or a whole cluster, is gone."""
        medoids = self.medoids()
        return Assigner(self.codes, medoids if self.rule == "medoid" else None)

    def column(self, suffix: str) -> NDArray[Any]:
        """`"silhouette"`, `"neighbor"` or `"is_medoid"`."""
        return np.asarray(self.axis.column(self.adata, f"{self.key}_{suffix}"))[self.positions]

    def medoids(self) -> Indices:
        """By cluster, their places among this result's elements. Refused if one is gone."""
        marked = np.flatnonzero(self.column("is_medoid"))
        present, first = np.unique(self.codes[marked], return_index=True)
        if present.size < self.k:
            msg = (
                f"Some medoids of {self.key!r} were sliced off. Use the object as it was clustered, "
                f"or run `gcl.tl.{self.method}` again."
            )
            raise ValueError(msg)
        return marked[first]

    def table(self, suffix: str) -> pd.DataFrame | None:
        """`"membership"` or `"levels"`, if the result has it."""
        stored = self.axis.arrays(self.adata).get(f"{self.key}_{suffix}")
        return None if stored is None else stored.iloc[self.positions]

    def linkage(self) -> NDArray[np.float64] | None:
        """The tree, if there is one and nothing was sliced off. Leaf i is the i-th element of this result."""
        return np.array(self.fields["linkage"]) if self.has_tree and self.is_whole else None


def read_result(adata: AnnData, key: str | None = None) -> Clustering:
    """The clustering under this key, or the only one."""
    with lock_of(adata):
        return _read(adata, find_key(adata, key, CLUSTERING, what="clustering", made_by="tl.cluster"))


def read_groups(adata: AnnData, key: str | None = None, axis: str | None = None) -> Groups:
    """The clustering under this key, or else the column of this name. By default the only clustering of `axis`."""
    check_anndata(adata)
    if isinstance(key, str) and key not in keys_of(adata, CLUSTERING) and (key in adata.obs or key in adata.var):
        groups = groups_in_column(adata, key, None if key not in adata.obs or key not in adata.var else axis)
    else:
        groups = read_result(
            adata, key if key is not None or axis is None else find_clustering(adata, None, resolve_axis(axis))
        )
    if axis is not None and groups.axis != resolve_axis(axis):
        msg = f"{key!r} groups {groups.axis.noun}s, and this needs groups of {groups.axis.other.noun}s. Name another."
        raise ValueError(msg)
    return groups


def clusterings_on(adata: AnnData, axis: Axis) -> list[str]:
    """The keys, apart from those that are part of another result."""
    keys = [key for key in keys_of(adata, CLUSTERING) if "part_of" not in adata.uns[key][OURS]]
    return [key for key in keys if params_of(adata, key)["axis"] == axis.name]


def find_clustering(adata: AnnData, key: str | None, axis: Axis) -> str:
    what = f"clustering of {axis.noun}s"
    made_by = "tl.cluster(adata, axis='genes')" if axis == GENES else "tl.cluster"
    return find_key(
        adata,
        key,
        CLUSTERING,
        what=what,
        made_by=made_by,
        where=lambda name: params_of(adata, name)["axis"] == axis.name,
    )


def find_tree(adata: AnnData, key: str | None) -> str:
    return find_key(
        adata, key, CLUSTERING, what="tree", made_by="tl.hopach", where=lambda name: "linkage" in adata.uns[name]
    )


def _read(adata: AnnData, key: str) -> Clustering:
    info = adata.uns[key]
    axis = resolve_axis(info["params"]["axis"])
    for name in (key, f"{key}_order"):
        if name not in axis.table(adata):
            cause = "the object was transposed" if name in axis.other.table(adata) else "it was deleted or renamed"
            msg = f"{key!r} needs the column `.{axis.name}[{name!r}]`, but {cause}. Undo that, or run it again."
            raise KeyError(msg)
    order = axis.table(adata)[f"{key}_order"].to_numpy(dtype=float, na_value=np.nan)
    positions = np.argsort(order, kind="stable")[: np.count_nonzero(~np.isnan(order))]
    if positions.size == 0:
        msg = f"This object has none of the {axis.noun}s that {key!r} clustered. Use the object before it was sliced."
        raise ValueError(msg)
    sizes = info["clusters"]["size"].to_numpy()
    sequence = np.asarray(info[OURS]["cluster_order"], dtype=np.intp)
    is_unassigned = (order[positions] >= sizes.sum()) & ("n_unassigned" in info)  # they rank after all the others
    positions, unassigned = positions[~is_unassigned], positions[is_unassigned]
    ranks = order[positions].astype(np.intp)
    codes = np.repeat(sequence, sizes[sequence])[np.minimum(ranks, sizes.sum() - 1)]
    labels = axis.table(adata)[key].to_numpy(dtype=object)[positions]
    present, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    was_labelled = axis.table(adata)[key].iloc[unassigned].notna().any()
    if pd.isna(labels).any() or (labels != labels[first][inverse]).any() or was_labelled:
        msg = (
            f"Some labels in `.{axis.name}[{key!r}]` were changed one by one, so the stored result no longer describes "
            "them. Keep edited labels in a column of their own, and run the clustering again."
        )
        raise ValueError(msg)
    names = [str(name) for name in info["clusters"].index]
    for code, label in zip(present, labels[first], strict=True):
        names[code] = str(label)
    return _record_at(adata, key)(adata, key, axis, positions, codes, names, info, ranks, unassigned)


def _record_at(adata: AnnData, key: str) -> type[Clustering]:
    from ..registry import kind_at

    return getattr(kind_at(adata, key), "record", Clustering)
