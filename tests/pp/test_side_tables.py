"""The small tables that come with a matrix: transcripts, hits, symbols and terms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from saving import WAYS, saved
from support import assert_refused, make_adata

import genecluster as gcl
from genecluster._genes.gene_sets import load_gene_sets
from genecluster._genes.ontology import ontology

TABLES = Path(__file__).parents[1] / "inputs" / "side-tables"
GENES = ["Zab1", "Qor2", "Vex3", "Lum4", "Tir5", "Wok6"]
PLANT = ["AT9G00010.1", "AT9G00010.2", "AT9G00020.1"]


def with_genes(names):
    return make_adata(np.outer([100, 300, 200], 10.0 ** np.arange(len(names))), var_names=names)


def written(text, folder, name="table"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def summed(names, table):
    """For each gene, a digit 1 for each of its transcripts."""
    gcl.pp.sum_transcripts(adata := with_genes(names), table)
    return (adata.to_df().iloc[0] / 100).to_dict()


def hits(source, names=GENES, **options):
    gcl.pp.screen(adata := with_genes(names), genes=source, **options)
    return list(adata.var_names[adata.var["screened"]])


def symbols(names, table):
    gcl.pp.annotate_genes(adata := with_genes(names), table)
    return adata.var["symbol"].astype(object).fillna("").tolist()


def sets_of(source, names=GENES):
    sets = load_gene_sets(source, names)
    return {term: {sets.genes[i] for i in sets.members[[row]].indices} for row, term in enumerate(sets.terms)}


@pytest.mark.parametrize(
    ("name", "transcripts", "expected"),
    [
        ("biotype_second.tsv", ["ZT001", "ZT002", "ZT003"], {"ZG1": 11, "ZG2": 100}),
        ("isoform_numbers.tsv", PLANT, {"AT9G00010": 11, "AT9G00020": 100}),
        ("no_names.gtf", PLANT, {"AT9G00010": 11, "AT9G00020": 100}),
        ("same_ids.tsv", ["YZL001C", "YZL002W", "YZL003W"], {"YZL001C": 1, "YZL002W": 10, "YZL003W": 100}),
    ],
)
def test_listed_tables_of_transcripts(name, transcripts, expected):
    assert summed(transcripts, TABLES / f"tx2gene_{name}") == expected


FEATURE = "1\tsrc\t{}\t1\t90\t.\t+\t.\t{}\n"
PAIRS = [("T00001", "G00001", "ALB"), ("T00002", "G00001", "ALB"), ("T00003", "G00002", "")]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        (
            "Gene stable ID,Gene stable ID version,Transcript stable ID,Transcript stable ID version,Gene name\n",
            "{1},{1}.4,{0},{0}.2,{2}\n",
        ),
        ("Gene name\ttx_name\ttx_id\tgene_id\n", "{2}\t{0}\t{0}\t{1}\n"),
        ("", "{0}\tprotein_coding\t{0}.2\t{1}\t{2}\n"),
        ("Made on Monday\n\ntranscript,gene,symbol\n", "{0},{1},{2}\n"),
        (
            "##gff-version 3\n",
            FEATURE.format("gene", "ID=gene:{1};Name={2};gene_id={1}")
            + FEATURE.format("mRNA", "ID=transcript:{0};Parent=gene:{1};Name=X-201;transcript_id={0}")
            + FEATURE.format("exon", "Parent=transcript:{0};Name=E1"),
        ),
        (
            "",
            FEATURE.format("mRNA", "ID=rna-{0}.2;Parent=gene-{1}")
            + FEATURE.format("gene", "ID=gene-{1};symbol={2}")
            + FEATURE.format("CDS", "ID=cds-1;Parent=rna-{0}.2"),
        ),
    ],
    ids=["BioMart", "ensembldb", "no header", "title", "Ensembl's GFF3", "NCBI's GFF3"],
)
def test_transcripts_go_by_headings_and_fields(header, line, tmp_path):
    adata = with_genes([f"{name}.2" for name, _, _ in PAIRS])
    gcl.pp.sum_transcripts(adata, written(header + "".join(line.format(*pair) for pair in PAIRS), tmp_path))
    assert adata.to_df().iloc[0].to_dict() == {"G00001": 1100, "G00002": 10_000}
    assert adata.var["symbol"].astype(object).fillna("").tolist() == ["ALB", ""]


def test_an_isoform_keeps_its_own_gene_and_an_unnamed_gene_stays():
    assert summed(PLANT, dict(zip(PLANT, ["a", "b", None], strict=True))) == {"a": 1, "b": 10, PLANT[2]: 100}


def test_kinds_are_never_taken_for_genes():
    names = [f"t{i}" for i in range(100)]
    table = pd.DataFrame({"a": names, "b": ["one kind", "another"] * 50})
    assert_refused(with_genes(names), ValueError, "Head the genes' column", gcl.pp.sum_transcripts, table)


@pytest.mark.parametrize("name", ["other_heading.csv", "title_row.csv"])
def test_listed_tables_of_hits(name):
    assert hits(TABLES / f"hits_{name}") == ["Zab1", "Qor2"]


def test_a_windows_list():
    assert hits(TABLES / "hits_windows.txt", ["Zab1", "Gène7", "Vex3"]) == ["Zab1", "Gène7"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((name, "0.01 0.9") for name in ("p.adjust", "Adjusted P-value", "q", "pvalue_BH", "adj.P.Val", "KO_padj")),
        ("-log10(FDR)", "2 0.04"),
        ("FDR", "<0.001 >0.05"),
        ("FDR", "1% 90%"),
    ],
)
def test_adjusted_p_values_go_by_many_names(heading, cells, tmp_path):
    hit, other = cells.split()
    text = f"Gene\tp\t{heading}\nZab1\t0.001\t{hit}\nQor2\t0.001\t{other}\n"
    assert hits(written(text, tmp_path)) == ["Zab1"]


def test_statistics_are_never_taken_for_a_plain_list(tmp_path):
    texts = (
        "gene,pvalue\nZab1,0.01\nQor2,0.9\n",
        "gene;Wert\nZab1;1,5\nQor2;0,1\n",
        "gene,hit\nZab1,TRUE\nQor2,FALSE\n",
    )
    for path in (TABLES / "hits_no_header.tabular", *(written(text, tmp_path, str(len(text))) for text in texts)):
        assert_refused(with_genes(GENES), ValueError, "Head that column 'padj'.*max_p=None", gcl.pp.screen, genes=path)
        assert hits(path, max_p=None)[:2] == ["Zab1", "Qor2"]


@pytest.mark.parametrize(
    ("names", "text"),
    [
        (["TP53", "MYC", "ACTB"], "ENSG00000141510.3\nENSG00000136997\n"),
        (["ENSG00000141510", "ENSG00000136997", "ENSG00000075624"], "entrez,padj\n7157,0.01\n4609,0.01\n60,0.9\n"),
        (["TP53|7157", "MYC|4609", "ACTB|60"], "TP53|7157\nMYC|4609\n"),
        (["P1;P2", "P3", "P4"], "P2\nP3\n"),
        (["Zab1", "Qor2", "Vex3"], "My hits of March\nZab1\nQor2\n"),
        (["Zab1", "Qor2", "Vex3"], "up,down\nZab1,Qor2\n"),
        (["AT9G00010.1", "AT9G00020.1", "AT9G00010.2"], "AT9G00010.1\nAT9G00020\n"),
    ],
)
def test_a_list_may_have_other_ids_and_shapes(names, text, tmp_path, recwarn):
    assert hits(written(text, tmp_path), names) == names[:2]


@pytest.mark.parametrize(
    ("name", "ids", "expected"),
    [
        ("plant.gff3", ["AT9G00010", "AT9G00020"], ["ZAB1", "QOR2"]),
        ("worm.gff3", ["WBGene99000001", "WBGene99000002"], ["zab-1", "qor-2"]),
        ("bacterium.gff3", ["z0001", "z0002"], ["zabA", "qorB"]),
        ("bacterium.gff3", ["990001", "990002"], ["zabA", "qorB"]),
        ("platform.txt", [f"900{i}_at" for i in range(1, 6)], ["DDR1", "RFC2", "", "", ""]),
    ],
)
def test_listed_tables_of_symbols(name, ids, expected):
    assert symbols(ids, TABLES / f"symbols_{name}") == expected


def test_symbols_go_by_exact_ids_and_are_no_other_ids(tmp_path):
    assert symbols(PLANT, {PLANT[0]: "a", PLANT[1]: "b", "AT9G00020.7": "c"}) == ["a", "b", "c"]
    table = written("Gene stable ID,Gene stable ID version,Transcript stable ID\nG00001,G00001.2,T1\n", tmp_path)
    assert_refused(with_genes(["G00001"]), ValueError, "Name it 'symbol'", gcl.pp.annotate_genes, table)


def assert_names_the_clusters(source):
    adata = with_genes([*GENES, *(f"other{i}" for i in range(60))])
    adata.var["own"] = ["a"] * 3 + ["b"] * 3 + ["c"] * 60
    gcl.tl.enrich(adata, "own", source)
    best = gcl.get.enrichment(adata).groupby("cluster", observed=True).first()
    assert best.loc[["a", "b"], ["term", "genes"]].to_numpy().tolist() == [
        ["translation", "Qor2, Vex3, Zab1"],
        ["cell cycle", "Lum4, Tir5, Wok6"],
    ]


@pytest.mark.parametrize("path", sorted(TABLES.glob("terms*")), ids=lambda path: path.name)
@pytest.mark.slow
def test_listed_tables_of_terms(path):
    assert_names_the_clusters(path)
    assert sets_of(path)["translation"] == set(GENES[:3])


def each_gene(line, header=""):
    terms = [("GO:0006412", "translation", "map1")] * 3 + [("GO:0007049", "cell cycle", "map2")] * 3
    return header + "".join(line.format(gene, *term) for gene, term in zip(GENES, terms, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        each_gene("{0},{2}\n"),
        each_gene("{3}\t{0}\t{2}\n"),
        each_gene("{0},{1};GO:0008150\n"),
        each_gene("{0}\tGO:0008150\t{1}\n"),
        each_gene("{0}.t1\t90\tPfam\tA domain\t{1}(InterPro)|GO:0008150\n"),
        each_gene("ID{0}\t{0}\t{1}\t{2}\n", "Gene stable ID\tGene name\tGO term accession\tGO term name\n"),
        each_gene("Z\tZ:{0}\tx{0}\t\t{1}\tREF:1\tIEA\t\tP\t\ty|{0}\tgene\ttaxon:1\t20200101\tZ\n"),
        "translation\tZab1, Qor2, Vex3\ncell cycle\tLum4, Tir5, Wok6\n",
        "translation,cell cycle\nZab1,Lum4\nQor2,Tir5\nVex3,Wok6\n",
        "GO:0006412\tna\tZab1\tQor2\tVex3\nGO:0007049\tna\tLum4\tTir5\tWok6\n",
    ],
    ids=["gene first", "ids", "mixed", "WEGO", "InterPro", "BioMart", "synonyms", "lists", "GMX", "GMT of GO"],
)
def test_other_tables_of_terms(text, tmp_path):
    assert_names_the_clusters(written(text, tmp_path))


def test_go_terms_hold_the_genes_of_the_terms_below():
    found = sets_of(TABLES / "terms_two_columns.csv")
    assert (found["gene expression"], found["cellular process"]) == (set(GENES[:3]), set(GENES))


@pytest.mark.slow
def test_the_ancestors_are_those_of_bioconductors_gene_sets():
    shipped = load_gene_sets("go")
    rows = {term: set(shipped.members[[row]].indices) for row, term in enumerate(shipped.ids)}
    pairs = [(term, above) for term in shipped.ids[::20] for above in ontology().lineage(term)]
    assert len(pairs) > 5 * len(shipped.ids[::20])
    assert [pair for pair in pairs if not rows[pair[0]] <= rows[pair[1]]] == []


@pytest.mark.parametrize("way", WAYS)
def test_side_tables_as_people_save_them(way, tmp_path):
    def save(*rows):
        return saved(rows, way, tmp_path)

    names = ["Gène7", "Qor2", "Vex3"]
    assert hits(save(["Gène7"], ["Qor2"]), names) == names[:2]
    results = [["Treated against control"], [], ["gene", "padj"], ["Gène7", 1e-5], ["Qor2", 0.9], ["Vex3", "NA"]]
    assert hits(save(*results), names) == ["Gène7"]
    assert summed(["t1", "t2"], save(["tx_id", "gene_id"], ["t1", "Gène7"], ["t2", "Gène7"])) == {"Gène7": 11}
    assert symbols(["7", "8"], save(["id", "symbol"], [7, "Gène7"], [8, "Qor2"])) == names[:2]
    expected = {"début": set(names[:2]), "end": {"Vex3"}}
    assert sets_of(save(["term", "gene"], ["début", "Gène7"], ["début", "Qor2"], ["end", "Vex3"]), names) == expected
    assert sets_of(save(["début", "na", "Gène7", "Qor2"], ["end", "na", "Vex3"]), names) == expected
