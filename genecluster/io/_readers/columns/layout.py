"""Where the table lies among titles, extra header rows, comments and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.cells import is_number, mostly_text
from ...._files.records import Record, from_all_over
from ...._messages import counted
from ..base import OneColumnError, Options
from .headings import describes_samples, names_ids, replicate_stem, squash

_HEAD = 200
_NO_ROWS = "there are no data rows under the header."
_SAMPLE_ROWS = re.compile(r"aid|eweight|eorder|batch|group|class|condition|time(point)?|replicate|compositeelementref")
_WORDS = re.compile(r"\D*([a-z]{2}|[^\x00-\x7f])\D*")
_SUMMARY_ROWS = re.compile(r"(grand|column)?(totals?|sum|mean|average)|total(counts|reads)|libsize|librarysize")


@dataclass
class Layout:
    """`extra` are rows that describe the columns, such as a group over or under each sample's name."""

    names: list[str]
    extra: list[list[str]]
    body: list[Record]
    notes: list[Note]
    doubts: list[str]
    short_header: bool = False
    _is_checked: bool = False

    def checked(self, records: list[Record]) -> list[Record]:
        """Some of the body. If one is not as wide as the header, all are looked at, so the first fault is named."""
        width = len(self.names)
        if not self._is_checked and any(record.n_fields() != width for record in records):
            _check_widths(self.body, width)
            self._is_checked = True
        return records


def is_footnote(record: Record, after_gap: bool) -> bool:
    cells = [cell for cell in record.cells() if cell]
    if any(is_number(cell) for cell in cells[1:]) and not (after_gap and len(cells) == 2 and cells[0].endswith(":")):
        return False
    return after_gap or record.is_comment or bool(re.search(r"\s|^[*(†=-]|:$", " ".join(cells)))


def find_layout(records: list[Record], options: Options, n_extra: int | None = None) -> Layout:
    missing = options.missing_words
    probe = from_all_over(records, max(5, min(50, 80_000 // len(records[len(records) // 2].text))))
    extents = Counter(len(record.trimmed()) for record in probe if not record.is_comment)
    width = max(extents, key=lambda extent: (extent > 1, extents[extent], extent), default=1)
    if width == 1 and len(records) > 1:
        raise OneColumnError
    notes = []
    doubts = []

    if options.header is None:
        at, above = _guess_header(records, width, missing)
        if at > len(above):
            notes.append(Note(f"header on line {records[at].line}", "header"))
    elif options.header == 0:
        at = -1
        above = []
    else:
        at = next((i for i, record in enumerate(records) if record.line >= options.header), len(records))
        above = []
    body = records[at + 1 :]
    if not body:
        raise ReadError(_NO_ROWS)
    names = ["", *(f"column_{i + 1}" for i in range(1, width))] if at < 0 else records[at].trimmed()
    names[0] = names[0].lstrip("# ") or names[0]

    below = 0
    if n_extra is not None:
        below = n_extra
    elif at >= 0:
        body[:_HEAD] = [record for record in body[:_HEAD] if not _is_aside(record, records[at], width)]
        numeric = {i for record in probe[-8:] for i, cell in enumerate(record.cells()) if is_number(cell)}
        while below < min(len(body), _HEAD) and _describes_columns(body[below].cells(), width, numeric, missing):
            below += 1
        while options.header is None and _is_odd_row(body[below : below + _HEAD], width):
            doubts.append(
                f"the row {body[below].cells()[0]!r} was taken to describe the samples, as it is unlike the genes in "
                f"name and values. If it is a gene, pass {argument('header', records[at].line)}."
            )
            below += 1
        if below == len(body) or below == _HEAD:
            below = 0
    extra = [record.cells() for record in (*above, *body[:below])]
    header = records[at] if at >= 0 else None
    body = [record for record in body[below:] if not _is_aside(record, header, width)]

    n_rows = len(body)
    body = _without_footer(body, width, missing)
    if len(body) < n_rows:
        notes.append(Note(f"{counted(n_rows - len(body), 'line')} of notes or totals under the table left out"))
    if not body:
        raise ReadError(_NO_ROWS)

    first = body[0].cells()
    if (
        len(names) == width - 1
        and records[at].n_fields() == len(first)
        and is_number(first[0])
        and mostly_text(first[-1:])
    ):
        names.append("")  # the names stand last, under a blank
    short = len(names) == width - 1
    names = ["", *names] if short else names
    if len(names) < width:
        raise ReadError(
            f"the header (line {records[at].line}) has {len(names)} fields and the rows have {width}. "
            f"If the header is on another line, pass its number as {argument('header')}."
        )
    _fill_short_rows(body, names, missing)
    return Layout(names, [row + [""] * (len(names) - len(row)) for row in extra], body, notes, doubts, short)


def _right_half(cells: list[str], width: int) -> list[str]:
    return cells[max(1, width // 2) : width]


def _is_data(cells: list[str], width: int, missing: frozenset[str]) -> bool:
    numbers = sum(is_number(cell) for cell in cells[1:])
    return numbers > 0 and (2 * numbers >= width - 1 or not mostly_text(_right_half(cells, width), missing))


def _describes_columns(cells: list[str], width: int, numeric: set[int], missing: frozenset[str]) -> bool:
    label = next((cell for cell in cells if cell), "")
    if describes_samples(label) and label.count(" ") < 4 and label[:1] != "#" and len(cells) >= width:
        return cells[0] == label or not any(cells[: cells.index(label)])
    if _SAMPLE_ROWS.fullmatch(squash(label)) and cells[0] != "Aid":
        return cells[0] != "AID" or not _is_data(cells, width, missing)  # AID is also a gene's alias
    if len(numeric) == 1 and cells[0]:  # one spoilt value
        return False
    words = [cell for cell in cells[1:] if cell not in missing]
    return len(words) >= max(2, width / 2) and not any(is_number(cell) for cell in words)


def _is_odd_row(rows: list[Record], width: int) -> bool:
    """Whether the first is a design, such as `visit,1,1,2,2`: a word and small whole numbers, above other things."""
    if len(rows) < 6 or len(first := rows[0].cells()) < width or not _WORDS.fullmatch(first[0]):
        return False
    times = Counter(cell for cell in first[1:] if cell)
    if len(times) < 2 or not all(re.fullmatch(r"\d{1,3}([.,]\d)?", cell) for cell in times):
        return False
    rest = [row.cells() for row in rows[1 : max(6, 20_000 // width)]]
    rest = [cells for cells in rest[:3] if not re.fullmatch(r"\D+", cells[0])] + rest[3:]  # more such rows may follow

    def form(name: str) -> str:
        return re.sub(r"\d+", "0", re.sub(r"[A-Z]+", "A", re.sub(r"[a-z]+", "a", name)))

    has_odd_name = form(first[0]) not in {form(cells[0]) for cells in rest}
    has_odd_values = all(any(re.search(r"[.,]\d\d", cell) for cell in cells[1:]) for cells in rest)
    return has_odd_name + has_odd_values + (min(times.values()) > 1) >= 2


def _guess_header(records: list[Record], width: int, missing: frozenset[str]) -> tuple[int, list[Record]]:
    """The header's position, and the rows above it that describe the columns."""
    candidates: dict[int, list[str]] = {}
    for at, record in enumerate(records[:_HEAD]):
        cells = record.trimmed()
        if record.is_comment and cells[0] != "#":
            continue
        filled = [cell for cell in cells if cell]
        if len(filled) == 2 and filled[0].endswith(":"):  # such as `Run:,7`
            continue
        if 2 * len(filled) < width - 1 or len(cells) < max(width - 1, min(width, 2)):
            if len(cells) > 2 and 2 * len(cells) > width and not _is_data(cells, width, missing) and not candidates:
                candidates[at] = cells  # merged group cells, or a header that lacks names
            continue
        if not _is_data(cells, width, missing):
            candidates[at] = cells
            continue
        headed = any(names_ids(cell) and squash(cell).isalpha() and len(cell) > 1 for cell in filled[:2])
        headed = headed and (names_ids(cells[0]) or not is_number(cells[0]))
        if not candidates and at and records[at - 1].is_comment and len(records[at - 1].trimmed()) == width:
            return at - 1, []
        zeros = any(re.fullmatch(r"0\d+", cell) for cell in cells[1:])
        if headed or (not candidates and (not cells[0] or len(cells) == width - 1 or zeros)):
            candidates[at] = cells
        if not candidates:
            raise ReadError(
                f"line {record.line} holds numbers where the names of the columns should be. "
                f"Pass {argument('header', record.line)} if these are the names, or {argument('header', 0)} if there "
                f"are none."
            )
        break
    if not candidates:
        raise ReadError(
            _NO_ROWS if len(records) == 1 else f"no header was found. Pass its line number as {argument('header')}."
        )

    def fitness(at: int) -> tuple[bool, bool, bool, int]:
        cells = candidates[at]
        right = _right_half(cells, width)
        headed = names_ids(cells[0]) and not _SAMPLE_ROWS.fullmatch(squash(cells[0]))
        return len(cells) in (width - 1, width), len(set(right)) == len(right) and all(right), headed, -at

    best = max(candidates, key=fitness)
    above = [at for at in candidates if at < best and records[best].line - records[at].line == best - at]
    return best, [records[at] for at in above if len(candidates[at]) == width]


def _is_aside(record: Record, header: Record | None, width: int) -> bool:
    """A comment, a rule, or the header again, as where tables were pasted together."""
    if header is not None and record.text == header.text:
        return True
    start = record.text[:4].lstrip(b'"')[:1]
    if start == record.sep.encode() and not re.search(rb"\w", record.text):  # no name, and dashes for values
        return True
    return start in (b"#", b"/") and _is_remark(record, width)


def _is_remark(record: Record, width: int) -> bool:
    cells = record.cells()
    return record.is_comment and (len(cells) < width or not any(is_number(cell) for cell in cells[1:]))


def _without_footer(body: list[Record], width: int, missing: frozenset[str]) -> list[Record]:
    end = len(body)
    for at in range(len(body) - 1, max(-1, len(body) - _HEAD), -1):
        cells = body[at].cells()
        filled = [cell for cell in cells if cell]
        if filled and _SUMMARY_ROWS.fullmatch(squash(filled[0])) and end == at + 1:
            end = at
            continue
        full = len(cells) >= width and sum(cell in missing and cell != "" for cell in cells[1:]) > 0
        after_gap = at > 0 and body[at].line > body[at - 1].line + 1
        if full or (len(cells) >= width and 2 * len(filled) > width + 1 and body[at].sep != " "):
            break
        if is_footnote(body[at], after_gap) or (body[at].sep == " " and mostly_text(filled[1:]) and len(filled) > 1):
            end = at
        elif any(is_number(cell) for cell in filled[1:]):
            if not (after_gap and len(cells) < width and " " in filled[0]):
                break
            end = at
    return body[:end]


def _fill_short_rows(body: list[Record], names: list[str], missing: frozenset[str]) -> None:
    """Some programs leave off empty cells at a row's end. That is safe where only columns of text are missing."""
    probe = [record.cells() for record in from_all_over(body, max(5, min(300, 20_000 // len(names))))]

    def cells_of(column: int) -> list[str]:
        return [row[column] for row in probe if len(row) > column and row[column] not in missing]

    needed = len(names)
    while needed > 2 and (mostly_text(cells := cells_of(needed - 1)) or not cells):
        needed -= 1
    # Without a single word in them, they may as well be samples.
    if needed == len(names) or body[0].sep == " " or replicate_stem(names[needed]) == replicate_stem(names[needed - 1]):
        return
    short = [(record, n) for record in body if needed <= (n := record.n_fields()) < len(names)]
    has_words = any(map(cells_of, range(needed, len(names)))) or len(short) < len(body)
    if has_words and short != [(body[-1], needed)]:  # a file that was cut short ends so
        for record, n in short:
            record.text += record.sep.encode() * (len(names) - n)


def _check_widths(body: list[Record], width: int) -> None:
    counts = [record.n_fields() for record in body]
    usual = Counter(counts).most_common(1)[0][0]
    for record, count in zip(body, counts, strict=True):
        if count == width and usual <= width:
            continue
        if count > width and record.text.endswith(record.sep.encode() * (count - width)):
            continue
        cells = record.trimmed()
        # Where rows end in a separator, a row that lacks a field still has as many as the header.
        if len(cells) > width or count < width or (count < usual and len(cells) < width):
            found = len(cells) if count >= width else count
            name = next((cell for cell in cells if cell), "")[:40]
            raise ReadError(f"line {record.line} ({name}) has {counted(found, 'field')} instead of {width}.")
