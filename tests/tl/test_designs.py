"""A column of groups in place of a key, time courses, and what is said of few samples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pl.cases import clustered, planted, zscores
from pl.layout import assert_tidy, matrices, words
from reports import Page, skip_figures
from scipy import stats
from sklearn.metrics import silhouette_score
from support import assert_refused

import genecluster as gcl
from genecluster._design.headings import BATCHES
from genecluster._results.records.silhouette import read_widths
from genecluster.pl._expression.course import _on_axis


@pytest.fixture
def adata():
    """The first sample has no group. scanpy keeps Leiden's parameters under the column's name."""
    adata = planted(13, 30)
    adata.uns["group"] = {"params": {"resolution": 1.0}}
    return adata


def test_a_heatmap_splits_by_columns(adata):
    figure = gcl.pl.heatmap(adata, "group", gene_key="chromosome", show=False)
    assert_tidy(figure)
    labelled = adata[1:]
    rows, columns = (
        table.sort_values(name, kind="stable").index
        for table, name in ((adata.var, "chromosome"), (labelled.obs, "group"))
    )
    assert_allclose(matrices(figure)[0], zscores(labelled).loc[rows, columns], atol=1e-6)


def test_a_gene_that_was_screened_out_is_only_warned_of():
    with pytest.warns(UserWarning, match="Not marked.*'g2'"):
        assert "g1" in words(gcl.pl.heatmap(clustered(), genes=["g1", "g3"], mark=["g1", "g2"], show=False))


def test_silhouettes_of_a_column_need_no_earlier_call(adata):
    expected = silhouette_score(adata.X[1:], adata.obs["group"][1:], metric="correlation")
    assert read_widths(adata, "group").values.mean() == pytest.approx(expected)


def test_markers_and_the_bootstrap_of_a_column(adata, tmp_path, monkeypatch):
    labels = adata.obs["group"].copy()
    on_the_spot = gcl.get.markers(adata, "group")
    gcl.tl.compare(adata, "group")
    pd.testing.assert_frame_equal(on_the_spot, gcl.get.markers(adata))
    gcl.tl.compare(adata, "group", n_markers=1)
    gcl.tl.bootstrap(adata, "group", n_resamples=10)
    gcl.write(adata, tmp_path / "groups.h5ad")
    adata = gcl.read(tmp_path / "groups.h5ad")
    best = gcl.get.markers(adata).iloc[1]
    values = adata.to_df()[best.name][1:]
    assert best["t"] == pytest.approx(stats.ttest_ind(values[labels[1:] == "b"], values[labels[1:] != "b"]).statistic)
    assert gcl.get.clusters(adata, "group").to_dict("list") == {"size": [4, 4, 4], "bootstrap_share": [1, 1, 1]}
    assert adata.uns["group"]["params"] == {"resolution": 1.0}
    assert adata.obs["group"].tolist()[1:] == labels.tolist()[1:]
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    assert "can't" not in Page(tmp_path / "report.html")["note"]

    assert_refused(adata, ValueError, "no method to run again", gcl.tl.bootstrap, "group", recluster=True)
    adata.obs["group"] = adata.obs["group"].array[::-1]
    assert_refused(adata, ValueError, "groups of 'group' have changed", gcl.get.markers)
    gcl.tl.compare(adata, "group", n_markers=1)
    assert gcl.get.markers(adata)["cluster"].tolist() == list("abc")


def test_a_course_shows_the_replicates_means_and_spread_at_their_times():
    adata = clustered().copy()
    adata.obs["hours"] = np.repeat([24, 0, 1, 6], 6)
    adata.obs["arm"] = ["drug", "vehicle"] * 12
    figure = gcl.pl.profiles(adata, x="hours", hue="arm", clusters=[0], show=False)
    assert_tidy(figure)
    assert {"hours", "drug", "24"} <= set(words(figure))
    each = zscores(adata)[adata.var["genes"] == "0"].mean()[::2].groupby(adata.obs["hours"])
    line = next(line for line in figure.axes[0].lines if line.get_linewidth() > 1)
    assert_allclose(line.get_xydata(), each.mean().reset_index())
    band = pd.DataFrame(figure.axes[0].collections[1].get_paths()[0].vertices).groupby(0)[1]
    assert_allclose(band.max() - band.min(), 2 * each.std())
    adata.obs["dose"] = np.repeat([0, 0.1, 10, 1000], 6)
    assert gcl.pl.profiles(adata, x="dose", clusters=[0], show=False).axes[0].get_xscale() == "symlog"


@pytest.mark.parametrize(
    ("labels", "places", "unit"),
    [
        (["2h", "0", "30 min", "1d"], [2 / 24, 0, 1 / 48, 1], "d"),
        (["day 10", "day 2", None], [10, 2, np.nan], ""),
        (["10nM", "1uM"], [0.01, 1], "uM"),
        (["15", "120"], [15, 120], ""),
        (["pre", "post", "pre"], [0, 1, 0], ""),
        (["WT5", "WT2"], [0, 1], ""),
    ],
)
def test_labels_on_a_real_axis(labels, places, unit):
    found = _on_axis(pd.Series(labels))
    assert_allclose(found[0], places)
    assert found[1] == unit


@pytest.mark.parametrize("name", ["treatment", "seq_run"])
def test_six_samples_that_split_by_an_annotation_are_said_to(name, tmp_path, monkeypatch):
    adata = planted(9, 30)[[0, 3, 6, 1, 4, 7]].copy()
    adata.obs = pd.DataFrame({name: list("xxxyyy"), "donor": list("abcabc")}, adata.obs_names)
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata)
    assert gcl.get.compare(adata)["p_adjusted"].min() > 0.05
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"The samples split by {name}" in text
    assert "No annotation goes" not in text
    assert ("looks like a batch" in text) == (name == "seq_run")


def test_headings_of_batches():
    assert all(map(BATCHES.__contains__, ["Batch", "batch2", "LibraryPrepDate", "flow.cell", "lib_type", "run_id"]))
    assert not any(map(BATCHES.__contains__, ["label", "platelets", "prune", "cell_type", "candidate", "treatment"]))
