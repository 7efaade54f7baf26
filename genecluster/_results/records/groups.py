"""Groups of samples or genes: those of a clustering, of a design's conditions, or of any column, such as Leiden's."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from ..._core.runtime.arrays import Floats, Indices, members_of
from ..._design.conditions import Conditions
from ..._design.roles import design_of
from ..._design.study import History, Study
from ..._messages import suggest
from ..._store.axes import GENES, SAMPLES, Axis, axis_of_column, label_text

FAMILY_LETTER = "F"
LABEL = "label"
"""The column of a table that names a cluster of genes as figures do."""
_LETTERS = {"module": "M", "pattern": "P"}
_PLACES_PER_FIRST = 6
"""One place in this many is kept for the first groups, named or not, if a figure has no room for all groups."""


def lettered(label: str, letter: str) -> str:
    """A label as readers see it, such as `M3`. A name that the user gave gets no letter."""
    return letter + label if label.isdecimal() else label


class NoClustersError(ValueError):
    """A result has no clusters. A search may rightly find none, so a figure catches this and says so."""


@dataclass(frozen=True, eq=False)
class Groups:
    """Labelled samples or genes. The arrays cover those that the object still has, in the order of the figures."""

    goes_by_its_strongest: ClassVar[bool] = False
    """Whether a large group of genes is mostly slight changes, so that only its strongest are tested for terms."""

    adata: AnnData
    key: str
    axis: Axis
    positions: Indices
    """The elements' positions along the axis."""
    codes: Indices
    """Each element's place in `cluster_names`, and in any stored table of the clusters."""
    cluster_names: list[str]
    """The names that the label column has now. The user may have renamed them."""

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
        """A noun that stands without its context, such as `module` or `gene cluster`."""
        return f"{self.axis.noun} {self.noun}" if self.noun in ("cluster", "group") else self.noun

    @property
    def letter(self) -> str:
        """The prefix that tells module 3, pattern 3, gene cluster 3 and sample cluster 3 apart."""
        return _LETTERS.get(self.noun, "G") if self.axis == GENES else ""

    @property
    def shown_names(self) -> list[str]:
        return [lettered(name, self.letter) for name in self.cluster_names]

    def shown(self, labels: Iterable[Any]) -> list[str]:
        """Stored labels, as readers see them."""
        return ["" if pd.isna(label) else lettered(str(label), self.letter) for label in labels]

    def with_labels(self, table: pd.DataFrame, place: int) -> pd.DataFrame:
        """A table with `cluster` as a column or its index, and `LABEL` at this place if figures add a letter."""
        if self.shown_names == self.cluster_names:
            return table
        labels = self.shown(table.get("cluster", table.index))
        table = table.rename(columns={LABEL: f"{LABEL}_annotation"})
        table.insert(place, LABEL, np.array(labels, dtype=object))
        return table

    def stored_name(self, label: object) -> str:
        """The name of a cluster in `cluster_names`. `label` may be that name, or the name as it is shown."""
        label = str(label)
        if label in self.cluster_names:
            return label
        by_shown_name = dict(zip(self.shown_names, self.cluster_names, strict=True))
        if label not in by_shown_name:
            msg = f"{self.key!r} has no cluster {label!r}. {suggest(label, by_shown_name)}"
            raise KeyError(msg)
        return by_shown_name[label]

    def say_none(self) -> str:
        return f"{self.key!r} has no {self.noun}s"

    def need_clusters(self) -> None:
        """Raise `NoClustersError` if no element has a label."""
        if self.codes.size == 0:
            msg = f"{self.say_none()}."
            raise NoClustersError(msg)

    def strengths(self, spreads: Floats) -> Floats:
        """How strongly each gene follows its group, given the standard deviations of all genes."""
        return spreads[self.positions]

    def strongest_first(self, spreads: Floats) -> list[Indices]:
        """The positions of each group's genes, by falling strength."""
        order = np.argsort(-self.strengths(spreads).round(9), kind="stable")
        return [self.positions[places] for places in self.by_group(order)]

    def by_group(self, order: Indices) -> list[Indices]:
        """The places of each group's elements, in this order of all."""
        return [order[places] for places in members_of(self.codes[order], self.k)[: self.k]]

    @property
    def terms(self) -> list[str]:
        """The gene set that names each group of genes, or ""."""
        return [""] * self.k

    @property
    def given_names(self) -> list[str]:
        """Each group's term, or else its hub genes. They are "" until groups of genes have been tested for terms."""
        return self.terms

    @property
    def titles(self) -> list[str]:
        """The groups as figures name them, such as `M3: cell division`. A name that the user gave stands alone."""
        names = zip(self.cluster_names, self.shown_names, self.given_names, strict=True)
        return [f"{shown}: {given}" if given and name.isdecimal() else shown for name, shown, given in names]

    def foremost(self, count: int, among: Indices | None = None) -> Indices:
        """The codes of the `count` groups to show, where there is no room for all.

        The first few are always shown. Then come the groups that a term names, and then the others in their order.
        """
        codes = np.arange(self.k) if among is None else among
        terms = self.terms
        n_first = count // _PLACES_PER_FIRST
        can_wait = [place >= n_first and not terms[code] for place, code in enumerate(codes)]
        return np.sort(codes[np.argsort(can_wait, kind="stable")[:count]])


def groups_in_column(adata: AnnData, name: str, axis: str | None = None) -> Groups:
    """The groups in a column of `.obs` or `.var`. A column that differs in every element is refused."""
    side = axis_of_column(adata, name, axis)
    labels = pd.Categorical(side.column(adata, name)).remove_unused_categories()
    n_groups = len(labels.categories)
    if not 0 < n_groups < max(3, labels.notna().sum()):
        msg = f"{name!r} has {n_groups:,} different values, so it names no groups. Name another column."
        raise ValueError(msg)

    # Elements without a label have the code -1, so they sort first.
    n_unlabelled = labels.isna().sum()
    positions = np.argsort(labels.codes, kind="stable")[n_unlabelled:]
    codes = labels.codes[positions].astype(np.intp)
    return Groups(adata, name, side, positions, codes, [label_text(label) for label in labels.categories])


@dataclass(frozen=True, eq=False)
class DesignOrder(Groups):
    """The samples, grouped by the design's conditions, for the figures of genes that were clustered over those."""

    conditions: Conditions
    subject: str
    """The column of subjects, or ""."""
    adjusted: list[str]
    """The batches and covariates."""
    parts: dict[str, list[str]]
    """The columns of each part of the design, as it was when the genes were clustered."""
    detection_limit: float | None = None
    """In log2, if the genes' gaps were taken for values below it."""

    @staticmethod
    def of(
        adata: AnnData,
        conditions: Conditions,
        parts: dict[str, list[str]],
        subject: str,
        adjusted: list[str],
        detection_limit: float | None = None,
    ) -> "DesignOrder":
        """Sort the object's samples by their condition, and leave out those that have none."""
        n_without_condition = (conditions.codes < 0).sum()
        amounts = conditions.codes if conditions.trend is None else conditions.trend.amounts
        order = np.lexsort((amounts, conditions.codes))[n_without_condition:]
        return DesignOrder(
            adata,
            key="order of the design",
            axis=SAMPLES,
            positions=order,
            codes=conditions.codes[order],
            cluster_names=conditions.labels,
            conditions=conditions,
            subject=subject,
            adjusted=adjusted,
            parts=parts,
            detection_limit=detection_limit,
        )

    @property
    def noun(self) -> str:
        return "condition"

    @property
    def columns(self) -> list[str]:
        """The columns that the conditions came from, as far as the object still has them."""
        names = self.conditions.names
        if any(name not in self.adata.obs for name in names):  # several columns may have made one factor
            names = self.parts["groupby"]
        return [name for name in names if name in self.adata.obs]

    @property
    def allowed_for(self) -> list[str]:
        """The columns of the subjects, batches and covariates."""
        return [self.subject, *self.adjusted] if self.subject else list(self.adjusted)

    def without_offsets(self, values: Floats) -> Floats:
        """The values (samples × genes) less the offsets of the subjects and the batches.

        Offsets are removed only as far as they can be told from the conditions.
        """
        parts = {part: [name for name in names if name in self.adata.obs] for part, names in self.parts.items()}
        study = Study(self.adata, design_of(self.adata, parts), History(), self.positions)
        cells = self.conditions.model_columns(self.positions)
        return study.without_offsets(values, cells, self.adjusted, of_subjects=bool(self.subject))
