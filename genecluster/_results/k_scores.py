"""The scores of each K: those of `tl.choose_k`, or of a clustering whose K was chosen."""

import pandas as pd
from anndata import AnnData

from .._messages import counted
from .._store.axes import resolve_axis
from .._store.entries import find_key, kind_of
from .._store.inputs import warn_if_outdated
from .annotations import flat
from .blocks import Figure, Parts, Table, Text
from .kind import Kind, Tables, View
from .phrases import criterion_phrase, dissimilarity_phrase, method_phrase, method_title, range_phrase


def k_table(adata: AnnData, key: str) -> pd.DataFrame:
    """With each criterion's choice in `.attrs["choices"]`."""
    table = adata.uns[key]["k_scores"].copy()
    stored = adata.uns[key]["k_choices"]
    # A file leaves out a choice of None.
    criteria = [name for name in table if not name.endswith("_se")] if kind_of(adata, key) == KScores.name else stored
    table.attrs["choices"] = {name: None if stored.get(name) is None else int(stored[name]) for name in criteria}
    return table


def read_k_scores(adata: AnnData, key: str | None) -> pd.DataFrame:
    key = find_key(
        adata, key, what="scores of K", made_by="tl.choose_k", where=lambda name: "k_scores" in adata.uns[name]
    )
    warn_if_outdated(adata, key)
    return k_table(adata, key)


def k_figure(key: str) -> Figure:
    return Figure("choose_k", key, "Scores of K", "Each criterion against the number of clusters, with its choice.")


class KScores(Kind):
    name = "k_scores"
    function = "tl.choose_k"
    table_names = ("k_scores",)

    def _choices(self) -> dict[str, int | None]:
        return k_table(self.adata, self.key).attrs["choices"]

    def summary(self) -> str:
        choices = ", ".join(f"{name} {'none' if k is None else k}" for name, k in self._choices().items())
        noun = resolve_axis(self.params["axis"]).noun
        elements = counted(self.fields["n"], noun)
        return f"For {method_title(self.params['method'])} on {elements}, the criteria choose K: {choices}."

    def methods(self) -> str:
        params = self.params
        choices = [
            f"{criterion_phrase(name)}, which chose {'none' if k is None else f'K = {k}'}"
            for name, k in self._choices().items()
        ]
        return (
            f"Numbers of {resolve_axis(params['axis']).noun} clusters{range_phrase(params)} were scored for "
            f"{method_phrase(params['method'])}, using {dissimilarity_phrase(params)}, by {'; and by '.join(choices)}."
        )

    def title(self, view: View) -> str:
        return f"Number of clusters: {self.key}"

    def tables(self, view: View) -> Tables:
        return {"k_scores": lambda: flat(k_table(self.adata, self.key))}

    def parts(self, view: View) -> Parts:
        return {
            "": lambda: [Text(self.summary()), k_figure(self.key), Table(self.tables(view)["k_scores"](), {"k": "K"})]
        }
