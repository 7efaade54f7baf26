"""The recipe of docs/architecture.md, followed for a toy kind. Also: who may look inside a stored entry."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pl.layout import words
from reports import Page, expression_table, skip_figures

import genecluster as gcl
from genecluster._core.medoids.pam import Pam
from genecluster._core.partitions.problem import Partition
from genecluster._results import registry
from genecluster._results.blocks import Figure, Table
from genecluster._results.kind import Kind
from genecluster._results.kinds.clustering import ClusteringKind
from genecluster._results.records.clustering import Clustering
from genecluster._results.records.reading import RECORDS
from genecluster._store.entries import keys_of
from genecluster._store.inputs import values_record
from genecluster._store.source import Source
from genecluster.pl._drawing.canvas import figure_function, finish, open_axes
from genecluster.tl._call import clustering_call


class DepthsKind(Kind):
    name = "depths"
    function = "tl.depths"
    table_names = ("depths",)
    references = {"Nobody 2020": "On sums."}  # noqa: RUF012

    def summary(self):
        return f"The deepest sample is {self.fields['deepest']}."

    def findings(self):
        return [self.summary()]

    def methods(self):
        return "Values were summed (Nobody 2020)."

    def tables(self, view):
        return {"depths": lambda: self.adata.obs[self.key].rename_axis("sample").reset_index()}

    def parts(self, view):
        return {"": lambda: [Table(self.tables(view)["depths"]()), Figure("depths", self.key, "Depths", "Sums.")]}


def tl_depths(adata):
    sums = adata.X.sum(axis=1)
    inputs = values_record(adata, Source(), *map(list, map(range, adata.shape)))
    DepthsKind.store(
        adata, "depths", {}, {"deepest": adata.obs_names[sums.argmax()]}, {"obs/depths": sums}, inputs=inputs
    )


@figure_function
def pl_depths(adata, key=None, *, show=None, save=None):
    ax = open_axes(None, (2, 2))
    ax.plot(adata.obs[DepthsKind.find(adata, key)].to_numpy())
    return finish(ax, show=show, save=save)


def test_a_new_kind_reaches_the_report_the_workbook_and_a_reopened_file(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "KINDS", (*registry.KINDS, DepthsKind))
    monkeypatch.setattr(gcl.tl, "depths", tl_depths, raising=False)
    monkeypatch.setattr(gcl.pl, "depths", pl_depths, raising=False)
    adata = gcl.read(expression_table())
    sums = expression_table().sum()
    gcl.tl.depths(adata)
    gcl.write(adata, tmp_path / "saved.h5ad")
    adata = gcl.read(tmp_path / "saved.h5ad")

    gcl.report(adata, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert f"The deepest sample is {sums.idxmax()}." in page["lead"]
    assert "Depths" in page.pictures
    assert "Nobody (2020). On sums." in page["li"]
    assert "gcl.tl.depths(adata)" in page["code-text"]
    gcl.write(adata, tmp_path / "book.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "book.xlsx")["depths depths"].values)
    assert dict(rows[1:]) == pytest.approx(sums.to_dict())

    adata.X[0, 0] += 1
    with pytest.warns(UserWarning, match="values changed after 'depths'"):
        gcl.write(adata, tmp_path / "depths.csv", table="depths")
    assert len(pd.read_csv(tmp_path / "depths.csv")) == 15


class HalvesClustering(Clustering):
    @property
    def noun(self):
        return "half"

    def caption(self):
        return "Two halves"

    def method_again(self):
        return Pam, {}


class HalvesKind(ClusteringKind):
    function = "tl.halves"

    def heading(self):
        return "Halves"


@pytest.mark.parametrize("place", [0, len(registry.KINDS)])
@pytest.mark.slow
def test_a_new_kind_of_clustering_says_what_differs_wherever_it_is_listed(place, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "KINDS", (*registry.KINDS[:place], HalvesKind, *registry.KINDS[place:]))
    monkeypatch.setitem(RECORDS, "tl.halves", HalvesClustering)
    skip_figures(monkeypatch)
    adata = gcl.read(expression_table())
    with clustering_call(adata, "halves", Source("obs"), None, 0, None) as call:
        call.store(Partition(np.arange(15) // 8), {"rule": "centre"}, kind=HalvesKind)
    gcl.tl.bootstrap(adata, "halves", n_resamples=2, recluster=True)
    assert "jaccard" in gcl.get.clusters(adata, "halves")
    assert "Two halves" in words(gcl.pl.dissimilarity(adata, show=False))
    gcl.report(adata, tmp_path / "report.html")
    assert "Halves" in Page(tmp_path / "report.html")["h2"]


@pytest.mark.slow
def test_the_order_of_the_kinds_decides_nothing(monkeypatch):
    adata = gcl.read(Path(__file__).parents[1] / "frozen" / "layout_2.h5ad")

    def dispatched():
        return registry.table_makers(), [
            [type(kind) for kind in registry.kinds_at(adata, key)] for key in keys_of(adata)
        ]

    usual = dispatched()
    monkeypatch.setattr(registry, "KINDS", registry.KINDS[::-1])
    assert dispatched() == usual


def test_only_the_store_and_the_results_index_entries():
    package = Path(gcl.__file__).parent
    found = []
    for path in package.rglob("*.py"):
        code = re.sub(r'(?s)""".*?"""', "", path.read_text(encoding="utf-8"))
        is_allowed = path.relative_to(package).parts[0] in ("_store", "_results")
        if "locals()" in code or (not is_allowed and re.search(r"\w\.(uns|fields)(\[|\.get)", code)):
            found.append(path.name)
    assert found == []
