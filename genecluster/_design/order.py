"""Labels that have an order of their own: `30 min` and `2h`, `day 4`, stage I to IV."""

import re

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .._store.labels import label_text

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
