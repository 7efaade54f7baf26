"""A table of delimited text. Excel, GEO, GCT and the rest bring their tables here too."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pandas as pd

from ...._advice import argument
from ...._core.runtime.threads import spans, thread_map
from ...._files.base import Note, ReadError
from ...._files.cells import MISSING, clean, guess_decimal, to_number
from ...._files.records import SEPARATORS, Record, from_all_over
from ...._messages import first_few
from ..base import Options, Reading, names_only
from ..columns.assignment import assign_roles, make_reading, refuse_text, rows_to_probe
from ..columns.headings import names_ids
from ..columns.layout import Layout, find_layout
from ..columns.roles import Roles

_CELLS_AT_ONCE = 1 << 19
_CELLS_TO_PROBE = 10_000


def read_delimited(
    records: list[Record], options: Options, format: str | None = None, n_extra: int | None = None
) -> Reading:
    """`n_extra` is the number of rows under the header that describe the columns, where the format declares it."""
    layout = find_layout(records, options, n_extra)
    names = layout.names
    body = layout.body
    sep = records[0].sep
    probe = _columns(layout.checked(from_all_over(body, rows_to_probe(len(names)))), len(names))
    head = layout.checked(body[:30])
    roles = assign_roles(names, probe, len(body), lambda column: [row.cells()[column] for row in head], options)
    if layout.short_header and names[1] and names_ids(names[1]) and 1 in (*roles.values, *roles.annotation):
        _refuse_shifted_header(layout, probe, options)
    roles.notes[:0] = layout.notes
    roles.doubts[:0] = layout.doubts
    if unnamed := [i + 1 for i in roles.values if not names[i]]:
        raise ReadError(f"column {unnamed[0]} holds numbers but has no name in the header.")

    decimal = options.decimal or _find_decimal(layout, probe, roles)
    if decimal == "," and options.decimal is None:
        roles.notes.append(Note("decimal comma", "decimal"))
    values, text = _parse(layout, roles, decimal, options.missing_words)

    rows = names_only(text[roles.ids]).rename_axis(names[roles.ids] or None)
    if roles.annotation:
        cells = np.array([text[i] for i in roles.annotation], dtype=object).T
        rows = pd.DataFrame(cells, index=rows.index, columns=[names[i] for i in roles.annotation], dtype=object)
    columns = names_only(roles.labels)
    for number, row in enumerate(layout.extra, 1):
        label = next((cell for cell in row[: roles.values[0]] if cell), f"header_{number}")
        columns.insert(columns.shape[1], label, [row[i] for i in roles.values], allow_duplicates=True)
    if layout.extra and n_extra is None:
        roles.notes.append(
            Note(
                f"the rows {first_few(columns.columns)} kept as annotation of the "
                f"{'genes' if roles.samples_in_rows else 'samples'}"
            )
        )
    return make_reading(values, rows, columns, roles, format or f"{SEPARATORS.get(sep, repr(sep))}-separated text")


def _refuse_shifted_header(layout: Layout, probe: Sequence[Sequence[str]], options: Options) -> None:
    """R leaves out the first heading. A header that starts with `gene` over numbers has lost another one."""
    numbers = all(to_number(cell, ".") is not None or to_number(cell, ",") is not None for cell in probe[1])
    is_listed = options.lists_all_annotation or options.annotation_columns is not None
    if numbers and not is_listed and "entrez" not in layout.names[1].lower():
        raise ReadError(
            f"the header has {len(layout.names) - 1} fields and the rows have {len(layout.names)}: a name is missing. "
            f"If {layout.names[1]!r} heads the second column, list it in {argument('annotation_columns')}."
        )


def _columns(records: Sequence[Record], width: int) -> list[tuple[str, ...]]:
    return list(zip(*(record.cells()[:width] for record in records), strict=True))


def _find_decimal(layout: Layout, probe: Sequence[Sequence[str]], roles: Roles) -> str:
    body = layout.body
    width = len(layout.names)
    sep = body[0].sep
    cells = [cell for i in roles.values for cell in probe[i]]
    if sep != "," and not any("." in cell or "," in cell for cell in cells):
        for mark in (b",", b"."):  # a few fractions among whole numbers
            marked = list(islice((record for record in body if mark in record.text), max(5, _CELLS_TO_PROBE // width)))
            if marked:
                more = _columns(layout.checked(marked), width)
                cells += [cell for i in roles.values for cell in more[i]]
    return guess_decimal(cells, sep, roles.doubts)


def _parse(
    layout: Layout, roles: Roles, decimal: str, missing: frozenset[str]
) -> tuple[np.ndarray, dict[int, list[str]]]:
    """The values, a row for each column of the file, and the other columns as text. In pieces, to save memory."""
    body = layout.body
    width = len(layout.names)
    values = np.empty((len(body), len(roles.values)))
    others = sorted(set(range(width)).difference(roles.values))

    def parse(span: slice) -> list[str]:
        piece = layout.checked(body[span])  # here, where the other thread can parse meanwhile
        try:
            text, numbers = _divide(piece, roles.values, others)
            block = _parse_quickly(numbers, piece[0].sep, decimal, missing).reshape(len(piece), len(roles.values))
        except ValueError:
            cells = np.array([record.cells()[:width] for record in piece], dtype=object)
            text = cells[:, others].ravel().tolist()
            block = _parse_carefully(cells, piece, layout.names, roles, decimal, missing)
        values[span] = block
        return text

    text = list(chain.from_iterable(thread_map(parse, spans(len(body), _CELLS_AT_ONCE // width))))
    return values.T, {i: text[at :: len(others)] for at, i in enumerate(others) if i not in roles.other_measures}


def _divide(piece: list[Record], values: list[int], others: list[int]) -> tuple[list[str], list[bytes]]:
    """The text cells, row after row; and each record's numbers still joined, which spares making an object of each."""
    sep = piece[0].sep
    first = values[0]
    mark = sep.encode()
    has_text_among = values[-1] - first >= len(values)
    has_text_after = others[-1] > first
    leading = re.compile(rb'(?:(?> *"(?:[^"]++|"")*+")?+[^%s]*+%s){%d}' % (re.escape(mark), re.escape(mark), first))
    text: list[str] = []
    rows = []
    for record in piece:
        if has_text_among:
            cells = record.cells()
            text += [cells[i] for i in others]
            rows.append(sep.join([cells[i] for i in values]).encode())
            continue
        if len(others) == first == 1 and record.text[0] not in b' "' and record.text[-1] != mark[0]:  # most tables
            name, _, numbers = record.text.partition(mark)
            text.append(clean(name.decode()))
            rows.append(numbers)
            continue
        cut = leading.match(record.text).end()  # type: ignore[union-attr]
        around = record.text[:cut]
        numbers = record.text[cut:]
        if has_text_after or numbers.endswith(mark):
            *_, rest = parts = numbers.split(mark, len(values))
            if len(parts) > len(values):
                around = around + rest
                numbers = numbers[: -len(rest) - 1]
        text += Record(record.line, around, sep).cells()[: len(others)]
        rows.append(numbers)
    if len(text) != len(piece) * len(others):
        raise ValueError("left to the careful parser")
    return text, rows


def _parse_quickly(rows: Sequence[bytes], sep: str, decimal: str, missing: frozenset[str]) -> np.ndarray:
    """As one long column, because pandas has a cost for each column, and tables may have 60,000."""
    column = sep.encode().join([b"value", *rows, b""])
    layout = {"sep": "\x1f", "lineterminator": sep, "skip_blank_lines": False, "decimal": decimal, "low_memory": False}
    if missing == MISSING and b"N" not in column:  # looking each cell up among the words takes a third of the time
        with suppress(ValueError):
            return pd.read_csv(io.BytesIO(column), dtype=float, na_filter=False, **layout)["value"].to_numpy()
    words = {"na_values": list(missing), "keep_default_na": False}
    return pd.read_csv(io.BytesIO(column), dtype=float, **words, **layout)["value"].to_numpy()


def _parse_carefully(
    cells: np.ndarray, piece: list[Record], names: list[str], roles: Roles, decimal: str, missing: frozenset[str]
) -> np.ndarray:
    """For thousands marks and odd spellings, and to find the cell that is no number."""
    codes, distinct = pd.factorize(cells[:, roles.values].ravel())
    numbers = [to_number(cell, decimal, missing) for cell in distinct]
    if None in numbers:
        bad = numbers.index(None)
        row, column = divmod(int(np.argmax(codes == bad)), len(roles.values))
        where = f"line {piece[row].line}, "
        raise refuse_text(distinct[bad], cells[row, roles.ids], names[roles.values[column]], roles, where)
    return np.array(numbers)[codes].reshape(len(piece), -1)
