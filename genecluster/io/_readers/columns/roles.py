"""The roles of a table's columns, as `assign_roles` finds them."""

from dataclasses import dataclass, field

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._messages import suggest
from ..programs.record import Program


@dataclass
class Roles:
    """Positions of columns. Those in none of these are row numbers or empty."""

    ids: int
    samples_in_rows: bool = False
    values: list[int] = field(default_factory=list)
    annotation: list[int] = field(default_factory=list)
    other_measures: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    """The names of the columns of values, without the measure."""
    set_aside: list[str] = field(default_factory=list)
    measure: str = ""
    program: Program | None = None
    notes: list[Note] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def position(option: str, column: str | int, names: list[str]) -> int:
    if isinstance(column, str) and column in names:
        return names.index(column)
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise ReadError(f"it has no column {column!r} ({argument(option)}). {suggest(column, names)}")
