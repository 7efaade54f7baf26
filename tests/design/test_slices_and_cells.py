"""A slice of the genes keeps the libraries of the whole, and cells are no replicates."""

import logging
import re

import anndata
import numpy as np
import pandas as pd
import pytest
from designed import experiment, sheet_of
from scipy import sparse
from support import assert_refused

import genecluster as gcl

N_INDUCED = 80


@pytest.fixture
def whole():
    adata = experiment(sheet_of(4, treatment=["control", "drug"]), {"up": [0, 1]}, size=N_INDUCED, n_null=900)
    gcl.pp.design(adata, "treatment", subject=[], batch=[])
    return adata


def changes(adata):
    gcl.tl.differential(adata, contrast=("drug", "control"))
    return gcl.get.differential(adata)["log_fold_change"].reindex(adata.var_names)


@pytest.mark.filterwarnings("ignore:The values look like raw counts")
@pytest.mark.parametrize("normalize", ["auto", "tmm", "cpm", "none"])
def test_a_slice_of_the_genes_has_the_changes_of_the_whole(whole, normalize, tmp_path):
    expected = changes(whole.copy())
    gcl.pp.prepare(whole, normalize=normalize)
    np.testing.assert_array_equal(changes(whole.copy()), expected)

    whole[::-1, :N_INDUCED].copy().write_h5ad(tmp_path / "slice.h5ad")
    part = anndata.read_h5ad(tmp_path / "slice.h5ad")
    part.obs_names = [f"renamed {number}" for number in range(part.n_obs)]
    np.testing.assert_allclose(changes(part), expected[:N_INDUCED], atol=0.05)


def test_a_slice_of_the_samples_alone_is_normalized_anew(whole):
    expected = changes(whole[1:].copy())
    gcl.pp.prepare(whole)
    np.testing.assert_array_equal(changes(whole[1:].copy()), expected)


def test_a_slice_that_is_prepared_again_and_again_keeps_its_rise(whole):
    expected = changes(whole[1:].copy())[:N_INDUCED]
    gcl.pp.prepare(whole)
    part = whole[1:, :N_INDUCED].copy()
    is_drug = (part.obs["treatment"] == "drug").to_numpy()
    for normalize in ("auto", "tmm", "median_of_ratios", "cpm"):
        gcl.pp.prepare(part, normalize=normalize, layer="counts" if normalize == "tmm" else None)
        assert (part.X[is_drug].mean(axis=0) - part.X[~is_drug].mean(axis=0) > 0.5).all()
        np.testing.assert_allclose(changes(part), expected, atol=0.05)
    gcl.tl.qc(part)
    np.testing.assert_array_equal(part.obs["qc_library_size"], whole.layers["counts"][1:].sum(axis=1))
    with pytest.warns(UserWarning, match="Quantiles of a slice"):
        gcl.pp.prepare(part, normalize="quantile")


def test_a_slice_of_intensities_is_not_scaled_for_its_uneven_totals(whole):
    whole.X = whole.X / whole.X[:, N_INDUCED:].mean(axis=1, keepdims=True) * 1000.3 + 20
    gcl.pp.prepare(whole)
    part = whole[:, :N_INDUCED].copy()
    gcl.pp.prepare(part, layer="input")
    np.testing.assert_allclose(part.X, whole.X[:, :N_INDUCED])


def test_a_file_without_the_library_sizes_goes_by_its_size_factors(whole):
    expected = changes(whole.copy())[:N_INDUCED]
    gcl.pp.prepare(whole)
    del whole.obsm["library_sizes"]
    np.testing.assert_allclose(changes(whole[:, :N_INDUCED].copy()), expected, atol=0.1)


def test_other_counts_in_place_of_the_input_get_their_own_sizes(whole):
    gcl.pp.prepare(whole)
    part = whole[:, N_INDUCED:].copy()
    part.layers["counts"] = part.layers["counts"] // np.repeat([1, 4], 4)[:, None]
    assert abs(changes(part).median()) < 0.1


def test_counts_in_place_of_logs_are_prepared_as_counts(whole):
    counts = whole.X
    whole.X = np.log2(counts + 1)
    gcl.pp.prepare(whole)
    part = whole[:, :500].copy()
    part.X = counts[:, :500]
    gcl.pp.prepare(part)
    assert part.X.max() < 25


def cells(n_cells=30):
    """Six donors that differ from each other, in two groups that differ in the first 20 genes only."""
    rng = np.random.default_rng(0)
    donors = np.repeat(np.arange(6), n_cells)
    means = rng.lognormal(-1, 1.2, 400) * rng.lognormal(0, 0.25, (6, 400))
    means[3:, :20] *= 8
    counts = rng.poisson(means[donors] * rng.lognormal(0, 0.3, (donors.size, 1))).astype(np.float32)
    obs = pd.DataFrame({"donor": donors, "group": np.where(donors < 3, "healthy", "ill")}).astype("category")
    adata = anndata.AnnData(counts, obs.rename(index="cell {}".format))
    gcl.pp.design(adata, "group", subject="donor", batch=[])
    return adata


def in_form(adata, form):
    if form == "sparse":
        adata.X = sparse.csr_matrix(adata.X)
    elif form == "prepared":
        gcl.pp.prepare(adata)
    elif form == "without a subject":
        gcl.pp.design(adata, "group", subject=[], batch=[])
    elif form != "counts":
        if form == "raw":
            adata.raw = adata.copy()
        adata.X = adata.X / adata.X.sum(axis=1, keepdims=True) * 1e4
        if form != "normalized":
            adata.X = np.log1p(adata.X)
        if form == "scaled":
            adata.X = (adata.X - adata.X.mean(axis=0)) / np.maximum(adata.X.std(axis=0), 1e-9)
    return adata


@pytest.mark.parametrize(
    "form", ["counts", "sparse", "prepared", "without a subject", "raw", "normalized", "logged", "scaled"]
)
def test_cells_are_refused_with_calls_that_run_and_lead_to_a_test(form):
    adata = in_form(cells(), form)
    assert_refused(adata, ValueError, "single cells", gcl.tl.patterns)
    with pytest.raises(ValueError, match=r"scanpy\.get\.aggregate") as refusal:
        gcl.tl.differential(adata)

    names = {"adata": adata, "gcl": gcl}
    exec("\n".join(re.findall(r"(?m)^    (.*)", str(refusal.value))), names)
    bulk = names["bulk"]
    assert bulk.n_obs == 6
    assert ("sum" in bulk.layers) == (form not in ("normalized", "logged", "scaled"))
    assert list(gcl.get.design(bulk).index) == ["donor", "group"]

    gcl.tl.differential(bulk, contrast=("ill", "healthy"))
    assert gcl.get.differential(bulk).index[:10].astype(int).max() < 20
    gcl.pp.prepare(bulk)
    gcl.tl.patterns(bulk)


def test_a_run_tests_no_cells_but_their_sums(caplog):
    import scanpy

    adata = cells()
    bulk = scanpy.get.aggregate(adata, ["donor", "group"], "sum")
    options = {"axis": "genes", "genes": 30, "resamples": 0, "modules": False, "groupby": "group"}
    with caplog.at_level(logging.INFO, "genecluster"):
        assert "differential" not in gcl.run(adata, **options)
    assert "by=['donor', 'group'], func='sum')" in caplog.text
    assert "differential" in gcl.run(bulk, **options)


def test_rows_that_are_declared_samples_are_tested():
    adata = cells()
    adata.obs["well"] = adata.obs_names
    gcl.pp.design(adata, "group", subject="well", batch=[])
    adata.X *= 5
    gcl.tl.differential(adata)


def test_shallow_and_unfiltered_bulk_is_tested():
    airway = gcl.datasets.airway()
    shares = airway.X / airway.X.sum(axis=1, keepdims=True)
    for depth, repeats in ((20_000, 1), (100_000, 6)):
        counts = np.random.default_rng(0).poisson(np.tile(shares, (repeats, 1)) * depth)
        adata = anndata.AnnData(counts)
        adata.obs["treatment"] = np.tile(airway.obs["treatment"], repeats)
        gcl.pp.design(adata, "treatment", subject=[], batch=[])
        gcl.tl.differential(adata)
