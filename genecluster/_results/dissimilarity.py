"""A matrix that `tl.dissimilarity` keeps in `.obsp` or `.varp`."""

from .._store.axes import resolve_axis
from .kind import Kind
from .phrases import dissimilarity_phrase


class StoredMatrix(Kind):
    name = "dissimilarity"
    function = "tl.dissimilarity"

    def summary(self) -> str:
        noun = resolve_axis(self.params["axis"]).noun
        return f"The dissimilarity matrix {self.key!r} between {noun}s is {dissimilarity_phrase(self.params)}."
