"""What the follow-ups with rows for each group share: the enrichment, the eigengenes and the traits."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..._store.inputs import columns_record
from ..kind import Kind
from ..records.clustering import Clustering
from ..records.entry import Texts
from ..records.groups import Groups
from ..records.reading import read_groups

_MOST_LINES = 5


class GroupFields(TypedDict):
    """The fields that say which groups a follow-up ran on."""

    axis: str
    clusters: Texts
    """The labels as they were. The follow-up's tables name the clusters by these."""


def group_fields(groups: Groups) -> GroupFields:
    return {"axis": groups.axis.name, "clusters": np.array(groups.cluster_names, dtype=object)}


def labels_record(groups: Groups) -> dict[str, Any]:
    """The labels of a column, as an input to watch. A clustering needs none: replacing it deletes its follow-ups."""
    if isinstance(groups, Clustering):
        return {}
    return columns_record(groups.adata, groups.axis, [groups.key])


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
        """A copy of a table, with the clusters under their present names and labels."""
        stored_names = [str(name) for name in self.fields["clusters"]]
        present_names = self.groups.cluster_names if isinstance(self.groups, Clustering) else stored_names
        text_columns = [name for name in table if table[name].dtype.kind == "O"]
        table = table.astype(dict.fromkeys(text_columns, object))
        clusters = table["cluster"].map(dict(zip(stored_names, present_names, strict=True)))
        return self.groups.with_labels(table.assign(cluster=clusters).reset_index(drop=True), 1)

    def by_cluster(self, table: pd.DataFrame) -> pd.DataFrame:
        """The first of each cluster's rows, and a missing row for a cluster with none."""
        return table.drop_duplicates("cluster").set_index("cluster").reindex(self.groups.cluster_names)

    def lines_by_cluster(self, table: pd.DataFrame, line: Callable[[Any], str]) -> list[str]:
        """A text for each cluster, with a line for each of its first few rows of the table."""
        lines: dict[str, list[str]] = {name: [] for name in self.groups.cluster_names}
        for row in table.groupby("cluster").head(_MOST_LINES).itertuples():
            if row.cluster in lines:
                lines[row.cluster].append(line(row))
        for name, count in table["cluster"].value_counts().items():
            if name in lines and count > _MOST_LINES:
                lines[name].append(f"and {count - _MOST_LINES:,} more")
        return ["\n".join(lines[name]) for name in self.groups.cluster_names]
