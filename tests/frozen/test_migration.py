"""Older layouts are brought up to date once, and lose nothing."""

import copy
from collections.abc import Mapping
from pathlib import Path

import anndata
import pytest
from reports import Page, skip_figures
from support import assert_equal

import genecluster as gcl
from genecluster._results.registry import kinds_at
from genecluster._store.entries import keys_of, our_slots, remove_entry
from genecluster._store.layout import LAYOUT_VERSION, migrate

pytestmark = pytest.mark.slow

FIRST = Path(__file__).parent / "layout_1.h5ad"
SECOND = Path(__file__).parent / "layout_2.h5ad"
THIRD = Path(__file__).parent / "layout_3.h5ad"


def assert_kept(now, then, path=""):
    for name, value in then.items():
        if isinstance(value, Mapping):
            assert_kept(now[name], value, f"{path}/{name}")
        elif name != "version":
            assert_equal(now[name], value, exact=True, elem_name=f"{path}/{name}")


def test_it_only_adds_and_adds_what_layout_2_stores():
    adata = gcl.read(FIRST)
    second = gcl.read(SECOND)
    assert_kept(adata.uns, anndata.read_h5ad(FIRST).uns)
    assert len(keys_of(adata)) == 23
    for key in keys_of(adata):
        assert adata.uns[key]["genecluster"]["version"] == LAYOUT_VERSION
        for name in ("rule", "n", "feature_noun"):
            assert adata.uns[key].get(name) == second.uns[key].get(name), key
    assert {"var/screened", "var/screen_variance", "layers/scaled"} <= our_slots(adata)


@pytest.mark.parametrize("file", [FIRST, SECOND, THIRD])
def test_it_is_done_once(file):
    adata = gcl.read(file)
    before = copy.deepcopy(adata)
    migrate(adata)
    assert_equal(adata, before, exact=True)


def test_stored_patterns_keep_the_words_of_their_rule():
    adata = gcl.read(Path(__file__).parent / "layout_5.h5ad")
    (patterns, *_) = kinds_at(adata, "patterns")
    assert "as in genecluster 0.3" in patterns.methods()
    assert "simulated" not in patterns.summary()
    assert all(gcl.get.clusters(adata, "patterns")["strongest"])


def test_a_slice_of_a_file_that_anndata_read_is_not_copied():
    view = anndata.read_h5ad(FIRST)[:, :]
    assert gcl.get.clusters(view, "pam")["size"].tolist() == [4, 4, 4]
    assert view.is_view


def test_the_report_tells_each_result_as_it_was_made(tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    adata = gcl.read(FIRST)
    gcl.tl.cluster(adata, key_added="new")
    for key in set(keys_of(adata)) - {"cluster", "new", "pamsil"}:  # zarr writes a file for each field
        remove_entry(adata, key)
    gcl.write(adata, tmp_path / "mixed.zarr")
    gcl.report(gcl.read(tmp_path / "mixed.zarr"), tmp_path / "report.html", ["cluster", "new", "pamsil"])
    methods = Page(tmp_path / "report.html")["methods-text"]
    assert methods.count("automatic search of genecluster 0.1") == 1
    assert methods.count("shared nearest neighbours") == 1
    assert "Screening kept 24 of 30 genes" in methods
    assert "fixed medoid" in methods


def test_layout_2_gains_what_the_tests_store_today():
    adata = gcl.read(SECOND)
    third = gcl.read(THIRD)
    assert_kept(adata.uns, anndata.read_h5ad(SECOND).uns)
    for key, name in (("pamsil", "compare"), ("pam_genes", "traits"), ("pam", "survival"), ("truth", "survival")):
        assert adata.uns[key][name].keys() == third.uns[key][name].keys()
    assert adata.uns["pam"]["survival"]["n_samples"] == 12
    assert list(adata.uns["pamsil"]["compare"]["plain"]) == ["truth"]


def test_older_modules_are_not_said_to_come_back():
    adata = gcl.read(SECOND)
    (modules,) = kinds_at(adata, "modules")
    assert "not tried in other samples" in modules.findings()[0]
    assert "genecluster 0.2" in modules.methods()
    assert "Stability" not in modules.cluster_facts()
    assert adata.uns["cluster"]["apart"].tolist() == adata.uns["cluster"]["distinct"].tolist()


@pytest.mark.parametrize("file", [FIRST, SECOND, THIRD])
def test_steps_still_replace_what_an_earlier_release_wrote(file):
    adata = anndata.read_h5ad(file)
    gcl.pp.screen(adata, n_top_genes=7)
    gcl.pp.scale(adata, "center", key_added="scaled")
    assert adata.var["screened"].sum() == 7
