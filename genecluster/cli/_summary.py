"""What the command prints at its end."""

import textwrap
from pathlib import Path

from anndata import AnnData

from .._design.sharing import Allowed
from .._results.findings import findings_of, results_in
from .._results.kind import View
from .._results.sending import say_kept_back
from .._run.summary import as_text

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
    view = View(keys=keys)
    lines = [f"\n{as_text(finding)}" for finding in findings_of(adata, results_in(adata, view), view)]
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
