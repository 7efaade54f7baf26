"""`genecluster run` on real counts."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from counts import airway
from reports import Page, run_code, skip_figures

import genecluster as gcl
from genecluster.cli import main

pytestmark = pytest.mark.slow

QUICK = "--axis samples --method pam -k 2 --resamples 0"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skip_figures(monkeypatch)

    def invoke(adata, line, status=0):
        adata.to_df().T.to_csv("counts.csv")
        adata.obs.to_csv("sheet.csv")
        done = CliRunner().invoke(main, shlex.split(f"run counts.csv -s sheet.csv --overwrite {line}"))
        assert done.exit_code == status, done.output
        return " ".join(done.output.split())

    return invoke


def test_airway_with_no_options_finds_the_glucocorticoid_response(run):
    adata = airway()
    known = {"ENSG00000096060": "FKBP5", "ENSG00000163884": "KLF15", "ENSG00000179094": "PER1"}
    assert "The samples split by treatment" in run(adata[:, adata.var_names.isin([*known, *adata.var_names[::25]])], "")
    result = gcl.read("results/results.h5ad")
    genes = result.var.loc[list(known)]
    assert genes["symbol"].to_dict() == known
    descriptions = gcl.get.clusters(result, "gene_clusters")["description"]
    assert descriptions[genes["gene_clusters"]].str.startswith("up in").all()


def test_a_foreign_sample_is_named_first_and_the_advice_removes_it(run):
    adata = airway(25)
    adata.X[2] = np.random.default_rng(0).permutation(adata.X[2])
    assert "run again with --drop SRR1039512." in run(adata, QUICK)
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert page.index("[qc]") < page.index("[screen]")
    assert pd.read_csv("results/tables/samples.csv")["qc"].tolist().index("outlier") == 2
    assert "All 7 samples pass" in run(adata, f"{QUICK} --drop SRR1039512")
    assert run_code(Page(Path("results/report.html"))["code-text"]).n_obs == 7


def test_batches_and_the_hits_of_deseq2(run):
    adata = airway(25)
    pd.DataFrame({"padj": [0.01] * 99 + [0.5] * 20 + [0.01]}, [*adata.var_names[:119], "ENSG1"]).to_csv("hits.csv")
    output = run(adata, f"{QUICK} --batch cell_line --keep treatment --gene-list hits.csv")
    assert "protecting 'treatment'" in output
    assert "1 could not be found: 'ENSG1'" in output
    page = Page(Path("results/report.html"))
    result = gcl.read("results/results.h5ad")
    assert "[batch]" in Path("results/report.html").read_text(encoding="utf-8")
    assert result.var["screened"].sum() == 99
    with pytest.warns(UserWarning, match="could not be found"):
        np.testing.assert_array_equal(run_code(page["code-text"]).X, result.X)
    assert "needs --batch" in run(adata, "--keep treatment", 2)
    assert "Leave out --batch" in run(adata, "--batch treatment --keep treatment", 1)


def test_transcripts_and_edgers_route(run):
    adata = airway(25)
    pd.Series([f"G{i // 2}" for i in range(adata.n_vars)], adata.var_names).to_csv("tx2gene.csv")
    assert "1,339 transcripts were summed to 670 genes" in run(adata, f"{QUICK} --tx2gene tx2gene.csv --normalize tmm")
    assert "prior count of 2" in Path("results/report.html").read_text(encoding="utf-8")
