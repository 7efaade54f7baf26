"""What names a cluster, with the gene sets that ship."""

import lzma
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose
from scipy import stats

import genecluster as gcl

pytestmark = pytest.mark.slow


def shipped(name):
    text = lzma.decompress((files("genecluster._genes") / "tables" / name).read_bytes()).decode()
    return [line.split("\t") for line in text.splitlines()]


def genes_of(organism):
    header, *rows = shipped(f"{organism}.tsv.xz")
    return pd.DataFrame(rows, columns=header)


def named(background, clusters, **options):
    """The object, and its table of clusters."""
    labels = {gene: name for name, genes in clusters.items() for gene in genes}
    names = list(dict.fromkeys([*labels, *background]))
    adata = AnnData(np.random.default_rng(0).normal(size=(4, len(names))), var=pd.DataFrame(index=names))
    adata.var["own"] = pd.Categorical(adata.var_names.map(labels))
    gcl.tl.enrich(adata, "own", **options)
    return adata, gcl.get.clusters(adata, "own")


@pytest.fixture(scope="module")
def coding():
    return sorted({gene for row in shipped("go.gmt.xz") for gene in row[2:]})


@pytest.fixture(scope="module")
def golub():
    adata = gcl.datasets.golub()
    gcl.run(adata, resamples=0)
    return adata


def test_a_list_of_hits_is_tested_against_all_expressed_genes_that_are_annotated():
    adata = gcl.datasets.airway()
    gcl.pp.prepare(adata)
    gcl.pp.annotate_genes(adata)
    gcl.pp.screen(adata, n_top_genes=300)
    gcl.tl.pam(adata, 2, axis="genes")
    gcl.tl.enrich(adata, gene_sets="hallmark")
    sets = {row[0]: set(row[2:]) for row in shipped("hallmark.gmt.xz")}
    universe = set(adata.var.loc[adata.var["expressed"], "symbol"]) & set().union(*sets.values())
    table = gcl.get.enrichment(adata)
    for row in table.itertuples():
        own = set(adata.var.loc[adata.var["pam_genes"] == row.cluster, "symbol"]) & universe
        term = sets[row.term] & universe
        assert_allclose(row.p, stats.hypergeom.sf(len(own & term) - 1, len(universe), len(term), len(own)), rtol=1e-9)
    assert (table["p_adjusted"] > 0.05).is_monotonic_increasing
    assert table["p_adjusted"].iloc[0] <= 0.05


@pytest.mark.parametrize("is_tpm", [False, True], ids=["counts", "TPM"])
def test_random_sets_get_no_name_however_highly_they_are_expressed(is_tpm, coding):
    adata = gcl.datasets.airway()
    rng = np.random.default_rng(0)
    if is_tpm:
        rates = adata.to_df() / rng.lognormal(7.5, 0.6, adata.n_vars)
        adata = AnnData(1e6 * rates.div(rates.sum(axis=1), axis=0), adata.obs)
    gcl.pp.prepare(adata)
    gcl.pp.annotate_genes(adata)
    n_named = 0
    for pool in (np.flatnonzero(adata.var["symbol"].isin(coding)), np.argsort(adata.X.mean(axis=0))[-4000:]):
        labels = np.repeat(np.arange(20), [2000, 500, *[100] * 9, *[20] * 9])
        adata.var["random"] = pd.Series(labels, adata.var_names[rng.choice(pool, labels.size, replace=False)])
        adata.var["random"] = adata.var["random"].astype("category")
        gcl.tl.enrich(adata, "random")
        n_named += gcl.get.clusters(adata, "random")["term"].count()
    assert n_named <= 2


def test_a_few_genes_or_one_family_give_a_lead_and_no_name(coding):
    few = ["HMGCR", "HMGCS1", "SQLE", "FDFT1", "DHCR7", "LSS", "MVK", "MVD", "FDPS", "IDI1", "CYP51A1", "NSDHL"]
    family = [f"RGPD{number}" for number in (1, 2, 3, 4, 5, 6, 8)]
    others = [gene for gene in coding[::40] if gene not in few + family]
    _, table = named(coding, {"diluted": few + others, "family": family})
    assert table["term"].isna().all()
    assert table["lead"].notna().all()
    assert "sterol" in named(coding, {"pure": few})[1].loc["pure", "term"].lower()


def test_plain_causes_are_named(coding):
    clusters = {
        "haemoglobin": ["HBA1", "HBA2", "HBB", "HBD", "HBG1"],
        "mitochondrial genome": ["MT-CO1", "MT-CO2", "MT-ND1", "MT-ND4", "MT-CYB", "MT-ATP6"],
        "ribosomal proteins": [f"RP{unit}{number}" for unit in "LS" for number in (3, 5, 6, 7, 8, 9)],
        "sex chromosomes": ["XIST", "DDX3Y", "RPS4Y1", "KDM5D", "UTY"],
    }
    assert named(coding, clusters)[1]["term"].tolist() == list(clusters)


def test_paralogues_with_one_orthologue_count_apart():
    genes = genes_of("mouse")
    prolactins = genes.loc[genes["human"] == "PRL", "symbol"].tolist()
    adata, _ = named(genes["symbol"], {"prolactins": prolactins}, gene_sets="go")
    assert gcl.get.enrichment(adata)["overlap"].iloc[0] == len(prolactins) > 20


@pytest.mark.parametrize("organism", ["rat", "zebrafish", "fly", "worm", "yeast"])
def test_other_organisms_reach_the_sets_through_orthologues(organism, caplog):
    genes = genes_of(organism).query("ids != ''")
    ids = genes["ids"].str.split("|").str[0]
    _, table = named(ids, {"synthetases": ids[genes["human"].str.fullmatch(r"[A-Z]ARS[12]")]})
    assert "tRNA" in table.loc["synthetases", "term"]
    assert f"through the {organism} genes' human orthologues" in caplog.text


def test_a_run_on_a_plant_says_which_file_to_fetch(caplog):
    names = [f"AT1G{number:05}" for number in range(60)]
    adata = AnnData(np.random.default_rng(0).normal(size=(12, 60)), var=pd.DataFrame(index=names))
    gcl.run(adata, resamples=0)
    assert "a GAF file" in caplog.text


def test_golubs_modules_are_kinds_of_cell_or_go_by_their_hubs(golub):
    table = gcl.get.clusters(golub, "gene_modules")
    assert list(table)[:3] == ["size", "name", "hub"]
    by_hub = table.set_index("hub")["name"]
    assert by_hub[["MAL", "SLC4A1"]].tolist() == ["T cells", "red blood cells"]
    assert by_hub["HLA-DMA"].count("HLA-D") == 3


def test_every_clustering_of_a_run_gets_terms_and_samples_their_markers(golub):
    assert len(gcl.get.enrichment(golub, "gene_clusters"))
    terms = gcl.get.clusters(golub, "sample_clusters")["term"]
    assert set(terms) == {"B cells", "T cells", "monocytes and macrophages"}


def test_the_table_of_terms_starts_with_the_name(golub):
    for key in ("gene_clusters", "gene_modules", "sample_clusters"):
        names = gcl.get.clusters(golub, key)["term"].dropna()
        firsts = gcl.get.enrichment(golub, key).groupby("cluster")["term"].first()
        assert firsts[names.index].tolist() == names.tolist()


def test_a_broad_module_is_not_named_by_its_faint_genes(golub):
    assert "axonogenesis" not in set(gcl.get.clusters(golub, "gene_modules")["term"])


def set_of(collection, term):
    return next(row[2:] for row in shipped(f"{collection}.gmt.xz") if term in row[:2])


def pattern_of(coding, strong, slight):
    """The row of a pattern in which these genes go up 16-fold, and those twofold."""
    names = list(dict.fromkeys([*strong, *slight, *coding]))
    changes = np.select([np.isin(names, strong), np.isin(names, slight)], [4, 1], 0)
    logs = np.random.default_rng(0).normal(8, 0.1, (8, len(names))) + np.outer(np.arange(8) >= 4, changes)
    sheet = pd.DataFrame({"treatment": np.repeat(["control", "treated"], 4)}).rename(index=str)
    adata = AnnData(logs, sheet, pd.DataFrame(index=names))
    gcl.tl.patterns(adata, min_fold=1.5)
    gcl.tl.enrich(adata, "patterns")
    return gcl.get.clusters(adata, "patterns").iloc[0]


def test_a_large_pattern_is_named_by_its_strongest_genes(coding):
    strong = set_of("hallmark", "HALLMARK_HYPOXIA")[:40]
    pattern = pattern_of(coding, strong, coding[::8])
    assert pattern["size"] > 2000
    assert pattern["term"] == "HALLMARK_HYPOXIA"
    assert set(pattern["strongest"].split(", ")) <= set(strong)


def test_a_cell_type_needs_its_markers_among_the_strongest_genes(coding):
    markers = set_of("cell_types", "T cells")[:60]
    others = [gene for gene in coding[::300] if gene not in markers]
    assert pattern_of(coding, markers, others)["term"] == "T cells"
    assert pattern_of(coding, others, markers)["term"] != "T cells"
