"""Patterns say only what is so: the rule for their claims, noise that genes share, and small clusters."""

import numpy as np
import pandas as pd
import pytest
from designed import DAYS, experiment, sheet_of
from reports import Page, skip_figures
from scipy import stats

import genecluster as gcl
from genecluster._core.differential.estimates import Estimates
from genecluster._core.differential.model import Model
from genecluster._core.patterns.claims import Claims

SHEET = sheet_of(genotype=["wt", "ko"], time=DAYS)
RISE = [0, 0, 1, 1]


def found(adata):
    gcl.pp.design(adata, list(adata.obs))
    gcl.tl.patterns(adata)
    return gcl.get.clusters(adata, "patterns")


def with_shared_noise(adata, seed):
    """Three hidden influences, which explain as much as the genes' own noise."""
    rng = np.random.default_rng(seed)
    adata.X += rng.normal(size=(adata.n_obs, 3)) @ rng.normal(0, 0.15, (3, adata.n_vars))
    return adata


@pytest.mark.parametrize("seed", range(20))
def test_the_rule_is_benjamini_and_hochbergs_with_no_evidence_in_other_genes(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat([0, 1], 8)
    values = rng.normal(size=(rng.integers(5, 200), 16)) + groups * rng.uniform(0.5, 2)
    claims = Claims.of(Estimates.of_scores(values, Model.of(groups, np.arange(16), np.empty((16, 0)))), 2000)
    support = claims.support(claims.t_values(np.array([[-1.0, 1]]))[:, 0] ** 2)

    p = np.ones(2000)
    p[: len(values)] = stats.ttest_ind(values[:, :8], values[:, 8:], axis=1).pvalue
    n_significant = (stats.false_discovery_control(p) <= 0.05).sum()
    assert (support >= 1) == (n_significant >= max(4, len(values) / 20))


@pytest.mark.slow
def test_shared_noise_neither_splits_a_profile_nor_names_a_factor():
    tables = [
        found(
            with_shared_noise(experiment(SHEET, {"up": RISE * 2}, size=200, n_null=3000, seed=seed, counts=False), seed)
        )
        for seed in range(20)
    ]
    assert sum(list(table["description"]) == ["up from day 4"] for table in tables) >= 18


def test_five_strong_genes_get_a_pattern_and_two_get_none():
    shapes = {"up": RISE * 2, "down": [1, 0, 0, 0] * 2, "five": [0] * 4 + [2] * 4, "two": [0, 2, 0, 0, 0, 0, 0, 0]}
    adata = experiment(SHEET, shapes, size=2000, n_null=2000, counts=False)
    adata = adata[:, np.r_[:4005, 6000:6002, 8000:10_000]].copy()
    table = found(adata)
    labels = adata.var.groupby("truth", observed=True)["patterns"]
    (own,) = labels.get_group("five").unique()
    assert tuple(table.loc[own, ["size", "description"]]) == (5, "higher in ko than in wt")
    assert labels.count()["two"] == 0

    n_without = adata.uns["patterns"]["n_responding"] - adata.var["patterns"].count()
    assert (
        f"The other {n_without} fit none"
        in adata.uns["genecluster"]["steps"][max(adata.uns["genecluster"]["steps"])]["summary"]
    )


def test_a_twofold_interaction_is_named_beside_a_far_larger_change():
    adata = experiment(SHEET, {}, counts=False)
    adata.X[:, :60] += np.repeat([0, 0, 6, 6, 0, 0, 7, 7], 3)[:, None]
    assert list(found(adata)["description"]) == ["up from day 4, more so in ko"]


@pytest.mark.parametrize("seed", range(12))
def test_any_design_gets_short_words_and_members_that_fit(seed):
    rng = np.random.default_rng(seed)
    factors = {"time": DAYS[: rng.integers(2, 5)], "drug": ["control", "a", "b"], "organ": ["gut", "lung", "skin"]}
    sheet = sheet_of(**{name: factors[name] for name in rng.choice(list(factors), seed % 3 + 1, replace=False)})
    sheet = sheet.iloc[3 * (seed % 3) :]  # some conditions are empty
    shapes = {str(number): rng.integers(0, 3, len(sheet) // 3) / 2 for number in range(5)}
    adata = experiment(sheet, shapes, size=20, n_null=200, seed=seed, counts=False)
    adata.X[rng.random(adata.shape) < 0.1 * (seed % 2)] = np.nan
    table = found(adata)
    assert table["description"].str.split().str.len().between(1, 12).all()
    assert not table["description"].str.contains("describe;").any()
    assert (table["max_distance"] <= 0.15 + 1e-6).all()


def test_patterns_stand_in_the_order_of_their_response_and_show_their_strongest_genes():
    adata = experiment(sheet_of(time=DAYS), {"slight": [0, 0, -0.5, -0.5], "strong": [0, 2, 0, 0]}, counts=False)
    adata = adata[:, np.r_[:80, 120:820]].copy()
    adata.X[3:6, 70] += 5
    table = found(adata)
    assert list(table["description"]) == ["up at day 2", "down from day 4"]
    assert table["strongest"].iloc[0].startswith("g70, ")
    assert table["name"].iloc[0].startswith("g70, ")


@pytest.fixture(scope="module")
def rich():
    rng = np.random.default_rng(0)
    sheet = sheet_of(stage=["embryo", "larva", "adult"], part=["whole body", "gut cells", "skin", "other cells"])
    adata = experiment(sheet, {str(number): rng.normal(size=12) for number in range(15)}, size=20, counts=False)
    found(adata)
    return adata


def test_descriptions_are_short_and_distinct(rich):
    descriptions = gcl.get.clusters(rich, "patterns")["description"]
    assert len(descriptions) == descriptions.nunique() == 15
    assert descriptions.str.split().str.len().max() <= 12


def test_the_heatmap_labels_a_pattern_by_its_description_and_its_term(rich):
    adata = rich.copy()
    genes = adata.var_names[adata.var["patterns"] == "0"]
    gcl.tl.enrich(adata, "patterns", {"digestion": list(genes), "rest": list(adata.var_names.difference(genes))})
    figure = gcl.pl.heatmap(adata, "patterns", show=False)
    texts = [text.get_text() for text in figure.axes[0].texts if text.get_visible()]
    description = gcl.get.clusters(adata, "patterns")["description"].iloc[0]
    assert f"P0: {description}\ndigestion (n = {len(genes)})" in texts


def test_the_summary_shows_eight_patterns_and_the_members_mark_their_hubs(rich, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    gcl.report(rich, tmp_path / "report.html", ["patterns"])
    assert "And 7 more, in its section." in Page(tmp_path / "report.html")["aside"]

    gcl.write(rich, tmp_path / "genes.csv", "patterns", table="patterns")
    table = pd.read_csv(tmp_path / "genes.csv", index_col="gene")
    assert list(table.index[table["is_hub"]]) == list(gcl.get.clusters(rich, "patterns")["hub"])
    assert table.groupby("pattern")["strength"].is_monotonic_decreasing.all()


@pytest.mark.slow
def test_modules_keep_their_findings_unless_they_only_repeat_shown_patterns(tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    adata = experiment(SHEET, {"up": RISE * 2}, n_null=300, counts=False)
    found(adata)

    def told(*keys):
        gcl.tl.modules(adata)
        gcl.report(adata, tmp_path / "report.html", list(keys))
        return Page(tmp_path / "report.html")["line"]

    assert "The only module repeats the patterns" in told("patterns", "modules")
    assert "repeat" not in told("differential", "modules")
    adata.X[:, -40:] += np.random.default_rng(0).normal(size=(adata.n_obs, 1))
    assert "hold 2 modules" in told("patterns", "modules")
