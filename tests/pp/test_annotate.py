"""`pp.annotate_genes`."""

import gzip
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from support import assert_refused, make_adata

import genecluster as gcl


def genes(names, **columns):
    adata = make_adata(np.ones((2, len(names))), var_names=names)
    adata.var = adata.var.assign(**columns)
    return adata


def symbols(adata, *arguments, **options):
    names = list(adata.var_names)
    gcl.pp.annotate_genes(adata, *arguments, **options)
    assert list(adata.var_names) == names
    return adata.var["symbol"].astype(object).fillna("").tolist()


@pytest.mark.parametrize(
    "expected",
    [
        {"ENSG00000141510": "TP53", "ENSG00000111640.15": "GAPDH", "ENSG00000182378.14_PAR_Y": "PLCXD1", "ERCC-1": ""},
        {"7157": "TP53", "2597": "GAPDH", "100287102": "DDX11L1"},
        {"TP53": "TP53", "MARCH7": "MARCHF7", "IL8": "CXCL8", "ACTB": "ACTB", "p40": ""},
        {"TP53|7157": "TP53", "NM_002046.7": "GAPDH", "M19507_at": "MPO"},
        {"ENSMUSG00000059552.13": "Trp53", "ENSMUSG00000029580": "Actb"},
        {"22059": "Trp53", "11461": "Actb"},
        {"Trp53": "Trp53", "Actb": "Actb", "Sept7": "Septin7", "Xist": "Xist"},
        {"MT-CO1": "MT-CO1", "MT.CO2": "MT-CO2", "ENSG00000198888": "MT-ND1", "HLA.A": "HLA-A", "SEPT2": "SEPTIN2"},
        {"CFAP90": "CFAP90", "ZNF475": "ZNF475", "TP53": "TP53"},
        {"ENSRNOG00000010756": "Tp53", "ENSRNOG00000004500": "Myc"},
        {"ENSDARG00000035559": "tp53", "ENSDARG00000037746": "actb1"},
        {"FBgn0003996": "w", "FBgn0036414": "nan"},
        {"WBGene00000898": "daf-2", "WBGene00006789": "unc-54"},
        {"YFL039C": "ACT1", "YAL040C": "CLN3"},
    ],
    ids=lambda expected: next(iter(expected)),
)
def test_the_shipped_tables_know(expected, caplog):
    assert symbols(genes(list(expected))) == list(expected.values())
    assert f"for {sum(map(bool, expected.values()))} of {len(expected)} genes" in caplog.text


@pytest.mark.parametrize(
    "names",
    [
        range(1, 60),
        range(1, 3000, 7),
        ["1000_at", "1001_at"],
        ["AT1G01010", "ACT2", "FLC", "PHYB", "CRY1", "LFY", "PIN1", "ARF7", "WRKY33", "RBCS1A"],
    ],
    ids=["row numbers", "filtered row numbers", "probes", "a plant"],
)
def test_other_ids_are_not_mistaken_for_human_ones(names):
    with pytest.warns(UserWarning, match="No symbols were found.*`table`"):
        gcl.pp.annotate_genes(adata := genes(list(map(str, names))))
    assert "symbol" not in adata.var


def test_dates_are_named_and_restored_where_they_have_one_reading(caplog):
    found = symbols(genes(["TP53", "ACTB", "GAPDH", "2-Sep", "Mar-07", "1-Mar"]))
    assert found[3:] == ["SEPTIN2", "MARCHF7", ""]
    assert "'2-Sep' is SEPTIN2" in caplog.text
    assert "'1-Mar' (MARCHF1 or MTARC1)" in caplog.text
    assert symbols(genes(["TP53", "ACTB", "MARCHF1", "1-Mar"]))[3] == "MTARC1"


def test_a_date_does_not_become_a_gene_that_the_table_has(caplog):
    assert symbols(genes(["TP53", "ACTB", "SEPTIN2", "2-Sep"]))[3] == ""
    assert "Restored" not in caplog.text


def test_symbols_that_two_organisms_share_leave_it_open(caplog):
    symbols(genes(["Actb", "Gapdh", "Myc"]))
    assert "don't tell the organism" in caplog.text
    caplog.clear()
    symbols(genes(["Actb", "Gapdh", "Myc"]), organism="rat")
    assert "rat genes" in caplog.text
    assert "don't tell" not in caplog.text


def test_the_flys_nan_survives_reading(tmp_path):
    names = ["nan", "w", "CG8539", "CG3301", "CG12171", "CG4653", "CG9673"]
    (tmp_path / "a.csv").write_text("gene,a,b,c\n" + "".join(f"{name},{i},7,{3 * i}\n" for i, name in enumerate(names)))
    assert symbols(gcl.read(tmp_path / "a.csv")) == names


def test_columns_help_and_the_users_symbols_stay():
    assert symbols(genes(["p1", "p2", "p3"], gene_name=["IL8", "TP53", "novel"])) == ["CXCL8", "TP53", "novel"]
    assert symbols(genes(["7157", "3576"], symbol=[None, "IL8"])) == ["TP53", "IL8"]
    assert symbols(genes(["1", "2"]), organism="human") == ["A1BG", "A2M"]


_FEATURE = "2L\tsource\t{}\t1\t9\t.\t+\t.\t{}\n"
TABLES = {
    "a.gtf": "#!genome\n"
    + _FEATURE.format("gene", 'gene_id "id00001.4"; gene_name "wg";')
    + _FEATURE.format("exon", 'gene_id "id2"; transcript_id "t2"; gene_name "hh";'),
    "a.gff3": "##gff-version 3\n"
    + _FEATURE.format("gene", "ID=gene:id00001;Name=wg;gene_id=id00001")
    + _FEATURE.format("gene", "ID=id2;Name=hh"),
    "GPL1.annot": "^Annotation\n#ID = probe\n!platform_table_begin\nID\tGene title\tGene symbol\n"
    'id00001\t"5 end\twg /// x\nid2\t\thh\nid3\t\t---\n!platform_table_end\n',
    "GPL2.txt": "#ID = \nID\tgene_assignment\n"
    "id00001\tNM_1 // wg // wingless /// NM_2 // x // y\nid2\tNM_3 // hh // z\n",
    "mart.csv": 'Gene description,Gene stable ID,Gene name\n"a, b",id00001,wg\nc,id2,hh\n',
    "from_r.txt": '"SYMBOL"\t"type"\n"id00001"\t"wg"\t"a"\n"id2"\t"hh"\t"b"\n',
    "bare.tsv": "id00001\twg\nid2\thh\n",
}


@pytest.mark.parametrize("name", TABLES)
def test_the_users_table_may_be(name, tmp_path):
    (tmp_path / f"{name}.gz").write_bytes(gzip.compress(TABLES[name].encode()))
    assert symbols(genes(["id2", "id00001.2", "id3"]), tmp_path / f"{name}.gz") == ["hh", "wg", ""]


def test_a_table_in_memory_may_have_ids_in_place_of_symbols():
    assert symbols(genes(["a", "b"]), {"b": "hh"}) == ["", "hh"]
    table = pd.DataFrame({"ENTREZ_GENE_ID": [7157.0, np.nan, 100287102.0], "note": list("xyz")}, index=list("abc"))
    assert symbols(genes(["a", "b"]), table) == ["TP53", ""]


def test_a_table_that_does_not_fit_is_refused(tmp_path):
    adata = genes(["a", "b"])
    call = gcl.pp.annotate_genes
    assert_refused(adata, ValueError, "ids like 'a', 'b'.*'id1'", call, {"id1": "wg"})
    assert_refused(adata, ValueError, "Name it 'symbol'", call, pd.DataFrame({"id": ["a"], "x": ["q"], "y": ["r"]}))
    assert_refused(adata, FileNotFoundError, "no gene table", call, tmp_path / "a.gtf")
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"a\twg\n" * 99)[:-9])
    assert_refused(adata, ValueError, "cut short", call, tmp_path / "a.gz")
    assert_refused(adata, ValueError, "'human', 'mouse'", call, organism="pig")


def test_golub_has_the_symbols_of_its_accessions_and_exports_use_them_once_asked(tmp_path):
    adata = gcl.datasets.golub()
    assert adata.var.loc[["M19507_at", "M84371_rna1_s_at", "M27891_at"], "symbol"].tolist() == ["MPO", "CD19", "CST3"]
    gcl.pp.annotate_genes(adata)
    gcl.tl.pam(adata, 2, axis="genes", mask_var=adata.var_names.str.startswith(("M195", "M278", "AFFX-HUMRGE")))
    gcl.write(adata, tmp_path / "a.gmt")
    assert {"MPO", "AFFX-HUMRGE/M10098_5_at"} <= set((tmp_path / "a.gmt").read_text().split())


def test_the_shipped_tables_are_small():
    assert sum(len(path.read_bytes()) for path in (files("genecluster._genes") / "tables").iterdir()) < 8e6
