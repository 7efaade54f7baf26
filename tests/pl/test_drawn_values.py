"""What is drawn equals the data."""

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from pl.cases import clustered, in_order, planted, zscores
from pl.layout import all_axes, drawn_texts, matrices, strips, words
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_samples

import genecluster as gcl
from genecluster._results.records.reading import read_clustering
from genecluster.pl._drawing.binning import average_runs
from genecluster.pl._drawing.colors import annotation_tracks, cluster_track
from genecluster.pl._drawing.tree import tree_segments


def top_to_bottom(drawn, names):
    texts = [text for text in drawn_texts(drawn) if text.get_text() in names and text.get_rotation() == 0]
    return [text.get_text() for text in sorted(texts, key=lambda text: -text.get_window_extent().y0)]


def test_dissimilarity_has_the_matrix_names_strips_and_boundaries_in_order():
    adata = clustered()
    ordered = adata[in_order(adata.obs, "samples")]
    ax = gcl.pl.dissimilarity(adata, "samples", annotate="treated", show=False)
    assert_allclose(matrices(ax)[0], 1 - np.corrcoef(ordered.X), atol=1e-12)
    assert top_to_bottom(ax, adata.obs_names) == list(ordered.obs_names)
    assert ((strips(ax, "treated")[0][:, 0] < 0.5) == ordered.obs["treated"]).all()
    changes = np.flatnonzero(np.diff(ordered.obs["samples"].cat.codes)) + 1
    assert [segment[0, 1] for segment in ax.collections[0].get_segments()] == list(changes)
    assert {f"{name} (n = {n})" for name, n in adata.obs["samples"].value_counts().items()} <= set(words(ax))


@pytest.mark.parametrize("metric", ["correlation", "euclidean"])
@pytest.mark.slow
def test_a_large_matrix_is_averaged_or_sampled(metric):
    adata = planted(2000, 6)
    gcl.tl.clara(adata, k=3, metric=metric)
    values = adata[in_order(adata.obs, "clara")].X
    full = cdist(values, values, metric)
    ax = gcl.pl.dissimilarity(adata, show=False)
    assert_allclose(matrices(ax)[0], full.reshape(1000, 2, 1000, 2).mean(axis=(1, 3)), atol=1e-6)
    ax = gcl.pl.dissimilarity(adata, max_elements=200, show=False)
    assert_allclose(matrices(ax)[0], full[5::10, 5::10], atol=1e-6)
    assert "200 of 2,000 samples, evenly spaced" in words(ax)


@pytest.mark.parametrize("form", ["dense", "sparse", "backed", "backed sparse", "shuffled", "sliced"])
@pytest.mark.slow
def test_heatmap_has_the_z_scores_in_order(form, tmp_path):
    adata = clustered().copy()
    if form == "shuffled":
        adata = adata[np.random.default_rng(0).permutation(24), ::-1]
    if form == "sliced":
        adata = adata[adata.obs["samples"] != "0", 5:]
    genes = in_order(adata.var, "genes")
    expected = zscores(adata).loc[genes, in_order(adata.obs, "samples")]
    if "sparse" in form:
        adata.X = sparse.csc_matrix(adata.X)
    if "backed" in form:
        gcl.write(adata, tmp_path / "a.h5ad")
        adata = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    figure = gcl.pl.heatmap(adata, show=False)
    assert_allclose(matrices(figure)[0], expected, atol=1e-12)
    assert top_to_bottom(figure, genes) == list(genes)
    if form != "sliced":
        assert matrices(gcl.pl.dissimilarity(adata, "genes", show=False))[0].shape == (40, 40)


def test_heatmap_shows_missing_values_and_constant_genes():
    adata = planted(6, 4)
    adata.X[0, 0] = np.nan
    adata.X[:, 1] = 7
    adata.X[:, 2] = np.nan
    expected = zscores(adata).to_numpy(copy=True)
    expected[1] = 0
    adata.X[0, 0] = -np.inf
    figure = gcl.pl.heatmap(adata, show=False)
    assert_allclose(matrices(figure)[0], expected)
    assert "missing" in words(figure)
    assert adata.X[0, 0] == -np.inf


def test_heatmap_draws_the_layer_that_was_clustered_and_can_leave_it_unscaled():
    adata = planted(6, 8)
    adata.layers["log"] = adata.X + 5
    gcl.tl.pam(adata, k=2, axis="genes", layer="log")
    expected = adata.to_df("log").T.loc[in_order(adata.var, "pam_genes")]
    assert_allclose(matrices(gcl.pl.heatmap(adata, scale=None, show=False))[0], expected)
    centred = expected.sub(expected.mean(axis=1), axis=0)
    assert_allclose(matrices(gcl.pl.heatmap(adata, scale="center", show=False))[0], centred)


@pytest.mark.slow
def test_heatmap_names_medoids_marked_genes_or_a_subset():
    adata = clustered(24, 120)
    symbols = adata.var["symbol"]

    def named(**options):
        return top_to_bottom(gcl.pl.heatmap(adata, gene_symbols="symbol", show=False, **options), set(symbols))

    assert set(named()) == set(symbols[adata.uns["genes"]["medoids"]])
    assert set(named(mark=["SYM3", "g7"])) == {"SYM3", "SYM7"}
    assert named(gene_names=True) == list(symbols[in_order(adata.var, "genes")])
    assert named(gene_names=False) == []
    assert named(genes=["SYM9", "SYM2", "SYM4"], gene_key=False) == ["SYM9", "SYM2", "SYM4"]
    assert named(genes=["g9", "g2", "g4"]) == list(symbols[in_order(adata.var.iloc[[9, 2, 4]], "genes")])


def test_unclustered_axes_are_ordered_by_peak_and_by_annotation():
    adata = clustered()
    cells = matrices(gcl.pl.heatmap(adata, gene_key=False, show=False))[0]
    runs = pd.factorize(adata.obs["samples"][in_order(adata.obs, "samples")])[0]
    assert (np.diff(pd.DataFrame(cells.T).groupby(runs).mean().to_numpy().argmax(axis=0)) >= 0).all()
    cells = matrices(gcl.pl.heatmap(adata, sample_key=False, annotate="age", show=False))[0]
    assert_allclose(cells, zscores(adata).loc[in_order(adata.var, "genes"), adata.obs["age"].sort_values().index])


def test_only_the_samples_that_were_used_are_drawn():
    adata = planted(12, 8)
    gcl.tl.pam(adata, k=2, axis="genes", mask_obs="treated")
    expected = zscores(adata[adata.obs["treated"]]).loc[in_order(adata.var, "pam_genes")]
    assert_allclose(matrices(gcl.pl.heatmap(adata, show=False))[0], expected)
    assert "4 samples" in words(gcl.pl.profiles(adata, show=False))


def test_each_two_way_band_has_its_own_sample_order():
    adata = clustered().copy()
    gcl.tl.two_way(adata, "genes", k=2)
    figure = gcl.pl.heatmap(adata, "two_way", annotate="treated", show=False)
    genes = in_order(adata.var, "genes")
    labels = adata.var["genes"][genes]
    for cluster, cells, colors in zip(labels.unique(), matrices(figure), strips(figure, "treated"), strict=True):
        samples = in_order(adata.obs, f"two_way_{cluster}")
        assert_allclose(cells, zscores(adata).loc[genes[labels == cluster], samples], atol=1e-12)
        assert ((colors[:, 0] < 0.5) == adata.obs["treated"][samples]).all()


@pytest.mark.parametrize("column", ["samples", "treated"])
def test_silhouette_bars_are_the_widths(column):
    adata = clustered().copy()
    gcl.tl.silhouette(adata, "treated")
    table = adata.obs.assign(width=silhouette_samples(adata.X, adata.obs[column], metric="correlation"))
    table = table.sort_values([column, "width"], ascending=[True, False])
    ax = gcl.pl.silhouette(adata, column, show=False)
    assert_allclose([bar.get_width() for bar in ax.patches], table["width"])
    assert top_to_bottom(ax, adata.obs_names) == list(table.index)
    assert ax.lines[1].get_xdata()[0] == pytest.approx(table["width"].mean())


def test_choose_k_draws_scores_errors_and_choices():
    adata = planted(15, 20)
    gcl.tl.choose_k(adata, k_range=range(1, 5))
    table = adata.uns["choose_k"]["k_scores"]
    table["mss_se"] = 0.01
    adata.uns["choose_k"]["k_choices"]["silhouette"] = None
    first, second = gcl.pl.choose_k(adata, show=False).axes
    assert_allclose(first.lines[0].get_xydata(), np.column_stack([table.index, table["mss"]]))
    assert_allclose([np.ptp(bar[:, 1]) for bar in first.collections[0].get_segments()], 0.02)
    assert [first.get_title(), second.get_title()] == [f"K = {table['mss'].idxmin()}", "No choice"]
    assert_allclose(gcl.pl.choose_k(adata, criteria="silhouette", show=False).lines[0].get_ydata(), table["silhouette"])


def test_profiles_draw_members_and_medoid():
    adata = clustered()
    scores = zscores(adata)
    for cluster, ax in enumerate(gcl.pl.profiles(adata, show=False).axes):
        members = [gene for gene in in_order(adata.var, "genes") if adata.var["genes"][gene] == str(cluster)]
        expected = scores.loc[[*members, adata.uns["genes"]["medoids"][cluster]]]
        assert_allclose([line.get_ydata() for line in ax.lines], expected, atol=1e-12)


def test_profiles_of_a_large_cluster_are_percentiles():
    adata = clustered(24, 120)
    (ax,) = gcl.pl.profiles(adata, clusters=[0], show=False).axes
    outline = pd.DataFrame(ax.collections[0].get_paths()[0].vertices).groupby(0)[1].agg(["min", "max"])
    assert_allclose(outline.T, zscores(adata)[adata.var["genes"] == "0"].quantile([0.05, 0.95]))


def test_screen_draws_each_gene_and_each_rule():
    adata = planted(10, 50)
    adata.X[:, :2] = 1
    gcl.pp.screen(adata, n_top_genes=20)
    genes, rules = gcl.pl.screen(adata, show=False).axes
    points = np.column_stack([adata.X.mean(axis=0), adata.X.var(axis=0, ddof=1)])
    assert_allclose(genes.collections[1].get_offsets(), points[adata.var["screened"]])
    assert [bar.get_width() for bar in rules.patches] == [50, 2, 28, 20]
    assert len(gcl.pl.screen(adata[:, :30], show=False).axes) == 1


def test_the_tree_is_scipys():
    adata = clustered(24, 40, 3, "agnes")
    theirs = hierarchy.dendrogram(adata.uns["samples"]["linkage"], no_plot=True)
    assert theirs["leaves"] == list(range(24))
    corners = np.column_stack([np.ravel(theirs["icoord"]) / 10, np.ravel(theirs["dcoord"])])
    ours = np.vstack([line.get_xydata() for line in gcl.pl.dendrogram(adata, "samples", show=False).lines])
    assert_allclose(np.unique(ours[~np.isnan(ours[:, 0])].round(9), axis=0), np.unique(corners.round(9), axis=0))


def test_merges_at_one_height_are_one_split():
    segments = tree_segments(np.array([[0, 1, 1, 2], [4, 2, 1, 3], [5, 3, 2, 4]], dtype=float), np.array([0, 0, 0, 1]))
    uprights = {(start[0], start[1], end[1]) for start, end in segments[0] if start[0] == end[0]}
    assert uprights == {(0.5, 0, 1), (1.5, 0, 1), (2.5, 0, 1), (1.5, 1, 2)}


@pytest.mark.parametrize(("options", "n_trees"), [({}, 2), ({"dendrogram": False}, 0), ({"genes": ["g1", "g2"]}, 1)])
def test_heatmap_has_the_trees_that_are_whole(options, n_trees):
    figure = gcl.pl.heatmap(clustered(24, 40, 3, "agnes"), show=False, **options)
    assert sum(bool(ax.lines) for ax in all_axes(figure)) == n_trees


def test_cluster_colours_survive_slicing_and_follow_the_users():
    def colors(adata):
        labels = adata.obs["samples"][in_order(adata.obs, "samples")]
        strip = strips(gcl.pl.heatmap(adata, show=False), "cluster")[0]
        return dict(zip(labels, map(to_hex, strip), strict=True))

    adata = clustered().copy()
    assert colors(adata[adata.obs["samples"] != "0"]).items() < colors(adata).items()
    adata.uns["samples_colors"] = ["red", "#00ff00", "blue"]
    assert colors(adata[adata.obs["samples"] != "0"]) == {"1": "#00ff00", "2": "#0000ff"}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_averaging_skips_missing_values(form):
    values = np.random.default_rng(0).integers(0, 3, (7, 4)).astype(float)
    values[0, 0] = values[:2, 1] = np.nan
    expected = pd.DataFrame(values).groupby(np.repeat([0, 1, 2], [2, 1, 4])).mean()
    assert_allclose(average_runs(form(values), np.array([0, 2, 3, 7])), expected)
    assert np.isnan(values[0, 0])


def test_a_clustering_keeps_its_colours_as_an_annotation():
    adata = gcl.datasets.golub()
    gcl.tl.pam(adata, 3)
    result = read_clustering(adata, "pam")
    (track,) = annotation_tracks(adata, result.axis, "pam", result.positions)
    np.testing.assert_array_equal(track.colors, cluster_track(result).colors)
