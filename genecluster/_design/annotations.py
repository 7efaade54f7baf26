"""What an annotation is, from its values, its heading and its dtype."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .._store.axes import label_text
from . import headings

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


_AMOUNT = re.compile(r"([^\d.]*?)[ _]?(\d+(?:\.\d+)?)[ _]?(\D*)")
_UNITS = (
    {"s": 1 / 60, "sec": 1 / 60, "m": 1, "min": 1, "h": 60, "hr": 60, "d": 1440, "day": 1440, "w": 10080, "wk": 10080},
    {"pM": 1e-3, "nM": 1, "uM": 1e3, "µM": 1e3, "μM": 1e3, "mM": 1e6},
)
_COUNTED_IN = ("", "t", "d", "day", "h", "hour", "week", "zt", "e", "time", "dose", "stage", "grade")
_NUMERALS = ("0", "i", "ii", "iii", "iv", "v")
_STAGE = re.compile(r"(?:(?:stage|grade|who)[ _]?)?(0|iv|v|i{1,3})[ _]?([abc]\d?)?")
_CONTROL = re.compile(
    r"(?i)(.*[\W_])?(si|sh|sg)?(control|ctrl?|ctl|wt|wild.?type|un(treated|trt|stim\w*|infected)|mock|vehicle|veh|dmso"
    r"|placebo|sham|normal|healthy|baseline|naive|parental|scrambled?|scr)s?|no|none|false|0|pre|before"
)
_DEGREES = ("none", "low", "mild", "mid", "medium", "moderate", "intermediate", "high", "severe")


def is_control(label: str) -> bool:
    return bool(_CONTROL.fullmatch(label.strip()))


def amounts_of(labels: list[str]) -> tuple[Floats, str] | None:
    """Each label's number, and their unit."""
    found = (_AMOUNT.fullmatch(label.strip()) for label in labels)
    matches = [match for match in found if match]
    if not labels or len(matches) < len(labels) or len({match[1].lower() for match in matches}) > 1:
        return None
    numbers = np.array([float(match[2]) for match in matches])
    units = [match[3] for match in matches]
    used = {unit for unit, number in zip(units, numbers, strict=True) if number}
    if len(used) == 1:  # `WT1` and `WT2` are names, but `day 1` and `T2` are times
        is_amount = bool(used - {""}) or matches[0][1].lower() in _COUNTED_IN
        return (numbers, used.pop()) if is_amount and np.unique(numbers).size == numbers.size else None
    for sizes in _UNITS:
        if used and used <= sizes.keys():
            largest = max(used, key=sizes.__getitem__)
            return numbers * [sizes.get(unit, 0) / sizes[largest] for unit in units], largest
    return None


def _order_of(labels: list[str]) -> list[int] | None:
    if len(labels) < 2 or all(map(str.isdecimal, labels)):  # names, as Leiden's are
        return None
    amounts = amounts_of(labels)
    if amounts is not None:
        return np.argsort(amounts[0], kind="stable").tolist()
    words = [label.strip().lower() for label in labels]
    stages = [match for match in map(_STAGE.fullmatch, words) if match]
    if len(stages) == len(words):
        return sorted(range(len(words)), key=lambda i: (_NUMERALS.index(stages[i][1]), stages[i][2] or ""))
    if set(words) <= set(_DEGREES):
        return sorted(range(len(words)), key=lambda i: _DEGREES.index(words[i]))
    return None


def in_own_order(column: pd.Series) -> pd.Categorical:
    """Ordered, if the user or the labels give it an order. Numbers stand in theirs."""
    groups = pd.Categorical(column)
    if column.dtype.kind in "iuf":
        return groups.as_ordered()
    order = None if groups.ordered else _order_of([label_text(label) for label in groups.categories])
    return groups if order is None else groups.reorder_categories(groups.categories[order], ordered=True)


def numbers_of(column: pd.Series) -> Floats:
    """NaN for what is missing or infinite. A duration is in days."""
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def term_of(column: pd.Series, kind: ColumnKind) -> Floats:
    """A number in standard deviations, or an indicator for each group. A sample without a value has zeros."""
    if kind == "number":
        numbers = numbers_of(column)
        known = numbers[~np.isnan(numbers)]
        if known.size == 0:
            return np.zeros((numbers.size, 1))
        return np.nan_to_num((numbers - known.mean()) / (known.std() or 1))[:, None]
    codes = pd.factorize(column)[0]
    return (codes[:, None] == np.arange(codes.max(initial=-1) + 1)).astype(np.float64)


def side_by_side(terms: list[Floats], n: int) -> Floats:
    return np.column_stack([np.empty((n, 0)), *terms])
