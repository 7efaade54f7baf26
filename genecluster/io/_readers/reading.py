"""The `Options` that every reader takes and the `Reading` that it returns, with helpers to apply the options."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._advice import argument
from ..._core.runtime.arrays import Matrix
from ..._files.cells import MISSING
from ..._files.opening import Note, Opening, ReadError
from ..._messages import first_few, suggest
from ..._store.step_fields import Unit
from .programs import Program

NO_ROWS = "there are no data rows under the header."


class OneColumnError(ReadError):
    """The text has only one column, so it is not a table. It may be a page of notes."""

    def __init__(self) -> None:
        super().__init__(f"it has only one column. If the separator is unusual, name it with {argument('sep')}.")


@dataclass(frozen=True)
class Options(Opening):
    """The arguments of `gcl.read`; None leaves the choice to the reader."""

    samples_in_rows: bool | None = None
    id_column: str | int | None = None
    annotation_columns: Sequence[str | int] | None = None
    value_columns: Sequence[str | int] | None = None
    sample_column: str | None = None
    values: str | None = None
    worksheet: str | None = None
    header: int | None = None
    sep: str | None = None
    decimal: str | None = None
    na_values: Sequence[str] | None = None

    # The fields below are not arguments of `gcl.read`. They follow from its arguments or from the format.
    find_classes: bool = True
    """Whether to take the classes from a CLS file beside a GCT file."""
    lists_all_annotation: bool = False
    """Whether every column that is not listed as annotation holds values, so that nothing is guessed."""
    keeps_measures: bool = False
    """Whether each column that is headed as a measure holds values, however unlike the others, as in a long table."""
    is_adjustable: ClassVar[bool] = True

    @property
    def missing_words(self) -> frozenset[str]:
        return MISSING.union(self.na_values or ())


def with_declared_layout(options: Options, *, header: int, ids: str | int | None, annotation: Sequence[int]) -> Options:
    """Return the options for a format that declares what each column is. The user's own options still apply."""
    return replace(
        options,
        header=header,
        id_column=options.id_column or ids,
        annotation_columns=[*annotation, *(options.annotation_columns or ())],
        lists_all_annotation=True,
        samples_in_rows=bool(options.samples_in_rows),
    )


@dataclass
class Reading:
    """Samples × genes as found, with the guesses made (`notes`) and what deserves a warning (`doubts`)."""

    values: Matrix
    obs: pd.DataFrame
    var: pd.DataFrame
    format: str
    notes: list[Note] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    not_in_sheet: list[str] = field(default_factory=list)
    """The samples that the sample sheet has no row for."""
    measure: str = ""
    """What the format calls the values, such as `NumReads` or `TPM`."""
    set_aside: list[str] = field(default_factory=list)
    """The columns that were not taken as values."""
    columns: list[int] = field(default_factory=list)
    """The positions that the columns of values had in the table."""
    has_samples_in_rows: bool = False
    program: Program | None = None
    unit: Unit | None = None
    """The unit of the values, where it does not follow from the measure."""
    symbols: list[str] = field(default_factory=list)
    aliases: list[list[str]] = field(default_factory=list)
    """Other lists of names for the samples, which a sample sheet may use."""

    def keep_genes(self, chosen: np.ndarray) -> None:
        """Keep the genes at these positions, or under this mask."""
        self.values = self.values[:, chosen]
        self.var = self.var.iloc[chosen]


def frame_of_names(names: Iterable[object]) -> pd.DataFrame:
    """A table without columns, indexed by these names."""
    return pd.DataFrame(index=pd.Index(list(names), dtype=object))


def column_position(option: str, column: str | int, names: list[str]) -> int:
    """The position of the column that an option names, by its heading or by its number from 1."""
    if isinstance(column, str) and column in names:
        return names.index(column)
    if str(column).isdecimal() and 1 <= int(column) <= len(names):
        return int(column) - 1
    raise ReadError(f"it has no column {column!r} ({argument(option)}). {suggest(column, names)}")


def pick_one(
    option: str, wanted: str | None, known: Sequence[str], notes: list[Note], usual: Sequence[str] = ()
) -> str:
    """Return `wanted` if it is given, or else the first `usual` name among `known`, or else the first of `known`."""
    if wanted is not None:
        if wanted not in known:
            raise ReadError(f"{argument(option, wanted)} is not in it. {suggest(wanted, known)}")
        return wanted
    chosen = next((name for name in usual if name in known), known[0])
    if len(known) > 1:
        others = first_few([name for name in known if name != chosen])
        notes.append(Note(f"took {chosen!r}, not {others}", option))
    return chosen
