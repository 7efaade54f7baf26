"""The entry that holds the follow-ups of a column of the user's groups."""

from ..._store.entries import COLUMN
from ..blocks import Parts
from ..kind import Kind, View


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
