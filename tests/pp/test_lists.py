"""Lists of genes, and tables of transcripts, as other programs write them."""

import gzip

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import assert_equal, assert_refused, make_adata

import genecluster as gcl
from genecluster._store.steps import read_steps

IDS = [f"ENSG0000000000{i}" for i in range(5)]


@pytest.fixture
def adata():
    adata = make_adata(np.random.default_rng(0).normal(size=(4, 5)), var_names=[f"{name}.7" for name in IDS])
    adata.var["symbol"] = ["TP53", "MYC", None, "PER1", "PER1"]
    return adata


def screened(adata, genes, **options):
    gcl.pp.screen(adata, genes=genes, **options)
    return np.flatnonzero(adata.var["screened"]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "TP53\n{2}\n",
        "gene\r\ntp53\r\n{2}.1\r\n",
        "TP53, {2}",
        '"","x"\n"1","{0}"\n"2","{2}"\n',
        '"","baseMean","padj"\n"{0}",5,1e-9\n"{1}",5,0.4\n"{2}",5,0.01\n"{3}",0,NA\n',
        '"logFC" "FDR"\n"{0}" 1 0.001\n"{1}" 1 0.9\n"{2}" 1 0.05\n',
        "logFC;id;adj.P.Val\n1,5;{0};0,001\n2;{1};0,9\n1;{2};0,02\n",
    ],
)
def test_a_file_of_genes_or_of_results(adata, text, tmp_path):
    (tmp_path / "hits").write_text(text.format(*IDS))
    assert screened(adata, tmp_path / "hits") == [0, 2]


def test_lists_and_tables(adata):
    assert screened(adata, "PER1") == [3, 4]
    results = pd.DataFrame({"padj": [0.2, 0.001, np.nan]}, index=IDS[:3])
    assert screened(adata, results) == [1]
    assert screened(adata, results, max_p=None) == screened(adata, results.index) == [0, 1, 2]
    with pytest.warns(UserWarning, match="Of 3 listed genes, 2 could not be found: 'FOO', 'BAR'"):
        assert screened(adata, ["FOO", "MYC", "BAR"]) == [1]
    assert "of which 2 could not be found" in read_steps(adata)[-1].summary


@pytest.mark.slow
def test_symbols_find_human_ids_that_were_not_annotated():
    adata = gcl.datasets.airway()
    assert adata.var_names[screened(adata, ["FKBP5", "KLF15"])].tolist() == ["ENSG00000096060", "ENSG00000163884"]


def test_modules_are_sought_among_the_listed_genes():
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, genes=adata.var_names[:100])
    gcl.tl.modules(adata)
    assert adata.var["modules_order"].dropna().index.tolist() == adata.var_names[:100].tolist()


def test_a_useless_list_is_refused(adata):
    assert_refused(adata, ValueError, "No gene of the list .'FOO'", gcl.pp.screen, genes=["FOO"])
    assert_refused(adata, ValueError, "it is empty", gcl.pp.screen, genes=[])
    assert_refused(adata, FileNotFoundError, "no file", gcl.pp.screen, genes="hits.csv")
    assert_refused(adata, TypeError, "For a mask", gcl.pp.screen, genes=np.ones(5, dtype=bool))


def transcripts(convert=np.array, names=("ENST00001.1", "ENST00002.3", "ENST00003.1", "spike")):
    return make_adata(convert([[100.5, 7, 20.5, 1], [300, 0, 50, 2]]), var_names=names)


ROWS = [("ENST00001.2", "G1", "ALB"), ("ENST00002", "G2", "TTR"), ("ENST00003", "G1", "ALB"), ("ENST00009", "G3", "F2")]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("", "{0}\t{1}\t{2}"),
        ("TXNAME,GENEID,SYMBOL\n", "{0},{1},{2}"),
        ("", "{1}\t{2}\t{0}"),
        ("#!genome\n", '1\tx\ttranscript\t1\t9\t.\t+\t.\tgene_id "{1}"; transcript_id "{0}"; gene_name "{2}";'),
    ],
)
@pytest.mark.parametrize("convert", [np.array, sparse.csr_matrix])
def test_transcripts_are_summed(header, line, convert, tmp_path):
    (path := tmp_path / "table.gz").write_bytes(
        gzip.compress((header + "\n".join(line.format(*r) for r in ROWS)).encode())
    )
    adata = transcripts(convert)
    adata.layers["twice"] = 2 * adata.X
    gcl.pp.sum_transcripts(adata, path)
    assert adata.to_df().to_dict("list") == {"G1": [121, 350], "G2": [7, 0]}
    assert_equal(adata.layers["twice"], 2 * adata.X)
    assert adata.var.to_dict("list") == {"n_transcripts": [2, 1], "symbol": ["ALB", "TTR"]}
    assert "1 without a gene in the table" in read_steps(adata)[-1].summary


def test_gencodes_names_need_no_table():
    adata = transcripts(names=[f"{transcript}|{gene}|-|-|x|{symbol}|900|" for transcript, gene, symbol in ROWS])
    gcl.pp.sum_transcripts(adata)
    assert adata.var["symbol"].to_dict() == {"G1": "ALB", "G2": "TTR", "G3": "F2"}


def test_a_table_that_does_not_fit():
    adata = transcripts()
    function = gcl.pp.sum_transcripts
    assert_refused(adata, ValueError, "needs a column of transcripts", function, {"NM_1": "ALB"})
    assert_refused(adata, ValueError, "do not tell their genes", function)
    assert_refused(adata, ValueError, "several genes", function, pd.DataFrame([("spike", "a"), ("spike", "b")]))
    assert_refused(transcripts(np.log1p), ValueError, "Logs can't be summed", function, {"spike": "a"})
    with pytest.warns(UserWarning, match="lacks transcripts with 99%"):
        function(adata, {"spike": "a"})
