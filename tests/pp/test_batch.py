"""Batch removal, against limma and sva."""

import numpy as np
import pytest
from counts import assert_as_in_r, from_r, pasilla, with_sheet
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_refused

import genecluster as gcl
from genecluster._store.steps import read_steps

each_method = pytest.mark.parametrize("method", ["linear", "combat"])


@pytest.fixture
def adata():
    return with_sheet("golub_batches.csv", "golub_batches_samples.csv")


@pytest.mark.parametrize(("method", "tolerance"), [("linear", 1e-8), ("combat", 1e-4)])
def test_the_values_are_rs(adata, method, tolerance):
    protected = adata.copy()
    gcl.pp.remove_batch(adata, "batch", method=method)
    assert_as_in_r(adata, from_r()["batch"][method], tolerance)
    facts = read_steps(adata)[-1].facts
    assert facts["share_after"] < 0.02 < facts["share_before"]
    gcl.pp.remove_batch(protected, "batch", keep="class", method=method)
    assert_as_in_r(protected, from_r()["batch"][f"{method}_keep"], tolerance)


def test_a_protected_measurement_keeps_its_slope(adata):
    shift = adata.obs["batch"].map({"a": 0, "b": 5, "c": -2}).to_numpy(dtype=float)
    adata.obs["age"] = np.arange(38) + 10 * shift
    adata.X[:, 0] = 0.1 * adata.obs["age"] + shift
    gcl.pp.remove_batch(adata, "batch", keep=["age", "class"], method="linear")
    assert_allclose(adata.X[:, 0], 0.1 * adata.obs["age"] + 1, atol=1e-9)


@each_method
def test_the_blanks_of_a_protected_column_are_a_group(adata, method):
    named = adata.copy()
    named.obs["dose"] = np.where(adata.obs["class"] == "ALL", "none", np.resize(["low", "high"], adata.n_obs))
    adata.obs["dose"] = named.obs["dose"].where(named.obs["dose"] != "none")
    for own in (adata, named):
        gcl.pp.remove_batch(own, "batch", keep="dose", method=method)
    assert_allclose(adata.X - adata.X.mean(axis=0), named.X - named.X.mean(axis=0), atol=1e-9)


@each_method
def test_gaps_stay_and_constant_genes_do_no_harm(adata, method):
    in_a = (adata.obs["batch"] == "a").to_numpy()
    whole = adata.copy()
    whole.X[0, 0] = adata.X[0, 0] = adata.X[in_a, 1] = adata.X[:, 2] = np.nan
    adata.X[:, 3] = 0.1
    adata.X[in_a, 4] = 9
    gaps = np.isnan(adata.X)
    gcl.pp.remove_batch(adata, "batch", method=method)
    gcl.pp.remove_batch(whole, "batch", method=method)
    assert_array_equal(np.isnan(adata.X), gaps)
    assert_array_equal(adata.X[:, 3], 0.1)
    assert adata.X[in_a, 4].mean() == pytest.approx(adata.X[~in_a, 4].mean())
    assert_allclose(adata.X[:, 5:], whole.X[:, 5:], atol=0.03)


def test_with_a_batch_of_one_combat_only_shifts(adata):
    adata.obs.loc["S01", "batch"] = "alone"
    before = adata.X.copy()
    in_a = (adata.obs["batch"] == "a").to_numpy()
    gcl.pp.remove_batch(adata, "batch")
    assert_allclose((adata.X - before)[in_a].std(axis=0), 0, atol=1e-12)
    assert "means only" in read_steps(adata)[-1].summary


def test_bad_designs_are_refused(adata):
    adata.obs = adata.obs.assign(
        site=adata.obs["class"] + "!", one="x", own=adata.obs_names, gap=[None, *"ab" * 18, "a"]
    )
    remove = gcl.pp.remove_batch
    assert_refused(adata, ValueError, "'site' is confounded with 'class':", remove, "site", keep=["batch", "class"])
    assert_refused(adata, ValueError, "All samples have the same", remove, "one")
    assert_refused(adata, ValueError, "Each sample has its own", remove, "own")
    assert_refused(adata, ValueError, "no value for 1 sample .'S01'", remove, "gap")
    assert_refused(adata, KeyError, "Did you mean 'batch'", remove, "bach")
    assert_refused(pasilla(), ValueError, "logged values", remove, "group")
