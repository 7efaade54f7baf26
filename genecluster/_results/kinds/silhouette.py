"""The silhouettes that `tl.silhouette` gave to a column of groups, in words."""

from ..._store.stored import as_declared
from ..blocks import Parts, Text
from ..figures import silhouette_figure
from ..kind import Kind, View
from ..phrases import dissimilarity_phrase
from ..records.silhouette import SILHOUETTE, SilhouetteFields, SilhouetteParams
from .clustering_words import say_silhouette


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
