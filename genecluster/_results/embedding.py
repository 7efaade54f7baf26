"""Coordinates in `.obsm` and `.varm`."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._core.points.mds import Scaling
from .._messages import counted
from .._store.axes import Axis, resolve_axis
from .._store.entries import keys_of, owned_by
from .._store.inputs import warn_if_outdated
from .._store.selection import Selection
from .kind import Kind
from .phrases import dissimilarity_phrase


def coordinates_slot(axis: Axis, key: str) -> str:
    """The default keys of both axes lead to `X_mds`, as each axis has its own arrays."""
    return f"{axis.name}m/X_{'mds' if (axis.name, key) == ('var', 'mds_genes') else key}"


def write_scaling(adata: AnnData, key: str, selection: Selection, scaling: Scaling, params: Mapping[str, Any]) -> None:
    measures = vars(scaling) | {"goodness_of_fit": scaling.goodness_of_fit}
    axis = selection.axis
    fields = {name: value for name, value in measures.items() if value is not None}
    slot = coordinates_slot(axis, key)
    points = selection.spread(fields.pop("points"), len(axis.table(adata)))
    where = f"Coordinates are in .{axis.name}m[{slot.partition('/')[2]!r}]."
    Embedding.store(adata, key, params, fields, {slot: points}, inputs=selection.inputs(adata), where=where)


def warn_of_outdated_coordinates(adata: AnnData, axis: Axis, name: str) -> None:
    for key in keys_of(adata, Embedding.name):
        if f"{axis.name}m/{name}" in owned_by(adata, key):
            warn_if_outdated(adata, key)


class Embedding(Kind):
    name = "embedding"
    function = "tl.mds"

    def summary(self) -> str:
        noun = resolve_axis(self.params["axis"]).noun
        placed = f"The {noun}s were placed in {counted(self.params['n_components'], 'dimension')}"
        landmarks = self.fields.get("n_landmarks")
        return f"{placed} by MDS{'' if landmarks is None else f', from their distances to {landmarks:,} of them'}."

    def methods(self) -> str:
        scaled = dissimilarity_phrase(self.params)
        return f"{self.summary()} It was the classical scaling (Torgerson 1952; Gower 1966) of {scaled}."
