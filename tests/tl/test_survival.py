import numpy as np
import pandas as pd
import pytest
from support import assert_refused, make_adata, reference_cases

import genecluster as gcl
from genecluster._core.scores.survival import compare_groups
from genecluster._results.registry import kinds_at

COLUMNS = {"time": "time", "event": "event"}


def patients(**columns):
    n = len(columns.get("event", columns.get("time", range(6))))
    adata = make_adata(np.random.default_rng(0).normal(size=(n, 5)))
    for name, values in ({"group": np.arange(n) % 2, "time": np.arange(n) + 1.0, "event": [1] * n} | columns).items():
        adata.obs[name] = values
    return adata


@pytest.mark.parametrize("case", reference_cases("survival", "survival"))
def test_equals_r(case):
    adata = patients(**case["input"])
    gcl.tl.survival(adata, "group", **COLUMNS)
    for table, expected in ((gcl.get.survival(adata, curves=True), "curves"), (gcl.get.survival(adata), "clusters")):
        for name, values in case[expected].items():
            np.testing.assert_allclose(table[name], np.array(values, dtype=float), rtol=1e-10, err_msg=name)
    for name in ("p", "chi_squared"):
        assert adata.uns["group"]["survival"][name] == pytest.approx(case[name], rel=1e-10)


@pytest.mark.parametrize(
    ("yes", "no", "gap"),
    [
        ("1:DECEASED", "0:LIVING", "[Not Available]"),
        ("1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE", ""),
        ("1:Recurred/Progressed", "0:DiseaseFree", None),
        ("Dead", "Alive", "Not Reported"),
        ("2:dead", "1:alive", "'--"),
        ("TRUE", "FALSE", "NA"),
        ("yes", "No", "unknown"),
        (True, False, None),
        (1, 0, np.nan),
    ],
)
@pytest.mark.parametrize("is_categorical", [False, True])
def test_reads_events_as_tables_spell_them(yes, no, gap, is_categorical):
    values = [yes, no, no, yes, gap, yes, yes]
    adata = patients(event=pd.Categorical(values) if is_categorical else values, time=[*"12345", "[Unknown]", "7"])
    gcl.tl.survival(adata, "group", **COLUMNS)
    assert gcl.get.survival(adata)[["n", "events"]].to_numpy().tolist() == [[3, 2], [2, 1]]
    told = kinds_at(adata, "group")[1].summary()
    assert f"'{yes}' was taken as the event, and '{no}' as censored" in told
    assert "a time or a status: 2 samples" in told


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("event", [1, 2]),
        ("event", [0, 1, 2]),
        ("event", ["DOD", "NED"]),
        ("event", ["Dead", "Alive", "Relapse"]),
        ("event", ["1:LIVING", "0:worse"]),
        ("censored", [1, 0]),
        ("is_alive", [True, False]),
    ],
)
def test_an_unclear_event_must_be_named(name, values):
    adata = patients(**{name: values * (6 // len(values))})
    assert_refused(adata, ValueError, "event_value", gcl.tl.survival, "group", time="time", event=name)
    gcl.tl.survival(adata, "group", time="time", event=name, event_value=values[1])
    assert gcl.get.survival(adata)["events"].sum() == 6 // len(values)


@pytest.mark.parametrize(
    ("columns", "options", "match"),
    [
        ({"time": [1, 2, 3, -4]}, {}, "negative time for 's3'"),
        ({"time": ["1", "2", "3", ">60"]}, {}, "'>60'"),
        ({"time": pd.date_range("2020", periods=4)}, {}, "as a number"),
        ({"time": [np.nan] * 4}, {}, "has both a time"),
        ({"event": ["Alive"] * 4}, {}, "has an event"),
        ({}, {"event_value": "Dead"}, "has no value 'Dead'"),
    ],
)
def test_bad_columns(columns, options, match):
    assert_refused(patients(**columns), ValueError, match, gcl.tl.survival, "group", **COLUMNS, **options)


def test_follows_a_clustering_and_its_names(tmp_path):
    adata = patients(event=[1, 0, 1] * 4)
    gcl.tl.pam(adata, 2)
    gcl.tl.survival(adata, **COLUMNS)
    gcl.write(adata, tmp_path / "a.h5ad")
    adata = gcl.read(tmp_path / "a.h5ad")
    adata.obs["pam"] = adata.obs["pam"].cat.rename_categories(["low", "high"])
    assert (
        gcl.get.survival(adata)["events"].to_dict() == adata.obs.groupby("pam", observed=True)["event"].sum().to_dict()
    )
    adata.obs["time"] *= 2
    with pytest.warns(UserWarning, match="'time' changed"):
        gcl.get.survival(adata)


def test_one_cluster_has_a_curve_and_no_test():
    adata = patients()
    gcl.tl.pam(adata, 1)
    gcl.tl.survival(adata, **COLUMNS)
    assert np.isnan(adata.uns["pam"]["survival"]["p"])
    assert gcl.get.survival(adata)["median"].tolist() == [3.5]


def test_the_living_of_tcga_are_not_dropped():
    rng = np.random.default_rng(0)
    days = rng.exponential(900, 60).round()
    is_dead = rng.random(60) < 0.4
    adata = patients(time=days, event=is_dead)
    gcl.tl.survival(adata, "group", **COLUMNS)
    expected = adata.uns["group"]["survival"]["p"]
    adata.obs["vital_status"] = np.where(is_dead, "Dead", "Alive")
    adata.obs = adata.obs.drop(columns="time").assign(days_to_birth=-20000, days_to_collection=30)
    adata.obs["days_to_death"] = np.where(is_dead, days.astype(str), "#N/A")
    adata.obs["days_to_last_follow_up"] = np.where(is_dead, np.nan, days)
    both = ["days_to_death", "days_to_last_follow_up"]
    for time, other in (both, both[::-1]):
        assert_refused(
            adata, ValueError, f"'{other}' has their", gcl.tl.survival, "group", time=time, event="vital_status"
        )
    gcl.tl.survival(adata, "group", time=both, event="vital_status")
    assert adata.uns["group"]["survival"]["p"] == expected
    gcl.pl.survival(adata)


def test_zero_is_the_event_in_cnsr():
    adata = patients(CNSR=[0, 0, 0, 1, 2, 0])
    gcl.tl.survival(adata, "group", time="time", event="CNSR")
    assert gcl.get.survival(adata)["events"].tolist() == [2, 2]


@pytest.mark.parametrize("name", ["relapse_free", "disease_free", "ProgressionFree", "no_event"])
def test_a_yes_that_may_mean_no_event_is_refused(name):
    adata = patients(**{name: [0, 1] * 3})
    assert_refused(adata, ValueError, "event_value", gcl.tl.survival, "group", time="time", event=name)


@pytest.mark.parametrize("sizes", [(1, 20, 20), (3, 40), (3, 3)])
def test_small_groups_keep_the_level_of_the_test(sizes):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    times = rng.exponential(size=(300, groups.size))
    p = np.array([compare_groups(row, np.ones(groups.size, dtype=bool), groups, len(sizes)).p for row in times])
    assert (p < 0.05).mean() < 0.08
    assert (p < 0.001).sum() <= 2


def test_it_names_its_clustering_and_warns_once_samples_are_dropped():
    adata = patients(event=[1] * 12)
    gcl.tl.pam(adata, 2, key_added="subtypes")
    gcl.tl.survival(adata, **COLUMNS)
    assert "'subtypes'" in kinds_at(adata, "subtypes")[1].findings()[0]
    gcl.pp.drop_samples(adata, "s0")
    with pytest.warns(UserWarning, match="on 12 samples, and there are now 11"):
        gcl.get.survival(adata)
    assert kinds_at(adata, "subtypes")[1].findings() == []
