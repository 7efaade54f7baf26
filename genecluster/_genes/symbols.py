"""The forms of ids and symbols, and the dates that spreadsheets make of some."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from .._files.side_tables import as_text

SYMBOL_WITH_ID = re.compile(r"([A-Za-z][\w.@-]*?)[ .][(.](\d+|ENSG\d+)[).]")
"""A name like `TP53 (7157)`, which R makes `TP53..7157.`"""
_VERSION = re.compile(r"(?<=\d{5})\.\d+(_PAR_Y)?$")  # the `.17` of `ENSG00000141510.17`
_NOT_CODING = re.compile(r"MIR(LET)?\d.*|Mir\d.*|(?i:SNOR[AD]|SCARNA|RNU|LINC|LOC)\d.*|Gm\d+|.+-(AS\d*|IT\d|DT)")
"""The symbol of a gene that codes for no protein, such as `MIR21`, `SNORD3A` or `TP73-AS1`."""

_STEM_OF_A_FAMILY = re.compile(r"\s*[A-Za-z][^;]*")
_MEMBER_OF_A_FAMILY = re.compile(r"\d\d?[A-Za-z]?\s*")

_MONTHS = ("jan", "feb", "m[aä]r|mrz", "apr", "ma[iy]", "jun", "jul", "aug", "sept?", "o[ck]t", "nov", "de[cz]")
_ANY_MONTH = "|".join(_MONTHS)
_DAY_FIRST = re.compile(rf"(?i)X?(\d\d?)[-./ ]+({_ANY_MONTH})(?:[-./ ]\d+)?")  # `2-Sep`, or R's `X2.Sep`
_MONTH_FIRST = re.compile(rf"(?i)({_ANY_MONTH})[- ](\d\d)")  # `Sep-02`
_ISO_DATE = re.compile(r"\d{4}-(\d\d)-(\d\d)(?: 00:00:00)?")  # `2020-09-02`
_NUMERIC_DATE = re.compile(r"(\d\d?)([/.])(\d\d?)\2\d{4}")  # `9/2/2020` or `2.9.2020`
_DAY_ZERO = date(1899, 12, 30)
"""The day from which a spreadsheet counts."""
_SERIAL_DAYS = range(36_526, 51_136)
"""The years 2000 to 2039, as a spreadsheet counts days."""

_SYMBOLS_BY_MONTH = {
    3: ("MARCHF{}", "MTARC{}", "marc-{}"),
    4: ("apr-{}",),
    6: ("jun-{}",),
    9: ("SEPTIN{}", "sep-{}"),
    10: ("oct-{}",),
    12: ("DELEC{}", "dec-{}"),
}
"""Today's names of the genes that were, or still are, named like a date. The day fills the gap."""
_SYMBOL_BY_DAY = {(9, 15): "SELENOF", (10, 4): "POU5F1"}
_NEW_STEMS = {"SEPT": "SEPTIN", "MARCH": "MARCHF", "MARC": "MTARC"}
_FORMER_SYMBOL = re.compile(rf"(?i)({'|'.join(_NEW_STEMS)})(\d\d?)")


def without_version(name: str) -> str:
    """The id without its version. For plants this also takes off the isoform, so try a name as it is first."""
    return _VERSION.sub("", name)


def symbol_beside_id(name: str) -> str:
    """The `TP53` of `TP53 (7157)`, or "" for a name of another form."""
    match = SYMBOL_WITH_ID.fullmatch(name)
    return match[1] if match else ""


def first_symbols(values: Iterable[object]) -> list[str]:
    """One symbol for each cell: of `MIR4640 /// DDR1` or `A;B`, the first that codes for a protein."""
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.CategoricalDtype):
        symbols = _symbols_of_categories(tuple(values.cat.categories.tolist()))
        by_code = np.array([*symbols, ""], dtype=object)  # a missing value has the code -1
        return by_code[values.cat.codes.to_numpy()].tolist()
    return [_first_symbol(text) for text in as_text(values)]


@lru_cache(maxsize=2)  # a report asks for the same ones in every table and figure
def _symbols_of_categories(categories: tuple[object, ...]) -> list[str]:
    return first_symbols(categories)


def split_at_semicolons(text: str) -> list[str]:
    """The names in a list. A plant's symbol has a semicolon of its own before a short number: `CYCB1;1`."""
    names: list[str] = []
    for part in text.split(";"):
        if names and _MEMBER_OF_A_FAMILY.fullmatch(part) and _STEM_OF_A_FAMILY.fullmatch(names[-1]):
            names[-1] += f";{part}"
        else:
            names.append(part)
    return names


def _first_symbol(cell: str) -> str:
    if "//" in cell:
        genes = cell.split("///")
    elif ";" in cell:
        genes = split_at_semicolons(cell)
    else:
        return "" if cell == "0" else cell
    # Affymetrix writes `NM_001954 // DDR1 // …`, with the symbol second.
    symbols = as_text(gene.split("//")[:2][-1] for gene in genes)
    return min(filter(None, symbols), key=lambda symbol: bool(_NOT_CODING.fullmatch(symbol)), default="")


def days_in(name: str) -> list[tuple[int, int]]:
    """The months and days that a name may stand for, if it is written as a date."""
    may_be_a_date = name[:1].isdigit() or name[1:2].isdigit() or name[-3:-2] in "- "
    if not may_be_a_date:
        return []
    if match := _DAY_FIRST.fullmatch(name):
        return [(_month_number(match[2]), int(match[1]))]
    if match := _MONTH_FIRST.fullmatch(name):
        return [(_month_number(match[1]), int(match[2]))]
    if match := _ISO_DATE.fullmatch(name):
        return [(int(match[1]), int(match[2]))]
    if match := _NUMERIC_DATE.fullmatch(name):
        return [(int(match[1]), int(match[3])), (int(match[3]), int(match[1]))]
    return []


def days_in_serial(name: str) -> list[tuple[int, int]]:
    """The month and day that a number stands for, if it may be a date that has lost its format."""
    if not name.isdecimal() or int(name) not in _SERIAL_DAYS:
        return []
    day = _DAY_ZERO + timedelta(int(name))
    return [(day.month, day.day)]


def _month_number(word: str) -> int:
    return next(number for number, form in enumerate(_MONTHS, 1) if re.fullmatch(form, word.lower()))


def symbols_for_day(month: int, day: int) -> list[str]:
    """The symbols, of any organism, that a spreadsheet may have turned into this date."""
    if (month, day) in _SYMBOL_BY_DAY:
        return [_SYMBOL_BY_DAY[month, day]]
    return [form.format(day) for form in _SYMBOLS_BY_MONTH.get(month, ())]


def renamed_for_spreadsheets(name: str) -> str:
    """The new symbol of a gene that was named like a date, or "".

    `SEPT2` became `SEPTIN2`, though it is an alias of another gene too.
    """
    match = _FORMER_SYMBOL.fullmatch(name)
    if match is None:
        return ""
    stem, number = match.groups()
    return _NEW_STEMS[stem.upper()] + number
