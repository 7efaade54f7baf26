"""PCL and CDT, the files of Cluster and TreeView."""

import re

from ...._files.records import Record
from ..base import Options, Reading, declaring
from .delimited import read_delimited

_BOOKKEEPING = ("GID", "AID", "GWEIGHT", "EWEIGHT", "GORDER", "EORDER")


def is_eisen(records: list[Record]) -> bool:
    return records[0].cells()[0].upper() == "GID" or bool(re.search(rb"(?i)\bGWEIGHT\b", records[0].text[:2000]))


def read_eisen(records: list[Record], options: Options) -> Reading:
    """Whatever lies left of GWEIGHT, or above EWEIGHT, is annotation."""
    names = [name.upper() for name in records[0].cells()]
    clustered = names[0] == "GID"
    n_left = max([3 if clustered else 1, *(i for i, name in enumerate(names, 1) if name in ("GWEIGHT", "GORDER"))])
    labels = [record.cells()[0].upper() for record in records[1:50]]
    n_above = max(
        [
            int(labels[:1] == ["AID"] and clustered),
            *(i for i, label in enumerate(labels, 1) if label in ("EWEIGHT", "EORDER")),
        ]
    )
    declared = declaring(options, records[0].line, 1 + clustered, range(1, n_left + 1))
    table = read_delimited(records, declared, "CDT" if clustered else "PCL", n_above)
    table.obs, table.var = (
        side.iloc[:, [i for i, name in enumerate(side.columns) if name.upper() not in _BOOKKEEPING]]
        for side in (table.obs, table.var)
    )
    return table
