"""The model for samples that share a subject, against limma's blocked fit, plain twins, and data with no effect."""

import json

import numpy as np
import pandas as pd
import pytest
from designed import DAYS, experiment, sheet_of
from numpy.testing import assert_allclose
from scipy import stats
from support import REFERENCE, assert_refused, make_adata

import genecluster as gcl
from genecluster._core.differential.estimates import Estimates
from genecluster._core.differential.fitting import fit_mixed, fit_ordinary
from genecluster._core.differential.model import Model
from genecluster._core.differential.strata import Strata

BLOCKED = json.loads((REFERENCE / "blocked.json").read_text())
SECOND_LESS_FIRST = np.array([[-1.0, 1.0]])


def model_of(units):
    """Each unit is a word, with the condition of each of its samples."""
    conditions = np.unique(list("".join(units)), return_inverse=True)[1]
    subjects = np.repeat(np.arange(len(units)), [len(unit) for unit in units])
    return Model.of(conditions, subjects, np.empty((subjects.size, 0))), subjects


def noise_of(groupings, n_genes, rng):
    """Noise whose size, and whose correlation within each grouping, differ between genes."""
    own = rng.normal(size=(n_genes, groupings[0].size))
    for codes in groupings:
        own += (rng.normal(size=(n_genes, codes.max() + 1)) * rng.lognormal(0, 0.5, (n_genes, 1)))[:, codes]
    return own * np.sqrt(4 / rng.chisquare(4, (n_genes, 1))) + rng.uniform(20, 40, (n_genes, 1))


def table_of(adata, *arguments, **options):
    gcl.tl.differential(adata, *arguments, **options)
    return gcl.get.differential(adata)


def mice(**options):
    """The mice are numbered anew in each genotype, and each is sampled on every day."""
    sheet = sheet_of(4, genotype=["wt", "ko"], time=DAYS[:3])
    sheet["mouse"] = sheet["genotype"] + sheet["replicate"].astype(str)
    adata = experiment(sheet, offsets=["mouse"], counts=False, **options)
    adata.obs["number"] = sheet["replicate"]
    return adata


@pytest.mark.parametrize("case", BLOCKED, ids=lambda case: case["id"])
def test_it_finds_nine_in_ten_of_the_hits_of_limmas_blocked_fit(case):
    sheet = case["input"].replace("_counts", "").replace(".csv", "_samples.csv")
    adata = gcl.read(REFERENCE / case["input"], REFERENCE / sheet)[case["samples"]].copy()
    adata.obs["unit"] = case["units"]
    is_golub = "class" in adata.obs
    gcl.pp.design(adata, "class" if is_golub else ["genotype", "time"], subject="unit", batch=[], covariates=[])
    table = table_of(adata, contrast=("AML", "ALL") if is_golub else (("ko", "24h"), ("wt", "24h"))).loc[case["hits"]]
    assert (table["p_adjusted"] <= 0.05).mean() >= 0.9
    assert np.median(np.abs(table["log_fold_change"] - case["log_fold_change"])) < 0.02


def test_subjects_are_blocks_unless_comparing_them_tells_something():
    assert not model_of(["abcdef"] * 3 + ["abcde"])[0].units
    assert model_of(["ab"] * 20 + ["a"])[0].units
    assert model_of(["ab", "bc", "ac"] * 2)[0].units


def test_the_fit_is_generalized_least_squares():
    rng = np.random.default_rng(0)
    plain, subjects = model_of(["aabbb", "abc", "cc", "b", "aacc", "bcc", "a"])
    model = Model.of(plain.conditions, subjects, rng.normal(size=(subjects.size, 1)))
    values = np.where(rng.random((10, subjects.size)) < 0.1, np.nan, rng.normal(size=(10, subjects.size)))
    weights = rng.uniform(0.5, 2, values.shape)
    ratios = rng.uniform(0, 3, (10, 2))
    fit = fit_mixed(values, model, weights, ratios)
    for gene, known in enumerate(~np.isnan(values)):
        shared = sum(ratio * (units[:, None] == units) for ratio, units in zip(ratios[gene], model.units, strict=True))
        precision = np.linalg.inv((np.diag(1 / weights[gene]) + shared)[known][:, known])
        design = np.column_stack([model.columns, np.ones(subjects.size)])[known]
        covariance = np.linalg.inv(design.T @ precision @ design)
        assert_allclose(fit.coefficients[gene], (covariance @ design.T @ precision @ values[gene, known])[:3])
        assert_allclose(fit.covariances[gene], covariance[:2, :2])


def test_the_mean_squares_have_the_expectations_that_they_are_given():
    rng = np.random.default_rng(0)
    model, _ = model_of(["aabbb", "abc", "cc", "b", "aacc", "bcc", "a"])
    weights = np.tile(rng.uniform(0.5, 2, model.blocks.size), (20_000, 1))
    values = rng.normal(size=weights.shape) / np.sqrt(weights)
    for spread, units in zip((2, 3), model.units, strict=True):
        values += rng.normal(0, spread, (len(values), units.max() + 1))[:, units]
    strata = Strata.of(fit_ordinary(values, model, weights)[1], values, model, weights)
    assert_allclose(strata.mean_squares.mean(axis=0), strata.expectations[0] @ [1, 4, 9], rtol=0.03)


def test_a_balanced_split_plot_gives_the_classical_tests():
    model, subjects = model_of(["ab"] * 4 + ["cd"] * 4)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(20, 16)) + rng.normal(0, 10, (20, 8))[:, subjects]
    estimates = Estimates.of_scores(values, model)
    for weights, of_subjects in (([1, 1, -1, -1], [1, 1]), ([1, -1, -1, 1], [1, -1])):
        by_subject = values.reshape(20, 8, 2) @ of_subjects
        expected = stats.ttest_ind(by_subject[:, :4], by_subject[:, 4:], axis=1).pvalue
        assert_allclose(estimates.test(np.array([weights], dtype=float)).p, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "units",
    [["ab"] * 4 + ["a", "b"] * 4, ["aaaa", "bbbb"] * 3, ["aa", "aa", "a" * 8, "bb", "bbb", "b" * 7], ["aaabbb"] * 4],
    ids=["partly paired", "tanks", "uneven tanks", "pairs over lanes"],
)
@pytest.mark.parametrize("share_missing", [0, 0.2])
def test_a_correlation_that_differs_between_genes_gives_even_p_values(units, share_missing):
    rng = np.random.default_rng(0)
    model, subjects = model_of(units)
    values = noise_of([subjects, model.replicates] if units[0] == "aaabbb" else [subjects], 10_000, rng)
    values[rng.random(values.shape) < share_missing] = np.nan
    p = Estimates.of_logs(values, model).test(SECOND_LESS_FIRST).p
    assert 0.04 < (p < 0.05).mean() < 0.06
    assert (p < 0.001).mean() < 0.002


def test_a_test_both_between_and_within_subjects_gives_even_p_values():
    model, subjects = model_of(["abcd", "efgh"] * 3)
    p = Estimates.of_logs(noise_of([subjects], 10_000, np.random.default_rng(0)), model).test(np.diff(np.eye(8)).T).p
    assert 0.04 < (p < 0.05).mean() < 0.06
    assert (p < 0.001).mean() < 0.002


@pytest.mark.parametrize("units", [["aaaa", "bbbb"] * 3, ["aaabbb"] * 4, ["aa", *"a" * 10, *"b" * 12]])
def test_subjects_without_an_effect_cost_little_power(units):
    rng = np.random.default_rng(0)
    model, _ = model_of(units)
    values = rng.normal(size=(2000, 24)) * np.sqrt(4 / rng.chisquare(4, (2000, 1)))
    values[:300] += 2.5 * model.conditions
    singles, _ = model_of("".join(units))
    found = [(Estimates.of_logs(values, own).test(SECOND_LESS_FIRST).p[:300] < 0.005).sum() for own in (model, singles)]
    assert found[0] >= 0.95 * found[1]


def test_copies_of_samples_add_nothing():
    adata = experiment(sheet_of(group=["a", "b"]), {"up": [0, 1]}, counts=False)
    copies = make_adata(adata.X.repeat(4, axis=0))
    copies.obs["group"] = adata.obs["group"].to_numpy().repeat(4)
    copies.obs["library"] = adata.obs_names.repeat(4)
    gcl.pp.design(copies, "group", subject="library")
    expected = table_of(adata)
    table = table_of(copies).loc[expected.index]
    assert_allclose(table["log_fold_change"], expected["log_fold_change"], atol=1e-6)
    pd.testing.assert_series_equal(table["p_adjusted"] <= 0.05, expected["p_adjusted"] <= 0.05)


def test_a_gene_that_is_missing_in_one_condition_gets_no_effect_of_genotype_from_time():
    adata = mice(shapes={"late": [0, 0, 3, 0, 0, 3]}, size=200)
    gcl.pp.design(adata, ["genotype", "time"], subject="mouse", batch=[], covariates=[])
    adata.X[(adata.obs["genotype"].eq("ko") & adata.obs["time"].eq("day 4")).to_numpy(), :200] = np.nan
    gapped = adata.var_names[:200]
    table = table_of(adata).loc[gapped]
    assert (table["p_adjusted_time"] <= 0.05).all()
    assert (table[["p_adjusted_genotype", "p_adjusted_genotype:time"]] <= 0.05).sum().sum() <= 2
    assert not table_of(adata, contrast=("ko", "wt")).index.isin(gapped).any()
    assert gapped.isin(table_of(adata, contrast=(("ko", "day 2"), ("wt", "day 2"))).index).all()


def test_a_batch_may_hold_whole_subjects():
    adata = mice(shapes={"ko": [0, 0, 0, 2, 2, 2]})
    adata.obs["room"] = np.where(adata.obs["mouse"].isin(["wt0", "wt1", "wt2", "ko0"]), "first", "second")
    gcl.pp.design(adata, ["genotype", "time"], subject="mouse", batch="room", covariates=[])
    expected = table_of(adata, contrast=("ko", "wt"))
    adata.X += 5 * adata.obs[["room"]].eq("first").to_numpy()
    pd.testing.assert_series_equal(table_of(adata, contrast=("ko", "wt"))["p"], expected["p"])
    assert (expected["p_adjusted"] <= 0.05).groupby(adata.var["truth"].notna()).mean().round().tolist() == [0, 1]


def test_a_subject_may_be_named_by_a_condition_and_a_number():
    adata = mice(shapes={}, n_null=100)
    gcl.pp.design(adata, ["genotype", "time"], subject="mouse", batch=[], covariates=[])
    expected = table_of(adata)
    gcl.pp.design(adata, **adata.uns["design"] | {"subject": ["genotype", "number"]})
    pd.testing.assert_frame_equal(table_of(adata), expected)
    assert adata.uns["differential"]["subject"] == "number"


def test_samples_without_a_condition_or_a_covariate_are_left_out_and_named(caplog):
    adata = experiment(sheet_of(6, group=["a", "b"]), {"up": [0, 1]}, n_null=100, counts=False)
    adata.obs["age"] = [np.nan, 31.5, 47, np.nan, 52, 38, 44, 61, 29, 50, 41, 36]
    adata.obs["run"] = ["x", "y", None, "x", None, "y", "x", "y", None, "x", "y", "x"]
    adata.obs.loc["s11", "group"] = None
    gcl.pp.design(adata, "group", subject=[], batch="run", covariates="age")
    known = adata[adata.obs[["group", "age"]].notna().all(axis=1)].copy()
    known.obs["run"] = known.obs["run"].astype(object).fillna("z")
    pd.testing.assert_frame_equal(table_of(adata), table_of(known))
    assert (
        "1 sample (s11) was left out, as it has no value for group. 2 samples (s0 and s3) were left out, as they have "
        "no value for age. The 3 samples without a value for run made a group."
    ) in caplog.text

    caplog.clear()
    gcl.tl.differential(adata, mask_obs=~adata.obs_names.isin(["s0", "s3", "s11"]))
    assert "left out" not in caplog.text
    adata.obs.loc[adata.obs["group"] == "a", "age"] = np.nan
    assert_refused(adata, ValueError, r"no value for age\. .*do not differ.*`covariates=\[\]`", gcl.tl.differential)
