"""What an annotation is, by its values, its heading and its dtype, and how it enters a model."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .._messages import as_list
from . import headings
from .labels import in_own_order

ColumnKind = Literal["groups", "ordered groups", "number", "date", "identifier", "text"]
GROUPED = ("groups", "ordered groups")

FEW_GROUPS = 12
_MOST_GROUPS = 1000
_WORDS_IN_PROSE = 6
"""A label has fewer words than this."""
_LABELS_LOOKED_AT = 200
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"(?<![\d.])((19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?/\d\d?/\d\d)(?!\d)"
    rf"|\b\d\d?[-. ]*{_MONTH}[-., ]*\d\d(\d\d)?\b|\b{_MONTH}[. ]+\d\d?,? \d{{4}}\b"
    r"|^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$",
    re.IGNORECASE,
)
_CLASS = re.compile("(?i)case|control|patient|healthy|normal|diseased?|yes|no|true|false")
_ADDRESS = re.compile(r"\w@\w+\.\w|^(~?/|[A-Za-z]:\\|\\\\|\w+://)\S")
"""The address of a mailbox, a file or a page."""
_LONG_NUMBER = 10_000
"""A whole number from this size on may be that of a chart, a telephone or a passport."""


def column_names(argument: str | Sequence[str], parameter: str, table: str) -> list[str]:
    """An argument that names columns of `.obs` or `.var`, without repeats. It is refused if it holds their values."""
    names = as_list(argument)
    is_column = isinstance(argument, pd.Series | pd.Categorical | pd.CategoricalIndex)
    if is_column or not all(isinstance(name, str) for name in names):
        msg = f"`{parameter}` takes the names of columns. Put the values in `.{table}` first."
        raise TypeError(msg)
    return list(dict.fromkeys(names))


def holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def kind_of_column(column: pd.Series) -> ColumnKind:
    """The kind that the column alone suggests. `Design` also knows what the user has declared."""
    if column.dtype.kind == "M":
        return "date"
    if column.dtype.kind == "m":
        return "number"

    try:
        sizes = column.value_counts()
    except TypeError:  # lists, say
        return "text"
    sizes = sizes[sizes > 0]
    if column.dtype.kind == "b":
        return "groups"
    if column.name in headings.DATES and not _is_duration(column):
        return "date"
    if holds_numbers(column):
        return _kind_of_numbers(column, sizes)
    return _kind_of_labels(column, sizes)


def _kind_of_labels(column: pd.Series, sizes: pd.Series) -> ColumnKind:
    """The kind of a column of text. `sizes` counts each of its values."""
    texts = [str(value) for value in sizes.index[:_LABELS_LOOKED_AT]]
    if column.name in headings.NOTES or _is_prose(texts, sizes):
        return "text"
    n_dated = sum(bool(_DATE.search(text)) for text in texts)
    if n_dated > len(texts) / 4:  # the rest may be "unknown"
        return "date"

    are_classes = all(map(_CLASS.fullmatch, texts))  # as in a column `subject` that says case or control
    names_individuals = _names_individuals(column.name) and not are_classes
    if names_individuals or any(map(_ADDRESS.search, texts)):
        return "identifier"

    is_ordered = sizes.size <= _MOST_GROUPS and in_own_order(column).ordered
    is_course = column.name in headings.TIMES or column.name in headings.QUANTITIES  # which need have no replicates
    if is_ordered and (is_course or not are_mostly_alone(sizes) or sizes.size <= 2):
        return "ordered groups"
    return "identifier" if _hardly_repeats(column.name, sizes) else "groups"


def _kind_of_numbers(column: pd.Series, sizes: pd.Series) -> ColumnKind:
    """The kind of a column of numbers. `sizes` counts each of its values."""
    name = column.name
    values = sizes.index.to_numpy(dtype=float)
    values = values[np.isfinite(values)]
    if (values % 1).any():
        return "number"
    if _names_individuals(name):
        return "identifier"

    has_repeats = values.size <= max(3, sizes.sum() / 2)
    is_code = name in headings.CODES or name in headings.BATCHES
    if name in headings.IDENTIFYING and not is_code:
        return "identifier"
    if name in headings.QUANTITIES:
        return "number"
    if is_code and has_repeats:
        return "groups"

    # Whole numbers are read as floats only if some are missing. Otherwise the user has made them floats.
    was_made_float = column.dtype.kind == "f" and np.isfinite(column.to_numpy(dtype=float, na_value=np.nan)).all()
    are_few = has_repeats and values.size <= FEW_GROUPS and values.size < sizes.sum()
    are_small = np.abs(values).max(initial=0) <= FEW_GROUPS
    if was_made_float or not are_few or not are_small:
        return "number"
    return "ordered groups" if re.search("(?i)stage|grade", str(name)) else "groups"


def _is_duration(column: pd.Series) -> bool:
    """Whether a heading such as `days to date of death` stands over numbers."""
    return holds_numbers(column) and bool(re.search(r"(?i)(days|months|years|age|time)[\W_]", str(column.name)))


def _names_individuals(name: object) -> bool:
    return name in headings.PERSONAL or name in headings.PEOPLE


def _is_prose(texts: list[str], sizes: pd.Series) -> bool:
    """Whether the texts are notes. Wordy labels are groups all the same, if most samples share theirs with another."""
    is_wordy = any(len(text.split()) >= _WORDS_IN_PROSE for text in texts)
    return is_wordy and are_mostly_alone(sizes)


def are_mostly_alone(sizes: pd.Series) -> bool:
    """Whether most samples have a label of their own. `sizes` counts each label."""
    return bool((sizes == 1).sum() > sizes.sum() / 2)


def holds_long_numbers(column: pd.Series) -> bool:
    """Whether most values are long whole numbers, or texts with as many digits. Round ones are amounts."""
    if holds_numbers(column):
        numbers = numbers_of(column.drop_duplicates())
        numbers = numbers[~np.isnan(numbers)]
        is_long = (numbers >= _LONG_NUMBER) & (numbers % 1 == 0) & (numbers % 100 != 0)
    else:
        digits = column.dropna().astype(str).drop_duplicates().str.replace(r"\D", "", regex=True)
        is_long = ((digits.str.len() >= len(str(_LONG_NUMBER))) & ~digits.str.endswith("00")).to_numpy()
    return bool(is_long.sum() > is_long.size / 2)


def _hardly_repeats(name: object, sizes: pd.Series) -> bool:
    """Whether the values are too many, or too often alone, to be groups."""
    if sizes.size > _MOST_GROUPS:
        return True
    if name in headings.CONDITIONS:
        return sizes.size > max(FEW_GROUPS, sizes.sum() / 2)
    if sizes.size <= 2 and sizes.sum() > 1:
        return False
    return are_mostly_alone(sizes) or sizes.size > max(FEW_GROUPS, sizes.sum() / 2.5)


def numbers_of(column: pd.Series) -> Floats:
    """The column as floats, with NaN for what is missing or infinite. A duration is in days."""
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def term_of(column: pd.Series, kind: ColumnKind) -> Floats:
    """The column in a linear model: a number in standard deviations, or an indicator for each group.

    The samples without a value have zeros there, and a last column that gives them a level of their own.
    """
    if kind == "number":
        numbers = numbers_of(column)
        is_blank = np.isnan(numbers)
        term = np.zeros((numbers.size, 1))
        if not is_blank.all():
            known = numbers[~is_blank]
            term[~is_blank, 0] = (known - known.mean()) / (known.std() or 1)
    else:
        codes = pd.factorize(column)[0]
        is_blank = codes < 0
        term = (codes[:, None] == np.arange(codes.max(initial=-1) + 1)).astype(np.float64)
    return np.column_stack([term, is_blank]) if is_blank.any() else term


def side_by_side(terms: list[Floats], n: int) -> Floats:
    """The terms as one matrix of `n` rows, which has no columns if there are none."""
    return np.column_stack([np.empty((n, 0)), *terms])
