import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import assert_refused, make_adata

import genecluster as gcl

NAMES = list("cabacdcb")


@pytest.fixture
def values():
    values = np.random.default_rng(0).normal(size=(5, 8))
    values[0, [0, 1, 3]] = np.nan
    return values


@pytest.mark.parametrize("axis", ["genes", "samples"])
@pytest.mark.parametrize("method", ["mean", "median", "sum"])
def test_combines_every_layer_as_pandas_does(values, method, axis):
    adata = make_adata(values.T.copy(), obs_names=NAMES) if axis == "samples" else make_adata(values, var_names=NAMES)
    adata.layers["double"] = adata.X * 2
    gcl.pp.collapse_duplicates(adata, method, axis=axis)
    groups = pd.DataFrame(values.T).groupby(np.array(NAMES), sort=False)
    expected = groups.sum(min_count=1) if method == "sum" else groups.agg(method)
    assert_allclose(adata.X, expected if axis == "samples" else expected.T)
    assert_allclose(adata.layers["double"], adata.X * 2)
    table = adata.obs if axis == "samples" else adata.var
    assert list(table["n_collapsed"].items()) == [("c", 3), ("a", 2), ("b", 2), ("d", 1)]


@pytest.mark.parametrize(("method", "statistic"), [("max_mean", "mean"), ("max_variance", "var")])
def test_keeps_the_best_probe_whole(values, method, statistic):
    adata = make_adata(values)
    adata.var["symbol"] = pd.Categorical(NAMES)
    adata.varm["position"] = np.arange(8)[:, None]
    gcl.pp.collapse_duplicates(adata, method, by="symbol")
    best = pd.DataFrame(values).agg(statistic).groupby(np.array(NAMES), sort=False).idxmax()
    assert_array_equal(adata.X, values[:, best])
    assert_array_equal(adata.varm["position"].ravel(), best)
    assert adata.var["collapsed_from"].tolist() == [f"g{i}" for i in best]


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["TP53", None, "---", " TP53", "---", None], ["TP53", "g1", "g2", "g4", "g5"]),
        (pd.array(["TP53", None, "", "TP53", "", None], dtype="string"), ["TP53", "g1", "g2", "g4", "g5"]),
        ([7157, np.nan, 1, 7157, 2, np.nan], ["7157", "g1", "1", "2", "g5"]),
        (np.array([7157, np.nan, 1, 7157, 2, np.nan], dtype=np.float32), ["7157", "g1", "1", "2", "g5"]),
    ],
)
def test_probes_without_a_gene_stay_apart(labels, names):
    adata = make_adata([[1, 2, 3, 4, 5, 6]])
    adata.var["gene"] = labels
    gcl.pp.collapse_duplicates(adata, by="gene")
    gcl.pp.collapse_duplicates(adata, by="gene")  # a second run changes nothing
    assert adata.var["n_collapsed"].tolist() == [2, 1, 1, 1, 1]
    assert adata.var_names.tolist() == names
    assert adata.X.tolist() == [[2.5, 2, 3, 5, 6]]
    assert adata.var["collapsed_from"].iloc[0] == "g0; g3"


def test_summed_counts_stay_whole_and_do_not_overflow():
    adata = make_adata(np.array([[200, 100, 1]], dtype=np.uint8), var_names="aab")
    gcl.pp.collapse_duplicates(adata, "sum")
    assert (adata.X.tolist(), adata.X.dtype.kind) == ([[300, 1]], "i")


def test_the_rest_of_the_object_is_kept(values):
    adata = make_adata(values)
    adata.var["symbol"] = NAMES
    adata.obs["age"], adata.obsm["X_pca"], adata.obsp["near"], adata.uns["note"] = 1, values, np.eye(5), "mine"
    adata.raw = adata.copy()
    gcl.pp.collapse_duplicates(adata, by="symbol")
    assert (adata.shape, adata.raw.shape, adata.uns["note"]) == ((5, 4), (5, 8), "mine")
    assert (list(adata.obs), list(adata.obsm), list(adata.obsp)) == (["age"], ["X_pca"], ["near"])
    assert adata[:2, ["a"]].copy().raw.shape == (2, 8)


def test_an_earlier_screen_gets_a_warning(values):
    adata = make_adata(values, var_names=NAMES)
    gcl.pp.screen(adata)
    with pytest.warns(UserWarning, match="screen.adata, .*` again"):
        gcl.pp.collapse_duplicates(adata)


def test_a_column_of_the_other_axis_is_pointed_out(values):
    adata = make_adata(values)
    adata.obs["patient"] = list("aabbc")
    assert_refused(adata, KeyError, "describes samples", gcl.pp.collapse_duplicates, by="patient")
