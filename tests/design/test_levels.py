"""The levels of a factor: the reference, their order, and blanks."""

import json
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from support import assert_refused, make_adata

import genecluster as gcl

INPUTS = Path(__file__).parents[1] / "inputs" / "designs"
DESIGN_KEYS = {"design", "n_conditions", "n_subjects", "conditions", "differential_words"}
FILES = [case for case in json.loads((INPUTS / "expected.json").read_text()) if DESIGN_KEYS & case.keys()]


def with_levels(levels, heading="treatment", rising=None):
    """Three samples of each level. In that of `rising`, the first 20 genes are higher."""
    labels = pd.Series(np.repeat(np.array(levels, dtype=object), 3)).infer_objects()
    values = np.random.default_rng(0).normal(8, 0.2, size=(labels.size, 60))
    values[(labels == rising).to_numpy(), :20] += 2
    adata = make_adata(values)
    adata.obs[heading] = labels.to_numpy()
    return adata


def conditions(adata):
    gcl.tl.differential(adata)
    return [name.removeprefix("mean_") for name in gcl.get.differential(adata) if name.startswith("mean_")]


@pytest.mark.parametrize("case", FILES, ids=lambda case: Path(case["file"]).parent.name)
def test_sheets_as_users_have_them(case, caplog):
    adata = gcl.read(INPUTS / case["file"], INPUTS / case["kwargs"]["samples"])
    gcl.pp.design(adata)
    caplog.clear()
    with caplog.at_level("INFO", "genecluster"):
        found = conditions(adata)
    parts = {part: adata.uns["design"][part] for part in ("groupby", "subject", "batch")}
    assert parts in [case.get("design", parts), *case.get("design_also_ok", [])]
    assert found == case.get("conditions", found)
    assert len(found) == case.get("n_conditions", len(found))
    assert adata.uns["differential"]["n_samples"] == adata.n_obs
    assert all(word in caplog.text for word in case.get("differential_words", []))
    if "n_subjects" in case:
        assert len(adata.obs[parts["subject"]].drop_duplicates()) == case["n_subjects"]


@pytest.mark.parametrize("control", ["PBS", "saline", "siNC", "normoxia", "NonInfected", "shGFP", "Kontrolle"])
def test_a_known_control_is_the_reference_wherever_it_stands(control):
    adata = with_levels(["Act", control], rising="Act")
    assert conditions(adata) == [control, "Act"]
    assert (gcl.get.differential(adata)["log_fold_change"].iloc[:20] > 1).all()


@pytest.mark.parametrize(
    "levels",
    [
        ["2w", "1m", "3m"],
        ["30m", "2h", "1d"],
        ["6hpi", "2dpi", "10dpi"],
        ["baseline", "week2", "week12"],
        ["pre", "20m", "120m"],
        ["day 3", "week 2", "month 1"],
        ["vehicle", "50 nM", "1 uM"],
    ],
)
def test_amounts_are_in_order_however_the_sheet_has_them(levels):
    assert conditions(with_levels(levels[::-1], "x")) == levels


@pytest.mark.parametrize("levels", [["zebra", "ape"], ["morgens", "mittags", "abends"]])
def test_other_levels_keep_the_order_of_the_sheet(levels, tmp_path):
    adata = with_levels(levels)
    assert conditions(adata) == levels
    adata.write_h5ad(tmp_path / "sorted.h5ad")
    assert conditions(anndata.read_h5ad(tmp_path / "sorted.h5ad")) == levels
    for sheet in (adata.obs, adata.obs[::-1]):
        read = gcl.read(adata.to_df().T, sheet.astype(str))
        assert conditions(read) == list(sheet["treatment"].unique())


def test_only_a_yes_and_a_no_are_answers():
    for levels, words in ((["N", "T"], "up in T, against N"), (["N", "Y"], "up in tissue, against non-tissue")):
        adata = with_levels(levels, "tissue", rising=levels[1])
        gcl.tl.patterns(adata)
        assert words in list(gcl.get.clusters(adata, "patterns")["description"])


@pytest.mark.parametrize("reference", ["drug", ["drug"], {"treatment": "drug"}])
def test_a_named_reference_overrules_a_control(reference, tmp_path):
    adata = with_levels(["control", "drug"], rising="drug")
    gcl.pp.design(adata, reference=reference)
    gcl.write(adata, tmp_path / "a.h5ad")
    adata = gcl.read(tmp_path / "a.h5ad")
    assert conditions(adata) == ["drug", "control"]
    assert (gcl.get.differential(adata)["log_fold_change"].iloc[:20] < -1).all()
    gcl.pp.design(adata)
    assert conditions(adata) == ["control", "drug"]


def test_a_run_takes_a_reference_and_keeps_it():
    adata = with_levels([0, 5, 10], "dose", rising=10)
    for reference in ("dose=10", None):
        gcl.run(adata, reference=reference, axis="genes", modules=False, resamples=0)
        assert list(adata.uns["differential"]["conditions"]) == ["10", "0", "5"]


def test_a_wrong_reference_is_refused():
    adata = with_levels(["control", "drug"])
    assert_refused(adata, KeyError, "Did you mean 'drug'", gcl.pp.design, reference="drgu")
    assert_refused(adata, KeyError, "no factor", gcl.pp.design, reference={"diet": "drug"})
    assert_refused(adata, ValueError, "only one reference", gcl.pp.design, reference=["drug", "control"])
    assert_refused(adata, ValueError, "no conditions", gcl.pp.design, [], reference="drug")


def test_controls_with_a_blank_dose_are_a_group():
    adata = with_levels([10, 1, None], "dose")
    assert conditions(adata) == ["(blank)", "1", "10"]
    adata = with_levels(["A", "A", "B", "B", "none"], "drug")
    adata.obs["dose"] = np.repeat([1, 10, 1, 10, np.nan], 3)
    assert conditions(adata) == ["none, (blank)", "A, 1", "A, 10", "B, 1", "B, 10"]


def test_samples_that_the_sheet_lacks_are_no_group(caplog):
    whole = with_levels(["a", "b", "c"])
    with pytest.warns(UserWarning, match="no row"):
        adata = gcl.read(whole.to_df().T, whole.obs[:6])
    with caplog.at_level("INFO", "genecluster"):
        assert conditions(adata) == ["a", "b"]
    assert "3 samples (s6, s7 and s8) were left out" in caplog.text
