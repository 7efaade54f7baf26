"""The modules in `genecluster run`."""

from pathlib import Path

import anndata
import pytest
from click.testing import CliRunner
from planted import planted
from reports import Page, run_code, skip_figures

import genecluster as gcl
from genecluster.cli import main

pytestmark = pytest.mark.slow

QUICK = "run values.csv --samples sheet.csv --method pam -k 2 --resamples 0"
HISTONES = ["H1-2", "H1-3", "H1-4", "H1-5", "H2BC3", "H3C1", "H3C2", "H4C1", "H4C2", "H4C3"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skip_figures(monkeypatch)
    adata = planted((10, 20), 100, 24, 0.85)
    adata.to_df().T.rename_axis("gene").to_csv("values.csv")
    adata.obs.assign(dose=adata.obsm["profiles"][:, 0]).rename_axis("sample").to_csv("sheet.csv")

    def invoke(options="", status=0):
        done = CliRunner().invoke(main, f"{QUICK} {options}", catch_exceptions=False)
        assert done.exit_code == status, done.output
        return " ".join(done.output.split())

    return invoke


def test_the_modules_get_symbols_terms_and_traits_and_come_first(run):
    symbols = HISTONES + [f"SLC25A{number}" for number in range(10, 50)]
    Path("genes.tsv").write_text("".join(f"g{number}\t{symbol}\n" for number, symbol in enumerate(symbols)))
    output = run("--gene-table genes.tsv --gene-sets reactome --organism human")
    assert "Warning" not in output
    assert "hold 2 modules of 10 to" in output
    assert "goes with dose" in output
    assert output.index("hold 2 modules") < output.index("genes fall into")
    adata = anndata.read_h5ad("results/results.h5ad")
    histones = gcl.get.clusters(adata, "gene_modules").iloc[1]  # one family, so its terms are only leads
    assert histones["lead"]
    assert set(histones["name"].split(", ")) < set(HISTONES)
    assert set(HISTONES) <= set(Path("results/tables/gene_modules.gmt").read_text().split())
    again = run_code(Page(Path("results/report.html"))["code-text"])
    assert list(again.var["gene_modules"].cat.codes) == list(adata.var["gene_modules"].cat.codes)
    assert list(again.uns["gene_modules"]["enrichment"]["names"]) == list(
        adata.uns["gene_modules"]["enrichment"]["names"]
    )


def test_unknown_ids_cost_only_the_names(run):
    output = run()
    assert "Warning" not in output
    assert "--gene-table" in output
    assert "goes with dose" in output


def test_modules_can_be_left_out_and_missing_sets_are_refused_first(run):
    assert "Read" not in run("--gene-sets none.gmt", 1)
    run("--no-modules")
    assert "gene_modules" not in anndata.read_h5ad("results/results.h5ad").var
