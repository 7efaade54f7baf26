"""Perseus matrices. A row, or a letter before each heading, gives the columns' types. More rows group the samples."""

import re
from dataclasses import replace

import pandas as pd

from ...._files.records import Record
from ..base import Options, Reading, declaring
from .delimited import read_delimited

_ROW_LABEL = re.compile(r"#!\{(?:[CNT]:)?(.*?)\}")
_TYPE_IN_HEADING = re.compile(r"([CNTM]): (.*)")


def is_perseus(records: list[Record]) -> bool:
    has_typed_headings = any(heading.startswith("T: ") for heading in records[0].cells())
    return has_typed_headings or any(record.text.lstrip(b'"').startswith(b"#!{") for record in records[1:3])


def read_perseus(records: list[Record], options: Options) -> Reading:
    headings = records[0].cells()
    rows = {}
    body = []
    for record in records[1:]:
        if record.is_comment and (label := _ROW_LABEL.match((cells := record.cells())[0])):
            rows[label[1]] = [cells[0][label.end() :], *cells[1:], *[""] * len(headings)][: len(headings)]
        else:
            body.append(record)
    typed = [_TYPE_IN_HEADING.fullmatch(heading) for heading in headings]
    types = rows.pop("Type", None) or [found[1] if found else "E" for found in typed]
    rows.pop("Description", None)
    header = replace(records[0], text=re.sub(rb'(?<![^\t,;"])[CNTM]: ', b"", records[0].text))
    others = [number for number, letter in enumerate(types, 1) if letter != "E"]
    table = read_delimited([header, *body], declaring(options, header.line, None, others), "Perseus", n_extra=0)
    groups = pd.DataFrame(rows, index=range(len(headings)), dtype=object)
    table.obs = groups.iloc[table.columns].set_axis(table.obs.index)
    table.format = "Perseus"
    return table
