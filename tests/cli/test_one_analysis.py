"""`gcl.run` and the command are one analysis."""

import inspect
import re
import shlex
from dataclasses import fields
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from click.testing import CliRunner
from counts import airway
from reports import Page, expression_table, run_code, skip_figures
from support import assert_equal, assert_refused

import genecluster as gcl
from genecluster._advice import addressing
from genecluster._core.choices import Preparation
from genecluster._core.partitions.problem import Problem
from genecluster._core.trees.hopach import Hopach
from genecluster._run.plan import Plan
from genecluster.cli import main
from genecluster.cli._console import CommandAudience

pytestmark = pytest.mark.slow


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    skip_figures(monkeypatch)

    def invoke(adata, line):
        adata.to_df().T.to_csv("values.csv")
        adata.obs.to_csv("sheet.csv")
        done = CliRunner().invoke(main, shlex.split(f"run values.csv -s sheet.csv {line}"))
        assert done.exit_code == 0, done.output
        return gcl.read("results/results.h5ad")

    return invoke


def saved(adata):
    gcl.write(adata, "saved.h5ad")
    return gcl.read("saved.h5ad")


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("", {}),
        (
            "--method agnes --option linkage=ward -k 2 --genes 200 --drop SRR1039508 --seed 3 --no-modules",
            {"method": "agnes", "option": {"linkage": "ward"}, "k": 2, "genes": 200, "drop": "SRR1039508", "rng": 3}
            | {"modules": False},
        ),
    ],
)
def test_both_store_the_same_and_the_reports_code_repeats_it(line, options, command):
    theirs = command(airway(25), f"--resamples 3 {line}")
    ours = gcl.read("values.csv", "sheet.csv")
    keys = gcl.run(ours, resamples=3, **options)
    assert set(keys) == {"qc", "differential", "sample_clusters", "gene_modules", "gene_clusters"} & set(theirs.uns)
    assert_equal(saved(ours), theirs, exact=True)
    again = run_code(Page(Path("results/report.html"))["code-text"])
    assert_equal(saved(again).var, theirs.var, exact=True)
    assert_equal(saved(again).obs, theirs.obs, exact=True)


@pytest.mark.filterwarnings("ignore:The values look like raw counts")
@pytest.mark.parametrize("normalize", get_args(Preparation))
def test_every_normalization_is_that_of_prepare(normalize, command):
    theirs = command(airway(25), f"--normalize {normalize} --axis samples --method pam -k 2 --resamples 0")
    ours = airway(25)
    gcl.pp.prepare(ours, normalize=normalize)
    np.testing.assert_array_equal(theirs.X, ours.X)
    assert list(theirs.var["screened"]) == list(ours.var["screened"])


def test_the_keywords_have_the_defaults_of_the_plan():
    keywords = list(inspect.signature(gcl.run).parameters.values())[1:]
    assert {one.name: one.default for one in keywords} == {one.name: one.default for one in fields(Plan)}


def test_a_second_run_replaces_the_first():
    once = airway(25)
    twice = airway(25)
    gcl.run(twice, normalize="tmm", genes=300, resamples=0, modules=False)
    for adata in (once, twice):
        gcl.run(adata, resamples=0, modules=False)
    assert_equal(twice.obs, once.obs[twice.obs.columns])
    assert_equal(twice.var, once.var[twice.var.columns])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"k": 99, "method": "pam", "drop": "SRR1039508"}, ValueError, "`sample_k` of at most 7"),
        ({"k": "bic", "method": "pam"}, ValueError, "only `method='mixture'` has"),
        ({"method": "pamsil", "k": 3, "option": {"min_cluster_size": 4}}, ValueError, "option={'min_cluster_size'"),
        ({"keep": "treatment"}, ValueError, "needs `batch`"),
        ({"axis": "rows"}, ValueError, "`axis` must be one of"),
        ({"genes": 0.5}, TypeError, "`genes` must be a whole number"),
        ({"annotate": "treatmnt"}, KeyError, "Did you mean 'treatment'"),
    ],
)
def test_a_failed_run_leaves_the_object_as_it_was_and_advises_in_its_own_keywords(options, error, words):
    adata = airway(25)
    adata.raw = adata.copy()
    adata.layers["mine"] = adata.X + 1
    adata.obsm["mine"] = np.ones((adata.n_obs, 2))
    assert_refused(adata, error, re.escape(words), gcl.run, **options)


def test_a_run_on_a_slice_leaves_the_whole_alone():
    whole = gcl.read(2 ** expression_table())
    before = whole.copy()
    gcl.run(whole[:12], resamples=0)
    assert_equal(whole, before, exact=True)


def test_an_error_of_the_core_is_worded_for_whoever_called():
    problem = Problem.from_matrix(1 - np.eye(6))
    with pytest.raises(ValueError, match="Pass a lower `level`"):
        Hopach(level=50).implied_k(problem)
    with addressing(CommandAudience()), pytest.raises(ValueError, match="Pass a lower --option level="):
        Hopach(level=50).implied_k(problem)


def test_only_the_command_spells_its_flags():
    package = Path(gcl.__file__).parent
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0]
        text = path.read_text(encoding="utf-8")
        assert part == "cli" or not re.search(r"(?<![-\w!])--[a-z]", text), path
