"""The comparisons of a test, and their terms by rank: against limma, and where nothing differs."""

import json

import numpy as np
import pandas as pd
import pytest
from designed import DAYS, experiment, sheet_of, time_course
from numpy.testing import assert_allclose
from reports import Page, run_code, skip_figures
from support import REFERENCE, assert_refused

import genecluster as gcl

FROM_R = json.loads((REFERENCE / "comparisons.json").read_text())


def factorial():
    adata = gcl.read(REFERENCE / "factorial_counts.csv", REFERENCE / "factorial_samples.csv")
    gcl.pp.design(adata, ["genotype", "time"], subject=[], batch=[], covariates=[])
    return adata


def sides_of(adata):
    return gcl.get.contrasts(adata)[["first", "second"]].drop_duplicates().agg(" | ".join, axis=1).tolist()


def of_sheet(sheet, **design):
    adata = experiment(sheet, {}, n_null=60)
    gcl.pp.design(adata, list(adata.obs), **design)
    gcl.tl.differential(adata)
    return adata


def test_each_level_against_its_reference_equals_limma():
    gcl.tl.differential(adata := factorial())
    table = gcl.get.contrasts(adata)
    assert list(table) == [
        *("contrast", "first", "second", "gene", "symbol"),
        *("log_fold_change", "statistic", "p", "p_adjusted"),
    ]
    assert sides_of(adata) == list(FROM_R["comparisons"])
    means = gcl.get.differential(adata)
    for (first, second), own in table.set_index("gene").groupby(["first", "second"]):
        expected = FROM_R["comparisons"][f"{first} | {second}"]
        assert (len(own), (own["p_adjusted"] <= 0.05).sum()) == (expected["tested"], expected["significant"])
        for column in ("statistic", "p_adjusted"):
            assert_allclose(own.loc[expected["genes"], column], expected[column], rtol=1e-6)
        assert_allclose(own["log_fold_change"], (means[f"mean_{first}"] - means[f"mean_{second}"])[own.index])
        assert own["p"].is_monotonic_increasing


def test_peers_are_compared_with_the_mean_of_the_rest_until_one_is_the_reference():
    sheet = sheet_of(tissue=["liver", "brain", "heart"])
    adata = of_sheet(sheet)
    assert sides_of(adata) == ["liver | the rest", "brain | the rest", "heart | the rest"]
    brain = gcl.get.contrasts(adata).query("first == 'brain'").set_index("gene")["log_fold_change"]
    means = gcl.get.differential(adata).loc[brain.index]
    assert_allclose(brain, means["mean_brain"] - (means["mean_liver"] + means["mean_heart"]) / 2)
    assert sides_of(of_sheet(sheet, reference="heart")) == ["liver | heart", "brain | heart"]


def test_factors_whose_levels_are_named_alike_keep_their_comparisons_apart():
    adata = of_sheet(sheet_of(salt=["low", "high"], light=["low", "high"]))
    assert gcl.get.contrasts(adata)["contrast"].nunique() == 4


def test_one_control_serves_all_times():
    sheet = sheet_of(drug=["vehicle", "A"], time=["0h", "2h", "8h"]).query("(drug == 'vehicle') == (time == '0h')")
    assert sides_of(of_sheet(sheet)) == ["A, 2h | vehicle, 0h", "A, 8h | vehicle, 0h"]


def test_what_a_batch_hides_is_not_compared():
    sheet = sheet_of(group=["control", "a", "b"]).assign(run=list("xxxxxxyyy"))
    adata = experiment(sheet, {}, offsets=["run"], n_null=60)
    gcl.pp.design(adata, "group", batch="run")
    gcl.tl.differential(adata)
    assert sides_of(adata) == ["a | control"]
    assert_refused(adata, ValueError, "can't be told from run", gcl.tl.differential, contrasts=[("b", "a")])


@pytest.mark.parametrize(
    "contrasts",
    [
        [("ko,day 8", "wt,day 0")],
        ("ko,day 8", "wt,day 0"),
        (("ko", "day 8"), ("wt", "day 0")),
        [({"genotype": "ko", "time": "day 8"}, ("wt", "day 0")), ("ko, day 2", "wt, day 2")],
    ],
)
def test_a_further_comparison_is_added_once_however_it_is_written(contrasts, tmp_path):
    adata = time_course(size=5, n_null=50)
    gcl.tl.differential(adata, contrasts=contrasts)
    gcl.write(adata, tmp_path / "saved.h5ad")
    sides = sides_of(gcl.read(tmp_path / "saved.h5ad"))
    assert (len(sides), sides[-1]) == (4 + 2 * 3 + 1, "ko, day 8 | wt, day 0")


@pytest.mark.slow
def test_a_run_counts_each_comparison_and_its_files_hold_them(tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    adata = time_course(size=20, n_null=200)
    options = {"axis": "genes", "modules": False, "gene_sets": {"late": [f"g{i}" for i in range(20)]}}
    assert_refused(adata, KeyError, "No sample is 'KO'", gcl.run, contrasts=[("KO", "wt")], **options)
    assert_refused(adata, ValueError, "limits patterns", gcl.run, min_fold=2, method="pam")
    start = adata.copy()
    gcl.run(adata, contrasts=[("ko", "wt")], min_fold=4, **options)
    table = gcl.get.contrasts(adata)

    gcl.report(adata, tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    changes = table.query("contrast == 'ko against wt, at day 8' and p_adjusted <= 0.05")["log_fold_change"]
    counts = [(changes > 0).sum(), (changes < 0).sum(), (changes.abs() >= 1).sum()]
    assert "\n".join(map(str, counts)) in page["number"]
    pd.testing.assert_frame_equal(
        gcl.get.contrasts(run_code(page["code-text"], adata=start, gene_sets=options["gene_sets"])), table
    )

    means = gcl.get.differential(adata).query("p_adjusted <= 0.05").filter(like="mean_")
    large = means.index[means.max(axis=1) - means.min(axis=1) >= 2]
    assert 10 < len(large) < len(means)
    assert set(adata.var["gene_clusters"].dropna().index) <= set(large)
    assert adata.uns["gene_clusters"]["n_responding"] == len(large)

    gcl.write(adata, tmp_path / "results.xlsx")
    sheet = pd.read_excel(tmp_path / "results.xlsx", "differential contrasts", index_col="gene", engine="openpyxl")
    for name, own in table.set_index("gene").groupby("contrast"):
        for column in ("log_fold_change", "p_adjusted"):
            assert_allclose(sheet.loc[own.index, f"{column} {name}"], own[column])


def test_a_volcano_takes_any_comparison_from_either_side():
    adata = time_course(size=20, n_null=200)
    gcl.tl.differential(adata)
    table = gcl.get.contrasts(adata)
    hits = table.query("p_adjusted <= 0.05")
    assert gcl.pl.volcano(adata, show=False).get_title() == hits["contrast"].mode()[0]

    own = table.query("first == 'ko, day 4' and second == 'wt, day 4'").set_index("gene")
    for contrast, sign in ((own["contrast"].iloc[0], 1), (("wt,day 4", ("ko", "day 4")), -1)):
        ax = gcl.pl.volcano(adata, contrast=contrast, min_fold=4, mark=["G3"], show=False)
        _, down, up, marked = (dots.get_offsets()[:, 0] for dots in ax.collections)
        large = sign * own.query("p_adjusted <= 0.05 and abs(log_fold_change) >= 2")["log_fold_change"]
        assert_allclose(np.sort([*down, *up]), np.sort(large))
        assert_allclose(marked, sign * own.loc["g3", "log_fold_change"])
        assert ax.collections[-1].get_sizes() > 4 * ax.collections[0].get_sizes()


def test_the_call_that_a_volcano_advises_gives_its_comparison():
    adata = time_course(size=5, n_null=50)
    gcl.tl.differential(adata)
    with pytest.raises(KeyError, match="has not compared ko against wt") as refusal:
        gcl.pl.volcano(adata, contrast=("ko", "wt"))
    run_code(refusal.value.args[0].split("`")[1], adata=adata, gcl=gcl)
    assert gcl.pl.volcano(adata, contrast=("ko", "wt"), show=False).get_title() == "ko against wt"


def test_terms_by_rank_equal_camera():
    expected = FROM_R["terms"]
    gcl.tl.differential(adata := factorial(), contrast=expected["comparison"])
    gcl.tl.enrich(adata, "differential", expected["sets"])
    table = gcl.get.enrichment(adata, "differential").set_index("term").loc[list(expected["sets"])]
    assert table["direction"].tolist() == expected["direction"]
    assert_allclose(table["p"], expected["p"], rtol=1e-6)
    assert_allclose(table["p_adjusted"].iloc[[0, -1]], np.array(expected["p_adjusted"])[[0, -1]], rtol=1e-6)
    assert (table["p_adjusted"] >= np.array(expected["p_adjusted"]) * (1 - 1e-6)).all()

    t = gcl.get.differential(adata)["statistic"]
    assert table["genes"].iloc[-1] == ", ".join(t[expected["sets"]["term 13"]].nlargest(10).index)


def blocks(size=40, count=20):
    return {f"block {number}": [f"g{size * number + gene}" for gene in range(size)] for number in range(count)}


def test_a_slight_shift_of_a_whole_term_is_found_and_its_twin_is_folded():
    adata = experiment(sheet_of(4, group=["wt", "ko"]), {}, n_null=800, counts=False)
    adata.X[4:, :40] -= 0.25
    gcl.tl.differential(adata)
    assert adata.uns["differential"]["n_significant"] < 3
    gcl.tl.enrich(adata, gene_sets=blocks() | {"twin": blocks()["block 0"][:-4]})
    found = gcl.get.enrichment(adata).query("p_adjusted <= 0.05")
    assert [({row.term, row.similar}, row.direction) for row in found.itertuples()] == [({"block 0", "twin"}, "down")]
    assert gcl.pl.enrichment(adata, "differential", show=False).get_xlabel() == "−log₁₀ adjusted p"


@pytest.mark.slow
def test_noise_that_the_genes_of_a_term_share_is_no_finding():
    by_ranks = []
    confirmed = []
    for seed in range(40):
        adata = experiment(sheet_of(group=["wt", "ko"]), {}, n_null=800, counts=False, seed=seed)
        adata.X += np.random.default_rng(seed).normal(0, 0.2, (6, 20)).repeat(40, axis=1)
        gcl.pp.design(adata, "group")
        gcl.tl.differential(adata)
        gcl.tl.enrich(adata, "differential", blocks())
        terms = gcl.get.enrichment(adata, "differential")
        by_ranks.append(terms["p"].min() <= 0.05 / 20)
        confirmed.append(terms["p_adjusted"].min() <= 0.05)
    assert sum(by_ranks) > 30
    assert sum(confirmed) <= 5


def test_terms_need_the_test_as_it_was_made():
    adata = experiment(sheet_of(time=DAYS), {}, n_null=80)
    gcl.tl.differential(adata, mask_obs=np.arange(12) > 0)
    gcl.tl.enrich(adata, "differential", blocks(count=2))
    assert set(gcl.get.enrichment(adata)["contrast"]) == set(gcl.get.contrasts(adata)["contrast"])
    assert_refused(adata[2:].copy(), ValueError, "sliced off", gcl.tl.enrich, "differential", blocks(count=2))
    gcl.tl.differential(adata)
    assert_refused(adata, KeyError, "no result of `tl.enrich`", gcl.get.enrichment, "differential")


@pytest.mark.parametrize("order", [("design", "prepare", "test"), ("test", "prepare"), ("blind", "design", "test")])
def test_the_expressed_genes_are_the_tested_ones(order):
    adata = factorial()
    adata.X[:, 0] = np.where(adata.obs["genotype"].eq("ko") & adata.obs["time"].eq("24h"), 40, 0)

    def blind():
        gcl.pp.design(adata, [])
        gcl.pp.prepare(adata)
        assert not adata.var["expressed"].iloc[0]

    steps = {
        "blind": blind,
        "design": lambda: gcl.pp.design(adata, ["genotype", "time"], subject=[], batch=[], covariates=[]),
        "prepare": lambda: gcl.pp.prepare(adata),
        "test": lambda: gcl.tl.differential(adata),
    }
    for step in order:
        steps[step]()
    assert set(gcl.get.differential(adata).index) == set(adata.var_names[adata.var["expressed"]])
    assert adata.var["expressed"].iloc[0]
