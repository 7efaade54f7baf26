"""The coordinates of `tl.mds`: how they are stored, and their words."""

from typing import NotRequired, TypedDict

from anndata import AnnData

from ..._core.points.mds import Scaling
from ..._core.runtime.arrays import Floats
from ..._messages import counted
from ..._store.axes import GENES, Axis, resolve_axis
from ..._store.entries import keys_of, owned_by
from ..._store.inputs import warn_if_outdated
from ..._store.selection import Selection
from ..._store.stored import as_declared
from ..kind import Kind
from ..phrases import dissimilarity_phrase
from ..records.entry import SourceParams


class EmbeddingParams(SourceParams):
    n_components: int
    rng: int


class EmbeddingFields(TypedDict):
    eigenvalues: Floats
    explained: Floats
    n_landmarks: NotRequired[int]
    goodness_of_fit: NotRequired[Floats]


def coordinates_slot(axis: Axis, key: str) -> str:
    """The slot for the coordinates. The default keys of both axes lead to `X_mds`, as each axis has its own arrays."""
    name = "mds" if axis == GENES and key == "mds_genes" else key
    return f"{axis.name}m/X_{name}"


def write_scaling(adata: AnnData, key: str, selection: Selection, scaling: Scaling, params: EmbeddingParams) -> None:
    """Store the coordinates of the selection's elements, with the eigenvalues."""
    fields: EmbeddingFields = {"eigenvalues": scaling.eigenvalues, "explained": scaling.explained}
    if scaling.n_landmarks is not None:
        fields["n_landmarks"] = scaling.n_landmarks
    if scaling.goodness_of_fit is not None:
        fields["goodness_of_fit"] = scaling.goodness_of_fit

    axis = selection.axis
    slot = coordinates_slot(axis, key)
    points = selection.spread(scaling.points, len(axis.table(adata)))
    where = f"Coordinates are in .{axis.name}m[{slot.partition('/')[2]!r}]."
    EmbeddingKind.store(adata, key, params, fields, {slot: points}, inputs=selection.inputs(adata), where=where)


def warn_of_outdated_coordinates(adata: AnnData, axis: Axis, name: str) -> None:
    """Warn if the entry `name` of `.obsm` or `.varm` is a result of `tl.mds` whose inputs have changed."""
    for key in keys_of(adata, EmbeddingKind.name):
        if f"{axis.name}m/{name}" in owned_by(adata, key):
            warn_if_outdated(adata, key)


class EmbeddingKind(Kind):
    """Coordinates in `.obsm` or `.varm`."""

    name = "embedding"
    function = "tl.mds"

    fields: EmbeddingFields

    @property
    def params(self) -> EmbeddingParams:
        return as_declared(EmbeddingParams, super().params)

    def summary(self) -> str:
        noun = resolve_axis(self.params["axis"]).noun
        text = f"The {noun}s were placed in {counted(self.params['n_components'], 'dimension')} by MDS"
        if "n_landmarks" in self.fields:
            text += f", from their distances to {self.fields['n_landmarks']:,} of them"
        return f"{text}."

    def methods(self) -> str:
        scaled = dissimilarity_phrase(self.params)
        return f"{self.summary()} It was the classical scaling (Torgerson 1952; Gower 1966) of {scaled}."
