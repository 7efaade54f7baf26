"""`tl.preservation`: its numbers, its verdicts, and the labels that it carries over."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from designed import time_course
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pl.layout import assert_tidy, words
from planted import planted
from reports import Page, skip_figures
from scipy import sparse
from scipy.stats import false_discovery_control
from support import assert_equal, assert_refused, make_adata, reference_cases

import genecluster as gcl
from genecluster._core.networks import preservation as core
from genecluster._genes.catalogue import catalogue

SIZES = (40, 30, 20, 12)


@cache
def _reference():
    adata = planted(SIZES, 240, 80)
    gcl.tl.modules(adata)
    return adata


def second_cohort():
    """The module of 20 genes is lost."""
    adata = planted(SIZES, 240, 60, seed=1)
    adata.X[:, 70:90] = np.random.default_rng(2).normal(size=(60, 20))
    adata.obs["dose"] = adata.obsm["profiles"][:, 0]
    return adata


def by_truth(adata):
    """With the planted modules as a column of groups."""
    adata.var["sets"] = adata.var["truth"].astype(str).where(adata.var["truth"] >= 0)
    return adata


def table_of(adata, reference, key="sets", **options):
    gcl.tl.preservation(adata, key, reference=reference, **{"n_permutations": 20} | options)
    return gcl.get.preservation(adata)


@cache
def usual_table():
    return table_of(second_cohort(), by_truth(planted(SIZES, 240, 80)))


@pytest.fixture
def reference():
    return by_truth(_reference().copy())


@pytest.mark.parametrize("case", reference_cases("preservation", "preservation"))
@pytest.mark.slow
def test_the_statistics_are_those_of_wgcna(case):
    reference = make_adata(case["reference"])
    expected = pd.DataFrame(case["expected"])
    reference.var["sets"] = [label or None for label in case["labels"]]
    table = table_of(make_adata(case["second"]), reference, n_permutations=400)
    z_columns = ["z_summary", "z_density", "z_connectivity"]
    observed = expected.columns.drop(z_columns)
    assert_allclose(table[observed], expected[observed], atol=1e-5)
    # An SD from 400 draws is off by 4% or more, and a mean by 0.05 SD. This allows for four times that.
    assert_allclose(table[z_columns], expected[z_columns], rtol=0.16, atol=0.2)
    assert table["preserved"].tolist() == [True, True, False, True, True, True]


def test_the_p_value_is_that_of_a_plain_test():
    adata = planted((), 30, 12)
    rng = np.random.default_rng(0)
    correlations = np.corrcoef(adata.X.T)
    by_chance = np.array([correlations[np.ix_(*[rng.permutation(30)[:5]] * 2)].sum() for _ in range(5000)])
    shares = [np.mean(by_chance >= correlations[np.ix_(own, own)].sum()) for own in np.arange(30).reshape(6, 5)]
    table = table_of(adata, by_truth(planted((5,) * 6, 30, 60, seed=1)))
    assert_allclose(table["p"] / 2, np.minimum(shares, 0.5), atol=0.04)  # four standard errors
    assert_allclose(table["p_adjusted"], false_discovery_control(table["p"]))


@pytest.mark.slow
def test_modules_get_verdicts_and_their_labels_work_in_the_second_cohort(reference, tmp_path, monkeypatch):
    adata = second_cohort()
    before = reference.copy()
    table = table_of(adata, reference, None)
    assert_equal(reference, before, exact=True)
    assert adata.var["modules"].equals(reference.var["modules"])
    first, lost = reference.var["modules"].iloc[[0, 70]]
    assert table.index[~table["preserved"]].tolist() == [lost]
    assert table.loc[first, "verdict"] == "strongly preserved"
    assert gcl.get.clusters(adata)["preserved"].equals(table["preserved"])

    gcl.tl.eigengenes(adata)
    gcl.tl.traits(adata)
    gcl.tl.enrich(adata, gene_sets={"planted": adata.var_names[:40]})
    kme = adata.to_df().loc[:, adata.var["modules"] == first].corrwith(adata.obsm["modules_eigengenes"][first])
    assert_allclose(adata.var["modules_correlation"][kme.index], kme)
    assert gcl.get.clusters(adata).loc[first, "medoid"] == kme.idxmax()
    assert gcl.get.traits(adata).query("p_adjusted < 1e-6")["cluster"].tolist() == [first]
    assert gcl.get.enrichment(adata).query("p_adjusted < 1e-6")["cluster"].tolist() == [first]
    assert any(text.startswith(f"M{lost}: ") for text in words(gcl.pl.profiles(adata, show=False)))

    for name in ("a.h5ad", "a.zarr"):
        gcl.write(adata, tmp_path / name)
        assert_frame_equal(gcl.get.preservation(gcl.read(tmp_path / name)), table)
    gcl.write(adata, tmp_path / "a.csv", table="preservation")
    assert_allclose(pd.read_csv(tmp_path / "a.csv")["z_summary"], table["z_summary"])
    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "a.html")
    assert "The reference's modules" in Page(tmp_path / "a.html")["h2"]
    assert "Is my network module preserved" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_clusters_with_few_genes_are_untested_and_the_others_keep_their_labels(reference):
    adata = second_cohort()[:, np.r_[40:70, 88:240]].copy()
    with pytest.warns(UserWarning, match="Only 44 of the 102 genes"):
        table = table_of(adata, reference)
    assert table["size"].to_dict() == {"0": 0, "1": 30, "2": 2, "3": 12}
    assert (table["verdict"] == "untested").tolist() == table["z_summary"].isna().tolist() == [True, False, True, False]
    assert table["preserved"].tolist() == [False, True, False, True]
    members = gcl.get.members(adata)
    assert members["cluster"].tolist() == reference.var["sets"][members.index].tolist()
    assert members["neighbor"].tolist() == adata.var["sets_neighbor"][members.index].tolist()
    assert set(members["neighbor"]) <= {"1", "2", "3"}
    assert gcl.get.preservation(adata[:, adata.var["sets"] != "2"]).index.tolist() == ["0", "1", "2", "3"]
    adata.var["sets"] = adata.var["sets"].cat.rename_categories({"3": "ribosome"})
    assert gcl.get.preservation(adata).index.tolist() == ["0", "1", "2", "ribosome"]

    ax = gcl.pl.preservation(adata, show=False)
    drawn = np.vstack([dots.get_offsets() for dots in ax.collections])
    assert_allclose(np.sort(drawn, axis=0), np.sort(table[["size", "z_summary"]].dropna(), axis=0))
    assert [line.get_ydata()[0] for line in ax.lines] == [2, 10]
    assert {"2 of 4 groups preserved, 2 untested", "ribosome"} <= set(words(ax))
    assert_tidy(ax)


def test_neither_threads_nor_the_order_or_storage_of_the_genes_change_the_numbers(reference):
    rng = np.random.default_rng(0)
    adata = second_cohort()[:, rng.permutation(240)].copy()
    adata.layers["logs"] = sparse.csr_array(adata.X)
    adata.X = None
    table = table_of(adata, reference[:, rng.permutation(240)], layer="logs", n_jobs=2)
    assert_frame_equal(table, usual_table(), check_exact=True)


def test_a_large_cluster_is_measured_on_some_of_its_genes(reference, monkeypatch):
    usual_table()  # it is kept from its first call
    monkeypatch.setattr(core, "MOST_GENES", 25)
    table = table_of(second_cohort(), reference)
    assert table["size"].tolist() == list(SIZES)
    assert table["z_summary"].iloc[0] < usual_table()["z_summary"].iloc[0]
    assert_allclose(table["mean_correlation"], usual_table()["mean_correlation"], atol=0.03)


def test_gaps_and_genes_without_a_correlation_are_coped_with(reference):
    adata = second_cohort()
    adata.X[np.random.default_rng(0).random(adata.shape) < 0.1] = np.nan
    adata.X[:, 0] = 3
    adata.X[:, 1] = np.nan
    adata.X[0, 2] = np.inf
    adata.X[:30, 3] = adata.X[30:, 4] = np.nan  # a pair with no sample in common
    table = table_of(adata, reference)
    assert table["preserved"].tolist() == [True, True, False, True]
    assert adata.var["sets"].iloc[:5].isna().tolist() == [True, True, True, False, False]
    assert adata.uns["sets"]["n_unusable"] == 3


@pytest.mark.parametrize(
    ("samples", "genes", "in_reference_too"),
    [
        ([3], [np.s_[70:90]], False),
        ([3], [np.s_[70:90]], True),
        ([3, 7], [np.s_[70:90], np.s_[70:90]], False),
        ([3, 7], [np.s_[70:80], np.s_[80:90]], False),
    ],
)
def test_odd_samples_do_not_preserve_a_module(reference, samples, genes, in_reference_too, caplog):
    adata = second_cohort()[:40].copy()
    for sample, raised in zip(samples, genes, strict=True):
        adata.X[sample, raised] += 10
        reference.X[sample, raised] += 10 * in_reference_too
    table = table_of(adata, reference)
    assert table["preserved"].tolist() == [True, True, False, True]
    assert table.loc["2", "odd_samples"] == ", ".join(adata.obs_names[samples])
    assert "without s3" in caplog.text

    without = table_of(adata[np.delete(np.arange(40), samples)].copy(), reference)
    assert_allclose(table.loc["2", "z_without_odd"], without.loc["2", "z_summary"], atol=1e-3)
    assert table.loc["2", "z_summary"] > 2  # as WGCNA has it


def test_a_subgroup_does_preserve_a_module_and_an_odd_sample_hides_none(reference):
    adata = second_cohort()
    adata.X[:5, 70:90] += 10
    assert table_of(adata, reference).loc["2", ["preserved", "odd_samples"]].tolist() == [True, ""]
    adata = second_cohort()
    adata.X[0] += np.random.default_rng(0).normal(0, 20, 240)
    assert table_of(adata, reference)["preserved"].tolist() == [True, True, False, True]


@pytest.mark.parametrize("null", ["shuffled", "pairs and batches", "random sets"])
@pytest.mark.slow
def test_nothing_is_preserved_by_chance(null):
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(4, 900))
    reference, adata = (make_adata(rng.normal(size=(n, 4)) @ loadings + rng.normal(size=(n, 900))) for n in (60, 40))
    if null == "random sets":  # of genes that keep all their correlations
        reference.var["sets"] = rng.permutation(np.repeat(np.arange(36), [5, 10, 60] * 12)).astype(str)
    else:
        reference.var["sets"] = (np.argsort(np.argsort(np.arctan2(*loadings[:2]))) // 25).astype(str)
        adata.X = rng.permuted(adata.X, axis=0)
    if null == "pairs and batches":
        for size in (2, 20):
            adata.X += 3 * np.repeat(rng.normal(size=(40 // size, 900)), size, axis=0)
    table = table_of(adata, reference)
    assert table["preserved"].mean() <= 0.05
    assert (table["z_summary"] > 2).mean() > 0.5 or null != "random sets"  # so Z summary alone would not do


def test_a_module_is_lost_if_half_of_its_genes_turn_round_and_holds_if_they_always_did(reference):
    adata = second_cohort()
    adata.X[:, :20] *= -1
    assert not table_of(adata, reference).loc["0", "preserved"]
    reference.X[:, :20] *= -1
    assert table_of(adata, reference).loc["0", "verdict"] == "strongly preserved"


def test_patterns_hold_in_a_repeat_of_the_experiment():
    reference, adata = (time_course(size=20, n_null=150, counts=False, seed=seed) for seed in (0, 1))
    gcl.tl.patterns(reference, 5)
    assert table_of(adata, reference, "patterns")["preserved"].tolist() == [True] * 5
    assert adata.var["patterns"].equals(reference.var["patterns"])


def test_one_object_can_hold_both_cohorts():
    adata = planted(SIZES, 240, 120)
    adata.obs["female"] = np.arange(120) < 60
    adata.X[60:, 70:90] = np.random.default_rng(0).normal(size=(60, 20))
    gcl.tl.pam(adata, 4, axis="genes", mask_obs="female", mask_var=adata.var["truth"] >= 0)
    table = table_of(adata, adata, "pam_genes", mask_obs=~adata.obs["female"], key_added="in_males")
    assert table["preserved"].tolist() == [True, True, False, True]
    with pytest.warns(UserWarning, match="has 60 of these 120 samples too"):
        table_of(adata, adata, "pam_genes", key_added="in_males")


def test_a_reference_without_modules_gives_an_empty_result(tmp_path):
    reference = planted((), 40, 60)
    adata = planted((), 40, 60, seed=1)
    gcl.tl.modules(reference)
    assert table_of(adata, reference, "modules")[["z_summary", "p_adjusted", "preserved"]].empty
    assert adata.var["modules"].isna().all()
    assert "The reference has no modules" in words(gcl.pl.preservation(adata, show=False))
    gcl.tl.bootstrap(adata)
    gcl.write(adata, tmp_path / "a.h5ad")
    assert gcl.get.preservation(gcl.read(tmp_path / "a.h5ad")).empty


@cache
def orthologues():
    """Mouse symbols and human ones, with pairs that are spelled differently in front."""
    pairs = pd.Series(catalogue("mouse").orthologues).drop_duplicates(keep=False)
    pairs = pairs[pairs.map(catalogue("human").by_id) == pairs]
    return pd.concat([pairs[pairs.index.str.upper() != pairs].iloc[:40], pairs[pairs.index.str.upper() == pairs]])[:240]


@pytest.mark.parametrize("way", ["id", "symbol", "row numbers", "orthologue"])
@pytest.mark.slow
def test_genes_are_matched_under_other_names(way, reference):
    adata = second_cohort()
    human = list(orthologues())
    if way == "id":
        reference.var_names = [f"ENSG9{number:010}.1" for number in range(240)]
        adata.var_names = reference.var_names.str.replace(".1", ".7")
    elif way == "orthologue":
        reference.var_names = list(orthologues().index)
        adata.var_names = human
    else:
        reference.var["symbol"] = human
        adata.var["gene_name"] = human
    adata = adata[:, ::-1].copy()
    if way in ("symbol", "row numbers"):
        adata.var_names = [f"{'probe' if way == 'symbol' else 'g'}{number}" for number in range(240)]
    table = table_of(adata, reference)
    assert adata.var["sets"].cat.codes.tolist() == adata.var["truth"].tolist()
    assert_allclose(table["cor_cor"], usual_table()["cor_cor"], atol=1e-6)
    counts = dict(zip(("id", "symbol", "orthologue"), adata.uns["sets"]["n_matched_by"], strict=True))
    assert counts[way.replace("row numbers", "symbol")] == 102


def test_of_several_probes_the_most_highly_expressed_stands_for_the_gene(reference):
    usual = second_cohort()
    faint = np.random.default_rng(0).normal(-5, size=(60, 50))
    adata = make_adata(np.hstack([faint, usual.X]), None, [*usual.var_names[:50], *usual.var_names])
    assert_frame_equal(table_of(adata, reference), usual_table())
    assert adata.var["sets"].iloc[:50].isna().all()


def test_nothing_of_the_second_cohort_is_replaced(reference):
    adata = second_cohort()
    adata.var["sets"] = "mine"
    gcl.tl.pam(adata, 2, axis="genes", key_added="modules")
    assert_refused(adata, ValueError, "belongs to you", gcl.tl.preservation, "sets", reference=reference)
    assert_refused(adata, ValueError, "key_added='reference_modules'", gcl.tl.preservation, reference=reference)
    table = table_of(adata, reference, "modules", key_added="reference_modules")
    assert len(table) == reference.var["modules"].nunique()
    assert adata.var["modules"].nunique() == 2


def renamed(adata):
    adata.var_names = "other_" + adata.var_names
    return adata


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        (renamed, {}, ValueError, "None of the reference's 240 genes.*like 'other_g0'.*annotate_genes"),
        (lambda adata: adata[:, 100:], {}, ValueError, "no group has the 4"),
        (lambda adata: adata[:, :5], {}, ValueError, "Only 5 genes of `adata`"),
        (lambda adata: adata[:3], {}, ValueError, "`adata` has 3 samples"),
        (lambda adata: make_adata(np.round(2 ** (adata.X + 6))), {}, ValueError, "raw counts.*first"),
        (lambda adata: adata, {"key": "module"}, KeyError, "The reference has no clustering.*Did you mean"),
        (lambda adata: adata, {"reference": "first.h5ad"}, TypeError, "`reference` must be the AnnData"),
        (lambda adata: adata, {"n_permutations": 1}, ValueError, "at least 20"),
        (lambda adata: adata, {"layer": "logs"}, KeyError, "logs"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(change, options, error, message, reference):
    options = {"key": "sets", "reference": reference} | options
    assert_refused(change(second_cohort()).copy(), error, message, gcl.tl.preservation, **options)


def test_a_cluster_that_is_most_of_the_genes_is_warned_of():
    with pytest.warns(UserWarning, match="has 30 of the 36 shared genes"):
        table_of(planted((30,), 36, 60, seed=1), by_truth(planted((30,), 36, 60)))
