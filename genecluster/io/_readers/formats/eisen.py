"""PCL and CDT, the files of Cluster and TreeView."""

import re

import pandas as pd

from ...._files.records import Record
from ..reading import Options, Reading, with_declared_layout
from .delimited import read_delimited

_BOOKKEEPING = ("GID", "AID", "GWEIGHT", "EWEIGHT", "GORDER", "EORDER")

_SEARCHED_BYTES = 2000
_MOST_HEADER_ROWS = 50


def is_eisen(records: list[Record]) -> bool:
    header = records[0]
    return header.cells()[0].upper() == "GID" or bool(re.search(rb"(?i)\bGWEIGHT\b", header.text[:_SEARCHED_BYTES]))


def read_eisen(records: list[Record], options: Options) -> Reading:
    """Read a PCL or CDT file. Whatever lies left of GWEIGHT, or above EWEIGHT, is annotation."""
    names = [name.upper() for name in records[0].cells()]
    labels = [record.cells()[0].upper() for record in records[1:_MOST_HEADER_ROWS]]
    n_left = _number_of_last(names, ("GWEIGHT", "GORDER"))
    n_above = _number_of_last(labels, ("EWEIGHT", "EORDER"))

    if names[0] == "GID":
        format = "CDT"
        ids = 2
        n_left = max(n_left, 3)  # GID, the ids and the names
        if labels[:1] == ["AID"]:
            n_above = max(n_above, 1)
    else:
        format = "PCL"
        ids = 1
        n_left = max(n_left, 1)

    declared = with_declared_layout(options, header=records[0].line, ids=ids, annotation=range(1, n_left + 1))
    table = read_delimited(records, declared, format, n_above)
    table.obs = _without_bookkeeping(table.obs)
    table.var = _without_bookkeeping(table.var)
    return table


def _number_of_last(labels: list[str], wanted: tuple[str, ...]) -> int:
    """The number, from 1, of the last label that is wanted; or 0."""
    return max((number for number, label in enumerate(labels, 1) if label in wanted), default=0)


def _without_bookkeeping(annotation: pd.DataFrame) -> pd.DataFrame:
    kept = [i for i, name in enumerate(annotation.columns) if name.upper() not in _BOOKKEEPING]
    return annotation.iloc[:, kept]
