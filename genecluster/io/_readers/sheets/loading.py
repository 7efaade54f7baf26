"""Reading a sample sheet as a table of text, from a file or a DataFrame."""

from collections import Counter
from itertools import chain
from pathlib import Path

import pandas as pd

from ...._files.opening import Note, Opening, ReadError
from ...._files.records import Record, padded
from ...._files.side_tables import pages_of
from ...._messages import counted
from ..columns.headings import is_sample_heading
from ..columns.layout import is_footnote, spans_table, usual_width
from ..reading import NO_ROWS, Options, Reading


def sheet_opening(options: Options) -> Opening:
    """Return how to open a sheet. The matrix's encoding does not apply, as another program often saves the sheet."""
    return Opening(max_gb=options.max_gb)


def load_sheets(path: Path, options: Options, table: Reading) -> list[list[Record]]:
    """Return the records of the file, or of each of its worksheets. Notes and doubts are added to `table`."""
    notes: list[Note] = []
    pages = pages_of(path, sheet_opening(options), notes, table.doubts)
    table.notes += [Note(f"the sheet is {note.text}") for note in notes]
    return [page.records() for page in pages]


def sheet_from_records(records: list[Record], samples: list[list[str]]) -> pd.DataFrame:
    """Make a sheet, with every cell as text. `samples` has each list of names that the samples go by."""
    sample_names = set(chain.from_iterable(samples))
    headings, body, width = _split_header(records, sample_names)
    while body and _is_note(body[-1], sample_names, width):
        body = body[:-1]
    if not body:
        raise ReadError(NO_ROWS)
    if len(headings) == width - 1:  # R leaves out the heading over the names of the rows
        headings = ["", *headings]

    rows = []
    for record in body:
        row = record.trimmed()
        # Where spaces part the cells, there is no telling which cell is missing.
        has_a_hidden_gap = record.sep == " " and len(row) > 1 and record.n_fields() < len(headings)
        if len(row) > len(headings) or has_a_hidden_gap:
            n_fields = counted(len(row), "field")
            raise ReadError(f"line {record.line} ({row[0]}) has {n_fields} instead of {len(headings)}.")
        if row != headings:  # the header repeats where sheets were pasted together
            rows.append(padded(row, len(headings)))

    sheet = pd.DataFrame(rows, columns=headings, dtype=object)
    used = [i for i, heading in enumerate(headings) if heading or sheet.iloc[:, i].ne("").any()]
    return sheet.iloc[:, used]


def _split_header(records: list[Record], sample_names: set[str]) -> tuple[list[str], list[Record], int]:
    """Return a sheet's headings, the records of its body, and its usual width.

    The header is looked for above the first row that names a sample.
    """
    # A lone `#` is the heading of row numbers, and starts no comment.
    uncommented = [record for record in records if not record.is_comment or record.cells()[0] == "#"] or records
    rows = [record.trimmed() for record in uncommented]
    width = usual_width(rows)
    first_sample = next((i for i, row in enumerate(rows) if sample_names.intersection(row)), len(rows))
    full_rows_above = [i for i in range(first_sample) if spans_table(rows[i], width)]

    # If the samples stand across the top, their row is the header, and the rows above it describe them too.
    if first_sample < len(rows) and _has_samples_across(rows, first_sample, sample_names):
        describing = [uncommented[i] for i in full_rows_above if len(rows[i]) == width]
        return rows[first_sample], describing + uncommented[first_sample + 1 :], width

    if full_rows_above:
        header = _likeliest_header(rows, full_rows_above)
        return rows[header], uncommented[header + 1 :], width

    first_row = uncommented[min(first_sample, len(rows) - 1)]
    headings = _headings_in_comment(records[: records.index(first_row)], width)
    return headings, uncommented[first_sample:], width


def _has_samples_across(rows: list[list[str]], position: int, sample_names: set[str]) -> bool:
    """Whether the row at `position` names more samples than any column does."""
    n_by_column: Counter[int] = Counter()
    for row in rows:
        n_by_column.update(i for i, cell in enumerate(row) if cell in sample_names)
    return len(sample_names.intersection(rows[position])) > max(n_by_column.values())


def _likeliest_header(rows: list[list[str]], candidates: list[int]) -> int:
    """Return the first candidate row with a heading such as `sample`, or else the one with most filled cells."""
    for position in candidates:
        if any(map(is_sample_heading, rows[position])):
            return position
    return max(candidates, key=lambda position: sum(map(bool, rows[position][1:])))


def _headings_in_comment(above: list[Record], width: int) -> list[str]:
    """Return the headings in the last comment above the body, or blanks if that comment has another width."""
    comment = above[-1].trimmed() if above else []
    if len(comment) != width:
        return [""] * width
    return [comment[0].lstrip("# "), *comment[1:]]


def _is_note(record: Record, sample_names: set[str], width: int) -> bool:
    """Whether a row at the sheet's end is a footnote."""
    row = record.trimmed()
    is_full = sum(map(bool, row)) >= max(2, width)
    if is_full or sample_names.intersection(row):
        return False
    return is_footnote(record, after_gap=len(row) == 1)


def sheet_from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Make a sheet of a DataFrame. Its index becomes a column, unless the index only counts the rows."""
    only_counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    if only_counts or frame.index.name in frame.columns:
        return frame.reset_index(drop=True)
    return frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)
