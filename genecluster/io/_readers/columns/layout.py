"""Finding the table among titles, extra header rows, comments and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

from ...._advice import argument
from ...._files.cells import is_number, mostly_text
from ...._files.opening import Note, ReadError
from ...._files.records import Record, from_all_over
from ...._messages import counted
from ..reading import NO_ROWS, OneColumnError, Options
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

# These two match the squashed label of a row.
_SAMPLE_ROWS = re.compile(r"aid|eweight|eorder|batch|group|class|condition|time(point)?|replicate|compositeelementref")
_SUMMARY_ROWS = re.compile(r"(grand|column)?(totals?|sum|mean|average)|total(counts|reads)|libsize|librarysize")

_WORDS = re.compile(r"\D*([a-z]{2}|[^\x00-\x7f])\D*")
"""Text without digits that is not all capitals, such as `visit`, unlike the symbol `ACTB`."""
_SMALL_NUMBER = re.compile(r"\d{1,3}([.,]\d)?")  # `12` or `0.5`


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
        """Check that these records of the body are as wide as the header, and return them.

        If any is not, the whole body is checked, so that the error names the first faulty line.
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
    n_probed = max(_FEWEST_PROBED_ROWS, min(_ROWS_FOR_WIDTH, _BYTES_FOR_WIDTH // line_length))
    probe = from_all_over(records, n_probed)
    width = usual_width([record.trimmed() for record in probe if not record.is_comment])
    if width == 1 and len(records) > 1:
        raise OneColumnError
    notes = []
    doubts = []

    # Find the header. Its position is -1 if the table has none.
    above: list[Record] = []
    if options.header is None:
        position, above = _guess_header(records, width, missing)
        if position > len(above):
            notes.append(Note(f"header on line {records[position].line}", "header"))
    elif options.header == 0:
        position = -1
    else:
        position = next((i for i, record in enumerate(records) if record.line >= options.header), len(records))
    body = records[position + 1 :]
    if not body:
        raise ReadError(NO_ROWS)
    header = records[position] if position >= 0 else None

    # Count the rows under the header that describe the columns.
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
        if n_below in (len(body), _MARGIN):  # no data came after these rows, so they are the data
            n_below = 0
    extra = [record.cells() for record in (*above, *body[:n_below])]

    # Leave out comments and the footer.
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
    """Whether a row is mostly numbers, or at least its right half is, as annotation stands on the left."""
    n_numbers = sum(is_number(cell) for cell in cells[1:])
    if not n_numbers:
        return False
    return 2 * n_numbers >= width - 1 or not mostly_text(_right_half(cells, width), missing)


def _right_half(cells: list[str], width: int) -> list[str]:
    return cells[max(1, width // 2) : width]


def _guess_header(records: list[Record], width: int, missing: frozenset[str]) -> tuple[int, list[Record]]:
    """Return the position of the header, and the rows directly above it that describe the columns."""
    candidates = _header_candidates(records, width, missing)
    if not candidates:
        if len(records) == 1:
            raise ReadError(NO_ROWS)
        raise ReadError(f"no header was found. Pass its line number as {argument('header')}.")

    def merit(position: int) -> tuple[bool, bool, bool, int]:
        cells = candidates[position]
        has_full_width = len(cells) in (width - 1, width)
        right = _right_half(cells, width)
        has_distinct_names = len(set(right)) == len(right) and all(right)
        heads_ids = is_id_heading(cells[0]) and not _SAMPLE_ROWS.fullmatch(squash(cells[0]))
        return has_full_width, has_distinct_names, heads_ids, -position

    best = max(candidates, key=merit)
    above = []
    for position, cells in candidates.items():
        has_no_gap = records[best].line - records[position].line == best - position
        if position < best and has_no_gap and len(cells) == width:
            above.append(records[position])
    return best, above


def _header_candidates(records: list[Record], width: int, missing: frozenset[str]) -> dict[int, list[str]]:
    """Collect the cells of the rows that may be the header, by position, down to the first row of numbers."""
    candidates: dict[int, list[str]] = {}
    for position, record in enumerate(records[:_MARGIN]):
        cells = record.trimmed()
        filled = [cell for cell in cells if cell]
        is_comment = record.is_comment and cells[0] != "#"  # a lone `#` heads a column of row numbers
        if is_comment or _is_setting(filled):
            continue

        is_data = _is_data(cells, width, missing)
        is_full = 2 * len(filled) >= width - 1 and spans_table(cells, width)
        if is_full and is_data:
            return candidates | _header_at_first_numbers(records, position, width, has_candidates=bool(candidates))

        # A row that is not full may have merged cells for the groups, or be a header that lacks names.
        reaches_past_middle = len(cells) > 2 and 2 * len(cells) > width
        may_be_first_candidate = reaches_past_middle and not candidates
        if not is_data and (is_full or may_be_first_candidate):
            candidates[position] = cells
    return candidates


def _header_at_first_numbers(
    records: list[Record], position: int, width: int, *, has_candidates: bool
) -> dict[int, list[str]]:
    """Return the further candidate for the header, if any, that the first row of numbers gives.

    The header may be written as a comment just above this row, or be this row, if it names the samples by numbers.
    Raises if neither is so, and no row above is a candidate.
    """
    record = records[position]
    cells = record.trimmed()
    if has_candidates:
        return {position: cells} if _starts_with_id_heading(cells) else {}

    if position > 0 and records[position - 1].is_comment:
        comment = records[position - 1].trimmed()
        if len(comment) == width:
            return {position - 1: comment}
    if _starts_with_id_heading(cells) or _looks_like_numbered_samples(cells, width):
        return {position: cells}
    raise ReadError(
        f"line {record.line} holds numbers where the names of the columns should be. "
        f"Pass {argument('header', record.line)} if these are the names, or {argument('header', 0)} if there "
        f"are none."
    )


def _is_setting(filled: list[str]) -> bool:
    """Whether a row's filled cells are a label and its value, such as `Run:,7`."""
    return len(filled) == 2 and filled[0].endswith(":")


def _starts_with_id_heading(cells: list[str]) -> bool:
    """Whether one of a row's first two filled cells is a heading over names, such as `gene_id`."""
    if is_number(cells[0]) and not is_id_heading(cells[0]):
        return False
    filled = [cell for cell in cells if cell]
    return any(is_id_heading(cell) and squash(cell).isalpha() and len(cell) > 1 for cell in filled[:2])


def _looks_like_numbered_samples(cells: list[str], width: int) -> bool:
    """Whether a row of numbers has a blank corner, lacks one, or has leading zeros."""
    has_leading_zeros = any(re.fullmatch(r"0\d+", cell) for cell in cells[1:])
    return not cells[0] or len(cells) == width - 1 or has_leading_zeros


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

    # The header is one name short.
    cells = first_row.cells()
    ends_in_name = is_number(cells[0]) and mostly_text(cells[-1:])
    if header.n_fields() == len(cells) and ends_in_name:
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
    """Whether a row describes the columns. `n_numeric` is the number of the table's columns that hold numbers."""
    label = next((cell for cell in cells if cell), "")
    is_short_label = label.count(" ") <= _MOST_SPACES_IN_A_LABEL and not label.startswith("#")
    if describes_samples(label) and is_short_label and len(cells) >= width:
        return True
    if _SAMPLE_ROWS.fullmatch(squash(label)) and cells[0] != "Aid":
        return cells[0] != "AID" or not _is_data(cells, width, missing)  # AID is also a gene's alias
    if n_numeric == 1 and cells[0]:  # with one column of values, a word is more likely a spoilt value
        return False
    present = [cell for cell in cells[1:] if cell not in missing]
    return len(present) >= max(2, width / 2) and not any(is_number(cell) for cell in present)


def _starts_with_a_design(rows: list[Record], width: int) -> bool:
    """Whether the first row is like `visit,1,1,2,2`: a word and small numbers, unlike the genes below it."""
    if len(rows) < _FEWEST_ROWS_FOR_A_DESIGN:
        return False
    label, *cells = rows[0].cells()
    if len(cells) + 1 < width or not _WORDS.fullmatch(label):
        return False
    levels = Counter(cell for cell in cells if cell)
    if len(levels) < 2 or not all(map(_SMALL_NUMBER.fullmatch, levels)):
        return False

    # Compare the row with the genes below. The next few rows may be part of the design too, if their labels are words.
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
    """Whether a record is a comment, a rule, or a repeat of the header, as where tables were pasted together."""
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
    reads_as_note = re.search(r"\s|^[*(†=-]|:$", " ".join(filled))  # several words, `*p<0.05` or `Notes:`
    return after_gap or record.is_comment or bool(reads_as_note)


def _without_footer(body: list[Record], width: int, missing: frozenset[str]) -> list[Record]:
    """The body without the totals and notes that end it."""
    end = len(body)
    for position in range(len(body) - 1, max(-1, len(body) - _MARGIN), -1):
        record = body[position]
        cells = record.cells()
        filled = [cell for cell in cells if cell]
        is_last = end == position + 1
        if is_last and filled and _SUMMARY_ROWS.fullmatch(squash(filled[0])):
            end = position
            continue

        is_spaced = record.sep == " "  # then any sentence has many cells
        marks_missing_values = any(cell in missing for cell in cells[1:] if cell)
        is_mostly_filled = 2 * len(filled) > width + 1 and not is_spaced
        if len(cells) >= width and (marks_missing_values or is_mostly_filled):
            break

        after_gap = position > 0 and record.line > body[position - 1].line + 1
        if is_footnote(record, after_gap) or (is_spaced and mostly_text(filled[1:])):
            end = position
        elif any(is_number(cell) for cell in filled[1:]):
            is_note_with_a_number = after_gap and len(cells) < width and " " in filled[0]
            if not is_note_with_a_number:
                break
            end = position
    return body[:end]


def _fill_short_rows(body: list[Record], names: list[str], missing: frozenset[str]) -> None:
    """Add the empty cells that some programs leave off a row's end, if only columns of text are affected."""
    width = len(names)
    n_probed = max(_FEWEST_PROBED_ROWS, min(_ROWS_FOR_TEXT, _PROBED_CELLS // width))
    probe = [record.cells() for record in from_all_over(body, n_probed)]

    def cells_of(column: int) -> list[str]:
        return [row[column] for row in probe if len(row) > column and row[column] not in missing]

    # Every row must reach the last column of numbers.
    n_needed = width
    while n_needed > 2:
        cells = cells_of(n_needed - 1)
        if cells and not mostly_text(cells):
            break
        n_needed -= 1
    if n_needed == width or body[0].sep == " ":
        return
    continues_series = replicate_stem(names[n_needed]) == replicate_stem(names[n_needed - 1])
    if continues_series:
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
        # Where rows end in a separator, a row that lacks a field still has as many fields as the header.
        hides_a_gap = count < usual and len(cells) < width
        if len(cells) > width or count < width or hides_a_gap:
            n_found = len(cells) if count >= width else count
            name = next((cell for cell in cells if cell), "")[:40]
            raise ReadError(f"line {record.line} ({name}) has {counted(n_found, 'field')} instead of {width}.")
