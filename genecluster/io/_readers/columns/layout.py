"""Finding the table among titles, extra header rows, comments and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.cells import is_number, mostly_text
from ...._files.records import Record, from_all_over
from ...._messages import counted
from ..base import NO_ROWS, OneColumnError, Options
from .headings import describes_samples, is_id_heading, replicate_stem, squash

_MARGIN = 200
"""The number of records at either end of a file that may be something other than data."""
_FEWEST_PROBED_ROWS = 5
_ROWS_FOR_WIDTH = 50
_BYTES_FOR_WIDTH = 80_000
_ROWS_FOR_NUMBERS = 8
"""The number of probed rows, from the end, that show which columns hold numbers."""
_ROWS_FOR_TEXT = 300
_PROBED_CELLS = 20_000
_MOST_SPACES_IN_A_LABEL = 3
_FEWEST_ROWS_FOR_A_DESIGN = 6
"""The fewest rows among which one can stand out as a design."""
_MOST_FURTHER_DESIGN_ROWS = 3

_SAMPLE_ROWS = re.compile(r"aid|eweight|eorder|batch|group|class|condition|time(point)?|replicate|compositeelementref")
_SUMMARY_ROWS = re.compile(r"(grand|column)?(totals?|sum|mean|average)|total(counts|reads)|libsize|librarysize")
_WORDS = re.compile(r"\D*([a-z]{2}|[^\x00-\x7f])\D*")
_SMALL_NUMBER = re.compile(r"\d{1,3}([.,]\d)?")


@dataclass
class Layout:
    """A table's header and its rows of data."""

    names: list[str]
    extra: list[list[str]]
    """The rows that describe the columns, such as a group over or under each sample's name."""
    body: list[Record]
    notes: list[Note]
    doubts: list[str]
    lacks_corner: bool = False
    """Whether the header had no field over the first column, as R writes it."""
    _is_checked: bool = False

    def checked(self, records: list[Record]) -> list[Record]:
        """These records of the body, once their widths are checked.

        If one is not as wide as the header, all are looked at, so that the first fault is named.
        """
        width = len(self.names)
        if not self._is_checked and any(record.n_fields() != width for record in records):
            _check_widths(self.body, width)
            self._is_checked = True
        return records


def find_layout(records: list[Record], options: Options, n_extra: int | None = None) -> Layout:
    """Find the header and the data. `n_extra` is the number of extra rows under the header, if a format declares it."""
    missing = options.missing_words
    line_length = len(records[len(records) // 2].text)
    probe = from_all_over(records, max(_FEWEST_PROBED_ROWS, min(_ROWS_FOR_WIDTH, _BYTES_FOR_WIDTH // line_length)))
    width = usual_width([record.trimmed() for record in probe if not record.is_comment])
    if width == 1 and len(records) > 1:
        raise OneColumnError
    notes = []
    doubts = []

    above: list[Record] = []
    if options.header is None:
        at, above = _guess_header(records, width, missing)
        if at > len(above):
            notes.append(Note(f"header on line {records[at].line}", "header"))
    elif options.header == 0:
        at = -1
    else:
        at = next((i for i, record in enumerate(records) if record.line >= options.header), len(records))
    body = records[at + 1 :]
    if not body:
        raise ReadError(NO_ROWS)
    header = records[at] if at >= 0 else None

    n_below = n_extra or 0
    if header and n_extra is None:
        body[:_MARGIN] = [record for record in body[:_MARGIN] if not _is_aside(record, header, width)]
        n_below = _count_describing_rows(body, probe, width, missing)
        while options.header is None and _starts_with_a_design(body[n_below : n_below + _MARGIN], width):
            doubts.append(
                f"the row {body[n_below].cells()[0]!r} was taken to describe the samples, as it is unlike the genes in "
                f"name and values. If it is a gene, pass {argument('header', header.line)}."
            )
            n_below += 1
        if n_below in (len(body), _MARGIN):
            n_below = 0
    extra = [record.cells() for record in (*above, *body[:n_below])]

    with_footer = [record for record in body[n_below:] if not _is_aside(record, header, width)]
    body = _without_footer(with_footer, width, missing)
    if n_left_out := len(with_footer) - len(body):
        notes.append(Note(f"{counted(n_left_out, 'line')} of notes or totals under the table left out"))
    if not body:
        raise ReadError(NO_ROWS)

    if header:
        names, lacks_corner = _names_in(header, body[0], width)
    else:
        names = ["", *(f"column_{number}" for number in range(2, width + 1))]
        lacks_corner = False
    _fill_short_rows(body, names, missing)
    extra = [row + [""] * (len(names) - len(row)) for row in extra]
    return Layout(names, extra, body, notes, doubts, lacks_corner)


def usual_width(rows: list[list[str]]) -> int:
    """The commonest length of the rows that have several cells."""
    lengths = Counter(map(len, rows))
    return max(lengths, key=lambda length: (length > 1, lengths[length], length), default=1)


def spans_table(cells: list[str], width: int) -> bool:
    """Whether a row is long enough to be the header, which may lack its corner."""
    return len(cells) >= max(width - 1, min(width, 2))


def _is_data(cells: list[str], width: int, missing: frozenset[str]) -> bool:
    n_numbers = sum(is_number(cell) for cell in cells[1:])
    if not n_numbers:
        return False
    return 2 * n_numbers >= width - 1 or not mostly_text(_right_half(cells, width), missing)


def _right_half(cells: list[str], width: int) -> list[str]:
    return cells[max(1, width // 2) : width]


def _guess_header(records: list[Record], width: int, missing: frozenset[str]) -> tuple[int, list[Record]]:
    """The header's position, and the rows above it that describe the columns."""
    candidates: dict[int, list[str]] = {}
    for at, record in enumerate(records[:_MARGIN]):
        cells = record.trimmed()
        filled = [cell for cell in cells if cell]
        if (record.is_comment and cells[0] != "#") or _is_setting(filled):
            continue
        is_data = _is_data(cells, width, missing)
        if 2 * len(filled) < width - 1 or not spans_table(cells, width):
            if len(cells) > 2 and 2 * len(cells) > width and not is_data and not candidates:
                candidates[at] = cells  # merged group cells, or a header that lacks names
            continue
        if not is_data:
            candidates[at] = cells
            continue

        # This is the first row of numbers: the data, or a header that names the samples by numbers.
        if not candidates and at and records[at - 1].is_comment and len(records[at - 1].trimmed()) == width:
            return at - 1, []
        if _starts_with_id_heading(cells) or (not candidates and _looks_like_numbered_samples(cells, width)):
            candidates[at] = cells
        if not candidates:
            raise ReadError(
                f"line {record.line} holds numbers where the names of the columns should be. "
                f"Pass {argument('header', record.line)} if these are the names, or {argument('header', 0)} if there "
                f"are none."
            )
        break
    if not candidates:
        if len(records) == 1:
            raise ReadError(NO_ROWS)
        raise ReadError(f"no header was found. Pass its line number as {argument('header')}.")

    def merit(at: int) -> tuple[bool, bool, bool, int]:
        cells = candidates[at]
        right = _right_half(cells, width)
        has_distinct_names = len(set(right)) == len(right) and all(right)
        is_headed = is_id_heading(cells[0]) and not _SAMPLE_ROWS.fullmatch(squash(cells[0]))
        return len(cells) in (width - 1, width), has_distinct_names, is_headed, -at

    best = max(candidates, key=merit)
    adjoining = [at for at in candidates if at < best and records[best].line - records[at].line == best - at]
    return best, [records[at] for at in adjoining if len(candidates[at]) == width]


def _is_setting(filled: list[str]) -> bool:
    """Whether a row's filled cells are a label and its value, such as `Run:,7`."""
    return len(filled) == 2 and filled[0].endswith(":")


def _starts_with_id_heading(cells: list[str]) -> bool:
    if is_number(cells[0]) and not is_id_heading(cells[0]):
        return False
    filled = [cell for cell in cells if cell]
    return any(is_id_heading(cell) and squash(cell).isalpha() and len(cell) > 1 for cell in filled[:2])


def _looks_like_numbered_samples(cells: list[str], width: int) -> bool:
    """Whether a row of numbers has a blank corner, lacks one, or has leading zeros."""
    return not cells[0] or len(cells) == width - 1 or any(re.fullmatch(r"0\d+", cell) for cell in cells[1:])


def _names_in(header: Record, first_row: Record, width: int) -> tuple[list[str], bool]:
    """A name for each column, and whether the header lacked the first."""
    names = header.trimmed()
    names[0] = names[0].lstrip("# ") or names[0]
    if len(names) >= width:
        return names, False
    if len(names) < width - 1:
        raise ReadError(
            f"the header (line {header.line}) has {len(names)} fields and the rows have {width}. "
            f"If the header is on another line, pass its number as {argument('header')}."
        )
    cells = first_row.cells()
    if header.n_fields() == len(cells) and is_number(cells[0]) and mostly_text(cells[-1:]):
        return [*names, ""], False  # the names of the rows stand last, under a blank
    return ["", *names], True


def _count_describing_rows(body: list[Record], probe: list[Record], width: int, missing: frozenset[str]) -> int:
    """The number of rows at the top of the body that describe the columns, by their label or by holding words."""
    numeric: set[int] = set()
    for record in probe[-_ROWS_FOR_NUMBERS:]:
        numeric.update(i for i, cell in enumerate(record.cells()) if is_number(cell))
    head = body[:_MARGIN]
    for count, record in enumerate(head):
        if not _describes_columns(record.cells(), width, len(numeric), missing):
            return count
    return len(head)


def _describes_columns(cells: list[str], width: int, n_numeric: int, missing: frozenset[str]) -> bool:
    label = next((cell for cell in cells if cell), "")
    is_short_label = label.count(" ") <= _MOST_SPACES_IN_A_LABEL and not label.startswith("#")
    if describes_samples(label) and is_short_label and len(cells) >= width:
        return True
    if _SAMPLE_ROWS.fullmatch(squash(label)) and cells[0] != "Aid":
        return cells[0] != "AID" or not _is_data(cells, width, missing)  # AID is also a gene's alias
    if n_numeric == 1 and cells[0]:  # one spoilt value
        return False
    present = [cell for cell in cells[1:] if cell not in missing]
    return len(present) >= max(2, width / 2) and not any(is_number(cell) for cell in present)


def _starts_with_a_design(rows: list[Record], width: int) -> bool:
    """Whether the first row is like `visit,1,1,2,2`: a word and small numbers, above other things."""
    if len(rows) < _FEWEST_ROWS_FOR_A_DESIGN:
        return False
    label, *cells = rows[0].cells()
    if len(cells) + 1 < width or not _WORDS.fullmatch(label):
        return False
    levels = Counter(cell for cell in cells if cell)
    if len(levels) < 2 or not all(map(_SMALL_NUMBER.fullmatch, levels)):
        return False

    below = [row.cells() for row in rows[1 : max(_FEWEST_ROWS_FOR_A_DESIGN, _PROBED_CELLS // width)]]
    genes = [row for row in below[:_MOST_FURTHER_DESIGN_ROWS] if not re.fullmatch(r"\D+", row[0])]
    genes += below[_MOST_FURTHER_DESIGN_ROWS:]
    has_odd_name = _form_of(label) not in {_form_of(row[0]) for row in genes}
    has_odd_values = all(any(re.search(r"[.,]\d\d", cell) for cell in row[1:]) for row in genes)
    has_replicates = min(levels.values()) > 1
    return sum([has_odd_name, has_odd_values, has_replicates]) >= 2


def _form_of(name: str) -> str:
    """The name's pattern of capitals, small letters and digits: `Aa0` for `Trp53`."""
    for run, mark in ((r"[a-z]+", "a"), (r"[A-Z]+", "A"), (r"\d+", "0")):
        name = re.sub(run, mark, name)
    return name


def _is_aside(record: Record, header: Record | None, width: int) -> bool:
    """Whether it is a comment, a rule, or the header again, as where tables were pasted together."""
    if header is not None and record.text == header.text:
        return True
    start = record.text[:4].lstrip(b'"')[:1]
    if start == record.sep.encode() and not re.search(rb"\w", record.text):  # no name, and dashes for values
        return True
    if start not in (b"#", b"/"):
        return False
    cells = record.cells()
    return record.is_comment and (len(cells) < width or not any(is_number(cell) for cell in cells[1:]))


def is_footnote(record: Record, after_gap: bool) -> bool:
    """Whether a row under a table is a note. `after_gap` says that a blank line is above it."""
    filled = [cell for cell in record.cells() if cell]
    if any(is_number(cell) for cell in filled[1:]):
        return after_gap and _is_setting(filled)
    return after_gap or record.is_comment or bool(re.search(r"\s|^[*(†=-]|:$", " ".join(filled)))


def _without_footer(body: list[Record], width: int, missing: frozenset[str]) -> list[Record]:
    """The body without the totals and notes at its end."""
    end = len(body)
    for at in range(len(body) - 1, max(-1, len(body) - _MARGIN), -1):
        record = body[at]
        cells = record.cells()
        filled = [cell for cell in cells if cell]
        if filled and _SUMMARY_ROWS.fullmatch(squash(filled[0])) and end == at + 1:
            end = at
            continue

        is_spaced = record.sep == " "  # then any sentence has many cells
        marks_missing_values = any(cell in missing for cell in cells[1:] if cell)
        is_mostly_filled = 2 * len(filled) > width + 1 and not is_spaced
        if len(cells) >= width and (marks_missing_values or is_mostly_filled):
            break
        after_gap = at > 0 and record.line > body[at - 1].line + 1
        if is_footnote(record, after_gap) or (is_spaced and mostly_text(filled[1:])):
            end = at
        elif any(is_number(cell) for cell in filled[1:]):
            is_note_with_a_number = after_gap and len(cells) < width and " " in filled[0]
            if not is_note_with_a_number:
                break
            end = at
    return body[:end]


def _fill_short_rows(body: list[Record], names: list[str], missing: frozenset[str]) -> None:
    """Add the empty cells that some programs leave off at a row's end, where only columns of text are missing."""
    width = len(names)
    n_probed = max(_FEWEST_PROBED_ROWS, min(_ROWS_FOR_TEXT, _PROBED_CELLS // width))
    probe = [record.cells() for record in from_all_over(body, n_probed)]

    def cells_of(column: int) -> list[str]:
        return [row[column] for row in probe if len(row) > column and row[column] not in missing]

    n_needed = width
    while n_needed > 2:
        cells = cells_of(n_needed - 1)
        if cells and not mostly_text(cells):
            break
        n_needed -= 1
    if n_needed == width or body[0].sep == " ":
        return
    if replicate_stem(names[n_needed]) == replicate_stem(names[n_needed - 1]):
        return

    short = [record for record in body if n_needed <= record.n_fields() < width]
    # Without a single word in them, the last columns may as well be samples.
    has_words = any(map(cells_of, range(n_needed, width))) or len(short) < len(body)
    may_be_cut_short = short == [body[-1]] and body[-1].n_fields() == n_needed
    if has_words and not may_be_cut_short:
        for record in short:
            record.text += record.sep.encode() * (width - record.n_fields())


def _check_widths(body: list[Record], width: int) -> None:
    """Refuse the first row with too few or too many fields. Separators at a row's end do no harm."""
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
            n_found = len(cells) if count >= width else count
            name = next((cell for cell in cells if cell), "")[:40]
            raise ReadError(f"line {record.line} ({name}) has {counted(n_found, 'field')} instead of {width}.")
