"""GEO series matrices: `!Sample_` lines describe the samples, and a table follows."""

import re
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from ...._files.base import ReadError
from ...._files.records import Record, split_records
from ..annotation import key_value_pairs
from ..base import Options, Reading, declaring
from .delimited import read_delimited

GEO_START = re.compile(rb'(?i)\s*"?!(series|sample)_')
NO_VALUES = "holds no values, as is usual for RNA-seq. Download the counts from the series' supplementary files at GEO."


def read_series_matrix(data: bytes, options: Options) -> Reading:
    # The free text of a series may hold stray quotes; blanking it keeps the line numbers.
    data = re.sub(rb'(?im)^"?!series_(?!matrix_table).*', b"", data)
    records = split_records(data, options.sep) if data.strip() else []
    marks = {record.cells()[0].lower(): i for i, record in enumerate(records) if b"!" in record.text[:2]}
    begin = marks.get("!series_matrix_table_begin")
    end = marks.get("!series_matrix_table_end")
    if begin is None or end is None:
        raise ReadError("the series matrix is cut short: it has no `!series_matrix_table_end`. Download it again.")
    if end - begin <= 2:
        raise ReadError(f"this series matrix {NO_VALUES}")
    declared = declaring(replace(options, id_column=None, samples_in_rows=False), records[begin + 1].line, 1, [])
    table = read_delimited(records[begin + 1 : end], declared, "GEO series matrix", n_extra=0)
    table.obs = describe_samples(_sample_fields(records[:begin], table.obs.index), table.obs.index)
    return table


def _sample_fields(records: list[Record], samples: pd.Index) -> list[tuple[str, str, str]]:
    rows = [record.cells() for record in records if record.text.lstrip(b'"')[:8].lower() == b"!sample_"]
    accessions = next((row[1 : len(samples) + 1] for row in rows if row[0].lower() == "!sample_geo_accession"), None)
    if accessions is None or set(accessions) != set(samples):
        accessions = list(samples)  # renamed by hand; the lines and the table share their columns
    return [(name, row[0][8:].lower(), cell) for row in rows for name, cell in zip(accessions, row[1:], strict=False)]


def describe_samples(fields: list[tuple[str, str, str]], samples: pd.Index) -> pd.DataFrame:
    """From triples of sample, field and text."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for sample, field, text in fields:
        if field in ("", "geo_accession") or field.startswith(("contact_", "#")):
            continue
        # Each cell carries its own keys: samples that lack a characteristic shift the others up.
        pairs = key_value_pairs(text) if field.startswith("characteristics") else []
        for name, cell in [(key + "_ch2" * field.endswith("ch2"), value) for key, value in pairs] or [(field, text)]:
            if cell:
                found[name][sample] = f"{found[name][sample]}; {cell}" if sample in found[name] else cell
    return pd.DataFrame({name: [cells.get(s, "") for s in samples] for name, cells in found.items()}, index=samples)
