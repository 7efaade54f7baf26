"""The scores of each K: those of `tl.choose_k`, or of a clustering whose K was chosen."""

from collections.abc import Mapping
from typing import Any, TypedDict

import pandas as pd
from anndata import AnnData

from ..._messages import counted
from ..._store.axes import resolve_axis
from ..._store.entries import kind_of
from ..._store.inputs import warn_if_outdated
from ..._store.stored import as_declared
from ..annotations import flat
from ..blocks import Block, Parts, Table, Text
from ..figures import k_figure
from ..kind import Kind, Tables, View
from ..phrases import criterion_phrase, dissimilarity_phrase, method_phrase, method_title, range_phrase
from ..records.entry import SourceParams
from ..records.lookup import find_key


class KScores(TypedDict):
    """The scores of each K, as `tl.choose_k` and a clustering whose K was chosen both store them."""

    k_scores: pd.DataFrame
    """A row for each K, and a column for each criterion."""
    k_choices: Mapping[str, int | None]
    """Each criterion's choice. A file leaves out a criterion that chose no K."""


class KScoresFields(KScores):
    """The fields of `tl.choose_k`."""

    n: int
    """The number of elements that were clustered."""


class KScoresParams(SourceParams):
    method: str
    criteria: list[str]
    k_range: list[int]
    method_kwds: Mapping[str, Any] | None
    criterion_kwds: Mapping[str, Any] | None
    rng: int


def k_table(adata: AnnData, key: str) -> pd.DataFrame:
    """The table of scores, with each criterion's choice in `.attrs["choices"]`."""
    fields: KScores = adata.uns[key]
    table = fields["k_scores"].copy()
    if kind_of(adata, key) == KScoresKind.name:
        criteria = [name for name in table if not name.endswith("_se")]
    else:
        criteria = list(fields["k_choices"])

    choices = {name: fields["k_choices"].get(name) for name in criteria}
    table.attrs["choices"] = {name: None if k is None else int(k) for name, k in choices.items()}
    return table


def read_k_scores(adata: AnnData, key: str | None) -> pd.DataFrame:
    """The table of this result, or of the best one that has one."""

    def has_scores(name: str) -> bool:
        return "k_scores" in adata.uns[name]

    key = find_key(adata, key, what="scores of K", made_by="tl.choose_k", where=has_scores)
    warn_if_outdated(adata, key)
    return k_table(adata, key)


class KScoresKind(Kind):
    """The scores that `tl.choose_k` gave to a range of K."""

    name = "k_scores"
    function = "tl.choose_k"
    table_names = ("k_scores",)

    fields: KScoresFields

    @property
    def params(self) -> KScoresParams:
        return as_declared(KScoresParams, super().params)

    def _choices(self) -> dict[str, int | None]:
        return k_table(self.adata, self.key).attrs["choices"]

    def summary(self) -> str:
        choices = ", ".join(f"{name} {'none' if k is None else k}" for name, k in self._choices().items())
        noun = resolve_axis(self.params["axis"]).noun
        elements = counted(self.fields["n"], noun)
        return f"For {method_title(self.params['method'])} on {elements}, the criteria choose K: {choices}."

    def methods(self) -> str:
        params = self.params
        choices = []
        for name, k in self._choices().items():
            choice = "none" if k is None else f"K = {k}"
            choices.append(f"{criterion_phrase(name)}, which chose {choice}")
        return (
            f"Numbers of {resolve_axis(params['axis']).noun} clusters{range_phrase(params['k_range'])} were scored for "
            f"{method_phrase(params['method'])}, using {dissimilarity_phrase(params)}, by {'; and by '.join(choices)}."
        )

    def tables(self, view: View) -> Tables:
        return {"k_scores": lambda: flat(k_table(self.adata, self.key))}

    def title(self, view: View) -> str:
        return f"Number of clusters: {self.key}"

    def parts(self, view: View) -> Parts:
        return {"": self._blocks}

    def _blocks(self) -> list[Block]:
        return [Text(self.summary()), k_figure(self.key), Table(flat(k_table(self.adata, self.key)), {"k": "K"})]
