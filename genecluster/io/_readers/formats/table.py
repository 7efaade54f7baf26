"""A table of no declared format, from text or from a worksheet."""

from dataclasses import replace
from itertools import zip_longest

from ...._files.cells import is_number, quoted
from ...._files.records import Record
from ..base import Options, Reading
from ..programs import Program, first_headed, program_of, refuse_other_layouts
from .delimited import read_delimited
from .eisen import is_eisen, read_eisen
from .perseus import is_perseus, read_perseus

_MOST_ROWS_ABOVE_DATA = 80
_FEWEST_CELLS_OF_DATA = 4


def read_table(records: list[Record], options: Options, format: str | None = None) -> Reading:
    if is_eisen(records):
        return read_eisen(records, options)
    if is_perseus(records):
        return read_perseus(records, options)
    if options.header is None:
        records = _with_one_header(records)
    return read_delimited(records, options, format)


def _with_one_header(records: list[Record]) -> list[Record]:
    """The records with one row for a header that a program has spread over two.

    Layouts that are no matrix are refused, wherever their header is.
    """
    rows_above: list[list[str]] = []
    for at, record in enumerate(records[:_MOST_ROWS_ABOVE_DATA]):
        cells = record.cells()
        if at and _is_data(cells):
            break
        refuse_other_layouts(cells)
        program = None if record.is_comment else program_of(cells)
        if program and program.has_measures_below and at + 1 < len(records):
            measures = records[at + 1].cells()
            joined = [f"{sample} {measure}" for sample, measure in zip(cells, measures, strict=False)]
            if program.measures_among(dict(enumerate(joined))):
                return [_with_cells(record, [cells[0], *joined[1:]]), *records[at + 2 :]]
        samples = _samples_above(program, rows_above) if program else []
        if samples:
            names = [own or sample for own, sample in zip_longest(cells, samples, fillvalue="")]
            return [_with_cells(record, names), *records[at + 1 :]]
        rows_above.append(cells)
    return records


def _is_data(cells: list[str]) -> bool:
    """Whether a row is a gene's, and not a machine's settings, or nSolver's numbers with blank first columns."""
    if len(cells) < _FEWEST_CELLS_OF_DATA or not any(cells[1:3]):
        return False
    return is_number(cells[-1]) and is_number(cells[len(cells) // 2])


def _samples_above(program: Program, rows: list[list[str]]) -> list[str]:
    """The row above the header that gives each sample a name of its own, or an empty one."""
    labels = [row[0] for row in rows]
    for label in program.samples_above:
        at = first_headed([label], labels)
        if at is None:
            continue
        names = [name for name in rows[at][1:] if name]
        if names and len(set(names)) == len(names):
            return rows[at]
    return []


def _with_cells(record: Record, cells: list[str]) -> Record:
    return replace(record, text=record.sep.join(map(quoted, cells)).encode())
