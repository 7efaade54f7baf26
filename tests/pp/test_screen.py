import logging

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from support import assert_refused, make_adata, reference_cases, reference_table

import genecluster as gcl
from genecluster._core.preprocess import adjust_bh, columns


def genes_of(case):
    table = reference_table(case["input"])
    return make_adata(table.to_numpy().T.copy(), table.columns, table.index)


def kept(adata):
    return adata.var_names[adata.var["screened"]].tolist()


def removed(adata):
    return dict(adata.uns["screen"]["removed"].to_numpy())


@pytest.fixture
def adata():
    rng = np.random.default_rng(0)
    values = rng.normal(5, rng.uniform(0.2, 2, 40), size=(12, 40))
    values[rng.random(values.shape) < 0.05] = np.nan
    adata = make_adata(values)
    adata.obs["group"] = list("ab") * 6
    adata.obs["three"] = list("xyz") * 4
    adata.obs["id"] = list("abcdefghijkl")
    adata.obs["lonely"] = ["a"] + ["b"] * 11
    return adata


@pytest.mark.parametrize("case", reference_cases("others", "kOverA", "pOverA", "cv"))
def test_filters_keep_the_genes_that_genefilter_keeps(case):
    adata = genes_of(case)
    (first, second) = case["params"].values()
    rules = {
        "kOverA": {"k_over_a": (first, second)},
        "pOverA": {"p_over_a": (first, second)},
        "cv": {"min_cv": first, "max_cv": second},
    }
    gcl.pp.screen(adata, **rules[case["method"]])
    assert kept(adata) == case["kept"]


@pytest.mark.parametrize("case", reference_cases("others", "rowttests", "rowFtests"))
def test_tests_agree_with_genefilter(case):
    adata = genes_of(case)
    adata.obs["group"] = case["groups"]
    gcl.pp.screen(adata, groupby="group", equal_var=case.get("var_equal", True))
    is_t = case["method"] == "rowttests"
    assert_allclose(adata.var["screen_t" if is_t else "screen_f"], case["statistic"], rtol=1e-8)
    assert_allclose(adata.var["screen_p"], case["p_value"], rtol=1e-8)
    if is_t:
        assert_allclose(adata.var["screen_p_adjusted"], case["p_bh"], rtol=1e-8)
        assert_array_equal(adata.var["screened"], np.array(case["p_bh"]) <= 0.05)


@pytest.mark.parametrize("case", reference_cases("others", "p_adjust"))
def test_bh_agrees_with_r(case):
    assert_allclose(adjust_bh(np.array(case["p_value"], dtype=float)), np.array(case["p_bh"], dtype=float))


def test_welch_t_leaves_out_unlabelled_samples_and_ranks_by_size(adata):
    adata.obs["group"] = [None, None, *"ab" * 5]
    gcl.pp.screen(adata, groupby="group", equal_var=False, max_p=None, by="test", n_top_genes=5)
    expected = stats.ttest_ind(adata.X[2::2], adata.X[3::2], equal_var=False, nan_policy="omit")
    assert_allclose(adata.var["screen_t"], expected.statistic)
    assert_allclose(adata.var["screen_p"], expected.pvalue)
    assert set(kept(adata)) == set(adata.var_names[np.argsort(-np.abs(expected.statistic))[:5]])


def test_bh_counts_only_the_genes_that_passed_earlier_rules(adata):
    gcl.pp.screen(adata, max_missing=0, groupby="three", max_p=None)
    complete = ~np.isnan(adata.X).any(axis=0)
    p_values = stats.f_oneway(*(adata.X[start::3, complete] for start in range(3))).pvalue
    assert_allclose(adata.var["screen_p_adjusted"][complete], stats.false_discovery_control(p_values))
    assert_array_equal(adata.var["screened"], complete)


SPREADS = {
    "variance": lambda x: x.var(ddof=1),
    "mad": lambda x: 1.4826 * np.median(np.abs(x - np.median(x))),
    "iqr": stats.iqr,
    "cv": lambda x: x.std(ddof=1) / abs(x.mean()),
}


@pytest.mark.parametrize("block_cells", [50, columns.BLOCK_CELLS])
@pytest.mark.parametrize("by", SPREADS)
def test_top_genes_follow_the_definition(adata, by, block_cells, monkeypatch):
    monkeypatch.setattr(columns, "BLOCK_CELLS", block_cells)
    gcl.pp.screen(adata, n_top_genes=7, by=by)
    expected = np.array([SPREADS[by](gene[~np.isnan(gene)]) for gene in adata.X.T])
    assert_allclose(adata.var[f"screen_{by}"], expected)
    assert set(kept(adata)) == set(adata.var_names[np.argsort(-expected)[:7]])


def test_the_default_is_the_top_thousand_by_variance():
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata)
    assert adata.n_vars == 3051
    assert set(kept(adata)) == set(adata.to_df().var().nlargest(1000).index)


def test_ties_go_to_the_first_gene():
    adata = make_adata([[0, 10.1, 0.3, 0], [1, 11.1, 1.3, 5]])
    gcl.pp.screen(adata, n_top_genes=2)
    assert kept(adata) == ["g0", "g3"]


def test_each_rule_reports_what_it_took(caplog):
    nan = np.nan
    genes = [[0.1] * 3, [nan] * 3, [1, nan, nan], [0, 1, 0], [1, 2, 3], [1, 5, 9], [1, -np.inf, 2]]
    adata = make_adata(np.array(genes).T)
    with caplog.at_level(logging.INFO), pytest.warns(UserWarning, match="infinite values: 1 gene .'g6'"):
        gcl.pp.screen(adata, max_missing=0.5, k_over_a=(1, 1), n_top_genes=1)
    expected = {"infinite values": 1, "missing values": 2, "constant": 1, "k over A": 1, "top 1 by variance": 1}
    assert removed(adata) == expected
    assert kept(adata) == ["g5"]
    assert "kept 1 of 7 genes" in caplog.text


def test_a_limit_that_took_nothing_goes_unmentioned(caplog):
    gcl.pp.screen(make_adata([[1, 5], [2, 5]]))
    assert caplog.messages == ["Screening kept 1 of 2 genes, leaving out 1 as constant."]


def test_a_gene_that_is_constant_in_the_chosen_samples_is_left_out():
    adata = make_adata([[1, 5], [2, 5], [3, 9]])
    gcl.pp.screen(adata, mask_obs=[True, True, False])
    assert kept(adata) == ["g0"]


def test_a_float32_value_is_not_above_itself():
    adata = make_adata(np.array([[0.1, 0.2], [0, 0]], dtype=np.float32))
    gcl.pp.screen(adata, k_over_a=(1, 0.1))
    assert kept(adata) == ["g1"]


@pytest.mark.parametrize("base", [None, 2, 10])
def test_fold_change_is_the_same_on_any_scale_and_counts_an_exact_doubling(base):
    values = np.array([[3, 3, 3, 6, 1.5], [3, 3, 3, 6, 4], [3, 3, 3, 5.9, 1.6]]).T
    adata = make_adata(values if base is None else np.log(values) / np.log(base))
    gcl.pp.screen(adata, fold_change=2, fold_share=0.4, log_base=base)
    assert adata.var["screen_fold_share"].tolist() == [0.4, 0.2, 0]
    assert kept(adata) == ["g0"]


def test_fold_change_knows_the_log_that_was_taken():
    adata = make_adata([[100, 100], [100, 100], [250, 150]])
    gcl.pp.screen(adata, fold_change=2)
    assert (kept(adata), adata.uns["screen"]["params"]["log_base"]) == (["g0"], None)
    gcl.pp.normalize(adata)
    gcl.pp.screen(adata, fold_change=2)
    assert (kept(adata), adata.uns["screen"]["params"]["log_base"]) == (["g0"], 2)


def test_fold_change_from_a_reference():
    adata = make_adata([[1.5, 0.5], [1.6, -0.6]])
    gcl.pp.screen(adata, fold_change=2, fold_reference=0)
    assert kept(adata) == ["g0"]


def test_a_second_screen_replaces_the_first(adata):
    fresh = adata.copy()
    gcl.pp.screen(adata, groupby="group", max_p=None, by="mad", n_top_genes=2)
    for each in (adata, fresh):
        gcl.pp.screen(each, n_top_genes=9)
    pd.testing.assert_frame_equal(adata.var, fresh.var, check_like=True)


def test_raw_counts_get_a_warning_whose_advice_works():
    adata = make_adata(np.random.default_rng(0).poisson(200, size=(6, 20)))
    with pytest.warns(UserWarning, match="raw counts") as caught:
        gcl.pp.screen(adata)
    assert caught[0].filename == __file__
    gcl.pp.normalize(adata, "cpm", log=True)
    gcl.pp.screen(adata)


def test_screening_scaled_genes_gets_a_warning(adata):
    gcl.pp.scale(adata)
    with pytest.warns(UserWarning, match="same variance"):
        gcl.pp.screen(adata, n_top_genes=5)


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"n_top_genes": 0}, ValueError, "at least 1"),
        ({"n_top_genes": 0.5}, TypeError, "whole number"),
        ({"by": "var"}, ValueError, "'variance'"),
        ({"by": "test"}, ValueError, "needs `groupby`"),
        ({"max_p": 0.01}, ValueError, "need `groupby`"),
        ({"fold_share": 0.5}, ValueError, "need `fold_change`"),
        ({"fold_change": 0.5}, ValueError, "above 1"),
        ({"fold_change": 2, "log_base": "e"}, TypeError, "log_base"),
        ({"max_missing": 20}, ValueError, "from 0 to 1"),
        ({"k_over_a": 5}, TypeError, "pair"),
        ({"k_over_a": (0.5, 1)}, TypeError, "whole number"),
        ({"p_over_a": (5, 1)}, ValueError, "from 0 to 1"),
        ({"min_cv": 2, "max_cv": 1}, ValueError, "max_cv"),
        ({"k_over_a": (1, 1e9)}, ValueError, "No gene passes.*40 not above"),
        ({"groupby": "grop"}, KeyError, "Did you mean 'group'"),
        ({"groupby": ["group", "three"]}, TypeError, "one column"),
        ({"groupby": "id"}, ValueError, "replicates"),
        ({"groupby": "lonely", "equal_var": False}, ValueError, "'a' has one"),
        ({"layer": "counts"}, KeyError, "no layer"),
        ({"mask_obs": np.arange(12) == 0}, ValueError, "two or more samples"),
    ],
)
def test_bad_arguments_leave_the_earlier_screen(adata, options, error, match):
    gcl.pp.screen(adata, n_top_genes=3)
    assert_refused(adata, error, match, gcl.pp.screen, **options)


def test_the_users_own_entries_are_not_overwritten(adata):
    adata.var["screened"] = "by eye"
    assert_refused(adata, ValueError, "Rename", gcl.pp.screen)
    del adata.var["screened"]
    adata.uns["screen"] = "CRISPR"
    assert_refused(adata, ValueError, "Rename", gcl.pp.screen)
