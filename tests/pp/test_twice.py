"""Any cell can be run twice, with the same outcome."""

import numpy as np
import pytest
from designed import experiment, sheet_of
from numpy.testing import assert_allclose
from support import assert_refused

import genecluster as gcl


def counts():
    adata = experiment(sheet_of(4, treatment=["control", "drug"]), {"up": [0, 1]}, n_null=300)
    adata.obs["lot"] = ["a", "b"] * 4
    return adata


@pytest.mark.parametrize(
    "cell",
    [
        "gcl.run(adata, drop='s3', resamples=0)",
        "gcl.run(adata, drop='s3,s5', tx2gene=genes, resamples=0)",
        "pp.prepare(adata); pp.drop_samples(adata, ['s3']); pp.prepare(adata)",
        "pp.normalize(adata, 'vst')",
        "pp.normalize(adata, 'median_depth'); pp.normalize(adata, log=True)",
        "pp.filter_counts(adata); pp.normalize(adata, 'vst'); pp.screen(adata, n_top_genes=50); pp.scale(adata)",
        "pp.prepare(adata, n_top_genes=50); pp.scale(adata)",
        "pp.prepare(adata); pp.remove_batch(adata, 'lot')",
    ],
)
def test_a_cell_that_is_run_twice_gives_the_same(cell):
    adata = counts()
    genes = {name: f"gene{number // 2}" for number, name in enumerate(adata.var_names)}
    names = {"gcl": gcl, "pp": gcl.pp, "adata": adata, "genes": genes}
    exec(cell, names)
    first = adata.copy()
    exec(cell, names)
    assert_allclose(adata.X, first.X, atol=1e-12)
    assert adata.var.filter(["screened"]).equals(first.var.filter(["screened"]))


def test_a_step_works_again_on_values_that_started_anew():
    adata = counts()
    raw = adata.X.copy()
    outcomes = []
    for _ in range(2):
        adata.X = raw.copy()
        gcl.pp.normalize(adata, "tmm", log=True)
        logged = adata.X.copy()
        gcl.pp.remove_batch(adata, "lot")
        assert not np.allclose(adata.X, logged)
        outcomes.append(adata.X.copy())
    assert_allclose(*outcomes)


def test_more_samples_can_be_dropped_but_no_unknown_one():
    adata = counts()
    gcl.pp.drop_samples(adata, "s3")
    gcl.pp.drop_samples(adata, ["s3", "s5"])
    assert adata.n_obs == 6
    assert_refused(adata, KeyError, "no sample 's33'", gcl.pp.drop_samples, ["s3", "s33"])
