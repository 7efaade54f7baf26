"""The examples of the manual and the README. Those of a page run in turn, in a folder with the reader's files."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from designed import time_course
from planted import planted
from reports import skip_figures

from genecluster.cli import main

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
SERIES = ROOT / "tests" / "inputs" / "GSE0_series_matrix.txt.gz"


def examples(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/validation/*.md"))]
PAGES = [page for page in MANUAL if examples(page, "(?:python|bash)")]


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    rng = np.random.default_rng(0)
    course = time_course(size=20, n_null=300)
    symbols = pd.read_csv(ROOT / "genecluster/datasets/tables/golub_symbols.csv")["symbol"].dropna().unique()
    counts = course.to_df().T.set_axis(pd.Index(symbols[: course.n_vars], name="gene")).astype(int)
    mice = course.obs["genotype"].astype(str) + np.tile(list("123"), 8)
    sheet = course.obs.assign(mouse=mice, run=np.tile(["a", "b", "b"], 8), RIN=rng.uniform(7, 10, 24).round(1))
    for name in ("counts.csv", "counts.csv.gz"):
        counts.to_csv(folder / name)
    sheet.rename_axis("sample").to_csv(folder / "sheet.csv")
    sheet.rename_axis("sample").to_excel(folder / "samples.xlsx")
    (folder / "GSE1234_series_matrix.txt.gz").write_bytes(SERIES.read_bytes())

    cohort = (planted((30, 20, 12), 200, 80, 0.7).to_df() + 8).T.rename_axis("gene")
    for name, part in {"cohort": 0, "females": 0, "new_patients": 1, "males": 1}.items():
        cohort.iloc[:, part::2].to_csv(folder / f"{name}.csv")
    clinical = {"stage": rng.choice(["I", "II", "III"], 80), "OS_MONTHS": rng.exponential(30, 80).round(1)}
    clinical["OS_STATUS"] = rng.choice(["0:LIVING", "1:DECEASED"], 80)
    pd.DataFrame(clinical, cohort.columns.rename("sample")).to_csv(folder / "clinical.csv")
    return folder


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run(page, readers_files, monkeypatch):
    monkeypatch.chdir(readers_files)
    skip_figures(monkeypatch)
    names = {}
    for code in examples(page, "python"):
        exec(compile(code, page.name, "exec"), names)
    for line in (line for block in examples(page, "bash") for line in block.splitlines()):
        program, *arguments = shlex.split(line, comments=True)
        if program == "genecluster":
            done = CliRunner().invoke(main, arguments)
            assert done.exit_code == 0, done.output
        elif program != "pip":  # a script, which CI runs itself, or which needs data that the project does not have
            assert (ROOT / (arguments[0] if program == "python" else program)).is_file()
