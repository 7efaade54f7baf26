"""`tl.patterns`: planted responses, their words, their figures, and their place in a run."""

import json

import numpy as np
import pandas as pd
import pytest
from designed import COURSES, DAYS, experiment, sheet_of, time_course
from pandas.testing import assert_series_equal
from reports import Page, run_code, skip_figures
from sklearn.metrics import adjusted_rand_score
from support import assert_refused, same_partition

import genecluster as gcl


def found(adata, *arguments, **options):
    gcl.pp.prepare(adata)
    gcl.tl.patterns(adata, *arguments, **options)
    return adata


def descriptions_by_truth(adata, key="patterns"):
    likeliest = pd.crosstab(adata.var["truth"], adata.var[key]).idxmax(axis=1)
    return likeliest.map(gcl.get.clusters(adata, key)["description"]).to_dict()


def agreement(adata):
    planted = adata.var.dropna(subset="truth")
    return adjusted_rand_score(planted["truth"], planted["patterns"].cat.codes)


@pytest.fixture(scope="module")
def shared():
    return found(time_course())


@pytest.fixture
def adata(shared):
    return shared.copy()


@pytest.mark.parametrize(
    "options",
    [{"seed": 1}, {"seed": 2, "counts": False}, {"seed": 3, "size": 20}, {"seed": 4, "size": 300, "n_null": 3000}],
)
@pytest.mark.slow
def test_planted_patterns_come_back_under_their_true_descriptions(options):
    adata = found(time_course(**options))
    assert agreement(adata) >= 0.9
    assert descriptions_by_truth(adata) == {text: text for text in COURSES}
    assert adata.uns["patterns"]["k"] == len(COURSES)


@pytest.mark.parametrize(
    ("factors", "shapes"),
    [
        (
            {"drug": ["treated", "control"]},
            {"up in treated, against control": [1, 0], "down in treated, against control": [0, 1]},
        ),
        (
            {"cells": ["basal", "LP", "ML"]},
            {
                "high in basal": [1, 0, 0],
                "low in LP": [2, 0, 2],
            },
        ),
        (
            {"hormone": ["ABA", "IAA", "mock"]},
            {
                "up in ABA": [1, 0, 0],
                "up in IAA, down in ABA": [-1, 1, 0],
                "down in ABA and less so in IAA": [-2, -1, 0],
            },
        ),
        (
            {"time": ["30 min", "2h", "0h", "12h", "6h"]},
            {"up from 2h to 6h": [0, 1, 0, 0, 1], "down at 30 min, then up at 12h": [-1, 0, 0, 1, 0]},
        ),
        (
            {"genotype": ["wt", "ko"], "time": DAYS},
            {
                "up from day 2": [0, 1, 1, 1, 0, 1, 1, 1],
                "up from day 2, more so in ko": [0, 1, 1, 1, 0, 1.6, 1.6, 1.6],
                "down from day 4; higher in ko than in wt": [1, 1, 0, 0, 2, 2, 1, 1],
            },
        ),
        (
            {"stage": ["egg", "larva", "pupa", "fly"], "part": ["head", "gut", "wing"]},
            {
                "high in larva": [0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0],
                "low in gut": [1, 0, 1] * 4,
                "high in pupa wing": [0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0],
            },
        ),
        (
            {"genotype": ["wt", "mutant"], "heated": ["no", "yes"]},
            {"up in heated, more so in mutant": [0, 1, 0, 2], "lower in mutant than in wt": [1, 1, 0, 0]},
        ),
    ],
)
def test_descriptions_are_in_the_words_of_the_design(factors, shapes):
    adata = experiment(sheet_of(4, **factors), shapes)
    gcl.pp.design(adata, list(factors))
    assert descriptions_by_truth(found(adata)) == {text: text for text in shapes}


def test_treatments_that_share_their_start_are_told_from_it():
    sheet = sheet_of(drug=["none", "IFN", "LPS"], hours=[0, 2, 8]).query("(drug == 'none') == (hours == 0)")
    shapes = {
        "up in IFN": [0, 1, 1, 0, 0],
        "down at hour 8": [1, 1, 0, 1, 0],
        "up at hour 2, in LPS only": [0, 0, 0, 1, 0],
    }
    gcl.pp.design(adata := experiment(sheet, shapes), ["drug", "hours"])
    assert descriptions_by_truth(found(adata)) == {text: text for text in shapes}


@pytest.mark.slow
def test_the_false_hits_of_a_test_make_no_pattern():
    for seed in range(8):
        adata = time_course(seed=seed, size=90, n_null=1500, counts=False)
        gcl.tl.differential(adata, "genotype:time")
        assert found(adata).uns["patterns"]["k"] == 2


def test_one_shape_is_one_pattern_however_many_genes_have_it():
    sheet = sheet_of(time=DAYS)
    assert found(experiment(sheet, {"up": [0, 0, 1, 1]}, size=400, n_null=0, counts=False)).uns["patterns"]["k"] == 1


@pytest.mark.slow
def test_noise_has_no_patterns_and_every_call_copes(tmp_path):
    studies = [found(experiment(sheet_of(time=DAYS), {}, seed=seed, n_null=500)) for seed in range(10)]
    assert [adata.uns["patterns"]["k"] for adata in studies] == [0] * 10
    adata = studies[0]
    assert adata.var["patterns"].isna().all()
    assert gcl.get.clusters(adata, "patterns").empty
    assert "has no patterns" in gcl.pl.profiles(adata, "patterns", show=False).texts[0].get_text()
    gcl.write(adata, tmp_path / "tables.xlsx")
    gcl.write(adata, tmp_path / "saved.h5ad")
    assert gcl.get.clusters(gcl.read(tmp_path / "saved.h5ad"), "patterns").empty


def test_a_genes_confidence_foretells_whether_one_more_replicate_keeps_it():
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    shapes = {str(angle): 0.25 * np.cos(angle + np.array([0, 2.1, 4.2])) for angle in angles}
    both = experiment(sheet_of(5, group=list("abc")), shapes, size=20, n_null=0, counts=False)
    is_new = np.arange(both.n_obs) % 5 == 4
    first = found(both[~is_new].copy())
    members = first.var.dropna(subset="patterns")
    medoids = first.varm["patterns_profiles"][first.var_names.get_indexer(first.uns["patterns"]["medoids"])]
    is_kept = (medoids @ both[is_new, members.index].X).argmax(axis=0) == members["patterns"].cat.codes
    by_third = is_kept.groupby(pd.qcut(members["patterns_confidence"].rank(method="first"), 3), observed=True).mean()
    assert by_third.is_monotonic_increasing
    assert is_kept.mean() == pytest.approx(members["patterns_confidence"].mean(), abs=0.07)


def test_subjects_and_batches_are_in_neither_the_profiles_nor_the_figures():
    sheet = sheet_of(4, time=DAYS)
    sheet["donor"] = "donor " + sheet["replicate"].astype(str)
    shapes = {"up from day 4": [0, 0, 1, 1], "down at day 2": [0, -1, 0, 0]}
    adata = experiment(sheet.drop(index=["s0", "s5"]), shapes, offsets=["donor"], counts=False)
    gcl.pp.design(adata, "time", subject="donor")
    assert descriptions_by_truth(found(adata)) == {text: text for text in shapes}
    cells = gcl.pl.heatmap(adata, "patterns", show=False).axes[0].images[0].get_array()
    assert np.ma.median(cells[:, -4:].std(axis=1)) < 0.3


def test_a_list_takes_the_place_of_the_test_and_all_genes_stay_the_background():
    adata = time_course()
    gcl.pp.prepare(adata)
    hits = adata.var_names[[*range(20), *range(60, 80)]]
    gcl.pp.screen(adata, genes=list(hits))
    gcl.tl.patterns(adata)
    assert list(adata.var["patterns"].dropna().index) == list(hits)
    assert "differential" not in adata.uns
    assert set(gcl.get.clusters(adata, "patterns")["description"]) == set(list(COURSES)[:2])
    gcl.tl.enrich(adata, "patterns", {"first": list(adata.var_names[:60]), "rest": list(adata.var_names[60:])})
    assert set(gcl.get.enrichment(adata, "patterns")["background_size"]) == {adata.var["expressed"].sum()}


def test_a_list_that_was_picked_from_noise_has_no_patterns_unless_k_is_given():
    adata = experiment(sheet_of(time=DAYS), {}, counts=False)
    gcl.tl.differential(adata)
    gcl.pp.screen(adata, genes=list(gcl.get.differential(adata).index[:50]))
    gcl.tl.patterns(adata)
    assert adata.var["patterns"].isna().all()
    gcl.tl.patterns(adata, 3)
    assert adata.var["patterns"].count() == 50


def test_the_order_of_the_file_and_the_threads_change_nothing(shared):
    turned = found(time_course()[::-1, ::-1].copy(), n_jobs=1)
    assert_series_equal(turned.var["patterns"][::-1], shared.var["patterns"])


def test_it_takes_no_test_of_another_design_unasked(adata):
    gcl.pp.design(adata, "time")
    assert_refused(adata, ValueError, "went by genotype and time, but the design now has time", gcl.tl.patterns)
    gcl.tl.differential(adata, key_added="by_time")
    gcl.tl.patterns(adata)
    assert adata.uns["patterns"]["tested_by"] == "by_time"
    assert "down from day 2" in set(gcl.get.clusters(adata, "patterns")["description"])


def test_k_may_be_given_or_limited(adata):
    assert found(adata, 7).uns["patterns"]["k"] == 7
    assert found(adata, max_k=3).uns["patterns"]["k"] == 3
    assert_refused(adata, ValueError, "no effect when K is given", gcl.tl.patterns, 3, max_k=4)
    assert_refused(adata, ValueError, "'auto' or a whole number", gcl.tl.patterns, "mss")
    assert_refused(gcl.datasets.golub(), ValueError, "only 2 distinct profiles", gcl.tl.patterns, 3)


def test_with_k_given_only_strangers_are_left_out():
    shapes = {"up": [0, 0, 1, 1], "down": [1, 1, 0, 0], "stranger": [0, 1, 0, 1]}
    adata = found(experiment(sheet_of(time=DAYS), shapes, counts=False)[:, np.r_[:123, 180:880]].copy(), 2)
    assert adata.var.groupby("truth", observed=True)["patterns"].count().to_dict() == {
        "up": 60,
        "down": 60,
        "stranger": 0,
    }


def test_a_short_list_is_sorted_whole():
    gcl.pp.prepare(adata := time_course())
    gcl.pp.screen(adata, genes=list(adata.var_names[:300:30]))
    gcl.tl.patterns(adata)
    assert same_partition(adata.var["patterns"].dropna(), np.arange(10) // 2)


def test_medoids_and_distances_are_those_of_the_correlation_of_the_tests_means(adata):
    members = adata.var.dropna(subset="patterns")
    means = gcl.get.differential(adata).loc[members.index].filter(like="mean_").T
    expected = 1 - means.corr()
    distances = gcl.get.dissimilarity(adata, "patterns")
    np.testing.assert_allclose(distances.loc[members.index, members.index], expected, atol=1e-6)
    for label, medoid in gcl.get.clusters(adata, "patterns")["medoid"].items():
        own = members.index[members["patterns"] == label]
        assert expected.loc[own, own].sum().idxmin() == medoid


def test_the_figures_follow_the_design(adata):
    adata = adata[np.random.default_rng(0).permutation(adata.n_obs)].copy()
    gcl.tl.pam(adata, 2)
    figure = gcl.pl.heatmap(adata, "patterns", show=False)
    texts = [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    drawn = adata.obs.loc[[text for text in texts if text in adata.obs_names]]
    assert {"genotype", "time"} <= set(texts)
    assert len(drawn) == adata.n_obs
    matrix = figure.axes[0].images[0].get_array()
    first = adata.var["patterns_order"].idxmin()
    by_design = adata.obs.assign(ko=adata.obs["genotype"] == "ko").sort_values(["ko", "time"], kind="stable").index
    assert np.corrcoef(matrix[0], adata[by_design, first].X[:, 0])[0, 1] == pytest.approx(1)

    panels = gcl.pl.profiles(adata, "patterns", show=False).axes
    assert list(panels[0].get_xticks()) == [0, 2, 4, 8]
    assert sum(line.get_linewidth() > 1 for line in panels[0].lines) == 2
    shown = {text.get_text().replace("\n", " ") for panel in panels for text in panel.texts}
    assert set(COURSES) <= shown
    assert sum("; hub g" in text for text in shown) == len(COURSES)
    samples = json.loads(gcl.pl.explore(adata)._payload)["samples"]
    assert [one["noun"] for one in samples["clusterings"]] == ["condition", "sample cluster"]
    assert (samples["ids"], samples["strips"][:2]) == (list(by_design), ["genotype", "time"])


def test_what_takes_a_clustering_of_genes_takes_patterns(tmp_path):
    adata = time_course()
    adata.obs["used"] = (adata.obs["time"] != "day 8").to_numpy()
    gcl.pp.design(adata, ["genotype", "time"])
    k = found(adata, mask_obs=adata.obs["used"].to_numpy()).uns["patterns"]["k"]
    gcl.tl.eigengenes(adata, "patterns")
    assert list(adata.obsm["patterns_eigengenes"].notna().all(axis=1)) == list(adata.obs["used"])
    gcl.tl.traits(adata, "patterns", "time")
    gcl.tl.compare(adata, "patterns", "truth")
    gcl.tl.bootstrap(adata, "patterns", n_resamples=3)
    assert_refused(adata, ValueError, "no method to run again", gcl.tl.bootstrap, "patterns", recluster=True)
    for figure in (gcl.pl.dissimilarity, gcl.pl.silhouette):
        assert figure(adata, "patterns", show=False) is not None
    gcl.write(adata, tmp_path / "sets.gmt", "patterns")
    assert len((tmp_path / "sets.gmt").read_text().splitlines()) == k


@pytest.mark.slow
def test_a_run_leads_with_the_patterns_and_its_code_repeats_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skip_figures(monkeypatch)
    source = time_course(size=20, n_null=300)
    source.to_df().T.to_csv("counts.csv")
    source.obs.to_csv("sheet.csv")
    adata = gcl.read("counts.csv", "sheet.csv")
    keys = gcl.run(adata, resamples=0, modules=False)
    assert keys == ["qc", "differential", "gene_clusters", "sample_clusters"]
    gcl.report(adata, "report.html", keys)
    page = Page(tmp_path / "report.html")
    assert "can't be shown" not in page["note"]
    told = [page["lead"].index(words) for words in ("The replicates", "time affects", "5 patterns", "samples fall")]
    assert told == sorted(told)
    assert_series_equal(run_code(page["code-text"]).var["gene_clusters"], adata.var["gene_clusters"])

    gcl.write(adata, "genes.csv", "gene_clusters", table="patterns")
    table = pd.read_csv("genes.csv", index_col="gene")
    assert len(table) == adata.n_vars
    assert {"pattern", "confidence", "statistic", "p_adjusted", "mean_ko, day 4"} <= set(table)
    assert table.loc["g0", "description"] == "up from day 4, in ko only"

    gcl.write(adata, "all.xlsx")
    sheets = pd.read_excel("all.xlsx", None, engine="openpyxl")
    assert [name for name, sheet in sheets.items() if "p_adjusted_time" in sheet] == ["gene_clusters patterns"]

    gcl.run(adata, method="pam", k=3, resamples=0, modules=False)
    assert "description" not in gcl.get.clusters(adata, "gene_clusters")
    assert "gene_clusters_confidence" not in adata.var


def test_a_run_without_replicates_says_so_and_clusters_the_genes_as_they_are():
    adata = time_course(size=20, n_null=100)[::3].copy()
    adata.obs["time"] = ["dawn", "noon", "dusk", "night"] * 2
    with pytest.warns(UserWarning, match="There are no replicates"):
        keys = gcl.run(adata, groupby=["genotype", "time"], axis="genes", resamples=0, modules=False)
    assert keys == ["qc", "gene_clusters"]
    assert adata.var["gene_clusters"].count() == adata.n_vars
