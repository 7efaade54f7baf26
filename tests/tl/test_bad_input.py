"""Bad input is refused by name, with a way out that works, and the object stays as it was."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from support import assert_refused, make_adata

import genecluster as gcl

METHODS = [gcl.tl.pam, gcl.tl.pamsil, gcl.tl.pammedsil, gcl.tl.clara]


@pytest.fixture
def adata():
    return make_adata(np.random.default_rng(0).normal(size=(12, 8)))


@pytest.mark.parametrize("metric", ["correlation", "abs_correlation", "r_squared", "spearman"])
@pytest.mark.parametrize("hold", [np.array, sparse.csr_matrix])
def test_a_constant_gene_is_named(metric, hold):
    adata = make_adata(hold(np.array([[1, 2, 3], [3, 2, 1], [5, 5, 5], [1, 3, 2]]).T))
    assert_refused(adata, ValueError, r"1 of 4 genes.*'g2'.*pp\.screen", gcl.tl.pam, 2, axis="genes", metric=metric)
    gcl.pp.screen(adata)
    gcl.tl.pam(adata, 2, axis="genes", metric=metric)
    assert adata.var["pam_genes"].isna().tolist() == [False, False, True, False]


def test_a_gene_that_is_constant_but_for_rounding_is_named(adata):
    adata.X[:, 3] = [0.1 + 0.2, 0.3] * 6
    assert_refused(adata, ValueError, "constant.*'g3'", gcl.tl.pam, 2, axis="genes")


def test_a_sample_that_is_constant_once_screened_is_named(adata):
    adata.X[:, :4] *= 100
    adata.X[7, :4] = 1
    gcl.pp.screen(adata, n_top_genes=4)
    assert_refused(adata, ValueError, "constant over the 4 genes.*'s7'.*mask_obs", gcl.tl.pam, 2)
    gcl.tl.pam(adata, 2, mask_obs=adata.obs_names != "s7")


def test_a_zero_profile_has_no_cosine(adata):
    adata.X[4] = 0
    assert_refused(adata, ValueError, "all zero.*'s4'", gcl.tl.pam, 2, metric="cosine")


@pytest.mark.parametrize("value", [np.inf, -np.inf])
@pytest.mark.parametrize("hold", [np.array, sparse.csc_matrix])
def test_infinities_are_named(adata, value, hold):
    adata.X[2, 5] = value
    adata.X = hold(adata.X)
    assert_refused(adata, ValueError, "infinite.*'s2'", gcl.tl.pam, 2, metric="euclidean")
    assert_refused(adata, ValueError, "infinite.*'g5'", gcl.tl.pam, 2, axis="genes")
    with pytest.warns(UserWarning, match="infinite"):
        gcl.pp.screen(adata)
    gcl.tl.pam(adata, 2)


def test_distances_that_overflow_are_refused(adata):
    adata.X *= 1e200
    assert_refused(adata, ValueError, "too large", gcl.tl.pam, 2, metric="euclidean")


def test_correlation_needs_three_features(adata):
    assert_refused(adata[:, :2].copy(), ValueError, "at least 3 genes.*euclidean", gcl.tl.pam, 2)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "correlation", "spearman", "cosine"])
def test_missing_values_that_leave_too_little_are_named(adata, metric):
    adata.X[1, :4] = adata.X[6, 4:] = np.nan
    assert_refused(adata, ValueError, r"'s1' and 's6' share values for 0 genes.*impute", gcl.tl.pam, 2, metric=metric)
    adata.X[1] = np.nan
    assert_refused(adata, ValueError, "1 sample with .*'s1'", gcl.tl.pam, 2, metric=metric)


def test_a_pair_with_a_constant_overlap_is_named(adata):
    adata.X[1, :4] = 0.7
    adata.X[6, 4:] = np.nan
    assert_refused(adata, ValueError, "'s1' and 's6': one is constant", gcl.tl.pam, 2)


@pytest.mark.parametrize("method", METHODS)
def test_k_may_not_exceed_the_distinct_profiles(method):
    adata = make_adata([[0], [0], [0], [1], [1]])
    assert_refused(adata, ValueError, "only 2 distinct profiles", method, 3, metric="euclidean")
    for options in ({"k": 2}, {"k": 2, "medoids": "random", "n_init": 4}, {"k": "silhouette"}):
        method(adata, metric="euclidean", key_added="result", **options)
        assert adata.obs["result"].tolist() == ["0", "0", "0", "1", "1"]


def test_proportional_profiles_are_one_under_correlation():
    adata = make_adata(np.outer([1, 3, 0.7, -1], [1.1, 2.3, 4.7, 0.2]))
    assert_refused(adata, ValueError, "only 2 distinct", gcl.tl.pam, 3)


@pytest.mark.parametrize("method", METHODS)
def test_bad_starting_medoids(adata, method):
    adata.X[5] = adata.X[4]
    assert_refused(adata, ValueError, "'s1' more than once", method, medoids=["s1", "s1"])
    assert_refused(adata, KeyError, "'S11'.*Did you mean 's11'", method, medoids=["s1", "S11"])
    assert_refused(adata, KeyError, "'s0'", method, medoids=["s0", "s1"], mask_obs=adata.obs_names != "s0")
    assert_refused(adata, ValueError, "'s4' and 's5' have the same profile", method, medoids=["s4", "s5"])
    assert_refused(adata, TypeError, "names", method, medoids=[0, 1])
    assert_refused(adata, ValueError, "`k` is 3", method, 3, medoids=["s0", "s1"])


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"k": 0}, ValueError, "at least 1"),
        ({"k": 2.5}, TypeError, "whole number"),
        ({"k": True}, TypeError, "whole number"),
        ({"k": 13}, ValueError, "only 12 distinct"),
        ({"k": "silhuette"}, ValueError, "Did you mean 'silhouette'"),
        ({"k_range": []}, ValueError, "empty"),
        ({"k_range": 5}, TypeError, "range"),
        ({"k_range": [40, 50]}, ValueError, "starts at 40"),
        ({"k": 2, "k_range": [2, 3]}, ValueError, "no effect"),
        ({"axis": "rows"}, ValueError, "'genes'"),
        ({"metric": "pearson"}, ValueError, "Use 'correlation'"),
        ({"metric_kwds": {"p": 3}}, ValueError, "no option 'p'"),
        ({"metric": "minkowski", "metric_kwds": {"p": 0}}, ValueError, "above 0"),
        ({"metric": lambda x, y: -1.0}, ValueError, "0 or more.*'s0' and 's1'"),
        ({"metric": "mahalanobis", "axis": "genes"}, ValueError, "more elements"),
        ({"layer": "counts"}, KeyError, "no layer"),
        ({"use_rep": "X_pca"}, KeyError, "no entry 'X_pca'"),
        ({"dissimilarity_key": "d"}, KeyError, "no matrix 'd'"),
        ({"dissimilarity_key": "d", "metric": "cosine"}, ValueError, "no effect"),
        ({"mask_obs": [True] + [False] * 11}, ValueError, "At least 2"),
        ({"mask_var": [True]}, ValueError, "1 entries"),
        ({"key_added": "a/b"}, ValueError, "slash"),
        ({"rng": 1.5}, TypeError, "Generator"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"alpha": 2}, ValueError, "from 0 to 1"),
        ({"k": 3, "min_cluster_size": 5}, ValueError, "no 3 clusters of at least 5"),
    ],
)
def test_bad_arguments(adata, options, error, match):
    assert_refused(adata, error, match, gcl.tl.pamsil, **options)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_own_matrix_with_rounding_error_is_accepted(adata, dtype):
    adata.obsp["own"] = given = 1 - np.corrcoef(adata.X, dtype=dtype)
    before = given.copy()
    gcl.tl.pam(adata, 3, dissimilarity_key="own", key_added="given")
    gcl.tl.pam(adata, 3)
    assert adata.obs["given"].tolist() == adata.obs["pam"].tolist()
    assert np.array_equal(adata.obsp["own"], before)


def test_own_matrix_may_be_square_condensed_or_named(adata):
    square = squareform(pdist(adata.X))
    named = pd.DataFrame(square, adata.obs_names, adata.obs_names).iloc[::-1]
    for matrix in (square, pdist(adata.X), named, square.tolist()):
        gcl.tl.dissimilarity(adata, matrix=matrix)
        assert_allclose(adata.obsp["dissimilarity"], square)
        assert not np.shares_memory(adata.obsp["dissimilarity"], square)


@pytest.mark.parametrize(
    ("spoil", "match"),
    [
        (lambda d: 1 - d, "similarity.*1 - r"),
        (lambda d: -d, "negative"),
        (np.triu, "not symmetric"),
        (lambda d: d * (1 + np.eye(12, k=11)), "not symmetric"),
        (lambda d: np.where(d == d.max(), np.inf, d), "missing or infinite"),
        (lambda d: np.where(d == d.max(), np.nan, d), "missing or infinite"),
        (sparse.csr_matrix, "sparse"),
    ],
)
def test_own_matrix_that_is_no_dissimilarity(adata, spoil, match):
    adata.obsp["own"] = matrix = spoil(squareform(pdist(adata.X, "correlation")))
    assert_refused(adata, ValueError, match, gcl.tl.pam, 2, dissimilarity_key="own")
    assert_refused(adata, ValueError, match, gcl.tl.dissimilarity, matrix=matrix)


def test_own_matrix_of_the_other_axis(adata):
    assert_refused(adata, ValueError, "Check `axis`", gcl.tl.dissimilarity, matrix=pdist(adata.X.T))


@pytest.mark.parametrize(
    ("function", "options"),
    [(gcl.tl.dissimilarity, {}), *((method, {"k": 2, "search": "exact"}) for method in METHODS[:3])],
)
def test_a_matrix_that_will_not_fit_is_refused_before_it_is_allocated(function, options):
    adata = make_adata(np.random.default_rng(0).normal(size=(4, 47_000)))
    tracemalloc.start()
    with gcl.settings.override(max_memory=8), pytest.raises(MemoryError, match=r"47,000 genes.*18 GB.*screen.*sampled"):
        function(adata, axis="genes", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8
    assert not adata.uns


@pytest.mark.filterwarnings("ignore:PAMSIL has only split off")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_thousands_of_identical_rows(method):
    others = np.random.default_rng(0).normal(size=(4, 5))
    adata = make_adata(np.vstack([np.tile([1.0, 2, 3, 4, 9], (3000, 1)), others]))
    method(adata, 5, key_added="result")
    assert gcl.get.clusters(adata)["size"].tolist() == [3000, 1, 1, 1, 1]


def test_raw_counts_get_a_warning_and_logs_do_not():
    adata = make_adata(np.random.default_rng(0).negative_binomial(2, 0.01, size=(12, 40)))
    with pytest.warns(UserWarning, match=r"raw counts.*pp\.normalize") as caught:
        gcl.tl.pam(adata, 2)
    assert caught[0].filename == __file__
    gcl.pp.normalize(adata)
    gcl.tl.pam(adata, 2)


def test_repeated_names_work(adata):
    repeated = make_adata(adata.X, var_names="AABBCCDD")
    for data in (adata, repeated):
        gcl.tl.pam(data, 3, axis="genes")
        gcl.tl.pam(data, 3, mask_var=np.arange(8) % 3 > 0)
    assert repeated.var["pam_genes"].tolist() == adata.var["pam_genes"].tolist()
    assert len(gcl.get.members(repeated, "pam_genes")) == 8
    assert_allclose(gcl.get.dissimilarity(repeated, "pam"), gcl.get.dissimilarity(adata, "pam"))
    assert_refused(repeated, ValueError, "Several genes are named 'A'", gcl.tl.pam, axis="genes", medoids=["A", "B"])
