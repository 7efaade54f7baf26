"""`pl.genes`."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from designed import experiment, sheet_of, time_course
from numpy.testing import assert_allclose
from support import assert_equal, assert_refused

import genecluster as gcl


def panels_of(figure):
    return [ax for ax in figure.axes if ax.get_title()]


def test_its_means_are_those_of_the_table_also_for_a_weak_gene():
    adata = time_course(size=5, n_null=300)
    adata.X[:, 0] = np.where(adata.obs["genotype"] == "ko", 60, 3)
    gcl.pp.prepare(adata)
    gcl.tl.differential(adata)
    before = adata.copy()
    (ax,) = panels_of(gcl.pl.genes(adata, "G0", show=False))
    assert (ax.get_title(), ax.get_ylabel(), ax.get_xlabel()) == ("g0", "log₂ counts per million", "time")
    assert len(ax.collections[0].get_offsets()) == adata.n_obs
    assert [list(line.get_xdata()) for line in ax.lines] == [[0, 2, 4, 8]] * 2
    means = gcl.get.differential(adata).loc["g0"].filter(like="mean_").to_numpy(dtype=float)
    assert_allclose(np.concatenate([line.get_ydata() for line in ax.lines]), means, atol=0.1)
    assert_equal(adata, before, exact=True)


def test_symbols_are_found_in_any_case_and_pairs_are_joined():
    adata = gcl.datasets.airway()
    first, second = panels_of(gcl.pl.genes(adata, ["fkbp5", "ENSG00000120129.5"], show=False))
    assert [first.get_title(), second.get_title()] == ["FKBP5", "DUSP1"]
    assert [label.get_text() for label in first.get_xticklabels()] == ["untreated", "dexamethasone"]
    assert [np.diff(line.get_ydata())[0] > 2 for line in first.lines] == [True] * 4


def test_any_groups_or_clusters_with_their_means():
    adata = gcl.datasets.golub()
    gcl.tl.pam(adata, k=3)
    _, ax = plt.subplots()
    assert gcl.pl.genes(adata, "M19507_at", "pam", ax=ax) is ax
    values = adata[:, "M19507_at"].to_df().iloc[:, 0]
    points, bars = ax.collections
    assert_allclose(np.sort(points.get_offsets()[:, 1]), np.sort(values))
    assert_allclose([bar[0, 1] for bar in bars.get_segments()], values.groupby(adata.obs["pam"], observed=True).mean())


def test_a_batch_is_taken_out_and_named():
    sheet = sheet_of(4, group=["wt", "ko"]).assign(run=list("xyxyxyxy"))
    adata = experiment(sheet, {}, offsets=["run"], n_null=50, counts=False)
    adata.X[:, 0] = 5 + 3 * (sheet["run"] == "y") + (sheet["group"] == "ko")
    gcl.pp.design(adata, "group", batch="run")
    (ax,) = panels_of(gcl.pl.genes(adata, "g0", show=False))
    assert_allclose(ax.collections[0].get_offsets()[:, 1], np.repeat([6.5, 7.5], 4))
    assert ax.get_ylabel().endswith("apart from run")


def test_a_number_gets_its_fitted_curve():
    adata = gcl.datasets.golub()
    adata.obs["age"] = np.linspace(2, 76, 38)
    adata.X[:, 0] = adata.obs["age"] / 10
    (ax,) = panels_of(gcl.pl.genes(adata, adata.var_names[0], "age", show=False))
    along, curve = ax.lines[0].get_data()
    assert_allclose(curve, along / 10, atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (["g1x", "time"], KeyError, "Did you mean 'g1'"),
        ([[], "time"], ValueError, "Name 1 to 60 genes"),
        (["g1", "tme"], KeyError, "Did you mean 'time'"),
        (["g1"], ValueError, "Name a column or a clustering as `groupby`"),
    ],
)
def test_bad_input_is_named(arguments, error, words):
    gcl.pp.design(adata := time_course(size=1, n_null=20), [])
    assert_refused(adata, error, words, gcl.pl.genes, *arguments)
