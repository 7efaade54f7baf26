"""Headers that a program spreads over two rows."""

from dataclasses import replace
from itertools import zip_longest

from ...._files.cells import is_number
from ...._files.records import Record
from .known import program_of
from .record import Program, first_headed
from .refused import refuse_other_layouts

_HEAD = 80


def with_one_header(records: list[Record]) -> list[Record]:
    """Also refuses the layouts that are no matrix, wherever their header is."""
    rows: list[list[str]] = []
    for at, record in enumerate(records[:_HEAD]):
        rows.append(cells := record.cells())
        if at and _is_data(cells):
            break
        refuse_other_layouts(cells)
        program = None if record.is_comment else program_of(cells)
        if program and program.has_measures_below and at + 1 < len(records):
            joined = [f"{sample} {measure}" for sample, measure in zip(cells, records[at + 1].cells(), strict=False)]
            if program.measures_among(dict(enumerate(joined))):
                return [_holding(record, [cells[0], *joined[1:]]), *records[at + 2 :]]
        if program and (samples := _samples_above(program, rows[:-1])):
            names = [own or sample for own, sample in zip_longest(cells, samples, fillvalue="")]
            return [_holding(record, names), *records[at + 1 :]]
    return records


def _is_data(cells: list[str]) -> bool:
    """Machines put settings above the header, and nSolver rows of numbers with nothing in their first columns."""
    return len(cells) > 3 and any(cells[1:3]) and is_number(cells[-1]) and is_number(cells[len(cells) // 2])


def _samples_above(program: Program, rows: list[list[str]]) -> list[str]:
    for label in program.samples_above:
        if (at := first_headed([label], [row[0] for row in rows])) is not None:
            names = [name for name in rows[at][1:] if name]
            if names and len(set(names)) == len(names):
                return rows[at]
    return []


def _holding(record: Record, cells: list[str]) -> Record:
    quoted = ('"' + cell.replace('"', '""') + '"' for cell in cells)
    return replace(record, text=record.sep.join(quoted).encode())
