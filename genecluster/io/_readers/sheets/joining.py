"""Joining a sample sheet to the samples, by name. A sample's several rows become one."""

import re
from collections import defaultdict
from collections.abc import Hashable
from itertools import chain

import pandas as pd

from ...._advice import argument
from ...._files.opening import Note, ReadError
from ...._messages import first_few
from ..columns.headings import describes_samples, words
from ..names_and_types import BLANK_LABELS, as_name, column_texts, key_value_pairs, tidy
from .matching import Match, agree_only_loosely, best_match, is_barcode, numbers_the_rows

_ABOUT_RUNS = re.compile(r"\b(lanes?|runs?|fastq|fq|files?|filename|path|flow ?cell|units?|library|reads?|tech\w*)\b")
_RUN = re.compile(r"(?i).+\.(f(ast)?q|bam|cram|sra)(\.gz)?|[SED]RR\d+|L(ane)?_?0*\d")  # `a.fq.gz`, `SRR123` or `L001`
_MAY_DIFFER_BY_RUN = re.compile("batch|plate|rep")
_FEWEST_ROW_IDS = 4
"""The fewest distinct cells that are taken as ids of the rows."""
_GDC_CASE = re.compile(r"(cases?[._])?submitter_id")

Rows = dict[str, list[int]]
"""The sheet's rows for each sample."""


def join_sheet(
    obs: pd.DataFrame,
    aliases: list[list[str]],
    sheets: list[pd.DataFrame],
    column: str | None,
    genes: pd.Index,
    notes: list[Note],
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Return `obs` with the best-matching sheet's columns, the doubts to warn of, and the samples that it lacks."""
    match = best_match(obs, aliases, sheets, column, genes)
    doubts: list[str] = []
    _note_match(match, notes, doubts)
    absent = [sample for sample, name in zip(obs.index, match.samples, strict=True) if name not in match.pairs]
    if absent:
        doubts.append(f"the sheet has no row for {first_few(absent)}, whose annotation is left missing.")

    sheet = match.column.sheet
    others = [i for i in range(sheet.shape[1]) if i != match.column.position and not numbers_the_rows(sheet, i)]
    if any(_GDC_CASE.fullmatch(as_name(heading)) for heading in sheet.columns):
        merged = _merge_gdc_cases(sheet.iloc[:, others], _rows_of(match), notes)
    else:
        merged = _merge_runs(sheet.iloc[:, others], match, notes, doubts)

    aligned = _split_pairs(merged.reindex(match.samples))
    added = _in_order_of(sheet, list(aligned.columns), tidy(aligned)).set_axis(obs.index)
    replaced = [name for name in added.columns if name in obs.columns]
    if replaced:
        notes.append(Note(f"{first_few(replaced)} replaced from the sheet"))
    return pd.concat([obs.drop(columns=replaced), added], axis=1), doubts, absent


def _note_match(match: Match, notes: list[Note], doubts: list[str]) -> None:
    """Note the column that was joined on, its names that are left over, and any names that matched inexactly."""
    column = match.column
    if column.is_top_row:
        joined_on = "its top row"
    elif column.heading:
        joined_on = repr(column.heading)
    else:
        joined_on = "its unnamed column"
    notes.append(Note(f"sheet joined on {joined_on}", "sample_column"))

    used = set(chain.from_iterable(match.pairs.values()))
    unused = [name for name in dict.fromkeys(column.cells) if name and name not in used]
    if unused:
        notes.append(Note(f"the sheet's {first_few(unused)} not in the data", quotes_sheet=True))

    inexact = [(name, spellings[0]) for name, spellings in match.pairs.items() if spellings != [name]]
    if not inexact:
        return
    inexact.sort(key=lambda pair: column.cells.index(pair[1]))
    shortened = [(name, cell) for name, cell in inexact if is_barcode(name) and len(name) != len(cell)]
    respelled = [(name, cell) for name, cell in inexact if agree_only_loosely(name, cell)]
    in_data, in_sheet = (shortened or respelled or inexact)[0]
    if shortened:
        notes.append(Note(f"barcodes matched by their start, as {in_data!r} with {in_sheet!r}", quotes_sheet=True))
    elif not respelled:
        notes.append(Note(f"the sheet's {in_sheet!r} taken as {in_data!r}", quotes_sheet=True))
    else:
        doubts.append(
            "names were matched without regard to case, punctuation and leading zeros: "
            f"the sheet's {in_sheet!r} is taken to be {in_data!r}."
        )


def _rows_of(match: Match) -> Rows:
    rows_by_cell = defaultdict(list)
    for row, cell in enumerate(match.column.cells):
        rows_by_cell[cell].append(row)
    rows: Rows = {}
    for name, spellings in match.pairs.items():
        rows[name] = [row for spelling in spellings for row in rows_by_cell[spelling]]
    return rows


def _merge_runs(sheet: pd.DataFrame, match: Match, notes: list[Note], doubts: list[str]) -> pd.DataFrame:
    """Merge the rows of each sample's lanes or runs into one. Rows that contradict each other are refused."""
    rows = _rows_of(match)
    first_rows = [sample_rows[0] for sample_rows in rows.values()]
    merged = sheet.iloc[first_rows].set_axis(pd.Index(list(rows), dtype=object))
    repeated = [sample for sample, sample_rows in rows.items() if len(sample_rows) > 1]
    if not repeated:
        return merged

    about_runs = []
    conflicts: dict[str, list[str]] = {}
    for i, heading in enumerate(map(as_name, sheet.columns)):
        cells = column_texts(sheet, i)
        values = {sample: _distinct_values(cells, sample_rows) for sample, sample_rows in rows.items()}
        differing = [sample for sample in repeated if len(values[sample]) > 1]
        if differing and _describes_runs(heading, cells):
            about_runs.append(heading)
            merged.isetitem(i, ["; ".join(distinct) for distinct in values.values()])
            continue
        if differing:
            conflicts[heading] = differing
        is_filled_further_down = any(values[sample] and not cells[rows[sample][0]] for sample in repeated)
        if differing or is_filled_further_down:
            merged.isetitem(i, [_agreed(distinct) for distinct in values.values()])

    for heading, samples in conflicts.items():
        must_agree = describes_samples(heading) and not _MAY_DIFFER_BY_RUN.search(heading.lower())
        if must_agree or not about_runs:
            raise ReadError(
                f"it has differing rows for {first_few(samples)}, in the column {heading!r}. Correct them, or set "
                f"{argument('sample_column')} if the samples' names are not those under {match.column.heading!r}."
            )
        doubts.append(
            f"the sheet's rows for {first_few(samples)} differ in {heading!r}, which is left missing for them."
        )
    if about_runs:
        notes.append(
            Note(f"the sheet's several rows for {first_few(repeated)} merged, listing {first_few(about_runs)}")
        )
    return merged


def _describes_runs(heading: str, cells: list[str]) -> bool:
    """Whether a column is about lanes or runs: by its heading, by its cells, or by telling all rows apart."""
    if _ABOUT_RUNS.search(words(heading)) or all(map(_RUN.fullmatch, filter(None, cells))):
        return True
    return len(set(cells)) == len(cells) >= _FEWEST_ROW_IDS and not describes_samples(heading)


def _merge_gdc_cases(sheet: pd.DataFrame, rows: Rows, notes: list[Note]) -> pd.DataFrame:
    """Merge the rows of each case in the GDC's clinical table, which has a row for each treatment of each diagnosis."""
    headings = [as_name(heading) for heading in sheet.columns]
    columns = []
    for i, heading in enumerate(headings):
        cells = ["" if cell in BLANK_LABELS else cell for cell in column_texts(sheet, i)]
        columns.append(cells)
        if heading.endswith("diagnosis_is_primary_disease"):
            rows = _primary_rows(rows, cells)

    merged = []
    differing = []
    for heading, cells in zip(headings, columns, strict=True):
        values = [_distinct_values(cells, case_rows) for case_rows in rows.values()]
        merged.append([_agreed(distinct) for distinct in values])
        if any(len(distinct) > 1 for distinct in values):
            differing.append(heading)
    if differing:
        notes.append(Note(f"each case's rows merged, with {first_few(differing)} left missing where they differ"))
    return pd.DataFrame(merged, index=headings, columns=pd.Index(list(rows), dtype=object), dtype=object).T


def _primary_rows(rows: Rows, is_primary: list[str]) -> Rows:
    """Keep only the rows of each case's primary disease, for the cases that have such rows."""
    kept = {}
    for case, case_rows in rows.items():
        primary = [row for row in case_rows if is_primary[row].lower() == "true"]
        kept[case] = primary or case_rows
    return kept


def _distinct_values(cells: list[str], rows: list[int]) -> list[str]:
    return list(dict.fromkeys(cells[row] for row in rows if cells[row]))


def _agreed(values: list[str]) -> str:
    """The one value, or "" where there are none or several."""
    return values[0] if len(values) == 1 else ""


def _in_order_of(sheet: pd.DataFrame, headings: list[Hashable], added: pd.DataFrame) -> pd.DataFrame:
    """Put each column's categories in the order of the whole sheet, whose first rows the data may lack.

    `headings` are those that the columns of `added` have in the sheet. A factor of R's keeps its own order.
    """
    listed: dict[Hashable, list[str]] = defaultdict(list)
    for heading, column in _split_pairs(sheet).items():
        is_factor = isinstance(column.dtype, pd.CategoricalDtype)
        listed[heading] += map(as_name, column.cat.categories if is_factor else column)

    ordered = added.copy()
    for heading, (name, column) in zip(headings, added.items(), strict=True):
        if isinstance(column.dtype, pd.CategoricalDtype):
            labels = column.cat.categories
            order = pd.Index([*listed[heading], *labels], dtype=object).unique()  # merged rows make new labels
            ordered[name] = column.cat.reorder_categories(order[order.isin(labels)])
    return ordered


def _split_pairs(sheet: pd.DataFrame) -> pd.DataFrame:
    """The sheet with a column for each key in a column of `age: 4; sex: F`, as sheets from GEO have."""
    if not sheet.shape[1]:
        return sheet
    parts = []
    for i in range(sheet.shape[1]):
        cells = column_texts(sheet, i)
        fields = [dict(key_value_pairs(cell)) for cell in cells]
        all_are_pairs = all(pairs or not cell for pairs, cell in zip(fields, cells, strict=True))
        if all_are_pairs and max(map(len, fields)) > 1:
            parts.append(pd.DataFrame(fields, index=sheet.index, dtype=object))
        else:
            parts.append(sheet.iloc[:, [i]])
    return pd.concat(parts, axis=1)
