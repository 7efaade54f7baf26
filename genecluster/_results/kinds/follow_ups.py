"""What the follow-ups that describe groups share, and the entry that holds them for a column of the user's."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..._store.entries import COLUMN
from ..._store.inputs import columns_record
from ..blocks import Parts
from ..kind import Kind, View
from ..records.clustering import Clustering
from ..records.entry import Texts
from ..records.groups import Groups
from ..records.reading import read_groups

_MOST_LINES = 5


class GroupFields(TypedDict):
    axis: str
    clusters: Texts
    """The labels as they were. The follow-up's tables name the clusters by these."""


def group_fields(groups: Groups) -> GroupFields:
    return {"axis": groups.axis.name, "clusters": np.array(groups.cluster_names, dtype=object)}


def labels_record(groups: Groups) -> dict[str, Any]:
    """The labels as an input. A clustering needs none, as it takes its follow-ups with it when it is replaced."""
    if isinstance(groups, Clustering):
        return {}
    return columns_record(groups.adata, groups.axis, [groups.key])


def p_text(p: float) -> str:
    """A p-value for a table."""
    if np.isnan(p):
        return "–"
    if p < 1e-300:
        return "< 1e-300"
    if p < 0.001:
        return f"{p:.0e}".replace("e-0", "e-")
    return f"{p:.2g}"


class GroupFollowUpKind(Kind):
    """A follow-up whose tables have some rows for each group."""

    follows = True

    fields: GroupFields

    @cached_property
    def groups(self) -> Groups:
        return read_groups(self.adata, self.key, self.fields["axis"])

    @property
    def noun(self) -> str:
        return self.groups.noun

    def renamed(self, table: pd.DataFrame) -> pd.DataFrame:
        """A copy of a table, with the clusters under their present names."""
        then = [str(name) for name in self.fields["clusters"]]
        now = self.groups.cluster_names if isinstance(self.groups, Clustering) else then
        table = table.astype({name: object for name in table if table[name].dtype.kind == "O"})
        clusters = table["cluster"].map(dict(zip(then, now, strict=True)))
        return table.assign(cluster=clusters).reset_index(drop=True)

    def by_cluster(self, table: pd.DataFrame) -> pd.DataFrame:
        """The first of each cluster's rows, and a missing row for a cluster with none."""
        return table.drop_duplicates("cluster").set_index("cluster").reindex(self.groups.cluster_names)

    def lines_by_cluster(self, table: pd.DataFrame, line: Callable[[Any], str]) -> list[str]:
        """A line for each of a cluster's first few rows."""
        lines: dict[str, list[str]] = {name: [] for name in self.groups.cluster_names}
        for row in table.groupby("cluster").head(_MOST_LINES).itertuples():
            lines.get(row.cluster, []).append(line(row))
        return ["\n".join(lines[name]) for name in self.groups.cluster_names]


class UsersColumnKind(Kind):
    """A column of the user's groups. Its entry stores nothing itself, and only holds follow-ups."""

    name = COLUMN
    function = ""

    def summary(self) -> str:
        return ""

    def title(self, view: View) -> str:
        return f"Groups: {self.key}"

    def parts(self, view: View) -> Parts:
        return {}
