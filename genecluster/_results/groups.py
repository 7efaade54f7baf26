"""Labels alone: those of a clustering, or any column of groups, such as a condition or Leiden's labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._core.runtime.arrays import Indices
from .._messages import suggest
from .._store.axes import GENES, Axis, axis_of_column
from .._store.entries import COLUMN
from .._store.labels import label_text
from .blocks import Parts
from .kind import Kind, View

ENRICHMENT = "enrichment"
FAMILY_LETTER = "F"
_LETTERS = {"module": "M", "pattern": "P"}


def lettered(label: str, letter: str) -> str:
    """A name that the user gave needs none."""
    return letter + label if label.isdecimal() else label


class NoClustersError(ValueError):
    """A search may rightly find none, so a figure says so in place of failing."""


@dataclass(frozen=True, eq=False)
class Groups:
    """The arrays cover the labelled elements that the object still has, in the order of the figures."""

    adata: AnnData
    key: str
    axis: Axis
    positions: Indices
    """Along the axis."""
    codes: Indices
    """They index `cluster_names`, and any stored table of the clusters."""
    cluster_names: list[str]
    """As the label column has them now: the user may have renamed them."""

    @property
    def k(self) -> int:
        return len(self.cluster_names)

    @property
    def names(self) -> NDArray[np.object_]:
        return self.axis.names(self.adata)[self.positions]

    @property
    def noun(self) -> str:
        """What one of the groups is called."""
        return "group"

    @property
    def full_noun(self) -> str:
        """`module`, or `gene cluster`."""
        return f"{self.axis.noun} {self.noun}" if self.noun in ("cluster", "group") else self.noun

    @property
    def letter(self) -> str:
        """It tells module 3, pattern 3, gene cluster 3 and sample cluster 3 apart, wherever they are shown."""
        return _LETTERS.get(self.noun, "G") if self.axis == GENES else ""

    @property
    def shown_names(self) -> list[str]:
        return [lettered(name, self.letter) for name in self.cluster_names]

    def shown(self, labels: Iterable[Any]) -> list[str]:
        """Stored labels, as readers see them."""
        return ["" if pd.isna(label) else lettered(str(label), self.letter) for label in labels]

    def stored_name(self, label: Any) -> str:
        """Of a label as it is stored or shown."""
        names = dict(zip(self.shown_names + self.cluster_names, self.cluster_names * 2, strict=True))
        if str(label) not in names:
            msg = f"{self.key!r} has no cluster {str(label)!r}. {suggest(label, dict.fromkeys(self.cluster_names))}"
            raise KeyError(msg)
        return names[str(label)]

    def say_none(self) -> str:
        return f"{self.key!r} has no {self.noun}s"

    def need_clusters(self) -> None:
        if self.codes.size == 0:
            msg = f"{self.say_none()}."
            raise NoClustersError(msg)

    @property
    def terms(self) -> list[str]:
        """For each group of genes, the gene set that names it, or ""."""
        return [""] * self.k

    @property
    def given_names(self) -> list[str]:
        """Once groups of genes have been tested for terms: each one's term, or else its hub genes. Before, ""."""
        return self.terms

    @property
    def titles(self) -> list[str]:
        """For figures: `M3: cell division`. A name that the user gave stands alone."""
        names = zip(self.cluster_names, self.shown_names, self.given_names, strict=True)
        return [f"{shown}: {given}" if given and name.isdecimal() else shown for name, shown, given in names]

    def foremost(self, count: int, among: Indices | None = None) -> Indices:
        """The codes of this many groups, where there is no room for all: the very first, the named, and the next."""
        codes = np.arange(self.k) if among is None else among
        terms = self.terms
        can_wait = [not terms[code] and place >= count // 6 for place, code in enumerate(codes)]
        return np.sort(codes[np.argsort(can_wait, kind="stable")[:count]])


def groups_in_column(adata: AnnData, name: str, axis: str | None = None) -> Groups:
    side = axis_of_column(adata, name, axis)
    labels = pd.Categorical(side.column(adata, name)).remove_unused_categories()
    if not 0 < len(labels.categories) < max(3, labels.notna().sum()):
        msg = f"{name!r} has {len(labels.categories):,} different values, so it names no groups. Name another column."
        raise ValueError(msg)
    positions = np.argsort(labels.codes, kind="stable")[labels.isna().sum() :]
    return Groups(
        adata, name, side, positions, labels.codes[positions].astype(np.intp), list(map(label_text, labels.categories))
    )


class UsersColumn(Kind):
    """It stores nothing itself, and only holds follow-ups."""

    name = COLUMN
    function = ""

    def summary(self) -> str:
        return ""

    def title(self, view: View) -> str:
        return f"Groups: {self.key}"

    def parts(self, view: View) -> Parts:
        return {}
