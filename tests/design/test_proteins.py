"""Proteins: unequal loading, values below detection, and ratios."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit
from support import make_adata

import genecluster as gcl

GROUPS = np.repeat(["control", "bait 1", "bait 2"], 3)
IS_CONTROL = GROUPS == "control"


def pull_down(seed=0, *, loading=1.0, n_bound=0, n_changed=0, size=2000):
    """Intensities with 0 for what was lost, as weak ones often are. The first proteins are bound by the baits alone."""
    rng = np.random.default_rng(seed)
    levels = rng.normal(25, 2.5, size)
    levels[:n_bound] = rng.uniform(26, 30, n_bound)
    logs = levels + rng.normal(0, 0.25, (GROUPS.size, size)) + np.log2(np.where(IS_CONTROL, 1, loading))[:, None]
    logs[np.ix_(IS_CONTROL, np.arange(n_bound))] = 0
    logs[np.ix_(~IS_CONTROL, np.arange(size - n_changed, size))] += 2
    is_lost = rng.random(logs.shape) < expit(1.5 * (rng.normal(21.5, 0.7, size) - logs))
    adata = make_adata(np.where(is_lost, 0, 2**logs))
    adata.obs["group"] = GROUPS
    return adata


def with_logs(adata):
    adata.X = np.log2(np.where(adata.X > 0, adata.X, np.nan))


def hits_of(adata):
    gcl.tl.differential(adata)
    return gcl.get.differential(adata).query("p_adjusted <= 0.05")


@pytest.mark.parametrize(
    "steps", [[], [gcl.pp.prepare], [gcl.pp.normalize], [with_logs], [with_logs, gcl.pp.prepare]], ids=len
)
@pytest.mark.slow
def test_loading_and_chance_absences_make_no_hits(steps):
    n_hits = []
    for seed in range(10):
        adata = pull_down(seed, loading=1.3)
        for step in steps:
            step(adata)
        n_hits.append(len(hits_of(adata)))
        assert gcl.get.differential(adata)["only_in"].count() > 30
    assert np.count_nonzero(n_hits) <= 2
    assert max(n_hits) <= 3


def test_changes_that_go_one_way_do_not_pass_for_loading():
    adata = pull_down(loading=1.3, n_changed=600)
    gcl.pp.prepare(adata)
    factors = adata.obs["normalize_factor"]
    assert factors[~IS_CONTROL].mean() / factors[IS_CONTROL].mean() == pytest.approx(1.3, rel=0.02)

    changed = adata[:, -600:].copy()
    gcl.pp.prepare(changed, n_top_genes=50)
    assert_allclose(changed.X, adata.X[:, -600:])
    assert hits_of(changed).eval("`mean_bait 1` - mean_control").median() == pytest.approx(2, abs=0.1)


def test_unequal_loading_stays_if_the_user_says_so():
    gcl.pp.prepare(adata := pull_down(loading=2), normalize="log2")
    assert len(hits_of(adata)) > 1000


@pytest.mark.slow
def test_proteins_that_the_control_lacks_are_hits_and_go_up():
    adata = pull_down(n_bound=40)
    bound = adata.var_names[:40]
    gcl.pp.prepare(adata)
    table = hits_of(adata).loc[bound]
    assert set(table["only_in"]) == {"bait 1; bait 2"}
    assert table["mean_control"].isna().all()
    contrasts = gcl.get.contrasts(adata).set_index("gene").loc[bound]
    assert len(contrasts) == 80
    assert (contrasts["p_adjusted"] <= 0.05).all()
    assert (contrasts[["log_fold_change", "statistic"]] > 2).all(axis=None)

    gcl.tl.patterns(adata)
    (pattern,) = adata.var.loc[bound, "patterns"].unique()
    assert gcl.get.clusters(adata, "patterns").loc[pattern, "description"].startswith("up in bait 1 and bait 2")
    panel = gcl.pl.profiles(adata, show=False).axes[int(pattern)]
    control, *baits = next(line for line in panel.lines if line.get_linewidth() > 1).get_ydata()
    assert control < -1 < 0 < min(baits)


@pytest.mark.parametrize("seed", range(3))
def test_paired_proteins_that_are_on_or_off_are_one_pattern(seed):
    adata = pull_down(seed, n_bound=60)
    adata.obs["donor"] = list("abc") * 3
    adata.X *= np.tile(np.random.default_rng(seed).lognormal(0, 0.7, (3, adata.n_vars)), (3, 1))
    gcl.pp.design(adata, "group", subject="donor")
    gcl.pp.prepare(adata)
    gcl.tl.patterns(adata)
    assert adata.var["patterns"][:60].value_counts().max() >= 58


def test_the_weaker_a_protein_the_less_its_absence_says():
    adata = pull_down()
    adata.X[:, :3] = np.where(IS_CONTROL[:, None], 0, 2.0 ** np.array([30, 22, 20]) * np.linspace(1, 1.1, 9)[:, None])
    gcl.tl.differential(adata, contrast=("bait 1", "control"))
    strong, weak, weakest = gcl.get.differential(adata).loc[adata.var_names[:3], "p"]
    assert strong < 1e-4 < 0.01 < weak < weakest


def test_low_imputation_draws_near_the_limit_of_detection():
    gcl.pp.prepare(adata := pull_down(n_bound=40))
    before = adata.X.copy()
    gcl.pp.impute(adata, "low", key_added="first")
    gcl.pp.impute(adata, "low")
    assert_allclose(adata.X, adata.layers["first"])
    is_known = ~np.isnan(before)
    assert_allclose(adata.X[is_known], before[is_known])
    filled = adata.X[np.ix_(IS_CONTROL, np.arange(40))]
    assert filled.mean() == pytest.approx(np.nanquantile(before, 0.01), abs=0.3)
    assert filled.std() == pytest.approx(0.25, abs=0.1)


def ratios():
    logs = np.random.default_rng(0).normal(0, 0.15, (6, 60))
    logs[3:, :8] += 2
    logs[3:, 8:16] -= 2
    return 2**logs


def from_maxquant():
    names = [f"Ratio H/L normalized {group}_{number}" for group in ("wt", "ko") for number in (1, 2, 3)]
    table = pd.DataFrame(ratios().T, pd.Index([f"P1{number:04}" for number in range(60)], name="Protein IDs"), names)
    return gcl.read(table.assign(**{"Majority protein IDs": table.index}))


@pytest.mark.parametrize("step", [gcl.pp.prepare, gcl.pp.normalize, lambda adata: None], ids=["prepare", "log", "raw"])
@pytest.mark.parametrize("load", [from_maxquant, lambda: make_adata(ratios())], ids=["MaxQuant", "unnamed"])
def test_ratios_are_logged_without_a_pseudocount(load, step):
    adata = load()
    adata.obs["genotype"] = np.repeat(["wt", "ko"], 3)
    step(adata)
    logs = np.log2(ratios())
    changes = hits_of(adata)["log_fold_change"][adata.var_names[:16]]
    assert_allclose(changes, (logs[3:].mean(axis=0) - logs[:3].mean(axis=0))[:16])


def test_normalized_cells_are_no_intensities_and_stay_sparse():
    rng = np.random.default_rng(0)
    values = rng.uniform(20, 900, (60, 300)) * (rng.random((60, 300)) < 0.2)
    gcl.pp.prepare(adata := make_adata(sparse.csr_matrix(values)), n_top_genes=50)
    assert_allclose(adata.X.toarray(), np.log2(values + 1))
