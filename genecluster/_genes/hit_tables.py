"""Which rows of a table of results are hits."""

import math
import re

from .._advice import advice, argument
from .._files.cells import is_number, to_number
from .._files.side_tables import SideTable
from .._messages import first_few, listed
from .headings import columns_headed

_NEGATIVE_VERDICTS = {"false", "no", "ns", "not significant", "notsig"}
_LOGGED_HEADING = re.compile(r"(?i)log[\W_]*10|-log|neg\w*log")


def rows_of_hits(table: SideTable, gene_places: list[int], max_p: float | None) -> tuple[list[int], str]:
    """Return the rows that are hits, and the heading of the adjusted p-values that picked them, or "".

    If the table has several comparisons, a hit in any of them counts.
    """
    rows = list(range(len(table.columns[0])))
    if max_p is None:
        return rows, ""

    places = [place for place in columns_headed("adjusted_p", table.headings) if _holds_numbers(table.columns[place])]
    columns = [_p_values(table.headings[place], table.columns[place]) for place in places]
    comparisons = [p_values for p_values in columns if p_values]
    if not comparisons:
        _refuse_other_statistics(table, gene_places)
        return rows, ""

    heading = listed(table.headings[place] for place in places)
    hits = [row for row in rows if any(p_values[row] <= max_p for p_values in comparisons)]
    if not hits:
        msg = f"No gene of the list has {heading!r} of {max_p:g} or less. Pass a plain list of genes."
        raise ValueError(msg)
    return hits, heading


def _bare(cell: str) -> str:
    """The cell without the signs that may stand around a p-value."""
    return cell.strip("<>≤=%* ")


def _holds_numbers(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(is_number(_bare(cell)) for cell in filled) >= len(filled)


def _p_values(heading: str, column: list[str]) -> list[float]:
    """Parse a column's p-values. Returns an empty list for other numbers, such as ranks under a heading with `FDR`."""
    values = []
    for cell in column:
        value = to_number(_bare(cell).replace(",", "."), ".")
        if value is None and cell.lower() not in ("ns", "n.s."):
            msg = f"{cell!r} in the list's column {heading!r} is not a number. Correct it, or pass a plain list."
            raise ValueError(msg)
        if value is None or cell.startswith(">"):
            value = math.nan
        elif "%" in cell:
            value /= 100
        values.append(value)

    if _LOGGED_HEADING.search(heading):
        return [10 ** -abs(value) for value in values]
    if any(value < 0 or value > 1 for value in values):
        return []
    return values


def _holds_statistics(column: list[str]) -> bool:
    """Whether a column holds a test's results: fractions, or verdicts such as `not significant`."""
    if any(cell.lower() in _NEGATIVE_VERDICTS for cell in column):
        return True
    has_fractions = any(re.search(r"\d[.,]\d|\d[eE]-", cell) for cell in column)
    return has_fractions and _holds_numbers(column)


def _refuse_other_statistics(table: SideTable, gene_places: list[int]) -> None:
    """Refuse a table of tests without adjusted p-values. Taking every row would make hits of all tested genes."""
    names = [
        table.headings[place] or f"column {place + 1}"
        for place, column in enumerate(table.columns)
        if place not in gene_places and _holds_statistics(column)
    ]
    if not names:
        return
    take_all = advice(f"To take every row, pass {argument('max_p', None)}.", in_a_run="Or keep only the hits' names.")
    msg = (
        f"The list of genes is a table of statistics ({first_few(names, 6)}), and none is headed as an adjusted "
        f"p-value. Head that column 'padj'. {take_all}"
    )
    raise ValueError(msg)
