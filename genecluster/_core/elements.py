"""What is being clustered, in the user's words."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from .._messages import counted
from .runtime.arrays import Indices


@dataclass(frozen=True)
class Elements:
    """The names and nouns that messages use: `noun` is "gene" or "sample", `feature_noun` what each is measured on."""

    names: NDArray[Any]
    noun: str = "element"
    feature_noun: str = "feature"

    def subset(self, positions: Indices) -> "Elements":
        return replace(self, names=self.names[positions])

    def counted(self) -> str:
        return counted(len(self.names), self.noun)
