"""`genecluster run`, as a user types it."""

import inspect
import shlex
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from reports import GROUPS, Page, expression_table, run_code, skip_figures
from support import same_partition

import genecluster as gcl
from genecluster._core.choices import METHODS
from genecluster.cli import _options, _outputs, main
from genecluster.cli._console import CommandAudience

pytestmark = pytest.mark.slow

INPUTS = Path(__file__).parents[1] / "inputs"
QUICK = "values.csv --method pam -k 3 --resamples 0"


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expression_table().to_csv("values.csv")
    pd.DataFrame({"sample": expression_table().columns, "group": GROUPS}).to_csv("sheet.csv", index=False)


@pytest.fixture
def run(monkeypatch):
    def invoke(line, status=0, *, figures=False):
        with monkeypatch.context() as patch:
            if not figures:
                skip_figures(patch)
            done = CliRunner().invoke(main, ["run", *shlex.split(line)], catch_exceptions=False)
        assert done.exit_code == status, done.output
        assert "fault of its own" not in done.output
        return done.output

    return invoke


def results(folder="results"):
    return anndata.read_h5ad(f"{folder}/results.h5ad")


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_the_defaults_do_the_whole_job(run):
    output = run("values.csv --samples sheet.csv --resamples 5", figures=True)
    assert "Warning" not in output
    assert "The 15 samples fall into 3 distinct clusters, of 5, 5 and 5" in output
    adata = results()
    page = Page(Path("results/report.html"))
    assert same_partition(adata.obs["sample_clusters"], GROUPS)
    assert same_partition(adata.var["gene_clusters"], np.arange(60) % 3)
    assert page["note"] == ""
    assert {"Scores of K", "Memberships", "Annotations", "Patterns"} <= set(page.pictures)
    assert "The 3 modules only repeat the patterns" in page["line"]
    assert "The 3 modules only repeat the patterns" in output
    figures = ["gene_clusters_dissimilarity", "gene_clusters_profiles", "heatmap"]
    figures += ["sample_clusters_dissimilarity", "differential_volcano"]
    for extension, start in (("pdf", b"%PDF"), ("png", b"\x89PNG")):
        written = {path.stem: path.read_bytes()[:4] for path in Path("results/figures").glob(f"*.{extension}")}
        assert written == dict.fromkeys(figures, start)
    assert sum(path.is_file() for path in Path("results").rglob("*")) <= 25
    samples, genes = (
        pd.read_csv(f"results/tables/{name}.csv", index_col=0, dtype=str) for name in ("samples", "genes")
    )
    assert samples["sample_cluster"].to_dict() == adata.obs["sample_clusters"].to_dict()
    assert genes["pattern"].to_dict() == ("P" + adata.var["gene_clusters"].astype(str)).to_dict()
    assert genes["module"].to_dict() == ("M" + adata.var["gene_modules"].astype(str)).to_dict()
    np.testing.assert_allclose(genes["p"].astype(float), gcl.get.differential(adata)["p"][genes.index])
    again = run_code(page["code-text"])
    assert list(again.var["gene_clusters"]) == list(adata.var["gene_clusters"])


def test_advice_on_k_names_the_axis_and_the_methods_only_the_screen_that_counted(run):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 15)), expression_table().index)
    noise.add_prefix("s").to_csv("a.csv")
    Path("list.txt").write_text("\n".join(expression_table().index[:30]))
    output = run("a.csv --resamples 0 --gene-list list.txt")
    assert "--gene-k" in output
    assert "--k" not in output
    methods = Page(Path("results/report.html"))["methods-text"]
    assert methods.count("Screening kept") == methods.count("not on a list") == 1


def test_a_cohort_gets_consensus_and_survival(run):
    pd.read_csv("sheet.csv").assign(months=range(15), status=[1, 2, 2] * 5).to_csv("sheet.csv", index=False)
    line = "values.csv --samples sheet.csv --axis samples --resamples 0 --time months"
    assert "both --time and --event" in run(line, 1)
    assert "Name it with --event-value" in run(f"{line} --event status", 1)
    output = run(f"{line} --event status --event-value 2 --consensus 20 --max-k 4")
    assert "'2' was taken as the event" in output
    adata = results()
    page = Page(Path("results/report.html"))
    assert same_partition(adata.obs["consensus"], GROUPS)
    assert gcl.get.survival(adata, "consensus")["events"].sum() == 10
    assert page["note"] == ""
    assert all(work in page["methods-text"] for work in ("Monti et al. 2003", "Mantel 1966"))
    assert (
        run_code(page["code-text"]).uns["sample_clusters"]["survival"]["p"] == adata.uns["consensus"]["survival"]["p"]
    )


def test_the_figure_format_is_chosen(run):
    run("values.csv --axis samples --method pam -k 3 --resamples 0 --figure-format svg", figures=True)
    assert {path.suffix for path in Path("results/figures").iterdir()} == {".svg"}


def test_without_a_file_it_says_that_it_runs_the_example(run):
    assert "Golub" in run("--axis samples --method pamsil -k 2 --resamples 0")
    assert results().var["screened"].sum() == 1000
    assert "needs a FILE" in run("--samples sheet.csv", 2)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_copes_with_missing_values(method, run):
    table = expression_table()
    table.iloc[3, 4] = table.iloc[7, :9] = np.nan
    table.to_csv("values.csv")
    assert "left out" not in run(f"values.csv --method {method} --metric correlation -k 3 --resamples 2")
    assert same_partition(results().obs["sample_clusters"], GROUPS)
    assert results().var["gene_clusters"].count() == 59


def test_options_reach_the_calls(run):
    options = "--method agnes --option linkage=ward --metric euclidean --sample-k silhouette --gene-k 4 --genes 30"
    assert (
        run(f"values.csv {options} --seed 5 --threads 1 --resamples 3 --no-recluster --all-files --biclusters 1 -q")
        == ""
    )
    samples, genes = (results().uns[key] for key in ("sample_clusters", "gene_clusters"))
    assert [samples["params"][name] for name in ("k", "linkage", "metric", "rng")] == [
        "silhouette",
        "ward",
        "euclidean",
        5,
    ]
    assert (genes["k"], genes["clusters"]["size"].sum()) == (4, 30)
    assert "jaccard" not in samples["bootstrap"]["clusters"]
    assert {"treeview.gtr", "treeview.atr", "biclusters.gmt"} <= {
        path.name for path in Path("results/tables").iterdir()
    }


def test_counts_and_intensities_are_logged_and_it_says_so(run):
    (intensities := 2 ** expression_table()).to_csv("values.csv")
    assert "unlogged intensities" in run(QUICK)
    np.testing.assert_allclose(results().X, np.log2(intensities / results().obs["normalize_factor"] + 1).T)
    (counts := intensities.round()).to_csv("values.csv")
    run(f"{QUICK} --overwrite --normalize cpm")
    np.testing.assert_allclose(results().X, np.log2(1e6 * counts / counts.sum() + 1).T)
    assert "Warning: The values look like raw counts" in run(f"{QUICK} --overwrite --normalize none")
    assert "raw counts" in Page(Path("results/report.html"))["note"]


@pytest.mark.parametrize(("shape", "keys"), [((8, 2), ["gene"]), ((2, 6), ["sample"]), ((3, 3), ["gene", "sample"])])
def test_small_files(shape, keys, run):
    expression_table().iloc[: shape[0], : shape[1]].to_csv("values.csv")
    run("values.csv --resamples 3")
    assert sorted(key for key in results().uns if key.endswith("_clusters")) == [f"{key}_clusters" for key in keys]


def test_a_second_run_never_overwrites_unasked(run):
    run(QUICK)
    first = snapshot()
    assert "--overwrite" in run(f"{QUICK} --out results", 1)
    assert snapshot() == first
    assert "goes to 'results-2'" in run(QUICK)
    assert snapshot().items() > first.items()


def test_overwrite_removes_only_its_own_unedited_files(run):
    run(QUICK)
    Path("results/tables/notes.txt").write_text("mine")
    Path("results/tables/gene_modules.gmt").write_text("edited")
    run(f"{QUICK} --overwrite --axis samples")
    assert "gene_clusters" not in results().var
    assert not Path("results/tables/gene_clusters.gmt").exists()
    assert Path("results/tables/notes.txt").read_text() == "mine"
    assert Path("results/tables/gene_modules.gmt").read_text() == "edited"


@pytest.mark.parametrize("name", ["report.html", "tables/genes.csv"])
def test_a_users_file_of_the_same_name_stays(name, run):
    Path("out/tables").mkdir(parents=True)
    Path("out", name).write_text("mine")
    before = snapshot()
    assert "not from an earlier run" in run(f"{QUICK} --out out --overwrite", 1)
    assert {path: content for path, content in snapshot().items() if path.parts[0] != "out-2"} == before
    assert Path("out-2/report.html").exists() == (name != "report.html")  # found only when the work was done


@pytest.mark.parametrize("folder", ["results", "new/nested"])
@pytest.mark.parametrize("number", [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")])
def test_an_interrupt_while_writing_changes_nothing(folder, number, run, monkeypatch):
    run(f"{QUICK} --axis genes")
    before = snapshot()
    monkeypatch.setattr(_outputs, "write_page", lambda *args, **kwargs: signal.raise_signal(number))
    usual = signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL
    handler = signal.signal(number, usual)  # a background job may start with it ignored
    try:
        assert "Stopped" in run(f"{QUICK} --overwrite --out {folder}", 130)
    finally:
        signal.signal(number, handler)
    assert snapshot() == before


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("absent.csv", 1, "no such file"),
        ("values.csv --out sheet.csv", 1, "is a file"),
        ("values.csv --out sheet.csv/inside", 1, "Cannot write in the folder"),
        ("values.csv -k 99 --method pam", 1, "--sample-k of at most 15"),
        ("values.csv -k silhoutte", 2, "Did you mean silhouette?"),
        ("values.csv -k mss --method cluster", 1, "--method pam"),
        ("values.csv -k bic --method pam", 1, "--method mixture"),
        ("values.csv --method kmeans --metric manhattan", 1, "--method pam"),
        ("values.csv --method agnes --option linkge=ward", 1, "Did you mean 'linkage'?"),
        ("values.csv --axis genes --sample-k 2", 2, "no effect"),
        ("values.csv -s sheet.csv --annotate grop", 1, "no annotation 'grop'. Did you mean 'group'?"),
        ("values.csv --decimal x", 1, "--decimal must be"),
        *(
            (shlex.quote(str(path)), 1, path.name)
            for path in sorted(INPUTS.glob("faults/*"))
            if "sheet" not in path.name
        ),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(line, status, words, run):
    before = snapshot()
    output = run(line, status)
    assert output.count("Error:") == 1
    assert words in output.splitlines()[-1]
    assert "gcl." not in output
    assert snapshot() == before


def test_the_advice_on_an_ambiguous_file_can_be_typed(run):
    table = (expression_table() / 2).assign(s0=3 + np.arange(60) % 3)
    table.to_csv("values.csv", sep="\t", decimal=",", float_format="%.3f")
    assert "--decimal ," in run(QUICK, 1)
    run(f"{QUICK} --decimal ,")
    assert results().X.max() < 10


@pytest.mark.parametrize(
    ("name", "value", "flag"),
    [
        ("k_range", range(1, 19), "--max-k 18"),
        ("min_cluster_size", 3, "--option min_cluster_size=3"),
        ("metric", "euclidean", "--metric euclidean"),
        ("sep", ";", "--sep ';'"),
        ("header", 0, "--header 0"),
        ("samples_in_rows", False, "--genes-in-rows"),
        ("annotation_columns", ["a", "b c"], "--annotation-columns a --annotation-columns 'b c'"),
        ("layer", "x", "`layer='x'`"),
        ("rng", 3, "--seed 3"),
    ],
)
def test_python_arguments_become_options(name, value, flag):
    assert CommandAudience().spell(name, value) == flag


def test_the_command_has_an_option_for_each_argument_of_the_library():
    assert set(list(inspect.signature(gcl.run).parameters)[1:]) <= set(_options.FLAGS)
    assert [own.name for own in fields(_options.Job) if own.metadata.get("reads")] == list(
        inspect.signature(gcl.read).parameters
    )[2:]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "genecluster.cli", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--overwrite" in done.stdout
    assert "click" in imported
    assert not imported & {"anndata", "numba", "numpy", "pandas", "matplotlib"}
