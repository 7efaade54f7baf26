"""A random table, written in a random dialect, reads back the same."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import openpyxl
import pytest

import genecluster as gcl
from genecluster.io._readers.formats import delimited

ODD_GENES = ["NA", "nan", "null", "007", "1e5", "HLA-A", "5' cap", "a,b", "a;b", 'the "x" gene', "Gène", "TRUE", "C4#2"]
SAMPLE_STYLES = ["S{}", "0{}05", "{}", "day {}", "Müller-{}", "T{},x", "{}.5"]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_table(rng):
    n_genes = rng.integers(4, 40)
    n_samples = rng.integers(2, 12)
    genes = [f"G{i}" for i in range(n_genes)]
    for name, at in zip(rng.permutation(ODD_GENES)[:3], rng.permutation(n_genes), strict=False):
        genes[at] = str(name)
    genes = pick(rng, genes, genes, [str(5000 + 7 * i) for i in range(n_genes)])
    style = pick(rng, *SAMPLE_STYLES)
    digits = pick(rng, 0, 1, 2, 5)
    values = pick(rng, rng.normal(0, 3, (n_genes, n_samples)), rng.lognormal(6, 3, (n_genes, n_samples))).round(digits)
    values[rng.random(values.shape) < pick(rng, 0, 0.1)] = np.nan
    return genes, [style.format(i + 1) for i in range(n_samples)], values, digits


def dress(rng, genes, samples, cells):
    """Rows of cells, with the columns that people add."""
    rows = [[pick(rng, "gene", "Gene ID", "ID_REF", "SYMBOL"), *samples]]
    rows += [[gene, *row] for gene, row in zip(genes, cells, strict=True)]
    if rng.random() < 0.3:
        at = pick(rng, 1, len(rows[0]))
        for i, row in enumerate(rows):
            row[at:at] = [f"kinase, type {i}; putative", 900 + i] if i else ["Description", "Length"]
    if rng.random() < 0.2:
        rows = [[i or pick(rng, "", "No."), *row] for i, row in enumerate(rows)]
    return rows


def surround(rng, rows):
    if rng.random() < 0.3:
        rows.insert(rng.integers(2, len(rows)), [])
    above = pick(rng, [], [], [["Table S1. Expression values"], []], [["# made by a pipeline"]])
    return above + rows + pick(rng, [], [], [[], ["* Values are normalized"]], [["Source: our lab"]], [[], []])


def assert_reads_back(path, genes, samples, values, **options):
    adata = gcl.read(path, **options)
    assert list(adata.var_names) == genes
    assert list(adata.obs_names) == samples
    np.testing.assert_allclose(adata.X, values.T, rtol=1e-14)


@pytest.mark.parametrize("seed", range(300))
@pytest.mark.slow
def test_text(seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", pick(rng, 100, 10_000))
    genes, samples, values, digits = random_table(rng)
    sep = pick(rng, *",\t;| ")
    decimal = pick(rng, *"..,")
    thousands = pick(rng, "", "", "", "\u00a0", "'", *({".": ",", ",": "."}[decimal] if digits else ""))
    blank = pick(rng, "NA", "NaN", "null", "#N/A", *([] if sep == " " else [""]))
    marks = str.maketrans({",": thousands, ".": decimal})
    cells = [[blank if np.isnan(x) else f"{x:,.{digits}f}".translate(marks) for x in row] for row in values]
    rows = dress(rng, genes, samples, cells)
    if sep != " ":
        width = len(rows[0]) + pick(rng, 0, 0, 1, 3)
        rows = surround(rng, [row + [""] * (width - len(row)) for row in rows])
        if rng.random() < 0.5:  # as spreadsheets pad
            rows = [row + [""] * (width - len(row)) for row in rows]
    elif rows[0][0] == "":
        del rows[0][0]
    text = io.StringIO()
    quoting = pick(rng, csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    ending = pick(rng, "\n", "\r\n", "\r")
    csv.writer(text, delimiter=sep, quoting=quoting, lineterminator=ending).writerows(rows)
    encoding = pick(rng, "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    data = text.getvalue().encode(encoding)
    (tmp_path / "table").write_bytes(pick(rng, bytes, bytes, gzip.compress, bz2.compress, lzma.compress)(data))
    options = {"encoding": encoding} if encoding == "utf-16-be" else {}  # it has no mark
    assert_reads_back(tmp_path / "table", genes, samples, values, **options)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_excel(seed, tmp_path):
    rng = np.random.default_rng(seed)
    genes, samples, values, _ = random_table(rng)
    book = openpyxl.Workbook()
    cells = [[None if np.isnan(x) else x for x in row] for row in values.tolist()]
    for row in surround(rng, dress(rng, genes, samples, cells)):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    assert_reads_back(tmp_path / "table.xlsx", genes, samples, values)


@pytest.mark.parametrize("seed", range(25))
def test_samples_in_rows(seed, tmp_path):
    genes, samples, values, _ = random_table(np.random.default_rng(seed))
    rows = [["sample", "group", *genes], *([name, "B", *row] for name, row in zip(samples, values.T, strict=True))]
    with (tmp_path / "table.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    assert_reads_back(tmp_path / "table.csv", genes, samples, values, samples_in_rows=True)


@pytest.mark.parametrize(
    "text",
    [
        "gene    a    b\n  x   1.0    2\n  y     3    4\n",
        "sep=;\ngene;a;b\nx;1;2\ny;3;4\n",
        "#gene\ta\tb\nx\t1\t2\n# a remark\ny\t3\t4\n",
        "gene,a,b\nx,1,2\ngene,a,b\ny,3,4\nTotal,4,6\n",
        "a,b,gene\n1,2,x\n3,4,y\n",
        "a,b,\n1,2,x\n3,4,y\n",
        "gene,a,b\n,-,-\nday,0,7\nx,1,2\ny,3,4\n",
        ",,,\n,gene,a,b\n,x,1,2\n,y,3,4\n",
        'gene,note,a,b\nx,"two\nlines",1,2\ny,5" end,3,4\n',
        '"note" "a" "b"\n"x" "a \\"b\\" c" 1 2\n"y" "d" 3 4\n',
        'gene,="a",="b"\n="x",1,2\n="y",3,4\n',
        "gene, a, b\nx, 1e0, +2\ny, 3 , 4\n",
        "gene,a,b\n,-,-\nx,1,2\ny,3,4\n__no_feature,9,9\n",
        "Exported by Ann, March 2020, v2\n\ngene,a,b\nx,1,2\ny,3,4\n",
        "Date:,2020\nRun:,7\ngene,a,b\nx,1,2\ny,3,4\n",
    ],
)
def test_odd_layouts(text, tmp_path):
    (tmp_path / "table").write_text(text)
    assert_reads_back(tmp_path / "table", ["x", "y"], ["a", "b"], np.array([[1, 2], [3, 4]]))


@pytest.mark.parametrize("head", ["group,B,B,T\ngene,a,b,c\n", "gene,a,b,c\ngroup,B,B,T\n", ",a,b,c\ngroup,B,B,T\n"])
def test_a_second_header_row_describes_the_samples(head, tmp_path):
    (tmp_path / "table").write_text(head + "x,1,2,3\ny,4,5,6\n")
    assert gcl.read(tmp_path / "table").obs.to_dict() == {"group": {"a": "B", "b": "B", "c": "T"}}


def test_a_last_gene_without_values_is_no_footnote(tmp_path):
    (tmp_path / "table").write_text("gene,a,b\nx,1,2\ny,,\nz z,NA,NA\n")
    assert list(gcl.read(tmp_path / "table").var_names) == ["x", "y", "z z"]


def test_text_between_samples_gets_a_warning(tmp_path):
    (tmp_path / "table").write_text("gene,a,call,b\nx,1,P,2\ny,3,A,4\n")
    with pytest.warns(UserWarning, match="'call' stands between"):
        assert_reads_back(tmp_path / "table", ["x", "y"], ["a", "b"], np.array([[1, 2], [3, 4]]))


@pytest.mark.parametrize("line", ["x,1,2,3,4,5", "x,1,2,3,4,5,6,7", "x,1,2,12O4,4,5,6", '"x,1,2,3,4,5,6'])
def test_a_fault_is_found_in_any_piece_of_a_large_table(line, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 40)
    rows = ["gene,a,b,c,d,e,f", *(f"{i:05d},1.5,2,3,4,5,{i}" for i in range(100))]
    (path := tmp_path / "table").write_text("\n".join(rows))
    adata = gcl.read(path)
    assert (list(adata.var_names), list(adata.X[5])) == ([f"{i:05d}" for i in range(100)], list(range(100)))
    path.write_text("\n".join([*rows[:50], line, *rows[50:]]))
    with pytest.raises(ValueError, match="line 51"):
        gcl.read(path)
