"""Symbols that a spreadsheet has turned into dates."""

import re
from datetime import date, timedelta

_MONTHS = ("jan", "feb", "m[aä]r|mrz", "apr", "ma[iy]", "jun", "jul", "aug", "sept?", "o[ck]t", "nov", "de[cz]")
_MONTH = "|".join(_MONTHS)
_DAY_FIRST = re.compile(rf"(?i)X?(\d\d?)[-./ ]+({_MONTH})(?:[-./ ]\d+)?")
_MONTH_FIRST = re.compile(rf"(?i)({_MONTH})[- ](\d\d)")
_ISO = re.compile(r"\d{4}-(\d\d)-(\d\d)(?: 00:00:00)?")
_NUMERIC = re.compile(r"(\d\d?)([/.])(\d\d?)\2\d{4}")
_SERIALS, _DAY_ZERO = range(36_526, 51_136), date(1899, 12, 30)  # 2000 to 2039, as a spreadsheet counts days

_SYMBOLS = {
    3: ("MARCHF{}", "MTARC{}", "marc-{}"),
    4: ("apr-{}",),
    6: ("jun-{}",),
    9: ("SEPTIN{}", "sep-{}"),
    10: ("oct-{}",),
    12: ("DELEC{}", "dec-{}"),
}
"""By month: today's names of the genes that were, or still are, named like a date."""
_SINGLE = {(9, 15): "SELENOF", (10, 4): "POU5F1"}
_FORMER = {"SEPT": "SEPTIN", "MARCH": "MARCHF", "MARC": "MTARC"}
_FORMER_SYMBOL = re.compile(rf"(?i)({'|'.join(_FORMER)})(\d\d?)")


def days_in(name: str) -> list[tuple[int, int]]:
    """The months and days that a name may stand for. None, unless it is written as a date."""
    if not (name[:1].isdigit() or name[1:2].isdigit() or name[-3:-2] in "- "):
        return []
    if found := _DAY_FIRST.fullmatch(name):
        return [(_month(found[2]), int(found[1]))]
    if found := _MONTH_FIRST.fullmatch(name):
        return [(_month(found[1]), int(found[2]))]
    if found := _ISO.fullmatch(name):
        return [(int(found[1]), int(found[2]))]
    if found := _NUMERIC.fullmatch(name):
        return [(int(found[1]), int(found[3])), (int(found[3]), int(found[1]))]
    return []


def days_in_serial(name: str) -> list[tuple[int, int]]:
    """A date that has lost its format is a number."""
    if not name.isdecimal() or int(name) not in _SERIALS:
        return []
    day = _DAY_ZERO + timedelta(int(name))
    return [(day.month, day.day)]


def symbols_for(month: int, day: int) -> list[str]:
    """In any organism."""
    return [_SINGLE[month, day]] if (month, day) in _SINGLE else [form.format(day) for form in _SYMBOLS.get(month, ())]


def renamed_for_spreadsheets(name: str) -> str:
    """`SEPT2` became `SEPTIN2`, though it is an alias of another gene too. Other names give ""."""
    return _FORMER[found[1].upper()] + found[2] if (found := _FORMER_SYMBOL.fullmatch(name)) else ""


def _month(word: str) -> int:
    return next(number for number, form in enumerate(_MONTHS, 1) if re.fullmatch(form, word.lower()))
