"""HOPACH: against R's first level, the 2002 paper's designs, and the properties of its tree."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import fcluster, is_monotonic, is_valid_linkage, leaves_list
from scipy.spatial.distance import pdist, squareform
from support import assert_refused, case_adata, make_adata, reference_cases, reference_table, same_partition

import genecluster as gcl
from genecluster._core.medoids.splits import mean_split_silhouette
from genecluster._core.partitions.problem import Problem
from genecluster._core.trees.hopach_levels import LevelBuilder

pytestmark = pytest.mark.filterwarnings("ignore:The values look like raw counts")
DATA = Path(__file__).parents[2] / "data"


@pytest.fixture
def genes():
    table = reference_table("golub_top200.csv")
    return make_adata(table.to_numpy().copy(), table.index, table.columns)


@pytest.mark.parametrize("case", reference_cases("mss", "hopach"))
def test_level_one_is_that_of_r(case):
    adata = case_adata(case)
    summary = {"med": "median", "mean": "mean"}[case["mss_type"]]
    gcl.tl.hopach(adata, metric=case["metric"], summary=summary, level=1)
    assert same_partition(adata.obs["hopach"], case["level1"]["labels"])
    sizes = dict(zip(case["level1"]["medoids"], case["level1"]["sizes"], strict=True))
    assert {name for name, size in sizes.items() if size != 2} <= set(adata.uns["hopach"]["medoids"])
    if case["clusters"] == "greedy":
        gcl.tl.hopach(adata, metric=case["metric"], summary=summary)
        result = adata.uns["hopach"]
        assert (result["k"], result["level"]) == (case["main"]["k"], case["main"]["level"])
        assert result["level_scores"]["mss"][1] == pytest.approx(case["main"]["mss"])


@pytest.mark.parametrize(("n_top_genes", "misplaced"), [(None, 3), (1000, 0)])
def test_the_default_finds_b_and_t_cells(n_top_genes, misplaced):
    adata = gcl.read(DATA / "all_expression.csv.gz")
    lineage = pd.read_csv(DATA / "all_samples.csv", dtype=str)["lineage"]
    gcl.pp.screen(adata, n_top_genes=n_top_genes)
    gcl.tl.hopach(adata)
    table = pd.crosstab(adata.obs["hopach"].to_numpy(), lineage)
    assert (len(table), table.min(axis=1).sum()) == (2, misplaced)


@pytest.mark.parametrize(("sigma", "rule", "k"), [(0.05, "lowest", 8), (0.5, "first", 8), (2, "lowest", 4)])
def test_binary_splits_find_the_levels_of_the_2002_paper(sigma, rule, k):
    adata = gcl.datasets.simulate_nested(sigma=sigma)
    gcl.tl.hopach(adata, axis="genes", metric="euclidean", max_children=2, collapse=False, level=rule)
    assert same_partition(adata.var["hopach_genes"], adata.var["truth"].cat.codes // (8 // k))
    assert adata.uns["hopach_genes"]["level_scores"]["k"][:4].tolist() == [1, 2, 4, 8]
    clusters = adata.var.sort_values("hopach_genes_order")["truth"].cat.codes // (8 // k)
    assert clusters.is_monotonic_increasing or clusters.is_monotonic_decreasing


def test_one_cluster_gets_a_warning():
    adata = gcl.datasets.simulate_nested("one_cluster")
    with pytest.warns(UserWarning, match="lower for one cluster"):
        gcl.tl.hopach(adata, metric="euclidean", max_children=2)


def test_levels_nest_and_agree_with_order_linkage_and_scores(genes):
    gcl.tl.hopach(genes, metric="euclidean")
    result = genes.uns["hopach"]
    order = np.argsort(genes.obs["hopach_order"].to_numpy())
    levels = [column.cat.codes.to_numpy() for _, column in genes.obsm["hopach_levels"].items()]
    assert_array_equal(levels[result["level"] - 1], genes.obs["hopach"].cat.codes)
    assert_array_equal(levels[-1], genes.obs["hopach_order"])
    assert all(len(set(zip(above, below, strict=True))) == below.max() + 1 for above, below in pairwise(levels))
    tree = result["linkage"]
    problem = Problem.from_matrix(squareform(pdist(genes.X)))
    assert is_valid_linkage(tree)
    assert is_monotonic(tree)
    assert_array_equal(leaves_list(tree), np.arange(200))
    for level, height in zip(levels[:-1], np.unique(tree[:, 2])[-2::-1], strict=True):
        assert_array_equal(np.sort(level), level[order])
        assert same_partition(fcluster(tree, height, "distance"), level[order])
    assert result["level_scores"]["mss"][1] == pytest.approx(mean_split_silhouette(problem, levels[0]))


def test_the_tree_is_the_same_however_it_is_cut(genes):
    gcl.tl.hopach(genes, key_added="first")
    scores = genes.uns["first"]["level_scores"]
    for options, k in [
        ({"level": "level_2"}, scores["k"][2]),
        ({"level": 0}, 1),
        ({"level": "lowest"}, scores["k"][scores["mss"].idxmin()]),
        ({"k": 2}, 2),
        ({"k": 50}, 50),
    ]:
        gcl.tl.hopach(genes, **options)
        assert genes.obs["hopach"].nunique() == k
        pd.testing.assert_frame_equal(genes.obsm["hopach_levels"], genes.obsm["first_levels"])


@pytest.mark.parametrize("options", [{"metric": "cosine", "summary": "median"}, {"metric": "euclidean"}, {}])
@pytest.mark.slow
def test_the_order_of_the_rows_does_not_matter(genes, options):
    gcl.tl.hopach(genes, **options)
    for seed in range(2):
        shuffled = genes[np.random.default_rng(seed).permutation(200)].copy()
        gcl.tl.hopach(shuffled, **options)
        pd.testing.assert_frame_equal(shuffled.obsm["hopach_levels"].loc[genes.obs_names], genes.obsm["hopach_levels"])
        assert_allclose(shuffled.uns["hopach"]["linkage"], genes.uns["hopach"]["linkage"], atol=1e-12)


def test_a_cluster_that_sheds_one_element_a_level_ends_at_level_16():
    adata = make_adata(100.0 ** np.arange(40)[:, None])
    gcl.tl.hopach(adata, 2, metric="manhattan", max_children=2, collapse=False)
    assert adata.uns["hopach"]["level_scores"]["k"].tolist() == [*range(1, 17), 40]


def test_merging_lowers_mss_and_can_be_switched_off(genes):
    gcl.tl.hopach(genes, metric="cosine")
    gains = genes.uns["hopach"]["level_scores"].eval("mss_before_merging - mss").dropna()
    assert gains.min() == 0 < gains.max()
    gcl.tl.hopach(genes, metric="cosine", collapse=False)
    assert not genes.uns["hopach"]["level_scores"].eval("mss_before_merging - mss").any()


def test_a_merge_across_parents_mends_a_cluster_that_was_cut_in_two():
    truth = np.repeat([0, 1, 2], 40)
    values = np.random.default_rng(0).normal(size=(120, 20))
    values[:, 0] += 20 * truth
    cut = (values[:, 0] > np.sort(values[:, 0])[49]).astype(np.intp)
    levels = [0 * truth, cut, truth + cut]
    grower = LevelBuilder(Problem.from_matrix(squareform(pdist(values))), 9, "mean", collapse=True)
    _, above, below = grower._merge_nearest(levels, across_parents=True)
    assert_array_equal(below, truth)
    assert_array_equal(above, truth > 0)


@pytest.mark.filterwarnings("ignore:MSS is lower for one cluster")
@pytest.mark.parametrize("counts", [(1, 1), (1, 1, 1), (4,), (2, 1), (3000, 1), (5, 4, 3, 1)])
def test_few_or_identical_elements(counts):
    adata = make_adata(np.repeat(np.arange(len(counts)) ** 1.5, counts)[:, None])
    gcl.tl.hopach(adata, metric="euclidean")
    assert sorted(adata.obs["hopach_order"]) == list(range(sum(counts)))
    gcl.tl.hopach(adata, len(counts), metric="euclidean")
    assert same_partition(adata.obs["hopach"], adata.X[:, 0])


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"level": "best"}, ValueError, "'first', 'lowest'"),
        ({"level": 99}, ValueError, "no level 99"),
        ({"level": 1.5}, TypeError, "whole number"),
        ({"level": 1, "k": "mss"}, ValueError, "Pass one of the two"),
        ({"level": 0, "k": 3}, ValueError, "Leave `k` out"),
        ({"max_children": 1}, ValueError, "at least 2"),
        ({"summary": "med"}, ValueError, "'mean', 'median'"),
        ({"collapse": "seq"}, TypeError, "True or False"),
    ],
)
def test_bad_options(genes, options, error, match):
    assert_refused(genes, error, match, gcl.tl.hopach, **options)
