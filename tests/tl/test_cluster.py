import logging
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from support import assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._core.auto import pool, rare
from genecluster._core.auto.centres import joining_costs, principal_scatters, relocate, scatter
from genecluster._core.auto.separation import separation_by_chance, separations

DATA = Path(__file__).parents[2] / "data"


def blobs(sizes, n_features=10, gap=9.0, seed=0):
    truth = np.repeat(np.arange(len(sizes)), sizes)
    noise = np.random.default_rng(seed).normal(size=(truth.size, n_features))
    return make_adata(np.eye(len(sizes), n_features)[truth] * gap / np.sqrt(2) + noise), truth


def squared(points):
    return cdist(points, points, "sqeuclidean")


def plain_scatter(points, labels):
    return sum(((points[labels == c] - points[labels == c].mean(axis=0)) ** 2).sum() for c in np.unique(labels))


@pytest.mark.parametrize("seed", range(3))
def test_centres_from_distances_agree_with_coordinates(seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(24, 4))
    labels = rng.permutation(24) % 3
    squares = squared(points)
    costs = np.empty((3, 24))
    for cluster, j in np.ndindex(costs.shape):
        others = np.setdiff1d(np.flatnonzero(labels == cluster), j)
        costs[cluster, j] = (points[[*others, j]].var(axis=0) * (others.size + 1)).sum()
        costs[cluster, j] -= (points[others].var(axis=0) * others.size).sum()
    np.testing.assert_allclose(joining_costs(squares, labels), costs)
    assert scatter(squares, labels) == pytest.approx(plain_scatter(points, labels))
    singular = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    np.testing.assert_allclose(principal_scatters(squares)[:4], singular**2)

    settled = relocate(squares, labels)
    for cluster, j in np.ndindex(costs.shape):
        moved = np.where(np.arange(24) == j, cluster, settled)
        assert plain_scatter(points, moved) >= plain_scatter(points, settled) - 1e-9


def test_separation_has_its_known_values():
    even = np.linspace(0, 1, 1000)[:, None]
    assert separations(squared(even), np.arange(1000) // 500)[0, 1] == pytest.approx(np.sqrt(12), rel=0.01)
    adata, truth = blobs([500, 500], 3, gap=6)
    assert separations(squared(adata.X), truth)[0, 1] == pytest.approx(6, rel=0.05)


def test_chance_matches_clouds_that_are_really_drawn():
    rng = np.random.default_rng(0)
    found = []
    for _ in range(200):
        points = rng.normal(size=(40, 5)) * [4, 1, 1, 1, 1]
        labels = relocate(squared(points), (points[:, 0] > points[:, 0].mean()).astype(int))
        found.append(np.log(separations(squared(points), labels)[0, 1]))
    chance = separation_by_chance(squared(points), np.arange(20), np.arange(20, 40), rng)
    assert np.log(chance.separation) == pytest.approx(np.mean(found), abs=0.04)
    assert chance.error == pytest.approx(np.std(found), rel=0.25)


@pytest.mark.parametrize("simulate", [gcl.datasets.simulate_pamsil, gcl.datasets.simulate_nested])
@pytest.mark.slow
def test_finds_the_genes_of_both_papers(simulate):
    adata = simulate()
    gcl.tl.cluster(adata, axis="genes", metric="euclidean")
    assert same_partition(adata.var["cluster_genes"], adata.var["truth"])
    assert adata.uns["cluster_genes"]["ground"] == "distinct"


@pytest.mark.parametrize("axis", ["samples", "genes"])
@pytest.mark.parametrize("metric", ["euclidean", "correlation"])
@pytest.mark.parametrize("shape", [(12, 300), (100, 20)])
@pytest.mark.slow
def test_noise_is_one_cluster(shape, metric, axis):
    adata = make_adata(np.random.default_rng(0).normal(size=shape))
    gcl.tl.cluster(adata, axis=axis, metric=metric, key_added="found")
    assert [adata.uns["found"][name] for name in ("k", "ground", "evidence")] == [1, "none", "none"]


def test_outliers_and_gaps_make_no_clusters():
    adata, truth = blobs([40, 25, 8], 20, gap=12)
    adata.X[[0, 50], [15, 16]] = 40
    adata.X[:, 3:15][np.random.default_rng(1).random((73, 12)) < 0.1] = np.nan
    gcl.tl.cluster(adata, metric="euclidean")
    assert adata.uns["cluster"]["k"] == 3
    assert adjusted_rand_score(truth, adata.obs["cluster"]) > 0.9


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan"])
def test_a_given_matrix_gives_the_same_scores(metric):
    adata, truth = blobs([30, 20, 10], gap=14)
    gcl.tl.cluster(adata, metric=metric)
    gcl.tl.dissimilarity(adata, metric=metric, key_added="d")
    gcl.tl.cluster(adata, dissimilarity_key="d", key_added="given")
    assert same_partition(adata.obs["given"], truth)
    pd.testing.assert_frame_equal(adata.uns["given"]["candidates"], adata.uns["cluster"]["candidates"])


@pytest.mark.slow
def test_real_genes_fall_into_modules():
    adata = anndata.AnnData(np.log2(1 + pd.read_csv(DATA / "hsmm_fpkm.csv.gz", index_col=0).T))
    gcl.pp.screen(adata, n_top_genes=2000)
    gcl.tl.cluster(adata, axis="genes")
    labels = adata.var["cluster_genes"]
    entry = adata.uns["cluster_genes"]
    (cycle,) = set(labels[["CDK1", "CCNB1", "UBE2C", "BIRC5"]])
    muscle = set(labels[["MYH3", "TNNT2", "ACTC1", "MYLPF"]])
    assert cycle not in muscle
    assert entry["clusters"].loc[[cycle, *muscle], "size"].sum() < 300
    assert 4 <= entry["k"] <= 8
    assert entry["ground"] == "modules"
    assert gcl.get.k_scores(adata).attrs["choices"]["explained"] == entry["k"]


def test_stores_the_candidates_and_says_why(caplog, tmp_path):
    adata, _ = blobs([30, 20, 10])
    with caplog.at_level(logging.INFO, "genecluster"), gcl.settings.override(verbose=True):
        gcl.tl.cluster(adata, metric="euclidean")
    gcl.write(adata, tmp_path / "a.h5ad")
    adata = anndata.read_h5ad(tmp_path / "a.h5ad")
    candidates = adata.uns["cluster"]["candidates"]
    (chosen,) = candidates[candidates["chosen"]].itertuples()
    assert chosen.k == 3 == candidates.loc[candidates["distinctness"] >= 1, "k"].max()
    assert chosen.explained == pytest.approx(
        1 - plain_scatter(adata.X, adata.obs["cluster"].cat.codes.to_numpy()) / plain_scatter(adata.X, np.zeros(60))
    )
    assert "3 distinct clusters, of 30, 20 and 10. The evidence is strong" in caplog.text
    assert "substantial" not in caplog.text
    assert gcl.get.k_scores(adata).attrs["choices"] == {"distinctness": 3}


def test_a_given_k_repeats_the_choice_on_any_number_of_threads():
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, n_top_genes=200)
    gcl.tl.cluster(adata, axis="genes", n_jobs=2)
    gcl.tl.cluster(adata, adata.uns["cluster_genes"]["k"], axis="genes", key_added="given", n_jobs=1)
    assert adata.var["given"].equals(adata.var["cluster_genes"])


@pytest.mark.parametrize("n", [2, 3, 4, 5, 9])
def test_every_k_can_be_had_from_few_elements(n):
    adata, _ = blobs([n])
    for k in range(1, n + 1):
        gcl.tl.cluster(adata, k)
        assert adata.obs["cluster"].nunique() == k
    gcl.tl.cluster(adata)
    assert adata.uns["cluster"]["k"] == 1


@pytest.mark.parametrize("axis", ["samples", "genes"])
@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.filterwarnings("ignore:The values look like raw counts")
def test_identical_elements(k, scale, axis):
    values = np.repeat(np.eye(3)[:k], 15, axis=0) * scale
    adata = make_adata(values if axis == "samples" else values.T)
    gcl.tl.cluster(adata, axis=axis, metric="euclidean", key_added="found")
    assert adata.uns["found"]["clusters"]["size"].tolist() == [15] * k


def test_elements_beyond_the_sample_join_the_nearest_centre(monkeypatch):
    monkeypatch.setattr(pool, "SAMPLE_SIZE", 150)
    adata, truth = blobs([500, 300, 100], gap=12)
    gcl.tl.cluster(adata, metric="euclidean")
    assert same_partition(adata.obs["cluster"], truth)
    assert 150 <= adata.uns["cluster"]["sample_size"] < 170


def test_the_range_bounds_the_choice():
    adata, _ = blobs([20] * 4, gap=14)
    with pytest.warns(UserWarning, match="top of the range"):
        gcl.tl.cluster(adata, metric="euclidean", k_range=(1, 3))
    gcl.tl.cluster(adata, metric="euclidean", k_range=(6, 8))
    assert adata.uns["cluster"]["ground"] == "none"
    assert 6 <= adata.uns["cluster"]["k"] <= 8


def test_other_tools_can_repeat_it():
    adata, _ = blobs([15, 15, 10], 30, gap=30)
    gcl.tl.cluster(adata, metric="euclidean")
    gcl.tl.choose_k(adata, method="cluster", metric="euclidean", criteria="silhouette", k_range=(1, 5))
    assert adata.uns["choose_k"]["k_choices"] == {"silhouette": 3}
    gcl.tl.bootstrap(adata, "cluster", n_resamples=5, recluster=True)
    assert adata.obsm["cluster_membership"].shape == (40, 3)


@pytest.mark.parametrize(
    ("options", "match"),
    [({"k": "mss"}, "'auto' or a number"), ({"k": 2, "k_range": (1, 4)}, "no effect"), ({"k": 11}, "at most 10")],
)
def test_bad_arguments(options, match):
    assert_refused(blobs([10])[0], ValueError, match, gcl.tl.cluster, **options)


@pytest.mark.parametrize("n_rare", [0, 40])
@pytest.mark.slow
def test_a_group_too_rare_for_the_sample_is_found_and_none_is_made_up(n_rare, monkeypatch):
    for module in (pool, rare):
        monkeypatch.setattr(module, "SAMPLE_SIZE", 300)
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], [12_000, 8000, n_rare])
    adata = make_adata(rng.normal(size=(truth.size, 10)) + 7 * np.eye(10)[truth])
    gcl.tl.cluster(adata, metric="euclidean")
    assert adata.uns["cluster"]["clusters"]["size"].tolist() == [12_000, 8000, n_rare][: 2 + bool(n_rare)]
    assert (adata.uns["cluster"]["sample_size"] > 300) == bool(n_rare)


def test_the_rule_is_stored_after_the_fields_of_the_choice():
    adata = gcl.datasets.simulate_pamsil(12, sigma=0.1, cluster_size=4, n_null_genes=6)
    gcl.tl.cluster(adata)
    assert list(adata.uns["cluster"]["genecluster"]["fields"][-3:]) == ["k_scores", "k_choices", "rule"]


@pytest.mark.parametrize("base", [2, np.e])
def test_a_gap_among_few_samples_is_strong_evidence_only_if_they_differ_more_than_replicates_drift(base):
    rng = np.random.default_rng(0)
    places = np.array([-1.1, -1, -0.8, 0.8, 1, 1.2])
    differences = np.outer(places, rng.normal(0, 0.3, 400)) + rng.normal(0, 0.15, (6, 400))
    means = rng.normal(12, 2, 400)
    for size, grade in ((1, "weak"), (2.2, "strong")):
        adata = make_adata((means + size * differences) / np.log2(base))
        adata.uns["log1p"] = {"base": base}
        gcl.tl.cluster(adata)
        assert (adata.uns["cluster"]["k"], adata.uns["cluster"]["evidence"]) == (2, grade)
