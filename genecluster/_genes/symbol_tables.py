"""Symbols from the user's own table: a GTF or GFF3 file, a GEO platform, or any table of ids and symbols."""

from collections.abc import Sequence
from typing import Any

from .._files.side_tables import SideTable
from .._messages import first_few
from .features import symbols_of_features
from .gene_tables import gene_tables
from .headings import content_of, symbol_heading
from .identity import identify
from .lookup import count_found, look_up
from .symbols import first_symbols
from .transcript_tables import are_kinds


def symbols_from(source: Any, ids: Sequence[str], organism: str) -> list[str]:
    """For each id its symbol, or "". The table's column of ids is the one that holds most of them."""
    tables = gene_tables(source, "gene table", ("id", "symbol"), symbols_of_features)
    tables = [table for table in tables if any(map(any, table.columns))]
    if not tables:
        msg = "The gene table is empty."
        raise ValueError(msg)

    def merit(found: tuple[SideTable, int]) -> tuple[float, bool]:
        table, place = found
        return count_found(ids, table.columns[place]), content_of(table.headings[place]) != "symbol"

    table, key = max(((table, place) for table in tables for place in range(len(table.columns))), key=merit)
    if not count_found(ids, table.columns[key]):
        msg = (
            f"No gene is in the gene table. The genes have ids like {first_few(ids[:2])}, and the table's columns "
            f"start with {first_few(table.first_row[:6], 6)}. Check that it is for the same platform and organism."
        )
        raise ValueError(msg)
    pairs = zip(table.columns[key], _symbols_in(table, key, organism), strict=True)
    first = {name: symbol for name, symbol in reversed(list(pairs)) if symbol}
    unnamed = dict.fromkeys(table.columns[key], "")  # so that it takes no other isoform's symbol
    return [min(found, default="") for found in look_up(ids, (unnamed | first).items())]


def _symbols_in(table: SideTable, key: int, organism: str) -> list[str]:
    """With no column headed so: those of a column of known ids, or else the only column that could hold them."""
    if (heading := symbol_heading(table.headings)) is not None:
        return first_symbols(table.columns[table.headings.index(heading)])
    places = [place for place in range(len(table.columns)) if place != key]
    others = [first_symbols(table.columns[place]) for place in places]
    found = [identify(column, organism) for column in others]
    if found and (best := max(found, key=lambda candidate: candidate.count)).count:
        written = max(others, key=lambda column: sum(map(str.__eq__, column, best.symbols)))
        return written if 2 * sum(map(str.__eq__, written, best.symbols)) > best.count else best.symbols
    possible = [
        column
        for place, column in zip(places, others, strict=True)
        if _may_hold_symbols(table.headings[place], column, table.columns[key])
    ]
    if len(possible) == 1:
        return possible[0]
    names = [heading or start for heading, start in zip(table.headings, table.first_row, strict=True)]
    msg = f"Which column of the gene table holds the symbols? Name it 'symbol'. It has {first_few(names, 12)}."
    raise ValueError(msg)


def _may_hold_symbols(heading: str, column: list[str], ids: list[str]) -> bool:
    is_of_ids = content_of(heading) == "transcript" or "id" in heading.lower().replace("_", " ").split()
    return not (is_of_ids or are_kinds(column) or count_found(ids, column) > 0.9 * len(ids))
