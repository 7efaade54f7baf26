"""What an annotation is, and how it enters a model.

Its kind follows from its values, its heading and its dtype. Labels such as `30 min` and `2h`, `day 4`, or stage I to IV
have an order of their own.
"""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .._messages import as_list
from .._store.axes import label_text
from . import headings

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
_AMOUNT = re.compile(r"([^\d.]*?)[ _]?(\d+(?:\.\d+)?)[ _]?(\D*)")
"""A prefix, a number and a unit, as in `day 4` and `30 min`."""
_UNITS = (
    {"s": 1 / 60, "sec": 1 / 60, "m": 1, "min": 1, "h": 60, "hr": 60, "d": 1440, "day": 1440, "w": 10080, "wk": 10080},
    {"pM": 1e-3, "nM": 1, "uM": 1e3, "µM": 1e3, "μM": 1e3, "mM": 1e6},
)
"""Times in minutes, and concentrations in nM."""
_COUNTED_IN = ("", "t", "d", "day", "h", "hour", "week", "zt", "e", "time", "dose", "stage", "grade")
"""The prefixes after which a number without a unit is an amount."""
_NUMERALS = ("0", "i", "ii", "iii", "iv", "v")
_STAGE = re.compile(r"(?:(?:stage|grade|who)[ _]?)?(0|iv|v|i{1,3})[ _]?([abc]\d?)?")
_CONTROL = re.compile(
    r"(?i)(.*[\W_])?(si|sh|sg)?(control|ctrl?|ctl|wt|wild.?type|un(treated|trt|stim\w*|infected)|mock|vehicle|veh|dmso"
    r"|placebo|sham|normal|healthy|baseline|naive|parental|scrambled?|scr)s?|no|none|false|0|pre|before"
)
_DEGREES = ("none", "low", "mild", "mid", "medium", "moderate", "intermediate", "high", "severe")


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
    if is_ordered and (column.name in headings.FACTORS or column.name in headings.QUANTITIES):
        return "ordered groups"  # a time course need have no replicates
    if _hardly_repeats(column.name, sizes):
        return "identifier"
    return "ordered groups" if is_ordered else "groups"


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
    """Whether the texts are notes. Long labels that each stand for several samples are groups all the same."""
    lengths = np.array([len(text.split()) for text in texts])
    is_single = sizes.to_numpy()[: lengths.size] == 1
    return bool((lengths[is_single] >= _WORDS_IN_PROSE).any() or (lengths >= 2 * _WORDS_IN_PROSE).any())


def _hardly_repeats(name: object, sizes: pd.Series) -> bool:
    """Whether the values are too many, or too often alone, to be groups."""
    if sizes.size > _MOST_GROUPS:
        return True
    if name in headings.CONDITIONS:
        return sizes.size > max(FEW_GROUPS, sizes.sum() / 2)
    if sizes.size <= 2 and sizes.sum() > 1:
        return False
    are_mostly_alone = (sizes == 1).sum() > sizes.sum() / 2
    return are_mostly_alone or sizes.size > max(FEW_GROUPS, sizes.sum() / 2.5)


def is_control(label: str) -> bool:
    """Whether a label names a control, such as `WT`, `vehicle` or `untreated`."""
    return bool(_CONTROL.fullmatch(label.strip()))


def amounts_of(labels: list[str]) -> tuple[Floats, str] | None:
    """Each label's number, and the unit of all; or None if the labels are no amounts."""
    matches = [match for label in labels if (match := _AMOUNT.fullmatch(label.strip()))]
    prefixes = {match[1].lower() for match in matches}
    if not labels or len(matches) < len(labels) or len(prefixes) > 1:
        return None
    numbers = np.array([float(match[2]) for match in matches])
    units = [match[3] for match in matches]

    # A zero needs no unit, or may have any.
    used = {unit for unit, number in zip(units, numbers, strict=True) if number}
    if len(used) == 1:  # `WT1` and `WT2` are names, but `day 1` and `T2` are times
        is_amount = bool(used - {""}) or prefixes.pop() in _COUNTED_IN
        if is_amount and np.unique(numbers).size == numbers.size:
            return numbers, used.pop()
        return None

    # Several units of one kind are converted to the largest.
    for sizes in _UNITS:
        if used and used <= sizes.keys():
            largest = max(used, key=sizes.__getitem__)
            return numbers * [sizes.get(unit, 0) / sizes[largest] for unit in units], largest
    return None


def _order_of(labels: list[str]) -> list[int] | None:
    """The order of amounts, stages or degrees; or None for other labels."""
    if len(labels) < 2 or all(map(str.isdecimal, labels)):  # bare digits are names, as those of Leiden's clusters are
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
    """The column as groups, which are ordered if they are numbers or if the user or the labels give an order."""
    groups = pd.Categorical(column)
    if holds_numbers(column):
        return groups.as_ordered()
    if groups.ordered:
        return groups
    order = _order_of([label_text(label) for label in groups.categories])
    if order is None:
        return groups
    return groups.reorder_categories(groups.categories[order], ordered=True)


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
