"""Joining a sample sheet to the samples, by name."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from ...._advice import argument
from ...._files.base import Note, ReadError
from ...._messages import first_few, suggest
from ..annotation import as_name, key_value_pairs, tidy
from ..columns.headings import names_samples, squash
from ..columns.row_names import counts_rows
from .matching import bare_name, is_barcode, pair_names
from .merging import is_from_the_gdc, one_row_a_case, one_row_each, texts_of

# Columns of `.obs` that name samples too: GEO's titles, and the files that were counted.
_OTHER_NAMES = ("title", "file")


@dataclass
class _Match:
    """One column of one sheet, paired with one of our lists of names."""

    sheet: pd.DataFrame
    position: int
    ids: list[str]
    ours: list[str]
    pairs: dict[str, list[str]]

    @property
    def heading(self) -> str:
        return as_name(self.sheet.columns[self.position])

    def merit(self) -> tuple[int, int, int, bool]:
        n_exact = sum(found == [name] for name, found in self.pairs.items())
        return len(self.pairs), len({found[0] for found in self.pairs.values()}), n_exact, names_samples(self.heading)


def join_sheet(
    obs: pd.DataFrame,
    aliases: list[list[str]],
    sheets: list[pd.DataFrame],
    column: str | None,
    genes: pd.Index,
    notes: list[Note],
) -> tuple[pd.DataFrame, list[str]]:
    """`obs` with the columns of the best-matching sheet, and what deserves a warning."""
    match = _best_match(obs, aliases, sheets, column, genes)
    heading = repr(match.heading) if match.heading else "its unnamed column"
    is_turned = all(match.sheet is not sheet for sheet in sheets)
    notes.append(Note(f"sheet joined on {'its top row' if is_turned else heading}", "sample_column"))
    used = {name for found in match.pairs.values() for name in found}
    if unused := [name for name in dict.fromkeys(match.ids) if name and name not in used]:
        notes.append(Note(f"the sheet's {first_few(unused)} not in the data"))
    doubts = []
    inexact = {name: found[0] for name, found in match.pairs.items() if found != [name]}
    inexact = dict(sorted(inexact.items(), key=lambda pair: match.ids.index(pair[1])))
    if shortened := [name for name in inexact if is_barcode(name) and len(name) != len(inexact[name])]:
        notes.append(Note(f"barcodes matched by their start, as {shortened[0]!r} with {inexact[shortened[0]]!r}"))
    elif inexact and all(bare_name(name) == bare_name(theirs) for name, theirs in inexact.items()):
        notes.append(Note(f"the sheet's {next(iter(inexact.values()))!r} taken as {next(iter(inexact))!r}"))
    elif inexact:
        doubts.append(
            "names were matched without regard to case, punctuation and leading zeros: "
            f"the sheet's {next(iter(inexact.values()))!r} is taken to be {next(iter(inexact))!r}."
        )
    if absent := [sample for sample, name in zip(obs.index, match.ours, strict=True) if name not in match.pairs]:
        doubts.append(f"the sheet has no row for {first_few(absent)}, whose annotation is left missing.")

    others = [
        i for i, name in enumerate(match.sheet.columns)
        if i != match.position and (squash(str(name)) or not counts_rows(texts_of(match.sheet, i)))
    ]  # fmt: skip
    places = defaultdict(list)
    for row, name in enumerate(match.ids):
        places[name].append(row)
    rows = {name: [row for other in found for row in places[other]] for name, found in match.pairs.items()}
    merge = one_row_a_case if is_from_the_gdc(match.sheet) else one_row_each
    sheet = merge(match.sheet.iloc[:, others], rows, notes, doubts).reindex(match.ours)
    added = tidy(_split_pairs(sheet.set_axis(obs.index))).set_axis(obs.index)
    if replaced := [name for name in added.columns if name in obs.columns]:
        notes.append(Note(f"{first_few(replaced)} replaced from the sheet"))
    return pd.concat([obs.drop(columns=replaced), added], axis=1), doubts


def _turned(sheet: pd.DataFrame, samples: set[str]) -> pd.DataFrame:
    """For a sheet with the samples across the top. The column at either end that is no sample has the headings."""
    rows = [[name, *texts_of(sheet, i)] for i, name in enumerate(map(as_name, sheet.columns))]
    end = next((end for end in (0, -1) if rows[end][0] not in samples), None)
    headings = [""] * len(rows[0]) if end is None else rows.pop(end)
    return pd.DataFrame(rows, columns=headings, dtype=object)


def _best_match(
    obs: pd.DataFrame, aliases: list[list[str]], sheets: list[pd.DataFrame], column: str | None, genes: pd.Index
) -> _Match:
    ours = [list(obs.index), *([as_name(cell) for cell in obs[name]] for name in _OTHER_NAMES if name in obs)]
    ours = [names for names in (*ours, *aliases) if len(set(names)) == len(names)]
    places = [(sheet, i) for sheet in sheets for i in range(sheet.shape[1])]
    for sheet in sheets:
        top = [as_name(name) for name in sheet.columns]
        if across := {name for names in ours for found in pair_names(names, top).values() for name in found}:
            places.append((_turned(sheet, across), 0))
    candidates = [(sheet, i, texts_of(sheet, i)) for sheet, i in places if column in (None, as_name(sheet.columns[i]))]
    if not candidates:
        known = [name for sheet in sheets for name in sheet.columns]
        raise ReadError(f"it has no column {column!r} ({argument('sample_column')}). {suggest(column, known)}")
    if len(candidates) > 1:  # row numbers would match samples called 1, 2, 3: that is a join by position
        named = [c for c in candidates if squash(str(c[0].columns[c[1]])) or not counts_rows(c[2])]
        candidates = named if any(names_samples(str(c[0].columns[c[1]])) for c in named) else candidates

    matches = [_Match(sheet, i, ids, names, pair_names(names, ids)) for names in ours for sheet, i, ids in candidates]
    if (best := max(matches, key=_Match.merit)).pairs:
        return best
    if any(2 * genes.isin(ids).sum() > len(genes) for _, _, ids in candidates):
        raise ReadError(f"it names the table's rows, not its columns. Set {argument('samples_in_rows')} the other way.")
    raise ReadError(
        f"none of its names ({first_few(sorted(best.ids))}) is a sample's name ({first_few(obs.index)}). "
        f"Sheets are joined by name, never by position: make the names agree, or set {argument('sample_column')}."
    )


def _split_pairs(sheet: pd.DataFrame) -> pd.DataFrame:
    """A column of `age: 4; sex: F`, as sheets from GEO have, becomes a column for each."""
    parts = []
    for i in range(sheet.shape[1]):
        cells = texts_of(sheet, i)
        found = [dict(key_value_pairs(cell)) for cell in cells]
        is_packed = max(map(len, found)) > 1 and all(
            pairs or not cell for pairs, cell in zip(found, cells, strict=True)
        )
        parts.append(pd.DataFrame(found, index=sheet.index, dtype=object) if is_packed else sheet.iloc[:, [i]])
    return pd.concat(parts, axis=1) if parts else sheet
