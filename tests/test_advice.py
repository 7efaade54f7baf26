"""Every call that a message advises runs when it is pasted, and a mistake shows no source of ours."""

import ast
import inspect
import logging
import pickle
import re
import warnings
from functools import cache, reduce
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from designed import time_course
from support import assert_refused

import genecluster as gcl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

CALL = re.compile(r"`(gcl\.[\w.]+\([^`]*\))`")
FIRST_GUESSES = [f"{space}.{name}" for space in ("pl", "get") for name in getattr(gcl, space).__all__]
FIRST_GUESSES += [
    f"tl.{name}" for name in ["bootstrap", "compare", "eigengenes", "enrich", "patterns", "traits", "two_way"]
]
FIRST_GUESSES = [name for name in FIRST_GUESSES if name not in ("pl.genes", "pl.explore")] + ["summary"]
NEED_MORE_THAN_THE_OBJECT = ("survival", "preservation", "batch")


def function_called(name):
    return reduce(getattr, name.removeprefix("gcl.").split("."), gcl)


@cache
def _in_state(state):
    adata = time_course(size=30, n_null=150)
    symbols = ["CD3D", "CD3E", "LCK", "ZAP70", "CD2", "IL7R", "CD19", "MPO"]
    adata.var = adata.var.drop(columns="truth").assign(symbol=None)
    shipped = gcl.datasets.golub().var["symbol"].dropna().unique()
    adata.var["symbol"] = list(dict.fromkeys([*symbols, *shipped]))[: adata.n_vars]
    if state == "tested":
        gcl.pp.prepare(adata)
        gcl.tl.differential(adata)
    if state == "run":
        gcl.run(adata, resamples=5)
    return adata


def in_state(state):
    return _in_state(state).copy()


def paste(calls, adata):
    for call in calls:
        eval(call, {"gcl": gcl, "adata": adata})
    plt.close("all")


def texts_in_the_source():
    for path in Path(gcl.__file__).parent.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.JoinedStr):
                yield "".join(part.value if isinstance(part, ast.Constant) else "FILLED" for part in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield node.value


def test_each_call_in_the_source_is_whole_and_fits_its_function():
    calls = {call for text in texts_in_the_source() for call in CALL.findall(text)}
    calls = {call for call in calls if "FILLED" not in call.partition("(")[0]}
    assert len(calls) > 10
    for call in calls:
        node = ast.parse(call, mode="eval").body
        names = {part.id for argument in node.args for part in ast.walk(argument) if isinstance(part, ast.Name)}
        assert "..." not in call
        assert names <= {"adata", "reference", "FILLED"}, call
        signature = inspect.signature(function_called(ast.unparse(node.func)))
        signature.bind(*node.args, **{word.arg: None for word in node.keywords})


@pytest.mark.parametrize("state", ["raw", "tested"])
@pytest.mark.parametrize("name", FIRST_GUESSES)
def test_a_call_that_comes_too_early_works_after_the_calls_that_it_advises(name, state):
    adata = in_state(state)
    try:
        paste([f"gcl.{name}(adata)"], adata)
    except KeyError as error:
        advised = CALL.findall(error.args[0])
        assert bool(advised) != name.endswith(NEED_MORE_THAN_THE_OBJECT)
        if advised:
            paste([*advised, f"gcl.{name}(adata)"], adata)


def test_an_experiment_is_told_to_seek_patterns():
    assert_refused(in_state("tested"), KeyError, r"Run `gcl.tl.patterns\(adata\)` first", gcl.pl.profiles)
    assert_refused(in_state("tested"), KeyError, "gcl.tl.modules", gcl.get.members, "modules")


@pytest.mark.parametrize(
    ("name", "taken"),
    [
        *((name, "gene_clusters") for name in ["pl.heatmap", "pl.profiles", "pl.enrichment", "pl.network"]),
        *(
            (name, "gene_clusters")
            for name in ["get.clusters", "get.members", "get.enrichment", "tl.enrich", "tl.traits"]
        ),
        *((name, "sample_clusters") for name in ["pl.embedding", "pl.silhouette", "pl.dissimilarity", "get.levels"]),
        *((name, "sample_clusters") for name in ["get.dissimilarity", "tl.compare", "tl.predict"]),
    ],
)
def test_after_a_run_a_call_takes_the_result_that_fits_and_says_so_once(name, taken, caplog):
    function_called(name)(in_state("run"))
    plt.close("all")
    assert re.findall(r"Took '(\w+)'", caplog.text) == [taken]


def test_the_users_own_result_goes_before_a_runs_and_the_words_find_theirs(caplog):
    adata = in_state("run")
    assert gcl.get.members(adata, "patterns").equals(gcl.get.members(adata, "gene_clusters"))
    assert gcl.get.traits(adata, "modules").equals(gcl.get.traits(adata, "gene_modules"))
    gcl.tl.pam(adata, 3)
    assert len(gcl.get.clusters(adata)) == 3
    assert "Took 'pam'" in caplog.text
    assert_refused(adata, KeyError, r"gcl.tl.bootstrap\(adata, 'pam'\)", gcl.pl.bootstrap, "pam")


def test_the_calls_of_the_log_and_of_the_summary_run(caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adata = in_state("raw")
    with caplog.at_level(logging.INFO):
        gcl.run(adata, resamples=5, consensus=20, biclusters=1)
    summary = gcl.summary(adata)
    calls = [call for finding in summary.findings for call in finding.calls]
    assert all(finding.calls for finding in summary.findings)
    paste([*CALL.findall(caplog.text), *calls, *summary.further], adata)
    assert (tmp_path / "report.html").exists()


def test_what_is_outdated_is_brought_up_to_date_by_the_advised_calls():
    adata = in_state("run")
    gcl.tl.pam(adata, 3, metric="euclidean", key_added="mine")
    adata.X = adata.X[::-1].copy()
    adata.layers["counts"] = adata.layers["counts"][::-1].copy()
    advised = CALL.findall(" ".join(gcl.summary(adata).cautions))
    assert "metric='euclidean'" in next(call for call in advised if "'mine'" in call)
    paste(advised, adata)
    assert gcl.summary(adata).cautions == []


def test_the_volcano_advises_a_call_that_adds_its_comparison_and_keeps_the_others():
    adata = in_state("run")
    wanted = [(("ko", "day 8"), ("wt", "day 0")), (("ko", "day 4"), ("wt", "day 2"))]
    for contrast in wanted:
        with pytest.raises(KeyError) as refusal:
            gcl.pl.volcano(adata, contrast=contrast)
        paste(CALL.findall(refusal.value.args[0]), adata)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        paste([f"gcl.pl.volcano(adata, contrast={contrast!r})" for contrast in wanted], adata)
    assert gcl.summary(adata).cautions == []


@pytest.mark.parametrize(
    ("code", "sentence"),
    [
        ("gcl.run(adata, drop='s99')", "There is no sample 's99'"),
        ("gcl.pl.volcano(adata, contrats=1)", "has no argument 'contrats'. Did you mean 'contrast'?"),
        ("gcl.pl.genes(adata)", "missing a required argument: 'genes'"),
        ("gcl.tl.pam(adata.to_df(), 2)", "Expected an AnnData"),
        ("gcl.read('nowhere.csv')", "nowhere.csv"),
        ("gcl.pl.explore(adata).selected_genes = 'nothing'", "has no gene 'nothing'"),
    ],
)
def test_a_mistake_shows_as_the_users_line_and_a_sentence(code, sentence):
    with pytest.raises((KeyError, TypeError, OSError)) as mistake:
        exec(code, {"gcl": gcl, "adata": in_state("tested")})
    line, said = pickle.loads(pickle.dumps(mistake.value))._render_traceback_()
    assert line.startswith("----> 1")
    assert sentence in said


def test_a_bug_keeps_its_traceback(monkeypatch):
    monkeypatch.setattr("genecluster._results.records.differential.STATISTICS", None)
    with pytest.raises(TypeError) as bug:
        gcl.get.differential(in_state("tested"))
    assert not hasattr(bug.value, "_render_traceback_")


def test_every_public_function_has_the_door():
    spaces = (gcl, gcl.pp, gcl.tl, gcl.get, gcl.pl, gcl.datasets)
    functions = [getattr(space, name) for space in spaces for name in space.__all__]
    files = {Path(function.__code__.co_filename).name for function in filter(inspect.isfunction, functions)}
    assert files == {"_public.py"}
