"""`normalize`, `scale` and `impute` against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.spatial.distance import pdist
from support import assert_refused, make_adata, reference_cases, reference_table

import genecluster as gcl

nan = np.nan


@pytest.fixture
def counts():
    rng = np.random.default_rng(0)
    values = rng.poisson(np.outer(rng.uniform(1, 4, 6), rng.uniform(5, 200, 21))).astype(float)
    values[0, 0] = 0
    return values


@pytest.fixture
def gappy():
    rng = np.random.default_rng(0)
    return np.where(rng.random((8, 20)) < 0.1, nan, rng.normal(3, 2, size=(8, 20)))


def after(function, values, *args, **kwargs):
    adata = make_adata(values.copy())
    function(adata, *args, **kwargs)
    return adata.X


def test_log2_and_cpm(counts):
    counts[1, 1] = nan
    cpm = counts / np.nansum(counts, axis=1, keepdims=True) * 1e6
    assert_allclose(after(gcl.pp.normalize, counts), np.log2(counts + 1))
    assert_allclose(after(gcl.pp.normalize, counts, "cpm"), cpm)
    assert_allclose(after(gcl.pp.normalize, counts, "cpm", log=True, pseudocount=0.5), np.log2(cpm + 0.5))


def test_median_of_ratios_skips_genes_with_a_zero(counts):
    adata = make_adata(counts.copy())
    gcl.pp.normalize(adata, "median_of_ratios")
    factors = np.exp(np.median(np.log(counts[:, 1:] / stats.gmean(counts[:, 1:])), axis=1))
    assert_allclose(adata.obs["normalize_factor"], factors)
    assert_allclose(adata.X, counts / factors[:, None])


def test_quantile_gives_ties_their_mean_rank_and_keeps_gaps():
    result = after(gcl.pp.normalize, [[5, 2, 3, 4], [4, 1, 4, 2], [3, 4, 6, 8]], "quantile")
    assert_allclose(result * 3, [[17, 6, 9, 14], [15.5, 6, 15.5, 9], [6, 9, 14, 17]])
    result = after(gcl.pp.normalize, [[1, 2, 3], [7, nan, 3]], "quantile")
    assert_allclose(result, [[2, 3.5, 5], [5, nan, 2]])


def test_a_second_log_gets_a_warning_by_history_or_by_look(counts):
    adata = make_adata(counts.copy())
    gcl.pp.normalize(adata, key_added="logs")
    with pytest.warns(UserWarning, match="has taken logs.*second log"):
        gcl.pp.normalize(adata, layer="logs")
    gcl.pp.normalize(adata)
    adata.X = counts
    gcl.pp.normalize(adata)  # the counts were put back
    with pytest.warns(UserWarning, match="fractions.*second log"):
        after(gcl.pp.normalize, np.log2(counts + 1))
    with pytest.warns(UserWarning, match="meant for unlogged"):
        after(gcl.pp.normalize, np.log2(counts + 1), "cpm")
    adata = make_adata(np.log1p(counts))
    adata.uns["log1p"] = {"base": None}
    with pytest.warns(UserWarning, match="scanpy"):
        gcl.pp.normalize(adata)


def test_small_normalized_counts_are_not_taken_for_logs():
    adata = make_adata([[1, 2, 3], [3, 5, 7]])
    gcl.pp.normalize(adata, "median_of_ratios")
    before = adata.X.copy()
    gcl.pp.normalize(adata)
    assert_allclose(adata.X, np.log2(before + 1))


@pytest.mark.parametrize(("axis", "along"), [("genes", 0), ("samples", 1)])
def test_scale(gappy, axis, along):
    centred = gappy - np.nanmean(gappy, axis=along, keepdims=True)
    spread = np.nanstd(gappy, axis=along, ddof=1, keepdims=True)
    assert_allclose(after(gcl.pp.scale, gappy, "center", axis=axis), centred)
    assert_allclose(after(gcl.pp.scale, gappy, axis=axis, center=False), gappy / spread)
    assert_allclose(after(gcl.pp.scale, gappy, axis=axis, max_value=1), np.clip(centred / spread, -1, 1))


@pytest.mark.parametrize(
    "case",
    [case for case in reference_cases("dissimilarity", "dissimilarity") if case.id.endswith("euclidean-stand")],
)
def test_mean_abs_dev_is_the_stand_of_r(case):
    values = reference_table(case["input"]).to_numpy()
    rows = case["elements"] == "rows"
    scaled = after(gcl.pp.scale, values, "mean_abs_dev", axis="genes" if rows else "samples")
    distances = pdist(scaled if rows else scaled.T, lambda a, b: np.sqrt(np.nanmean((a - b) ** 2) * a.size))
    assert_allclose(distances, case["condensed"], rtol=1e-9)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_constant_gene_scales_to_exact_zeros(dtype):
    values = np.array([[0.1, 1], [0.1, 2], [0.1, 3], [nan, 2]], dtype=dtype)
    assert_array_equal(after(gcl.pp.scale, values)[:, 0], [0, 0, 0, nan])


def test_samples_are_scaled_by_their_screened_genes(gappy):
    adata = make_adata(gappy.copy())
    gcl.pp.screen(adata, n_top_genes=8)
    gcl.pp.scale(adata, axis="samples")
    screened = adata.var["screened"].to_numpy()
    assert_allclose(adata.X[:, screened], stats.zscore(gappy[:, screened], axis=1, ddof=1, nan_policy="omit"))


@pytest.mark.parametrize(("method", "summary"), [("mean", np.nanmean), ("median", np.nanmedian)])
def test_impute_from_the_gene_itself(gappy, method, summary):
    assert_allclose(after(gcl.pp.impute, gappy, method), np.where(np.isnan(gappy), summary(gappy, axis=0), gappy))


def test_impute_from_the_nearest_genes(gappy):
    expected = gappy.copy()
    for sample, gene in np.argwhere(np.isnan(gappy)):
        donors = np.flatnonzero(~np.isnan(gappy[sample]))
        distances = np.nanmean((gappy[:, donors] - gappy[:, [gene]]) ** 2, axis=0)
        expected[sample, gene] = gappy[sample, donors[np.argsort(distances)[:3]]].mean()
    assert_allclose(after(gcl.pp.impute, gappy, n_neighbors=3), expected)


@pytest.mark.parametrize("method", ["knn", "mean", "median"])
def test_a_gene_without_values_stays_missing(method):
    with pytest.warns(UserWarning, match="nothing to impute from in 1 gene .'g1'"):
        result = after(gcl.pp.impute, [[1, nan, 1], [nan, nan, 1]], method)
    assert_array_equal(result, [[1, nan, 1], [1, nan, 1]])


@pytest.mark.parametrize(
    ("function", "values", "options", "match"),
    [
        ("normalize", [[1, -2.5], [1, 2]], {}, "no log, in 1 gene .'g1'.*logged already"),
        ("normalize", [[1, 0], [1, 2]], {"pseudocount": 0}, "values of 0 or less"),
        ("normalize", [[1, -2], [1, 2]], {"method": "cpm"}, "negative values in 1 gene .'g1'"),
        ("normalize", [[1, 2], [0, 0]], {"method": "cpm"}, "no counts in 1 sample .'s1'"),
        ("normalize", [[1, 0], [0, 1]], {"method": "median_of_ratios"}, "Use `method='cpm'`"),
        ("normalize", [[1, 2]], {"method": "cpm", "pseudocount": 2}, "log=True"),
        ("normalize", [[1, 2]], {"method": "tpm"}, "'cpm'"),
        ("normalize", [[1, 2]], {"key_added": "a/b"}, "without '/'"),
        ("scale", [[1, 2]], {"method": "center", "center": False}, "do nothing"),
        ("scale", [[1, 2]], {"mask_var": [True, False]}, "axis='samples'"),
        ("scale", [[1, 2], [2, 1]], {"max_value": 0}, "max_value"),
        ("scale", [[1, 2], [nan, 1]], {"axis": "samples", "mask_var": [True, False]}, "no values in 1 sample .'s1'"),
        ("impute", [[1, 2], [nan, nan]], {}, "no values in 1 sample .'s1'"),
        ("impute", [[1, 2]], {"n_neighbors": 0}, "at least 1"),
        *[
            (name, [[1, np.inf], [1, 2]], {}, "infinite values in 1 gene .'g1'")
            for name in ("normalize", "scale", "impute", "collapse_duplicates")
        ],
    ],
)
def test_bad_input_is_named(function, values, options, match):
    assert_refused(make_adata(values), ValueError, match, getattr(gcl.pp, function), **options)


def test_a_dense_copy_that_would_not_fit_is_refused_and_the_advice_works(counts):
    adata = make_adata(sparse.csr_matrix(counts))
    with gcl.settings.override(max_memory=1e-7):
        assert_refused(adata, MemoryError, "GB.*'median_depth', log=True", gcl.pp.normalize, "vst")
        gcl.pp.normalize(adata, "median_depth", log=True)
        assert_refused(adata, MemoryError, "GB.*center=False", gcl.pp.scale)
        gcl.pp.scale(adata, center=False)
    assert sparse.issparse(adata.X)
