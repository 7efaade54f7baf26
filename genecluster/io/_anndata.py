"""Saving as h5ad and zarr, AnnData's own formats."""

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
import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._files.atomic import atomic_path
from .._messages import first_few
from ._hdf5_file import new_hdf5_file

_SCALARS = (str, bool, int, float, complex, np.str_, np.bool_, np.number)
_MAPPINGS = ("obsm", "varm", "obsp", "varp", "layers", "uns")
# anndata 0.11 and older refuse a file that holds None. So None is left out, and this attribute says where it stood.
_NONE_AT = "genecluster-none-at"


def is_zarr_store(path: Path) -> bool:
    return (path / "zarr.json").is_file() or (path / ".zgroup").is_file()


def write_h5ad(adata: AnnData, path: Path) -> None:
    is_own_file = adata.isbacked and path.exists() and path.samefile(adata.filename)
    if is_own_file and adata.is_view:
        msg = f"{path.name!r} holds the whole object that this is a slice of, and is still open. Choose another name."
        raise ValueError(msg)
    copy = _saveable_copy(adata)
    if is_own_file:
        adata.file.close()  # Windows replaces no open file. anndata opens the new one when it needs it
    # On a thread, where Ctrl-C cannot surface as a failed write.
    with atomic_path(path) as temporary, _writing(), ThreadPoolExecutor(1) as thread:
        thread.submit(_write_slots, copy, temporary, json.dumps(_none_at(adata.uns))).result()


def _write_slots(adata: AnnData, path: Path, none_at: str) -> None:
    with new_hdf5_file(path) as root:
        root.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0", _NONE_AT: none_at})
        for slot in ("X", "raw", "obs", "var", *_MAPPINGS):
            if (value := _mapping(adata, slot) if slot in _MAPPINGS else getattr(adata, slot)) is not None:
                anndata.io.write_elem(root, slot, value)


def _mapping(adata: AnnData, slot: str) -> dict[str, Any]:
    return {key: item for key, item in getattr(adata, slot).items() if key is not None}  # None stands for `.X`


def write_zarr(adata: AnnData, path: Path) -> None:
    import zarr

    if path.is_dir() and not is_zarr_store(path) and any(path.iterdir()):
        msg = f"{str(path)!r} is a folder that is not a zarr store, so it is left alone. Choose another name."
        raise FileExistsError(msg)
    copy = _saveable_copy(adata)
    with atomic_path(path, folder=True) as temporary, _writing():
        copy.write_zarr(temporary, convert_strings_to_categoricals=False)
        zarr.open_group(temporary, mode="r+").attrs[_NONE_AT] = json.dumps(_none_at(adata.uns))
        zarr.consolidate_metadata(temporary)


def _none_at(entry: Any) -> list[list[str]]:
    if isinstance(entry, Mapping):
        return [[key, *rest] for key, item in entry.items() for rest in _none_at(item)]
    return [[]] if entry is None else []


def restore_none(adata: AnnData, attributes: Mapping[str, Any]) -> AnnData:
    for *parents, key in json.loads(attributes.get(_NONE_AT, "[]")):
        with suppress(KeyError, AttributeError):  # another program has changed the file since
            reduce(getitem, parents, adata.uns).setdefault(key, None)
    return adata


@contextmanager
def _writing() -> Iterator[None]:
    with anndata.settings.override(allow_write_nullable_strings=False), warnings.catch_warnings():
        # Notices about the libraries' own defaults, on which our user cannot act.
        warnings.filterwarnings(
            "ignore", "(?s).*(zarr v[23]|Zarr format 3|Zarr V3|autosharding|shard|Consolidated metadata)"
        )
        yield


def _saveable_copy(adata: AnnData) -> AnnData:
    """An object that shares the matrices, with tables that the formats hold without loss."""
    parts: dict[str, Any] = {slot: _saveable(_mapping(adata, slot), f".{slot}") for slot in _MAPPINGS}
    parts |= {"obs": _table(adata.obs, ".obs"), "var": _table(adata.var, ".var"), "X": _loaded(adata.X)}
    if (raw := adata.raw) is not None:
        parts["raw"] = {
            "X": _loaded(raw.X),
            "var": _table(raw.var, ".raw.var"),
            "varm": _saveable(dict(raw.varm), ".raw.varm"),
        }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        return AnnData(**parts)


def _loaded(matrix: Any) -> Any:
    if hasattr(matrix, "to_memory"):
        return matrix.to_memory()
    if hasattr(matrix, "dask"):
        return matrix.compute()
    if sparse.issparse(matrix):
        return matrix.copy() if hasattr(matrix, "_view_args") else matrix
    return None if matrix is None else np.asarray(matrix)


def _refuse(where: str, problem: str, way_out: str) -> NoReturn:
    msg = f"Cannot save `adata{where}`: {problem}. {way_out}"
    raise ValueError(msg)


def _check_key(key: Any, where: str) -> None:
    if not isinstance(key, str):
        _refuse(where, f"the name {key!r} is not text", f"Rename it to {str(key)!r}.")
    if "/" in key or key in ("", ".", "..", "_index"):
        _refuse(where, f"h5ad and zarr do not allow the name {key!r}", "Rename it, without a slash.")


def _saveable(value: Any, where: str) -> Any:
    """Checked here because zarr would turn much of what it cannot hold into text, without a word."""
    if isinstance(value, Mapping):
        for key in value:
            _check_key(key, where)
        return {key: _saveable(item, f"{where}[{key!r}]") for key, item in value.items() if item is not None}
    if isinstance(value, pd.DataFrame):
        return _table(value, where)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return _column(pd.Series(value), where).values
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        items = np.array(value, dtype=object)
        kind = pd.api.types.infer_dtype(items.ravel(), skipna=False)
        if kind in ("integer", "floating", "mixed-integer-float", "boolean") or not len(value):
            return value if isinstance(value, np.ndarray) and not value.size else np.array(items.tolist())
        if kind != "string":
            _refuse(where, "its items are not all numbers or all text", "Convert them, or delete the entry.")
        return items
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        return _loaded(value)
    is_container = isinstance(value, AnnData) or (hasattr(value, "shape") and not isinstance(value, pd.Series))
    if not (is_container or isinstance(value, _SCALARS)):
        _refuse(where, f"h5ad and zarr cannot hold a {type(value).__name__}", "Convert it, or delete the entry.")
    return value


def _table(table: pd.DataFrame, where: str) -> pd.DataFrame:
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
    # The index is stored under its name, among the columns. That label is not worth a refusal.
    if not isinstance(index.name, str) or not index.name or "/" in index.name or index.name in table.columns:
        index.name = None
    columns = {name: _column(column, f"{where}[{name!r}]") for name, column in table.items()}
    return pd.DataFrame(columns, index=range(len(index))).set_axis(index)


def _column(column: pd.Series, where: str) -> pd.Series:
    """Never nullable text, which older releases of anndata cannot read or save again."""
    way_out = "Convert it with `.astype(str)`, or delete it."
    column, dtype = column.reset_index(drop=True), column.dtype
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
            return _column(column.astype(object).astype("category"), where) if column.hasnans else column.astype(object)
        if kind in ("boolean", "integer"):
            return column.astype("boolean" if kind == "boolean" else "Int64")
        if kind not in ("floating", "mixed-integer-float"):
            _refuse(where, f"h5ad and zarr cannot hold a column of {kind} values", way_out)
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan))
    if isinstance(dtype, pd.Float32Dtype | pd.Float64Dtype):
        return pd.Series(column.to_numpy(dtype=dtype.numpy_dtype, na_value=np.nan))
    if isinstance(dtype, pd.SparseDtype) or dtype.kind not in "biufc":
        _refuse(where, f"h5ad and zarr cannot hold a column of type {dtype}", way_out)
    return column
