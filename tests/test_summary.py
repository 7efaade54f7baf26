"""`gcl.summary`, and sentences and tables that must agree with each other."""

import numpy as np
import pandas as pd
import pytest
from designed import experiment, sheet_of
from pl.cases import clustered
from support import assert_refused, findings

import genecluster as gcl
from genecluster._store.axes import SAMPLES
from genecluster.pl._drawing.colors import annotation_tracks


def test_users_text_stays_text_and_a_doubtful_sample_leads():
    adata = experiment(sheet_of(treatment=["control", "<b>$drug$</b>"]), {"up": [0, 1]}, n_null=300)
    adata.X[4] //= 30
    gcl.tl.differential(adata)
    gcl.tl.qc(adata)
    summary = gcl.summary(adata)
    assert str(summary).startswith("!! Sample quality: look at this first")
    assert summary.findings[0].line == "Doubtful: s4 (shallow)."
    assert "&lt;b&gt;$drug$" in summary._repr_html_()
    assert "<b>$drug" not in summary._repr_html_()


def test_an_object_without_results_is_told_to_run():
    assert_refused(gcl.datasets.airway(), KeyError, r"gcl.run\(adata\)", gcl.summary)


def test_a_factor_with_more_hits_than_the_whole_test_is_explained():
    sheet = sheet_of(genotype=["wt", "ko"], time=["2h", "4h", "8h", "16h"])
    for change, is_explained in ((0.15, True), (1, False)):
        adata = experiment(sheet, {"ko": [0] * 4 + [change] * 4, "late": [0, 0, 0, change**2] * 2}, size=200)
        gcl.tl.differential(adata)
        fields = adata.uns["differential"]
        assert (fields["n_by_term"].max() > fields["n_significant"]) == is_explained
        assert ("a narrower question is more sensitive" in findings(adata, "differential")) == is_explained


def test_every_annotation_is_named_from_the_commonest_and_r_keeps_its_sign():
    rng = np.random.default_rng(0)
    names = ["sex", "a", "b", "c", "subtype"]
    sheet = pd.DataFrame({name: rng.permutation(["x", "y"] * 40) for name in names}).rename(index=str)
    owners = np.repeat([*names, "subtype", "subtype"], 10)
    values = np.column_stack([(sheet[name] == "x") * (9 if name == "sex" else 3) for name in owners])
    adata = gcl.read(pd.DataFrame(values + rng.normal(size=values.shape), sheet.index).rename(columns="g{}".format).T)
    adata.obs = sheet.apply(pd.Categorical)
    adata.var["set"] = np.repeat(np.arange(7), 10).astype(str)
    gcl.tl.traits(adata, "set", names)
    text = findings(adata, "set")
    assert "the expression of 3 goes with subtype" in text
    assert all(f"with {name}" in text for name in names)
    (traits,) = gcl.summary(adata).findings[0].kinds[1:]
    effect = gcl.get.traits(adata).query("cluster == '0' and annotation == 'sex'")["effect"].item()
    assert effect < 0
    assert f"high in x, r = {effect:.2f} with y" in traits.cluster_notes()["Goes with"][0]


def test_an_agreement_among_too_few_samples_gets_no_bare_p_value(caplog):
    adata = experiment(sheet_of(treatment=["control", "drug"]), {"up": [0, 1]}, n_null=50, counts=False)
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata)
    assert "goes with 'treatment' (ARI 1.00, though 6 are too few for a small p-value)" in caplog.text


def test_tables_of_gene_clusters_have_the_labels_of_the_figures():
    adata = clustered().copy()
    gcl.tl.traits(adata, "genes")
    for table in (
        gcl.get.clusters(adata, "genes").reset_index(),
        gcl.get.members(adata, "genes"),
        gcl.get.traits(adata),
    ):
        assert list(table["label"]) == [f"G{name}" for name in table["cluster"]]
    assert "label" not in gcl.get.clusters(adata, "samples")


@pytest.mark.parametrize("is_compared", [False, True])
def test_any_number_of_markers_starts_with_the_stored_ones(is_compared):
    adata = clustered().copy()
    if is_compared:
        gcl.tl.compare(adata, "samples", n_markers=4)
    usual = gcl.get.markers(adata)
    more = gcl.get.markers(adata, n_genes=12)
    assert set(more["cluster"].value_counts()) == {12}
    assert list(more.groupby("cluster", observed=True).head(4 if is_compared else 10).index) == list(usual.index)


@pytest.mark.parametrize("own_colors", [None, ["#111111", "#777777", "#eeeeee"]])
def test_clusters_keep_their_colours_in_a_prediction_and_in_a_slice_of_it(own_colors):
    reference = clustered().copy()
    if own_colors:
        reference.uns["samples_colors"] = own_colors
    new = gcl.read(reference.to_df().T)
    gcl.tl.predict(new, "samples", reference=reference)
    gcl.tl.predict(reference, "samples")
    kept = np.flatnonzero(reference.obs["samples"] != "0")
    (expected,) = annotation_tracks(reference, SAMPLES, "samples", kept)
    for adata in (reference, new):
        (track,) = annotation_tracks(adata[kept].copy(), SAMPLES, "samples_predicted", np.arange(kept.size))
        np.testing.assert_allclose(track.colors, expected.colors)
