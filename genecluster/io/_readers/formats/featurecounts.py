"""featureCounts, and other programs that head each sample by the path of its file."""

import re

import pandas as pd

from ...._files.opening import Note
from ..names_and_types import telling_parts
from ..programs import RUN_ENDING
from ..reading import Reading

_FILE_SUFFIX = re.compile(
    r"(?i)([._-]?(aligned|sortedbycoord|totranscriptome)|[._](out|sorted|sort|dedup|markdup))*\.(bam|sam|cram|rcc)$"
)
"""The end of an alignment's name, with what the tools add, as in `.Aligned.sortedByCoord.out.bam`."""
_RUN_SUFFIX = re.compile(f"(?i)({RUN_ENDING})+$")


def is_featurecounts(table: Reading) -> bool:
    return {"chr", "start", "end", "strand", "length"} <= {str(name).lower() for name in table.var.columns}


def shorten_paths(table: Reading) -> None:
    """Name each sample by its file or, where the files have one name, by the folder that tells them apart."""
    paths = list(table.obs.index)
    ending = _RUN_SUFFIX if table.program and table.program.has_proteins else _FILE_SUFFIX
    if not all(ending.search(path) for path in paths):
        return
    names = telling_parts([re.split(r"[/\\]", ending.sub("", path)) for path in paths])
    if names:
        table.obs = table.obs.assign(file=paths).set_axis(pd.Index(names, dtype=object))
        table.notes.append(Note(f"samples named as {names[0]!r} for {paths[0]!r}"))
