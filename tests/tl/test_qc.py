"""Faults planted in real counts are named rightly, and nothing else is."""

import numpy as np
import pandas as pd
import pytest
from counts import airway, fractional, pasilla
from numpy.testing import assert_allclose, assert_array_equal
from pl.layout import assert_tidy, matrices, words
from scipy import sparse
from support import assert_refused, drifting, make_adata

import genecluster as gcl
from genecluster._core.quality import faults, labels, profiles

rng = np.random.default_rng


def flagged(adata, groupby="treatment"):
    gcl.tl.qc(adata, groupby=groupby)
    return {place: verdict for place, verdict in enumerate(adata.obs["qc"]) if verdict != "ok"}


def swap(adata, first, second):
    adata.obs.iloc[[first, second], 0] = adata.obs.iloc[[second, first], 0].to_numpy()


def test_sound_experiments_pass_even_at_two_depths():
    adata = airway(4)
    assert flagged(adata) == flagged(adata, "cell_line") == flagged(pasilla(), "group") == {}
    adata.X[:4] *= 5
    assert flagged(adata) == {}


@pytest.mark.parametrize("sample", [0, 3, 6])
@pytest.mark.parametrize(
    ("verdict", "spoil"),
    [
        ("shallow", lambda reads: rng(0).binomial(reads.astype(int), 0.1)),
        ("shallow", np.zeros_like),
        ("outlier", lambda reads: rng(0).poisson(reads * rng(1).lognormal(0, 0.6, reads.size))),
        ("outlier", rng(0).permutation),
    ],
)
@pytest.mark.slow
def test_a_spoilt_library(sample, verdict, spoil):
    adata = airway(4)
    adata.X[sample] = spoil(adata.X[sample])
    assert flagged(adata) == flagged(adata, None) == {sample: verdict}


@pytest.mark.parametrize("copy", [np.array, lambda reads: rng(0).poisson(0.6 * reads)])
@pytest.mark.parametrize(("original", "place"), [(0, 4), (3, 2)])
def test_a_sample_twice_flags_the_one_that_is_out_of_place(copy, original, place):
    adata = airway(4)
    adata.X[place] = copy(adata.X[original])
    assert flagged(adata) == {place: "duplicate"}
    assert gcl.get.qc(adata)["nearest"].iloc[place] == adata.obs_names[original]


@pytest.mark.parametrize("first", [0, 2, 4, 6])
@pytest.mark.parametrize("second", [1, 7])
def test_swapped_labels(first, second):
    swap(adata := airway(4), first, second)
    assert flagged(adata) == {first: "mislabelled", second: "mislabelled"}
    assert gcl.get.qc(adata)["better_group"].iloc[[first, second]].tolist() == ["untreated", "dexamethasone"]


@pytest.mark.parametrize("seed", range(5))
def test_labels_without_an_effect_and_pure_counting_noise_flag_nothing(seed):
    means = rng(seed).lognormal(5, 1, 1500)
    for reads in (rng(seed).poisson(means, (12, 1500)), rng(seed).poisson(rng(seed).gamma(20, means / 20, (12, 1500)))):
        adata = make_adata(reads)
        adata.obs["treatment"] = list("abc") * 4
        assert flagged(adata) == {}


@pytest.mark.parametrize("groups", ["aaabbb", "aaabbbcccddd"])
def test_replicates_that_drift_along_a_line_seldom_raise_an_alarm(groups):
    codes = pd.factorize(np.array(list(groups)))[0]
    alarms = np.zeros(len(faults.VERDICTS))
    for seed in range(60):
        compared = profiles.profiles_of_logs(drifting(len(groups), seed), 2)
        alarms[np.unique(faults.find_faults(compared, None, [codes], [], np.arange(codes.size)).verdicts)] += 1
    assert alarms[[faults.OUTLIER, faults.MISLABELLED]].max() <= 3


def test_a_condition_that_resembles_the_other_genotype_is_not_mislabelled():
    """The wild type differs from the mutant only once it responds, so its first samples look like the mutant's."""
    is_wild, time = np.divmod(np.arange(28) // 2, 7)
    response = np.outer(is_wild * (time > 0), rng(1).normal(0, 2, 600) * (np.arange(600) < 150))
    adata = make_adata(8 + response + rng(2).normal(0, 0.4, (7, 600))[time] + rng(0).normal(0, 0.2, (28, 600)))
    adata.obs["genotype"] = np.array(["ko", "wt"])[is_wild]
    adata.obs["time"] = time.astype(str)
    assert flagged(adata, ["genotype", "time"]) == {}


def test_the_advice_on_a_wrong_label_is_to_check_the_records(caplog):
    swap(adata := airway(4), 0, 3)
    gcl.tl.qc(adata, groupby="treatment")
    assert "Check the records of SRR1039508 and SRR1039513" in caplog.text
    assert "drop_samples" not in caplog.text
    adata.X[4] //= 20
    gcl.tl.qc(adata, groupby="treatment")
    assert "SRR1039516 out, run `gcl.pp.drop_samples(adata, adata.obs_names[adata.obs['qc'].isin(['sh" in caplog.text


@pytest.mark.parametrize("share", [0.0003, 0.003, 0.03])
def test_an_experiment_that_is_shallow_throughout_has_no_duplicates(share):
    adata = airway(4)
    adata.X = rng(0).binomial(adata.X.astype(int), share)
    assert flagged(adata) == {}


def test_a_sample_without_values_is_not_called_mislabelled():
    adata = airway(10)
    adata.X = np.log2(adata.X + 1)
    adata.X[2] = np.nan
    assert flagged(adata) == {}


def test_a_distant_condition_is_no_outlier():
    values = rng(0).normal(size=(9, 500)) + np.outer([0] * 6 + [1, 1, 0], rng(1).normal(0, 5, 500))
    values[8] *= 4
    adata = make_adata(values / 2)
    adata.obs["treatment"] = list("aaabbbccd")
    assert flagged(adata) == {}
    assert flagged(adata, []) == {8: "outlier"}


@pytest.mark.parametrize("convert", [fractional, sparse.csr_matrix, lambda reads: np.log2(reads + 1)])
@pytest.mark.parametrize("prepared", [False, True])
def test_any_values_before_or_after_prepare(convert, prepared):
    swap(adata := airway(4), 0, 3)
    adata.X = convert(adata.X)
    if prepared:
        gcl.pp.prepare(adata)
    assert flagged(adata) == {0: "mislabelled", 3: "mislabelled"}


@pytest.mark.parametrize("size", [4, 5, 9])
def test_the_median_of_the_others(size):
    values = rng(size).integers(5, size=size).astype(float)
    plain = [np.quantile(np.delete(values, i), 0.5, method="lower") for i in range(size)]
    assert_array_equal(faults._median_of_others(values), plain)


def test_a_samples_place_is_found_without_it():
    values = rng(0).normal(size=(9, 300))
    second = np.arange(9) > 3
    trusted = np.ones(9, dtype=bool)
    places = labels._places(values, second, trusted)
    assert abs(places.mean() - 0.5) < 0.15
    assert_allclose(places, [labels._places(values, second, np.arange(9) != i)[i] for i in range(9)], atol=0.1)


@pytest.mark.slow
def test_it_says_why_and_its_advice_works(caplog, tmp_path):
    adata = airway(4)
    adata.X[2] //= 20
    gcl.pp.prepare(adata)
    gcl.tl.qc(adata, groupby="treatment")
    assert "SRR1039512 (shallow) has" in caplog.text
    assert "gcl.pp.drop_samples" in caplog.text
    gcl.write(adata, tmp_path / "checked.h5ad")
    pd.testing.assert_frame_equal(
        gcl.get.qc(gcl.read(tmp_path / "checked.h5ad")).astype(str), gcl.get.qc(adata).astype(str)
    )
    assert_refused(adata, KeyError, "Did you mean", gcl.pp.drop_samples, "SRR103951")
    gcl.pp.drop_samples(adata, adata.obs_names[adata.obs["qc"] != "ok"])
    assert_tidy(gcl.pl.qc(adata, show=False))
    gcl.pp.prepare(adata)
    assert adata.n_obs == 7
    assert flagged(adata) == {}


def test_few_samples_and_a_taken_key(caplog):
    adata = airway(10)[:3].copy()
    assert flagged(adata, None) == {}
    assert "not compared" in caplog.text
    adata.obs["own"] = "passed"
    assert_refused(adata, ValueError, "exists already", gcl.tl.qc, key_added="own")


@pytest.mark.slow
def test_the_figure_shows_the_correlations_and_names_the_flagged():
    adata = airway(4)
    adata.X[5] = rng(0).permutation(adata.X[5])
    gcl.pp.prepare(adata)
    gcl.tl.qc(adata, groupby="treatment")
    figure = gcl.pl.qc(adata, show=False)
    assert_tidy(figure)
    assert {"SRR1039517 (outlier)", "Distance to\nneighbours\n(1 is usual)", "dexamethasone"} <= set(words(figure))
    expected = np.corrcoef(adata.X[:, adata.var["expressed"]])[~np.eye(8, dtype=bool)]
    cells = matrices(figure)[0]
    assert_allclose(np.sort(cells[np.isfinite(cells)]), np.sort(expected))


@pytest.mark.slow
def test_the_figure_of_many_samples_with_gaps_is_tidy():
    values = rng(0).normal(size=(400, 60))
    values[:5] *= 5
    values[7, :9] = np.nan
    adata = make_adata(values / 2, [f"Patient with a long name {i}" for i in range(400)])
    assert flagged(adata, None) == dict.fromkeys(range(5), "outlier")
    assert_tidy(gcl.pl.qc(adata, show=False))
