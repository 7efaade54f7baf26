"""`tl.modules`: what it finds, what it does not, and all that takes its result."""

import anndata
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from planted import jaccards, planted, with_modules
from reports import Page, run_code, skip_figures
from scipy import sparse
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._core.modules import chance


@pytest.fixture(autouse=True)
def _fewer_permutations(monkeypatch):
    monkeypatch.setattr(chance, "_PERMUTED_GENES", 4000)


def among_shades(sizes, n_samples=60):
    """Planted modules, and 400 genes that mix eight profiles in every proportion: co-expressed, but with no borders."""
    adata = planted(sizes, sum(sizes) + 400, n_samples, 0.8)
    rng = np.random.default_rng(1)
    adata.X[:, sum(sizes) :] += 0.5 * rng.normal(size=(n_samples, 8)) @ rng.normal(size=(8, 400))
    return adata


def test_what_is_reported_comes_back_in_other_samples():
    adata = among_shades((15, 15, 30), n_samples=80)
    first = adata[::2].copy()
    second = adata[1::2].copy()
    for study in (first, second):
        gcl.tl.modules(study)
        assert jaccards(study).min() > 0.8
        assert gcl.get.clusters(study)["stability"].between(0.45, 1).all()
    second.var["truth"] = first.var["modules"].cat.codes
    assert np.mean(jaccards(second) >= 0.5) >= 0.6


def test_a_broad_module_is_reported_whole_beside_the_fine_one_inside_it():
    adata = planted((300,), 600, 60, 0.5)
    rng = np.random.default_rng(1)
    adata.X[:, :15] += 1.2 * rng.normal(size=(60, 1))
    adata.var.iloc[:15, 0] = 1
    gcl.tl.modules(adata)
    assert adata.uns["modules"]["k"] == 2
    assert jaccards(adata).min() > 0.9


@pytest.mark.parametrize("n_samples", [4, 8])
def test_too_few_samples_are_said_to_be_and_a_design_points_to_patterns(n_samples):
    adata = among_shades((), n_samples)
    adata.obs["treatment"] = ["control", "drug"] * (n_samples // 2)
    gcl.tl.modules(adata)
    assert adata.var["modules"].isna().all()
    (step,) = adata.uns["genecluster"]["steps"].values()
    assert f"{n_samples} samples are too few" in step["summary"]
    assert "tl.patterns" in step["summary"]


def test_small_modules_come_back_from_among_unrelated_genes():
    gcl.tl.modules(adata := planted((10, 20, 30, 40), 2000, 60, 0.6))
    assert jaccards(adata).mean() >= 0.9
    assert adata.var["modules"][adata.var["truth"] < 0].notna().mean() < 0.01


@pytest.mark.parametrize(("sizes", "n_genes"), [((150, 150), 300), ((200,), 200), ((12,), 12), ((250, 15), 400)])
@pytest.mark.slow
def test_a_module_that_is_a_strong_axis_stays_whole(sizes, n_genes):
    gcl.tl.modules(adata := planted(sizes, n_genes, 60, 0.5))
    assert adata.uns["modules"]["k"] == len(sizes)
    assert jaccards(adata).min() > 0.85


def test_a_strong_axis_does_not_hide_the_modules():
    adata = planted(n_genes=800, n_samples=80)
    rng = np.random.default_rng(1)
    adata.X += 1.5 * rng.normal(size=(80, 1)) * rng.normal(size=800)
    gcl.tl.modules(adata)
    assert jaccards(adata).mean() > 0.8


@pytest.mark.parametrize("kind", ["normal", "spiky", "sparse", "gaps", "six samples", "repeated samples"])
def test_noise_has_no_modules(kind):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(30, 400))
    values = {
        "spiky": np.cbrt(rng.standard_t(1, (30, 400))).clip(-9, 9) ** 3 / 40,
        "sparse": sparse.csr_matrix(np.log1p(rng.poisson(0.08, (30, 400)))),
        "gaps": np.where((np.arange(30)[:, None] > 5) & (np.arange(400) < 150), np.nan, values),
        "six samples": values[:6],
        "repeated samples": values[np.arange(60) % 10],
    }.get(kind, values)
    gcl.tl.modules(adata := make_adata(values))
    assert adata.var["modules"].isna().all()


@pytest.mark.parametrize("kind", ["gaps", "sparse cells", "many cells", "ten samples"])
@pytest.mark.slow
def test_it_takes(kind):
    rng = np.random.default_rng(1)
    n_samples = {"gaps": 60, "sparse cells": 200, "many cells": 700, "ten samples": 10}[kind]
    adata = planted((60, 60), 400, 10, 0.95) if kind == "ten samples" else planted(n_genes=800, n_samples=n_samples)
    if kind == "gaps":
        adata.X[rng.random(adata.shape) < 0.15] = np.nan
    elif "cells" in kind:
        adata.X = sparse.csr_matrix(np.log1p(rng.poisson(np.exp(1.2 * adata.X - 1.5))).astype(np.float32))
    gcl.tl.modules(adata)
    assert jaccards(adata).mean() > 0.8


def test_neither_order_nor_storage_nor_threads_nor_last_digits_matter():
    adata = among_shades([8] * 16)
    rng = np.random.default_rng(0)
    other = adata[rng.permutation(adata.n_obs), rng.permutation(adata.n_vars)].copy()
    other.X = sparse.csc_matrix(other.X * (1 + 2e-16 * rng.integers(-1, 2, other.shape)))
    gcl.tl.modules(adata, n_jobs=1)
    gcl.tl.modules(other, n_jobs=2)
    assert adata.uns["modules"]["k"] > 12
    assert_array_equal(gcl.get.clusters(other)["stability"], gcl.get.clusters(adata)["stability"])
    for name in ("modules", "modules_is_medoid"):
        assert other.var[name][adata.var_names].equals(adata.var[name])
    families = adata.varm["modules_levels"]["level_1"]
    table = gcl.get.clusters(adata)
    assert families.nunique() == 12
    assert families.groupby(adata.var["modules"], observed=True).agg(set).tolist() == [
        {name} for name in table["family"]
    ]
    assert families.iloc[np.argsort(adata.var["modules_order"])].dropna().cat.codes.is_monotonic_increasing


def test_modules_are_ranked_and_measured():
    adata = with_modules()
    table = gcl.get.clusters(adata)
    members = gcl.get.members(adata)
    assert table["size"].tolist() == [30, 20, 10]
    assert (table["above_chance"] > 2).all()
    assert (table["silhouette"] > 0.3).all()
    gcl.tl.eigengenes(adata)
    for name, genes in members.groupby("cluster", observed=True):
        values = adata.to_df()[genes.index]
        assert_allclose(genes["correlation"], values.corrwith(adata.obsm["modules_eigengenes"][name]))
        assert table.loc[name, "correlation"] == pytest.approx(
            values.corr().where(np.eye(len(genes)) == 0).mean().mean()
        )
        assert table.loc[name, "medoid"] == genes["correlation"].idxmax()


def test_it_uses_the_expressed_genes_and_not_the_screened_ones():
    adata = planted()
    gcl.pp.screen(adata, n_top_genes=20)
    adata.X[:, 100] = 1
    adata.X[3:, 101] = np.nan
    adata.X[0, 102] = -np.inf
    adata.var["expressed"] = adata.var["truth"] != 1
    gcl.tl.modules(adata, min_size=15)
    assert_allclose(jaccards(adata), [0, 0, 1], atol=0.05)
    assert adata.var["modules_order"].count() == 400 - 20 - 3


def test_a_list_of_the_users_genes_is_kept_to():
    gcl.pp.screen(adata := planted(), genes=[f"g{number}" for number in range(30, 200)])
    gcl.tl.modules(adata)
    assert (adata.uns["modules"]["k"], adata.var["modules_order"].count()) == (1, 170)


def test_bad_input_is_refused():
    assert_refused(planted(n_samples=3), ValueError, "with 3 samples", gcl.tl.modules)
    assert_refused(planted(), ValueError, "at least 3", gcl.tl.modules, min_size=1)
    assert_refused(make_adata(np.ones((9, 30))), ValueError, "only 0 of 30 vary", gcl.tl.modules)
    (adata := planted()).var["modules_correlation"] = 0
    assert_refused(adata, ValueError, "exists already", gcl.tl.modules)


@pytest.mark.slow
def test_the_bootstrap_counts_a_lost_gene_against_its_module():
    gcl.tl.modules(adata := planted((30, 8), 400, 30, 0.6, seed=1))
    gcl.tl.bootstrap(adata, n_resamples=4, consensus=True)
    table = gcl.get.clusters(adata)
    assert table["bootstrap_share"].min() > 0.9
    assert table["jaccard"].iloc[0] > 0.7 > table["jaccard"].iloc[1]
    assert adata.varm["modules_membership"].notna().all(axis=1).equals(adata.var["modules"].notna())


@pytest.mark.parametrize("sizes", [(10, 20, 30), ()], ids=["some", "none"])
@pytest.mark.slow
def test_the_result_is_stored_exported_and_reported(sizes, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    monkeypatch.chdir(tmp_path)
    adata = planted(sizes)
    adata.obs["dose"] = adata.obsm["profiles"][:, 0]
    fresh = adata.copy()
    gcl.tl.modules(adata)
    gcl.tl.eigengenes(adata)
    gcl.tl.traits(adata)
    (tmp_path / "sets.gmt").write_text("\t".join(["<b>first</b>", "", *adata.var_names[:10]]))
    gcl.tl.enrich(adata, gene_sets=tmp_path / "sets.gmt")
    if not sizes:
        gcl.tl.bootstrap(adata)
        gcl.tl.predict(adata)
        gcl.tl.two_way(adata)
        with pytest.warns(UserWarning, match="is empty"):
            gcl.write(adata, tmp_path / "a.gmt")
        assert (tmp_path / "a.gmt").read_text() == ""
    gcl.write(adata, tmp_path / "a.h5ad")
    again = gcl.read(tmp_path / "a.h5ad")
    for table in (gcl.get.clusters, gcl.get.members, gcl.get.traits, gcl.get.enrichment):
        pd.testing.assert_frame_equal(table(again).astype(str), table(adata).astype(str), check_index_type=False)
    gcl.write(adata, tmp_path / "a.xlsx")
    gcl.write(adata, tmp_path / "members.csv", table="members")
    assert (pd.read_csv(tmp_path / "members.csv")["cluster"] == "unassigned").sum() == 400 - sum(sizes)
    gcl.report(anndata.read_h5ad(tmp_path / "a.h5ad"), tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text()
    assert "can't be shown" not in page["note"]
    assert ("hold 3 modules of 10 to 30 genes" if sizes else "hold no module") in text
    assert "<b>first" not in text
    assert run_code(page["code-text"], adata=fresh).var["modules"].equals(adata.var["modules"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["pam", "kmeans", "agnes", "cluster"])
def test_other_methods_take_the_whitened_metric(method):
    adata = planted((10, 10, 10), 120, 20, 0.9)
    adata.X[0, 0] = np.nan
    getattr(gcl.tl, method)(adata, 6, axis="genes", metric="whitened", key_added="modules")
    assert adata.var["modules"][adata.var["truth"] == 2].value_counts().max() == 10
    gcl.tl.bootstrap(adata, n_resamples=2)
    gcl.tl.predict(adata)
    assert adata.var["modules_predicted_distance"].notna().all()
