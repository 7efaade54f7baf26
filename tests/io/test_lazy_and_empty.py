"""Objects that are not in memory, and samples without values, get errors about that and nothing else."""

import anndata
import numpy as np
import pytest
from reports import Page, expression_table, skip_figures
from scipy import sparse

import genecluster as gcl


@pytest.fixture
def adata():
    adata = gcl.read(expression_table())
    adata.obs["group"] = ["a"] * 10 + ["b"] * 5
    return adata


@pytest.mark.filterwarnings("ignore")  # of anndata's experimental parts
@pytest.mark.parametrize(
    "call",
    [
        gcl.pp.prepare,
        gcl.pp.screen,
        gcl.tl.qc,
        gcl.tl.compare,
        gcl.tl.bootstrap,
        gcl.get.members,
        gcl.pl.heatmap,
        lambda adata: gcl.tl.pam(adata, 3),
        lambda adata: gcl.write(adata, "never.h5ad"),
    ],
)
@pytest.mark.slow
def test_a_lazy_object_is_told_how_to_load(call, adata, tmp_path):
    pytest.importorskip("dask")
    gcl.write(adata, tmp_path / "a.h5ad")
    lazy = anndata.experimental.read_lazy(tmp_path / "a.h5ad")
    with pytest.raises(TypeError, match=r"read_lazy.*adata\.to_memory\(\)"):
        call(lazy)
    gcl.pp.screen(loaded := lazy.to_memory(), n_top_genes=20)
    assert loaded.var["screened"].sum() == 20


@pytest.mark.parametrize("holder", [np.asarray, sparse.csr_matrix])
def test_dask_values_are_loaded(holder, adata, tmp_path):
    array = pytest.importorskip("dask.array")
    chunked = adata.copy()
    chunked.X = array.from_array(adata.X, chunks=(4, -1)).map_blocks(holder, meta=holder(np.empty((0, 0))))
    gcl.write(chunked, tmp_path / "a.h5ad")
    np.testing.assert_array_equal(gcl.read(tmp_path / "a.h5ad").to_df(), adata.to_df())
    for each in (adata, chunked):
        gcl.pp.prepare(each, n_top_genes=30)
        gcl.tl.pam(each, 3)
    assert list(chunked.obs["pam"]) == list(adata.obs["pam"])


@pytest.mark.parametrize(
    "call",
    [
        gcl.pp.prepare,
        lambda adata: gcl.pp.screen(adata, groupby="group"),
        lambda adata: gcl.tl.pam(adata[8:].copy(), 3, axis="genes"),
    ],
)
def test_an_empty_group_is_named(call, adata):
    adata.X[10:] = np.nan
    with pytest.raises(ValueError, match="no values in 5 samples: 's10', 's11'"):
        call(adata)


def test_the_report_lists_every_column_that_was_set_aside(tmp_path, monkeypatch):
    aside = {f"padj_{name}": 0.5 for name in "abcdefghijkl"}
    adata = gcl.read(expression_table().assign(**aside))
    gcl.tl.pam(adata, 3)
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    assert all(name in Page(tmp_path / "report.html")["aside"] for name in aside)
