"""What is made for sending names nobody."""

import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from click.testing import CliRunner
from reports import Page, expression_table, skip_figures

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
    "social_security_number": [540118800 + 7919 * (7 * i % 12) for i in range(N)],
    "personnummer": [f"6{i % 12 // 2}0412-{4471 + 7 * (i % 12)}" for i in range(N)],
    "D.O.B.": [10119500 + 1010001 * (5 * i % 12) for i in range(N)],
    "referring_dr": [["Okonkwo", "Vasquez"][i % 12 // 6] for i in range(N)],
    "Überweiser": ["Dr Pfennig", "dr pfennig", *["Dr Pfennig"] * 4, *["Dr Quandt"] * 6, *["Dr Pfennig"] * 3],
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
        return re.sub(r"base64,[\w+/\s]+", "", path.read_text(encoding="utf-8"))  # packed pixels spell words by chance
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
    options += " --groupby group --subject patient"
    done = CliRunner().invoke(main, [*shlex.split(f"run {line} {options}"), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0, done.output
    told = " ".join(done.stdout.split())
    assert re.search("results.h5ad keeps all annotations.* Left out.* 'referring_dr'.* --annotate", told)
    written = [path for path in (tmp_path / "out").rglob("*.*") if path.suffix != ".h5ad"]
    assert {path.name: found for path in written if (found := leaks(text_of(path)))} == {}
    assert set(PRIVATE) <= set(gcl.read(tmp_path / "out" / "results.h5ad").obs)

    members = pd.read_csv(tmp_path / "out" / "tables" / "samples.csv", index_col=0)
    assert members.loc[["s0", "s12", "s1"], "patient"].tolist() == ["patient 1", "patient 1", "patient 2"]
    assert ("run_date" in members) == (not more)
    assert "early" in text_of(tmp_path / "out" / "tables" / "treeview.cdt")
    assert "the column &#39;Überweiser&#39; has both … and …" in text_of(tmp_path / "out" / "report.html")


def test_python_sends_as_little_and_the_notebook_sees_all(folder, tmp_path, monkeypatch):
    skip_figures(monkeypatch)
    with pytest.warns(UserWarning, match="has both"):
        adata = gcl.read(folder / "values.csv", folder / "sheet.csv")
    gcl.pp.design(adata, "group", subject="patient")
    gcl.tl.pam(adata, 3)
    gcl.tl.compare(adata, against=["run_date", "patient", "referring_dr", "D.O.B."])
    gcl.report(adata, tmp_path / "report.html")
    for name in ("a.xlsx", "a.csv", "a.cdt"):
        gcl.write(adata, tmp_path / name)
    assert not set().union(*(leaks(text_of(path)) for path in tmp_path.glob("*.*")))
    assert set(gcl.get.compare(adata, against="patient").index) == set(PRIVATE["patient"])
    assert set(gcl.get.members(adata, annotate="patient")["patient"]) == set(PRIVATE["patient"])
    gcl.write(adata, tmp_path / "asked.csv", annotate="date_of_birth")
    assert leaks(text_of(tmp_path / "asked.csv")) == set(PRIVATE["date_of_birth"])


def test_the_report_quotes_no_names_that_only_the_sheet_has(tmp_path, monkeypatch):
    names = [*(f"{name} Okonkwo" for name in expression_table()), "Vasquez"]
    adata = gcl.read(expression_table(), pd.DataFrame({"sample": names}))
    gcl.tl.pam(adata, 3)
    sent = sent_by(adata, tmp_path, monkeypatch)
    assert "sheet joined on" in sent
    assert not re.search("Okonkwo|Vasquez", sent)


def cohort():
    """60 samples of two subtypes, and two clusters of genes. Doctors go with the subtypes as chance may have it."""
    rng = np.random.default_rng(0)
    subtypes = np.repeat([0, 1], 30)
    values = rng.normal(size=(60, 40)) + 4 * (subtypes[:, None] == np.arange(40) % 2)
    sheet = {
        "sous-type": np.array(["basaloid", "luminoid"])[subtypes],
        "médecin": np.repeat(["Okonkwo", "Vasquez", "Okonkwo", "Vasquez"], [21, 9, 10, 20]),
        "Tel": np.tile([5550198231, 5550177342], 30),
    }
    adata = AnnData(values, pd.DataFrame(sheet, [f"s{i}" for i in range(60)]))
    gcl.pp.design(adata, [], subject=[], batch=[], covariates=[])
    return adata


def sent_by(adata, folder, monkeypatch, **options):
    skip_figures(monkeypatch)
    gcl.report(adata, folder / "report.html", **options)
    gcl.write(adata, folder / "a.xlsx", **options)
    gcl.write(adata, folder / "a.csv", table="samples", **options)
    return " ".join(text_of(path) for path in folder.iterdir())


@pytest.mark.parametrize("axis", ["samples", "genes"])
def test_a_clear_finding_sends_its_column_and_one_that_may_be_chance_does_not(axis, tmp_path, monkeypatch, caplog):
    adata = cohort()
    gcl.tl.pam(adata, 2, axis=axis)
    (gcl.tl.compare if axis == "samples" else gcl.tl.traits)(adata, against=list(adata.obs)[:3])
    sent = sent_by(adata, tmp_path, monkeypatch)
    assert "médecin" in Page(tmp_path / "report.html")["lead"]
    assert "basaloid" in sent
    assert not re.search("Okonkwo|Vasquez|55501", sent)
    assert caplog.messages[-1].endswith("'médecin', 'Tel'. To choose the columns yourself, name each in `annotate`.")
    assert "Okonkwo" in sent_by(adata, tmp_path, monkeypatch, annotate="médecin")


def test_a_comparison_draws_only_what_may_be_sent(tmp_path, monkeypatch):
    adata = cohort()
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata, against=["médecin", "Tel"])
    sent_by(adata, tmp_path, monkeypatch)
    assert "Annotations" not in Page(tmp_path / "report.html").pictures
    sent_by(adata, tmp_path, monkeypatch, annotate="médecin")
    assert "Annotations" in Page(tmp_path / "report.html").pictures


def test_subjects_and_batches_go_by_codes_and_conditions_do_not(tmp_path):
    adata = cohort()
    adata.obs["lot"] = np.tile(["B2", "B4", "B1"], 20)
    adata.uns["design"] |= {"groupby": ["sous-type"], "subject": ["sous-type", "Tel"], "batch": ["médecin", "lot"]}
    gcl.tl.pam(adata, 2)
    gcl.write(adata, tmp_path / "a.csv", table="samples")
    first = pd.read_csv(tmp_path / "a.csv").iloc[0]
    assert list(first[["sous-type", "Tel", "médecin", "lot"]]) == ["basaloid", "Tel 1", "médecin 1", "lot 2"]
    gcl.write(adata, tmp_path / "a.csv", table="samples", annotate=["Tel", "médecin"])
    assert list(pd.read_csv(tmp_path / "a.csv").iloc[0][["Tel", "médecin"]]) == ["Tel 1", "Okonkwo"]
