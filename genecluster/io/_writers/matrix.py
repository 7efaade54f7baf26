"""What the formats that hold the expression matrix share."""

import numpy as np
from anndata import AnnData
from scipy import sparse

from ..._advice import advice, keep_fewer
from ..._core.runtime.arrays import Indices
from ..._core.runtime.memory import check_fits
from ..._messages import first_few
from ..._results.annotations import description_column, symbol_column
from ..._results.records.clustering import Clustering
from ..._store.axes import GENES, Axis
from ..._store.matrix import read_matrix
from .cells import one_line


def only_clustering_of(axis: Axis, results: list[Clustering]) -> Clustering | None:
    """Return the clustering of this axis among `results`, or None. Raises if there are several."""
    of_axis = [result for result in results if result.axis == axis]
    if len(of_axis) > 1:
        keys = first_few((result.key for result in of_axis), 12)
        msg = f"There are several clusterings of the {axis.noun}s: {keys}. As `key`, list at most one for each axis."
        raise ValueError(msg)
    return of_axis[0] if of_axis else None


def genes_by_samples(
    adata: AnnData, layer: str | None, results: list[Clustering], genes: Indices, samples: Indices
) -> np.ndarray:
    """The dense values of these genes and samples: from `layer`, or else from the one that was clustered."""
    if layer is None:
        clustered_layers = (result.params["layer"] for result in results)
        layer = next(filter(None, clustered_layers), None)
    if layer is None and adata.X is None:
        msg = "This format holds expression values, and the object has none in `.X`. Name a `layer`, or write .xlsx."
        raise ValueError(msg)
    way_out = advice("Write a slice.", in_a_run=f"{keep_fewer()}.")
    check_fits(8 * genes.size * samples.size, f"{genes.size:,} genes by {samples.size:,} samples", way_out)
    values = read_matrix(adata, layer)[samples][:, genes].T
    if sparse.issparse(values):
        values = values.toarray()
    return values.astype(np.int64) if values.dtype == bool else values


def descriptions(adata: AnnData, gene_symbols: str | None, genes: Indices) -> tuple[str | None, list[str]]:
    """The column that describes the genes, and its text for each."""
    column = gene_symbols or symbol_column(adata) or description_column(adata)
    if column is None:
        return None, [""] * genes.size
    return column, [one_line(value) for value in GENES.column(adata, column).iloc[genes]]
