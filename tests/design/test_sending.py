"""What is made for sending names nobody."""

import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from reports import expression_table, skip_figures

import genecluster as gcl
from genecluster.cli import main

pytestmark = pytest.mark.slow

N = 15
PRIVATE = {
    "patient": [f"Quill{'abcdefghijkl'[i % 12]}" for i in range(N)],
    "Nickname": [f"Zork{'abcdefghijkl'[i % 12]}" for i in range(N)],
    "date_of_birth": [f"19{50 + i % 12}-02-03" for i in range(N)],
    "MRN": [77012301 + 13 * (i % 12) for i in range(N)],
    "comments": ["lives next to the mill", *[None] * (N - 2), "twin of another"],
    "run_date": [f"2024-0{i % 3 + 1}-17" for i in range(N)],
}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "secretfolder").mkdir()
    expression_table().to_csv(folder / "values.csv")
    sheet = {"sample": expression_table().columns, "group": np.repeat(["early", "mid", "late"], 5), **PRIVATE}
    pd.DataFrame(sheet | {"sex": ["female", "male"] * 7 + ["male"]}).to_csv(folder / "sheet.csv", index=False)
    (folder / "genes.txt").write_text("\n".join([*expression_table().index[:50], "unknown"]))
    (folder / "sets.gmt").write_text("\t".join(["first", "", *expression_table().index[:30:3]]))
    return folder


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_text(encoding="utf-8")
    with zipfile.ZipFile(path) as book:
        return " ".join(book.read(name).decode() for name in book.namelist())


def leaks(text):
    values = {str(value) for column in PRIVATE.values() for value in column if value}
    return {value for value in (*values, "secretfolder") if value in text}


@pytest.mark.parametrize("more", ["", "--annotate group --annotate patient"])
def test_the_command_keeps_them_in_the_h5ad_alone(more, folder, tmp_path, monkeypatch):
    if more:
        skip_figures(monkeypatch)
    files = {"--samples": "sheet.csv", "--gene-list": "genes.txt", "--gene-sets": "sets.gmt", "": "values.csv"}
    line = " ".join(f"{flag} {shlex.quote(str(folder / name))}" for flag, name in files.items())
    options = f"--figure-format svg --resamples 0 --biclusters 1 --method pam -k 3 --all-files {more}"
    done = CliRunner().invoke(main, [*shlex.split(f"run {line} {options}"), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert "results.h5ad keeps all annotations" in done.output
    written = [path for path in (tmp_path / "out").rglob("*.*") if path.suffix != ".h5ad"]
    assert {path.name: found for path in written if (found := leaks(text_of(path)))} == {}
    assert set(PRIVATE) <= set(gcl.read(tmp_path / "out" / "results.h5ad").obs)

    members = pd.read_csv(tmp_path / "out" / "tables" / "samples.csv", index_col=0)
    assert members.loc[["s0", "s12", "s1"], "patient"].tolist() == ["patient 1", "patient 1", "patient 2"]
    assert ("sex" in members, "run_date" in members) == (not more, not more)
    assert ("female" in text_of(tmp_path / "out" / "tables" / "treeview.cdt")) == (not more)


def test_python_sends_as_little_and_the_notebook_sees_all(folder, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    adata = gcl.read(folder / "values.csv", folder / "sheet.csv")
    gcl.tl.pam(adata, 3)
    gcl.tl.compare(adata, against=["run_date", "patient"])
    gcl.report(adata, tmp_path / "report.html")
    for name in ("a.xlsx", "a.csv", "a.cdt"):
        gcl.write(adata, tmp_path / name)
    assert not set().union(*(leaks(text_of(path)) for path in tmp_path.glob("*.*")))
    assert set(gcl.get.compare(adata, against="patient").index) == set(PRIVATE["patient"])
    assert set(gcl.get.members(adata, annotate="patient")["patient"]) == set(PRIVATE["patient"])
    gcl.write(adata, tmp_path / "asked.csv", annotate="date_of_birth")
    assert leaks(text_of(tmp_path / "asked.csv")) == set(PRIVATE["date_of_birth"])
