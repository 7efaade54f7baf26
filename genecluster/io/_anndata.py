"""Saving as h5ad and zarr, AnnData's own formats, without loss and in a way that older releases of anndata read."""

import io
import json
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, NoReturn

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.runtime.arrays import Matrix
from .._files.atomic import atomic_path
from .._messages import first_few
from .._store.transaction import allowing_repeated_names

_SCALARS = (str, bool, int, float, complex, np.str_, np.bool_, np.number)
_MAPPINGS = ("obsm", "varm", "obsp", "varp", "layers", "uns")
_NONE_AT = "genecluster-none-at"
"""The attribute that lists where `.uns` holds None. These entries are not saved, as anndata 0.11 refuses them."""


def is_zarr_store(path: Path) -> bool:
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


def write_h5ad(adata: AnnData, path: Path) -> None:
    """Save the object as h5ad. It may be backed by the very file that is replaced."""
    is_own_file = adata.isbacked and path.exists() and path.samefile(adata.filename)
    if is_own_file and adata.is_view:
        msg = f"{path.name!r} holds the whole object that this is a slice of, and is still open. Choose another name."
        raise ValueError(msg)

    copy = _saveable_copy(adata)
    if is_own_file:
        adata.file.close()  # Windows replaces no open file. anndata opens the new one when it needs it
    none_at = json.dumps(_paths_to_none(adata.uns))
    # Write on another thread, where Ctrl-C cannot surface as a failed write.
    with atomic_path(path) as temporary, _writing(), ThreadPoolExecutor(1) as thread:
        thread.submit(_write_slots, copy, temporary, none_at).result()


def _write_slots(adata: AnnData, path: Path, none_at: str) -> None:
    """Write the object slot by slot, into an HDF5 file that survives a full disk."""
    with _new_hdf5_file(path) as root:
        root.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0", _NONE_AT: none_at})
        for slot in ("X", "raw", "obs", "var"):
            value = getattr(adata, slot)
            if value is not None:
                anndata.io.write_elem(root, slot, value)
        for slot in _MAPPINGS:
            anndata.io.write_elem(root, slot, _mapping(adata, slot))


def _mapping(adata: AnnData, slot: str) -> dict[str, Any]:
    return {key: item for key, item in getattr(adata, slot).items() if key is not None}  # None stands for `.X`


def write_zarr(adata: AnnData, path: Path) -> None:
    """Save the object as a zarr store. A folder that holds anything else is not replaced."""
    import zarr

    if path.is_dir() and not is_zarr_store(path) and any(path.iterdir()):
        msg = f"{str(path)!r} is a folder that is not a zarr store, so it is left alone. Choose another name."
        raise FileExistsError(msg)

    copy = _saveable_copy(adata)
    with atomic_path(path, folder=True) as temporary, _writing():
        copy.write_zarr(temporary, convert_strings_to_categoricals=False)
        zarr.open_group(temporary, mode="r+").attrs[_NONE_AT] = json.dumps(_paths_to_none(adata.uns))
        zarr.consolidate_metadata(temporary)


def _paths_to_none(entry: object) -> list[list[str]]:
    """List the path of keys to each None in nested mappings."""
    if entry is None:
        return [[]]
    if not isinstance(entry, Mapping):
        return []
    return [[key, *rest] for key, item in entry.items() for rest in _paths_to_none(item)]


def restore_none(adata: AnnData, attributes: Mapping[str, Any]) -> AnnData:
    """Put None back into `.uns`, where the attributes of the object's file say that it stood."""
    for *parents, key in json.loads(attributes.get(_NONE_AT, "[]")):
        with suppress(KeyError, AttributeError):  # another program has changed the file since
            reduce(getitem, parents, adata.uns).setdefault(key, None)
    return adata


@contextmanager
def _writing() -> Iterator[None]:
    """Set anndata up to write what its older releases read, and silence zarr's notices."""
    with anndata.settings.override(allow_write_nullable_strings=False), warnings.catch_warnings():
        # Notices about the libraries' own defaults, on which our user cannot act.
        warnings.filterwarnings(
            "ignore", "(?s).*(zarr v[23]|Zarr format 3|Zarr V3|autosharding|shard|Consolidated metadata)"
        )
        yield


def _saveable_copy(adata: AnnData) -> AnnData:
    """Make an object that shares the matrices of `adata`, and whose tables both formats hold without loss."""
    parts: dict[str, Any] = {slot: _saveable(_mapping(adata, slot), f".{slot}") for slot in _MAPPINGS}
    parts["obs"] = _table(adata.obs, ".obs")
    parts["var"] = _table(adata.var, ".var")
    parts["X"] = _loaded(adata.X)
    raw = adata.raw
    if raw is not None:
        parts["raw"] = {
            "X": _loaded(raw.X),
            "var": _table(raw.var, ".raw.var"),
            "varm": _saveable(dict(raw.varm), ".raw.varm"),
        }
    with allowing_repeated_names():
        return AnnData(**parts)


def _loaded(matrix: Any) -> Matrix | None:
    """A matrix in memory, from one that may be on disk, lazy or a view."""
    if matrix is None:
        return None
    if hasattr(matrix, "to_memory"):
        return matrix.to_memory()
    if hasattr(matrix, "dask"):
        return matrix.compute()
    if sparse.issparse(matrix):
        return matrix.copy() if hasattr(matrix, "_view_args") else matrix
    return np.asarray(matrix)


def _refuse(where: str, problem: str, way_out: str) -> NoReturn:
    msg = f"Cannot save `adata{where}`: {problem}. {way_out}"
    raise ValueError(msg)


def _check_key(key: object, where: str) -> None:
    if not isinstance(key, str):
        _refuse(where, f"the name {key!r} is not text", f"Rename it to {str(key)!r}.")
    if "/" in key or key in ("", ".", "..", "_index"):
        _refuse(where, f"h5ad and zarr do not allow the name {key!r}", "Rename it, without a slash.")


def _saveable(value: object, where: str) -> object:
    """Convert a value to a form that both formats hold. `where` is the value's place in the object, for an error.

    Values are checked here because zarr would silently turn much of what it cannot hold into text.
    """
    if isinstance(value, Mapping):
        for key in value:
            _check_key(key, where)

        return {key: _saveable(item, f"{where}[{key!r}]") for key, item in value.items() if item is not None}
    if isinstance(value, pd.DataFrame):
        return _table(value, where)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return _column(pd.Series(value), where).values
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        return _array(value, where)
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        return _loaded(value)

    is_array_like = hasattr(value, "shape") and not isinstance(value, pd.Series)
    is_container = isinstance(value, AnnData) or is_array_like
    if not (is_container or isinstance(value, _SCALARS)):
        _refuse(where, f"h5ad and zarr cannot hold a {type(value).__name__}", "Convert it, or delete the entry.")
    return value


def _array(values: list[Any] | tuple[Any, ...] | np.ndarray, where: str) -> np.ndarray:
    """Convert a list, a tuple or an array of objects to an array of numbers or of text."""
    items = np.array(values, dtype=object)
    kind = pd.api.types.infer_dtype(items.ravel(), skipna=False)
    if kind in ("integer", "floating", "mixed-integer-float", "boolean") or not len(values):
        if isinstance(values, np.ndarray) and not values.size:
            return values
        return np.array(items.tolist())
    if kind != "string":
        _refuse(where, "its items are not all numbers or all text", "Convert them, or delete the entry.")
    return items


def _table(table: pd.DataFrame, where: str) -> pd.DataFrame:
    """The table with an index and columns that both formats hold."""
    if isinstance(table.index, pd.MultiIndex):
        _refuse(where, "its index has several levels", "Flatten it with `.reset_index()`.")
    if table.columns.has_duplicates:
        repeated = first_few(table.columns[table.columns.duplicated()].unique())
        _refuse(where, f"several columns are named {repeated}", "Rename them.")
    for name in table.columns:
        _check_key(name, where)

    index = table.index.copy()
    if isinstance(index.dtype, pd.StringDtype | pd.CategoricalDtype) or index.dtype == object:
        index = pd.Index(_column(index.to_series(), f"{where}.index"), name=index.name)
    # The index is stored under its name, among the columns. A name that won't do is dropped rather than refused.
    is_valid_name = isinstance(index.name, str) and index.name != "" and "/" not in index.name
    if not is_valid_name or index.name in table.columns:
        index.name = None

    columns = {name: _column(column, f"{where}[{name!r}]") for name, column in table.items()}
    return pd.DataFrame(columns, index=range(len(index))).set_axis(index)


def _column(column: pd.Series, where: str) -> pd.Series:
    """Convert a column to a type that both formats hold. Nullable text is avoided, as older anndata can't read it."""
    way_out = "Convert it with `.astype(str)`, or delete it."
    column = column.reset_index(drop=True)
    dtype = column.dtype

    if isinstance(dtype, pd.CategoricalDtype):
        kind = pd.api.types.infer_dtype(dtype.categories)
        if kind not in ("string", "integer", "floating", "boolean", "empty"):
            _refuse(where, f"h5ad and zarr cannot hold categories of {kind} values", way_out)
        if not isinstance(dtype.categories.dtype, pd.StringDtype):
            return column
        return pd.Series(pd.Categorical.from_codes(column.cat.codes, dtype.categories.astype(object), dtype.ordered))

    if pd.api.types.is_object_dtype(dtype) or isinstance(dtype, pd.ArrowDtype | pd.StringDtype):
        kind = pd.api.types.infer_dtype(column.dropna().astype(object))
        if kind in ("string", "empty"):
            text = column.astype(object)
            return _column(text.astype("category"), where) if column.hasnans else text
        if kind == "boolean":
            return column.astype("boolean")
        if kind == "integer":
            return column.astype("Int64")
        if kind not in ("floating", "mixed-integer-float"):
            _refuse(where, f"h5ad and zarr cannot hold a column of {kind} values", way_out)
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan))

    if isinstance(dtype, pd.Float32Dtype | pd.Float64Dtype):
        return pd.Series(column.to_numpy(dtype=dtype.numpy_dtype, na_value=np.nan))
    if isinstance(dtype, pd.SparseDtype) or dtype.kind not in "biufc":
        _refuse(where, f"h5ad and zarr cannot hold a column of type {dtype}", way_out)
    return column


@contextmanager
def _new_hdf5_file(path: Path) -> Iterator[h5py.File]:
    """Yield a new HDF5 file. A failed write is raised at the end of the block.

    HDF5 crashes the process if it is told that a write has failed, and also if it reads back what was never written.
    """
    with _FileThatHidesFailure(path, "w+") as file:
        try:
            with h5py.File(file, "w") as root:
                _keep_structure_in_memory(root)
                yield root
        finally:
            if file.failure:
                raise file.failure


def _keep_structure_in_memory(root: h5py.File) -> None:
    """Keep HDF5 from reading its tables and text back. Matrices still go straight to the disk."""
    cache = root.id.get_mdc_config()
    cache.evictions_enabled = False
    # Turn off all resizing, which would need evictions.
    cache.incr_mode = 0
    cache.flash_incr_mode = 0
    cache.decr_mode = 0
    root.id.set_mdc_config(cache)


class _FileThatHidesFailure(io.FileIO):
    """A file that tells HDF5 that every write went well, and keeps the error for later."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        whole = memoryview(data)
        rest = whole
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)  # the traceback would point into HDF5's buffer
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        """Read zeros beyond the end, as HDF5's own drivers do. HDF5 would take stale bytes for addresses."""
        whole = memoryview(buffer).cast("B")
        n_read = super().readinto(whole) or 0
        whole[n_read:] = bytes(len(whole) - n_read)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0
