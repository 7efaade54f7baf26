from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from support import assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._core.dissimilarity import Metric
from genecluster._core.medoids.pam import Pam
from genecluster._core.partitions.problem import Problem
from genecluster._core.resampling.consensus import ConsensusPlan, consensus_of
from genecluster._results.registry import kinds_at

QUICK = {"n_resamples": 30, "n_nulls": 0, "k_range": (2, 4)}


def planted(shift=2.0):
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], [14, 10, 6])
    return make_adata(rng.normal(size=(30, 60)) + shift * (truth[:, None] == np.arange(60) % 3)), truth


@pytest.mark.parametrize("feature_share", [1.0, 0.5])
def test_the_kernel_gives_what_pam_gives_on_each_subsample(feature_share):
    problem = Problem.from_values(np.random.default_rng(0).normal(size=(25, 12)), Metric("correlation"))
    fast, plain = (
        ConsensusPlan(problem, method, np.array([2, 3, 6]), 0.8, feature_share, 0).run(slice(0, 8))
        for method in (Pam(), lambda *arguments: Pam()(*arguments))
    )
    assert ((fast >= 0).sum(axis=2) == 20).all()
    assert all(map(same_partition, fast.reshape(-1, 25), plain.reshape(-1, 25)))


def test_the_matrix_counts_only_subsamples_with_both():
    runs = np.random.default_rng(0).integers(-1, 3, size=(300, 6)).astype(np.int16)
    matrix = consensus_of(runs)
    for i, j in combinations(range(6), 2):
        both = runs[(runs[:, [i, j]] >= 0).all(axis=1)]
        assert matrix[i, j] == matrix[j, i] == pytest.approx((both[:, i] == both[:, j]).mean())


def test_the_measures_follow_from_the_matrices():
    adata, _ = planted(0.7)
    gcl.tl.consensus(adata, 3, **QUICK)
    scores = gcl.get.k_scores(adata)
    by_cluster = gcl.get.cluster_consensus(adata)
    areas = []
    for k in (2, 3, 4):
        matrix = gcl.get.consensus(adata, k=k).to_numpy()
        labels = gcl.get.levels(adata)[f"k{k}"].to_numpy()
        pairs = np.sort(squareform(matrix, checks=False)).astype(float).round(6)
        assert scores.loc[k, "pac"] == pytest.approx((pairs <= 0.9).mean() - (pairs <= 0.1).mean())
        areas.append(np.diff(np.r_[pairs, 1]) @ np.arange(1, pairs.size + 1) / pairs.size)
        tree = hierarchy.linkage(squareform(1 - matrix), "average")
        assert same_partition(labels, hierarchy.fcluster(tree, k, "maxclust"))
        members = np.flatnonzero(labels == "0")
        within = squareform(matrix[np.ix_(members, members)], checks=False).mean()
        assert by_cluster.set_index(["k", "cluster"]).loc[(k, "0"), "consensus"] == pytest.approx(within)
        assert gcl.get.item_consensus(adata, k=k).iloc[members[0], 0] == pytest.approx(
            matrix[members[0], members[1:]].mean()
        )
    np.testing.assert_allclose(scores["delta_area"], [areas[0], *(np.diff(areas) / areas[:-1])], rtol=1e-4)
    assert adata.obs["consensus"].tolist() == gcl.get.levels(adata)["k3"].tolist()


@pytest.mark.parametrize("source", [{}, {"dissimilarity_key": "d"}, {"share_features": 0.8}, {"k": "null"}])
def test_planted_clusters_beat_the_nulls(source):
    adata, truth = planted()
    gcl.tl.dissimilarity(adata, key_added="d")
    gcl.tl.consensus(adata, n_resamples=20, k_range=(2, 5), **source)
    assert same_partition(adata.obs["consensus"], truth)
    assert adata.uns["consensus"]["p"] < 0.05
    assert ": more stable than chance" in kinds_at(adata, "consensus")[0].summary()


@pytest.mark.filterwarnings("ignore:.*top of the range")
def test_the_stable_halves_of_one_cloud_do_not():
    rng = np.random.default_rng(0)
    adata = make_adata(rng.normal(size=(50, 40)) + np.outer(rng.normal(size=50), rng.normal(size=40)))
    gcl.tl.consensus(adata, n_resamples=50, k_range=(2, 4))
    assert gcl.get.k_scores(adata).loc[2, "pac"] < 0.3
    assert "no more stable than chance" in kinds_at(adata, "consensus")[0].summary()


def test_neither_order_nor_threads_change_it():
    adata = planted(0.7)[0]
    rng = np.random.default_rng(0)
    shuffled = adata[rng.permutation(30)][:, rng.permutation(60)].copy()
    for one, n_jobs in ((adata, 1), (shuffled, 2)):
        gcl.tl.consensus(one, 3, k_range=(2, 3), n_resamples=60, n_nulls=2, share_features=0.8, n_jobs=n_jobs)
    names = adata.obs_names
    pd.testing.assert_frame_equal(
        gcl.get.consensus(shuffled).loc[names, names], gcl.get.consensus(adata), check_names=False
    )
    pd.testing.assert_frame_equal(gcl.get.k_scores(shuffled), gcl.get.k_scores(adata))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "agnes", "method_kwds": {"linkage": "ward"}},
        {"method": lambda d, k: hierarchy.fcluster(hierarchy.linkage(squareform(d), "ward"), k, "maxclust")},
    ],
)
def test_any_method_will_do(options):
    adata, truth = planted()
    gcl.tl.consensus(adata, 3, **QUICK, **options)
    assert same_partition(adata.obs["consensus"], truth)


def test_it_is_a_clustering_like_any_other(tmp_path):
    adata, _ = planted()
    gcl.tl.consensus(adata, 3, axis="genes", mask_var=np.arange(60) >= 6, **QUICK)
    gcl.tl.bootstrap(adata, n_resamples=3, recluster=True)
    gcl.tl.predict(adata)
    assert same_partition(adata.var["consensus_genes_predicted"], np.arange(60) % 3)
    gcl.write(adata, tmp_path / "a.h5ad")
    again = gcl.read(tmp_path / "a.h5ad")
    pd.testing.assert_frame_equal(
        gcl.get.consensus(again), gcl.get.consensus(adata), check_index_type=False, check_column_type=False
    )
    assert gcl.get.clusters(again)["consensus"].min() > 0.9
    assert gcl.get.item_consensus(again[:, 10:]).shape == (50, 3)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"k": "mss"}, "must be one of"),
        ({"k": 5, "k_range": (2, 4)}, "must hold K = 5"),
        ({"k": 24}, "24 samples of a subsample"),
        ({"k": "null", "n_nulls": 0}, "compares with the nulls"),
        ({"share_elements": 1}, "every resample is the same"),
        ({"share_elements": 80}, "from 0 to 1"),
    ],
)
def test_bad_arguments(options, match):
    assert_refused(planted()[0], ValueError, match, gcl.tl.consensus, **options)
