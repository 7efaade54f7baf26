import anndata
import numpy as np
import pytest
from anndata import AnnData
from support import assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._results.records.two_way import read_two_way
from genecluster._store.steps import read_steps

HALVES = np.arange(40) // 20
STRIPES = np.arange(40) % 2


@pytest.fixture
def adata():
    """Genes 0-19 divide the samples into halves, and genes 20-29 into odd and even."""
    signal = np.column_stack([HALVES] * 20 + [STRIPES] * 10)
    adata = make_adata(4 * signal + np.random.default_rng(0).normal(scale=0.5, size=signal.shape))
    gcl.tl.pam(adata, 2, axis="genes")
    return adata


@pytest.mark.parametrize("options", [{}, {"k": 2, "average": True}, {"method": "pammedsil", "k_range": (2, 4)}])
def test_each_gene_cluster_gives_its_own_division(adata, options):
    gcl.tl.two_way(adata, **{"k": "silhouette"} | options)
    assert same_partition(adata.obs["two_way_0"], HALVES)
    assert same_partition(adata.obs["two_way_1"], STRIPES)
    assert adata.uns["two_way"]["gene_clusters"]["n_genes"].tolist() == [20, 10]
    assert [step.function for step in read_steps(adata)] == ["tl.pam", "tl.two_way"]


def test_averaged_samples_differ_by_their_means(adata):
    gcl.tl.two_way(adata, k=2, average=True)
    means = adata.X[:, 20:].mean(axis=1)
    np.testing.assert_allclose(gcl.get.dissimilarity(adata, "two_way_1"), abs(means[:, None] - means), atol=1e-10)


def test_a_rerun_replaces_every_part(adata):
    gcl.tl.pam(adata, 4, axis="genes")
    gcl.tl.two_way(adata, k=2, average=True)
    gcl.tl.pam(adata, 2, axis="genes")
    with pytest.raises(ValueError, match="'pam_genes' was replaced"):
        read_two_way(adata)
    gcl.tl.two_way(adata, k=3)
    assert not [name for name in [*adata.obs, *adata.var, *adata.uns] if name.startswith(("two_way_2", "two_way_3"))]
    assert not adata.obsm
    assert [result.k for result in read_two_way(adata).samples.values()] == [3, 3]


def test_a_small_gene_cluster_gets_the_euclidean_distance(adata):
    gcl.tl.pam(adata, 2, axis="genes", mask_var=np.arange(30) < 22)
    with pytest.warns(UserWarning, match="Euclidean distance is used in gene cluster '1'"):
        gcl.tl.two_way(adata, k=2, metric="correlation")
    assert adata.uns["two_way"]["gene_clusters"]["metric"].tolist() == ["correlation", "euclidean"]
    assert same_partition(adata.obs["two_way_1"], STRIPES)


def test_it_survives_files_reordering_and_slicing(adata, tmp_path):
    gcl.tl.two_way(adata, k=2)
    gcl.write(adata, tmp_path / "a.h5ad")
    found = read_two_way(anndata.read_h5ad(tmp_path / "a.h5ad")[::-1, :19:-1].copy())
    assert list(found.samples) == [1]
    assert found.samples[1].names.tolist() == read_two_way(adata).samples[1].names.tolist()


def test_a_failure_leaves_the_earlier_run(adata):
    gcl.tl.two_way(adata, k=2)
    assert_refused(adata, ValueError, "In gene cluster '.': Can't make 41", gcl.tl.two_way, k=41)
    assert_refused(adata, ValueError, "would replace", gcl.tl.two_way, key_added="pam_genes")
    assert_refused(adata, ValueError, "one value", gcl.tl.two_way, average=True, metric="correlation")
    gcl.tl.pam(adata, 2, key_added="mine_0")
    assert_refused(adata, ValueError, "no part of 'mine'", gcl.tl.two_way, key_added="mine")
    assert_refused(AnnData(adata.X), KeyError, "no clustering of genes", gcl.tl.two_way)
