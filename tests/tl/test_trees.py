"""AGNES and DIANA: against R, the airline example of the lecture, and plain twins."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import cophenet, fcluster, is_monotonic, is_valid_linkage, leaves_list, linkage
from scipy.spatial.distance import pdist, squareform
from support import assert_refused, case_adata, make_adata, reference_cases, same_partition

import genecluster as gcl

pytestmark = pytest.mark.filterwarnings("ignore:The values look like raw counts")
TREES = pytest.mark.parametrize("name", ["agnes", "diana"])


@pytest.mark.parametrize("case", reference_cases("others", "agnes", "diana"))
def test_against_r(case):
    adata = case_adata(case)
    name = case["method"]
    options = {"linkage": case["linkage"]} if name == "agnes" else {}
    for k, labels in case["cuts"].items():
        getattr(gcl.tl, name)(adata, int(k), metric=case["metric"], **options)
        assert same_partition(adata.obs[name], labels)
    assert_allclose(adata.uns[name]["linkage"][:, 2], case["heights"], rtol=1e-9)
    assert adata.uns[name]["coefficient"] == pytest.approx(case["coefficient"], rel=1e-9)


@pytest.fixture
def cities():
    miles = [8277, 400, 3640, 1253, 3851, 9776, 8252, 10345, 6063, 10279, 1788, 3251, 1557, 3456, 9536]
    miles += [5259, 330, 8199, 5620, 4667, 8133]
    names = ["Fr", "HK", "Lnd", "Mnt", "Mos", "NY", "Tk"]
    return AnnData(obs=pd.DataFrame(index=names), obsp={"miles": squareform(miles)})


def groups(adata, key):
    return {" ".join(names) for names in adata.obs.groupby(key, observed=True).groups.values()}


def test_airline_distances_merge_in_the_lecture_s_sequence(cities):
    sequence = {
        6: {"Mnt NY", "Fr", "Lnd", "Mos", "HK", "Tk"},
        5: {"Mnt NY", "Fr Lnd", "Mos", "HK", "Tk"},
        4: {"Mnt NY", "Fr Lnd Mos", "HK", "Tk"},
        3: {"Mnt NY", "Fr Lnd Mos", "HK Tk"},
        2: {"Fr Lnd Mnt Mos NY", "HK Tk"},
    }
    for k, expected in sequence.items():
        gcl.tl.agnes(cities, k, linkage="single", dissimilarity_key="miles")
        assert groups(cities, "agnes") == expected
    assert cities.uns["agnes"]["linkage"][:, 2].tolist() == [330, 400, 1253, 1788, 3251, 4667]


@pytest.mark.parametrize("name", ["agnes", "diana", "pam"])
def test_airline_distances_give_the_continents(cities, name):
    getattr(gcl.tl, name)(cities, 3, dissimilarity_key="miles")
    assert groups(cities, name) == {"Mnt NY", "Fr Lnd Mos", "HK Tk"}


@pytest.mark.parametrize(("height", "k"), [(0, 7), (399, 6), (400, 5), (2000, 3), (np.inf, 1)])
def test_a_cut_keeps_the_merges_at_its_own_height(cities, height, k):
    gcl.tl.agnes(cities, height=height, linkage="single", dissimilarity_key="miles")
    assert cities.uns["agnes"]["k"] == k


@TREES
@pytest.mark.parametrize("optimal", [False, True])
def test_order_labels_and_linkage_agree(name, optimal):
    adata = make_adata(np.random.default_rng(0).normal(size=(60, 5)))
    getattr(gcl.tl, name)(adata, 5, optimal_order=optimal)
    tree = adata.uns[name]["linkage"]
    labels = adata.obs.sort_values(f"{name}_order")[name].cat.codes
    assert is_valid_linkage(tree)
    assert is_monotonic(tree)
    assert_array_equal(leaves_list(tree), np.arange(60))
    assert labels.is_monotonic_increasing
    assert same_partition(fcluster(tree, tree[-5, 2], "distance"), labels)


def test_turning_branches_shortens_the_path_and_keeps_the_tree():
    values = np.random.default_rng(1).normal(size=(150, 3))
    adata = make_adata(values)
    plain = linkage(values, "average")
    orders = [leaves_list(plain)]
    for optimal in (False, True):
        gcl.tl.agnes(adata, 2, metric="euclidean", optimal_order=optimal)
        orders.append(np.argsort(adata.obs["agnes_order"].to_numpy()))
        expected = squareform(cophenet(plain))[np.ix_(orders[-1], orders[-1])]
        assert_allclose(squareform(cophenet(adata.uns["agnes"]["linkage"])), expected)
    unturned, greedy, best = (np.linalg.norm(np.diff(values[order], axis=0), axis=1).sum() for order in orders)
    assert best < greedy < unturned


@pytest.mark.parametrize("seed", range(6))
def test_the_optimal_order_is_the_best_of_all_turns(seed):
    values = np.random.default_rng(seed).normal(size=(11, 3))
    orders = [[[leaf]] for leaf in range(11)]
    for left, right in linkage(values, "average")[:, :2].astype(int):
        orders.append([order for a in orders[left] for b in orders[right] for order in (a + b, b + a)])
    adata = make_adata(values)
    d = squareform(pdist(values))
    gcl.tl.agnes(adata, 2, metric="euclidean")
    ours = np.argsort(adata.obs["agnes_order"].to_numpy())
    assert d[ours[:-1], ours[1:]].sum() == pytest.approx(min(d[order[:-1], order[1:]].sum() for order in orders[-1]))


def naive_diana(d, k):
    clusters = [list(range(len(d)))]
    while len(clusters) < k:
        rest = max(clusters, key=lambda members: d[np.ix_(members, members)].max())
        splinter = []
        while len(rest) > 1:
            gains = [d[i, rest].sum() / (len(rest) - 1) - (d[i, splinter].mean() if splinter else 0) for i in rest]
            if max(gains) <= 0:
                break
            splinter.append(rest.pop(int(np.argmax(gains))))
        clusters.append(splinter)
    return [next(label for label, members in enumerate(clusters) if i in members) for i in range(len(d))]


@pytest.mark.parametrize("seed", range(4))
def test_diana_follows_the_definition(seed):
    values = np.random.default_rng(seed).standard_t(3, size=(40, 3))
    adata = make_adata(values)
    for k in (2, 7, 25):
        gcl.tl.diana(adata, k, metric="euclidean")
        assert same_partition(adata.obs["diana"], naive_diana(squareform(pdist(values)), k))


@TREES
def test_thousands_of_identical_rows(name):
    adata = make_adata(np.vstack([np.tile([1.0, 2.0, 4.0], (3000, 1)), [[3.0, 1.0, 0.5]]]))
    getattr(gcl.tl, name)(adata, 2)
    assert sorted(adata.obs[name].value_counts()) == [1, 3000]
    assert not adata.uns[name]["params"]["optimal_order"]


@TREES
@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"height": -1}, ValueError, "0 or more"),
        ({"height": np.nan}, ValueError, "0 or more"),
        ({"height": "top"}, TypeError, "must be a number"),
        ({"optimal_order": "yes"}, TypeError, "True or False"),
        ({"k": 2, "height": 1}, ValueError, "call for 7 clusters"),
    ],
)
def test_bad_options(cities, name, options, error, match):
    assert_refused(cities, error, match, getattr(gcl.tl, name), dissimilarity_key="miles", **options)
