"""What the command prints at its end."""

import textwrap
from pathlib import Path

import pandas as pd
from anndata import AnnData

from .._design.sharing import Allowed
from .._results.kind import View
from .._results.registry import findings_at, kinds_at
from .._results.sending import say_kept_back

_WIDTH = 100
_CONTENTS = {
    "report.html": "open this in a browser; it is one file, with the samples' names and values",
    "tables/samples.csv": "a row for each sample, with its cluster",
    "tables/genes.csv": "a row for each gene, with all that was found on it; beside it, gene sets",
    "figures": "the heatmap and the other figures for a paper",
    "results.xlsx": "all tables, for Excel",
    "results.h5ad": "the data, all results and every annotation, for Python",
}


def summary_of(adata: AnnData, keys: list[str], folder: Path, allowed: Allowed) -> str:
    lines = [line for key in keys for line in _result_lines(adata, key, View(keys=keys))]
    paths = {str(folder / name): words for name, words in _CONTENTS.items() if (folder / name).exists()}
    width = max(map(len, paths))
    files = [f"  {path:{width}}  {words}" for path, words in paths.items()]
    return "\n".join([*lines, "", "Wrote:", *files, *_privacy_lines(allowed)])


def _privacy_lines(allowed: Allowed) -> list[str]:
    kept_back = say_kept_back(allowed)
    if not kept_back:
        return []
    text = f"results.h5ad keeps all annotations, so take care whom you send it to. The other files do not. {kept_back}"
    return ["", textwrap.fill(text, _WIDTH, break_on_hyphens=False)]


def _result_lines(adata: AnnData, key: str, view: View) -> list[str]:
    kinds = kinds_at(adata, key)
    if line := kinds[0].say_repeats(view):
        return ["", textwrap.fill(line, _WIDTH)]
    sentences = findings_at(kinds)
    if not sentences:
        return []
    lines = ["", textwrap.fill(" ".join(sentences), _WIDTH)]
    for kind in kinds:
        table = kind.overview()
        if table is not None:
            lines += _table_lines(table, kind.most_in_overview)
    return lines


def _table_lines(table: pd.DataFrame, most_rows: int) -> list[str]:
    columns = []
    for heading, texts in table.items():
        cells = [str(heading), *map(str, texts.iloc[:most_rows])]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) for cell in cells])
    lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]
    if len(table) > most_rows:
        lines.append(f"  and {len(table) - most_rows} more")
    return lines
