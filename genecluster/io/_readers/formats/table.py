"""A table of no declared format, from text or from a worksheet."""

from dataclasses import replace
from functools import partial
from itertools import zip_longest

from ...._files.cells import is_number, quoted
from ...._files.records import Record
from ..programs import Program, first_headed, program_of, refuse_other_layouts
from ..reading import Options, Reading
from .delimited import read_delimited
from .eisen import is_eisen, read_eisen
from .long import read_long_or_wide
from .perseus import is_perseus, read_perseus

_MOST_ROWS_ABOVE_DATA = 80
_FEWEST_CELLS_OF_DATA = 4


def read_table(records: list[Record], options: Options, format: str | None = None) -> Reading:
    """Read a table with the reader that its first rows call for."""
    if is_eisen(records):
        return read_eisen(records, options)
    if is_perseus(records):
        return read_perseus(records, options)
    if options.header is None:
        records = _with_one_header(records)
    return read_long_or_wide(partial(read_delimited, records, format=format), options)


def _with_one_header(records: list[Record]) -> list[Record]:
    """Join a header that a known program has spread over two rows, and return the records with that one header.

    This also refuses the known layouts that are not matrices, wherever their header is.
    """
    rows_above: list[list[str]] = []
    for position, record in enumerate(records[:_MOST_ROWS_ABOVE_DATA]):
        cells = record.cells()
        if position > 0 and _is_data(cells):
            break
        refuse_other_layouts(cells)
        program = None if record.is_comment else program_of(cells)

        # This row may name the samples, with their measures in the next row.
        if program and program.has_measures_below and position + 1 < len(records):
            measures = records[position + 1].cells()
            joined = [f"{sample} {measure}" for sample, measure in zip(cells, measures, strict=False)]
            if program.measures_among(dict(enumerate(joined))):
                return [_with_cells(record, [cells[0], *joined[1:]]), *records[position + 2 :]]

        # Or its blanks may stand for samples that an earlier row names.
        samples = _samples_above(program, rows_above) if program else []
        if samples:
            names = [heading or sample for heading, sample in zip_longest(cells, samples, fillvalue="")]
            return [_with_cells(record, names), *records[position + 1 :]]
        rows_above.append(cells)
    return records


def _is_data(cells: list[str]) -> bool:
    """Whether a row is a gene's, and not a machine's settings, or nSolver's numbers with blank first columns."""
    if len(cells) < _FEWEST_CELLS_OF_DATA or not any(cells[1:3]):
        return False
    return is_number(cells[-1]) and is_number(cells[len(cells) // 2])


def _samples_above(program: Program, rows: list[list[str]]) -> list[str]:
    """Return the row above the header that gives each sample a distinct name, or an empty list."""
    labels = [row[0] for row in rows]
    for label in program.samples_above:
        position = first_headed([label], labels)
        if position is None:
            continue
        names = [name for name in rows[position][1:] if name]
        if names and len(set(names)) == len(names):
            return rows[position]
    return []


def _with_cells(record: Record, cells: list[str]) -> Record:
    return replace(record, text=record.sep.join(map(quoted, cells)).encode())
