"""Times and doses that hardly repeat, as smooth trends."""

import json

import numpy as np
import pandas as pd
import pytest
from designed import experiment, sheet_of
from numpy.testing import assert_allclose
from support import REFERENCE, make_adata, same_partition

import genecluster as gcl

FROM_R = json.loads((REFERENCE / "comparisons.json").read_text())
SHAPES = {
    "rise": lambda x: x,
    "fall": lambda x: -x,
    "peak": lambda x: np.sin(np.pi * x),
}


def course(times, groups=("wt",), shapes=SHAPES, seed=0, heading="time"):
    """40 genes follow each shape, in the last group only."""
    rng = np.random.default_rng(seed)
    sheet = pd.DataFrame([(group, time) for group in groups for time in times], columns=["genotype", heading])
    along = np.tile(np.linspace(0, 1, len(times)), len(groups))
    logs = rng.normal(8, 0.25, (len(sheet), 600)) + rng.uniform(0, 3, 600)
    for number, shape in enumerate(shapes.values()):
        logs[:, 40 * number : 40 * (number + 1)] += (
            2.5 * (shape(along) * (sheet["genotype"] == groups[-1])).to_numpy()[:, None]
        )
    adata = make_adata(logs)
    adata.obs = sheet.set_axis(adata.obs_names).iloc[:, int(len(groups) == 1) :]
    return adata


@pytest.mark.parametrize(
    ("case", "source", "groupby", "test"),
    [
        ("alone", "counts", ["dose"], None),
        ("in groups", "counts", ["genotype", "dose"], None),
        ("interaction", "counts", ["genotype", "dose"], "genotype:dose"),
        ("logs", "logs", ["dose"], None),
    ],
)
def test_it_equals_limma_with_a_natural_spline(case, source, groupby, test):
    if source == "counts":
        adata = gcl.read(REFERENCE / "factorial_counts.csv", REFERENCE / "factorial_samples.csv")
    else:
        adata = gcl.read(REFERENCE / "golub.csv")
    adata.obs["dose"] = FROM_R["doses"][source]
    gcl.pp.design(adata, groupby, subject=[], batch=[], covariates=[])
    gcl.tl.differential(adata, test)
    table = gcl.get.differential(adata)
    expected = FROM_R["trends"][case]
    assert (len(table), (table["p_adjusted"] <= 0.05).sum()) == (expected["tested"], expected["significant"])
    for column in ("statistic", "p_adjusted"):
        assert_allclose(table.loc[expected["genes"], column], expected[column], rtol=1e-6)


@pytest.mark.parametrize(
    ("times", "heading"),
    [
        (range(0, 200, 20), "minute"),
        (list(map(str, range(0, 200, 20))), "minute"),
        ([f"{hours}h" for hours in range(0, 20, 2)], "time"),
        ([0, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100], "dose"),
    ],
    ids=["numbers", "text", "labels", "log"],
)
@pytest.mark.parametrize("groups", [["wt"], ["wt", "ko"]], ids=["alone", "in groups"])
@pytest.mark.slow
def test_a_course_without_replicates_is_proposed_and_gives_its_shapes(times, heading, groups, tmp_path):
    adata = course(times, groups, heading=heading)
    gcl.tl.patterns(adata, k=3)
    assert len(adata.uns["differential"]["conditions"]) == 4 * len(groups)
    assert same_partition(adata.var["patterns"][:120], np.arange(120) // 40)
    assert adata.var["patterns"][120:].count() < 15

    gcl.write(adata, tmp_path / "saved.h5ad")
    figure = gcl.pl.profiles(gcl.read(tmp_path / "saved.h5ad"), show=False)
    peak = figure.axes[int(adata.var["patterns"].iloc[100])]
    along, curve = [line for line in peak.lines if line.get_linewidth() > 1][-1].get_data()
    assert len(along) > 2 * len(times)
    assert 0.35 < curve.argmax() / len(curve) < 0.65


def test_a_trend_is_told_by_its_shape_and_not_by_its_knots():
    adata = course(range(0, 200, 20), ["wt", "ko"], heading="minute")
    gcl.tl.patterns(adata)
    shapes = ["rises with time", "falls with time", "rises with time, then falls"]
    descriptions = adata.var["patterns"][:120:40].map(gcl.get.clusters(adata, "patterns")["description"])
    assert list(descriptions) == [f"{shape}, in ko only" for shape in shapes]


def test_the_means_are_the_fitted_curve_at_the_knots():
    adata = course(np.arange(13.0), shapes={})
    adata.X[:, 0] = 2 + 0.5 * np.arange(13)
    gcl.tl.differential(adata)
    means = gcl.get.differential(adata).loc["g0"].filter(like="mean_")
    assert means.to_dict() == pytest.approx({"mean_0": 2, "mean_4": 4, "mean_8": 6, "mean_12": 8})


def test_replicated_times_stay_conditions_and_text_keeps_their_order():
    adata = experiment(sheet_of(2, minute=["120", "0", "15", "5", "30"]).iloc[1:], {}, n_null=50)
    gcl.tl.differential(adata)
    assert list(adata.uns["differential"]["conditions"]) == ["0", "5", "15", "30", "120"]


def test_a_control_at_one_dose_gets_a_mean_beside_the_curve():
    adata = course(range(1, 9), ["ko"])
    controls = course([0] * 3, shapes={}, seed=0)
    adata = make_adata(np.vstack([adata.X, adata.X[:1] + controls.X - controls.X.mean(axis=0)]))
    adata.obs["drug"] = ["A"] * 8 + ["vehicle"] * 3
    adata.obs["dose"] = [*range(1, 9), 0, 0, 0]
    gcl.pp.design(adata, ["drug", "dose"])
    gcl.tl.differential(adata)
    assert adata.uns["differential"]["conditions"][0] == "vehicle, 0"
    assert (gcl.get.differential(adata).loc[adata.var_names[:120], "p_adjusted"] <= 0.05).all()


@pytest.mark.slow
def test_patients_at_odd_times_make_no_group_effect():
    n_runs_with_hits = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        patients = np.arange(8).repeat(5)
        adata = make_adata(8 + rng.normal(0, 0.3, (40, 400)) + rng.normal(0, 0.5, (8, 400))[patients])
        adata.obs["group"] = np.where(patients < 4, "control", "treated")
        adata.obs["day"] = rng.uniform(0, 100, 40).round(1)
        adata.obs["who"] = np.array(list("KZFQHBTV"))[patients]
        gcl.tl.differential(adata)
        assert adata.uns["differential"]["subject"] == "who"
        n_runs_with_hits += adata.uns["differential"]["n_significant"] > 0
    assert n_runs_with_hits <= 3


@pytest.mark.parametrize(("slope", "groupby"), [(0, ["genotype"]), (0.03, ["genotype", "days"])])
def test_days_that_were_only_recorded_are_a_condition_if_genes_follow_them(slope, groupby):
    adata = experiment(sheet_of(12, genotype=["wt", "ko"]), {"up": [0, 1]}, counts=False)
    adata.obs["days"] = np.random.default_rng(0).uniform(0, 100, 24).round(1)
    adata.X[:, -100:] += slope * adata.obs[["days"]].to_numpy()
    gcl.pp.design(adata)
    assert adata.uns["design"]["groupby"] == groupby


def test_many_numbered_strains_with_replicates_are_no_trend():
    adata = experiment(sheet_of(2, strain=range(40)), {}, n_null=30, counts=False)
    gcl.pp.design(adata, "strain")
    gcl.tl.differential(adata)
    assert len(adata.uns["differential"]["conditions"]) == 40
