"""A cBioPortal study: an expression file, and clinical files for samples and patients."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...._files.opening import Note, Opening, ReadError, naming
from ...._files.records import split_records
from ...._files.text import load_text
from ..names_and_types import tidy
from ..reading import Options, Reading, pick_one
from ..sheets.joining import join_sheet
from ..sheets.loading import load_sheets, sheet_from_records
from .delimited import read_delimited

_EXPRESSION_FILE = re.compile(r"(?i)data_(mrna|rna_seq|expression).*")

_LARGEST_META_FILE = 20_000  # bytes


def _declared(files: list[Path], pattern: str) -> list[Path]:
    """Return the files that are named by a meta file whose text matches `pattern`."""
    declared = set()
    for path in files:
        if "meta" not in path.name.lower() or path.stat().st_size >= _LARGEST_META_FILE:
            continue
        try:
            text = load_text(path, Opening()).decode()
        except ReadError:  # no meta file after all
            continue
        name = re.search(r"data_filename: *(.*\S)", text)
        if name and re.search(pattern, text):
            declared.add(path.parent / name[1])
    return [path for path in files if path in declared]


def expression_files(files: list[Path]) -> list[Path]:
    """Return the files that cBioPortal's meta files, or their own names, mark as expression data."""
    declared = _declared(files, r"genetic_alteration_type: *MRNA_EXPRESSION")
    return [path for path in files if path in declared or _EXPRESSION_FILE.fullmatch(path.name)]


def name_by_entrez(table: Reading) -> None:
    """Name by their Entrez ids the genes whose symbols cBioPortal has left blank."""
    if "Entrez_Gene_Id" in table.var:
        names = table.var.index
        table.var.index = pd.Index(np.where(names == "", table.var["Entrez_Gene_Id"], names), dtype=object)


def read_study(files: list[Path], options: Options) -> Reading:
    """Read one expression file of a study, with its clinical data. Z-scores and normal tissue are taken last."""
    notes: list[Note] = []
    expression = {path.name: path for path in expression_files(files)}
    ranked = sorted(expression, key=lambda name: ("zscore" in name.lower(), "normal" in name.lower(), len(name)))
    path = expression[pick_one("values", options.values, ranked, notes)]
    with naming(path):
        records = split_records(load_text(path, options, notes), options.sep)
        table = read_delimited(records, replace(options, samples_in_rows=False, values=None), "cBioPortal")
    table.notes[:0] = notes
    table.measure = path.name
    name_by_entrez(table)

    declared = _declared(files, r"datatype: *((SAMPLE|PATIENT)_ATTRIBUTES|CLINICAL)")
    clinical = [file for file in files if file in declared or file.name.lower().startswith("data_clinical")]
    _add_clinical(table, sorted(clinical, key=lambda file: ("supp" in file.name, len(file.name))), options)
    return table


def _add_clinical(table: Reading, paths: list[Path], options: Options) -> None:
    """Join the files about samples, and then those about their patients."""
    sheets = {}
    for path in paths:
        with _or_doubt(path, table):
            records = load_sheets(path, options, table)[0]
            sheets[path] = sheet_from_records(records, [list(table.obs.index)]).rename(columns=str.upper)
    table.obs = tidy(table.obs)
    for path, sheet in sorted(sheets.items(), key=lambda item: "SAMPLE_ID" not in item[1]):
        with _or_doubt(path, table):
            doubts = _join_clinical(table, sheet)
            table.notes.append(Note(f"clinical data joined from {path.name!r}"))
            if "supp" not in path.name:
                table.doubts += doubts


def _join_clinical(table: Reading, sheet: pd.DataFrame) -> list[str]:
    """Add one file's columns to the samples, and return what deserves a warning."""
    key = "SAMPLE_ID" if "SAMPLE_ID" in sheet else "PATIENT_ID"
    if key not in sheet:
        raise ReadError("it has no column 'SAMPLE_ID' or 'PATIENT_ID'.")
    if "PATIENT_ID" in table.obs:
        if key == "PATIENT_ID":  # each sample takes its patient's row
            patients = table.obs[key].astype(object).rename_axis("SAMPLE_ID").reset_index()
            sheet = patients.merge(sheet, on=key, how="left")
            key = "SAMPLE_ID"
        sheet = sheet.drop(columns=["PATIENT_ID"], errors="ignore")
    sheet = sheet.rename(columns={name: f"{name}_PATIENT" for name in table.obs if name != key})
    table.obs, doubts, table.not_in_sheet = join_sheet(
        table.obs, aliases=[], sheets=[sheet], column=key, genes=table.var.index, notes=[]
    )
    return doubts


@contextmanager
def _or_doubt(path: Path, table: Reading) -> Iterator[None]:
    """Turn a fault in a clinical file into a doubt, as the values can be read without it."""
    try:
        yield
    except ReadError as fault:
        table.doubts.append(f"the clinical file {path.name!r} was left out: {fault}")
