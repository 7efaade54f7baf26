"""A sheet with several rows for one sample."""

import re

import pandas as pd

from ...._files.base import Note, ReadError
from ...._messages import first_few
from ..annotation import BLANK_LABELS, as_name
from ..columns.headings import describes_samples, words

_ABOUT_RUNS = re.compile(r"\b(lanes?|runs?|fastq|fq|files?|filename|path|flow ?cell|units?|library|reads?|tech\w*)\b")
_RUN = re.compile(r"(?i).+\.(f(ast)?q|bam|cram|sra)(\.gz)?|[SED]RR\d+|L(ane)?_?0*\d")
_GDC_CASE = re.compile(r"(cases?[._])?submitter_id")


def texts_of(sheet: pd.DataFrame, position: int) -> list[str]:
    return [as_name(cell) for cell in sheet.iloc[:, position].tolist()]


def one_row_each(sheet: pd.DataFrame, rows: dict[str, list[int]], notes: list[Note], doubts: list[str]) -> pd.DataFrame:
    """Rows for several lanes or runs of one sample become one. Rows that contradict each other are refused."""
    merged = sheet.iloc[[found[0] for found in rows.values()]].set_axis(pd.Index(list(rows), dtype=object))
    if not (several := {name: found for name, found in rows.items() if len(found) > 1}):
        return merged
    of_runs = []
    conflicts: dict[str, list[str]] = {}
    for i, heading in enumerate(map(as_name, sheet.columns)):
        cells = texts_of(sheet, i)
        values = {name: list(dict.fromkeys(cells[row] for row in found if cells[row])) for name, found in rows.items()}
        differing = [name for name in several if len(values[name]) > 1]
        tells_rows_apart = len(set(cells)) == len(cells) > 3 and not describes_samples(heading)
        is_of_runs = _ABOUT_RUNS.search(words(heading)) or all(map(_RUN.fullmatch, filter(None, cells)))
        if differing and (is_of_runs or tells_rows_apart):
            of_runs.append(heading)
            merged.isetitem(i, ["; ".join(found) for found in values.values()])
        elif differing or any(values[name] and not cells[found[0]] for name, found in several.items()):
            merged.isetitem(i, [found[0] if len(found) == 1 else "" for found in values.values()])
            conflicts |= {heading: differing} if differing else {}
    for heading, names in conflicts.items():
        if not of_runs or (describes_samples(heading) and not re.search("batch|plate|rep", heading.lower())):
            raise ReadError(f"it has differing rows for {first_few(names)}, in the column {heading!r}.")
        doubts.append(f"the sheet's rows for {first_few(names)} differ in {heading!r}, which is left missing for them.")
    if of_runs:
        notes.append(Note(f"the sheet's several rows for {first_few(several)} merged, listing {first_few(of_runs)}"))
    return merged


def is_from_the_gdc(sheet: pd.DataFrame) -> bool:
    return any(_GDC_CASE.fullmatch(as_name(heading)) for heading in sheet.columns)


def one_row_a_case(
    sheet: pd.DataFrame, rows: dict[str, list[int]], notes: list[Note], doubts: list[str]
) -> pd.DataFrame:
    """The GDC's clinical table has a row for each treatment of each diagnosis. The primary diagnosis goes first."""
    columns = [["" if cell in BLANK_LABELS else cell for cell in texts_of(sheet, i)] for i in range(sheet.shape[1])]
    headings = list(map(as_name, sheet.columns))
    for heading, cells in zip(headings, columns, strict=True):
        if heading.endswith("diagnosis_is_primary_disease"):
            rows = {
                name: [row for row in found if cells[row].lower() == "true"] or found for name, found in rows.items()
            }
    merged = []
    differing = []
    for heading, cells in zip(headings, columns, strict=True):
        values = [{cells[row] for row in found} - {""} for found in rows.values()]
        differing += [heading] * any(len(found) > 1 for found in values)
        merged.append([min(found) if len(found) == 1 else "" for found in values])
    if differing:
        notes.append(Note(f"each case's rows merged, with {first_few(differing)} left missing where they differ"))
    return pd.DataFrame(merged, index=headings, columns=pd.Index(list(rows), dtype=object), dtype=object).T
