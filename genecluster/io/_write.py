"""`gcl.write`: picks a writer by the extension."""

import os
from collections.abc import Callable
from pathlib import Path

from anndata import AnnData

from .._messages import first_few
from .._store.matrix import check_anndata
from ._anndata import write_h5ad, write_zarr

_WRITERS: dict[str, Callable[[AnnData, Path], None]] = {".h5ad": write_h5ad, ".zarr": write_zarr}


def write(adata: AnnData, path: str | os.PathLike[str]) -> None:
    """Save the object, with all its results, in the format that the extension names.

    The file is written under a temporary name and then renamed, so a failure leaves an existing file whole.

    Parameters
    ----------
    adata
        The object to save. It may be backed or a slice.
    path
        Ends in `.h5ad` or `.zarr`. An existing file or zarr store is replaced; any other folder never is.

    Returns
    -------
    Nothing, and `adata` is not changed.

    Examples
    --------
    >>> import anndata, numpy as np, genecluster as gcl
    >>> gcl.write(anndata.AnnData(np.eye(3)), "results.h5ad")
    >>> anndata.read_h5ad("results.h5ad").shape
    (3, 3)
    """
    check_anndata(adata)
    if not isinstance(path, str | os.PathLike):
        msg = f"`path` must be the name of a file, not {type(path).__name__}."
        raise TypeError(msg)
    target = Path(path).expanduser()
    writer = _WRITERS.get(target.suffix.lower())
    if writer is None:
        msg = f"Cannot tell the format from the name {target.name!r}. End it in one of {first_few(_WRITERS, 20)}."
        raise ValueError(msg)
    writer(adata, target)
