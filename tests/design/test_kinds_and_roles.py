"""What an annotation is taken for. The sheets are made up, after the forms that labs and clinics use."""

import logging
from itertools import product

import anndata
import numpy as np
import pandas as pd
import pytest
from support import assert_refused, make_adata

import genecluster as gcl

N = 24


def with_sheet(**columns):
    adata = make_adata(np.random.default_rng(0).normal(size=(len(next(iter(columns.values()))), 30)))
    for name, values in columns.items():
        adata.obs[name] = values.array if isinstance(values, pd.Series) else values
    return adata


def crossed(replicates, **factors):
    rows = [row for row in product(*factors.values()) for _ in range(replicates)]
    return {name: list(column) for name, column in zip(factors, zip(*rows, strict=True), strict=True)}


def repeated(*values):
    return list(np.resize(np.array(values, dtype=object), N))


@pytest.mark.parametrize(
    ("heading", "values", "kind"),
    [
        ("subtype", np.arange(N) % 3 + 1, "groups"),
        ("er", [np.nan, *np.arange(N - 1) % 2], "groups"),
        ("subtype", np.arange(N) % 3 + 1.0, "groups"),
        ("x1", np.arange(N) % 3 + 1.0, "number"),
        ("dose", np.arange(N) % 3, "number"),
        ("age", pd.Categorical(np.arange(N) % 3 * 10), "groups"),
        ("batch", np.arange(N) % 4 + 101, "groups"),
        ("glucose", np.arange(N) * 7 % 50, "number"),
        ("grade", np.arange(N) % 3 + 1, "ordered groups"),
        ("when", repeated("0h", "30min", "2h"), "ordered groups"),
        ("visit", repeated("day 4", "day 10"), "ordered groups"),
        ("figo", repeated("Stage IIB", "Stage I", "Stage IV"), "ordered groups"),
        ("line", repeated("WT1", "WT2"), "groups"),
        ("treated", np.arange(N) % 2 == 0, "groups"),
        ("seen", repeated("2021-03-04", "2021-05-06"), "date"),
        ("seen", repeated("4/3/21", "12 Mar 2020", "unknown"), "date"),
        ("seen", pd.date_range("2020-01-01", periods=N), "date"),
        ("DOB", np.arange(N) * 37 + 20000, "date"),
        ("days_to_birth", -np.arange(N) * 37 - 20000, "number"),
        ("Surname", repeated("Abe", "Bo"), "identifier"),
        ("MRN", np.arange(N) * 977 + 10**6, "identifier"),
        ("tube", [f"T{i}x" for i in range(N)], "identifier"),
        ("contact", repeated("a@example.org", "b@example.org"), "identifier"),
        ("notes", repeated("ok", "thawed twice"), "text"),
        ("origin", repeated("tip of a root that has grown for a whole week in the dark", "leaf"), "groups"),
        ("history", [f"seen for the {i}th time after a fall at home" for i in range(N)], "text"),
    ],
)
def test_kinds(heading, values, kind):
    assert gcl.get.design(with_sheet(**{heading: values})).loc[heading, "kind"] == kind


PAIRS = {"patient": np.repeat([8, 33, 51, 60], 2), "tissue": ["normal", "tumour"] * 4}


def test_bookkeeping_is_no_finding_and_dilutes_none():
    rng = np.random.default_rng(0)
    types = ["LP", "ML", "Basal", "Basal", "ML", "LP", "Basal", "ML", "LP"]
    adata = make_adata(rng.normal(size=(9, 300)) + np.outer(np.equal(types, "Basal"), rng.normal(0, 2, 300)))
    adata.X += rng.normal(8, 2, 300)
    adata.obs = adata.obs.assign(group=types, lane=list("aaabbbbcc"), Number=np.arange(9) * 3)
    adata.obs[["lib.size", "norm.factors"]] = rng.uniform(size=(9, 2))
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata)
    assert set(gcl.get.compare(adata).index) == {"group", "lane"}
    assert "goes with 'group'" in adata.uns["pam"]["compare"]["summary"]
    gcl.tl.pam(adata, 2, axis="genes")
    gcl.tl.traits(adata, "pam_genes")
    assert set(gcl.get.traits(adata)["annotation"]) == {"group", "lane"}


def test_codes_and_words_are_the_same_groups_everywhere():
    adata = gcl.datasets.golub()
    gcl.pp.screen(adata, n_top_genes=300)
    gcl.tl.pam(adata, 3)
    gcl.tl.pam(adata, 3, axis="genes")
    adata.obs["subtype"] = adata.obs["pam"].astype(int).map({0: 1, 1: 3, 2: 2})
    adata.obs["words"] = adata.obs["subtype"].map({1: "one", 2: "two", 3: "three"})
    gcl.tl.traits(adata, "pam_genes", ["subtype", "words"])
    gcl.tl.compare(adata, "pam", ["subtype", "words"])
    p = gcl.get.traits(adata).pivot(index="cluster", columns="annotation", values="p")
    np.testing.assert_allclose(p["subtype"], p["words"])
    assert gcl.get.compare(adata)["p_value"].nunique() == 1


def test_what_is_declared_wins_and_survives_a_file(tmp_path, caplog):
    adata = with_sheet(**PAIRS)
    with caplog.at_level(logging.INFO, "genecluster"):
        gcl.pp.design(adata)
    (line,) = caplog.messages
    assert all(word in line for word in ("Proposed", "'tissue'", "'patient'", "gcl.pp.design"))
    adata.obs["run"] = [1, 1, 2, 2] * 2
    gcl.pp.design(adata, "run", subject=[])
    gcl.write(adata, tmp_path / "a.h5ad")
    roles = gcl.get.design(anndata.read_h5ad(tmp_path / "a.h5ad"))["role"]
    assert roles.to_dict() == {"patient": "other", "tissue": "other", "run": "condition"}


def test_only_a_declared_batch_is_removed():
    adata = with_sheet(**crossed(4, run=["x", "y"], condition=["a", "b"]))
    adata.X[8:] += 3
    values = adata.X.copy()
    gcl.pp.design(adata)
    gcl.pp.prepare(adata)
    np.testing.assert_array_equal(adata.X, values)
    gcl.pp.design(adata, batch="run")
    gcl.pp.prepare(adata)
    assert abs(adata.X[8:].mean() - adata.X[:8].mean()) < 0.1


def test_a_wrong_design_is_refused():
    adata = with_sheet(**PAIRS)
    assert_refused(adata, KeyError, "Did you mean 'tissue'", gcl.pp.design, "tisue")
    assert_refused(adata, ValueError, "both a condition and", gcl.pp.design, "tissue", batch="tissue")
    assert_refused(adata, ValueError, "both a condition and", gcl.pp.design, "tissue", subject="tissue")
    assert_refused(adata, TypeError, "names of columns", gcl.pp.design, [1, 2])
    adata.uns["design"] = "~ tissue"
    assert_refused(adata, ValueError, "did not write", gcl.pp.design)
