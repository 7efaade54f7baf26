"""A table of delimited text. Excel, GEO, GCT and the rest bring their tables here too."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._core.runtime.threads import spans, thread_map
from ...._files.cells import MISSING, clean, guess_decimal, to_number
from ...._files.opening import Note, ReadError
from ...._files.records import SEPARATORS, Record, from_all_over
from ...._messages import first_few
from ..columns.headings import is_id_heading
from ..columns.layout import Layout, find_layout
from ..columns.roles import N_FIRST_CELLS, Roles, assign_roles, rows_to_probe
from ..columns.row_names import Probe
from ..reading import Options, Reading, frame_of_names

_CELLS_AT_ONCE = 1 << 19
_CELLS_FOR_DECIMAL = 10_000
_FEWEST_ROWS_FOR_DECIMAL = 5


def read_delimited(
    records: list[Record], options: Options, format: str | None = None, n_extra: int | None = None
) -> Reading:
    """Read a table. `n_extra` is the number of describing rows under the header, where the format declares it."""
    layout = find_layout(records, options, n_extra)
    names = layout.names
    probe = _probe(layout)
    roles = assign_roles(probe, options)
    if layout.lacks_corner:
        _refuse_shifted_header(layout, probe, roles, options)
    roles.notes[:0] = layout.notes
    roles.doubts[:0] = layout.doubts
    for i in roles.values:
        if not names[i]:
            raise ReadError(f"column {i + 1} holds numbers but has no name in the header.")

    decimal = options.decimal or _find_decimal(layout, probe, roles)
    if decimal == "," and options.decimal is None:
        roles.notes.append(Note("decimal comma", "decimal"))
    values, text = _parse(layout, roles, decimal, options.missing_words)

    # Make the annotation of the rows from the columns of text, and that of the columns from the extra rows.
    rows = frame_of_names(text[roles.ids]).rename_axis(names[roles.ids] or None)
    if roles.annotation:
        cells = np.array([text[i] for i in roles.annotation], dtype=object).T
        rows = pd.DataFrame(cells, index=rows.index, columns=[names[i] for i in roles.annotation], dtype=object)
    columns = frame_of_names(roles.labels)
    for number, row in enumerate(layout.extra, 1):
        label = next((cell for cell in row[: roles.values[0]] if cell), f"header_{number}")
        columns.insert(columns.shape[1], label, [row[i] for i in roles.values], allow_duplicates=True)
    if layout.extra and n_extra is None:
        side = "genes" if roles.samples_in_rows else "samples"
        roles.notes.append(Note(f"the rows {first_few(columns.columns)} kept as annotation of the {side}"))

    if not format:
        sep = records[0].sep
        format = f"{SEPARATORS.get(sep, repr(sep))}-separated text"
    return roles.reading(values, rows, columns, format)


def _probe(layout: Layout) -> Probe:
    width = len(layout.names)
    from_everywhere = layout.checked(from_all_over(layout.body, rows_to_probe(width)))
    cells = _columns(from_everywhere, width)
    first_rows = layout.checked(layout.body[:N_FIRST_CELLS])
    return Probe(layout.names, cells, lambda column: [row.cells()[column] for row in first_rows], len(layout.body))


def _refuse_shifted_header(layout: Layout, probe: Probe, roles: Roles, options: Options) -> None:
    """Refuse a header that is one name short, if a heading such as `gene` then stands over numbers.

    R leaves out the first heading. This header has its first heading, so it has lost another.
    """
    heading = layout.names[1]
    is_used = 1 in (*roles.values, *roles.annotation)
    if not (heading and is_id_heading(heading) and is_used):
        return
    are_numbers = all(to_number(cell, ".") is not None or to_number(cell, ",") is not None for cell in probe.cells[1])
    is_listed = options.lists_all_annotation or options.annotation_columns is not None
    if are_numbers and not is_listed and "entrez" not in heading.lower():
        raise ReadError(
            f"the header has {len(layout.names) - 1} fields and the rows have {len(layout.names)}: a name is missing. "
            f"If {heading!r} heads the second column, list it in {argument('annotation_columns')}."
        )


def _columns(records: Sequence[Record], width: int) -> list[tuple[str, ...]]:
    return list(zip(*(record.cells()[:width] for record in records), strict=True))


def _find_decimal(layout: Layout, probe: Probe, roles: Roles) -> str:
    """Guess the decimal mark from the columns of values."""
    body = layout.body
    width = len(layout.names)
    sep = body[0].sep
    cells = [cell for i in roles.values for cell in probe.cells[i]]
    if sep != "," and not any("." in cell or "," in cell for cell in cells):
        # The probe may have missed a few fractions among whole numbers.
        n_rows = max(_FEWEST_ROWS_FOR_DECIMAL, _CELLS_FOR_DECIMAL // width)
        for mark in (b",", b"."):
            marked = list(islice((record for record in body if mark in record.text), n_rows))
            if marked:
                more = _columns(layout.checked(marked), width)
                cells += [cell for i in roles.values for cell in more[i]]
    return guess_decimal(cells, sep, roles.doubts)


def _parse(
    layout: Layout, roles: Roles, decimal: str, missing: frozenset[str]
) -> tuple[np.ndarray, dict[int, list[str]]]:
    """Parse the body, piece by piece to save memory.

    Returns the values, with a row for each column of the file, and the cells of the other columns by position.
    """
    body = layout.body
    width = len(layout.names)
    values = np.empty((len(body), len(roles.values)))
    others = sorted(set(range(width)).difference(roles.values))

    def parse(span: slice) -> list[str]:
        piece = layout.checked(body[span])  # checked here, so that another thread can parse meanwhile
        try:
            text, numbers = _separate_text(piece, roles.values, others)
            block = _parse_quickly(numbers, piece[0].sep, decimal, missing).reshape(len(piece), len(roles.values))
        except ValueError:
            cells = np.array([record.cells()[:width] for record in piece], dtype=object)
            text = cells[:, others].ravel().tolist()
            block = _parse_carefully(cells, piece, layout.names, roles, decimal, missing)
        values[span] = block
        return text

    text = list(chain.from_iterable(thread_map(parse, spans(len(body), _CELLS_AT_ONCE // width))))
    text_columns = {i: text[start :: len(others)] for start, i in enumerate(others) if i not in roles.other_measures}
    return values.T, text_columns


def _separate_text(piece: list[Record], values: list[int], others: list[int]) -> tuple[list[str], list[bytes]]:
    """Separate the columns `others` from the columns `values`.

    Returns the cells of `others`, row after row, and each record's values as one run of bytes. Leaving the values
    joined spares making an object of each. Raises a ValueError if a record can't be separated in this quick way.
    """
    has_text_among_values = values[-1] - values[0] >= len(values)
    if has_text_among_values:
        text, rows = _pick_cells(piece, values, others)
    else:
        text, rows = _cut_out_values(piece, values, others)
    if len(text) != len(piece) * len(others):
        raise ValueError("left to the careful parser")
    return text, rows


def _pick_cells(piece: list[Record], values: list[int], others: list[int]) -> tuple[list[str], list[bytes]]:
    """Separate text and values by splitting each record into cells, and joining the values again."""
    sep = piece[0].sep
    text = []
    rows = []
    for record in piece:
        cells = record.cells()
        text += [cells[i] for i in others]
        rows.append(sep.join([cells[i] for i in values]).encode())
    return text, rows


def _cut_out_values(piece: list[Record], values: list[int], others: list[int]) -> tuple[list[str], list[bytes]]:
    """Separate text and values that stand side by side, without splitting the values."""
    sep = piece[0].sep
    mark = sep.encode()
    has_only_names = len(others) == 1 and values[0] == 1
    has_text_after = others[-1] > values[0]
    # A cell, which may start with a quoted part that holds separators, and the separator after it.
    cell = rb'(?> *"(?:[^"]++|"")*+")?+[^%s]*+%s' % (re.escape(mark), re.escape(mark))
    leading_cells = re.compile(rb"(?:%s){%d}" % (cell, values[0]))

    text = []
    rows = []
    for record in piece:
        # Most tables have a plain name and then only values.
        if has_only_names and record.text[0] not in b' "' and record.text[-1] != mark[0]:
            name, _, numbers = record.text.partition(mark)
            text.append(clean(name.decode()))
            rows.append(numbers)
            continue

        start = leading_cells.match(record.text).end()  # type: ignore[union-attr]
        around = record.text[:start]
        numbers = record.text[start:]
        if has_text_after or numbers.endswith(mark):
            parts = numbers.split(mark, len(values))
            if len(parts) > len(values):
                trailing = parts[-1]
                around += trailing
                numbers = numbers[: -len(trailing) - 1]
        text += Record(record.line, around, sep).cells()[: len(others)]
        rows.append(numbers)
    return text, rows


def _parse_quickly(rows: Sequence[bytes], sep: str, decimal: str, missing: frozenset[str]) -> np.ndarray:
    """Parse the numbers as one long column, because pandas has a cost for each column, and tables may have 60,000."""
    column = sep.encode().join([b"value", *rows, b""])
    read = partial(
        pd.read_csv,
        dtype=float,
        sep="\x1f",
        lineterminator=sep,
        skip_blank_lines=False,
        decimal=decimal,
        low_memory=False,
    )
    if missing == MISSING and b"N" not in column:  # looking each cell up among the words takes a third of the time
        with suppress(ValueError):
            return read(io.BytesIO(column), na_filter=False)["value"].to_numpy()
    return read(io.BytesIO(column), na_values=list(missing), keep_default_na=False)["value"].to_numpy()


def _parse_carefully(
    cells: np.ndarray, piece: list[Record], names: list[str], roles: Roles, decimal: str, missing: frozenset[str]
) -> np.ndarray:
    """Parse cell by cell. This understands thousands marks and odd spellings, and names a cell that is not a number."""
    codes, distinct = pd.factorize(cells[:, roles.values].ravel())
    numbers = [to_number(cell, decimal, missing) for cell in distinct]
    if None in numbers:
        bad = numbers.index(None)
        row, column = divmod(int(np.argmax(codes == bad)), len(roles.values))
        where = f"line {piece[row].line}, "
        raise roles.not_a_number(distinct[bad], cells[row, roles.ids], names[roles.values[column]], where)
    return np.array(numbers)[codes].reshape(len(piece), -1)
