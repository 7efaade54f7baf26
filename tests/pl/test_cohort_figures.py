"""Levels, consensus and survival."""

import numpy as np
import pytest
from pl.cases import planted
from pl.layout import assert_tidy, words

import genecluster as gcl


@pytest.fixture(scope="module")
def adata():
    adata = planted(24, 40)
    gcl.tl.consensus(adata, 3, k_range=(2, 4), n_resamples=20, n_nulls=2)
    adata.obs["consensus"] = adata.obs["consensus"].cat.rename_categories(["luminal", "basal", "$odd$"])
    adata.obs["months"] = np.arange(24) * 2.5
    adata.obs["status"] = ["Dead", "Dead", "Alive", "Dead"] * 6
    gcl.tl.survival(adata, time="months", event="status")
    return adata


@pytest.mark.slow
def test_the_overview_of_a_consensus_has_every_panel(adata):
    figure = gcl.pl.consensus(adata, show=False)
    assert_tidy(figure)
    panels = {ax.get_title(): ax for ax in figure.axes}
    assert {"K = 2", "K = 4", "CDF", "Tracking", "Item consensus, K = 3", "Cluster consensus"} < set(panels)
    scores = gcl.get.k_scores(adata)
    np.testing.assert_allclose(panels["Delta area"].lines[0].get_ydata(), scores["delta_area"])
    np.testing.assert_allclose([line.get_ydata() for line in panels["PAC"].lines[:2]], scores[["pac_null", "pac"]].T)
    drawn = np.asarray(panels["K = 4"].images[0].get_array())
    np.testing.assert_allclose(np.sort(drawn.sum(axis=0)), np.sort(gcl.get.consensus(adata, k=4).sum()), rtol=1e-6)


def test_one_matrix_takes_annotations(adata):
    ax = gcl.pl.consensus(adata, annotate="group", show=False)
    assert_tidy(ax)
    assert {"luminal (n = 8)", "group"} <= set(words(ax))
    with pytest.raises(KeyError, match="but not 9"):
        gcl.pl.consensus(adata, k=9)


def test_a_cluster_keeps_its_colour_from_level_to_level(adata):
    ax = gcl.pl.levels(adata, annotate="group", show=False)
    assert_tidy(ax)
    widths = [[round(path.get_extents().width) for path in row.get_paths()] for row in ax.collections[:3]]
    cells = np.array(
        [np.repeat(row.get_facecolors(), n, axis=0) for row, n in zip(ax.collections[:3], widths, strict=True)]
    )
    assert [len(np.unique(row, axis=0)) for row in cells] == [2, 3, 4]
    assert (cells[1] == cells[2]).all(axis=1).mean() > 0.8
    assert [label.get_fontweight() for label in ax.get_yticklabels()] == ["normal", "bold", "normal"]


def test_survival_has_the_curves_and_the_numbers_at_risk(adata):
    ax = gcl.pl.survival(adata, bands=True, show=False)
    assert_tidy(ax)
    curves = gcl.get.survival(adata, curves=True)
    np.testing.assert_allclose(ax.lines[1].get_ydata()[1:], curves.loc[curves["cluster"] == "luminal", "survival"])
    texts = [text.get_text() for text in ax.child_axes[0].texts]
    times = adata.obs.loc[adata.obs["consensus"] == "basal", "months"]
    row = texts[texts.index("basal") + 1 :]
    assert row[: len(ax.get_xticks())] == [str((times >= tick).sum()) for tick in ax.get_xticks()]
    assert f"p = {gcl.get.survival(adata).attrs['p']:.2g}" in ax.get_title()
