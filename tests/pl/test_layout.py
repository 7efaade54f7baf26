"""Nothing overlaps or is cut off, whatever the size and the names."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from designed import DAYS, experiment, sheet_of
from pl.cases import NOTES, carried, clustered, planted
from pl.layout import assert_tidy, words
from support import make_adata

import genecluster as gcl
from genecluster.pl._drawing.labels import spread

pytestmark = pytest.mark.slow

SHAPES = {
    "tiny": (5, 5, 2, "pam", False),
    "one cluster": (12, 20, 1, "agnes", False),
    "long names": (20, 30, 4, "agnes", True),
    "long names, no tree": (5, 90, 3, "pam", True),
    "thirty clusters": (60, 90, 30, "pam", False),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_figure_is_tidy(shape):
    adata = clustered(*SHAPES[shape])
    (*_, k, method, _) = SHAPES[shape]
    assert_tidy(gcl.pl.dissimilarity(adata, "samples", annotate=NOTES, show=False))
    assert_tidy(gcl.pl.heatmap(adata, annotate=[*NOTES, "chromosome"], title="A title", show=False))
    assert_tidy(gcl.pl.profiles(adata, annotate=NOTES[:2], show=False))
    assert_tidy(gcl.pl.network(adata, show=False))
    if adata.n_vars >= 10:
        assert_tidy(gcl.pl.preservation(carried(*SHAPES[shape]), show=False))
    if k > 1:
        assert_tidy(gcl.pl.silhouette(adata, "samples", show=False))
    if method == "agnes":
        assert_tidy(gcl.pl.dendrogram(adata, "samples", annotate=NOTES, show=False))


@pytest.mark.parametrize("stem", ["", "primary fibroblasts of the second passage, "])
def test_patterns_and_volcanoes_are_tidy(stem):
    shapes = dict(enumerate(np.random.default_rng(0).normal(size=(12, 8))))
    adata = experiment(sheet_of(cells=[f"{stem}wt", f"{stem}ko"], time=DAYS), shapes, size=15, n_null=50, counts=False)
    gcl.tl.patterns(adata, 12)
    gcl.tl.differential(adata, contrast=("day 8", "day 0"), key_added="late")
    for figure, key in ((gcl.pl.profiles, "patterns"), (gcl.pl.heatmap, "patterns"), (gcl.pl.volcano, "late")):
        assert_tidy(figure(adata, key, show=False))


def test_thousands_of_genes_are_tidy_and_small_as_pdf(tmp_path):
    adata = clustered(12, 5000, 6, "kmeans")
    for function in (gcl.pl.dissimilarity, gcl.pl.heatmap, gcl.pl.silhouette, gcl.pl.profiles):
        assert_tidy(function(adata, "genes", save=tmp_path / "figure.pdf", show=False))
        assert (tmp_path / "figure.pdf").stat().st_size < 1_500_000


def test_3000_identical_rows_and_4_others_draw():
    rng = np.random.default_rng(0)
    adata = make_adata(np.vstack([np.tile(rng.normal(size=5), (3000, 1)), rng.normal(size=(4, 5))]))
    gcl.tl.agnes(adata, k=5, metric="euclidean")
    for function in (gcl.pl.dendrogram, gcl.pl.heatmap, gcl.pl.dissimilarity, gcl.pl.silhouette):
        drawn = function(adata, show=False)
        assert_tidy(drawn)
        assert sum("(n = 1)" in word for word in words(drawn)) == 4


@pytest.mark.parametrize("long_names", [False, True])
def test_two_way_bands_are_tidy(long_names):
    adata = clustered(8, 90, 4, "pam", long_names).copy()
    gcl.tl.two_way(adata, "genes", k=2)
    drawn = gcl.pl.heatmap(adata, "two_way", annotate=[*NOTES, "chromosome"], sample_names=long_names, show=False)
    assert_tidy(drawn)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_panels_in_a_users_figure_keep_apart(layout):
    adata = clustered(24, 40, 3, "agnes")
    figure, panels = plt.subplots(1, 3, figsize=(13, 4), layout=layout)
    for function, ax in zip((gcl.pl.dissimilarity, gcl.pl.dendrogram), panels, strict=False):
        assert function(adata, "samples", annotate="group", ax=ax) is ax
    gcl.pl.silhouette(adata, "samples", ax=panels[2])
    assert_tidy(figure)
    assert figure.get_size_inches().tolist() == [13, 4]
    assert panels[0].bbox.width == pytest.approx(panels[0].bbox.height)


def test_criteria_and_screening_are_tidy():
    adata = planted(20, 200)
    gcl.pp.screen(adata, max_missing=0.5, k_over_a=(2, 0.0), groupby="treated", max_p=0.9, n_top_genes=30, by="mad")
    gcl.tl.choose_k(adata, criteria=["mss", "silhouette", "hartigan", "elbow", "calinski_harabasz"], k_range=(1, 15))
    assert_tidy(gcl.pl.screen(adata, show=False))
    assert_tidy(gcl.pl.choose_k(adata, title="A title", show=False))


def test_the_check_sees_overlap_and_clipping():
    for x, fault in ((0.5, "overlapping"), (0.99, "cut off")):
        figure = plt.figure()
        figure.text(0.5, 0.5, "first")
        figure.text(x, 0.5, "second")
        with pytest.raises(AssertionError, match=fault):
            assert_tidy(figure)


@pytest.mark.parametrize("seed", range(5))
def test_spread_labels_stay_inside_and_apart(seed):
    rng = np.random.default_rng(seed)
    wanted = np.sort(rng.beta(0.3, 0.3, 12)) * 100
    extents = rng.uniform(2, 8, 12)
    places = spread(wanted, extents, 100)
    ends = np.concatenate([[0], np.column_stack([places - extents / 2, places + extents / 2]).ravel(), [100]])
    assert (np.diff(ends) > -1e-9).all()
    np.testing.assert_allclose(spread(places, extents, 100), places)
