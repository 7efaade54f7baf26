"""The sample sheet as ways of grouping the samples, and how those lie to each other. No values are looked at here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.runtime.arrays import Indices
from .._store.axes import label_text
from . import headings
from .annotations import FEW_GROUPS, ColumnKind, are_mostly_alone
from .labels import only_count

_MOST_REPLICATES = 12
"""Experiments seldom have more. Where there are, only an exact balance shows that the groups were planned."""
_NO_INDICATOR = "none"


def _cells_of(codes: Iterable[Indices], n: int) -> Indices:
    """A number for each combination of these, as `pd.factorize` gives them. A missing value counts as one more."""
    cells = np.zeros(n, dtype=np.intp)
    for own in codes:
        cells = pd.factorize(cells * (own.max(initial=0) + 2) + own + 1)[0]
    return cells


def with_indicators_joined(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The table with one factor in place of columns of 0 and 1 that exclude each other; and the columns behind it.

    The factor's levels are their headings, and it is named by all of them, as `Control|Cold|Heat`.
    """
    sets: list[list[str]] = []
    for name in filter(lambda name: _is_indicator(table[name]), table):
        for members in sets:
            if (table[[*members, name]].sum(axis=1) <= 1).all():
                members.append(name)
                break
        else:
            sets.append([name])

    joined = {"|".join(members): members for members in sets if len(members) > 1}
    for name, members in joined.items():
        marks = table[members].to_numpy(dtype=bool)
        levels = np.where(marks.any(axis=1), np.array(members)[marks.argmax(axis=1)], _NO_INDICATOR)
        table = table.assign(**{members[0]: levels}).drop(columns=members[1:]).rename(columns={members[0]: name})
    return table, joined


def _is_indicator(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf" and bool(column.isin([0, 1]).all()) and 1 < column.sum() < len(column)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The annotations of the samples. Its methods take a grouping as the columns that make it up together."""

    table: pd.DataFrame
    kinds: Mapping[str, ColumnKind]
    measured: Collection[str] = ()
    """The columns that were cut into steps from numbers of each sample's own. Those look planned, but need not be."""

    @cached_property
    def _codes(self) -> dict[str, Indices]:
        """Each sample's group in each column, or -1. Text is left out: it may be lists, which can't be compared."""
        return {name: pd.factorize(self.table[name])[0] for name, kind in self.kinds.items() if kind != "text"}

    def cells(self, names: Iterable[str]) -> Indices:
        """Each sample's combination of these columns. A blank is a level."""
        return _cells_of((self._codes[name] for name in names if name in self._codes), len(self.table))

    def subjects(self, names: Sequence[str]) -> Indices:
        """Each sample's subject, which these columns name together. A sample without one is a subject of its own."""
        n = len(self.table)
        if not names:
            return np.arange(n)
        is_unknown = self.table[names[-1]].isna().to_numpy()
        return pd.factorize(np.where(is_unknown, n + np.arange(n), self.cells(names)))[0]

    def sizes(self, names: Iterable[str]) -> Indices:
        return np.bincount(self.cells(names))

    def count(self, names: Iterable[str]) -> int:
        return self.sizes(names).size

    def labels(self, name: str) -> list[str]:
        return [label_text(label) for label in self.table[name].dropna().unique()]

    def is_grouping(self, name: str) -> bool:
        """Whether the column groups the samples: a flag on one does not, nor do dates or ages that happen to tie."""
        if name not in self._codes or (self.sizes([name]) > 1).sum() < 2:
            return False
        if are_mostly_alone(self.table[name].value_counts()):
            return False
        if self.kinds[name] != "number":
            return True
        if self.looks_planned([name]):
            return self.has_replicates([name]) or self.only_counts(name)
        return self.has_replicates([name]) and self.count([name]) <= FEW_GROUPS

    def only_counts(self, name: str) -> bool:
        """Whether its labels merely number things, as those of replicates do."""
        return name not in headings.QUANTITIES and only_count(self.labels(name))

    def settles(self, names: Sequence[str], others: Sequence[str]) -> bool:
        """Whether samples that agree in these columns agree in the others too."""
        return self.count([*names, *others]) == self.count(names)

    def has_replicates(self, names: Sequence[str]) -> bool:
        """Whether at least three quarters of the samples share their combination with another."""
        return bool((self.sizes(names) == 1).sum() <= len(self.table) / 4)

    def looks_planned(self, names: Sequence[str]) -> bool:
        """Whether the combinations have about equal replicates. Some get lost, but chance fills groups less evenly."""
        sizes = self.sizes(names)
        if np.median(sizes) > _MOST_REPLICATES:
            return bool(sizes.max() <= 1.1 * sizes.min())
        return bool(sizes.max() <= 2 * np.quantile(sizes, 0.25, method="higher") + 1)

    def groups_in_arms(self, names: Sequence[str], conditions: Sequence[str]) -> Indices:
        """How many groups each arm has. An arm is a set of conditions that the groups link to each other.

        Mice that are followed over time make an arm of each genotype. Pairs, which cross the conditions, make one.
        """
        from scipy.sparse.csgraph import connected_components

        links = sparse.csr_array((np.ones(len(self.table)), (self.cells(names), self.cells(conditions))))
        arms = connected_components(links.T @ links, directed=False)[1]
        return np.bincount(arms[links.argmax(axis=1)])
