"""GEO series matrices: `!Sample_` lines describe the samples, and a table follows."""

import re
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from ...._files.opening import ReadError
from ...._files.records import Record, split_records
from ..names_and_types import key_value_pairs
from ..reading import Options, Reading, with_declared_layout
from .delimited import read_delimited

GEO_START = re.compile(rb'(?i)\s*"?!(series|sample)_')
_SAMPLE_LINE = b"!sample_"
NO_VALUES = "holds no values, as is usual for RNA-seq. Download the counts from the series' supplementary files at GEO."


def read_series_matrix(data: bytes, options: Options) -> Reading:
    """Read the table of a series matrix, and annotate its samples from the `!Sample_` lines."""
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

    options = replace(options, id_column=None, samples_in_rows=False)
    declared = with_declared_layout(options, header=records[begin + 1].line, ids=1, annotation=[])
    table = read_delimited(records[begin + 1 : end], declared, "GEO series matrix", n_extra=0)
    table.obs = describe_samples(_sample_fields(records[:begin], table.obs.index), table.obs.index)
    return table


def _sample_fields(records: list[Record], samples: pd.Index) -> list[tuple[str, str, str]]:
    """The sample, the field and the text of each cell in the `!Sample_` lines."""
    n_prefix = len(_SAMPLE_LINE)
    rows = [record.cells() for record in records if record.text.lstrip(b'"')[:n_prefix].lower() == _SAMPLE_LINE]
    accessions = next((row[1 : len(samples) + 1] for row in rows if row[0].lower() == "!sample_geo_accession"), None)
    if accessions is None or set(accessions) != set(samples):
        accessions = list(samples)  # renamed by hand; the lines and the table share their columns
    fields = []
    for label, *cells in rows:
        field = label[n_prefix:].lower()
        fields += [(sample, field, cell) for sample, cell in zip(accessions, cells, strict=False)]
    return fields


def describe_samples(fields: list[tuple[str, str, str]], samples: pd.Index) -> pd.DataFrame:
    """The table of the samples, from triples of sample, field and text."""
    texts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for sample, field, text in fields:
        if field in ("", "geo_accession") or field.startswith(("contact_", "#")):
            continue
        for heading, cell in _headed_cells(field, text):
            if cell:
                texts[heading][sample].append(cell)
    columns = {heading: ["; ".join(cells[sample]) for sample in samples] for heading, cells in texts.items()}
    return pd.DataFrame(columns, index=samples)


def _headed_cells(field: str, text: str) -> list[tuple[str, str]]:
    """Return the headings and the cells that one field of a sample gives.

    A characteristic is headed by the key in its own text. Its line can't tell, because where a sample lacks a
    characteristic, its later ones move up a line.
    """
    pairs = key_value_pairs(text) if field.startswith("characteristics") else []
    if not pairs:
        return [(field, text)]
    if field.endswith("ch2"):
        return [(f"{key}_ch2", value) for key, value in pairs]
    return pairs
