import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._core.choices import METHODS
from genecluster._core.dissimilarity import resolve_metric
from genecluster._core.partitions.assignment import Assigner
from genecluster._core.partitions.problem import Problem
from genecluster._core.resampling import stability
from genecluster._core.resampling.membership import assignment_shares
from genecluster._core.resampling.resampler import SCHEMES, Resampler
from genecluster._results.records.bootstrap import read_bootstrap
from genecluster._store.steps import read_steps


def blobs(noise=1.0):
    """Two groups of 20 and 10 samples."""
    rng = np.random.default_rng(0)
    return make_adata(np.repeat(rng.normal(size=(2, 24)), [20, 10], axis=0) + noise * rng.normal(size=(30, 24)))


@pytest.fixture
def adata():
    adata = blobs()
    gcl.tl.pam(adata, 3)
    return adata


@pytest.mark.parametrize(
    "metric", ["euclidean", "sqeuclidean", "correlation", "cosine", "cityblock", "abs_correlation", "abs_cosine"]
)
def test_fixed_medoids_follow_the_definition(metric):
    values = blobs().X + 0.5
    medoids = np.array([3, 25, 11])
    resampler = Resampler.of(Problem.from_values(values, resolve_metric(metric)), "features", 1)
    expected = np.zeros((30, 3))
    for number in range(60):
        drawn = values[:, resampler.features(number)]
        distances = cdist(drawn, drawn[medoids], metric.removeprefix("abs_"))
        distances = 1 - abs(1 - distances) if metric.startswith("abs_") else distances
        expected[np.arange(30), distances.argmin(axis=1)] += 1 / 60
    assert_allclose(assignment_shares(resampler, Assigner(np.arange(30) % 3, medoids), 60), expected, atol=1e-12)


def test_a_profile_that_a_resample_makes_constant_shares_its_vote():
    values = np.array([[1, 2, 3, 4.0], [4, 3, 2, 1], [0, 0, 0, 1]])
    resampler = Resampler.of(Problem.from_values(values, resolve_metric("correlation")), "features", 0)
    is_flat = [np.ptp(values[2, resampler.features(number)]) == 0 for number in range(100)]
    assert assignment_shares(resampler, Assigner(np.array([0, 1, 0]), np.array([0, 1])), 100)[2, 1] == pytest.approx(
        np.mean(is_flat) / 2
    )


def test_jaccard_and_consensus_follow_their_definitions():
    rng = np.random.default_rng(0)
    labels = np.arange(20) % 3
    runs = rng.integers(-1, 4, size=(150, 20))

    def jaccard(cluster, run):
        ours = set(np.flatnonzero((labels == cluster) & (run >= 0)))
        return max(len(ours & new) / len(ours | new) for new in (set(np.flatnonzero(run == c)) for c in range(4)))

    assert_allclose(stability.best_jaccards(labels, 3, runs), [[jaccard(c, run) for c in range(3)] for run in runs])
    both = (runs[:, :, None] >= 0) & (runs[:, None] >= 0)
    expected = (both & (runs[:, :, None] == runs[:, None])).sum(axis=0) / both.sum(axis=0)
    assert_allclose(stability.consensus_matrix(runs), expected, rtol=1e-6)


@pytest.mark.parametrize("shape", [(12, 5), (4, 30)])
def test_parametric_resamples_have_the_mean_and_covariance_of_the_data(shape):
    rng = np.random.default_rng(0)
    values = rng.normal(size=shape) + rng.normal(size=shape[1]) + np.arange(shape[0])[:, None]
    resampler = Resampler.of(Problem.from_values(values, resolve_metric("euclidean")), "parametric", 0)
    drawn = np.hstack([resampler.draw(number)[0].profiles.values for number in range(10_000 // shape[1])])
    assert_allclose(drawn.mean(axis=1), values.mean(axis=1), atol=0.1)
    assert_allclose(np.cov(drawn), np.cov(values), atol=0.06 * np.cov(values).max())


@pytest.mark.parametrize("resample", SCHEMES)
def test_a_real_cluster_is_stable_and_halves_of_one_are_not(resample):
    adata = blobs(0.4)
    gcl.tl.pam(adata, 3)
    gcl.tl.bootstrap(adata, n_resamples=40, consensus=True, resample=resample)
    table = gcl.get.clusters(adata)
    real = adata.obs["pam"].iloc[-1]
    assert table.loc[real, "size"] == 10
    assert table.loc[real, "jaccard"] > 0.8 > table["jaccard"].drop(real).min()
    assert_allclose(adata.obsm["pam_membership"].sum(axis=1), 1)
    assert not adata.obsp["pam_consensus"][:20, 20:].any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("resample", SCHEMES)
@pytest.mark.slow
def test_every_method_is_run_again(method, resample):
    adata = blobs(0.3)
    getattr(gcl.tl, method)(adata, 2)
    own = adata.obsm.get(f"{method}_membership")
    for _ in range(2):
        gcl.tl.bootstrap(adata, n_resamples=2, recluster=True, resample=resample)
    assert gcl.get.clusters(adata)["jaccard"].tolist() == [1, 1]
    name = f"{method}_membership" if own is None else f"{method}_bootstrap_membership"
    likeliest = adata.obsm[name].dropna().idxmax(axis=1)  # two subsamples miss a few
    assert_array_equal(likeliest, adata.obs[method][likeliest.index])
    assert len(likeliest) >= (24 if resample == "elements" else 30)
    assert own is None or adata.obsm[f"{method}_membership"].equals(own)


def test_the_stored_options_are_used():
    adata = blobs()
    gcl.tl.pam(adata, medoids=["s0", "s1", "s2"], max_iter=0)
    gcl.tl.bootstrap(adata, n_resamples=30, consensus=True)
    # With no swaps, sharing a cluster with a medoid is being nearest to it.
    medoids = adata.obs_names.get_indexer(adata.uns["pam"]["medoids"])
    assert_allclose(adata.obsp["pam_consensus"][:, medoids], adata.obsm["pam_membership"], atol=1e-6)


@pytest.mark.parametrize("resample", SCHEMES)
def test_order_threads_and_sparsity_change_nothing(adata, resample):
    rng = np.random.default_rng(0)
    other = adata[rng.permutation(30)][:, rng.permutation(24)].copy()
    other.X = sparse.csr_matrix(other.X)
    for data, n_jobs in ((adata, 1), (other, 2)):
        gcl.tl.bootstrap(data, n_resamples=10, consensus=True, resample=resample, n_jobs=n_jobs)
    first = read_bootstrap(adata)
    second = read_bootstrap(other)
    assert_array_equal(first.shares(), second.shares())
    assert_array_equal(first.consensus(), second.consensus())
    pd.testing.assert_frame_equal(first.clusters, second.clusters, check_exact=True)


@pytest.mark.parametrize(("suffix", "n_genes"), [("h5ad", 4100), ("zarr", 40)])
@pytest.mark.slow
def test_a_screened_gene_bootstrap_survives_files_and_slicing(suffix, n_genes, tmp_path):
    adata = make_adata(np.random.default_rng(0).normal(size=(10, n_genes)))
    gcl.pp.screen(adata, n_top_genes=30)
    gcl.tl.pam(adata, 3, axis="genes")
    gcl.tl.bootstrap(adata, n_resamples=5, consensus=True)
    assert adata.varm["pam_genes_membership"].notna().all(axis=1).equals(adata.var["screened"].rename(None))
    gcl.write(adata, path := tmp_path / f"a.{suffix}")
    loaded = getattr(anndata, f"read_{suffix}")(path)
    before = read_bootstrap(adata)
    pd.testing.assert_frame_equal(gcl.get.clusters(loaded), gcl.get.clusters(adata), check_dtype=False)
    after = read_bootstrap(loaded[:, before.result.positions[::2]])
    assert_array_equal(after.consensus(), before.consensus()[::2, ::2])
    assert_array_equal(after.shares(), before.shares()[::2])
    gcl.tl.bootstrap(loaded, **before.params)
    assert_array_equal(read_bootstrap(loaded).consensus(), before.consensus())


def test_a_second_run_replaces_the_first_and_a_new_clustering_removes_it(adata):
    gcl.tl.bootstrap(adata, n_resamples=3, consensus=True)
    gcl.tl.bootstrap(adata, n_resamples=3)
    assert not adata.obsp
    assert "jaccard" not in gcl.get.clusters(adata)
    assert [step.function for step in read_steps(adata)] == ["tl.pam", "tl.bootstrap"]
    gcl.tl.pam(adata, 2)
    assert not adata.obsm
    assert_refused(adata, KeyError, "Run `gcl.tl.bootstrap", read_bootstrap, "pam")


@pytest.mark.filterwarnings("ignore:PAMSIL has only split off")
def test_each_alpha_scores_as_its_own_bootstrap_would():
    adata = blobs()
    alphas = [0, 0.5, 1]
    gcl.tl.pamsil(adata, 3)
    gcl.tl.bootstrap(adata, n_resamples=8, alphas=alphas)
    stored = adata.uns["pamsil"]["bootstrap"]
    alone = []
    for alpha in alphas:
        gcl.tl.pamsil(adata, 3, alpha=alpha)
        gcl.tl.bootstrap(adata, n_resamples=8, recluster=True, resample="parametric")
        alone.append(gcl.get.clusters(adata)["jaccard"].mean())
    assert_allclose(stored["alphas"]["jaccard"], alone)
    assert alone[alphas.index(stored["best_alpha"])] == max(alone) > min(alone)


@pytest.mark.slow
def test_two_way_results_can_be_resampled(adata):
    gcl.tl.pam(adata, 2, axis="genes")
    gcl.tl.two_way(adata, k=2)
    gcl.tl.bootstrap(adata, "two_way_1", n_resamples=3, recluster=True)
    assert "jaccard" in gcl.get.clusters(adata, "two_way_1")
    gcl.tl.two_way(adata, k=2, average=True)
    assert "two_way_1_membership" not in adata.obsm
    assert_refused(adata, ValueError, "only 1 feature", gcl.tl.bootstrap, "two_way_1")


def test_a_matrix_is_subsampled():
    adata = blobs(0.3)
    gcl.tl.dissimilarity(adata)
    gcl.tl.pam(adata, medoids=["s0", "s29"], dissimilarity_key="dissimilarity")
    assert_refused(adata, ValueError, "resample='elements'", gcl.tl.bootstrap)
    gcl.tl.bootstrap(adata, n_resamples=10, resample="elements")
    assert gcl.get.clusters(adata)["jaccard"].tolist() == [1, 1]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("metric", ["correlation", "euclidean"])
@pytest.mark.slow
def test_resamples_with_constant_and_identical_profiles(method, metric):
    adata = make_adata(np.repeat(np.eye(4), 3, axis=0) * np.linspace(1, 2, 12)[:, None])
    getattr(gcl.tl, method)(adata, 3, metric=metric)
    gcl.tl.bootstrap(adata, n_resamples=12, recluster=True)
    assert gcl.get.clusters(adata)["jaccard"].between(0.2, 1).all()


def test_clusters_of_one_stay_whole():
    adata = blobs()[:5].copy()
    gcl.tl.pam(adata, 5)
    gcl.tl.bootstrap(adata, n_resamples=2, recluster=True)
    assert gcl.get.clusters(adata)["jaccard"].tolist() == [1] * 5


def test_refusals(adata):
    gcl.tl.pam(tall := adata.copy(), 2, metric="mahalanobis")
    assert_refused(tall, ValueError, "resample='elements'", gcl.tl.bootstrap)
    assert_refused(adata, ValueError, "at least 1", gcl.tl.bootstrap, n_resamples=0)
    assert_refused(adata, TypeError, "True or False", gcl.tl.bootstrap, recluster="no")
    assert_refused(adata, ValueError, "`resample` must be one of", gcl.tl.bootstrap, resample="genes")
    assert_refused(adata, ValueError, "for results of `gcl.tl.pamsil`", gcl.tl.bootstrap, alphas=[0, 1])
    assert_refused(adata[~adata.obs["pam_is_medoid"]].copy(), ValueError, "medoids .* sliced off", gcl.tl.bootstrap)
    with gcl.settings.override(max_memory=1e-6):
        assert_refused(adata, MemoryError, "consensus matrix", gcl.tl.bootstrap, consensus=True)
    adata.X[0, 0] = np.nan
    assert_refused(adata, ValueError, "values have changed", gcl.tl.bootstrap)
    gcl.tl.pam(adata, 2)
    assert_refused(adata, ValueError, "missing values", gcl.tl.bootstrap, resample="parametric")
    adata.obsm["pam_membership"] = np.ones((30, 2))
    assert_refused(adata, ValueError, "belongs to you", gcl.tl.bootstrap)
