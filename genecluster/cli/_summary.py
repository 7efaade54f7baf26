"""What the command prints at its end."""

import textwrap
from pathlib import Path

import pandas as pd
from anndata import AnnData

from .._results.kinds import findings_at, kinds_at

_WIDTH = 100
_MOST_ROWS = 12
_CONTENTS = {
    "report.html": "open this in a browser; it is one file, and can be sent as it is",
    "results.xlsx": "members, clusters and parameters, for Excel",
    "results.h5ad": "the data and all results, for Python",
    "tables": "the tables as CSV, gene sets (GMT) and files for TreeView",
    "figures": "each figure as a file",
}


def summary_of(adata: AnnData, keys: list[str], folder: Path) -> str:
    lines = [line for key in keys for line in _result_lines(adata, key)]
    paths = {str(folder / name): words for name, words in _CONTENTS.items() if (folder / name).exists()}
    width = max(map(len, paths))
    return "\n".join([*lines, "", "Wrote:", *(f"  {path:{width}}  {words}" for path, words in paths.items())])


def _result_lines(adata: AnnData, key: str) -> list[str]:
    found = kinds_at(adata, key)
    sentences = findings_at(found)
    if not sentences:
        return []
    lines = ["", textwrap.fill(" ".join(sentences), _WIDTH)]
    for kind in found:
        table = kind.overview()
        if table is not None:
            lines += _table_lines(table)
    return lines


def _table_lines(table: pd.DataFrame) -> list[str]:
    cells = [[str(name), *map(str, texts.iloc[:_MOST_ROWS])] for name, texts in table.items()]
    cells = [[text.ljust(max(map(len, column))) for text in column] for column in cells]
    more = [f"  and {len(table) - _MOST_ROWS} more"] if len(table) > _MOST_ROWS else []
    return [*(f"  {'  '.join(row)}".rstrip() for row in zip(*cells, strict=True)), *more]
