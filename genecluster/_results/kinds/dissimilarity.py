"""A dissimilarity matrix that `tl.dissimilarity` computed, or that the user gave."""

from typing import TypedDict

from ..._store.axes import resolve_axis
from ..._store.stored import as_declared
from ..kind import Kind
from ..phrases import dissimilarity_phrase
from ..records.entry import SourceParams


class GivenMatrixParams(TypedDict):
    """The parameters of a matrix that the user gave. A matrix that we computed has `SourceParams`."""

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
