"""`tl.dissimilarity`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from .._core.dissimilarity import clean_matrix
from .._core.elements import Elements
from .._core.runtime.arrays import Indices, Square
from .._core.runtime.threads import use_threads
from .._messages import first_few
from .._public import public
from .._results.kinds.dissimilarity import DissimilarityKind, GivenMatrixParams
from .._results.records.entry import SourceParams, source_params
from .._store.axes import Axis, AxisName, Mask, resolve_axis
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.pairwise import padded
from .._store.selection import select
from .._store.source import MetricArgument, Source
from ._arguments import default_key
from ._docs import shared_docs


@public
@shared_docs
def dissimilarity(
    adata: AnnData,
    *,
    axis: AxisName = "obs",
    metric: MetricArgument = None,
    matrix: ArrayLike | pd.DataFrame | None = None,
    metric_kwds: Mapping[str, Any] | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    n_jobs: int | None = None,
) -> None:
    """Store the dissimilarities between all samples or genes, or a matrix of your own.

    Clustering does not need this step, and uses the matrix only if you name it as `dissimilarity_key`.
    With missing values, sums over the shared features are scaled up to all features, and correlations use the
    shared features.

    Parameters
    ----------
    {adata}
    matrix
        Your own dissimilarities, square or condensed as by scipy's `pdist`, over the whole axis or the masked
        elements. A DataFrame is matched by name.
    {source}
    key_added
        Where to write. By default `"dissimilarity"`, or `"dissimilarity_genes"`.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`.

    Returns
    -------
    Nothing. Sets `.obsp[key]` (`.varp` for genes). Elements that a mask leaves out have NaN, or no entries if
    the axis is long and the matrix is kept sparse; :func:`~genecluster.get.dissimilarity` gives the rest as a table.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.dissimilarity(adata, metric="spearman")
    >>> gcl.tl.pam(adata, k=2, dissimilarity_key="dissimilarity")
    >>> adata.obsp["dissimilarity"].shape
    (38, 38)
    """
    source = Source(axis, metric, metric_kwds, None, layer, use_rep, mask_obs, mask_var)
    check_anndata(adata)
    side = resolve_axis(axis)
    key = default_key("dissimilarity", side, key_added)
    slot = f"{side.name}p/{key}"
    check_writable(adata, key, [slot])

    params: SourceParams | GivenMatrixParams
    if matrix is None:
        with use_threads(n_jobs):
            selection = select(adata, source)
            square = selection.problem.dissimilarity.matrix()
        positions = selection.positions
        params = source_params(selection)
        inputs = selection.inputs(adata)
    else:
        square, positions = _given_matrix(adata, side, source, matrix)
        params = {"axis": side.name, "matrix": "<array>"}
        inputs = {}

    slots = {slot: padded(square, positions, len(side.table(adata)))}
    DissimilarityKind.store(adata, key, params, {}, slots, inputs=inputs, where=f"It is in .{side.name}p[{key!r}].")


def _given_matrix(adata: AnnData, axis: Axis, source: Source, matrix: Any) -> tuple[Square, Indices]:
    """The user's matrix as a square of our own, and the positions of its elements."""
    for name in ("metric", "metric_kwds", "layer", "use_rep", f"mask_{axis.other.name}"):
        if getattr(source, name) is not None:
            msg = f"`{name}` would have no effect beside `matrix`. Pass only one of the two."
            raise ValueError(msg)

    # The matrix may cover the whole axis, or only the masked elements.
    names = axis.names(adata)
    mask = source.mask_of(axis)
    masked = np.flatnonzero(axis.mask(adata, mask))
    total = len(names)
    is_whole = np.shape(matrix) in ((total, total), (math.comb(total, 2),))
    positions = np.arange(total) if is_whole else masked
    if isinstance(matrix, pd.DataFrame):
        matrix = _by_name(matrix, pd.Index(names[positions]), axis)
    square = clean_matrix(matrix, Elements(names[positions], axis.noun), "`matrix`")

    if mask is not None and is_whole:
        return square[np.ix_(masked, masked)], masked
    if np.shares_memory(square, matrix):
        square = square.copy()
    return square, positions


def _by_name(table: pd.DataFrame, names: pd.Index, axis: Axis) -> ArrayLike:
    """The table's values in the order of these names. A table that has no names is taken as it is."""
    if isinstance(table.index, pd.RangeIndex) and isinstance(table.columns, pd.RangeIndex):
        return table.to_numpy()
    table = table.rename(index=str, columns=str)
    if table.index.equals(names) and table.columns.equals(names):
        return table.to_numpy()

    absent = names[~(names.isin(table.index) & names.isin(table.columns))]
    if len(absent):
        msg = f"`matrix` has no row or no column for the {axis.noun}s {first_few(absent)}. Check its names and `axis`."
        raise KeyError(msg)
    if names.has_duplicates or table.index.has_duplicates or table.columns.has_duplicates:
        msg = "Repeated names can't be matched. Put `matrix` in the object's order, and pass it as an array."
        raise ValueError(msg)
    return table.loc[names, names].to_numpy()
