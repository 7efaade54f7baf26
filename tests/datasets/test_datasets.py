from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import reference_table

import genecluster as gcl
from genecluster.datasets import simulate_nested, simulate_pamsil


def test_golub_is_the_table_of_multtest():
    adata = gcl.datasets.golub()
    expected = reference_table("golub.csv")
    assert_array_equal(adata.X, expected.T)
    assert adata.var_names.tolist() == expected.index.tolist()
    assert adata.obs["diagnosis"].tolist() == ["ALL"] * 27 + ["AML"] * 11
    assert "Cystatin C" in adata.var.loc["M27891_at", "description"]
    adata.X[0, 0] = 99
    assert gcl.datasets.golub().X[0, 0] != 99


def test_the_2003_design():
    expected = np.zeros((60, 500))
    for subtype in range(3):
        patients = slice(20 * subtype, 20 * subtype + 20)
        first = 50 * subtype
        expected[patients, first : first + 25] = np.log10(3)
        expected[patients, first + 25 : first + 50] = -np.log10(3)
    adata = simulate_pamsil()
    assert_allclose(simulate_pamsil(sigma=0).X, expected)
    assert (adata.X - expected).std() == pytest.approx(np.log10(1.6), rel=0.02)
    assert adata.var["truth"].tolist() == [str(min(gene // 25, 6)) for gene in range(500)]
    assert adata.obs["truth"].tolist() == [str(patient // 20) for patient in range(60)]


def test_the_outlier_is_one_of_the_null_genes():
    adata = simulate_pamsil(1200, sigma=0, outlier=True)
    assert adata.var["truth"].value_counts(sort=False).tolist() == [25] * 6 + [349, 1]
    assert_allclose(adata[:, adata.var["truth"] == "7"].X, np.full((1200, 1), np.log10(5)))


@pytest.mark.parametrize(
    ("design", "shape", "means", "sigma"),
    [
        ("genes", (30, 512), [-9, -8, -5, -4, 4, 5, 8, 9], 0.5),
        ("patients", (360, 1), [1, 2, 5, 6, 14, 15, 18, 19], 0.15),
        ("one_cluster", (360, 1), [0], 0.05),
    ],
)
def test_the_2002_designs(design, shape, means, sigma):
    adata = simulate_nested(design)
    noiseless = simulate_nested(design, sigma=0)
    assert adata.shape == shape
    assert (adata.X - noiseless.X).std() == pytest.approx(sigma, rel=0.15)
    elements = noiseless.T if design == "genes" else noiseless
    truth = elements.obs["truth"].astype(int).to_numpy()
    assert_array_equal(truth, np.repeat(range(len(means)), len(truth) // len(means)))
    assert (np.array(means)[truth, None] == elements.X).all()


@pytest.mark.parametrize("simulate", [simulate_pamsil, simulate_nested])
def test_only_the_seed_decides(simulate):
    before = np.random.get_state()  # noqa: NPY002
    assert_array_equal(simulate(rng=1).X, simulate(rng=np.random.default_rng(1)).X)
    assert not np.array_equal(simulate(rng=1).X, simulate(rng=2).X)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("simulate", "options"),
    [
        (simulate_pamsil, {"n_samples": 2}),
        (simulate_pamsil, {"sigma": -1}),
        (simulate_pamsil, {"n_null_genes": 0, "outlier": True}),
        (simulate_nested, {"design": "samples"}),
        (simulate_nested, {"means": []}),
        (simulate_nested, {"sigma": np.nan}),
    ],
)
def test_a_bad_argument_is_named(simulate, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        simulate(**options)


@pytest.mark.parametrize(
    ("table", "sheet", "shape"),
    [("all_expression.csv.gz", "all_samples.csv", (12625, 128)), ("hsmm_fpkm.csv.gz", "hsmm_cells.csv", (13466, 271))],
)
def test_the_example_tables_are_well_formed_and_match_their_sheets(table, sheet, shape):
    folder = Path(__file__).parents[2] / "data"
    values = pd.read_csv(folder / table, index_col=0, keep_default_na=False)
    assert values.shape == shape
    assert values.index.is_unique
    assert np.isfinite(values.to_numpy()).all()
    assert values.columns.tolist() == pd.read_csv(folder / sheet, dtype=str).iloc[:, 0].tolist()
