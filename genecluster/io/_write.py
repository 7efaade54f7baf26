"""`gcl.write`: picks a writer by the extension."""

import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from anndata import AnnData

from .._messages import as_list, check_flag, first_few, logger
from .._public import public
from .._results.sending import for_sending, say_kept_back
from .._store.matrix import check_anndata
from ._anndata import write_h5ad, write_zarr
from ._writers.delimited import write_delimited
from ._writers.excel import write_workbook
from ._writers.graphml import write_graphml
from ._writers.gsea import write_cls, write_gct, write_gmt
from ._writers.treeview import write_cdt

_WRITERS: dict[str, Callable[..., None]] = {
    ".h5ad": write_h5ad,
    ".zarr": write_zarr,
    ".xlsx": write_workbook,
    ".csv": write_delimited,
    ".tsv": write_delimited,
    ".gmt": write_gmt,
    ".gct": write_gct,
    ".cls": write_cls,
    ".cdt": write_cdt,
    ".graphml": write_graphml,
}


@public
def write(
    adata: AnnData,
    path: str | os.PathLike[str],
    key: str | Sequence[str] | None = None,
    *,
    table: str | None = None,
    annotate: str | Sequence[str] | None = None,
    gene_symbols: str | None = None,
    layer: str | None = None,
    center: bool | None = None,
    spreadsheet: bool | None = None,
) -> None:
    """Save the object, or export its results, in the format that the extension names.

    Files are written under temporary names and then renamed, so a failure leaves existing ones whole.

    Parameters
    ----------
    adata
        The object to save. It may be backed or a slice.
    path
        `.h5ad` or `.zarr` for the whole object; `.xlsx` for a workbook of the results; `.csv` or `.tsv` for one
        table; `.gmt` for gene sets; `.gct` for the values and `.cls` for the samples' classes; `.cdt` for TreeView,
        with `.gtr` and `.atr` beside it for trees; `.graphml` for the network of each module, in Cytoscape. An
        existing file or zarr store is replaced; no other folder is.
    key
        The result to export. By default the one that fits best. A workbook takes several, by default all. `.cdt`
        and `.gct` take one for each axis. `.cls` and `.gct` also take a column of `.obs`.
    table
        For `.csv` and `.tsv`: which table, by the name that its sheet has in the workbook: `"members"` (the default),
        `"clusters"`, `"parameters"`, `"k_scores"`, `"comparison"`, `"markers"` and so on. `"samples"` and `"genes"`
        have a row for each, with what all the results say of it.
    annotate
        Columns of `.obs` or `.var` to put beside the members, or into a `.cdt` file. By default all of `.var`,
        and of `.obs` those of the design and those that a clear finding is about. Subjects and batches go by codes.
    gene_symbols
        A column of `.var`. `.gmt` lists its values in place of the genes' names; `.gct`, `.cdt`, `.graphml` and the
        table of genes describe the genes by it.
    layer
        For `.gct`, `.cdt` and `.graphml`: use this layer. By default the one that was clustered, or else `.X`.
    center
        For `.cdt`: subtract each gene's mean, as TreeView colours by the distance from 0.
    spreadsheet
        For `.csv`, `.tsv`, `.gmt`, `.gct` and `.cdt`, which can't mark a cell as text. By default only text that
        would run as a formula is changed: it gets an apostrophe in front. `False` changes nothing. For `.csv` and
        `.tsv`, `True` writes text as `="SEPT2"`, which a spreadsheet shows as typed. A workbook needs none of this.

    Returns
    -------
    Nothing, and `adata` is not changed.

    Examples
    --------
    >>> import pandas as pd, genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.pam(adata, k=2)
    >>> gcl.write(adata, "results.h5ad")
    >>> gcl.write(adata, "clusters.csv", table="clusters")
    >>> int(pd.read_csv("clusters.csv")["size"].sum())
    38
    """
    flags = {}
    if center is not None:
        flags["center"] = check_flag("center", center)
    if spreadsheet is not None:
        flags["spreadsheet"] = check_flag("spreadsheet", spreadsheet)
    check_anndata(adata)
    target = as_path(path)
    options = {"key": key, "table": table, "annotate": annotate, "gene_symbols": gene_symbols, "layer": layer}
    kept_back = export(adata, target, **options, **flags)
    logger.info(f"Wrote {str(target)!r}. {kept_back}".strip())


def export(adata: AnnData, target: Path, **arguments: object) -> str:
    """Call the writer for the target's extension with the arguments that are not None. Raises if it can't take one.

    Returns a line on the annotations that the file keeps back, if it has any others.
    """
    options = {name: value for name, value in arguments.items() if value is not None}
    extension = target.suffix.lower()
    if extension not in _WRITERS:
        msg = f"Cannot tell the format from the name {target.name!r}. End it in one of {first_few(_WRITERS, 20)}."
        raise ValueError(msg)

    for name in options:
        takers = [known for known in _WRITERS if name in inspect.signature(_WRITERS[known]).parameters]
        if extension not in takers:
            msg = f"`{name}` has no effect on a {extension} file, only on {first_few(takers, 20)}. Leave it out."
            raise ValueError(msg)

    writer = _WRITERS[extension]
    if extension in (".h5ad", ".zarr"):  # the whole object, with nothing withheld
        writer(adata, target, **options)
        return ""

    named = [*as_list(options.get("annotate")), *as_list(options.get("key"))]
    with for_sending(adata, named) as allowed:
        writer(adata, target, **options)
    takes_annotations = "annotate" in inspect.signature(writer).parameters
    lists_samples = takes_annotations and options.get("table", "members") in ("members", "samples")
    return say_kept_back(allowed) if lists_samples else ""


def as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        msg = f"`path` must be the name of a file, not {type(path).__name__}."
        raise TypeError(msg)
    return Path(path).expanduser()
