"""A run from start to end: analyse, write everything, and sum up."""

import sys
import textwrap
from pathlib import Path

import matplotlib
from anndata import AnnData

from .._report._findings import findings, make_up, summary_of
from .._report._render import write_page
from .._settings import settings
from .._store.axes import GENES
from .._store.entries import kind_of
from .._store.results import CLUSTERING, Result, read_result
from ..io import write
from ..io._writers.tables import symbol_column, tables_of
from ._analysis import analyse, check_method, load, optional, prepare
from ._folder import choose_folder, results_folder
from ._options import Job
from ._voice import Voice

_WIDTH, _MOST_ROWS = 100, 12
_CONTENTS = {
    "report.html": "open this in a browser; it is one file, and can be sent as it is",
    "results.xlsx": "members, clusters and parameters, for Excel",
    "results.h5ad": "the data and all results, for Python",
    "tables": "the tables as CSV, gene sets (GMT) and files for TreeView",
    "figures": "each figure as PDF and PNG",
}


def run_job(job: Job, voice: Voice) -> None:
    matplotlib.use("agg")  # no window, and no need for a display
    check_method(job)
    folder = choose_folder(job.out, overwrite=job.overwrite)
    if job.out is None and folder.name != "results":
        voice.tell(f"'results' is in use, so this run goes to {folder.name!r}. --overwrite replaces an earlier run.")
    shows_progress = not job.quiet and sys.stderr.isatty()
    with (
        settings.override(n_jobs=job.threads or settings.n_jobs, progress=shows_progress),
        results_folder(folder, overwrite=job.overwrite) as staging,
    ):
        adata = load(job, voice)
        prepare(adata, job, voice)
        keys = analyse(adata, job, voice)
        voice.tell("Drawing the figures and writing the report...")
        _write_all(adata, keys, job, voice, staging)
    voice.conclude(_summary(adata, keys, folder))


def _write_all(adata: AnnData, keys: list[str], job: Job, voice: Voice, folder: Path) -> None:
    source = "the Golub leukaemia data" if job.file is None else Path(job.file).resolve().name
    symbols, cautions = job.gene_symbols or symbol_column(adata), list(voice.warnings)
    write(adata, folder / "results.h5ad")
    with optional("The workbook", voice):
        write(adata, folder / "results.xlsx", keys)
    tables = folder / "tables"
    write(adata, tables / "parameters.csv", keys, table="parameters")
    clusterings = [key for key in keys if kind_of(adata, key) == CLUSTERING]
    write(adata, tables / "treeview.cdt", clusterings, gene_symbols=symbols, center=True)
    for key in keys:
        for table in tables_of(adata, key):
            write(adata, tables / f"{key.replace('_clusters', '')}_{table}.csv", key, table=table)  # type: ignore[arg-type]
        if key not in clusterings or read_result(adata, key).axis == GENES:
            with optional("The file of gene sets", voice):
                write(adata, tables / f"{key}.gmt", key, gene_symbols=symbols)
    failures = write_page(
        adata,
        folder / "report.html",
        keys,
        title=job.title or f"Cluster analysis of {source}",
        annotate=job.annotate or None,
        gene_symbols=symbols,
        figure_folder=folder / "figures",
        cautions=cautions,
    )
    for failure in failures:
        voice.warn(failure)


def _summary(adata: AnnData, keys: list[str], folder: Path) -> str:
    lines = []
    for key in keys:
        if kind_of(adata, key) == CLUSTERING:
            result = read_result(adata, key)
            lines += ["", textwrap.fill(" ".join(findings(result)), _WIDTH), *_cluster_lines(result)]
        else:
            lines += ["", textwrap.fill(summary_of(adata, key), _WIDTH)]
    paths = {str(folder / name): words for name, words in _CONTENTS.items() if (folder / name).exists()}
    width = max(map(len, paths))
    return "\n".join([*lines, "", "Wrote:", *(f"  {path:{width}}  {words}" for path, words in paths.items())])


def _cluster_lines(result: Result) -> list[str]:
    if result.k == 1:
        return []
    table = result.info["clusters"]
    columns = {
        "cluster": result.cluster_names,
        "size": [f"{size:,}" for size in table["size"]],
        "silhouette": [f"{width:z.2f}" for width in table["silhouette"]],
        "medoid": [str(name) for name in table["medoid"]],
    }
    cells = [[name, *texts[:_MOST_ROWS]] for name, texts in columns.items()]
    if (groups := make_up(result)) is not None:
        cells.append([groups[0], *groups[1][:_MOST_ROWS]])
    cells = [[text.ljust(max(map(len, column))) for text in column] for column in cells]
    more = [f"  and {result.k - _MOST_ROWS} more"] if result.k > _MOST_ROWS else []
    return [*(f"  {'  '.join(row)}".rstrip() for row in zip(*cells, strict=True)), *more]
