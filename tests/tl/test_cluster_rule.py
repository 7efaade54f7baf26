"""The default rule of `tl.cluster`: its evidence, its levels, and what must not change its answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import adjusted_rand_score
from support import all_cohort, make_adata, same_partition

import genecluster as gcl
from genecluster._core.auto import pool
from genecluster._core.auto.choice import rules_for
from genecluster._core.auto.neighbours import Neighbourhoods
from genecluster._core.nulls.spaces import GaussianCloud
from genecluster._core.scores.association import adjusted_rand, cross_table
from genecluster._results.registry import kinds_at


def told(adata):
    return kinds_at(adata, "cluster")[0].summary()


def subtypes(sizes, shift=1.5, seed=0):
    rng = np.random.default_rng(seed)
    truth = np.repeat(np.arange(len(sizes)), sizes)
    values = rng.normal(size=(truth.size, 300)) + shift * (truth[:, None] == np.arange(300) // 30)
    return make_adata(values + rng.normal(8, 2, 300)), truth


def test_neighbourhood_measures_agree_with_their_definitions():
    rng = np.random.default_rng(0)
    squares = squareform(pdist(rng.normal(size=(30, 3)))) ** 2
    labels = rng.integers(3, size=30)
    found = Neighbourhoods.of(squares)
    same = labels == labels[:, None]
    links = (squares.argsort(axis=1).argsort(axis=1) <= 5) * 1.0
    links += links.T
    ends = np.linalg.matrix_power(links / links.sum(axis=1, keepdims=True), 2)
    apart = pdist(np.sqrt(ends), "sqeuclidean") / 2
    assert found.correlation(labels) == pytest.approx(np.corrcoef(apart, squareform(~same))[0, 1])
    np.fill_diagonal(links, 0)
    degrees = links.sum(axis=0)
    plain = (links - np.outer(degrees, degrees) / links.sum())[same].sum() / links.sum()
    assert found.modularity(labels) == pytest.approx(plain)
    other = rng.integers(4, size=30)
    assert adjusted_rand(cross_table(labels, other)) == pytest.approx(adjusted_rand_score(labels, other))


@pytest.mark.parametrize("shape", [(8, 30), (30, 4)])
def test_a_rotation_keeps_the_mean_and_the_covariance(shape):
    points = np.random.default_rng(0).lognormal(size=shape)
    drawn = GaussianCloud.around(points).draw(np.random.default_rng(1))
    np.testing.assert_allclose(drawn.mean(axis=0), points.mean(axis=0))
    np.testing.assert_allclose(np.cov(drawn.T), np.cov(points.T), atol=1e-10)
    assert not np.allclose(pdist(drawn), pdist(points), rtol=0.1)


@pytest.mark.slow
def test_the_lineages_of_all_come_before_their_subtypes():
    adata = all_cohort()
    gcl.tl.cluster(adata)
    levels = gcl.get.levels(adata)
    entry = adata.uns["cluster"]
    assert levels.nunique().tolist() == entry["levels"]["k"].tolist() == sorted(set(entry["levels"]["k"]))
    assert (levels.shape[1], entry["evidence"]) == (4, "strong")
    assert same_partition(levels["level_1"], adata.obs["lineage"])
    assert levels.loc[adata.obs["molecular"] == "ALL1/AF4", "level_3"].nunique() == 1
    assert levels[entry["levels"]["chosen"].idxmax()].equals(adata.obs["cluster"].rename(None))
    gcl.tl.cluster(adata, k=levels["level_3"].nunique(), key_added="finer")
    assert adata.obs["finer"].tolist() == levels["level_3"].tolist()


@pytest.mark.slow
def test_a_small_subtype_gets_a_cluster_before_a_large_one_is_split():
    data = Path(__file__).parents[2] / "data"
    adata = gcl.read(data / "all_expression.csv.gz", samples=data / "all_samples.csv")
    gcl.pp.screen(adata, p_over_a=(0.1, np.log2(100)), n_top_genes=1000)
    gcl.tl.cluster(adata, k=3)
    has_fusion = adata.obs["molecular"] == "ALL1/AF4"
    (cluster,) = set(adata.obs["cluster"][has_fusion])
    assert has_fusion[adata.obs["cluster"] == cluster].mean() > 0.9


def test_nested_clusters_have_their_levels_and_no_others():
    adata = gcl.datasets.simulate_nested(cluster_size=20)
    gcl.tl.cluster(adata, axis="genes", metric="euclidean")
    ks = gcl.get.levels(adata).nunique().tolist()
    assert ks == [2, 4, 8]


@pytest.mark.parametrize("sample_size", [2000, 100])
@pytest.mark.slow
def test_the_order_of_samples_and_genes_changes_nothing(sample_size, monkeypatch):
    monkeypatch.setattr(pool, "SAMPLE_SIZE", sample_size)
    adata = all_cohort()
    rng = np.random.default_rng(0)
    shuffled = adata[rng.permutation(128)][:, rng.permutation(1000)].copy()
    for one in (adata, shuffled):
        gcl.tl.cluster(one)
    pd.testing.assert_frame_equal(gcl.get.levels(shuffled).loc[adata.obs_names], gcl.get.levels(adata))
    pd.testing.assert_frame_equal(shuffled.uns["cluster"]["candidates"], adata.uns["cluster"]["candidates"])
    assert shuffled.uns["cluster"]["tests"] == pytest.approx(adata.uns["cluster"]["tests"])


def test_equal_clusters_keep_their_numbers_in_any_order():
    adata, _ = subtypes([5, 5], 3)
    backwards = adata[::-1].copy()
    for one in (adata, backwards):
        gcl.tl.cluster(one)
    assert backwards.obs["cluster"][::-1].equals(adata.obs["cluster"])


def test_golub_divides_on_all_its_genes():
    adata = gcl.datasets.golub()
    gcl.tl.cluster(adata)
    assert pd.crosstab(adata.obs["cluster"], adata.obs["diagnosis"]).min(axis=1).sum() <= 1
    assert 2 <= adata.uns["cluster"]["k"] <= 4


def test_overlapping_tumours_divide_with_weak_evidence():
    values, is_benign = load_breast_cancer(return_X_y=True)
    adata = make_adata((values - values.mean(axis=0)) / values.std(axis=0))
    gcl.tl.cluster(adata, metric="euclidean")
    assert adata.uns["cluster"]["evidence"] == "weak"
    assert adjusted_rand_score(is_benign, adata.obs["cluster"]) > 0.6


def test_five_clusters_four_deviations_apart():
    truth = np.repeat(np.arange(5), 40)
    adata = make_adata(np.eye(5, 10)[truth] * 4 / np.sqrt(2) + np.random.default_rng(0).normal(size=(200, 10)))
    gcl.tl.cluster(adata, metric="euclidean")
    assert adata.uns["cluster"]["k"] == 5
    assert adjusted_rand_score(truth, adata.obs["cluster"]) > 0.7


def test_three_against_three_are_divided():
    airway = gcl.datasets.airway()
    n_by_treatment = 0
    gcl.pp.design(airway, [])  # the genes are filtered as for samples of which nothing is known
    gcl.pp.prepare(airway, n_top_genes=None)
    for line in airway.obs["cell_line"].unique():
        adata = airway[airway.obs["cell_line"] != line].copy()
        gcl.pp.screen(adata, n_top_genes=1000)
        gcl.tl.cluster(adata)
        assert adata.uns["cluster"]["k"] == 2
        n_by_treatment += same_partition(adata.obs["cluster"], adata.obs["treatment"])
    assert n_by_treatment >= 3


@pytest.mark.parametrize("null", ["noise", "cloud"])
def test_the_nulls_of_a_real_cohort_are_one_cluster(null):
    values = all_cohort().X[:60]
    rng = np.random.default_rng(0)
    mixed = rng.normal(size=(60, 60)) @ (values - values.mean(axis=0)) / np.sqrt(59)
    adata = make_adata(rng.permuted(values, axis=0) if null == "noise" else values.mean(axis=0) + mixed)
    gcl.tl.cluster(adata)
    assert [adata.uns["cluster"][name] for name in ("k", "evidence", "basis")] == [1, "none", null]
    assert ("The nearest miss has" in told(adata)) == (null == "cloud")
    gcl.tl.cluster(adata, k=3)
    assert "There is no evidence for them" in told(adata)


def test_an_even_gradient_is_called_one():
    adata, _ = subtypes([150])
    adata.X += np.outer(np.linspace(-2, 2, 150), np.random.default_rng(1).normal(0, 0.6, 300))
    gcl.tl.cluster(adata)
    assert (adata.uns["cluster"]["is_gradient"], adata.uns["cluster"]["evidence"]) == (True, "weak")
    assert "one gradient" in told(adata)


@pytest.mark.parametrize("metric", ["correlation", "euclidean"])
@pytest.mark.parametrize("sizes", [[20, 20], [40]])
def test_outliers_neither_take_the_split_nor_hide_it(sizes, metric):
    adata, truth = subtypes(sizes, 1.0)
    adata.X[:3] += np.random.default_rng(1).normal(0, 4, (3, 300))
    gcl.tl.cluster(adata, metric=metric)
    assert same_partition(adata.obs["cluster"][3:], truth[3:])
    assert list(adata.uns["cluster"]["outliers"]) == ["s0", "s1", "s2"]


@pytest.mark.parametrize("shape", [(8, 300), (6, 1000)])
@pytest.mark.slow
def test_noise_on_a_few_samples_is_not_cut_into_clusters_of_genes(shape):
    for seed in range(5):
        gcl.tl.cluster(adata := make_adata(np.random.default_rng(seed).normal(size=shape)), axis="genes")
        assert adata.uns["cluster_genes"]["k"] == 1


def test_triplicates_have_only_each_other_as_neighbours():
    adata, truth = subtypes([3, 3, 3, 3], shift=4)
    links = Neighbourhoods.of(squareform(pdist(adata.X, "correlation"))).links
    np.testing.assert_array_equal(truth[links.row], truth[links.col])


@pytest.mark.parametrize("k", [1, 2, 3, 5, 14])
def test_the_shortcut_of_resamples_takes_the_first_candidate(k, monkeypatch):
    adata = subtypes([10, 6, 4])[0]
    pools = []
    make = pool.Pool.of
    monkeypatch.setattr(pool.Pool, "of", lambda *arguments: pools.append(make(*arguments)) or pools[-1])
    gcl.tl.cluster(adata, k=k)
    rules = rules_for(pools[0])
    first = rules.candidates(k, np.random.default_rng(0))[0]
    np.testing.assert_array_equal(rules.best_labels(k, np.random.default_rng(0)), first.labels)
