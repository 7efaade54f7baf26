"""The part that each annotation plays: as the user has declared it in `.uns["design"]`, or else as proposed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.runtime.arrays import Flags, Indices
from .._store.axes import SAMPLES, Axis
from .._store.entries import annotation_columns
from .._store.stored_design import PARTS, read_declared
from . import headings
from .annotations import GROUPED, ColumnKind, holds_numbers, kind_of_column
from .conditions import Conditions
from .proposal import Proposal, Role, cells_of

ROLE_OF_PART: dict[str, Role] = dict(zip(PARTS, ("condition", "subject", "batch", "covariate"), strict=True))


def kind_in_part(column: pd.Series, role: Role | None) -> ColumnKind:
    """The kind of a column that plays this part: the times of a time course, and the numbers of batches, are groups."""
    kind = kind_of_column(column)
    if role == "subject":
        return "identifier"
    if role not in ("condition", "batch") or kind in GROUPED:
        return kind
    if kind != "number":
        stays_as_it_is = role == "batch" or column.name in headings.PEOPLE
        return kind if stays_as_it_is else "groups"

    has_replicates = column.nunique() <= column.count() / 2
    if not has_replicates:
        return kind
    if role == "condition":
        return "ordered groups"
    is_whole = holds_numbers(column) and not (column.dropna() % 1).any()
    return "groups" if is_whole and column.name not in headings.QUANTITIES else kind


def kind_of_annotation(adata: AnnData, axis: Axis, name: str) -> ColumnKind:
    """The kind of one column of the samples or the genes, without proposing any parts."""
    declared = read_declared(adata) if axis == SAMPLES else {}
    role = next((ROLE_OF_PART[part] for part, names in declared.items() if name in names), None)
    return kind_in_part(axis.column(adata, name), role)


@dataclass(frozen=True, eq=False)
class Design:
    """The kind and the role of each annotation of the samples."""

    table: pd.DataFrame
    """The user's annotations of the samples."""
    declared: Mapping[str, list[str]]
    """The columns that the user named, by the parameter of `pp.design`. A part that is absent is proposed."""

    @cached_property
    def _declared_roles(self) -> dict[Role, list[str]]:
        return {ROLE_OF_PART[part]: names for part, names in self.declared.items()}

    @cached_property
    def kinds(self) -> dict[str, ColumnKind]:
        roles = {name: role for role, names in self._declared_roles.items() for name in names}
        return {name: kind_in_part(self.table[name], roles.get(name)) for name in self.table}

    @cached_property
    def roles(self) -> dict[str, Role]:
        return Proposal(self.table, self.kinds, self._declared_roles).roles()

    def part(self, name: str) -> list[str]:
        """The columns that play this part, declared or proposed."""
        if name in self.declared:
            return self.declared[name]
        return [column for column, role in self.roles.items() if role == ROLE_OF_PART[name]]

    @property
    def conditions(self) -> list[str]:
        return self.part("groupby")

    @cached_property
    def has_condition(self) -> Flags:
        """Which samples belong to a condition."""
        return self.table[self.conditions].notna().all(axis=1).to_numpy()

    def conditions_among(self, samples: Indices) -> Conditions:
        """The conditions of some samples that have one, without the factors in which those are all alike."""
        table = self.table[self.conditions].iloc[samples]
        varying = [name for name in table if table[name].nunique() > 1]
        if not varying:
            return Conditions([], np.empty((1, 0), dtype=np.intp), np.zeros(samples.size, dtype=np.intp))
        return Conditions.of(table[varying])

    @property
    def batches(self) -> list[str]:
        return self.part("batch")

    @property
    def subject(self) -> str | None:
        return next(iter(self.part("subject")), None)

    @cached_property
    def subjects(self) -> Indices:
        """A number for each sample's subject. A sample without a subject counts as a subject of its own."""
        n = len(self.table)
        if self.subject is None:
            return np.arange(n)
        codes = [pd.factorize(self.table[name])[0] for name in self.part("subject")]
        is_unknown = np.min(codes, axis=0) < 0
        return pd.factorize(np.where(is_unknown, n + np.arange(n), cells_of(codes, n)))[0]

    def worth_testing(self) -> list[str]:
        """The columns of groups and numbers that could be a finding. A batch could, even if it is a date."""

        def could_be_finding(name: str, role: Role) -> bool:
            if role in ("subject", "bookkeeping"):
                return False
            return self.kinds[name] in (*GROUPED, "number") or role == "batch"

        return [name for name, role in self.roles.items() if could_be_finding(name, role)]


_held: ContextVar[tuple[AnnData, Design] | None] = ContextVar("held", default=None)


@contextmanager
def holding_design(adata: AnnData) -> Iterator[Design]:
    """Work the design out only once, for a block that asks for it often and changes nothing."""
    design = design_of(adata)
    token = _held.set((adata, design))
    try:
        yield design
    finally:
        _held.reset(token)


def design_of(adata: AnnData, declared: Mapping[str, list[str]] | None = None) -> Design:
    """The object's design. Proposals are made anew, so they follow the annotations as those change."""
    if declared is None:
        held = _held.get()
        if held is not None and held[0] is adata:
            return held[1]
        declared = read_declared(adata)

    named = [name for names in declared.values() for name in names]
    columns = dict.fromkeys([*annotation_columns(adata, SAMPLES), *named])
    table = pd.DataFrame({name: SAMPLES.column(adata, name).array for name in columns}, range(adata.n_obs))
    return Design(table, declared)
