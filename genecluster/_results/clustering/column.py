"""A column of the user's groups, such as a condition or Leiden's labels, in the place of a clustering."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from anndata import AnnData
from numpy.typing import NDArray

from ..._core.runtime.arrays import Indices
from ..._messages import counted
from ..._store.inputs import changed_input, columns_record
from ..._store.matrix import check_anndata
from ..._store.stored import Params, plain
from .record import Clustering, read_groups


@dataclass(frozen=True, eq=False)
class ColumnResult(Clustering):
    """It has no medoids and no tree. Where distances are needed, they are 1 - r over the screened genes."""

    can_run_again = False

    @property
    def params(self) -> Params:
        return Params(axis=self.axis.name, metric="correlation")

    @property
    def method(self) -> str:
        return "groups"

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.codes, minlength=self.k)

    @property
    def rule(self) -> str:
        return "centre"

    @property
    def given_names(self) -> list[str]:
        return self.terms

    def caption(self) -> str:
        return f"{counted(self.positions.size, self.axis.noun)} by {self.key}"

    def column(self, suffix: str) -> NDArray[Any]:
        return np.zeros(self.codes.size, dtype=bool) if suffix == "is_medoid" else super().column(suffix)

    def medoids(self) -> Indices:
        return np.empty(0, dtype=np.intp)


def read_result_or_column(adata: AnnData, key: str | None = None, axis: str | None = None) -> Clustering:
    """`axis` only decides where both `.obs` and `.var` have the column."""
    check_anndata(adata)
    groups = read_groups(adata, key, axis if isinstance(key, str) and key in adata.obs and key in adata.var else None)
    if isinstance(groups, Clustering):
        return groups
    stored = adata.uns.get(groups.key)
    ranks = np.arange(groups.codes.size)
    return ColumnResult(
        **vars(groups), fields=stored if isinstance(stored, dict) else {}, ranks=ranks, unassigned=ranks[:0]
    )


def column_record(result: Clustering) -> dict[str, Any]:
    """For a follow-up to store: a clustering guards its own labels, but a column may change at any time."""
    if not isinstance(result, ColumnResult):
        return {}
    return {
        "groups": {"names": result.cluster_names, "labels": columns_record(result.adata, result.axis, [result.key])}
    }


def check_column(result: Clustering, follow_up: Any, function: str) -> None:
    """Refuse a follow-up whose tables are of other groups than the column has now."""
    record = follow_up.get("groups")
    if record and (plain(record["names"]) != result.cluster_names or changed_input(result.adata, record["labels"])):
        msg = f"The groups of {result.key!r} have changed since `gcl.{function}` ran on them. Run it again."
        raise ValueError(msg)
