"""`gcl.write` to tables, gene sets and the formats of GSEA and TreeView."""

import csv
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster.hierarchy import average, cophenet
from scipy.spatial.distance import pdist, squareform
from support import assert_refused, make_adata, same_partition

import genecluster as gcl
from genecluster._advice import addressing
from genecluster._core.choices import METHODS
from genecluster.cli._console import CommandAudience
from genecluster.io._writers import excel

LOOKALIKES = ["=SUM(A1)", "SEPT2", "01005", "1E5", "+Dox", "@home", "NA", "#REF!", "β-actin", 'a,"b', "TRUE"]
BREAKERS = ["tab\there", "two\nlines", "cr\rlf", "nul\x00bell\x07", '"open', "sep\u2028arator"]


def blocks(names=()):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(12, 30)) + 4 * (np.arange(12)[:, None] % 3 == np.arange(30) % 3)
    adata = make_adata(values, var_names=[*names, *(f"g{i}" for i in range(len(names), 30))])
    adata.obs["group"] = ["T cell", "B cell", "NK"] * 4
    adata.var["symbol"] = [f"SYM{i}" for i in range(30)]
    return adata


def clustered(names=(), method="pam"):
    adata = blocks(names)
    getattr(gcl.tl, method)(adata, k=3)
    getattr(gcl.tl, method)(adata, k=3, axis="genes")
    return adata


def rows_of(path):
    return [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_every_method_exports_its_labels_to_every_format(method, tmp_path):
    adata = clustered(method=method)
    for name in ("a.xlsx", "a.gmt", "a.gct", "a.cls", "a.cdt"):
        gcl.write(adata, tmp_path / name)
    gcl.write(adata, tmp_path / "a.tsv", method)
    samples = adata.obs[method]
    genes = adata.var[f"{method}_genes"]
    sheet = pd.read_excel(
        tmp_path / "a.xlsx", f"{method}_genes members", index_col=0, dtype={"cluster": str}, engine="openpyxl"
    )
    assert sheet["cluster"].to_dict() == genes.to_dict()
    assert pd.read_csv(tmp_path / "a.tsv", sep="\t", index_col=0, dtype=str)["cluster"].to_dict() == samples.to_dict()
    assert {gene: row[0][-1] for row in rows_of(tmp_path / "a.gmt") for gene in row[2:]} == genes.to_dict()
    assert gcl.read(tmp_path / "a.gct").obs["class"].tolist() == [f"{method}_{label}" for label in samples]
    back = gcl.read(tmp_path / "a.cdt")[adata.obs_names, adata.var_names]
    assert_allclose(back.X, adata.X, rtol=1e-12)
    assert same_partition(back.obs[method], samples)
    assert same_partition(back.var[f"{method}_genes"], genes)
    assert (tmp_path / "a.gtr").exists() == (method in ("hopach", "agnes", "diana"))


def test_the_workbook_has_every_table_and_keeps_names_as_text(tmp_path):
    adata = clustered(LOOKALIKES + BREAKERS)
    gcl.tl.pam(adata, k="silhouette")
    gcl.tl.compare(adata, "pam")
    gcl.write(adata, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    tables = ["members", "clusters", "k_scores", "comparison", "markers"]
    assert book.sheetnames == [
        *(f"pam {name}" for name in tables),
        "pam_genes members",
        "pam_genes clusters",
        "parameters",
    ]
    cells = book["pam_genes members"]["A"]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert {*LOOKALIKES, "tab\there", "two\nlines", "nul bell "} <= {cell.value for cell in cells}
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    members = pd.read_excel(tmp_path / "a.xlsx", "pam members", index_col=0, engine="openpyxl").loc[adata.obs_names]
    assert_allclose(members["silhouette"], adata.obs["pam_silhouette"])
    assert members["group"].tolist() == adata.obs["group"].tolist()
    assert ("pam", "tl.pam", "k", "silhouette") in book["parameters"].values


def test_sheet_titles_obey_excel_whatever_the_keys(tmp_path):
    adata = blocks()
    keys = ["a:b[1]" + "x" * 40 + ending for ending in "aAb"]
    for key in keys:
        gcl.tl.pam(adata, k=2, key_added=key)
    gcl.write(adata, tmp_path / "a.xlsx", keys[:2])
    titles = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert len({title.lower() for title in titles}) == 5
    assert max(map(len, titles)) <= 31


@pytest.mark.parametrize(("name", "sep"), [("a.csv", ","), ("a.TSV", "\t")])
def test_text_tables_guard_formulas_and_keep_the_rest(name, sep, tmp_path):
    names = [*LOOKALIKES, *BREAKERS[:3], '"open', "---", "-1.5"]
    adata = clustered(names)

    def written(**options):
        gcl.write(adata, tmp_path / name, "pam_genes", **options)
        with (tmp_path / name).open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.reader(file, delimiter=sep))
        assert (len(rows), len(set(map(len, rows)))) == (31, 1)
        return {row[0] for row in rows[1:]}

    assert written(spreadsheet=False) == set(adata.var_names)
    with pytest.warns(UserWarning, match="as a formula"):
        assert written() - set(adata.var_names) == {"'=SUM(A1)", "'+Dox", "'@home"}
    assert {'="SEPT2"', '="01005"', '="=SUM(A1)"', '="a,""b"'} <= written(spreadsheet=True)


def test_the_warning_of_formulas_names_only_cells_that_were_written(tmp_path):
    adata = clustered()
    adata.obs["dose"] = pd.Categorical(["+Dox", "none", None] * 4, categories=["=unused", "+Dox", "none"])
    with pytest.warns(UserWarning, match=r"would run '\+Dox' as a formula"):
        gcl.write(adata, tmp_path / "a.csv", "pam", annotate="dose")
    assert set(pd.read_csv(tmp_path / "a.csv", keep_default_na=False)["dose"]) == {"'+Dox", "none", ""}


@pytest.mark.parametrize("extension", ["cdt", "gct", "gmt"])
def test_no_cell_for_treeview_or_gsea_is_a_formula(extension, tmp_path):
    adata = clustered(["=1+1", "-1.5"])
    path = tmp_path / f"a.{extension}"
    adata.obs_names = ["@home", *adata.obs_names[1:]]
    adata.obs["=title"] = ["+Dox", "-Dox"] * 6
    adata.var["=title"] = "=A1"
    adata.var["symbol"] = ["=B2", *adata.var["symbol"][1:]]

    def cells():
        return [cell for row in rows_of(path) for cell in row]

    gcl.write(adata, path, spreadsheet=False)
    plain = cells()
    formulas = {"=1+1", "@home", "=title", "+Dox", "-Dox", "=A1", "=B2"}
    with pytest.warns(UserWarning, match="as a formula.*`spreadsheet=False`"):
        gcl.write(adata, path)
    assert "=1+1" in plain
    assert cells() == [f"'{cell}" if cell in formulas else cell for cell in plain]
    assert_refused(adata, ValueError, "would spoil", gcl.write, path, spreadsheet=True)


def test_the_command_is_not_advised_an_option_that_it_lacks(tmp_path):
    with addressing(CommandAudience()), pytest.warns(UserWarning, match=r"\(.xlsx\) keeps them as they are.$"):
        gcl.write(clustered(["=1+1"]), tmp_path / "a.csv", "pam_genes")


def test_an_annotation_may_share_a_name_with_a_column_of_the_table(tmp_path):
    adata = clustered()
    adata.obs["sample"] = "mine"
    adata.obs["silhouette"] = 7
    gcl.write(adata, tmp_path / "a.csv", "pam", annotate=["sample", "silhouette"])
    table = pd.read_csv(tmp_path / "a.csv")
    assert set(table["sample"]) == set(adata.obs_names)
    assert set(table["sample_annotation"]) == {"mine"}


def test_gene_sets_by_symbol(tmp_path):
    adata = clustered()
    adata.var["symbol"] = ["A /// B", None, "---", "A", *adata.var["symbol"][4:]]
    with pytest.warns(UserWarning, match="leave out 2 genes"):
        gcl.write(adata, tmp_path / "a.gmt", gene_symbols="symbol")
    symbols = [symbol for row in rows_of(tmp_path / "a.gmt") for symbol in row[2:]]
    assert sorted(symbols) == sorted(["A", "B", *adata.var["symbol"][4:]])


def test_biclusters_export(tmp_path):
    adata = blocks()
    gcl.tl.bicluster(adata, k=2, n_init=20)
    for name in ("a.gmt", "a.csv", "a.xlsx"):
        gcl.write(adata, tmp_path / name)
    genes = set(adata.var_names[adata.varm["bicluster"]["0"]])
    assert set(rows_of(tmp_path / "a.gmt")[0][2:]) == genes
    table = pd.read_csv(tmp_path / "a.csv").query("bicluster == 0")
    assert set(table["name"]) == genes | set(adata.obs_names[adata.obsm["bicluster"]["0"]])


@pytest.mark.parametrize("extension", ["gct", "cdt"])
@pytest.mark.parametrize("container", [np.array, np.float32, sparse.csc_matrix])
def test_values_and_names_read_back(extension, container, tmp_path):
    adata = blocks(LOOKALIKES)
    adata.obs_names = [*LOOKALIKES, "last"]
    adata.X[3, 4] = adata.X[11, 29] = expected = np.nan
    expected = adata.X.copy()
    adata.X = container(adata.X)
    gcl.write(adata, tmp_path / f"a.{extension}", spreadsheet=False)
    back = gcl.read(tmp_path / f"a.{extension}")
    assert (list(back.obs_names), list(back.var_names)) == (list(adata.obs_names), list(adata.var_names))
    assert_allclose(back.X, expected, rtol=1e-6 if container is np.float32 else 1e-12)
    assert back.var.iloc[:, 0].tolist() == adata.var["symbol"].tolist()


@pytest.mark.parametrize("extension", ["gct", "cdt", "gmt"])
def test_control_characters_never_shift_a_cell(extension, tmp_path):
    adata = clustered(BREAKERS)
    path = tmp_path / f"a.{extension}"
    adata.var["symbol"] = adata.var_names[::-1]
    adata.obs["odd\tname"] = BREAKERS * 2
    with pytest.warns(UserWarning, match="were changed"):
        gcl.write(adata, path)
    if extension == "gmt":
        assert [len(row) for row in rows_of(path)] == [12, 12, 12]
    else:
        back = gcl.read(path)
        assert back.shape == adata.shape
        assert_allclose(back[adata.obs_names, "two lines"].X.ravel(), adata.X[:, 1])


def test_cls_numbers_its_classes_in_order_of_appearance(tmp_path):
    adata = blocks()
    gcl.write(adata, tmp_path / "a.cls", "group")
    assert (tmp_path / "a.cls").read_text() == "12 3 1\n# T_cell B_cell NK\n0 1 2 0 1 2 0 1 2 0 1 2\n"
    adata.obs["age"] = np.arange(12) + 0.5
    gcl.write(adata, tmp_path / "a.cls", "age")
    gcl.write(adata, tmp_path / "a.gct")
    assert_array_equal(gcl.read(tmp_path / "a.gct").obs["age"], adata.obs["age"])


def test_gct_and_cls_match_when_some_samples_have_no_label(tmp_path):
    adata = blocks()
    gcl.tl.pam(adata, k=3, mask_obs=np.arange(12) > 1)
    with pytest.warns(UserWarning, match="leaves out 2 samples"):
        gcl.write(adata, tmp_path / "a.cls")
    gcl.write(adata, tmp_path / "a.gct", "pam")
    assert gcl.read(tmp_path / "a.gct").obs["class"].str[-1].to_dict() == adata.obs["pam"].dropna().to_dict()


@pytest.mark.parametrize("method", ["agnes", "diana", "hopach"])
def test_tree_files_join_neighbours_in_the_order_of_the_cdt(method, tmp_path):
    adata = clustered(method=method)[::-1, ::-1].copy()
    gcl.write(adata, tmp_path / "a.cdt")
    rows = rows_of(tmp_path / "a.cdt")
    for extension, leaves in (("gtr", [row[0] for row in rows[-30:]]), ("atr", rows[1][-12:])):
        below = {leaf: [leaf] for leaf in leaves}
        levels = dict.fromkeys(leaves, 1.0)
        for node, left, right, similarity in rows_of(tmp_path / f"a.{extension}"):
            below[node], levels[node] = below.pop(left) + below.pop(right), float(similarity)
            assert -1 <= levels[node] <= min(levels[left], levels[right])
        assert list(below.values()) == [leaves]


def test_tree_similarities_are_the_correlations_of_scipys_tree(tmp_path):
    adata = clustered(method="agnes")
    gcl.write(adata, tmp_path / "a.cdt", center=True)
    expected = 1 - squareform(cophenet(average(pdist(adata.X.T, "correlation"))))
    gene_at = {row[0]: adata.var_names.get_loc(row[1]) for row in rows_of(tmp_path / "a.cdt")[-30:]}
    for node, left, right, similarity in rows_of(tmp_path / "a.gtr"):
        assert float(similarity) == pytest.approx(expected[gene_at[left], gene_at[right]], abs=1e-6)
        gene_at[node] = gene_at[left]
    assert_allclose(gcl.read(tmp_path / "a.cdt").X.mean(axis=0), 0, atol=1e-12)
    with pytest.warns(UserWarning, match="tree is left out"):
        gcl.write(adata[:, :20], tmp_path / "b.cdt")
    assert rows_of(tmp_path / "b.cdt")[0][0] == "UNIQID"


@pytest.mark.parametrize("failing_rename", range(6))
def test_an_interrupted_write_leaves_all_three_treeview_files(failing_rename, tmp_path, monkeypatch):
    adata = clustered(method="agnes")
    old = {f"a.{extension}": extension for extension in ("cdt", "gtr", "atr")}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    replace = Path.replace
    calls = iter(range(100))

    def interrupted(self, target):
        if next(calls) == failing_rename:
            raise KeyboardInterrupt
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        gcl.write(adata, tmp_path / "a.cdt")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


@pytest.mark.parametrize(
    ("name", "options", "error", "match"),
    [
        ("a.csv", {"key": "pam", "table": "member"}, ValueError, "must be one of"),
        ("a.csv", {"key": "pam", "table": "markers"}, KeyError, "gcl.tl.compare"),
        ("a.xlsx", {"annotate": "grop"}, KeyError, "Did you mean 'group'"),
        ("a.xlsx", {"key": "pan"}, KeyError, "Did you mean 'pam'"),
        ("a.gmt", {"key": "pam"}, KeyError, "no clustering of genes"),
        ("a.gmt", {"gene_symbols": "symbols"}, KeyError, "Did you mean 'symbol'"),
        ("a.cls", {"key": "pam_genes"}, KeyError, "clustering of samples"),
        ("a.gct", {"layer": "counts"}, KeyError, "no layer"),
        ("a.h5ad", {"key": "pam"}, ValueError, "no effect on a .h5ad file"),
    ],
)
def test_a_refused_write_leaves_the_old_file(name, options, error, match, tmp_path):
    (tmp_path / name).write_text("old")
    assert_refused(clustered(), error, match, gcl.write, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_without_results_the_message_says_what_to_run(tmp_path):
    assert_refused(blocks(), KeyError, "Run `gcl.run.adata.` first", gcl.write, tmp_path / "a.xlsx")


def test_a_second_process_packs_the_same_workbook(tmp_path, monkeypatch):
    adata = clustered(LOOKALIKES)
    gcl.write(adata, tmp_path / "here.xlsx")
    monkeypatch.setattr(excel, "_CELLS_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(excel, "thread_count", lambda: 2)
    with excel.begin_workbook(adata, tmp_path / "there.xlsx", None, None) as finish:
        finish()
    here, there = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / name)}
        for name in ("here.xlsx", "there.xlsx")
    )
    assert there == here
