"""Which column names the rows, and whether those are genes or samples."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._files.records import from_all_over
from ..base import Options
from .headings import (
    hint_of,
    look_like,
    names_ids,
    names_samples,
    replicate_stem,
    squash,
    words,
)
from .roles import Roles, position

_ROW_NUMBER = re.compile(r"|x|n|no|nr|num|number|row|rowno|rownumber|index|idx|rank|unnamed0|1")


def counts_rows(cells: Sequence[str]) -> bool:
    return len(cells) > 0 and cells[0] in ("0", "1") and all(c == str(i) for i, c in enumerate(cells, int(cells[0])))


def take_ids(
    roles: Roles,
    names: list[str],
    used: list[int],
    text: set[int],
    probe: Sequence[Sequence[str]],
    head: Callable[[int], list[str]],
    options: Options,
) -> list[int]:
    """Returns the other columns."""
    if options.id_column is not None:
        roles.ids = position("id_column", options.id_column, names)
        if roles.ids != used[0] and _ROW_NUMBER.fullmatch(squash(names[used[0]])) and counts_rows(head(used[0])):
            used = used[1:]
    else:
        first, second = used[:2]
        named_next = second in text or (names[second] and names_ids(names[second]))
        if named_next and first not in text and _are_row_numbers(names[first], head(first)):
            used = used[1:]
            roles.notes.append(Note("row numbers left out", "id_column"))
        roles.ids = _guess_ids(names, used, text, probe)
        if roles.ids != used[0]:
            roles.notes.append(Note(f"names from {names[roles.ids]!r}", "id_column"))
    return [i for i in used if i != roles.ids]


def _are_row_numbers(name: str, cells: list[str]) -> bool:
    if squash(name) and _ROW_NUMBER.fullmatch(squash(name)):
        return all(cell.isdigit() for cell in cells)
    return counts_rows(cells) and (squash(name) in ("", "id") or not names_ids(name))


def _guess_ids(names: list[str], used: list[int], text: set[int], probe: Sequence[Sequence[str]]) -> int:
    first = used[0]
    if names_ids(names[first]):
        return first
    headed = [i for i in used if names[i] and names_ids(names[i]) and (i in text or len(names[i]) > 1)]
    headed.sort(key=lambda i: (i not in text, not squash(names[i]).endswith("id")))
    if first in text:
        # A leading `group` or `Chr` repeats itself, a description is prose, and names are neither.
        cells = probe[first]
        repeats = 2 * len(set(cells)) <= len(cells)
        is_prose = 3 * sum(" " in cell for cell in cells) > len(cells) and not names_samples(names[first])
        is_other = len(set(cells)) < len(cells) and not {*words(names[first]).split()} & {
            "symbol",
            "id",
            "name",
            "gene",
        }
        distinct = [i for i in (*headed, *sorted(text)) if len({*probe[i]} - {""}) == len(cells)]
        distinct = [i for i in distinct if i != first and not any(" " in cell for cell in probe[i])]
        if distinct and (repeats or is_other or (is_prose and (len(set(cells)) < len(cells) or hint_of(names[first])))):
            return distinct[0]
        if is_prose and (known := [i for i in distinct if i in headed or look_like(probe[i]) == "genes"]):
            return known[0] if look_like([names[i] for i in used]) != "genes" else first
        return headed[0] if headed and repeats else first
    if headed or text:
        return headed[0] if headed else min(text)
    stems = [re.sub(r"\d+", "", names[i]) for i in used[:2]]
    if stems[0] == stems[1] or not all(cell.isdigit() for cell in probe[first]):
        raise ReadError(
            f"the first column, {names[first]!r}, looks like values, so the rows have no names. "
            f"If it does hold the names, pass {argument('id_column', 1)}."
        )
    return first


def orient(roles: Roles, corner: str, down: Sequence[str], across: list[str], n_rows: int, options: Options) -> None:
    if options.samples_in_rows is not None:
        roles.samples_in_rows = options.samples_in_rows
        return
    rows = look_like(down)
    columns = look_like(from_all_over(across, 2000))
    is_open = rows is columns is None and not (squash(corner) not in ("", "id", "name") and names_ids(corner))
    if names_samples(corner) and len(across) > n_rows and rows != "genes" and columns != "samples":
        reason = f"the names are headed {corner!r}"
    elif columns == "genes" != rows:
        reason = "the columns are named like genes"
    elif rows == "samples" != columns:
        reason = "the rows are named like samples"
    elif is_open and len(across) >= 3 * n_rows and _share_in_series(down) >= 0.75 > _share_in_series(across):
        reason = "the rows are few, and named like replicates"
        roles.doubts.append(
            f"the rows, such as {down[0]!r}, were taken as the samples, as they are few and named like replicates. "
            f"If they are genes, pass {argument('samples_in_rows', False)}."
        )
    else:
        if is_open and len(across) >= max(200, 5 * n_rows):
            roles.doubts.append(
                f"the {len(across):,} columns, such as {across[-1]!r}, were taken as the samples. "
                f"If they are genes, pass {argument('samples_in_rows', True)}."
            )
        return
    roles.samples_in_rows = True
    roles.notes.append(Note(f"samples in rows, as {reason}", "samples_in_rows"))


def _share_in_series(names: Sequence[str]) -> float:
    stems = Counter(map(replicate_stem, names))
    return sum(n for name, n in stems.items() if n > 1 and not re.match(r"(?i)g(ene)?\W?0|probe", name)) / len(names)
