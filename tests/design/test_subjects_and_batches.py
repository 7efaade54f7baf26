"""Tests count subjects and hold batches fixed. Each is set against a plain calculation."""

import numpy as np
import pandas as pd
import pytest
from null_studies import SETTINGS, null_study
from numpy.testing import assert_allclose
from scipy import stats
from support import assert_refused, findings, make_adata

import genecluster as gcl
from genecluster._core.nulls.sampling import Sampling
from genecluster._core.nulls.units import Units


def rng(seed=0):
    return np.random.default_rng(seed)


def eigengene_test(adata, against):
    """The row of the first half of the genes, and their eigengene."""
    adata.var["half"] = np.where(np.arange(adata.n_vars) < adata.n_vars / 2, "first", "second")
    gcl.tl.eigengenes(adata, "half")
    gcl.tl.traits(adata, "half", against)
    return gcl.get.traits(adata).iloc[0], adata.obsm["half_eigengenes"]["first"].to_numpy()


def copies(n_patients=30):
    """Patients, and the same with up to four samples of each."""
    single = make_adata(
        rng().normal(size=(n_patients, 40)) + 2 * rng(1).normal(size=(2, 40))[np.arange(n_patients) % 2]
    )
    single.obs["patient"] = [f"p{i}" for i in range(n_patients)]
    single.obs["smoker"] = rng(2).choice(["no", "yes"], n_patients)
    single.obs["months"], single.obs["died"] = rng(3).exponential(9, n_patients), rng(4).random(n_patients) < 0.8
    rows = np.repeat(np.arange(n_patients), np.arange(n_patients) % 4 + 1)
    several = make_adata(single.X[rows] + rng(5).normal(0, 0.1, (rows.size, 40)))
    several.obs = single.obs.iloc[rows].set_axis(several.obs_names)
    return single, several


def test_a_trait_of_subjects_is_tested_on_their_means():
    adata = copies()[1]
    row, profile = eigengene_test(adata, "smoker")
    means = adata.obs.assign(y=profile).groupby(["smoker", "patient"])["y"].mean()
    assert (row["n"], row["p"]) == (30, pytest.approx(stats.ttest_ind(means["no"], means["yes"]).pvalue))


def test_pairs_get_the_paired_test():
    adata = make_adata(rng().normal(size=(12, 20)) + np.repeat(rng(1).normal(0, 3, (6, 20)), 2, axis=0))
    adata.obs["donor"] = np.repeat(list("abcdef"), 2)
    adata.obs["treatment"] = ["no", "yes"] * 6
    row, profile = eigengene_test(adata, "treatment")
    expected = stats.ttest_rel(profile[1::2], profile[::2])
    assert row["p"] == pytest.approx(expected.pvalue)
    assert np.sign(row["effect"]) == np.sign(expected.statistic)


def test_a_proposed_batch_is_held_fixed():
    runs = np.arange(40) // 20
    treated = (np.arange(40) + 4) // 24 * (np.arange(40) % 10 > 0) | (np.arange(40) < 3)
    adata = make_adata(rng().normal(size=(40, 20)) + 3 * runs[:, None] * rng(1).normal(size=20))
    adata.obs["run"], adata.obs["treatment"] = runs, np.array(["no", "yes"])[treated]
    row, profile = eigengene_test(adata, "treatment")
    residues = [np.linalg.lstsq(np.c_[np.ones(40), *terms], profile)[1][0] for terms in ([runs], [runs, treated])]
    assert row["p"] == pytest.approx(stats.f.sf((residues[0] / residues[1] - 1) * 37, 1, 37))
    assert stats.ttest_ind(profile[treated == 0], profile[treated == 1]).pvalue < 1e-4 < 0.05 < row["p"]
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata, "pam")
    assert gcl.get.compare(adata)["p_adjusted"].lt(0.05).to_dict() == {"run": True, "treatment": False}


@pytest.mark.parametrize("group", [["odd"], ["odd", "odd"]])
def test_one_odd_sample_decides_no_trait(group):
    adata = make_adata(rng().normal(size=(30, 20)))
    adata.X[0] += 30
    adata.obs["site"] = group + ["a", "b"] * 14 + ["a"] * (2 - len(group))
    assert eigengene_test(adata, "site")[0]["p"] > 0.01


def test_clusters_are_compared_by_subjects():
    single, several = copies()
    for adata in (single, several):
        gcl.tl.pam(adata, 2)
        gcl.tl.compare(adata, against="smoker")
        gcl.tl.survival(adata, time="months", event="died")
    ours = gcl.get.compare(several).iloc[0]
    assert (ours["n"], ours["p_value"]) == (30, pytest.approx(gcl.get.compare(single)["p_value"].iloc[0], abs=0.05))
    assert several.uns["pam"]["survival"]["p"] == pytest.approx(single.uns["pam"]["survival"]["p"])
    assert gcl.get.survival(several)["n"].tolist() == gcl.get.clusters(several)["subjects"].tolist() == [15, 15]


def test_pairs_are_permuted_within_themselves():
    adata = make_adata(rng().normal(size=(12, 40)) + 3 * rng(1).normal(size=(2, 40))[np.arange(12) % 2])
    adata.obs["donor"] = np.repeat(list("abcdef"), 2)
    adata.obs["treatment"] = ["no", "yes"] * 6
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata)
    assert gcl.get.compare(adata).loc["treatment", "p_value"] == pytest.approx(2 / 2**6, rel=0.2)


def test_a_cluster_of_one_subject_is_called_that():
    owners = np.r_[np.zeros(14, dtype=int), np.arange(1, 41)]
    centres = 1.5 * rng(1).normal(size=(3, 300))[np.r_[2, np.arange(40) % 2]]
    adata = make_adata(centres[owners] + rng().normal(size=(54, 300)))
    adata.obs["patient"] = [f"p{owner}" for owner in owners]
    gcl.tl.cluster(adata)
    gcl.tl.pam(adata, 3)
    assert adata.uns["cluster"]["distinct"].tolist() == [True, True, False]
    for key in ("cluster", "pam"):
        assert "Cluster 2 is 14 samples of one subject (patient)" in findings(adata, key)


def test_the_bootstrap_draws_subjects_whole():
    subjects = np.repeat(np.arange(10), np.arange(10) % 3 + 1)
    sampling = Sampling(subjects, np.arange(subjects.size), *np.empty((2, subjects.size, 0)))
    counts = pd.Series(np.bincount(sampling.whole_subjects(10, rng(), replace=True), minlength=subjects.size))
    assert (counts.groupby(subjects).nunique() == 1).all()
    assert counts.groupby(subjects).first().sum() == 10

    # Copies of each sample add nothing, so the genes' clusters are as unsure as without them.
    single = make_adata(rng().normal(size=(10, 60)))
    several = make_adata(np.repeat(single.X, 5, axis=0))
    several.obs["patient"] = np.repeat(list("abcdefghij"), 5)
    shares = []
    for adata in (single, several, make_adata(several.X)):
        gcl.tl.pam(adata, 4, axis="genes")
        gcl.tl.bootstrap(adata, n_resamples=300)
        shares.append(gcl.get.clusters(adata)["bootstrap_share"].mean())
    assert shares[1] == pytest.approx(shares[0], abs=0.03)
    assert shares[2] > shares[1] + 0.1


def test_subsamples_take_subjects_whole():
    adata = copies()[1]
    gcl.tl.pam(adata, 2)
    gcl.tl.bootstrap(adata, resample="elements", n_resamples=1)
    was_drawn = adata.obsm["pam_membership"].notna().all(axis=1).groupby(adata.obs["patient"]).mean()
    assert sorted(was_drawn) == [0] * 6 + [1] * 24


def test_swapped_labels_are_found_in_every_condition():
    genotype = np.arange(16) // 8
    diet = np.arange(16) // 4 % 2
    effects = np.c_[genotype, diet] @ (2 * rng(1).normal(size=(2, 600)) * (rng(2).random((2, 600)) < 0.3))
    adata = make_adata(8 + (effects + rng().normal(size=(16, 600))) / 2)
    diet[[0, 4]] = diet[[4, 0]]
    adata.obs["genotype"], adata.obs["diet"] = np.array(["wt", "ko"])[genotype], np.array(["chow", "fat"])[diet]
    gcl.tl.qc(adata)
    assert adata.obs.query("qc != 'ok'")["qc"].to_dict() == {"s0": "mislabelled", "s4": "mislabelled"}
    assert gcl.get.qc(adata).loc["s0", "reason"] == "is labelled 'wt, fat' but sits with 'wt, chow'"
    gcl.pl.qc(adata)


@pytest.fixture
def batched():
    adata = make_adata(rng().normal(8, 1, (30, 50)))
    adata.obs["run"], adata.obs["lab"] = rng(1).choice(list("abc"), 30), rng(2).choice([101, 102], 30)
    adata.obs["rin"], adata.obs["treatment"] = rng(3).uniform(5, 9, 30), rng(4).choice(["no", "yes"], 30)
    adata.X += np.c_[adata.obs["run"] == "a", adata.obs["lab"] == 101, adata.obs["rin"]] @ rng(5).normal(size=(3, 50))
    return adata


@pytest.mark.parametrize(
    "arguments", [{"batch": ["run", "lab"], "covariates": "rin"}, {"batch": ["rin", "run", "lab"]}]
)
def test_several_batches_and_numbers_are_removed_in_one_model(batched, arguments):
    obs = batched.obs
    runs = pd.get_dummies(obs["run"]).to_numpy(dtype=float)
    removed = np.c_[runs[:, :2] - runs[:, 2:], np.where(obs["lab"] == 101, 1, -1), obs["rin"] - obs["rin"].mean()]
    effects = np.linalg.lstsq(np.c_[removed, np.ones(30), obs["treatment"] == "yes"], batched.X)[0]
    expected = batched.X - removed @ effects[:4]
    by_combat = batched.copy()
    gcl.pp.remove_batch(batched, **arguments, keep="treatment", method="linear")
    assert_allclose(batched.X, expected, atol=1e-9)
    gcl.pp.prepare(by_combat, **arguments, keep="treatment")
    assert np.abs(by_combat.X - expected).mean() < 0.2
    gcl.pl.batch(by_combat)


def test_conditions_are_protected_unasked_where_they_would_go_with_the_batch():
    treated = np.arange(20) % 2
    adata = make_adata(rng().normal(8, 0.1, (20, 50)) + 2 * treated[:, None])
    adata.obs["treatment"] = np.array(["no", "yes"])[treated]
    adata.obs["run"] = np.where(np.arange(20) < 4, 1 - treated, treated)
    adata.obs["day"] = treated + 1
    confounded = adata.copy()
    gcl.pp.prepare(adata, batch="run")
    assert adata.X[1::2].mean() - adata.X[::2].mean() == pytest.approx(2, abs=0.05)
    assert_refused(confounded, ValueError, r"confounded with 'treatment'.*keep=\[\]", gcl.pp.prepare, batch="day")
    gcl.pp.prepare(confounded, batch="day", keep=[])


def test_merged_samples_keep_no_label_that_they_differ_in():
    adata = make_adata(rng().normal(size=(4, 5)))
    adata.obs["library"] = list("aabb")
    adata.obs["lane"] = [1, 2, 3, 3]
    adata.obs["ok"] = [True, False, True, True]
    with pytest.warns(UserWarning, match="now missing"):
        gcl.pp.collapse_duplicates(adata, by="library", axis="samples")
    assert adata.obs[["lane", "ok"]].isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_a_covariate_does_not_hide_what_the_clusters_follow():
    """No two samples share its value, so none could be permuted among its like."""
    setting = SETTINGS["batches and a covariate"]
    adata = null_study(setting, 16, counts=False, seed=0, effect=3, n_genes=500)
    gcl.run(adata, **setting.options, axis="samples", resamples=0)
    test = gcl.get.compare(adata, "sample_clusters").loc["condition"]
    assert (test["ari"], test["test"]) == (1, "permutation")
    assert test["p_adjusted"] < 0.01


def test_permuting_beside_a_covariate_keeps_its_level():
    """The clusters and the term both follow the covariate, and so each other."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(300):
        covariate = rng.normal(size=(16, 1))
        term = covariate + rng.normal(size=(16, 1))
        members = np.eye(2)[(covariate[:, 0] + rng.normal(size=16) > 0).astype(int)]
        found.append(Units.of(term, np.arange(16), covariate, term[:, :0]).permutation_test(members, rng)[1])
    assert 0.02 < np.mean(np.array(found) <= 0.05) < 0.08


def in_lanes(conditions, lanes, effect):
    rng = np.random.default_rng(0)
    conditions, lanes = (np.array([int(digit) for digit in text]) for text in (conditions, lanes))
    values = rng.normal(size=(lanes.size, 1000)) + 2 * rng.normal(size=(2, 1000))[lanes]
    values[:, :400] += effect * rng.normal(size=(4, 400))[conditions]
    adata = make_adata(values)
    adata.obs["condition"], adata.obs["lane"] = conditions.astype(str), lanes.astype(str)
    return adata


@pytest.mark.parametrize(("conditions", "lanes"), [("000111", "001110"), ("000111222333", "001110001110")])
def test_a_batch_makes_no_sample_mislabelled(conditions, lanes):
    adata = in_lanes(conditions, lanes, effect=0)
    gcl.tl.qc(adata)
    assert (adata.obs["qc"] == "ok").all()
    gcl.pp.design(adata, batch=[])
    gcl.tl.qc(adata)
    assert (adata.obs["qc"] == "mislabelled").any()


def test_a_batch_hides_no_swap():
    adata = in_lanes("000000111111", "000011111100", effect=3)
    adata.obs["condition"] = list("100000011111")
    gcl.tl.qc(adata)
    assert np.flatnonzero(adata.obs["qc"] == "mislabelled").tolist() == [0, 6]
