"""What a result was computed from, so that it can't pass as fresh once that has changed.

A result keeps hashes of its input, which hold however the object is reordered or sliced. Elements go by name. Those
that were sliced off or renamed can't be checked, and count as unchanged. It also keeps the parts of the design that it
went by, and a stamp of each result that it was made from.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._core.runtime.arrays import Indices, Matrix
from .._core.runtime.threads import spans
from .._messages import first_few, warn
from .axes import GENES, SAMPLES, Axis, resolve_axis
from .calls import say_again
from .design_inputs import changed_design
from .entries import bookkeeping_of, is_ours, params_of
from .source import Source, feature_names, read_values
from .steps import read_steps
from .stored import as_declared, as_in_a_file, plain

Hashes = NDArray[np.int64]
_ODD = np.uint64(0x9E3779B97F4A7C15)
"""An odd multiplier that mixes bits: 2⁶⁴ over the golden ratio."""
_CELLS_AT_ONCE = 2**18


class _ValuesRecord(TypedDict):
    """The expression values behind a result. `layer` and `use_rep` are empty if they were not given."""

    axis: str
    layer: str
    use_rep: str
    features: Hashes
    elements: Hashes
    rows: Hashes
    """A hash of each element's values."""


class _ColumnsRecord(TypedDict):
    """The annotations behind a result."""

    names: list[str]
    digests: Hashes


def name_hashes(names: NDArray[np.object_]) -> Hashes:
    """A hash for each name. Repeats of a name differ in their lowest byte, which counts them."""
    hashes = pd.util.hash_array(names, categorize=False).view(np.int64) >> 8 << 8  # with the lowest byte cleared
    if pd.Index(hashes).has_duplicates:
        hashes |= np.minimum(pd.Series(hashes).groupby(hashes).cumcount().to_numpy(), 255)
    return hashes


def row_hashes(values: Matrix, features: Hashes) -> Hashes:
    """Two hashes for each row: the sum of its values' hashes, and that sum weighted by the features' hashes.

    Zeros add nothing, so a sparse matrix has the hashes of its dense form.
    """
    weights = (features >> 8).view(np.uint64) | np.uint64(1)
    sums = np.empty((values.shape[0], 2), dtype=np.uint64)
    for span in spans(values.shape[0], _CELLS_AT_ONCE // values.shape[1]):
        rows = values[span]
        if isinstance(rows, np.ndarray):
            mixed = _mix(rows)
            sums[span, 0] = mixed.sum(axis=1)
            sums[span, 1] = mixed @ weights
        else:
            mixed = _mix(rows.data)
            for column, terms in enumerate((mixed, mixed * weights[rows.indices])):
                running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(terms)])
                sums[span, column] = np.diff(running[rows.indptr])
    return sums.view(np.int64)


def _mix(values: NDArray[Any]) -> NDArray[np.uint64]:
    """A hash of each value, the same for values that are equal."""
    floats = np.add(values, 0.0, dtype=np.float64)  # a copy, in which -0.0 is 0.0
    floats[np.isnan(floats)] = np.nan  # NaN has many bit patterns
    bits = floats.view(np.uint64)
    bits ^= bits >> np.uint64(32)
    bits *= _ODD
    bits ^= bits >> np.uint64(29)
    return bits


def values_record(adata: AnnData, source: Source, positions: Indices, features: Indices | None) -> dict[str, Any]:
    """The part of a result's `inputs` that stands for these values. It is empty for a given matrix of distances."""
    if features is None:
        return {}
    feature_hashes = name_hashes(feature_names(adata, source))[features]
    record = _ValuesRecord(
        axis=source.axis,
        layer=source.layer or "",
        use_rep=source.use_rep or "",
        features=feature_hashes,
        elements=name_hashes(resolve_axis(source.axis).names(adata))[positions],
        rows=row_hashes(read_values(adata, source, positions, features), feature_hashes)[:, 1],
    )
    return {"values": record}


def columns_record(adata: AnnData, axis: Axis, names: Iterable[str]) -> dict[str, Any]:
    """The part of a result's `inputs` that stands for the annotations that it used."""
    names = list(names)
    if not names:
        return {}
    return {f"{axis.name}_columns": _ColumnsRecord(names=names, digests=_digests(adata, axis, names))}


def sheet_digest(adata: AnnData, kinds: Mapping[str, str], declared: Mapping[str, list[str]]) -> int:
    """A hash of these annotations of the samples, of their kinds, and of the parts that were declared among them."""
    names = sorted(kinds)
    described = [sorted(kinds.items()), sorted(declared.items()), _digests(adata, SAMPLES, names).tolist()]
    return zlib.crc32(json.dumps(described).encode())


def _digests(adata: AnnData, axis: Axis, names: list[str]) -> Hashes:
    """One hash of the elements' names, and then one of each column's values, tied to those names."""
    elements = name_hashes(axis.names(adata)) | 1
    table = axis.table(adata)
    digests = [elements.sum()]
    for name in names:
        column = table[name] if name in table else pd.Series("", table.index)
        texts = column.astype(object).where(column.notna(), "").astype(str)
        digests.append(pd.util.hash_array(texts.to_numpy(dtype=object)).view(np.int64) @ elements)
    return np.array(digests)


def _changed_columns(adata: AnnData, axis: Axis, record: _ColumnsRecord) -> list[str]:
    """The columns whose values have changed. That can be told only if the elements are still the same."""
    elements_agree, *columns_agree = _digests(adata, axis, record["names"]) == record["digests"]
    if not elements_agree:
        return []
    return [name for name, agrees in zip(record["names"], columns_agree, strict=True) if not agrees]


def _changed_values(adata: AnnData, record: _ValuesRecord) -> str | None:
    """The start of a sentence on how the expression values differ from the record, if they do."""
    source = Source(str(record["axis"]), layer=record["layer"] or None, use_rep=record["use_rep"] or None)
    axis = resolve_axis(source.axis)
    try:
        names = name_hashes(feature_names(adata, source))
        features = np.flatnonzero(np.isin(names, record["features"]))
        _, positions, places = np.intersect1d(name_hashes(axis.names(adata)), record["elements"], return_indices=True)
        if features.size < record["features"].size or not positions.size:
            # Features that are gone were sliced off if all that are left are known. Otherwise they were renamed.
            is_cut = 0 < features.size == names.size < record["features"].size
            return f"Some of its {axis.other.noun}s were sliced off" if is_cut else None
        rows = row_hashes(read_values(adata, source, positions, features), names[features])[:, 1]
    except (KeyError, ValueError):  # the values are gone, and nothing contradicts the result
        return None
    if np.array_equal(rows, record["rows"][places]):
        return None
    return "The expression values changed"


def results_record(adata: AnnData, key: str | None) -> dict[str, Any]:
    """The part of a result's `inputs` that stands for the result under `key`, which it was made from."""
    if key is None or not is_ours(adata, key):
        return {}
    return {"results": {key: _stamp(adata, key)}}


def _stamp(adata: AnnData, key: str) -> int:
    """A hash of a result's arguments, inputs and log line. The same call on the same data has the same stamp."""
    params = as_in_a_file(params_of(adata, key))
    params.pop("contrasts", None)  # further comparisons leave a test's hits as they are
    inputs = plain(inputs_of(adata, key))
    line = next((step.summary for step in read_steps(adata) if step.key == key), "")
    return zlib.crc32(json.dumps([params, inputs, line], sort_keys=True, default=str).encode())


def was_replaced(adata: AnnData, source: str, key: str) -> bool:
    """Whether the result `source`, which the result `key` was made from, has been replaced by a different one."""
    in_order = [step.key for step in read_steps(adata)]
    if source not in in_order or not is_ours(adata, source):
        return False
    if key in in_order and in_order.index(source) < in_order.index(key):
        return False
    stamps = inputs_of(adata, key).get("results", {})
    return stamps.get(source) != _stamp(adata, source)


def changed_input(adata: AnnData, inputs: Mapping[str, Any]) -> str | None:
    """The start of a sentence on what has changed, if anything has."""
    if change := changed_design(adata, inputs):
        return change.cause
    for axis in (SAMPLES, GENES):
        record = inputs.get(f"{axis.name}_columns")
        if record is None:
            continue
        if changed := _changed_columns(adata, axis, as_declared(_ColumnsRecord, record)):
            return f"{first_few(changed)} changed"
    if "values" in inputs:
        return _changed_values(adata, inputs["values"])
    return None


def inputs_of(adata: AnnData, key: str) -> Mapping[str, Any]:
    """The stored `inputs` of an entry. One that is not ours has none."""
    return bookkeeping_of(adata, key).get("inputs", {}) if is_ours(adata, key) else {}


def say_outdated(adata: AnnData, key: str, cause: str) -> str:
    """The sentence to show with an outdated result. `cause` is its start."""
    return f"{cause} after {key!r} was computed. {say_again(adata, key)} to bring it up to date."


def say_outdated_follow_up(adata: AnnData, key: str, function: str, cause: str) -> str:
    """The sentence to show with an outdated follow-up of the result or column `key`."""
    way_out = say_again(adata, key, function)
    return f"{cause} after `gcl.{function}` ran on {key!r}. {way_out} to bring this up to date."


def outdated(adata: AnnData, key: str) -> str | None:
    """A sentence to show with this result, if its input has changed."""
    cause = changed_input(adata, inputs_of(adata, key))
    return None if cause is None else say_outdated(adata, key, cause)


def warn_if_outdated(adata: AnnData, key: str) -> None:
    if sentence := outdated(adata, key):
        warn(sentence)
