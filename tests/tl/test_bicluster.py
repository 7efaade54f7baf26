"""`tl.bicluster` and its figure."""

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import assert_refused, make_adata

import genecluster as gcl

SAMPLES = np.arange(60) % 5 == 0
GENES = (np.arange(400) % 10 == 3) & (np.arange(400) < 300)


def planted(seed=0, shift=2.0):
    return make_adata(np.random.default_rng(seed).normal(size=(60, 400)) + shift * np.outer(SAMPLES, GENES))


@pytest.mark.parametrize(("seed", "shift", "direction"), [(0, 2, "high"), (1, 2, "high"), (2, -2, "low")])
@pytest.mark.parametrize("standardize", ["genes", "samples", "all", None])
@pytest.mark.slow
def test_a_planted_block_is_recovered(seed, shift, direction, standardize):
    adata = planted(seed, shift)
    gcl.tl.bicluster(adata, 1, standardize=standardize, n_init=200)
    assert_array_equal(adata.obsm["bicluster"]["0"], SAMPLES)
    genes = adata.varm["bicluster"]["0"]
    # Standardizing each gene takes away a third of the shift, so a gene or two may fall on the wrong side.
    assert np.count_nonzero(genes != GENES) <= (2 if standardize == "genes" else 0)
    assert adata.uns["bicluster"]["biclusters"].iloc[0, :3].tolist() == [direction, genes.sum(), 12]


def test_masks_layers_sparse_values_and_threads():
    adata = planted()
    kept = np.arange(60) > 0
    adata.var["screened"] = np.arange(400) > 3
    gcl.tl.bicluster(adata, 1, n_init=100, mask_obs=kept, n_jobs=1, key_added="dense")
    adata.layers["values"] = sparse.csc_array(adata.X)
    adata.X = None
    gcl.tl.bicluster(adata, 1, n_init=100, mask_obs=kept, n_jobs=2, layer="values")
    assert_array_equal(adata.obsm["bicluster"]["0"], SAMPLES & kept)
    assert_array_equal(adata.varm["bicluster"]["0"], GENES & adata.var["screened"])
    pd.testing.assert_frame_equal(adata.uns["bicluster"]["biclusters"], adata.uns["dense"]["biclusters"])
    assert gcl.pl.bicluster(adata, "bicluster", show=False).axes[0].images[0].get_array().shape == (29, 59)


@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
@pytest.mark.parametrize(("shift", "found"), [(0, 0), (2, 1)])
@pytest.mark.slow
def test_fewer_blocks_than_asked_for_are_announced_and_saved(tmp_path, suffix, shift, found):
    adata = planted(shift=shift)
    with pytest.warns(UserWarning, match=f"Found {found} biclusters?, not 3"):
        gcl.tl.bicluster(adata, 3, n_init=100, standardize="all")
    gcl.write(adata, tmp_path / f"result.{suffix}")
    saved = getattr(anndata, f"read_{suffix}")(tmp_path / f"result.{suffix}")
    assert saved.varm["bicluster"].shape == (400, found)
    if found:
        assert len(gcl.pl.bicluster(saved, show=False).axes) == 1
    else:
        assert_refused(saved, ValueError, "lower `min_score`", gcl.pl.bicluster)


def test_the_figure_boxes_the_block_after_slicing_and_renaming():
    adata = planted()
    adata.obs["group"] = np.where(SAMPLES, "in", "out")
    gcl.tl.bicluster(adata, 1, n_init=100, standardize=None)
    part = adata[::-1, 10:].copy()
    part.var_names = [f"${name}$" for name in part.var_names]
    ax = gcl.pl.bicluster(part, annotate="group", show=False).axes[0]
    cells = ax.images[0].get_array()
    assert (ax.patches[0].get_width(), ax.patches[0].get_height()) == (12, 29)
    assert_allclose(np.sort(cells[:, :12], axis=None), np.sort(adata.X[SAMPLES][:, GENES][:, 1:], axis=None))
    assert "$g13$" in [text.get_text() for text in ax.texts]
    assert_refused(part, KeyError, "no bicluster '4'", gcl.pl.bicluster, biclusters=4)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"k": 0}, ValueError),
        ({"direction": "up"}, ValueError),
        ({"standardize": True}, ValueError),
        ({"min_score": "high"}, TypeError),
    ],
)
def test_bad_options(options, error):
    assert_refused(planted(), error, f"`{next(iter(options))}`", gcl.tl.bicluster, **options)
