"""Results whose design has changed, and results whose source was replaced."""

import logging
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from designed import COURSES, DAYS, experiment, sheet_of
from pandas.testing import assert_frame_equal
from reports import Page, skip_figures
from support import assert_refused

import genecluster as gcl
from genecluster._design import roles
from genecluster._results.records.reading import read_clustering
from genecluster._results.registry import kinds_at
from genecluster._store.entries import keys_of

DESIGN = {"groupby": ["genotype", "time"], "subject": ["cage", "mouse"], "batch": [], "covariates": []}
MODELS = {"tl.differential", "tl.patterns"}
TESTS = {"tl.compare", "tl.traits"}
SAMPLED = {"tl.cluster", "tl.modules", "tl.consensus", "tl.bootstrap", "tl.survival", "tl.qc"}


@pytest.fixture(scope="module")
def shared():
    adata = experiment(sheet_of(genotype=["wt", "ko"], time=DAYS), COURSES, size=12, n_null=60)
    rng = np.random.default_rng(0)
    adata.obs["cage"] = np.repeat([1, 2], 12)
    adata.obs["mouse"] = np.tile(list("abc"), 8)
    adata.obs["run"] = rng.permutation(np.tile(list("xy"), 12))
    adata.obs["quality"] = rng.uniform(7, 10, 24)
    adata.obs["months"] = rng.exponential(30, 24)
    adata.obs["died"] = np.tile([1, 0], 12)
    gcl.pp.design(adata, **DESIGN)
    gcl.pp.prepare(adata)
    gcl.tl.patterns(adata)
    return adata


@pytest.fixture(scope="module")
def everything(shared):
    adata = shared.copy()
    gcl.tl.qc(adata)
    gcl.tl.cluster(adata, 2)
    gcl.tl.consensus(adata, 2, n_resamples=10, n_nulls=0)
    gcl.tl.modules(adata)
    gcl.tl.traits(adata, "modules", "genotype")
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata, "pam", "genotype")
    gcl.tl.bootstrap(adata, "pam", n_resamples=3)
    gcl.tl.survival(adata, "pam", time="months", event="died")
    return adata


@pytest.fixture
def adata(shared):
    return shared.copy()


def outdated(adata):
    """The functions whose results are outdated."""
    return {kind.made_by for key in keys_of(adata) for kind in kinds_at(adata, key) if kind.outdated()}


def reopened(adata, folder):
    adata.write_h5ad(folder / "saved.h5ad")
    return anndata.read_h5ad(folder / "saved.h5ad")


def pattern_table(adata, folder):
    gcl.write(adata, folder / "genes.csv", "patterns", table="patterns")
    return pd.read_csv(folder / "genes.csv")


def drawn(adata, key="patterns"):
    """The numbers in the heatmap and along the profiles."""
    cells = gcl.pl.heatmap(adata, key, sample_key=None, show=False).axes[0].images[0].get_array()
    lines = gcl.pl.profiles(adata, key, show=False).axes[0].lines
    return np.concatenate([np.ravel(cells), *(line.get_xydata().ravel() for line in lines)])


@pytest.mark.filterwarnings("ignore:The design changed")
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, set()),
        ({"groupby": ["time", "genotype"]}, set()),
        ({"groupby": "time"}, MODELS | TESTS | {"tl.qc"}),
        ({"subject": ["mouse", "cage"]}, set()),
        ({"subject": "cage"}, MODELS | TESTS | SAMPLED),
        ({"subject": []}, MODELS | TESTS | SAMPLED),
        ({"batch": "run"}, MODELS | TESTS | {"tl.qc"}),
        ({"covariates": "quality"}, MODELS),
    ],
)
def test_a_change_outdates_what_went_by_that_part_until_it_is_undone(everything, change, expected, caplog):
    adata = everything.copy()
    with caplog.at_level(logging.INFO, "genecluster"):
        gcl.pp.design(adata, **DESIGN | change)
    assert outdated(adata) == expected
    told = caplog.text.partition("is outdated")[2]
    assert all(name.removeprefix("tl.") in told for name in expected)
    assert bool(told) == bool(expected)
    gcl.pp.design(adata, **DESIGN)
    assert not outdated(adata)


def test_readers_figures_and_the_report_say_so(everything, tmp_path, monkeypatch):
    adata = reopened(everything.copy(), tmp_path)
    assert not outdated(adata)
    gcl.pp.design(adata, **DESIGN | {"groupby": "time", "subject": []})
    for read in (
        gcl.get.differential,
        gcl.get.qc,
        gcl.get.traits,
        gcl.get.survival,
        gcl.get.compare,
        lambda adata: gcl.get.clusters(adata, "patterns"),
        lambda adata: gcl.get.clusters(adata, "cluster"),
        lambda adata: gcl.get.clusters(adata, "pam"),
        lambda adata: gcl.pl.bootstrap(adata, "pam", show=False),
    ):
        with pytest.warns(UserWarning, match="The design changed from"):
            read(adata)

    skip_figures(monkeypatch)
    gcl.report(adata, tmp_path / "report.html")
    notes = Page(tmp_path / "report.html")["note"]
    assert "The design changed from genotype and time to time after 'patterns' was computed" in notes
    assert "can't be shown" not in notes


def test_a_reference_outdates_the_models_unless_it_was_first_anyway(adata):
    gcl.pp.design(adata, **DESIGN, reference="wt")
    assert "reference" not in str([kind.outdated() for kind in kinds_at(adata, "differential")])
    gcl.pp.design(adata, **DESIGN, reference="ko")
    assert "from the default reference to ko as reference" in kinds_at(adata, "differential")[0].outdated()


def test_each_column_of_a_subject_is_watched(adata):
    adata.obs["mouse"] = np.roll(adata.obs["mouse"], 1)
    assert outdated(adata) == MODELS


@pytest.mark.parametrize("is_announced", [False, True])
def test_another_proposal_outdates_nothing_and_the_patterns_follow_their_test(is_announced, monkeypatch):
    adata = experiment(sheet_of(genotype=["wt", "ko"], time=DAYS), COURSES, size=12, n_null=60)
    if is_announced:
        gcl.pp.design(adata)
    gcl.tl.differential(adata)

    proposal = roles.Design.part
    monkeypatch.setattr(
        roles.Design, "part", lambda self, name: self.declared.get(name, proposal(self, name)[:1]), raising=True
    )
    adata = adata[:, :100].copy()
    gcl.tl.patterns(adata)
    assert not outdated(adata)
    assert len(adata.uns["patterns"]["conditions"]) == 8


@pytest.mark.parametrize("groupby", ["time", "genotype"])
def test_patterns_are_made_again_over_other_conditions(adata, groupby):
    for conditions in (groupby, ["genotype", "time"]):
        gcl.pp.design(adata, conditions, subject=[], batch=[], covariates=[])
        assert_refused(adata, ValueError, "but the design now has", gcl.tl.patterns)
        with pytest.warns(UserWarning, match="whereas their patterns go by"):
            gcl.tl.patterns(adata, test_key="differential")
        gcl.tl.differential(adata)
        gcl.tl.patterns(adata)
        assert adata.varm["patterns_profiles"].shape[1] == adata.obs.groupby(conditions, observed=True).ngroups
        assert not outdated(adata)


def test_patterns_are_drawn_by_their_own_design(adata, tmp_path):
    before = drawn(adata)
    adata = reopened(adata, tmp_path)
    adata.obs["genotype"] = pd.Categorical(adata.obs["genotype"], ["ko", "wt"], ordered=True)
    gcl.pp.design(adata, "run", subject=[])
    del adata.obs["time"]
    with pytest.warns(UserWarning, match="The design changed"):
        np.testing.assert_allclose(drawn(adata), before, atol=1e-6)


def test_a_slice_of_samples_keeps_the_conditions_that_are_left(adata):
    order = read_clustering(adata[adata.obs["time"] != "day 2"][::-1], "patterns").design_order()
    assert order.cluster_names == [f"{genotype}, day {day}" for genotype in ("wt", "ko") for day in (0, 4, 8)]
    labels = order.adata.obs["genotype"].astype(str) + ", " + order.adata.obs["time"].astype(str)
    assert list(labels.iloc[order.positions]) == [order.cluster_names[code] for code in order.codes]


def test_stored_patterns_of_an_earlier_release_keep_their_order_and_know_their_design():
    adata = anndata.read_h5ad(Path(__file__).parents[1] / "frozen" / "patterns_3.h5ad")
    key = next(key for key in keys_of(adata) if "tested_by" in adata.uns[key])
    factors = list(adata.uns[key]["factors"])
    for name in factors:
        adata.obs[name] = pd.Categorical(adata.obs[name], pd.Categorical(adata.obs[name]).categories[::-1], True)
    assert read_clustering(adata, key).design_order().cluster_names == list(adata.uns[key]["conditions"])
    assert not outdated(adata)
    gcl.pp.design(adata, [])
    assert outdated(adata) >= MODELS


def test_patterns_never_show_the_numbers_of_a_later_test(adata, tmp_path):
    gcl.tl.differential(adata, contrast=("ko", "wt"))
    gcl.tl.patterns(adata)
    first = pattern_table(adata, tmp_path)
    adata = reopened(adata, tmp_path)
    gcl.tl.differential(adata, contrast=("ko", "wt"))  # the same test again
    assert_frame_equal(pattern_table(adata, tmp_path), first)

    gcl.tl.differential(adata, contrast=("wt", "ko"))
    with pytest.warns(UserWarning, match="'differential' was replaced after 'patterns' was computed"):
        assert list(pattern_table(adata, tmp_path)) == [
            "gene",
            "pattern",
            "description",
            "confidence",
            "strength",
            "is_hub",
        ]
    assert kinds_at(adata, "patterns")[0].repeats_tables_of() == []


def test_the_patterns_of_a_list_show_no_test(adata, tmp_path):
    gcl.pp.screen(adata, genes=list(adata.var_names[:60]))
    gcl.tl.patterns(adata)
    assert "p" not in pattern_table(adata, tmp_path)


def test_a_clustering_takes_no_distances_from_a_later_matrix(adata):
    gcl.tl.dissimilarity(adata, key_added="distances")
    gcl.tl.pam(adata, 2, dissimilarity_key="distances")
    gcl.tl.dissimilarity(adata, metric="euclidean", key_added="distances")
    assert outdated(adata) == {"tl.pam"}
    with pytest.raises(ValueError, match="The matrix 'distances' has changed"):
        gcl.get.dissimilarity(adata[:20], "pam")
