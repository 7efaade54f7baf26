"""R's saved objects: matrices, data frames, ExpressionSet, SummarizedExperiment, and the lists of edgeR and limma."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from types import ModuleType, SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ...._core.runtime.arrays import Matrix
from ...._files.opening import Note, ReadError
from ..names_and_types import make_unique
from ..reading import Options, Reading, frame_of_names, pick_one
from .frame import read_frame

_USUAL_ASSAYS = ("counts", "exprs", "E")
_SECONDS_IN_A_DAY = 86_400

# The row numbers that subsetting leaves behind may reach several times the number of rows. In a long table, they may
# reach the number of all genes.
_MOST_SHRINKAGE = 10
_LONG_TABLE = 30
_MOST_GENES = 70_000

RValue: TypeAlias = Any
"""What rdata makes of an R object: a DataFrame, an array, a dict for a list, or a namespace for an S4 object."""


def read_r(data: bytes, options: Options) -> Reading:
    """Read an `.rds` or `.RData` file."""
    return _convert(_parsed(data), options)


def read_r_sheets(data: bytes) -> list[pd.DataFrame]:
    """Read the tables of an `.rds` or `.RData` file that may be sample sheets."""
    frames = [frame for frame in _frames_in(_parsed(data)) if not frame.empty]
    if not frames:
        raise ReadError("it is an R file without a data frame. In R, save the sheet with `saveRDS(as.data.frame(x))`.")
    return frames


def _frames_in(value: RValue) -> Iterator[pd.DataFrame]:
    """Yield the data frames of a list or a workspace, with the samples' table of any experiment."""
    if isinstance(value, pd.DataFrame):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _frames_in(item)
    elif isinstance(value, SimpleNamespace):
        if hasattr(value, "listData") and hasattr(value, "nrows"):
            yield _s4_frame(value)
        for slot in ("colData", "phenoData", "data"):
            yield from _frames_in(_slot(value, slot))


def _parsed(data: bytes) -> RValue:
    import rdata

    try:
        with warnings.catch_warnings(action="ignore"):  # one for each class that rdata does not know
            parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
            _mend(parsed.object, rdata.parser)
            classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
            return rdata.conversion.convert(parsed, classes, default_encoding="utf8")
    except MemoryError:
        raise
    except Exception as error:  # rdata raises many kinds
        raise ReadError(
            f"the R object is cut short, or of a kind that cannot be read ({str(error)[:80]}). "
            "In R, save the table by itself, with `saveRDS` or `write.csv`."
        ) from None


def _dates(days: np.ndarray, attributes: Mapping[str, RValue]) -> np.ndarray:
    return _times(np.floor(days.astype(float)) * _SECONDS_IN_A_DAY, {})


def _times(seconds: np.ndarray, attributes: Mapping[str, RValue]) -> np.ndarray:
    """R's times as text, like the dates of a sample sheet."""
    times = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s", utc=True, errors="coerce")
    with suppress(KeyError, ValueError):  # no zone is named, or one that this computer lacks
        times = times.tz_convert(str(attributes["tzone"][0]) or "UTC")
    return np.array(["" if pd.isna(time) else f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00") for time in times])


def _mend(root: Any, parser: ModuleType) -> None:
    """Take promises and functions out of rdata's parse tree, and mend its missing values and repeated names.

    rdata cannot convert promises, which Bioconductor's ALL has, and we have no use for functions.
    """
    kinds = parser.RObjectType
    empty_environment = parser.RObject(
        replace(root.info, type=kinds.EMPTYENV, object=False, attributes=False), None, None
    )

    pending = [root]
    seen = set()
    while pending:
        item = pending.pop()
        if isinstance(item, list | tuple):
            pending += item
        elif isinstance(item, parser.RObject) and id(item) not in seen:
            seen.add(id(item))
            while item.info.type.name == "PROM":  # it becomes its value
                vars(item).update(vars(item.value[0]))
            if item.info.type.name in ("CLO", "EXTPTR"):
                item.info = replace(item.info, type=kinds.NILVALUE, object=False, attributes=False)
                item.value = None
                item.attributes = None
                item.tag = None
            if item.info.type.name == "REAL":  # R's NA is a signalling NaN, which numpy's `fmax` does not skip
                item.value = np.where(np.isnan(item.value), np.nan, item.value)
            if item.info.type.name == "VEC":
                _number_repeated_names(item.attributes)
            pending += [item.attributes, item.referenced_object]
            if item.info.type.name != "STR":
                pending.append(item.value)
        elif hasattr(item, "hash_table"):
            item.enclosure = empty_environment  # in place of the variables of whoever made it
            pending += [item.frame, item.hash_table]


def _number_repeated_names(attributes: Any) -> None:
    """Give the items of a list, such as a table's columns, names of their own. rdata would keep only the last."""
    while attributes is not None and attributes.tag is not None:
        value, rest = attributes.value
        symbol = attributes.tag.referenced_object or attributes.tag
        if symbol.value.value == b"names":
            names = make_unique((name.value or b"").decode("latin-1") for name in value.value)
            value.value = [
                replace(old, value=new.encode("latin-1")) for old, new in zip(value.value, names, strict=True)
            ]
        attributes = rest


def _slot(value: RValue, *path: str) -> RValue:
    """What lies at the end of a path through slots and lists, or None."""
    for name in path:
        value = value.get(name) if isinstance(value, Mapping) else getattr(value, name, None)
    if isinstance(value, str) and "NULL" in value:  # R's mark for an empty slot
        return None
    return value


def _class_of(value: SimpleNamespace) -> str:
    name = _slot(value, "class")
    return type(value).__name__ if name is None else str(name[0])


def _is_matrix(value: RValue) -> bool:
    if isinstance(value, SimpleNamespace):
        return _class_of(value) in ("dgCMatrix", "dgTMatrix", "dgeMatrix")
    return isinstance(value, pd.DataFrame) or (getattr(value, "ndim", 0) == 2 and value.dtype.kind in "iuf")


def _is_experiment(value: RValue) -> bool:
    return isinstance(value, SimpleNamespace) and (hasattr(value, "assayData") or hasattr(value, "colData"))


def _holds_values(value: RValue) -> bool:
    has_an_assay = isinstance(value, Mapping) and any(_is_matrix(value.get(name)) for name in _USUAL_ASSAYS)
    return has_an_assay or _is_matrix(value) or _is_experiment(value)


def _convert(value: RValue, options: Options) -> Reading:
    """Read an R object of any supported class."""
    if isinstance(value, pd.DataFrame):
        return _from_frame(value, options)
    if _is_matrix(value):
        return _from_matrix(value, None, None, "R matrix", options)
    if _is_experiment(value):
        return _from_experiment(value, options)
    if isinstance(value, Mapping):
        samples = value.get("samples", value.get("targets"))
        if isinstance(samples, pd.DataFrame) and _holds_values(value):  # edgeR's or limma's
            assays = {
                name: item
                for name, item in value.items()
                if name in _USUAL_ASSAYS or not isinstance(item, pd.DataFrame)
            }
            return _from_assays(assays, samples, value.get("genes"), "R list", options)
        usable = {str(name): item for name, item in value.items() if _holds_values(item)}
        if usable:
            return _from_one_of(usable, options)

    kind = f"a {_class_of(value)} object, not a" if isinstance(value, SimpleNamespace) else "no"
    raise ReadError(
        f"it holds {kind} matrix, data frame, ExpressionSet or SummarizedExperiment. Save one of these in R."
    )


def _from_one_of(objects: dict[str, RValue], options: Options) -> Reading:
    """Read one object of a list or a workspace. An experiment goes before the largest matrix."""
    ranked = sorted(objects, key=lambda name: -getattr(objects[name], "size", np.inf))
    notes: list[Note] = []
    if len(objects) == 1 and options.values not in objects:  # `values` is left to name its assay
        name = ranked[0]
    else:
        name = pick_one("values", options.values, ranked, notes, _USUAL_ASSAYS)
        options = replace(options, values=None)
    table = _convert(objects[name], options)
    table.notes[:0] = notes
    return table


def _from_frame(frame: pd.DataFrame, options: Options) -> Reading:
    """Read a data frame. Integer row names may be Entrez ids, or the row numbers that subsetting leaves behind."""
    n_rows = len(frame)
    has_text = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
    if frame.index.dtype.kind in "iu" and n_rows and has_text:
        numbers = frame.index.to_numpy()
        highest_row_number = _MOST_SHRINKAGE * n_rows
        if n_rows >= _LONG_TABLE:
            highest_row_number = max(highest_row_number, _MOST_GENES)
        if numbers.max() <= n_rows:  # row numbers
            frame = frame.reset_index(drop=True)
        elif numbers.max() <= highest_row_number and frame.iloc[:, 0].is_unique:  # either, so they become annotation
            frame = frame.reset_index(drop=True).assign(row_id=numbers.astype(str))
        else:  # ids
            frame = frame.set_axis(numbers.astype(str))
    return read_frame(frame, options, "R data frame")


def _from_experiment(experiment: SimpleNamespace, options: Options) -> Reading:
    """Read an ExpressionSet or a SummarizedExperiment."""
    if hasattr(experiment, "assayData"):  # an ExpressionSet
        assays = getattr(experiment.assayData, "frame", None) or experiment.assayData  # an unhashed environment
        obs = _slot(experiment, "phenoData", "data")
        var = _slot(experiment, "featureData", "data")
    else:
        assays = _slot(experiment, "assays", "data", "listData")
        if assays is None:  # older versions wrap the list in a reference class
            assays = _slot(experiment, "assays", ".xData", ".->data", "listData")
        obs = _s4_frame(experiment.colData)
        var = _row_data(experiment)
    return _from_assays(assays, obs, var, _class_of(experiment), options)


def _row_data(experiment: SimpleNamespace) -> pd.DataFrame | None:
    """Return the genes' table of a SummarizedExperiment, which may be attached to the genes' ranges."""
    ranges = _slot(experiment, "rowRanges")
    if ranges is None:
        return _s4_frame(_slot(experiment, "elementMetadata"), _slot(experiment, "NAMES"))
    names = _slot(ranges, "partitioning" if hasattr(ranges, "partitioning") else "ranges", "NAMES")
    return _s4_frame(_slot(ranges, "elementMetadata"), names)


def _s4_frame(frame: SimpleNamespace | None, names: RValue = None) -> pd.DataFrame | None:
    """Convert Bioconductor's DataFrame to a pandas one, without its nested tables and lists."""
    if frame is None:
        return None
    length = int(frame.nrows[0])
    columns = frame.listData if isinstance(frame.listData, Mapping) else {}
    plain = {
        str(name): pd.Series(column) for name, column in columns.items() if getattr(column, "shape", None) == (length,)
    }
    if names is None:
        names = _slot(frame, "rownames")
    index = range(1, length + 1) if names is None else list(names)
    return pd.DataFrame(plain, index=range(length)).set_axis(index)


def _from_assays(assays: RValue, obs: RValue, var: RValue, format: str, options: Options) -> Reading:
    """Read one of several matrices that share their samples and genes."""
    if isinstance(assays, list):
        assays = dict(enumerate(assays, 1))
    usable = {str(name): assays[name] for name in assays or () if _is_matrix(assays[name])}
    if not usable:
        raise ReadError("its values are not in the file, or not a plain matrix. In R, save `as.matrix(assay(x))`.")
    notes: list[Note] = []
    name = pick_one("values", options.values, list(usable), notes, _USUAL_ASSAYS)
    table = _from_matrix(usable[name], obs, var, format, replace(options, samples_in_rows=False))
    table.notes[:0] = notes
    table.measure = name
    return table


def _from_matrix(matrix: RValue, obs: RValue, var: RValue, format: str, options: Options) -> Reading:
    values, names = _values_and_names(matrix)
    notes: list[Note] = []
    rows = _annotation(var, names[0], values.shape[0], "row", notes)
    columns = _annotation(obs, names[1], values.shape[1], "column", notes)
    if not options.samples_in_rows:
        return Reading(values.T, columns, rows, format, notes)
    if sparse.issparse(values):
        values = sparse.csr_matrix(values)
    return Reading(values, rows, columns, format, notes)


def _values_and_names(matrix: RValue) -> tuple[Matrix, list[RValue]]:
    """A matrix's values, and the names of its rows and of its columns, either of which may be None."""
    if isinstance(matrix, pd.DataFrame):
        return matrix.to_numpy(dtype=float, na_value=np.nan), matrix.axes
    if isinstance(matrix, np.ndarray):
        return np.ma.filled(matrix.astype(float), np.nan), [None, None]
    if not isinstance(matrix, SimpleNamespace):  # an xarray, as a matrix with names becomes
        names = [matrix.coords[axis].to_numpy() if axis in matrix.coords else None for axis in matrix.dims]
        return matrix.to_numpy().astype(float), names

    # The classes of the Matrix package.
    shape = tuple(matrix.Dim)
    names = list(matrix.Dimnames.values()) if isinstance(matrix.Dimnames, Mapping) else matrix.Dimnames
    if hasattr(matrix, "p"):
        return sparse.csc_matrix((matrix.x, matrix.i, matrix.p), shape=shape), names
    if hasattr(matrix, "j"):
        return sparse.csc_matrix((matrix.x, (matrix.i, matrix.j)), shape=shape), names
    return np.reshape(matrix.x, shape, order="F"), names


def _annotation(table: RValue, names: RValue, length: int, noun: str, notes: list[Note]) -> pd.DataFrame:
    """Return the annotation of a matrix's rows or columns, indexed by their names.

    In Bioconductor, `table` runs parallel to the matrix, and either of the two may carry the names.
    """
    if not isinstance(table, pd.DataFrame) or len(table) != length:
        table = pd.DataFrame(index=range(1, length + 1))
    is_numbered = table.index.dtype.kind in "iu"
    if names is None:
        if not is_numbered:
            return table
        notes.append(Note(f"{noun}s numbered, as they have no names"))
        return table.set_axis(range(1, length + 1))
    if is_numbered:
        return table.set_axis(list(names))
    if table.index.is_unique and set(names) == set(table.index):
        return table.loc[list(names)]
    return table if table.shape[1] else frame_of_names(names)
