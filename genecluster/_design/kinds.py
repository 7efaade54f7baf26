"""What an annotation is, from its values, its heading and its dtype."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from . import headings
from .order import in_own_order

ColumnKind = Literal["groups", "ordered groups", "number", "date", "identifier", "text"]
GROUPED = ("groups", "ordered groups")

FEW_GROUPS = 12
_MOST_GROUPS = 1000
_PROSE = 6
"""Words. A label has fewer."""
_PROBED = 200
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"(?<![\d.])((19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?/\d\d?/\d\d)(?!\d)"
    rf"|\b\d\d?[-. ]*{_MONTH}[-., ]*\d\d(\d\d)?\b|\b{_MONTH}[. ]+\d\d?,? \d{{4}}\b"
    r"|^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$",
    re.IGNORECASE,
)
_CLASS = re.compile("(?i)case|control|patient|healthy|normal|diseased?|yes|no|true|false")
_ADDRESS = re.compile(r"\w@\w+\.\w|^(~?/|[A-Za-z]:\\|\\\\|\w+://)\S")
"""Of a mailbox, a file or a page."""


def holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def kind_of_column(column: pd.Series) -> ColumnKind:
    """By the column alone. `Design` also knows what the user has declared."""
    if column.dtype.kind in "mM":
        return "date" if column.dtype.kind == "M" else "number"
    try:
        sizes = column.value_counts()
    except TypeError:  # lists, say
        return "text"
    sizes = sizes[sizes > 0]
    texts = [str(value) for value in sizes.index[:_PROBED]]
    if column.dtype.kind == "b":
        return "groups"
    if column.name in headings.DATES and not _is_duration(column):
        return "date"
    if holds_numbers(column):
        return _kind_of_numbers(column, sizes)
    n_dated = sum(bool(_DATE.search(text)) for text in texts)
    if column.name in headings.NOTES or _is_prose(texts, sizes):
        return "text"
    if n_dated > len(texts) / 4:  # the rest may be "unknown"
        return "date"
    are_classes = all(map(_CLASS.fullmatch, texts))  # `subject`: case or control
    if (_names_individuals(column.name) and not are_classes) or any(map(_ADDRESS.search, texts)):
        return "identifier"
    is_ordered = sizes.size <= _MOST_GROUPS and in_own_order(column).ordered
    if is_ordered and (column.name in headings.FACTORS or column.name in headings.QUANTITIES):
        return "ordered groups"  # a time course need have no replicates
    if _hardly_repeats(column.name, sizes):
        return "identifier"
    return "ordered groups" if is_ordered else "groups"


def _is_duration(column: pd.Series) -> bool:
    """`days to date of death`."""
    return holds_numbers(column) and bool(re.search(r"(?i)(days|months|years|age|time)[\W_]", str(column.name)))


def _names_individuals(name: object) -> bool:
    return name in headings.PERSONAL or name in headings.PEOPLE


def _is_prose(texts: list[str], sizes: pd.Series) -> bool:
    """Long labels that each stand for several samples are groups all the same."""
    lengths = np.array([len(text.split()) for text in texts])
    is_single = sizes.to_numpy()[: lengths.size] == 1
    return bool((lengths[is_single] >= _PROSE).any() or (lengths >= 2 * _PROSE).any())


def _hardly_repeats(name: object, sizes: pd.Series) -> bool:
    if sizes.size > _MOST_GROUPS:
        return True
    if name in headings.CONDITIONS:
        return sizes.size > max(FEW_GROUPS, sizes.sum() / 2)
    if sizes.size <= 2 and sizes.sum() > 1:
        return False
    return (sizes == 1).sum() > sizes.sum() / 2 or sizes.size > max(FEW_GROUPS, sizes.sum() / 2.5)


def _kind_of_numbers(column: pd.Series, sizes: pd.Series) -> ColumnKind:
    name = column.name
    values = sizes.index.to_numpy(dtype=float)
    values = values[np.isfinite(values)]
    if (values % 1).any():
        return "number"
    if _names_individuals(name):
        return "identifier"
    is_few = values.size <= min(FEW_GROUPS, max(3, sizes.sum() / 2)) and values.size < sizes.sum()
    is_code = name in headings.CODES or name in headings.BATCHES
    if name in headings.IDENTIFYING and not is_code:
        return "identifier"
    if is_code and name not in headings.QUANTITIES and values.size <= max(3, sizes.sum() / 2):
        return "groups"
    # Whole numbers are read as floats only if some are missing. Otherwise the user has made them so.
    was_made_float = column.dtype.kind == "f" and np.isfinite(column.to_numpy(dtype=float, na_value=np.nan)).all()
    if name in headings.QUANTITIES or was_made_float or not is_few or np.abs(values).max(initial=0) > FEW_GROUPS:
        return "number"
    return "ordered groups" if re.search("(?i)stage|grade", str(name)) else "groups"
