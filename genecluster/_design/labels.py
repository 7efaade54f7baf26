"""What labels say by themselves: that one is the control, that they have an order, or that they only count."""

import re

import numpy as np
import pandas as pd

from .._core.runtime.arrays import Floats
from .._store.axes import label_text
from . import headings

BLANK = "(blank)"
"""The level of the samples whose cell is empty, as that of untreated ones often is."""
_CONTROL = re.compile(
    r"(?i)(.*[\W_])?(si|sh|sg)?(control[eo]?|contrôle|kontrolle|témoin|对照组?|ctrl?|ctl|ntc?|nc|scrambled?|scr"
    r"|wt|wild.?type|parental|(empty.?)?vector|mock|sham|placebo|vehicle|veh|dmso|pbs|saline|normal|normoxi[ac]"
    r"|healthy|naive|baseline|(un|non?).?(treat|trt|stim|infect|induc|expos|transf|transd)\w*)s?"
    r"|(control|ctrl)[\W_].*|(si|sh|sg).?(gfp|luc)|pre|before"
)
_NOTHING = ("no", "none", "false", "0", BLANK)
"""These are the control of a factor, but no sign that a column is one."""
_AMOUNT = re.compile(r"([^\d.]*?)[ _]?(\d+(?:\.\d+)?)[ _]?(\D*)")
"""A prefix, a number and a unit, as in `day 4` and `30 min`."""
_DAY = 1440
_MINUTES = {
    "s|sec|second": 1 / 60,
    "m|min|minute": 1,
    "h|hr|hour": 60,
    "d|day": _DAY,
    "w|wk|week": 7 * _DAY,
    "mo|mon|month": 30.4 * _DAY,
    "y|yr|year": 365 * _DAY,
}
_AFTER_A_TIME = r"s?(p[a-z]|a[a-z])?"
"""A plural, or what the time counts from, as in `hpi` for hours post infection."""
_NANOMOLAR = {"pM": 1e-3, "nM": 1, "uM": 1e3, "µM": 1e3, "μM": 1e3, "mM": 1e6}
_COUNTED_IN = re.compile("|t|zt|e|h|hour|d|day|w|wk|week|month|year|time|visit|dose|stage|grade")
"""The prefixes after which a number without a unit is an amount."""
_NUMERALS = ("0", "i", "ii", "iii", "iv", "v")
_STAGE = re.compile(r"(?:(?:stage|grade|who)[ _]?)?(0|iv|v|i{1,3})[ _]?([abc]\d?)?")
_CODE = re.compile(r"(\D*?)(\d{1,18}|[A-Za-z])")
_DEGREES = ("none", "low", "mild", "mid", "medium", "moderate", "intermediate", "high", "severe")


def is_control(label: str) -> bool:
    """Whether a label names a control, such as `WT`, `vehicle` or `untreated`."""
    return label.strip().lower() in _NOTHING or bool(_CONTROL.fullmatch(label.strip()))


def name_treatments(labels: list[str]) -> bool:
    """Whether the labels are plainly those of a factor: one is a control, or they are times or doses with a unit."""
    if any(_CONTROL.fullmatch(label.strip()) for label in labels):
        return True
    amounts = amounts_of(labels)
    return amounts is not None and not all(re.fullmatch(r"(?i)[\d.]+|(stage|grade).*", label) for label in labels)


def _minutes_in(unit: str) -> float | None:
    sizes = (size for names, size in _MINUTES.items() if re.fullmatch(f"({names}){_AFTER_A_TIME}", unit.lower()))
    return next(sizes, None)


def _sizes_of(units: set[str]) -> dict[str, float] | None:
    """The size of each unit, if all are times or all are concentrations."""
    if units <= _NANOMOLAR.keys():
        return {unit: _NANOMOLAR[unit] for unit in units}
    sizes = {unit: size for unit in units if (size := _minutes_in(unit))}
    if len(sizes) < len(units):
        return None
    # Among weeks or days, and with no hours, `m` is a month.
    letter = units & {"m", "M"}
    if all(sizes[unit] >= _DAY for unit in units - letter):
        sizes |= dict.fromkeys(letter, _MINUTES["mo|mon|month"])
    return sizes


def amounts_of(labels: list[str]) -> tuple[Floats, str] | None:
    """Each label's number, and the unit of all; or None if the labels are no amounts."""
    matches = [match for label in labels if (match := _AMOUNT.fullmatch(label.strip()))]
    if not labels or len(matches) < len(labels):
        return None
    numbers = np.array([float(match[2]) for match in matches])
    prefixes = {match[1].lower() for match in matches}
    if len(prefixes) == 1:
        units = [match[3] for match in matches]
    elif all(bool(match[1]) != bool(match[3]) for match in matches):  # `day 3` and `week 2`
        units = [match[1] or match[3] for match in matches]
    else:
        return None

    # A zero needs no unit, or may have any.
    used = {unit for unit, number in zip(units, numbers, strict=True) if number}
    if len(used) == 1 and len(prefixes) == 1:  # `WT1` and `WT2` are names, but `day 1` and `T2` are times
        is_amount = bool(used - {""}) or _COUNTED_IN.fullmatch(prefixes.pop())
        if is_amount and np.unique(numbers).size == numbers.size:
            return numbers, used.pop()
        return None

    # Several units of one kind are converted to the largest.
    sizes = _sizes_of(used)
    if not sizes:
        return None
    largest = max(sizes, key=sizes.__getitem__)
    return numbers * [sizes.get(unit, 0) / sizes[largest] for unit in units], largest


def amounts_in(levels: list[str]) -> tuple[Floats, str] | None:
    """The same for the levels of a factor, which may be bare numbers, and may start with a control, which is at 0."""
    n_controls = int(is_control(levels[0]) and not _AMOUNT.fullmatch(levels[0]))
    numbers = pd.to_numeric(pd.Series(levels[n_controls:]), errors="coerce").to_numpy(dtype=float)
    read = (numbers, "") if np.isfinite(numbers).all() else amounts_of(levels[n_controls:])
    return read and (np.pad(read[0], (n_controls, 0)), read[1])


def _order_of(labels: list[str], *, are_amounts: bool) -> list[int] | None:
    """The order of amounts, stages or degrees; or None for other labels. A control comes before the amounts.

    Bare digits are names, as those of Leiden's clusters are, unless they are known to be amounts.
    """
    if len(labels) < 2 or (all(map(str.isdecimal, labels)) and not are_amounts):
        return None
    controls = [place for place, label in enumerate(labels) if is_control(label) and not _AMOUNT.fullmatch(label)]
    others = [place for place in range(len(labels)) if place not in controls]
    amounts = amounts_of([labels[place] for place in others])
    if amounts is not None and len(others) > 1:
        return [*controls, *(others[place] for place in np.argsort(amounts[0], kind="stable"))]
    words = [label.strip().lower() for label in labels]
    stages = [match for match in map(_STAGE.fullmatch, words) if match]
    if len(stages) == len(words):
        return sorted(range(len(words)), key=lambda i: (_NUMERALS.index(stages[i][1]), stages[i][2] or ""))
    if set(words) <= set(_DEGREES):
        return sorted(range(len(words)), key=lambda i: _DEGREES.index(words[i]))
    return None


def in_own_order(column: pd.Series, *, is_condition: bool = False) -> pd.Categorical:
    """The column as groups, which are ordered if they are numbers or if the user or the labels give an order.

    Whole numbers in text are amounts under the heading of a time or a dose, and in a condition unless they only count.
    """
    groups = pd.Categorical(column)
    if column.dtype.kind in "iuf":
        return groups.as_ordered()
    if groups.ordered:
        return groups
    labels = [label_text(label) for label in groups.categories]
    is_course = column.name in headings.TIMES or column.name in headings.COURSES
    are_amounts = is_course or (is_condition and not only_count(labels))
    order = _order_of(labels, are_amounts=are_amounts)
    if order is None:
        return groups
    return groups.reorder_categories(groups.categories[order], ordered=True)


def _places_of(labels: list[str]) -> list[int]:
    """The number or the letter that each label ends in, if they are otherwise the same; or else nothing."""
    matches = [match for label in labels if (match := _CODE.fullmatch(label))]
    if len(matches) < len(labels) or len({match[1] for match in matches}) != 1:
        return []
    return sorted(int(match[2]) if match[2].isdecimal() else ord(match[2].lower()) for match in matches)


def are_codes(labels: list[str]) -> bool:
    """Whether the labels only count, or differ in nothing but a number, as `P8, P33` do."""
    return only_count(labels) or (bool(_places_of(labels)) and labels[0][-1].isdecimal())


def only_count(labels: list[str]) -> bool:
    """Whether the labels are a run such as `1, 2, 3`, `rep1, rep2` or `A, B, C`, as replicates and animals get."""
    places = _places_of(labels)
    is_flag = sorted(labels) == ["0", "1"]
    return bool(places) and not is_flag and places == list(range(places[0], places[0] + len(places)))
