"""Sample sheets: read as text."""

from collections import Counter
from pathlib import Path

import pandas as pd

from ...._files.base import Note, Opening, ReadError
from ...._files.pages import pages_of
from ...._files.records import Record
from ...._messages import counted
from ..base import Options, Reading
from ..columns.headings import names_samples
from ..columns.layout import is_footnote


def for_sheets(options: Options) -> Opening:
    """The options are about the matrix, and a sheet is often saved by another program."""
    return Opening(max_gb=options.max_gb)


def load_sheets(path: Path, options: Options, table: Reading) -> list[list[Record]]:
    """The file's table, or one for each worksheet."""
    notes: list[Note] = []
    pages = pages_of(path, for_sheets(options), notes, table.doubts)
    table.notes += [Note(f"the sheet is {note.text}") for note in notes]
    return [page.records() for page in pages]


def sheet_from_records(records: list[Record], samples: list[list[str]]) -> pd.DataFrame:
    """Every cell as text. The header is the first full row, unless that row is about a sample."""
    known = {name for names in samples for name in names}
    kept = [record for record in records if not record.is_comment or record.cells()[0] == "#"] or records
    rows = [record.trimmed() for record in kept]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda n: (n > 1, widths[n], n))
    first_sample = next((i for i, row in enumerate(rows) if known.intersection(row)), len(rows))
    full = [i for i, row in enumerate(rows) if len(row) >= max(width - 1, min(width, 2))]
    above = [i for i in full if i < first_sample]
    down = Counter(i for row in rows for i, cell in enumerate(row) if cell in known)
    if first_sample < len(rows) and len(known.intersection(rows[first_sample])) > max(down.values()):
        names = rows[first_sample]  # the samples stand across the top
        order = [first_sample, *(i for i in above if len(rows[i]) == width), *range(first_sample + 1, len(rows))]
        at = 0
        kept = [kept[i] for i in order]
        rows = [rows[i] for i in order]
    elif above:
        headed = [i for i in above if any(names_samples(cell) for cell in rows[i])]
        at = (headed or [max(above, key=lambda i: (sum(map(bool, rows[i][1:])), -i))])[0]
        names = rows[at]
    else:
        at = first_sample - 1
        before = records[: records.index(kept[min(first_sample, len(kept) - 1)])]
        commented = before[-1].trimmed() if before else []
        names = [commented[0].lstrip("# "), *commented[1:]] if len(commented) == width else [""] * width
    kept = kept[at + 1 :]
    rows = rows[at + 1 :]
    while rows and not known.intersection(rows[-1]) and sum(map(bool, rows[-1])) < max(2, width):
        if not is_footnote(kept[len(rows) - 1], after_gap=len(rows[-1]) == 1):
            break
        rows.pop()
    if not rows:
        raise ReadError("there are no data rows under the header.")
    if len(names) == width - 1:
        names = ["", *names]
    for record, row in zip(kept, rows, strict=False):
        if len(row) > len(names) or (len(row) > 1 and record.n_fields() < len(names) and record.sep == " "):
            raise ReadError(f"line {record.line} ({row[0]}) has {counted(len(row), 'field')} instead of {len(names)}.")
    cells = [row + [""] * (len(names) - len(row)) for row in rows if row != names]
    sheet = pd.DataFrame(cells, columns=names, dtype=object)
    return sheet.iloc[:, [i for i, name in enumerate(names) if name or sheet.iloc[:, i].ne("").any()]]


def sheet_from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """With the index as a column, unless it only counts the rows."""
    counts = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    if counts or frame.index.name in frame.columns:
        return frame.reset_index(drop=True)
    return frame.rename_axis([name or "" for name in frame.index.names]).reset_index(allow_duplicates=True)
