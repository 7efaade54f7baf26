"""AnnData's own formats, and the HDF5 file of Cell Ranger."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import anndata
import h5py
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ...._files.opening import Note, ReadError
from ...._files.unpacking import check_size
from ...._store.transaction import allowing_repeated_names
from ..._anndata import restore_none
from ..reading import Options, Reading, pick_one
from .tenx import tenx_table

MAGIC = b"\x89HDF\r\n\x1a\n"
_FEATURES = ("features/id", "features/name", "features/feature_type")


def read_hdf5(source: Path | bytes, options: Options) -> AnnData | Reading:
    """Read an h5ad file or one of Cell Ranger's, from the disk or as it was unpacked."""
    opened = source if isinstance(source, Path) else io.BytesIO(source)
    with _failing_as("the HDF5 file is cut short, damaged or in use"), h5py.File(opened, "r") as file:
        check_size(_size(file), options)
        if "matrix/barcodes" in file:
            return _read_cell_ranger(file["matrix"], _FEATURES, options)
        genomes = [name for name in file if f"{name}/gene_names" in file and f"{name}/indptr" in file]
        if genomes:
            return _read_cell_ranger_2(file, genomes, options)
        if "obs" not in file or "var" not in file:
            raise ReadError("it is an HDF5 file, but neither h5ad nor Cell Ranger's. Convert it to h5ad.")
        with allowing_repeated_names():
            adata = anndata.read_h5ad(source) if isinstance(source, Path) else anndata.io.read_elem(file)
        return restore_none(adata, file.attrs)


def read_zarr(path: Path, options: Options) -> AnnData:
    import zarr

    with _failing_as("the zarr store holds no AnnData, or is damaged"):
        root = zarr.open_group(path, mode="r")
        check_size(_size(root), options)
        with allowing_repeated_names():
            return restore_none(anndata.read_zarr(path), root.attrs)


@contextmanager
def _failing_as(problem: str) -> Iterator[None]:
    """Turn the many kinds of error that h5py, zarr and anndata raise into a `ReadError`."""
    try:
        yield
    except (ReadError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ReadError(f"{problem} ({error}).") from None


def _size(node: Any) -> int:
    """The bytes that a group or an array, of HDF5 or zarr, takes in memory, from the declared shapes alone."""
    if hasattr(node, "dtype"):
        return (node.size or 0) * node.dtype.itemsize
    return sum(_size(node[key]) for key in node)


def _read_cell_ranger_2(file: h5py.File, genomes: list[str], options: Options) -> Reading:
    """Read the file of version 2, which has a matrix for each genome."""
    notes: list[Note] = []
    genome = file[pick_one("values", options.values, genomes, notes)]
    table = _read_cell_ranger(genome, ("genes", "gene_names"), options)
    table.notes[:0] = notes
    return table


def _read_cell_ranger(group: h5py.Group, about_genes: tuple[str, ...], options: Options) -> Reading:
    matrix = sparse.csc_matrix((group["data"][:], group["indices"][:], group["indptr"][:]), shape=group["shape"][:])
    features = pd.DataFrame({i: group[key].asstr()[:] for i, key in enumerate(about_genes)})
    return tenx_table(matrix, features, list(group["barcodes"].asstr()[:]), options)
