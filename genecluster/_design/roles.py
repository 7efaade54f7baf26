"""The part that each annotation plays: as the user has declared it in `.uns["design"]`, or else as proposed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd
from anndata import AnnData

from .._context import setting
from .._core.runtime.arrays import Flags, Indices
from .._store.axes import SAMPLES, Axis
from .._store.entries import annotation_columns
from .._store.inputs import sheet_digest
from .._store.step_fields import DesignParts
from .._store.stored_design import PARTS, read_declared, read_references, read_settled, sheet_as_read
from . import headings
from .annotations import GROUPED, ColumnKind, holds_numbers, kind_of_column
from .conditions import Conditions
from .factors import as_levels
from .proposal import Aside, Proposed, propose, role_aside
from .sheet import Sheet, with_indicators_joined

Role = Literal["condition", "subject", "batch", "covariate"] | Aside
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
    return kind_in_part(axis.column(adata, name), _roles_in(declared).get(name))


def _roles_in(parts: DesignParts) -> dict[str, Role]:
    """The role of each column. One with two parts, such as a condition that helps to name subjects, has the first."""
    return {name: ROLE_OF_PART[part] for part in reversed(PARTS) for name in parts.get(part, ())}


@dataclass(frozen=True, eq=False)
class Design:
    """The kind and the role of each annotation of the samples."""

    adata: AnnData
    table: pd.DataFrame
    """The user's annotations of the samples."""
    declared: DesignParts
    """The columns that the user named, by the parameter of `pp.design`. A part that is absent is proposed."""
    references: Mapping[str, str]
    """The level of each factor that the user has named as its reference."""

    @cached_property
    def kinds(self) -> dict[str, ColumnKind]:
        roles = _roles_in(self.declared)
        return {name: kind_in_part(self.table[name], roles.get(name)) for name in self.table}

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self.table, self.kinds)

    @cached_property
    def digest(self) -> int:
        """A hash of all that a proposal goes by, but for the values."""
        return sheet_digest(self.adata, self.kinds, self.declared)

    @cached_property
    def proposed(self) -> Proposed:
        """A proposal from the values as they are now."""
        return propose(self.adata, self._sheet, self.declared, self.digest)

    @cached_property
    def parts(self) -> DesignParts:
        """The columns of each part. What `pp.design` has proposed holds until the annotations change."""
        if len(self.declared) == len(PARTS):
            return self.declared
        return read_settled(self.adata, self.digest) or self.proposed.parts

    def part(self, name: str) -> list[str]:
        """The columns that play this part, declared or proposed."""
        return self.declared[name] if name in self.declared else self.parts[name]

    @cached_property
    def roles(self) -> dict[str, Role]:
        in_parts = _roles_in(self.parts)
        return {name: in_parts.get(name) or role_aside(self._sheet, name) for name in self.table}

    @property
    def conditions(self) -> list[str]:
        return self.part("groupby")

    @cached_property
    def _factors(self) -> tuple[pd.DataFrame, dict[str, list[str]]]:
        """Each sample's level of each factor; and the columns behind the factors that are made of several."""
        table, joined = with_indicators_joined(self.table[self.conditions])
        is_from_sheet, absent = sheet_as_read(self.adata)
        is_listed = ~SAMPLES.table(self.adata).index.isin(absent)
        levels = {
            name: as_levels(column, column.isna() & is_listed, self.references.get(name), is_from_sheet=is_from_sheet)
            for name, column in ((name, table[name]) for name in table)
        }
        return pd.DataFrame(levels, table.index), joined

    @cached_property
    def has_condition(self) -> Flags:
        """Which samples belong to a condition."""
        return self._factors[0].notna().all(axis=1).to_numpy()

    def conditions_among(self, samples: Indices) -> Conditions:
        """The conditions of some samples, without the factors in which those are all alike."""
        levels, joined = self._factors
        return Conditions.of(levels.iloc[samples], self.references, joined)

    @property
    def batches(self) -> list[str]:
        return self.part("batch")

    @property
    def subject(self) -> str | None:
        """The column of the subjects. Of several that name them together, it is the one that is no condition."""
        names = self.part("subject")
        return next((name for name in reversed(names) if name not in self.conditions), next(reversed(names), None))

    @cached_property
    def subjects(self) -> Indices:
        """A number for each sample's subject. A sample without a subject counts as a subject of its own."""
        subject = self.subject
        return self._sheet.subjects(sorted(self.part("subject"), key=lambda name: name == subject))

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
    with setting(_held, (adata, design)):
        yield design


def design_of(adata: AnnData, declared: DesignParts | None = None) -> Design:
    """The object's design, or the one that it would have with these parts declared."""
    if declared is None:
        held = _held.get()
        if held is not None and held[0] is adata:
            return held[1]
        declared = read_declared(adata)

    named = [name for names in declared.values() for name in names]
    columns = dict.fromkeys([*annotation_columns(adata, SAMPLES), *named])
    table = pd.DataFrame({name: SAMPLES.column(adata, name).array for name in columns}, range(adata.n_obs))
    return Design(adata, table, declared, read_references(adata))
