"""The design that is proposed from the sheet and the values. Each study is made with the design that is expected."""

from itertools import product

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ortho_group
from support import make_adata

import genecluster as gcl
from genecluster._core.nulls.spectrum import resemblance
from genecluster._core.nulls.units import Units

N_GENES = 400
TWO = ["amber", "violet"]
NAMES = ["Kp", "Zr", "Fw", "Qm", "Hx", "Bd", "Tn", "Vc"]


def crossed(replicates=1, **factors):
    return pd.DataFrame([row for row in product(*factors.values()) for _ in range(replicates)], columns=list(factors))


def study(sheet, effects=(), shared=(), seed=0):
    """Each of `effects` moves a tenth of the genes. Each of `shared`, a list of columns, shifts all a little."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(len(sheet), N_GENES))
    for name in effects:
        codes = pd.factorize(sheet[name], use_na_sentinel=False)[0]
        values += (rng.normal(0, 5, (len(sheet), N_GENES)) * (rng.random(N_GENES) < 0.1))[codes]
    for names in shared:
        values += rng.normal(size=values.shape)[sheet.groupby(names).ngroup()]
    adata = make_adata(8 + 0.3 * values + rng.normal(0, 2, N_GENES))
    adata.obs = sheet.set_axis(adata.obs_names)
    return adata


def proposed(adata, *args, **kwargs):
    gcl.pp.design(adata, *args, **kwargs)
    return {part: names for part, names in adata.uns["design"].items() if names}


def n_hits(adata, **kwargs):
    gcl.tl.differential(adata, **kwargs)
    return (gcl.get.differential(adata)["p_adjusted"] <= 0.05).sum()


LANES = crossed(x=TWO, y=[1, 2, 3], z=[1, 2, 3, 4])
MICE = crossed(x=["control", "violet"], y=[1, 2, 3, 4], z=["0h", "6h", "12h"])
UNITS = {
    "libraries, numbered": (LANES, {"groupby": ["x"], "subject": ["x", "y"]}),
    "libraries, named": (LANES.assign(y=np.repeat(NAMES[:6], 4)), {"groupby": ["x"], "subject": ["y"]}),
    "tanks": (LANES.drop(columns="z"), {"groupby": ["x"], "subject": ["x", "y"]}),
    "mice, numbered": (MICE, {"groupby": ["x", "z"], "subject": ["x", "y"]}),
    "mice, from 0": (MICE.assign(y=MICE["y"] - 1), {"groupby": ["x", "z"], "subject": ["x", "y"]}),
    "mice, named": (MICE.assign(y=np.repeat(NAMES, 3)), {"groupby": ["x", "z"], "subject": ["y"]}),
    "mice, some samples lost": (MICE.drop([2, 7, 19]), {"groupby": ["x", "z"], "subject": ["x", "y"]}),
}


@pytest.mark.parametrize("case", UNITS)
def test_the_values_show_the_unit_of_replication(case):
    sheet, expected = UNITS[case]
    adata = study(sheet, shared=[["x", "y"]] * 6)
    assert proposed(adata) == expected
    assert n_hits(adata, contrast=tuple(sheet["x"].unique())) <= 2
    gcl.pp.design(adata, expected["groupby"], subject=[], batch=[], covariates=[])
    assert n_hits(adata, contrast=tuple(sheet["x"].unique())) > 10


@pytest.mark.parametrize("heading", ["sample_id", "library", "BioSample", "tank", "cage", "rabbit", "Tier"])
def test_a_unit_is_no_condition_whatever_its_heading(heading):
    sheet = LANES.assign(y=np.repeat([f"SAMN0{7 * i + 1}" for i in range(6)], 4))
    sheet = sheet.set_axis(["treatment", heading, "lane"], axis=1)
    assert proposed(study(sheet, shared=[[heading]])) == {"groupby": ["treatment"], "subject": [heading]}


SIX = crossed(6, treatment=TWO)
EVERY_OTHER = ["no", "yes"] * 6
COHORT = np.random.default_rng(1)
CASES = {
    "a random answer": (SIX.assign(smoker=EVERY_OTHER), [], [], {"groupby": ["treatment"]}),
    "a further factor": (SIX.assign(x=EVERY_OTHER), ["x"], [], {"groupby": ["treatment", "x"]}),
    "sex that does not matter": (SIX.assign(sex=["F", "M"] * 6), [], [], {"groupby": ["treatment"]}),
    "sex that matters": (
        SIX.assign(sex=["F", "M"] * 6),
        ["sex"],
        [],
        {"groupby": ["treatment"], "covariates": ["sex"]},
    ),
    "sex alone": (crossed(4, sex=["F", "M"]), [], [], {"groupby": ["sex"]}),
    "a batch that does not matter": (SIX.assign(batch=[1, 2] * 6), [], [], {"groupby": ["treatment"]}),
    "a batch with replicates": (
        SIX.assign(run=[4, 6] * 6),
        [],
        [["run"]],
        {"groupby": ["treatment"], "batch": ["run"]},
    ),
    "a date": (
        SIX.assign(x=["2020-01-02", "2020-02-03"] * 6),
        [],
        [["x"]],
        {"groupby": ["treatment"], "batch": ["x"]},
    ),
    "a batch that is the condition": (
        SIX.assign(batch=[1] * 6 + [2] * 6),
        [],
        [],
        {"groupby": ["treatment"], "batch": ["batch"]},
    ),
    "replicates that are batches": (
        crossed(group=TWO, Replicate=[1, 2, 3]),
        ["group"],
        [["Replicate"]],
        {"groupby": ["group"], "batch": ["Replicate"]},
    ),
    "the same, unnamed and with no effect": (
        crossed(x=TWO, y=[1, 2, 3]),
        [],
        [["y"]],
        {"groupby": ["x"], "subject": ["y"]},
    ),
    "another language": (
        crossed(Stamm=["wild", "mutiert"], Tag=[0, 3, 7], Wiederholung=[1, 2, 3]).assign(Regal=["oben", "unten"] * 9),
        ["Stamm", "Tag"],
        [],
        {"groupby": ["Stamm", "Tag"]},
    ),
    "groups that are numbered": (crossed(x=[1, 2, 3], y=[1, 2, 3]), ["y"], [], {"groupby": ["y"]}),
    "donors who outweigh the factors": (
        crossed(x=["HD8", "HD33", "HD51"], y=TWO, z=["dawn", "noon", "dusk"]),
        ["y", "z"],
        [["x"]] * 9,
        {"groupby": ["y", "z"], "subject": ["x"]},
    ),
    "pairs and singles": (
        crossed(8, x=TWO).assign(y=[f"u{i}" for i in [*range(8), *range(4), *range(8, 12)]]),
        ["x"],
        [["y"]],
        {"groupby": ["x"], "subject": ["y"]},
    ),
    "pairs by their heading": (
        crossed(patient=[8, 33, 51, 60], tissue=["N", "T"]),
        [],
        [],
        {"groupby": ["tissue"], "subject": ["patient"]},
    ),
    "paired lines": (
        crossed(cell=list("abcd"), dex=["trt", "untrt"]),
        [],
        [],
        {"groupby": ["dex"], "subject": ["cell"]},
    ),
    "lines with replicates": (
        crossed(3, cell_line=["HeLa", "A549"], drug=["no", "yes"]),
        ["cell_line"],
        [],
        {"groupby": ["cell_line", "drug"]},
    ),
    "mice with one sample each": (crossed(genotype=["wt", "ko"], mouse=[1, 2, 3]), [], [], {"groupby": ["genotype"]}),
    "mice that the values can't tell": (
        crossed(genotype=["wt", "ko"], mouse=[1, 2, 3], time=[0, 4]),
        [],
        [],
        {"groupby": ["genotype", "time"], "subject": ["genotype", "mouse"]},
    ),
    "a column that joins two": (
        crossed(2, x=TWO, y=["chow", "fat"]).assign(group=np.repeat(list("abcd"), 2)),
        [],
        [],
        {"groupby": ["x", "y"]},
    ),
    "kinds of one condition": (
        crossed(3, x=["plain", "red", "blue"]).assign(treatment=["no"] * 3 + ["yes"] * 6),
        ["x"],
        [],
        {"groupby": ["x"]},
    ),
    "a cohort": (
        pd.DataFrame({name: COHORT.choice(["normal", "b", "b", "c"], 90) for name in ("histology", "smoker")}).assign(
            Alter=COHORT.integers(30, 70, 90), time=COHORT.exponential(9, 90), status=COHORT.integers(2, size=90)
        ),
        ["histology"],
        [],
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_proposals(case):
    sheet, effects, shared, expected = CASES[case]
    found = [proposed(study(sheet, effects, shared, seed)) for seed in range(3)]
    assert found.count(expected) >= 2, found  # a test at the 5% level errs now and then


def test_one_odd_sample_makes_no_factor():
    adata = study(SIX.assign(x=["far", *["north", "south"] * 5, "north"]))
    adata.X[0] += np.random.default_rng(1).normal(size=N_GENES)
    assert proposed(adata) == {"groupby": ["treatment"]}


def test_rivals_are_named_and_not_chosen_between(caplog):
    adata = study(crossed(4, x=TWO, y=["dawn", "dusk"]))
    with caplog.at_level("INFO", "genecluster"):
        assert proposed(adata) == {}
    assert "which of 'x' and 'y'" in caplog.text
    assert "groupby" in caplog.text


def test_a_proposal_outlasts_a_slice_of_genes_and_a_file(tmp_path):
    adata = study(MICE, shared=[["x", "y"]])
    adata.X[:, :3] = 1
    gcl.pp.design(adata)
    adata[::-1, :3].copy().write_h5ad(tmp_path / "few.h5ad")
    few = anndata.read_h5ad(tmp_path / "few.h5ad")
    assert gcl.get.design(few).loc["y", "role"] == "subject"
    del few.obs["y"]
    assert "subject" not in set(gcl.get.design(few)["role"])


def test_a_subject_that_is_named_but_numbered_anew_is_doubted():
    adata = study(MICE, shared=[["x", "y"]])
    with pytest.warns(UserWarning, match=r"subject=\['x', 'y'\]"):
        gcl.pp.design(adata, subject="y")
    assert proposed(adata, ["x", "z"], subject=["x", "y"])["subject"] == ["x", "y"]
    assert gcl.get.design(adata)["role"].to_dict() == {"x": "condition", "y": "subject", "z": "condition"}


@pytest.mark.parametrize("numbers", [np.arange(12) * 7919 + 40_001, [f"555-{i % 3}123" for i in range(12)]])
def test_a_long_number_is_tested_only_if_it_is_named(numbers):
    adata = study(SIX.assign(x=numbers), ["treatment"])
    gcl.tl.pam(adata, 2)
    gcl.tl.compare(adata)
    assert list(gcl.get.compare(adata).index) == ["treatment"]
    gcl.tl.compare(adata, against="x")
    assert "x" in adata.uns["pam"]["compare"]["tests"].index


@pytest.mark.parametrize(("n", "n_groups", "steepness"), [(6, 3, 0.5), (12, 2, 3), (24, 8, 1), (24, 12, 6)])
def test_resemblance_has_the_level_that_rotations_give(n, n_groups, steepness):
    rng = np.random.default_rng(0)
    groups = np.eye(n_groups)[np.arange(n) % n_groups]
    units = Units.of(groups, np.arange(n), np.empty((n, 0)), np.empty((n, 0)))
    free = np.linalg.svd(np.ones((n, 1)))[0][:, 1:]
    lengths = np.diag(1 + 10 * np.linspace(1, 0, n - 1) ** (10 * steepness))
    p = np.array([resemblance(free @ turn @ lengths, units).p for turn in ortho_group.rvs(n - 1, 2000, rng)])
    assert 0.03 < (p <= 0.05).mean() < 0.07
    assert (p <= 0.005).mean() < 0.015
