"""`pp.prepare` takes values for what they are, and can be called again."""

import numpy as np
import pytest
from counts import airway, fractional, pasilla
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from support import assert_equal, assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._store.steps import read_steps


def with_gap(reads):
    reads[0, 5] = np.nan
    return reads


def per_million(reads):
    return 1e6 * reads / reads.sum(axis=1, keepdims=True)


def noise(reads):
    return np.random.default_rng(0).normal(0, 20, reads.shape)


def cells(reads):
    return sparse.csr_matrix(np.random.default_rng(0).poisson(np.tile(per_million(reads) / 1000, (10, 1))))


@pytest.mark.parametrize(
    ("convert", "kind", "method"),
    [
        (np.int32, "counts", "vst"),
        (fractional, "counts", "vst"),
        (lambda reads: reads * 1.0123, "counts", "vst"),
        (lambda reads: reads + 0.5, "counts", "vst"),
        (lambda reads: (reads + 100.3) * np.tile([1, 9], 4)[:7, None], "intensities", "loading"),
        (with_gap, "gapped_counts", "median_depth"),
        (cells, "cells", "median_depth"),
        (per_million, "tpm", "log2"),
        (lambda reads: np.round(per_million(reads) * 0.4, 1), "intensities", "loading"),
        (lambda reads: reads + 100 + noise(reads), "intensities", "loading"),
        (lambda reads: np.maximum(reads, 20), "intensities", "loading"),
        (lambda reads: np.round(reads + noise(reads)), "signed", "glog"),
        (lambda reads: np.log2(reads + 1), "logged", None),
        (lambda reads: 20 + np.log2(reads + 1), "logged_intensities", "loading"),
        (lambda reads: np.exp2(noise(reads) / 50), "ratios", "log2"),
    ],
)
@pytest.mark.slow
def test_each_kind_of_values(convert, kind, method, tmp_path):
    adata = make_adata(given := convert(pasilla().X))
    gcl.pp.prepare(adata)
    steps = read_steps(adata)
    assert steps[0].facts["kind"] == kind
    assert [step.params["method"] for step in steps if step.function == "pp.normalize"] == [method] * bool(method)
    assert_equal(adata.layers[steps[0].facts["input_layer"]] if method else adata.X, given, exact=True)
    assert sparse.issparse(adata.X) == sparse.issparse(given)
    assert adata.var["screened"].sum() == 1000
    assert not adata.X.max() > 40

    gcl.write(adata, tmp_path / "prepared.h5ad")
    again = gcl.read(tmp_path / "prepared.h5ad")
    gcl.pp.prepare(again)
    assert_equal(again.X, adata.X, exact=True)
    assert_equal(again.var, adata.var)
    assert [step.summary for step in read_steps(again)] == [step.summary for step in steps]


@pytest.mark.parametrize("metric", ["correlation", "euclidean"])
@pytest.mark.parametrize("convert", [np.array, fractional])
@pytest.mark.slow
def test_depth_does_not_decide_the_clusters(convert, metric):
    adata = airway()
    adata.X = convert(adata.X) * np.array([5, 5, 1, 1, 5, 1, 1, 5])[:, None]
    gcl.pp.prepare(adata)
    gcl.tl.pam(adata, 2, metric=metric)
    assert same_partition(adata.obs["pam"], adata.obs["treatment"])


def test_the_screen_takes_no_faint_genes_and_keeps_those_switched_on():
    adata = airway()
    gcl.pp.prepare(adata)
    assert adata.layers["counts"][:, adata.var["screened"]].mean(axis=0).min() > 10
    zbtb16 = adata[:, "ENSG00000109906"]
    assert zbtb16.layers["counts"].min() < 10
    assert zbtb16.var["screened"].item()


def test_after_slicing_it_starts_again_from_the_counts():
    adata = pasilla()
    expected = pasilla()[1:].copy()
    gcl.pp.prepare(adata)
    before = adata.copy()
    sliced = adata[1:]
    gcl.pp.prepare(sliced)
    gcl.pp.prepare(expected)
    assert_array_equal(sliced.X, expected.X)
    assert_array_equal(sliced.var["screened"], expected.var["screened"])
    assert [step.function for step in read_steps(sliced)] == [step.function for step in read_steps(expected)]
    assert_array_equal(adata.X, before.X)


def test_batches_are_removed_once_and_before_the_screen():
    adata = airway(5)
    by_hand = airway(5)
    gcl.pp.prepare(by_hand)
    gcl.pp.remove_batch(by_hand, "cell_line")
    gcl.pp.screen(by_hand)
    for options in ({}, {"batch": "cell_line", "n_top_genes": 50}, {"batch": "cell_line"}, {"batch": "cell_line"}):
        gcl.pp.prepare(adata, **options)
    gcl.pp.prepare(by_hand)
    assert_allclose(adata.X, by_hand.X)
    assert_array_equal(adata.var["screened"], by_hand.var["screened"])
    with pytest.warns(UserWarning, match="with 'cell_line' in it"):
        gcl.pp.prepare(adata)


def test_the_users_filter_and_layers_are_respected():
    adata = pasilla()
    adata.layers["counts"] = adata.X + 1
    gcl.pp.filter_counts(adata, min_count=500)
    expressed = adata.var["expressed"].copy()
    gcl.pp.prepare(adata)
    assert_array_equal(adata.var["expressed"], expressed)
    assert_array_equal(adata.layers["counts"], adata.layers["counts_2"] + 1)
    first = adata.X
    adata.X = adata.X * 0
    gcl.pp.prepare(adata, layer="counts_2")
    assert_array_equal(adata.X, first)


def test_logs_of_zero_only_cost_their_genes():
    adata = gcl.datasets.golub()
    adata.X[0, 0] = -np.inf
    with pytest.warns(UserWarning, match="infinite values: 1 gene"):
        gcl.pp.prepare(adata)


def test_a_failure_leaves_everything_as_it_was():
    assert_refused(make_adata(np.full((4, 30), 100.0)), ValueError, "No gene passes", gcl.pp.prepare)
    adata = pasilla()
    assert_refused(adata, ValueError, "needs `batch`", gcl.pp.prepare, keep="group")
    assert_refused(adata, ValueError, "confounded", gcl.pp.prepare, batch="group", keep="group")
    adata.X[2] = 0
    assert_refused(adata, ValueError, "no counts in 1 sample .'untreated3'", gcl.pp.prepare)


def test_vst_by_name_is_what_auto_does_to_counts():
    auto = gcl.datasets.airway()
    named = gcl.datasets.airway()
    gcl.pp.prepare(auto)
    gcl.pp.prepare(named, normalize="vst")
    np.testing.assert_array_equal(named.X, auto.X)
    assert named.var.equals(auto.var)


@pytest.mark.filterwarnings("ignore:The values look like raw counts")
@pytest.mark.parametrize("first", ["auto", "none", "cpm"])
@pytest.mark.parametrize("second", ["auto", "none", "log2", "tmm"])
@pytest.mark.slow
def test_another_normalization_starts_again_from_the_counts(first, second):
    again, fresh = (gcl.datasets.airway()[:, ::25].copy() for _ in range(2))
    gcl.pp.prepare(again, normalize=first)
    for adata in (again, fresh):
        gcl.pp.prepare(adata, normalize=second)
    np.testing.assert_array_equal(again.X, fresh.X)
    assert again.var.sort_index(axis=1).equals(fresh.var.sort_index(axis=1))
    assert set(again.obs) == set(fresh.obs)


def test_a_normalization_of_counts_refuses_logs():
    with pytest.raises(ValueError, match="needs counts, but these seem to be logged"):
        gcl.pp.prepare(gcl.datasets.golub(), normalize="tmm")
