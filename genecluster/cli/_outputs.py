"""The files that the command writes."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from anndata import AnnData

from .._report._figures import FigureFiles
from .._report._render import write_page
from .._results.annotations import Names, symbol_column, users_columns
from .._results.figures import leading_clustering
from .._results.kind import View
from .._results.registry import kinds_at
from .._results.symbols import is_annotated
from .._run.parts import optional
from .._store.axes import GENES, SAMPLES
from ..io._write import export
from ..io._writers.excel import begin_workbook
from ..io._writers.tables import tables_of
from ._console import Console
from ._options import Job


def write_files(adata: AnnData, keys: list[str], job: Job, console: Console, folder: Path) -> None:
    annotate = _with_genes_columns(adata, job.annotate)
    cautions = list(console.warnings)
    with ExitStack() as stack:
        finish_workbook: Callable[[], None] | None = None
        with optional("The workbook"):
            finish_workbook = stack.enter_context(begin_workbook(adata, folder / "results.xlsx", keys, annotate))
        _write_data(adata, keys, job, annotate, folder)
        for failure in _write_report(adata, keys, job, cautions, folder):
            console.warn(failure)
        if finish_workbook is not None:
            with optional("The workbook"):
                finish_workbook()


def _write_data(adata: AnnData, keys: list[str], job: Job, annotate: Names, folder: Path) -> None:
    tables = folder / "tables"
    symbols = job.gene_symbols or symbol_column(adata)
    export(adata, folder / "results.h5ad")
    export(adata, tables / "samples.csv", key=keys, table="samples", annotate=annotate)
    export(adata, tables / "genes.csv", key=keys, table="genes", annotate=annotate, gene_symbols=symbols)
    _write_gene_sets(adata, keys, job.gene_symbols if is_annotated(adata) else symbols, tables)
    if job.all_files:
        _write_other_tables(adata, keys, annotate, tables)
        _write_treeview(adata, keys, annotate, symbols, tables)


def _write_report(adata: AnnData, keys: list[str], job: Job, cautions: list[str], folder: Path) -> list[str]:
    """Write the page and its figures, and return the notes on those that failed."""
    source = "the Golub leukaemia data" if job.file is None else Path(job.file).resolve().name
    return write_page(
        adata,
        folder / "report.html",
        keys,
        title=job.title or f"Cluster analysis of {source}",
        annotate=job.annotate or None,
        gene_symbols=job.gene_symbols,
        figure_files=FigureFiles(folder / "figures", job.figure_format or ("pdf", "png"), job.all_files),
        cautions=cautions,
    )


def _with_genes_columns(adata: AnnData, named: tuple[str, ...]) -> Names:
    """The annotations to export. Naming some of the samples' must not cost the genes their symbols."""
    if not named or any(name not in adata.obs for name in named):
        return named or None
    of_genes = [name for name in users_columns(adata, GENES) if name not in adata.obs]
    return [*named, *of_genes]


def _write_other_tables(adata: AnnData, keys: list[str], annotate: Names, folder: Path) -> None:
    export(adata, folder / "parameters.csv", key=keys, table="parameters")
    for key in keys:
        for table in tables_of(adata, key):
            stem = table if table == key else f"{key.replace('_clusters', '')}_{table}"
            shown = annotate if table == "members" else None
            export(adata, folder / f"{stem}.csv", key=key, table=table, annotate=shown)


def _write_treeview(adata: AnnData, keys: list[str], annotate: Names, symbols: str | None, folder: Path) -> None:
    samples = leading_clustering(adata, View(keys=keys), SAMPLES)
    clusters_first = sorted(keys, key=lambda key: not key.startswith("gene_clusters"))  # modules leave many genes out
    genes = leading_clustering(adata, View(keys=clusters_first), GENES)
    orders = [result.key for result in (samples, genes) if result]
    export(adata, folder / "treeview.cdt", key=orders, annotate=annotate, gene_symbols=symbols, center=True)


def _write_gene_sets(adata: AnnData, keys: list[str], symbols: str | None, folder: Path) -> None:
    for key in keys:
        listers = (kind.gene_sets() for kind in kinds_at(adata, key))
        if any(list_sets() for list_sets in listers if list_sets):
            with optional("The file of gene sets"):
                export(adata, folder / f"{key}.gmt", key=key, gene_symbols=symbols)
