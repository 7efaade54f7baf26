"""Which rows of a table of results are hits."""

import math
import re

from .._advice import advice, argument
from .._files.cells import is_number, to_number
from .._files.side_tables import SideTable
from .._messages import first_few, listed
from .headings import headed


def rows_of_hits(table: SideTable, of_genes: list[int], max_p: float | None) -> tuple[list[int], str]:
    """Also the heading of the adjusted p-values that picked them. With several comparisons, a hit in any counts."""
    rows = range(len(table.columns[0]))
    if max_p is None:
        return list(rows), ""
    places = [place for place in headed("adjusted_p", table.headings) if _holds_numbers(table.columns[place])]
    p_values = [p for place in places if (p := _p_values(table.headings[place], table.columns[place]))]
    if not p_values:
        _refuse_other_statistics(table, of_genes)
        return list(rows), ""
    heading = listed(table.headings[place] for place in places)
    if not (hits := [row for row in rows if any(p[row] <= max_p for p in p_values)]):
        msg = f"No gene of the list has {heading!r} of {max_p:g} or less. Pass a plain list of genes."
        raise ValueError(msg)
    return hits, heading


def _bare(cell: str) -> str:
    return cell.strip("<>≤=%* ")


def _holds_numbers(column: list[str]) -> bool:
    filled = [cell for cell in column if cell]
    return 2 * sum(is_number(_bare(cell)) for cell in filled) >= len(filled)


def _p_values(heading: str, column: list[str]) -> list[float]:
    """Empty if they can't be such, as a rank or a count beside the word FDR can't."""
    values = []
    for cell in column:
        value = to_number(_bare(cell).replace(",", "."), ".")
        if value is None and cell.lower() not in ("ns", "n.s."):
            msg = f"{cell!r} in the list's column {heading!r} is not a number. Correct it, or pass a plain list."
            raise ValueError(msg)
        values.append(math.nan if value is None or cell.startswith(">") else value / 100 if "%" in cell else value)
    if re.search(r"(?i)log[\W_]*10|-log|neg\w*log", heading):
        return [10 ** -abs(value) for value in values]
    return [] if any(value < 0 or value > 1 for value in values) else values


def _refuse_other_statistics(table: SideTable, of_genes: list[int]) -> None:
    """Taking every row would make hits of all tested genes."""

    def is_statistic(place: int) -> bool:
        column = table.columns[place]
        has_fractions = any(re.search(r"\d[.,]\d|\d[eE]-", cell) for cell in column)
        is_verdict = {cell.lower() for cell in column} & {"false", "no", "ns", "not significant", "notsig"}
        return place not in of_genes and (bool(is_verdict) or (has_fractions and _holds_numbers(column)))

    if places := list(filter(is_statistic, range(len(table.columns)))):
        names = [table.headings[place] or f"column {place + 1}" for place in places]
        take_all = advice(
            f"To take every row, pass {argument('max_p', None)}.", in_a_run="Or keep only the hits' names."
        )
        msg = (
            f"The list of genes is a table of statistics ({first_few(names, 6)}), and none is headed as an adjusted "
            f"p-value. Head that column 'padj'. {take_all}"
        )
        raise ValueError(msg)
