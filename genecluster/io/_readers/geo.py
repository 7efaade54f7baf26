"""GEO series matrices: `!Sample_` lines describe the samples, and a table follows."""

import re
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from .base import Options, ReadError, Table
from .delimited import read_delimited
from .records import Record, split_records

GEO_START = re.compile(rb'(?i)\s*"?!(series|sample)_')


def read_series_matrix(data: bytes, options: Options) -> Table:
    # The free text of a series may hold stray quotes; blanking it keeps the line numbers.
    data = re.sub(rb'(?im)^"?!series_(?!matrix_table).*', b"", data)
    records = split_records(data, options.sep) if data.strip() else []
    marks = {record.cells()[0].lower(): i for i, record in enumerate(records) if b"!" in record.text[:2]}
    begin, end = marks.get("!series_matrix_table_begin"), marks.get("!series_matrix_table_end")
    if begin is None or end is None:
        raise ReadError("the series matrix is cut short: it has no `!series_matrix_table_end`. Download it again.")
    if end - begin <= 2:
        raise ReadError(
            "this series matrix holds no values, as is usual for RNA-seq. "
            "Download the counts from the series' supplementary files at GEO."
        )
    declared = replace(
        options, header=records[begin + 1].line, id_column=1, annotation_columns=[], samples_in_rows=False
    )
    table = read_delimited(records[begin + 1 : end], declared, "GEO series matrix", n_extra=0)
    table.obs = _describe_samples(records[:begin], table.obs.index)
    return table


def _describe_samples(records: list[Record], samples: pd.Index) -> pd.DataFrame:
    rows = [record.cells() for record in records if record.text.lstrip(b'"')[:8].lower() == b"!sample_"]
    accessions = next((row[1 : len(samples) + 1] for row in rows if row[0].lower() == "!sample_geo_accession"), None)
    if accessions is None or set(accessions) != set(samples):
        accessions = list(samples)  # renamed by hand; the lines and the table share their columns
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        field = row[0][8:].lower()
        if field == "geo_accession" or field.startswith("contact_"):
            continue
        for sample, cell in zip(accessions, row[1:], strict=False):
            name = field
            # Each cell carries its own key: samples that lack a characteristic shift the others up.
            if field.startswith("characteristics") and ":" in cell:
                name, _, cell = (part.strip() for part in cell.partition(":"))
                name += "_ch2" if field.endswith("ch2") else ""
            if cell:
                found[name][sample] = f"{found[name][sample]}; {cell}" if sample in found[name] else cell
    return pd.DataFrame({name: [cells.get(s, "") for s in samples] for name, cells in found.items()}, index=samples)
