"""The results that describe distances and cluster nothing: a matrix, coordinates, and the silhouettes of a column."""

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
from ..blocks import Parts, Text
from ..figures import silhouette_figure
from ..kind import Kind, View
from ..phrases import dissimilarity_phrase
from ..records.entry import SourceParams
from ..records.silhouette import SILHOUETTE, SilhouetteFields, SilhouetteParams
from .clustering_words import say_silhouette


class GivenMatrixParams(TypedDict):
    """The parameters of a matrix that the user gave. One that we computed has `SourceParams`."""

    axis: str
    matrix: str


class DissimilarityKind(Kind):
    """A matrix that `tl.dissimilarity` keeps in `.obsp` or `.varp`. It has no fields."""

    name = "dissimilarity"
    function = "tl.dissimilarity"

    @property
    def params(self) -> SourceParams:
        return as_declared(SourceParams, super().params)

    def summary(self) -> str:
        noun = resolve_axis(self.params["axis"]).noun
        return f"The dissimilarity matrix {self.key!r} between {noun}s is {dissimilarity_phrase(self.params)}."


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


class SilhouetteKind(Kind):
    """The silhouettes of a column of the user's groups."""

    name = SILHOUETTE
    function = "tl.silhouette"

    fields: SilhouetteFields

    @property
    def params(self) -> SilhouetteParams:
        return as_declared(SilhouetteParams, super().params)

    def summary(self) -> str:
        return f"The groups of {self.params['groupby']!r} have an average silhouette of {say_silhouette(self.fields)}."

    def methods(self) -> str:
        scored = f"The groups of {self.params['groupby']} were scored by the silhouette (Rousseeuw 1987)"
        return f"{scored}, using {dissimilarity_phrase(self.params)}."

    def parts(self, view: View) -> Parts:
        return {"": lambda: [Text(self.summary()), silhouette_figure(self.key)]}
