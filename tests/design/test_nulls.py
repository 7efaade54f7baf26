"""A few seeded cases of scripts/benchmarks/nulls.py: nothing is claimed in noise, and a real effect still is."""

import numpy as np
import pytest
from null_studies import SETTINGS, Setting, analyse, claims, null_study
from support import findings, same_partition

import genecluster as gcl

pytestmark = pytest.mark.slow

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("name", SETTINGS)
def test_noise_gives_no_finding(name):
    """One run in twenty may make a claim. Without the design, nearly all did."""
    n_claiming = 0
    for seed, (n, counts) in enumerate([(6, False), (8, True), (12, False)]):
        adata = null_study(SETTINGS[name], n, counts=counts, seed=seed, n_genes=600)
        analyse(adata, SETTINGS[name], seed)
        n_claiming += any(claims(adata).values())
    assert n_claiming <= 1


@pytest.mark.parametrize("name", ["paired, batch", "paired, batch, keep", "uneven batches", "screened by a test"])
def test_a_planted_effect_is_found(name):
    adata = null_study(SETTINGS[name], 10, counts=True, seed=0, effect=3)
    analyse(adata, SETTINGS[name], 0)
    assert same_partition(adata.obs["sample_clusters"], adata.obs["condition"])
    made = {claim for claim, is_made in claims(adata).items() if is_made}
    assert made - {"modules"} == {"clusters", "gene clusters", "trait"}
    assert "split by condition" in findings(adata, "sample_clusters")
    gcl.tl.traits(adata, "gene_clusters", "condition")
    assert gcl.get.traits(adata, "gene_clusters")["p_adjusted"].min() < 0.05


@pytest.mark.parametrize("keep", [None, "treatment"])
def test_airway_splits_by_treatment_once_the_cell_lines_are_removed(keep):
    adata = gcl.datasets.airway()
    gcl.run(adata, batch="cell_line", keep=keep, axis="samples", resamples=0)
    assert "The evidence is strong" in findings(adata, "sample_clusters")
    assert "split by treatment" in findings(adata, "sample_clusters")


@pytest.mark.parametrize("name", ["paired, batch, keep", "screened by a test", "listed by a test"])
def test_clusters_that_were_forced_on_noise_do_not_go_with_what_shaped_it(name):
    adata = null_study(SETTINGS[name], 12, counts=False, seed=3)
    analyse(adata, SETTINGS[name], 0)
    gcl.tl.pam(adata, 2)
    gcl.tl.pam(adata, 2, axis="genes")
    gcl.tl.consensus(adata, 2, k_range=[2], n_resamples=50)
    assert same_partition(adata.obs["pam"], adata.obs["condition"])
    gcl.tl.compare(adata, "pam", "condition")
    gcl.tl.traits(adata, "pam_genes", "condition")
    assert gcl.get.compare(adata, "pam")["p_value"].isna().all()
    assert gcl.get.traits(adata, "pam_genes")["p"].isna().all()
    assert "no finding" in findings(adata, "pam")
    assert "split by" not in findings(adata, "pam")
    assert adata.uns["consensus"]["p"] > 0.05
    gcl.pl.traits(adata, "pam_genes")
    gcl.pl.compare(adata, "pam")


@pytest.mark.parametrize("name", ["paired, batch", "uneven batches"])
def test_with_enough_samples_the_responding_genes_are_modules(name):
    adata = null_study(SETTINGS[name], 24, counts=True, seed=0, effect=3, n_genes=600)
    analyse(adata, SETTINGS[name], 0)
    responds = np.arange(600) % 10 == 0
    assert adata.var["gene_modules"][responds].notna().mean() > 0.8
    assert adata.var["gene_modules"][~responds].notna().mean() < 0.03


def test_the_conditions_get_no_p_value_on_a_list_even_if_they_differ():
    setting = Setting(picked="list")
    adata = null_study(setting, 12, counts=False, seed=0, effect=3)
    analyse(adata, setting, 0)
    assert same_partition(adata.obs["sample_clusters"], adata.obs["condition"])
    assert np.isnan(gcl.get.compare(adata, "sample_clusters").loc["condition", "p_value"])
    assert gcl.get.traits(adata, "gene_modules").query("annotation == 'condition'")["p"].isna().all()


def test_a_screen_for_random_groups_in_a_real_cohort_finds_nothing_of_them():
    adata = gcl.datasets.golub()
    n_found = 0
    for seed in range(10):
        adata.obs["arm"] = np.random.default_rng(seed).permutation(np.arange(38) % 2)
        gcl.pp.screen(adata, groupby="arm", max_p=None, by="test", n_top_genes=50)
        gcl.tl.pam(adata, 2)
        gcl.tl.compare(adata, "pam", "arm")
        n_found += gcl.get.compare(adata)["p_value"].iloc[0] < 0.05
    assert n_found <= 1
    gcl.pp.screen(adata, groupby="diagnosis", max_p=None, by="test", n_top_genes=50)
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata, "pam", "diagnosis")
    assert gcl.get.compare(adata)["p_value"].iloc[0] < 0.01
