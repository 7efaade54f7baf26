"""`gcl.report`: what the page holds, its methods paragraph and its code."""

import copy
import re
from typing import get_args

import numpy as np
import pytest
from reports import GROUPS, Page, expression_table, run_code, skip_figures
from support import assert_equal, assert_refused

import genecluster as gcl
from genecluster._core.choices import CRITERIA, METHODS, METRICS, MetricName
from genecluster._results import phrases
from genecluster._results.references import REFERENCES

pytestmark = pytest.mark.slow


@pytest.fixture
def adata(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where the report's code looks for the files
    expression_table().to_csv(tmp_path / "values.csv")
    (tmp_path / "sheet.csv").write_text("sample,group\n" + "".join(f"s{i},{name}\n" for i, name in enumerate(GROUPS)))
    return gcl.read(tmp_path / "values.csv", tmp_path / "sheet.csv")


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    def write(adata, *, figures=False, **options):
        with monkeypatch.context() as patch:
            if not figures:
                skip_figures(patch)
            gcl.report(adata, tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write


def test_a_full_report_has_every_part_and_leaves_the_object_alone(adata, page_of):
    gcl.pp.screen(adata, n_top_genes=45)
    gcl.tl.agnes(adata, "silhouette")
    gcl.tl.bootstrap(adata, n_resamples=5, recluster=True)
    gcl.tl.compare(adata)
    before = copy.deepcopy(adata)
    page = page_of(adata, figures=True)
    assert_equal(adata, before, exact=True)
    assert page["note"] == ""
    assert page.pictures == [
        *("Expression", "Screening", "Distances", "Silhouettes", "Map", "Tree"),
        *("Scores of K", "Annotations", "Memberships"),
    ]
    assert "3 clusters, of 5, 5 and 5" in page["lead"]
    assert "split by group" in page["lead"]
    assert "from 'values.csv'" in page["p"]
    assert "Screening kept 45 of 60" in page["p"]
    assert "NK (5)" in page["td"]


def test_changed_values_turn_figures_into_notes(adata, page_of):
    gcl.tl.pam(adata, k=3)
    adata.X[0, 0] += 1
    page = page_of(adata, figures=True)
    assert "“Distances” can't be drawn. The expression values have changed" in page["note"]
    assert "Silhouettes" in page.pictures
    assert "have changed since 'pam'" in page["code-text"]


def test_slices_and_broken_results_get_notes(adata, page_of):
    gcl.tl.pam(adata, k=3)
    gcl.tl.pam(adata, k=3, axis="genes")
    del adata.var["pam_genes_order"]
    page = page_of(adata[:9])
    assert "sliced after this clustering" in page["note"]
    assert "needs the column `.var['pam_genes_order']`" in page["note"]
    assert "sliced after it was read" in page["code-text"]


@pytest.mark.filterwarnings("ignore:Some of the . clusters have collapsed", "ignore:A cluster has fewer than")
@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_cited_and_its_code_repeats_the_labels(method, adata, page_of, tmp_path):
    gcl.pp.screen(adata, n_top_genes=30)
    getattr(gcl.tl, method)(adata, k=4, rng=7, metric="spearman", key_added="mine")
    getattr(gcl.tl, method)(adata, k=5, axis="genes", rng=np.random.default_rng(1))
    gcl.write(adata, tmp_path / "saved.h5ad")
    page = page_of(gcl.read(tmp_path / "saved.h5ad"))
    assert page["note"] == ""
    assert phrases.method_phrase(method) in page["methods-text"]
    assert "Spearman correlation over the screened genes" in page["methods-text"]
    assert f"genecluster {gcl.__version__}" in page["methods-text"]
    again = run_code(page["code-text"])
    assert again.obs.equals(adata.obs)
    assert again.var.equals(adata.var)


@pytest.mark.filterwarnings("ignore:K = 5 is the top")
def test_the_code_repeats_every_other_tool(adata, page_of):
    gcl.pp.collapse_duplicates(adata)
    gcl.pp.normalize(adata, "quantile", key_added="even")
    gcl.pp.impute(adata)
    gcl.pp.screen(adata, k_over_a=(2, 7.5), groupby="group", mask_obs=np.arange(15) > 0)
    gcl.pp.scale(adata, key_added="scaled")
    gcl.tl.dissimilarity(adata, metric="minkowski", metric_kwds={"p": 3}, key_added="d")
    gcl.tl.pam(adata, "mss", dissimilarity_key="d", k_range=[2, 3, 5], criterion_kwds={"summary": "median"})
    gcl.tl.pamsil(adata, 3, mask_obs=np.arange(15) > 2, mask_var=np.arange(60) < 40, layer="even", alpha=0.5)
    gcl.tl.bootstrap(adata, "pamsil", n_resamples=3, alphas=[0, 1], consensus=True)
    gcl.tl.compare(adata, "pamsil", ["pam", "group"])
    gcl.tl.predict(adata, "pamsil")
    gcl.tl.hopach(adata, axis="genes")
    gcl.tl.agnes(adata, height=0.5, linkage="complete")
    gcl.tl.two_way(adata, k=2, average=True)
    gcl.tl.choose_k(adata, criteria=["silhouette", "calinski_harabasz"], k_range=range(2, 5))
    gcl.tl.silhouette(adata, "group")
    gcl.tl.mds(adata, axis="genes")
    gcl.tl.bicluster(adata, 2, n_init=10)
    page = page_of(adata)
    assert page["note"] == ""
    again = run_code(page["code-text"])
    assert again.obs.equals(adata.obs)
    assert again.var.equals(adata.var)
    assert (set(again.uns), set(again.obsm), set(again.varm)) == (set(adata.uns), set(adata.obsm), set(adata.varm))
    for words in (
        "among 2, 3 and 5",
        "summary = median",
        "(p = 3)",
        "alpha = 0.5",
        "height of 0.5",
        "linkage = complete",
    ):
        assert words in page["methods-text"]
    cited = set(re.findall(r"(\w+|et al\.) (\d{4})[;)]", page["methods-text"]))
    assert len(cited) > 10
    assert all(f"{name} ({year})" in page["li"] for name, year in cited)


def test_what_could_not_be_stored_is_named_and_can_be_supplied(page_of):
    def city_block(first, second):
        return float(np.abs(first - second).sum())

    adata = gcl.read(expression_table())
    gcl.tl.pam(adata, k=3, metric=city_block)
    page = page_of(adata)
    assert "does not repeat the run as it stands" in page["note"]
    assert re.findall(r"# Define (\w+)", page["code-text"]) == ["my_path", "city_block"]
    assert run_code(page["code-text"], my_path=expression_table(), city_block=city_block).obs.equals(adata.obs)


def test_golub_is_recognised_unless_its_values_were_edited(page_of):
    adata = gcl.datasets.golub()
    gcl.tl.pam(adata, k=2)
    page = page_of(adata)
    assert run_code(page["code-text"]).obs.equals(adata.obs)
    assert "Golub et al. (1999)" in page["li"]
    adata.X *= 2
    assert "define adata" in page_of(adata)["code-text"]


def test_every_method_and_criterion_has_words_and_references():
    for phrase in [record.phrase for record in (METHODS | CRITERIA).values()]:
        assert len(re.findall(r"\d{4}", phrase)) == sum(name in phrase for name in REFERENCES)


def test_key_picks_the_results(adata, page_of):
    gcl.tl.pam(adata, k=3)
    gcl.tl.diana(adata, k=2)
    assert "Sample clusters: diana" in page_of(adata)["h2"]
    assert "DIANA" not in page_of(adata, key="pam")["methods-text"]


def test_refusals_leave_an_old_report(adata, tmp_path):
    (path := tmp_path / "old.html").write_text("old")
    assert_refused(adata, KeyError, "Run `gcl.run.adata.` first", gcl.report, path)
    gcl.tl.pam(adata, k=3)
    assert_refused(adata, KeyError, "Did you mean 'group'", gcl.report, path, annotate="grop")
    assert_refused(adata, KeyError, "no column 'symbol'", gcl.report, path, gene_symbols="symbol")
    assert_refused(adata, ValueError, "end its name in .html", gcl.report, tmp_path / "values.csv")
    assert path.read_text() == "old"


def test_the_methods_tell_only_what_led_to_the_results(adata, page_of):
    gcl.pp.screen(adata, n_top_genes=20)
    gcl.pp.screen(adata, n_top_genes=45)
    gcl.tl.pam(adata, "silhouette", k_range=[3], metric="sqeuclidean")
    gcl.pp.scale(adata, key_added="scaled")
    text = page_of(adata)["methods-text"]
    assert re.findall(r"Screening kept (\d+)", text) == ["45"]
    assert "squared Euclidean" in text
    assert not re.search("chosen|centred|custom", text)
    assert set(METRICS) == set(get_args(MetricName))
