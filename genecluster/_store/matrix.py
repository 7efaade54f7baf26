"""Expression values out of an AnnData, however they are held."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.runtime.arrays import Matrix
from .._messages import suggest
from .layout import migrate
from .transaction import lock_of


def check_anndata(adata: object) -> None:
    """Refuse all but an AnnData in memory, and bring an older layout up to date.

    Every call starts here, so the layout is migrated whoever read the file.
    """
    if not isinstance(adata, AnnData):
        msg = f"Expected an AnnData, not {type(adata).__name__}. `gcl.read` makes one from a file or a DataFrame."
        raise TypeError(msg)
    if not isinstance(adata.obs, pd.DataFrame) or not isinstance(adata.var, pd.DataFrame):
        msg = (
            "The annotation of this object is still on disk, as `read_lazy` leaves it, and results can't be stored "
            "there. Load it, or a slice of it, with `adata = adata.to_memory()`."
        )
        raise TypeError(msg)
    with lock_of(adata):
        migrate(adata)


def read_matrix(adata: AnnData, layer: str | None = None) -> Any:
    """Samples × genes in memory, as an ndarray or a CSR array. It may be the user's own: never write into it."""
    check_anndata(adata)
    if layer is not None and layer not in adata.layers:
        msg = f"There is no layer {layer!r}. {suggest(layer, adata.layers)}"
        raise KeyError(msg)
    layer = layer or aggregated_layer(adata)
    matrix = adata.X if layer is None else adata.layers[layer]
    if matrix is None:
        msg = "This object has no expression values in `.X`. Name a `layer`, a `use_rep` or a `dissimilarity_key`."
        raise ValueError(msg)
    return in_memory(matrix)


def aggregated_layer(adata: AnnData) -> str | None:
    """The layer that stands for `.X` in the output of `scanpy.get.aggregate`, which has no `.X`."""
    candidates = [name for name in ("sum", "mean") if name in adata.layers]
    return candidates[0] if candidates and adata.X is None else None


def in_memory(matrix: Any) -> Matrix:
    """A backed, Dask, sparse, tabular or dense matrix as an ndarray or a CSR array of real numbers."""
    if hasattr(matrix, "to_memory"):
        matrix = matrix.to_memory()
    if hasattr(matrix, "dask"):
        matrix = matrix.compute()
    if np.ma.isMaskedArray(matrix):  # `asarray` would uncover what the mask hides
        matrix = np.where(np.ma.getmaskarray(matrix), np.nan, matrix.data)
    matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)
    if matrix.dtype.kind not in "biuf":
        msg = f"The values must be real numbers, not {matrix.dtype}. Move text columns to `.obs` or `.var`."
        raise TypeError(msg)
    return matrix
