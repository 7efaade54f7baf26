"""What a result was computed from, so that it can't pass as fresh once that has changed.

Elements go by name. Those that were sliced off or renamed can't be checked, and count as unchanged.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from .._core.runtime.arrays import Indices
from .._core.runtime.threads import spans
from .._messages import first_few, warn
from .axes import Axis, resolve_axis
from .entries import is_ours
from .layout import OURS
from .source import Source, feature_names, read_values
from .stored import plain


def values_record(adata: AnnData, source: Source, positions: Indices, features: Indices | None) -> dict[str, Any]:
    """For the `inputs` of a result. Empty where it came from a matrix."""
    if features is None:
        return {}
    names = name_hashes(feature_names(adata, source))[features]
    record = {"axis": source.axis, "layer": source.layer or "", "use_rep": source.use_rep or "", "features": names}
    record["elements"] = name_hashes(resolve_axis(source.axis).names(adata))[positions]
    return {"values": record | {"rows": row_hashes(read_values(adata, source, positions, features), names)[:, 1]}}


def columns_record(adata: AnnData, axis: Axis, names: Iterable[str]) -> dict[str, Any]:
    """For the `inputs` of a result: annotations that it used."""
    names = list(names)
    return {f"{axis.name}_columns": {"names": names, "digests": _digests(adata, axis, names)}} if names else {}


def _digests(adata: AnnData, axis: Axis, names: list[str]) -> Any:
    """Of the elements' names, and then of each column's values tied to those."""
    elements = name_hashes(axis.names(adata)) | 1
    table = axis.table(adata)
    columns = (table[name] if name in table else pd.Series("", table.index) for name in names)
    texts = (column.astype(object).where(column.notna(), "").astype(str).to_numpy(dtype=object) for column in columns)
    return np.array([elements.sum(), *(pd.util.hash_array(text).view(np.int64) @ elements for text in texts)])


def _changed_values(adata: AnnData, record: Mapping[str, Any]) -> str | None:
    source = Source(str(record["axis"]), layer=record["layer"] or None, use_rep=record["use_rep"] or None)
    axis = resolve_axis(source.axis)
    try:
        names = name_hashes(feature_names(adata, source))
        features = np.flatnonzero(np.isin(names, record["features"]))
        _, positions, places = np.intersect1d(name_hashes(axis.names(adata)), record["elements"], return_indices=True)
        if features.size < record["features"].size or not positions.size:
            is_cut = 0 < features.size == names.size < record["features"].size
            return f"Some of its {axis.other.noun}s were sliced off" if is_cut else None
        rows = row_hashes(read_values(adata, source, positions, features), names[features])[:, 1]
    except (KeyError, ValueError):  # the values are gone, and nothing contradicts the result
        return None
    return None if np.array_equal(rows, record["rows"][places]) else "The expression values changed"


def changed_input(adata: AnnData, inputs: Mapping[str, Any]) -> str | None:
    """The start of a sentence on what has changed, if anything has."""
    for axis in ("obs", "var"):
        if (record := plain(inputs.get(f"{axis}_columns"))) is not None:
            names_agree, *agree = _digests(adata, resolve_axis(axis), record["names"]) == record["digests"]
            if names_agree and not all(agree):
                return (
                    f"{first_few(name for name, same in zip(record['names'], agree, strict=True) if not same)} changed"
                )
    return _changed_values(adata, inputs["values"]) if "values" in inputs else None


def outdated(adata: AnnData, key: str) -> str | None:
    """A sentence to show with this result, if its input has changed."""
    ours = adata.uns[key][OURS] if is_ours(adata, key) else {}
    cause = changed_input(adata, ours.get("inputs", {}))
    return cause and f"{cause} after {key!r} was computed. Run `gcl.{ours['function']}` again to bring it up to date."


def warn_if_outdated(adata: AnnData, key: str) -> None:
    if sentence := outdated(adata, key):
        warn(sentence)


Hashes = NDArray[np.int64]
_ODD = np.uint64(0x9E3779B97F4A7C15)


def name_hashes(names: NDArray[np.object_]) -> Hashes:
    """A hash for each name. Repeats of a name differ in their lowest byte, which counts them."""
    hashes = pd.util.hash_array(names, categorize=False).view(np.int64) >> 8 << 8
    if pd.Index(hashes).has_duplicates:
        hashes |= np.minimum(pd.Series(hashes).groupby(hashes).cumcount().to_numpy(), 255)
    return hashes


def row_hashes(values: Any, features: Hashes) -> Hashes:
    """Two sums for each row: of its values' hashes, and of those tied to their features. Zeros add nothing."""
    weights = (features >> 8).view(np.uint64) | np.uint64(1)
    sums = np.empty((values.shape[0], 2), dtype=np.uint64)
    for span in spans(values.shape[0], 2**18 // values.shape[1]):
        part = values[span]
        if sparse.issparse(part):
            mixed = _mix(part.data)
            for column, terms in enumerate((mixed, mixed * weights[part.indices])):
                running = np.concatenate([np.zeros(1, np.uint64), np.cumsum(terms)])
                sums[span, column] = np.diff(running[part.indptr])
        else:
            mixed = _mix(part)
            sums[span, 0] = mixed.sum(axis=1)
            sums[span, 1] = mixed @ weights
    return sums.view(np.int64)


def _mix(values: NDArray[Any]) -> NDArray[np.uint64]:
    floats = np.add(values, 0.0, dtype=np.float64)  # a copy, in which -0.0 is 0.0
    floats[np.isnan(floats)] = np.nan  # NaN has many bit patterns
    bits = floats.view(np.uint64)
    bits ^= bits >> np.uint64(32)
    bits *= _ODD
    bits ^= bits >> np.uint64(29)
    return bits
