"""What the follow-ups that describe groups of genes share."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import pandas as pd

from .clustering.record import Clustering, read_groups
from .groups import Groups
from .kind import Kind

_MOST_LINES = 5


class AboutGroups(Kind):
    """Its fields have `clusters`, the labels as they were, and its tables name the clusters by those."""

    follows = True

    @cached_property
    def groups(self) -> Groups:
        return read_groups(self.adata, self.key, self.fields["axis"])

    @property
    def noun(self) -> str:
        return self.groups.noun

    def renamed(self, table: pd.DataFrame) -> pd.DataFrame:
        """A copy, with the clusters under their present names."""
        then = [str(name) for name in self.fields["clusters"]]
        now = self.groups.cluster_names if isinstance(self.groups, Clustering) else then
        table = table.astype({name: object for name in table if table[name].dtype.kind == "O"})
        return table.assign(cluster=table["cluster"].map(dict(zip(then, now, strict=True)))).reset_index(drop=True)

    def by_cluster(self, table: pd.DataFrame) -> pd.DataFrame:
        """The first of each cluster's rows, and a missing row for a cluster with none."""
        return table.drop_duplicates("cluster").set_index("cluster").reindex(self.groups.cluster_names)

    def lines_by_cluster(self, table: pd.DataFrame, line: Callable[[Any], str]) -> list[str]:
        """A line for each of a cluster's first few rows."""
        lines: dict[str, list[str]] = {name: [] for name in self.groups.cluster_names}
        for row in table.groupby("cluster").head(_MOST_LINES).itertuples():
            lines.get(row.cluster, []).append(line(row))
        return ["\n".join(lines[name]) for name in self.groups.cluster_names]


def p_text(p: float) -> str:
    if p != p:
        return "–"
    return "< 1e-300" if p < 1e-300 else f"{p:.0e}".replace("e-0", "e-") if p < 0.001 else f"{p:.2g}"
