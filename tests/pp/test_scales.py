"""What values mean: logs, counts, and the zeros of proteins."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import make_adata, same_partition

import genecluster as gcl
from genecluster._store.scales import guess_scale

GROUPS = np.repeat([0, 1], 6)


def logs(n_genes=500, level=8):
    rng = np.random.default_rng(0)
    return np.clip(rng.normal(level, 2, n_genes) + rng.normal(0, 0.4, (GROUPS.size, n_genes)), 0, None)


@pytest.mark.parametrize("n_genes", [10, 500])
@pytest.mark.parametrize("stray", [60, 999.5, -9999])
def test_a_stray_cell_does_not_have_logs_logged_again(stray, n_genes):
    values = logs(n_genes)
    values[0, 0] = stray
    gcl.pp.prepare(adata := make_adata(values.copy()))
    assert_array_equal(adata.X, values)


def test_unlogged_values_with_few_high_ones_are_no_logs():
    ratios = np.random.default_rng(0).standard_t(4, (40, 2000)) * 0.5
    assert guess_scale(np.exp(np.clip(ratios, -4, 4.2))).log_base is None


def test_rounded_logs_are_no_counts_but_small_counts_are():
    assert guess_scale(logs().round()).log_base == 2
    for mean in (0.3, 5):
        assert guess_scale(np.random.default_rng(0).poisson(mean, (12, 500))).unit == "counts"


def proteins(seed):
    """Two groups, and a tenth of the values not measured."""
    rng = np.random.default_rng(seed)
    values = logs(level=24) + np.outer(GROUPS, rng.normal(0, 1.5, 500) * (np.arange(500) < 100))
    return np.where(rng.random(values.shape) < 0.1, np.nan, values)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("convert", [np.exp2, lambda x: np.exp2(x).round(), np.array], ids=["raw", "whole", "logs"])
@pytest.mark.slow
def test_the_zeros_of_proteins_are_not_measured(convert, seed):
    adata = make_adata(np.nan_to_num(convert(proteins(seed))))
    for n_top_genes in (100, 200):
        gcl.pp.prepare(adata, n_top_genes=n_top_genes)
        loadings = np.log2(np.array(adata.obs.get("normalize_factor", np.ones(adata.n_obs))))
        assert_allclose(adata.X + loadings[:, None], proteins(seed), atol=1e-4)
    gcl.tl.cluster(adata)
    assert same_partition(adata.obs["cluster"], GROUPS)


@pytest.mark.slow
def test_a_whole_run_on_proteins(tmp_path):
    intensities = np.nan_to_num(np.exp2(proteins(0))).round()
    intensities[:, :20] = 0
    headings = [f"LFQ intensity s{i}" for i in range(GROUPS.size)]
    adata = gcl.read(
        pd.DataFrame(intensities.T, pd.Index([f"Q{i:05d}" for i in range(500)], name="Protein IDs"), headings)
    )
    gcl.run(adata, resamples=0)
    assert same_partition(adata.obs["sample_clusters"], GROUPS)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_scanpy_is_told_the_base_of_our_logs():
    import scanpy as sc

    adata = make_adata(np.exp2(logs(50) + 3 * GROUPS[:, None]))
    adata.obs["group"] = pd.Categorical(GROUPS.astype(str))
    gcl.pp.prepare(adata, normalize="log2")
    sc.tl.rank_genes_groups(adata, "group", groups=["1"], reference="0", method="t-test")
    assert sc.get.rank_genes_groups_df(adata, "1")["logfoldchanges"].mean() == pytest.approx(3, abs=0.15)
    gcl.pp.prepare(adata, normalize="none")
    assert "log1p" not in adata.uns
