"""Eigengenes, traits and enrichment, against WGCNA and scipy."""

import gzip

import numpy as np
import pandas as pd
import pytest
from counts import from_r, with_sheet
from numpy.testing import assert_allclose
from planted import with_modules
from scipy import stats
from support import assert_refused, make_adata

import genecluster as gcl

GLYCOLYSIS = ["HK1", "GPI", "PFKL", "ALDOA", "TPI1", "GAPDH", "PGK1", "PGAM1", "ENO1", "PKM"]


def names(numbers):
    return [f"g{number}" for number in numbers]


def test_eigengenes_are_wgcnas():
    adata = with_sheet("golub_batches.csv", "golub_batches_samples.csv")
    expected = from_r()["eigengenes"]
    adata.var["own"] = expected["modules"]
    gcl.tl.eigengenes(adata, "own")
    assert list(adata.obsm["own_eigengenes"]) == ["0", "1", "2", "3"]
    assert_allclose(adata.obsm["own_eigengenes"], expected["values"], atol=1e-9)
    assert_allclose(adata.uns["own"]["eigengenes"]["explained"], expected["variance_explained"], atol=1e-9)


def test_eigengenes_follow_the_clustered_samples_and_the_present_names(tmp_path):
    adata = with_modules()
    gcl.tl.pam(adata, 2, axis="genes", mask_obs=np.arange(40) > 4, mask_var=adata.var["truth"] > 0)
    adata.var["pam_genes"] = adata.var["pam_genes"].cat.rename_categories(["G1/S", "late"])
    gcl.tl.eigengenes(adata, "pam_genes")
    table = adata.obsm["pam_genes_eigengenes"]
    assert (list(table), table.count().tolist()) == (["G1_S", "late"], [35, 35])
    assert table["G1_S"].corr(adata.obs["dose"]) > 0.98
    gcl.write(adata, tmp_path / "a.h5ad")


def test_traits_are_scipys_tests():
    adata = with_modules()
    adata.obs.loc["s3", ["dose", "site"]] = np.nan
    adata.obs["barcode"] = list(map(str, range(40)))
    adata.obs["lab"] = "here"
    gcl.tl.traits(adata)
    gcl.tl.eigengenes(adata)
    table = gcl.get.traits(adata)
    assert set(table["annotation"]) == {"dose", "treated", "site"}
    for test in table.itertuples():
        column = adata.obs[test.annotation].dropna()
        profile = adata.obsm["modules_eigengenes"][test.cluster][column.index]
        if test.annotation == "site":
            groups = profile.groupby(column)
            expected = (profile.corr(groups.transform("mean")), stats.f_oneway(*(part for _, part in groups)).pvalue)
            assert test.highest == groups.mean().idxmax()
        else:
            expected = stats.pearsonr(profile, column == "yes" if test.annotation == "treated" else column)
        assert_allclose((test.effect, test.p), tuple(expected), rtol=1e-8)
    assert_allclose(table["p_adjusted"], stats.false_discovery_control(table["p"]))
    assert gcl.get.clusters(adata)["trait"].tolist()[:2] == ["dose", "treated"]
    adata.obs["dose"] += 1
    with pytest.warns(UserWarning, match="'dose' changed"):
        gcl.get.traits(adata)


def test_traits_say_what_cannot_be_tested():
    adata = with_modules()
    adata.obs["barcode"] = list(map(str, range(40)))
    assert_refused(adata, ValueError, "like an identifier", gcl.tl.traits, against="barcode")
    assert_refused(adata, KeyError, "Did you mean 'dose'", gcl.tl.traits, against="dos")
    assert_refused(adata, ValueError, "groups samples", gcl.tl.traits, "site")
    adata.obs = adata.obs[[]]
    assert_refused(adata, ValueError, "nothing to test", gcl.tl.traits)


def test_enrichment_is_scipys_on_the_expressed_genes_that_are_in_any_set():
    adata = with_modules()
    adata.var["expressed"] = np.arange(400) != 259
    sets = {
        "ten": [*names(range(8)), "g300", "not measured"],
        "mixed": names(range(25, 45)),
        "far": names(range(200, 260)),
    }
    gcl.tl.enrich(adata, gene_sets=sets)
    table = gcl.get.enrichment(adata).set_index(["cluster", "term"])
    universe = set().union(*sets.values()) & set(adata.var_names[adata.var["expressed"]])
    modules = adata.var.groupby("modules", observed=True).groups
    n = len(universe)
    pairs = {
        (name, term): (set(genes) & universe, set(sets[term]) & universe)
        for name, genes in modules.items()
        for term in sets
    }
    p = pd.Series({pair: stats.hypergeom.sf(len(a & b) - 1, n, len(a), len(b)) for pair, (a, b) in pairs.items()})
    assert set(table.index) == set(p.index[p < 1])
    assert_allclose(table["p"], p[table.index], rtol=1e-9)
    assert_allclose(table["p_adjusted"], pd.Series(stats.false_discovery_control(p), p.index)[table.index], rtol=1e-9)
    assert table.loc[("2", "ten"), ["overlap", "term_size", "genes"]].tolist() == [8, 9, ", ".join(names(range(8)))]
    assert table.loc[("2", "ten"), "fold"] == pytest.approx(8 / 8 / (9 / n))


def test_a_module_takes_its_best_term_and_alike_ones_are_folded():
    adata = with_modules()
    sets = {"twin": names(range(1, 11)), "best": names(range(10)), "wide": names([*range(10), *range(100, 150)])}
    gcl.tl.enrich(adata, gene_sets=sets | {"weak": names([30, *range(200, 230)])})
    assert gcl.get.enrichment(adata, cluster=2)[["term", "similar"]].to_numpy().tolist() == [
        ["best", "twin"],
        ["wide", ""],
    ]
    assert gcl.get.clusters(adata)["term"].fillna("").tolist() == ["", "", "best"]
    assert set(gcl.get.members(adata, cluster=2)["term"]) == {"best"}
    adata.var["modules"] = adata.var["modules"].cat.rename_categories({"2": "mine"})
    assert len(gcl.get.enrichment(adata, cluster="mine")) == 2


def test_probes_of_one_gene_count_once():
    adata = with_modules()
    adata.var["symbol"] = ["A"] * 8 + names(range(8, 400))
    gcl.tl.enrich(adata, gene_sets={"set": ["A", "g8"]})
    (row,) = gcl.get.enrichment(adata).itertuples()
    assert (row.overlap, row.cluster_size, row.p) == (2, 3, pytest.approx(stats.hypergeom.sf(1, 393, 2, 3)))


@pytest.mark.parametrize(
    ("sets", "term"), [("go", "glycoly|NADH regen"), ("hallmark", "GLYCOLYSIS|HYPOXIA"), ("reactome", "Glycolysis")]
)
@pytest.mark.parametrize("organism", ["human", "mouse"])
@pytest.mark.slow
def test_the_shipped_sets_know_glycolysis(sets, term, organism, caplog):
    others = gcl.datasets.golub().var["symbol"].dropna().astype(str).drop_duplicates()
    symbols = [*GLYCOLYSIS, *others[~others.isin(GLYCOLYSIS)][:390]]
    adata = with_modules()
    adata.var_names = symbols if organism == "human" else [symbol.capitalize() for symbol in symbols]
    gcl.tl.enrich(adata, gene_sets=sets)
    assert gcl.get.clusters(adata)["term"].astype(object).str.contains(term, na=False).tolist() == [False, False, True]
    assert adata.var_names[8] in gcl.get.enrichment(adata, cluster=2)["genes"][0]
    assert ("orthologues" in caplog.text) == (organism == "mouse")


def test_a_gmt_file_may_have_other_ids_than_the_genes(tmp_path):
    adata = make_adata(np.zeros((2, 4)), var_names=["ENSG00000141510.3", "ENSG00000136997", "ENSG00000111640", "x"])
    adata.var["own"] = list("aabb")
    (tmp_path / "sets.gmt.gz").write_bytes(gzip.compress(b"\xef\xbb\xbfcancer\tna\t7157\t4609\t100287102\t\r\n"))
    gcl.tl.enrich(adata, "own", tmp_path / "sets.gmt.gz")
    assert gcl.get.enrichment(adata)[["cluster", "term", "overlap"]].to_numpy().tolist() == [["a", "cancer", 2]]


def test_sample_clusters_are_tested_by_their_markers():
    adata = with_modules()
    gcl.tl.enrich(adata, "treated", {"second": names(range(10, 30)), "first": names(range(10))})
    best = gcl.get.enrichment(adata, "treated").iloc[0]
    assert (best["cluster"], best["term"], best["overlap"]) == ("yes", "second", 20)


def test_sets_that_do_not_fit_are_named_with_an_example_from_each_side(tmp_path):
    adata = with_modules()
    assert_refused(adata, ValueError, "names like 'g0'.*sets like 'ABCA1'", gcl.tl.enrich, gene_sets="hallmark")
    with pytest.warns(UserWarning, match="Only 1 of the 400 genes.*'g0'.*'YAL0'"):
        gcl.tl.enrich(adata, gene_sets={"set": [*(f"YAL{number}" for number in range(50)), "g3"]})
    (tmp_path / "a.gmt").write_text("g1\ng2\n")
    assert_refused(adata, ValueError, "a.gmt.*only one column", gcl.tl.enrich, gene_sets=tmp_path / "a.gmt")
    assert_refused(adata, ValueError, "'go', 'hallmark', 'reactome'", gcl.tl.enrich, gene_sets="kegg")
    assert_refused(adata, TypeError, "list of genes", gcl.tl.enrich, gene_sets={"set": "g1"})
