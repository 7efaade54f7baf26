"""Which column names the rows, and whether those are genes or samples."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...._advice import argument
from ...._files.opening import Note, ReadError
from ...._files.records import from_all_over
from ..reading import column_position
from .headings import hint_of, is_id_heading, is_sample_heading, kind_of_names, replicate_stem, squash, words

_ROW_NUMBER_HEADING = re.compile(r"|x|n|no|nr|num|number|row|rowno|rownumber|index|idx|rank|unnamed0|1")
"""A squashed heading over row numbers, such as a blank, `No.`, R's `X` or pandas' `Unnamed: 0`."""
_WORDS_FOR_NAMES = {"symbol", "id", "name", "gene"}
_PROBED_HEADINGS = 2000

# Where neither the names nor their heading tell genes from samples, the table's shape may.
_WIDE = 3
"""The columns for each row from which rows that are named like replicates are taken as the samples."""
_LEAST_IN_SERIES = 0.75
_VERY_WIDE = 5
"""The columns for each row from which many columns are doubtful as samples."""
_MANY_COLUMNS = 200


@dataclass(frozen=True)
class Probe:
    """The part of a table from which the roles of its columns are guessed."""

    names: list[str]
    cells: Sequence[Sequence[str]]
    """Some cells of each column, from all over the table."""
    first_cells: Callable[[int], list[str]]
    """A function that gives a column's first cells, in order."""
    n_rows: int


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def find_ids(
    probe: Probe, used: list[int], text: set[int], id_column: str | int | None, notes: list[Note]
) -> tuple[int, list[int]]:
    """Return the column of names among the `used` columns, and the other used columns without any of row numbers.

    `text` has the columns that are mostly text.
    """
    names = probe.names
    first, second = used[:2]
    if id_column is not None:
        ids = column_position("id_column", id_column, names)
        is_headed_as_numbers = _ROW_NUMBER_HEADING.fullmatch(squash(names[first]))
        if ids != first and is_headed_as_numbers and are_row_numbers(probe.first_cells(first)):
            used = used[1:]
    else:
        names_follow = second in text or (names[second] and is_id_heading(names[second]))
        if names_follow and first not in text and _only_numbers_rows(names[first], probe.first_cells(first)):
            used = used[1:]
            notes.append(Note("row numbers left out", "id_column"))
        ids = _guess_ids(probe, used, text)
        if ids != used[0]:
            notes.append(Note(f"names from {names[ids]!r}", "id_column"))
    return ids, [i for i in used if i != ids]


def _only_numbers_rows(heading: str, cells: list[str]) -> bool:
    """Whether a column of numbers holds row numbers, and not ids."""
    word = squash(heading)
    if word and _ROW_NUMBER_HEADING.fullmatch(word):
        return all(cell.isdigit() for cell in cells)
    return are_row_numbers(cells) and (word in ("", "id") or not is_id_heading(heading))


def _guess_ids(probe: Probe, used: list[int], text: set[int]) -> int:
    """Guess the column of names, from the headings and from which columns are `text`."""
    names = probe.names
    first = used[0]
    if is_id_heading(names[first]):
        return first

    headed = [i for i in used if names[i] and is_id_heading(names[i]) and (i in text or len(names[i]) > 1)]
    headed.sort(key=lambda i: (i not in text, not squash(names[i]).endswith("id")))
    if first in text:
        return _first_or_better(probe, used, text, headed)
    if headed:
        return headed[0]
    if text:
        return min(text)

    stems = [re.sub(r"\d+", "", names[i]) for i in used[:2]]
    if stems[0] == stems[1] or not all(cell.isdigit() for cell in probe.cells[first]):
        raise ReadError(
            f"the first column, {names[first]!r}, looks like values, so the rows have no names. "
            f"If it does hold the names, pass {argument('id_column', 1)}."
        )
    return first


def _first_or_better(probe: Probe, used: list[int], text: set[int], headed: list[int]) -> int:
    """Return the first column, which is text, unless another column suits better as names.

    A leading `group` or `Chr` repeats its cells, and a description is prose, whereas names are distinct single words.
    `headed` lists the columns that are headed as ids.
    """
    first = used[0]
    heading = probe.names[first]
    cells = probe.cells[first]
    has_repeats = len(set(cells)) < len(cells)
    mostly_repeats = 2 * len(set(cells)) <= len(cells)
    is_prose = 3 * sum(" " in cell for cell in cells) > len(cells) and not is_sample_heading(heading)

    def could_be_names(column: Sequence[str]) -> bool:
        return len(set(column) - {""}) == len(cells) and not any(" " in cell for cell in column)

    rivals = [i for i in (*headed, *sorted(text)) if i != first and could_be_names(probe.cells[i])]
    repeats_other_things = has_repeats and _WORDS_FOR_NAMES.isdisjoint(words(heading).split())
    is_description = is_prose and (has_repeats or hint_of(heading))
    if rivals and (mostly_repeats or repeats_other_things or is_description):
        return rivals[0]
    if is_prose:
        likely = [i for i in rivals if i in headed or kind_of_names(probe.cells[i]) == "genes"]
        if likely:
            has_genes_across = kind_of_names([probe.names[i] for i in used]) == "genes"
            return first if has_genes_across else likely[0]
    if headed and mostly_repeats:
        return headed[0]
    return first


def guess_samples_in_rows(probe: Probe, ids: int, others: list[int], notes: list[Note], doubts: list[str]) -> bool:
    """Whether the rows are samples. They are genes, unless the names or the table's shape say otherwise."""
    corner = probe.names[ids]
    down = probe.cells[ids]
    across = [probe.names[i] for i in others]
    rows = kind_of_names(down)
    columns = kind_of_names(from_all_over(across, _PROBED_HEADINGS))
    corner_tells = squash(corner) not in ("", "id", "name") and is_id_heading(corner)
    is_open = rows is None and columns is None and not corner_tells

    is_wide = len(across) >= _WIDE * probe.n_rows

    may_be_turned = rows != "genes" and columns != "samples"
    if is_sample_heading(corner) and len(across) > probe.n_rows and may_be_turned:
        reason = f"the names are headed {corner!r}"
    elif columns == "genes" and rows != "genes":
        reason = "the columns are named like genes"
    elif rows == "samples" and columns != "samples":
        reason = "the rows are named like samples"
    elif is_open and is_wide and _are_in_series(down) and not _are_in_series(across):
        reason = "the rows are few, and named like replicates"
        doubts.append(
            f"the rows, such as {down[0]!r}, were taken as the samples, as they are few and named like replicates. "
            f"If they are genes, pass {argument('samples_in_rows', False)}."
        )
    else:
        if is_open and len(across) >= max(_MANY_COLUMNS, _VERY_WIDE * probe.n_rows):
            doubts.append(
                f"the {len(across):,} columns, such as {across[-1]!r}, were taken as the samples. "
                f"If they are genes, pass {argument('samples_in_rows', True)}."
            )
        return False
    notes.append(Note(f"samples in rows, as {reason}", "samples_in_rows"))
    return True


def _are_in_series(names: Sequence[str]) -> bool:
    """Whether most names are numbered like replicates. `gene1` and `probe1` do not count."""
    stems = Counter(map(replicate_stem, names))
    n_in_series = sum(n for stem, n in stems.items() if n > 1 and not re.match(r"(?i)g(ene)?\W?0|probe", stem))
    return n_in_series / len(names) >= _LEAST_IN_SERIES
