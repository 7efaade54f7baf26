"""R's saved objects: matrices, data frames, ExpressionSet, SummarizedExperiment, and the lists of edgeR and limma."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...._files.base import Note, ReadError
from ..base import Options, Reading, names_only, pick_one
from .frame import read_frame

R_START = re.compile(rb"(RD[XAB][23]\n)?([XB]\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0|A\n[23]\n\d{6}\n)")
_MOST_GENES = 70_000
_USUAL = ("counts", "exprs", "E")


def read_r(data: bytes, options: Options) -> Reading:
    import rdata

    try:
        with warnings.catch_warnings(action="ignore"):  # one for each class that rdata does not know
            parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
            _drop_code(parsed.object, rdata.parser)
            classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf8")
    except MemoryError:
        raise
    except Exception as error:  # rdata raises many kinds
        raise ReadError(
            f"the R object is cut short, or of a kind that cannot be read ({str(error)[:80]}). "
            "In R, save the matrix by itself, with `saveRDS` or `write.csv`."
        ) from None
    return _convert(found, options)


def _dates(days: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    return _times(np.floor(days.astype(float)) * 86_400, {})


def _times(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """As text, like the dates of a sample sheet."""
    times = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s", utc=True, errors="coerce")
    with suppress(KeyError, ValueError):  # none is named, or one that this computer lacks
        times = times.tz_convert(str(attributes["tzone"][0]) or "UTC")
    return np.array(["" if pd.isna(time) else f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00") for time in times])


def _drop_code(root: Any, parser: Any) -> None:
    """rdata cannot convert promises, which Bioconductor's ALL has, and we have no use for functions."""
    pending = [root]
    seen = set()
    nothing = {"type": parser.RObjectType.NILVALUE, "object": False, "attributes": False}
    empty = parser.RObject(replace(root.info, **nothing | {"type": parser.RObjectType.EMPTYENV}), None, None)
    while pending:
        item = pending.pop()
        if isinstance(item, list | tuple):
            pending += item
        elif isinstance(item, parser.RObject) and id(item) not in seen:
            seen.add(id(item))
            while item.info.type.name == "PROM":
                vars(item).update(vars(item.value[0]))
            if item.info.type.name in ("CLO", "EXTPTR"):
                item.info = replace(item.info, **nothing)
                item.value = item.attributes = item.tag = None
            pending += [item.attributes, item.referenced_object, None if item.info.type.name == "STR" else item.value]
        elif hasattr(item, "hash_table"):
            item.enclosure = empty  # in place of the variables of whoever made it
            pending += [item.frame, item.hash_table]


def _slot(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, Mapping) else getattr(value, name, None)
    return None if isinstance(value, str) and "NULL" in value else value


def _class_of(value: Any) -> str:
    name = _slot(value, "class") if isinstance(value, SimpleNamespace) else None
    return type(value).__name__ if name is None else str(name[0])


def _is_matrix(value: Any) -> bool:
    if isinstance(value, SimpleNamespace):
        return _class_of(value) in ("dgCMatrix", "dgTMatrix", "dgeMatrix")
    return isinstance(value, pd.DataFrame) or (getattr(value, "ndim", 0) == 2 and value.dtype.kind in "iuf")


def _is_experiment(value: Any) -> bool:
    return isinstance(value, SimpleNamespace) and (hasattr(value, "assayData") or hasattr(value, "colData"))


def _holds_values(value: Any) -> bool:
    is_list = isinstance(value, Mapping) and any(_is_matrix(value.get(name)) for name in _USUAL)
    return is_list or _is_matrix(value) or _is_experiment(value)


def _convert(found: Any, options: Options) -> Reading:
    if isinstance(found, pd.DataFrame):
        return _from_frame(found, options)
    if _is_matrix(found):
        return _from_matrix(found, None, None, "R matrix", options)
    if _is_experiment(found) and hasattr(found, "assayData"):
        obs = _slot(found, "phenoData", "data")
        var = _slot(found, "featureData", "data")
        assays = getattr(found.assayData, "frame", None) or found.assayData  # an unhashed environment
        return _from_assays(assays, obs, var, _class_of(found), options)
    if _is_experiment(found):
        assays = _slot(found, "assays", "data", "listData")
        if assays is None:  # older versions wrap the list in a reference class
            assays = _slot(found, "assays", ".xData", ".->data", "listData")
        return _from_assays(assays, _s4_frame(found.colData), _row_data(found), _class_of(found), options)
    if isinstance(found, Mapping):
        if isinstance(found.get("samples", found.get("targets")), pd.DataFrame) and _holds_values(found):
            assays = {
                name: item for name, item in found.items() if not isinstance(item, pd.DataFrame) or name in _USUAL
            }
            return _from_assays(
                assays, found.get("samples", found.get("targets")), found.get("genes"), "R list", options
            )
        usable = {str(name): item for name, item in found.items() if _holds_values(item)}
        if usable:
            notes: list[Note] = []
            ranked = sorted(usable, key=lambda name: -getattr(usable[name], "size", np.inf))
            # With a single object, `values` is left to name its assay.
            inner = len(usable) == 1 and options.values not in usable
            name = pick_one("values", None if inner else options.values, ranked, notes, _USUAL)
            table = _convert(usable[name], options if inner else replace(options, values=None))
            table.notes[:0] = notes
            return table
    kind = f"a {_class_of(found)} object, not a" if isinstance(found, SimpleNamespace) else "no"
    raise ReadError(
        f"it holds {kind} matrix, data frame, ExpressionSet or SummarizedExperiment. Save one of these in R."
    )


def _from_frame(frame: pd.DataFrame, options: Options) -> Reading:
    """Integer row names may be Entrez ids, or the row numbers that subsetting leaves behind."""
    if frame.index.dtype.kind in "iu" and len(frame) and any(dtype.kind not in "iuf" for dtype in frame.dtypes):
        numbers = frame.index.to_numpy()
        n = len(frame)
        if numbers.max() <= n:
            frame = frame.reset_index(drop=True)
        elif numbers.max() <= max(10 * n, _MOST_GENES * (n >= 30)) and frame.iloc[:, 0].is_unique:
            frame = frame.reset_index(drop=True).assign(row_id=numbers.astype(str))
        else:
            frame = frame.set_axis(numbers.astype(str))
    return read_frame(frame, options, "R data frame")


def _from_assays(assays: Any, obs: Any, var: Any, format: str, options: Options) -> Reading:
    if isinstance(assays, list):
        assays = dict(enumerate(assays, 1))
    usable = {str(name): assays[name] for name in assays or () if _is_matrix(assays[name])}
    if not usable:
        raise ReadError("its values are not in the file, or not a plain matrix. In R, save `as.matrix(assay(x))`.")
    notes: list[Note] = []
    name = pick_one("values", options.values, list(usable), notes, _USUAL)
    table = _from_matrix(usable[name], obs, var, format, replace(options, samples_in_rows=False))
    table.notes[:0] = notes
    table.measure = name
    return table


def _from_matrix(matrix: Any, obs: Any, var: Any, format: str, options: Options) -> Reading:
    names: Any
    if isinstance(matrix, SimpleNamespace):
        shape = tuple(matrix.Dim)
        names = matrix.Dimnames
        names = list(names.values()) if isinstance(names, Mapping) else names
        if hasattr(matrix, "p"):
            values = sparse.csc_matrix((matrix.x, matrix.i, matrix.p), shape=shape)
        elif hasattr(matrix, "j"):
            values = sparse.csc_matrix((matrix.x, (matrix.i, matrix.j)), shape=shape)
        else:
            values = np.reshape(matrix.x, shape, order="F")
    elif isinstance(matrix, pd.DataFrame):
        values = matrix.to_numpy(dtype=float, na_value=np.nan)
        names = matrix.axes
    elif isinstance(matrix, np.ndarray):
        values = np.ma.filled(matrix.astype(float), np.nan)
        names = [None, None]
    else:
        values = matrix.to_numpy().astype(float)
        names = [matrix.coords[axis].to_numpy() if axis in matrix.coords else None for axis in matrix.dims]
    notes: list[Note] = []
    rows = _side(var, names[0], values.shape[0], "row", notes)
    columns = _side(obs, names[1], values.shape[1], "column", notes)
    if options.samples_in_rows:
        return Reading(values.tocsr() if sparse.issparse(values) else values, rows, columns, format, notes)
    return Reading(values.T, columns, rows, format, notes)


def _side(table: Any, names: Any, length: int, noun: str, notes: list[Note]) -> pd.DataFrame:
    """In Bioconductor's classes the table runs parallel to the matrix, and either may carry the names."""
    if not isinstance(table, pd.DataFrame) or len(table) != length:
        table = pd.DataFrame(index=range(1, length + 1))
    if table.index.dtype.kind not in "iu":
        if names is not None and table.index.is_unique and set(names) == set(table.index):
            return table.loc[list(names)]
        if names is None or not table.shape[1]:
            return table if names is None else names_only(names)
        return table
    if names is None:
        notes.append(Note(f"{noun}s numbered, as they have no names"))
        return table.set_axis(range(1, length + 1))
    return table.set_axis(list(names))


def _s4_frame(frame: Any, names: Any = None) -> pd.DataFrame | None:
    if frame is None:
        return None
    length = int(frame.nrows[0])
    columns = frame.listData if isinstance(frame.listData, Mapping) else {}
    names = _slot(frame, "rownames") if names is None else names
    plain = {
        str(name): pd.Series(column)
        for name, column in columns.items()
        if getattr(column, "shape", None) == (length,)  # not nested tables or lists
    }
    return pd.DataFrame(plain, index=range(length)).set_axis(range(1, length + 1) if names is None else list(names))


def _row_data(experiment: Any) -> pd.DataFrame | None:
    ranges = _slot(experiment, "rowRanges")
    if ranges is None:
        return _s4_frame(_slot(experiment, "elementMetadata"), _slot(experiment, "NAMES"))
    names = _slot(ranges, "partitioning" if hasattr(ranges, "partitioning") else "ranges", "NAMES")
    return _s4_frame(_slot(ranges, "elementMetadata"), names)
