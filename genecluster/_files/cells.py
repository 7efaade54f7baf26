"""What the text in a cell means: a number in either convention, a missing value, or a name."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from .._advice import argument
from .opening import ReadError

_MISSING_WORDS = (
    *("", "NA", "N/A", "NaN", "-NaN", "Null", "None", "<NA>", "-", "--", "–", "—", ".", "?"),
    *("#N/A", "#NV", "#NUM!", "#DIV/0!", "#VALUE!"),
    *("Undetermined", "Undet.", "No Ct", "No Cq", "Filtered"),  # from qPCR machines and Spectronaut
)
MISSING = frozenset(form for word in _MISSING_WORDS for form in (word, word.lower(), word.upper()))
_GROUPING = " '’\u00a0\u202f\u2009"
"""The marks that group thousands beside either decimal mark."""
_MANY_UNCLEAR = 5
"""The number of cells like `1.234` from which the user is told that they have two readings."""


def _number_pattern(decimal: str, other: str) -> re.Pattern[str]:
    """A number with this decimal mark. Its digits may be grouped as in 1,234,567 or in 12,34,567."""
    mark = f"[{other}{_GROUPING}]"
    plain = "[0-9]+"
    in_thousands = rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+"
    in_lakhs = rf"[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
    whole = f"(?:{plain}|{in_thousands}|{in_lakhs})"
    mantissa = f"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    exponent = "(?:[eE][-+−]?[0-9]+)?"
    return re.compile(f"[-+−]?(?:{mantissa}{exponent}|(?i:inf|infinity))")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans({decimal: ".", "−": "-", **dict.fromkeys(other + _GROUPING)})
    for decimal, other in (".,", ",.")
}


def clean(cell: str) -> str:
    """The cell without outer spaces, and without the `="01005"` that keeps a spreadsheet from changing a name."""
    cell = cell.strip().strip("\ufeff\u200b")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell


def quoted(text: str) -> str:
    """The text between quotes, with its own quotes doubled."""
    return '"' + text.replace('"', '""') + '"'


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def to_number(cell: str, decimal: str, missing: frozenset[str] = MISSING) -> float | None:
    """The cell's number: NaN for a missing value, and None for text.

    Thousands must be in proper groups, so `1,5` is never 15.
    """
    cell = clean(cell)
    if cell in missing or cell.lower() in MISSING:
        return math.nan
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_TO_PYTHON[decimal]))


def _fitting_marks(cell: str) -> list[str]:
    return [mark for mark in ".," if _NUMBER[mark].fullmatch(cell)]


def proves_decimal(cell: str, decimal: str) -> bool:
    """Whether the cell is a number with this decimal mark only."""
    return _fitting_marks(cell) == [decimal]


def mostly_text(cells: Iterable[str], missing: frozenset[str] = MISSING) -> bool:
    are_numbers = [is_number(cell) for cell in cells if cell not in missing]
    return 2 * sum(are_numbers) < len(are_numbers)


def guess_decimal(cells: Iterable[str], sep: str, doubts: list[str]) -> str:
    """The decimal mark that the cells prove. `1,234` and `1.234` prove nothing by themselves."""
    votes = {".": 0, ",": 0}
    unclear = []
    has_small_numbers = False
    for cell, times in Counter(cells).items():
        if "." not in cell and "," not in cell:
            digits = cell.lstrip("-")
            has_small_numbers |= digits.isdigit() and len(digits) <= 3
            continue
        marks = _fitting_marks(cell)
        if len(marks) == 1:
            votes[marks[0]] += times
        elif marks:
            unclear += [cell] * times
    if any(votes.values()) or not unclear:
        return max(votes, key=votes.__getitem__)

    example = unclear[0]
    mark = "," if "," in example else "."
    # Were the mark for thousands, there would be numbers below 1,000 too.
    if not has_small_numbers and (mark, sep) != (",", ","):
        return mark
    question = f"{example!r} may be a whole number with a thousands mark, or a fraction."
    are_many = len(unclear) >= _MANY_UNCLEAR
    is_too_unclear = sep != "," and (mark == "," or are_many)
    if sep == ";" or is_too_unclear:
        raise ReadError(f"{question} Name the decimal mark: {argument('decimal', '.')} or {argument('decimal', ',')}.")
    if mark == "." and are_many:
        doubts.append(f"{question} It was read as a fraction; {argument('decimal')} settles it.")
    return "."
