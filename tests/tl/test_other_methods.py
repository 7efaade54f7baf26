"""k-means, mixtures, FANNY, PAM's other variants and MDS, against R and against their definitions."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from scipy.stats import norm
from support import assert_refused, case_adata, make_adata, reference_cases, same_partition
from threadpoolctl import threadpool_info

import genecluster as gcl
from genecluster._core.dissimilarity import profiles
from genecluster._core.partitions.method import hard_labels
from genecluster._core.points import coordinates, mds

pytestmark = pytest.mark.filterwarnings("ignore:The values look like raw counts")


@pytest.fixture
def blobs():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], [50, 40, 30])
    adata = make_adata(4 * np.eye(3, 5)[truth] + rng.normal(scale=0.5, size=(120, 5)))
    adata.obs["truth"] = truth
    return adata


def noise(seed, n, n_features=4):
    values = np.random.default_rng(seed).normal(size=(n, n_features))
    return make_adata(values), squareform(pdist(values))


@pytest.mark.parametrize("metric", ["euclidean", "correlation"])
def test_kmeans_reports_its_sum_of_squares(blobs, metric):
    gcl.tl.kmeans(blobs, 3, metric=metric)
    assert same_partition(blobs.obs["kmeans"], blobs.obs["truth"])
    squares = 2 * pdist(blobs.X, metric) if metric == "correlation" else pdist(blobs.X) ** 2
    groups = [squareform(squares)[np.ix_(rows, rows)] for rows in blobs.obs.groupby("truth").indices.values()]
    assert blobs.uns["kmeans"]["inertia"] == pytest.approx(sum(part.sum() / (2 * len(part)) for part in groups))


@pytest.mark.parametrize("name", ["kmeans", "mixture"])
def test_large_sparse_input_gives_the_same_clusters(blobs, name, monkeypatch):
    monkeypatch.setattr(profiles, "_KEPT_VALUES", 10)
    blobs.X = sparse.csr_array(blobs.X)
    getattr(gcl.tl, name)(blobs, 3)
    assert same_partition(blobs.obs[name], blobs.obs["truth"])


def test_each_fit_gets_one_openmp_thread(blobs):
    from sklearn.cluster import KMeans

    class Counting(KMeans):
        def fit(self, points):
            self.threads_ = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "openmp"}
            return self

    coordinates._openmp.cache_clear()  # another test may have loaded a further OpenMP since
    fit = coordinates.best_fit(Counting(), blobs.X, lambda fit: -max(fit.threads_), 4, np.random.default_rng(0))
    assert fit.threads_ == {1}


def test_mixture_bic_follows_its_definition_and_finds_k(blobs):
    gcl.tl.mixture(blobs, k_range=range(1, 6))
    assert same_partition(blobs.obs["mixture"], blobs.obs["truth"])
    groups = [blobs.X[rows] for rows in blobs.obs.groupby("truth").indices.values()]
    fit = sum(norm.logpdf(x, x.mean(0), x.std(0)).sum() + len(x) * np.log(len(x) / 120) for x in groups)
    assert blobs.uns["mixture"]["bic"] == pytest.approx(-2 * fit + (3 * 10 + 2) * np.log(120), rel=1e-6)


@pytest.mark.parametrize("covariance", ["diag", "spherical", "tied", "full"])
def test_mixture_does_not_depend_on_the_units(blobs, covariance):
    blobs.layers["tiny"] = blobs.X * 1e-6
    gcl.tl.mixture(blobs, 2, covariance=covariance, key_added="plain")
    gcl.tl.mixture(blobs, 2, covariance=covariance, layer="tiny")
    assert_allclose(blobs.obsm["mixture_membership"], blobs.obsm["plain_membership"], atol=1e-6)


def test_a_cluster_of_one_has_no_bic(blobs):
    blobs.X[0] += 100
    with pytest.warns(UserWarning, match="BIC is undefined"):
        gcl.tl.mixture(blobs, 4)
    assert np.isnan(blobs.uns["mixture"]["bic"])


def test_a_cluster_that_nobody_prefers_takes_its_best_element():
    labels, warnings = hard_labels(np.array([[0.7, 0.1, 0.2], [0.6, 0.1, 0.3], [0.1, 0.5, 0.4]]))
    assert labels.tolist() == [0, 2, 1]
    assert "Try `k=2`" in str(warnings[0])


@pytest.mark.parametrize("name", ["kmeans", "mixture"])
def test_methods_on_points_name_the_way_out(blobs, name):
    method = getattr(gcl.tl, name)
    gcl.tl.dissimilarity(blobs)
    assert_refused(blobs, ValueError, "Pass a `metric`", method, 2, dissimilarity_key="dissimilarity")
    assert_refused(blobs, ValueError, "'manhattan'.*gcl.tl.pam", method, 2, metric="manhattan")
    blobs.X[0, 0] = np.nan
    assert_refused(blobs, ValueError, "missing values.*gcl.pp.impute", method, 2)
    gcl.pp.impute(blobs)
    method(blobs, 2)
    assert blobs.uns[name]["k"] == 2


@pytest.mark.parametrize("case", reference_cases("others", "fanny"))
def test_fanny_against_r(case):
    adata = case_adata(case)
    options = {"metric": case["metric"], "exponent": case["memb_exp"]}
    if case["uniform_memberships"]:
        with pytest.warns(UserWarning, match=r"collapsed to 1/2.*1\.25"):
            gcl.tl.fanny(adata, case["k"], **options)
    else:
        gcl.tl.fanny(adata, case["k"], **options)
        assert same_partition(adata.obs["fanny"], case["labels"])
        ours = adata.obsm["fanny_membership"].to_numpy()
        theirs = np.array(case["membership"])
        assert_allclose(ours[:, np.argsort(ours[0])], theirs[:, np.argsort(theirs[0])], atol=1e-5)
    result = adata.uns["fanny"]
    assert result["fuzzy_objective"] == pytest.approx(case["objective"], rel=1e-9)
    assert_allclose([result["dunn"], result["dunn_normalized"]], [case["dunn"], case["dunn_normalized"]], atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*collapsed")
@pytest.mark.parametrize("exponent", [1.001, 1.5, 3, 500])
def test_fanny_settles_on_dissimilarities_far_from_euclidean(exponent):
    adata, _ = noise(0, 40)
    adata.obsp["d"] = squareform(np.random.default_rng(1).exponential(size=780) ** 3)
    gcl.tl.fanny(adata, 3, dissimilarity_key="d", exponent=exponent)
    shares = adata.obsm["fanny_membership"].to_numpy()
    weights = shares**exponent
    expected = (np.einsum("iv,ij,jv->v", weights, adata.obsp["d"], weights) / (2 * weights.sum(axis=0))).sum()
    assert adata.uns["fanny"]["fuzzy_objective"] == pytest.approx(expected)
    assert_allclose(shares.sum(axis=1), 1)


@pytest.mark.parametrize(("name", "k"), [("fanny", 3), ("kmeans", 9)])
def test_an_early_stop_gets_a_warning(blobs, name, k):
    with pytest.warns(UserWarning, match="max_iter=1"):
        getattr(gcl.tl, name)(blobs, k, max_iter=1)


@pytest.mark.parametrize("seed", range(4))
def test_alternate_follows_the_definition(seed):
    adata, d = noise(seed, 60)
    medoids = np.arange(4)
    previous = None
    gcl.tl.pam(adata, metric="euclidean", variant="alternate", medoids=adata.obs_names[medoids])
    while not np.array_equal(medoids, previous):
        groups = [np.flatnonzero(d[medoids].argmin(axis=0) == slot) for slot in range(4)]
        medoids, previous = np.array([rows[d[np.ix_(rows, rows)].sum(axis=0).argmin()] for rows in groups]), medoids
    assert set(adata.uns["pam"]["medoids"]) == set(adata.obs_names[medoids])
    trace = adata.uns["pam"]["trace"]["criterion"]
    assert trace.is_monotonic_decreasing
    assert trace.iloc[-1] == pytest.approx(adata.uns["pam"]["objective"])


@pytest.mark.parametrize("start", ["build", "random"])
@pytest.mark.parametrize("seed", range(8))
def test_optimal_is_the_best_of_all_sets_of_medoids(seed, start):
    (adata, d) = noise(seed, 24, 10)
    k = 1 + seed % 4
    least = d[list(combinations(range(24), k))].min(axis=1).mean(axis=1).min()
    gcl.tl.pam(adata, k, metric="euclidean", variant="optimal", medoids=start)
    assert adata.uns["pam"]["objective"] == pytest.approx(least, rel=1e-10)
    assert adata.uns["pam"]["trace"]["criterion"].iloc[-1] == pytest.approx(least, rel=1e-10)


@pytest.mark.parametrize("case", reference_cases("others", "cmdscale"))
def test_mds_against_r(case):
    adata = case_adata(case)
    expected = np.array(case["points"])
    gcl.tl.mds(adata, case["k"], metric=case["metric"])
    points = adata.obsm["X_mds"]
    assert_allclose(points * np.sign(points[0] * expected[0]), expected, atol=1e-9)
    assert_allclose(adata.uns["mds"]["eigenvalues"], case["eigenvalues"], atol=1e-8)
    assert_allclose(adata.uns["mds"]["goodness_of_fit"], case["gof"])


@pytest.mark.parametrize("limit", [1000, 50])
def test_mds_of_many_elements_keeps_euclidean_distances(limit, monkeypatch):
    for name, value in {"ALL_EIGENVALUES_LIMIT": 10, "EXACT_LIMIT": limit, "_LANDMARKS": 40}.items():
        monkeypatch.setattr(mds, name, value)
    adata, d = noise(0, 200, 3)
    gcl.tl.mds(adata, 3, metric="euclidean")
    assert_allclose(squareform(pdist(adata.obsm["X_mds"])), d, atol=1e-9)
    assert adata.uns["mds"].get("n_landmarks") == (40 if limit == 50 else None)
    assert adata.uns["mds"]["explained"].sum() == pytest.approx(1)


def test_mds_of_masked_genes_on_a_line():
    adata = make_adata(np.arange(5.0)[None] ** 2)
    mask = np.array([True, True, False, True, True])
    with pytest.warns(UserWarning, match="only 1 dimension"):
        gcl.tl.mds(adata, axis="genes", metric="euclidean", mask_var=mask)
    assert_allclose(adata.varm["X_mds"][:, 0], [-6.5, -5.5, np.nan, 2.5, 9.5])
    assert_array_equal(adata.varm["X_mds"][mask, 1], 0)


@pytest.mark.parametrize(
    ("name", "options", "match"),
    [
        ("pam", {"variant": "optimal"}, "at most 200 samples"),
        ("pam", {"variant": "optimal", "n_init": 2, "mask_obs": np.arange(201) < 9}, "Leave out `n_init`"),
        ("mixture", {"covariance": "full", "mask_obs": np.arange(201) < 4}, "too few"),
        ("mixture", {"covariance": "VVV"}, "'diag'"),
        ("fanny", {"exponent": 1}, "above 1"),
        ("mds", {"n_components": 201}, "at most 200"),
    ],
)
def test_bad_options(name, options, match):
    assert_refused(noise(0, 201)[0], ValueError, match, getattr(gcl.tl, name), **options)
