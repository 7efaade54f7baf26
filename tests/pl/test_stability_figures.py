import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch
from numpy.testing import assert_allclose
from support import assert_refused, make_adata

import genecluster as gcl


@pytest.fixture
def adata():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1], [12, 8])
    adata = make_adata(rng.normal(size=(2, 12))[truth] + rng.normal(size=(20, 12)))
    adata.obs["cost"], adata.obs["age"] = np.array(["$1 or $2", "_free"])[truth], rng.uniform(20, 80, 20)
    adata.var["symbol"] = [f"SYM{i}" for i in range(12)]
    gcl.tl.pam(adata, 2)
    return adata


def texts(labels):
    return [label.get_text() for label in labels]


def test_the_bars_hold_the_memberships(adata):
    gcl.tl.bootstrap(adata, n_resamples=20)
    ax = gcl.pl.bootstrap(adata, annotate="cost", show=False)
    areas = {}
    for patch in (patch for patch in ax.patches if isinstance(patch, StepPatch)):
        top, _, baseline = patch.get_data()
        areas[patch.get_facecolor()] = areas.get(patch.get_facecolor(), 0) + (top - baseline).sum()
    assert_allclose(list(areas.values()), adata.obsm["pam_membership"].sum())
    assert_refused(adata, ValueError, "consensus=True", gcl.pl.bootstrap, kind="consensus")
    assert_refused(adata, ValueError, "alphas=", gcl.pl.bootstrap, kind="alpha")


def test_the_consensus_is_in_the_order_of_its_names(adata):
    gcl.tl.bootstrap(adata, n_resamples=20, consensus=True)
    sliced = adata[:2:-1]
    ax = gcl.pl.bootstrap(sliced, kind="consensus", show=False)
    order = sliced.obs_names.get_indexer([text for text in texts(ax.texts) if text in sliced.obs_names])
    assert_allclose(ax.images[0].get_array(), sliced.obsp["pam_consensus"][np.ix_(order, order)])
    assert isinstance(gcl.pl.bootstrap(adata, show=False), Figure)


@pytest.mark.filterwarnings("ignore:PAMSIL has only split off")
def test_alphas(adata):
    gcl.tl.pamsil(adata, 3)
    gcl.tl.bootstrap(adata, "pamsil", n_resamples=3, alphas=[0, 1])
    ax = gcl.pl.bootstrap(adata, kind="alpha", show=False)
    assert_allclose(ax.lines[0].get_ydata().astype(float), adata.uns["pamsil"]["bootstrap"]["alphas"]["jaccard"])


def test_a_comparison_has_a_panel_for_each_column_and_the_markers(adata):
    gcl.tl.compare(adata)
    cost, age, markers = gcl.pl.compare(adata, gene_symbols="symbol", show=False).axes
    counts = adata.uns["pam"]["compare"]["tables"]["cost"].to_numpy()
    assert texts(cost.get_yticklabels()) == ["$1 or $2", "_free"]
    assert texts(cost.texts) == [str(count) for count in counts[counts > 0]]
    assert len(age.patches) == 2
    assert all(text.startswith("SYM") for text in texts(markers.get_yticklabels()))


def test_one_panel_goes_into_given_axes(adata):
    gcl.tl.compare(adata)
    ax = plt.subplots()[1]
    assert gcl.pl.compare(adata, against="age", ax=ax) is ax
    assert_refused(adata, ValueError, "Name one column", gcl.pl.compare, ax=ax)
    assert_refused(adata, KeyError, "not compared with 'sex'", gcl.pl.compare, against="sex")
    with pytest.warns(UserWarning, match="was sliced"):
        gcl.pl.compare(adata[1:], against="cost", show=False)
