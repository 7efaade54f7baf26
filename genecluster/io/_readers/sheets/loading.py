"""Sample sheets: read as text."""

from collections import Counter
from pathlib import Path

import pandas as pd

from ...._files.base import Note, Opening, ReadError
from ...._files.records import Record, padded
from ...._files.side_tables import pages_of
from ...._messages import counted
from ..base import NO_ROWS, Options, Reading
from ..columns.headings import is_sample_heading
from ..columns.layout import is_footnote, spans_table, usual_width


def sheet_opening(options: Options) -> Opening:
    """How to open a sheet. The options are about the matrix, and a sheet is often saved by another program."""
    return Opening(max_gb=options.max_gb)


def load_sheets(path: Path, options: Options, table: Reading) -> list[list[Record]]:
    """The file's table, or one for each worksheet. What is noted on the way is added to `table`."""
    notes: list[Note] = []
    pages = pages_of(path, sheet_opening(options), notes, table.doubts)
    table.notes += [Note(f"the sheet is {note.text}") for note in notes]
    return [page.records() for page in pages]


def sheet_from_records(records: list[Record], samples: list[list[str]]) -> pd.DataFrame:
    """The sheet with every cell as text. `samples` has each list of names that the samples go by."""
    known = {name for names in samples for name in names}
    names, body, width = _split_header(records, known)
    rows = [record.trimmed() for record in body]
    while rows and _is_note(body[len(rows) - 1], known, width):
        rows.pop()
    if not rows:
        raise ReadError(NO_ROWS)

    if len(names) == width - 1:
        names = ["", *names]
    for record, row in zip(body, rows, strict=False):
        # Where spaces part the cells, there is no telling which one is missing.
        has_a_hidden_gap = record.sep == " " and len(row) > 1 and record.n_fields() < len(names)
        if len(row) > len(names) or has_a_hidden_gap:
            raise ReadError(f"line {record.line} ({row[0]}) has {counted(len(row), 'field')} instead of {len(names)}.")
    sheet = pd.DataFrame([padded(row, len(names)) for row in rows if row != names], columns=names, dtype=object)
    used = [i for i, name in enumerate(names) if name or sheet.iloc[:, i].ne("").any()]
    return sheet.iloc[:, used]


def _split_header(records: list[Record], known: set[str]) -> tuple[list[str], list[Record], int]:
    """The headings, the records of the body, and the usual width. The header is a full row above the first sample."""
    kept = [record for record in records if not record.is_comment or record.cells()[0] == "#"] or records
    rows = [record.trimmed() for record in kept]
    width = usual_width(rows)
    first_sample = next((i for i, row in enumerate(rows) if known.intersection(row)), len(rows))
    above = [i for i in range(first_sample) if spans_table(rows[i], width)]

    n_samples_by_column = Counter(i for row in rows for i, cell in enumerate(row) if cell in known)
    if first_sample < len(rows) and len(known.intersection(rows[first_sample])) > max(n_samples_by_column.values()):
        # The samples stand across the top, and full rows above them describe them too.
        describing = [kept[i] for i in above if len(rows[i]) == width]
        return rows[first_sample], describing + kept[first_sample + 1 :], width

    if above:
        at = next((i for i in above if any(map(is_sample_heading, rows[i]))), None)
        if at is None:
            at = max(above, key=lambda i: sum(map(bool, rows[i][1:])))
        return rows[at], kept[at + 1 :], width

    # There is no header, unless it is written as a comment.
    start = records.index(kept[min(first_sample, len(kept) - 1)])
    comment = records[start - 1].trimmed() if start else []
    names = [""] * width
    if len(comment) == width:
        names = [comment[0].lstrip("# "), *comment[1:]]
    return names, kept[first_sample:], width


def _is_note(record: Record, known: set[str], width: int) -> bool:
    """Whether a row at the sheet's end is a footnote."""
    row = record.trimmed()
    if known.intersection(row) or sum(map(bool, row)) >= max(2, width):
        return False
    return is_footnote(record, after_gap=len(row) == 1)


def sheet_from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as a column, unless that only counts the rows."""
    only_counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    if only_counts or frame.index.name in frame.columns:
        return frame.reset_index(drop=True)
    return frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)
