"""What is stored for a column of the user's groups: the entry that holds its follow-ups, and its silhouettes."""

from ..._store.entries import COLUMN
from ..._store.stored import as_declared
from ..blocks import Parts, Text
from ..figures import silhouette_figure
from ..kind import Kind, View
from ..phrases import dissimilarity_phrase
from ..records.silhouette import SILHOUETTE, SilhouetteFields, SilhouetteParams
from .clustering_words import say_silhouette


class UsersColumnKind(Kind):
    """A column of the user's groups. Its entry stores nothing itself, and only holds follow-ups."""

    name = COLUMN
    function = ""

    def summary(self) -> str:
        return ""

    def title(self, view: View) -> str:
        return f"Groups: {self.key}"

    def parts(self, view: View) -> Parts:
        return {}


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
