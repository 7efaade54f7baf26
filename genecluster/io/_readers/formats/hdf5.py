"""AnnData's own formats, and the HDF5 file of Cell Ranger."""

import io
import warnings
from pathlib import Path
from typing import Any

import anndata
import h5py
import pandas as pd
from anndata import AnnData

from ...._files.base import Note, ReadError
from ...._files.files import check_size
from ..._anndata import restore_none
from ..base import Options, Reading, pick_one
from .tenx import tenx_table

MAGIC = b"\x89HDF\r\n\x1a\n"
_FEATURES = ("features/id", "features/name", "features/feature_type")


def _size(group: Any) -> int:
    """Bytes in memory, from the declared shapes alone."""
    if hasattr(group, "dtype"):
        return (group.size or 0) * group.dtype.itemsize
    return sum(_size(group[key]) for key in group)


def read_hdf5(source: Path | bytes, options: Options) -> AnnData | Reading:
    try:
        with h5py.File(source if isinstance(source, Path) else io.BytesIO(source), "r") as file:
            check_size(_size(file), options)
            if "matrix/barcodes" in file:
                return _read_cell_ranger(file["matrix"], _FEATURES, options)
            if genomes := [name for name in file if f"{name}/gene_names" in file and f"{name}/indptr" in file]:
                return _read_cell_ranger_2(file, genomes, options)
            if "obs" not in file or "var" not in file:
                raise ReadError("it is an HDF5 file, but neither h5ad nor Cell Ranger's. Convert it to h5ad.")
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* names are not unique")
                adata = anndata.read_h5ad(source) if isinstance(source, Path) else anndata.io.read_elem(file)
            return restore_none(adata, file.attrs)
    except (ReadError, MemoryError, PermissionError):
        raise
    except Exception as error:  # h5py and anndata raise many kinds
        raise ReadError(f"the HDF5 file is cut short, damaged or in use ({error}).") from None


def read_zarr(path: Path, options: Options) -> AnnData:
    import zarr

    try:
        check_size(_size(root := zarr.open_group(path, mode="r")), options)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* names are not unique")
            return restore_none(anndata.read_zarr(path), root.attrs)
    except (ReadError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ReadError(f"the zarr store holds no AnnData, or is damaged ({error}).") from None


def _read_cell_ranger_2(file: Any, genomes: list[str], options: Options) -> Reading:
    """It has a matrix for each genome."""
    notes: list[Note] = []
    genome = file[pick_one("values", options.values, genomes, notes)]
    table = _read_cell_ranger(genome, ("genes", "gene_names"), options)
    table.notes[:0] = notes
    return table


def _read_cell_ranger(group: Any, about_genes: tuple[str, ...], options: Options) -> Reading:
    from scipy import sparse

    matrix = sparse.csc_matrix((group["data"][:], group["indices"][:], group["indptr"][:]), shape=group["shape"][:])
    features = pd.DataFrame({i: group[key].asstr()[:] for i, key in enumerate(about_genes)})
    return tenx_table(matrix, features, list(group["barcodes"].asstr()[:]), options)
