"""The filter, TMM and the VST, against edgeR, DESeq2 and their definitions."""

import numpy as np
import pytest
from counts import assert_as_in_r, from_r, pasilla
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse, stats
from support import assert_refused, make_adata, reference_cases

import genecluster as gcl
from genecluster._core.preprocess import counts
from genecluster._core.preprocess.dispersions import gene_dispersions
from genecluster._store.steps import read_steps

each_container = pytest.mark.parametrize("convert", [np.array, np.int32, sparse.csr_matrix])


@each_container
@pytest.mark.parametrize(("groupby", "case"), [(None, "dropped_without_groups"), ("group", "dropped_with_groups")])
def test_the_filter_is_edgers(groupby, case, convert):
    adata = pasilla()
    adata.X = convert(adata.X)
    gcl.pp.filter_counts(adata, groupby=groupby)
    assert (~adata.var["expressed"]).sum() == from_r()["filter_by_expr"][case]


def test_large_groups_need_seven_in_ten_beyond_the_first_ten():
    assert [counts.samples_needed(n) for n in (3, 10, 11, 20, 21, 48)] == [3, 10, 11, 17, 18, 37]


def test_the_screen_picks_among_expressed_genes_but_ignores_a_users_column():
    adata = pasilla()
    gcl.pp.filter_counts(adata)
    gcl.pp.normalize(adata, "tmm", log=True, pseudocount=2)
    gcl.pp.screen(adata, n_top_genes=None)
    assert_array_equal(adata.var["screened"], adata.var["expressed"])
    assert_refused(adata, ValueError, "needs counts", gcl.pp.filter_counts, min_count=5)
    own = gcl.datasets.golub()
    own.var["expressed"] = False
    gcl.pp.screen(own)
    assert own.var["screened"].sum() == 1000


@each_container
def test_tmm_is_edgers(convert):
    adata = pasilla()
    expected = from_r()["tmm"]
    depths = adata.X.sum(axis=1)
    adata.X = convert(adata.X)
    gcl.pp.normalize(adata, "tmm", log=True, pseudocount=2)
    assert_allclose(1e6 * adata.obs["normalize_factor"] / depths, expected["factors"], rtol=1e-8)
    assert_as_in_r(adata, expected["log_cpm_prior_2"], 1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_trimming_goes_by_mean_ranks(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(6, size=rng.integers(1, 40)).astype(float)
    ranks = stats.rankdata(values)
    first = int(0.3 * values.size) + 1
    assert_array_equal(counts._central(values, 0.3), (ranks >= first) & (ranks <= values.size + 1 - first))


@each_container
def test_the_vst_is_deseq2s(convert):
    adata = pasilla()
    expected = from_r()["vst"]
    adata.X = convert(adata.X)
    gcl.pp.normalize(adata, "vst")
    assert_allclose(adata.obs["normalize_factor"], expected["size_factors"], rtol=1e-8)
    facts = read_steps(adata)[-1].facts
    assert_allclose([facts["asymptote"], facts["extra_poisson"]], list(expected["trend"].values()), rtol=0.02)
    assert_as_in_r(adata, expected["all_genes_fit"], 0.02)


@pytest.mark.parametrize("convert", [np.float64, np.float32])
@pytest.mark.parametrize("case", reference_cases("vst", "vst"))
def test_the_vst_follows_deseq2_to_a_local_trend_and_on_poisson_counts(case, convert):
    adata = make_adata(convert(case["counts"]))
    gcl.pp.normalize(adata, "vst")
    assert ("local regression" in read_steps(adata)[-1].summary) == (case["fit"] == "local")
    assert_allclose(adata.X[:, case["genes"]], case["values"], rtol=0, atol=0.02)


@pytest.mark.parametrize("n_genes", [1, 2, 3, 5, 8, 20])
@pytest.mark.parametrize("seed", range(4))
def test_the_vst_of_a_few_genes_keeps_each_samples_order(n_genes, seed):
    rng = np.random.default_rng(seed)
    means = np.geomspace(20, 5000, n_genes)
    reads = rng.poisson(rng.gamma(2000 / means, means**2 / 2000, (5, n_genes))) + 1
    adata = make_adata(np.repeat(reads, 1 + seed % 2, axis=1))
    order = adata.X.argsort(axis=1)
    gcl.pp.normalize(adata, "vst")
    assert (np.diff(np.take_along_axis(adata.X, order, axis=1)) >= -1e-9).all()
    assert np.isfinite(adata.X).all()


@pytest.mark.parametrize("n", [3, 45])
def test_dispersions_maximize_the_adjusted_likelihood(n):
    rng = np.random.default_rng(n)
    sizes = rng.uniform(0.5, 2, n)
    means = np.geomspace(2, 1e5, 30)
    reads = rng.poisson(rng.gamma(2, means / 2, (n, 30)) * sizes[:, None])

    def loss(log_dispersion, gene, expected):
        r = np.exp(-log_dispersion)
        likelihood = stats.nbinom.logpmf(gene, r, r / (r + expected)).sum()
        return np.log((expected / (1 + expected / r)).sum()) / 2 - likelihood

    means, found, _ = gene_dispersions(reads, sizes)
    assert (found > 0).sum() > 20
    for gene in np.flatnonzero(found):
        given = (reads[:, gene], np.maximum(means[gene] * sizes, 0.5))
        best = optimize.minimize_scalar(loss, bounds=(-12, np.log(max(10, n))), args=given).x
        assert found[gene] == pytest.approx(np.exp(best), rel=2e-3)


@pytest.mark.parametrize("noise", [lambda rng, means: rng.poisson(means), lambda rng, means: means])
def test_counts_without_a_trend_are_still_transformed(noise):
    reads = noise(np.random.default_rng(0), np.tile(np.arange(1.0, 400), (4, 1)))
    adata = make_adata(reads)
    gcl.pp.normalize(adata, "vst")
    assert np.isfinite(adata.X).all()
    assert stats.spearmanr(adata.X[0], reads[0]).statistic == pytest.approx(1)


@pytest.mark.parametrize("method", ["tmm", "vst"])
@pytest.mark.parametrize(("value", "match"), [(np.nan, "missing values"), (-1, "negative values")])
def test_what_are_not_counts_is_refused(method, value, match):
    adata = pasilla()
    adata.X[0, 1] = value
    assert_refused(adata, ValueError, f"{match} in 1 gene", gcl.pp.normalize, method)
