"""The shared arguments that say what to cluster, and the values that they name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from .._core.choices import MetricName
from .._core.runtime.arrays import Indices
from .._messages import suggest
from .axes import Axis, Mask, resolve_axis
from .matrix import in_memory, read_matrix

MetricArgument = MetricName | Callable[..., float] | None


@dataclass(frozen=True, eq=False)
class Source:
    """The shared arguments that say what to cluster."""

    axis: str = "obs"
    metric: Any = None
    metric_kwds: Mapping[str, Any] | None = None
    dissimilarity_key: str | None = None
    layer: str | None = None
    use_rep: str | None = None
    mask_obs: Mask = None
    mask_var: Mask = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Source":
        """The source within a result's parameters."""
        return cls(**{name: arguments[name] for name in SOURCE_ARGUMENTS if name in arguments})

    def mask_of(self, axis: Axis) -> Mask:
        return self.mask_obs if axis.name == "obs" else self.mask_var


SOURCE_ARGUMENTS = tuple(field.name for field in fields(Source))


def default_features(adata: AnnData, source: Source) -> Indices:
    """The features that the source's mask picks now."""
    other = resolve_axis(source.axis).other
    if source.use_rep is not None:
        return np.arange(feature_names(adata, source).size)
    return np.flatnonzero(other.mask(adata, source.mask_of(other)))


def feature_names(adata: AnnData, source: Source) -> NDArray[np.object_]:
    """The names along the other axis, or else those of the columns of `use_rep`."""
    axis = resolve_axis(source.axis)
    if source.use_rep is None:
        return axis.other.names(adata)
    stored = _representation(adata, axis, source.use_rep)
    columns = stored.columns if isinstance(stored, pd.DataFrame) else range(stored.shape[1])
    return np.array([str(column) for column in columns], dtype=object)


def read_values(adata: AnnData, source: Source, positions: Indices, features: Indices) -> Any:
    """Elements × features, dense or CSR. It may be the user's own array: never write into it."""
    axis = resolve_axis(source.axis)
    if source.use_rep is not None:
        values = in_memory(_representation(adata, axis, source.use_rep))
    else:
        values = read_matrix(adata, source.layer)
        if axis.name == "var":
            values = values.T
    if not np.array_equal(positions, np.arange(values.shape[0])):
        values = values[positions]
    if not np.array_equal(features, np.arange(values.shape[1])):
        values = values[:, features]
    return sparse.csr_array(values) if sparse.issparse(values) else values


def _representation(adata: AnnData, axis: Axis, name: str) -> Any:
    """An entry of `.obsm` or `.varm`, checked to be a table."""
    arrays = axis.arrays(adata)
    if name not in arrays:
        is_across = name in axis.other.arrays(adata)
        hint = "It is on the other axis: check `axis`." if is_across else suggest(name, arrays)
        msg = f"`.{axis.name}m` has no entry {name!r}. {hint}"
        raise KeyError(msg)
    shape = arrays[name].shape
    if len(shape) != 2:
        msg = f"`.{axis.name}m[{name!r}]` must be a table of {axis.noun}s × features, not of shape {shape}."
        raise ValueError(msg)
    return arrays[name]
