"""`tl.differential`, against limma, plain twins, and data with no effect."""

import json

import numpy as np
import pandas as pd
import pytest
from designed import DAYS, experiment, sheet_of, time_course
from numpy.testing import assert_allclose
from scipy import sparse, stats
from support import REFERENCE, assert_equal, assert_refused

import genecluster as gcl
from genecluster._core.differential.estimates import Estimates
from genecluster._core.differential.model import Model

CASES = json.loads((REFERENCE / "differential.json").read_text())


def read_case(case):
    sheet = case["input"].replace("_counts", "").replace(".csv", "_samples.csv")
    adata = gcl.read(REFERENCE / case["input"], REFERENCE / sheet)
    gcl.pp.design(adata, **case["design"])
    return adata


def table_of(adata, *arguments, **options):
    gcl.tl.differential(adata, *arguments, **options)
    return gcl.get.differential(adata, options.get("key_added", "differential"))


def with_mice(shapes, **options):
    """Each mouse has one genotype, and is sampled on every day."""
    sheet = sheet_of(4, genotype=["wt", "ko"], time=DAYS[:3])
    sheet["mouse"] = sheet["genotype"] + sheet["replicate"].astype(str)
    adata = experiment(sheet, shapes, offsets=["mouse"], **options)
    gcl.pp.design(adata, ["genotype", "time"], subject="mouse")
    return adata


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_it_equals_limma(case):
    table = table_of(read_case(case), **(case["call"] or {}))
    assert (len(table), (table["p_adjusted"] <= 0.05).sum()) == (case["tested"], case["significant"])
    for column in ("statistic", "p", "log_fold_change"):
        if case[column] is not None:
            assert_allclose(table.loc[case["genes"], column], case[column], rtol=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        gcl.pp.prepare,
        lambda adata: gcl.pp.prepare(adata, batch="donor"),
        lambda adata: setattr(adata, "X", sparse.csr_matrix(adata.X)),
        lambda adata: adata[::-1, ::-1].copy(),
    ],
    ids=["prepared", "corrected", "sparse", "reversed"],
)
@pytest.mark.slow
def test_the_counts_give_the_same_however_they_are_held(change):
    expected = table_of(read_case(CASES[0]))
    adata = read_case(CASES[0])
    changed = change(adata)
    pd.testing.assert_frame_equal(table_of(adata if changed is None else changed).loc[expected.index], expected)


def test_preparing_the_counts_afterwards_does_not_outdate_it():
    expected = table_of(adata := read_case(CASES[0]))
    gcl.pp.prepare(adata)
    pd.testing.assert_frame_equal(gcl.get.differential(adata), expected)
    adata.layers["counts"][0] += 1
    with pytest.warns(UserWarning, match="values changed"):
        gcl.get.differential(adata)


def test_a_correction_that_protects_the_conditions_makes_no_hits_of_noise():
    sheet = sheet_of(6, group=["a", "b"]).assign(run=list("xxxxxyxyyyyy"))
    adata = experiment(sheet, {}, offsets=["run"], counts=False)
    gcl.pp.design(adata, "group", batch="run")
    expected = table_of(adata)
    gcl.pp.prepare(adata)
    assert_allclose(table_of(adata).loc[expected.index, "log_fold_change"], expected["log_fold_change"], atol=1e-9)
    assert (gcl.get.differential(adata)["p"] < 0.05).mean() < 0.08


def test_with_gaps_batches_and_a_covariate_each_gene_is_its_own_least_squares_fit():
    rng = np.random.default_rng(0)
    conditions = np.arange(15) % 3
    nuisance = np.column_stack([np.arange(15) < 7, rng.normal(size=15)])
    values = np.where(rng.random((40, 15)) < 0.1, np.nan, rng.normal(size=(40, 15)))
    estimates = Estimates.of_scores(values, Model.of(conditions, np.arange(15), nuisance))
    tested = estimates.test(np.array([[-1.0, 1, 0], [-1, 0, 1]]))
    full = np.column_stack([np.eye(3)[conditions], nuisance])
    reduced = np.column_stack([np.ones(15), nuisance])
    for row, p, differences in zip(values, tested.p, tested.differences, strict=True):
        known = ~np.isnan(row)
        (fit, (left,), *_), (_, (without,), *_) = (np.linalg.lstsq(x[known], row[known]) for x in (full, reduced))
        assert p == pytest.approx(stats.f.sf((without - left) / 2 / (left / (known.sum() - 5)), 2, known.sum() - 5))
        assert_allclose(differences, fit[1:3] - fit[0], atol=1e-6)


def test_a_gene_without_a_value_in_a_condition_is_compared_in_the_others():
    adata = experiment(sheet_of(group=["a", "b", "c"]), {"up": [0, 2, 0]}, counts=False)
    adata.X[6:, 0] = adata.X[3:, 1] = np.nan
    table = table_of(adata)
    assert table.loc["g0", "p_adjusted"] < 0.001
    assert table.loc["g0"].filter(like="mean").isna().tolist() == [False, False, True]
    assert "g1" not in table.index
    assert "g0" not in table_of(adata, contrast=("c", "a")).index


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("question", [{"contrast": ("ko", "wt")}, {"test": "genotype:time"}, {"test": "time"}, {}])
def test_mice_that_differ_much_give_even_p_values_between_and_within_them(question, counts):
    p = table_of(with_mice({}, n_null=2000, counts=counts), **question)["p"]
    assert 0.025 < (p < 0.05).mean() < 0.07


def test_a_change_within_mice_is_found_although_they_differ_more():
    adata = with_mice({"late": [0, 0, 0, 0, 0, 1]})
    hits = table_of(adata, "genotype:time").query("p_adjusted <= 0.05").index
    assert adata.var.loc[hits, "truth"].count() >= 58
    assert len(hits) < 70


def test_a_contrast_may_be_named_in_any_way_and_turns_round():
    adata = time_course(counts=False)
    means = adata.to_df().groupby([adata.obs["genotype"], adata.obs["time"]], observed=True).mean()
    for sides, expected in [
        (("ko", "wt"), means.loc["ko"].mean() - means.loc["wt"].mean()),
        (({"time": "day 0"}, {"time": "day 8"}), (means.xs("day 0", level=1) - means.xs("day 8", level=1)).mean()),
        ((("ko", "day 4"), ("day 4", "wt")), means.loc["ko", "day 4"] - means.loc["wt", "day 4"]),
        (("wt, day 2", "ko_day 0"), means.loc["wt", "day 2"] - means.loc["ko", "day 0"]),
    ]:
        assert_allclose(table_of(adata, contrast=sides).loc[expected.index, "log_fold_change"], expected, atol=1e-9)


def test_the_default_tells_the_factors_apart():
    adata = time_course()
    hits = (table_of(adata).filter(like="p_adjusted_") <= 0.01).groupby(adata.var["truth"], observed=True).mean()
    assert hits.round().loc[["down from day 2", "higher in ko than in wt", "up from day 4, in ko only"]].to_dict(
        "list"
    ) == {
        "p_adjusted_genotype": [0, 1, 1],
        "p_adjusted_time": [1, 0, 1],
        "p_adjusted_genotype:time": [0, 0, 1],
    }


@pytest.mark.parametrize(
    ("design", "question", "error", "words"),
    [
        ({"groupby": []}, {}, ValueError, "no conditions to compare"),
        ({"groupby": ["genotype", "shift", "litter"]}, {}, ValueError, "no replicates: each of the 24 conditions"),
        ({"groupby": "genotype", "subject": "line"}, {}, ValueError, "once the samples of each line count as one"),
        ({"groupby": "genotype", "batch": "line", "subject": []}, {}, ValueError, "ko and wt can't be told from line"),
        ({}, {"test": "tme"}, KeyError, "Did you mean 'time'"),
        ({}, {"test": ["ko", "wt"]}, TypeError, "Two conditions go in `contrast`"),
        ({}, {"contrast": ("KO", "wt")}, KeyError, "No sample is 'KO'"),
        ({}, {"contrast": ("ko", "day 2")}, ValueError, "two different levels of the same factors"),
        ({}, {"contrast": "ko"}, ValueError, "must be two conditions"),
        ({}, {"contrast": ("ko", "wt"), "test": "time"}, ValueError, "two questions"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_question_that_the_design_cannot_answer_is_refused(design, question, error, words):
    adata = time_course(size=2, n_null=20)
    adata.obs["litter"], adata.obs["line"] = list("abc") * 8, np.repeat(["first", "second"], 12)
    adata.obs["shift"] = np.repeat(["dawn", "noon", "dusk", "night"] * 2, 3)
    gcl.pp.design(adata, **(design or {"groupby": ["genotype", "time"], "subject": [], "batch": []}))
    assert_refused(adata, error, words, gcl.tl.differential, **question)


@pytest.mark.parametrize("file", ["saved.h5ad", "saved.zarr"])
@pytest.mark.slow
def test_it_is_saved_whole_and_knows_when_it_is_outdated(file, tmp_path):
    adata = time_course()
    adata.obs["genotype"] = adata.obs["genotype"].replace({"ko": "Trp53-/-"})
    expected = table_of(adata, contrast=(("Trp53-/-", "day 4"), ("wt", "day 4")))
    gcl.write(adata, tmp_path / file)
    again = gcl.read(tmp_path / file)
    assert_equal(gcl.get.differential(again), expected)
    again.obs["time"] = again.obs["time"].array[::-1]
    with pytest.warns(UserWarning, match="'time'"):
        gcl.get.differential(again)


def test_the_volcano_has_every_gene_and_names_the_top_ones():
    adata = time_course()
    table = table_of(adata, contrast=("ko", "wt"))
    ax = gcl.pl.volcano(adata, n_genes=3, show=False)
    points = np.vstack([dots.get_offsets() for dots in ax.collections])
    assert_allclose(np.sort(points[:, 1]), np.sort(-np.log10(table["p"])))
    top = table.groupby(table["log_fold_change"] > 0).head(3)
    assert {text.get_text(): text.xy[0] for text in ax.texts} == top["log_fold_change"].to_dict()
