"""Perseus matrices. A row, or a letter before each heading, gives the columns' types. More rows group the samples."""

import re
from dataclasses import replace

import pandas as pd

from ...._files.opening import ReadError
from ...._files.records import Record, padded
from ...._messages import counted
from ..reading import Options, Reading, with_declared_layout
from .delimited import read_delimited

_ROW_LABEL = re.compile(r"#!\{(?:[CNT]:)?(.*?)\}")  # `#!{Type}` or `#!{C:Group}`
_TYPE_IN_HEADING = re.compile(r"([CNTM]): (.*)")  # `T: Protein IDs`
_EXPRESSION = "E"
"""The type of the columns of values."""


def is_perseus(records: list[Record]) -> bool:
    has_typed_headings = any(heading.startswith("T: ") for heading in records[0].cells())
    return has_typed_headings or any(record.text.lstrip(b'"').startswith(b"#!{") for record in records[1:3])


def read_perseus(records: list[Record], options: Options) -> Reading:
    """Read a Perseus matrix. Its labelled rows become the annotation of the samples."""
    headings = records[0].cells()
    labelled_rows = {}
    body = []
    for record in records[1:]:
        label = _ROW_LABEL.match(record.cells()[0]) if record.is_comment else None
        if label:
            first, *rest = record.cells()
            labelled_rows[label[1]] = padded([first[label.end() :], *rest], len(headings))
        else:
            body.append(record)

    labelled_rows.pop("Description", None)
    types = labelled_rows.pop("Type", None)
    if not types:
        types = [match[1] if match else _EXPRESSION for match in map(_TYPE_IN_HEADING.fullmatch, headings)]

    header = replace(records[0], text=re.sub(rb'(?<![^\t,;"])[CNTM]: ', b"", records[0].text))
    annotation = [number for number, letter in enumerate(types, 1) if letter != _EXPRESSION]
    declared = with_declared_layout(options, header=header.line, ids=None, annotation=annotation)
    table = read_delimited([header, *body], declared, "Perseus", n_extra=0)
    if max(table.columns) >= len(headings):
        raise ReadError(f"the header has {counted(len(headings), 'field')}, and the rows have more: a name is missing.")
    groups = pd.DataFrame(labelled_rows, index=range(len(headings)), dtype=object)
    table.obs = groups.iloc[table.columns].set_axis(table.obs.index)
    table.format = "Perseus"
    return table
