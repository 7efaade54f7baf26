"""The parts of the search for modules, against their plain definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from scipy.stats import hypergeom
from support import make_adata

import genecluster as gcl
from genecluster._core.dissimilarity import nearest, resolve_metric, whitening
from genecluster._core.linalg import directions
from genecluster._core.meaning.enrichment import log_upper_tail
from genecluster._core.modules import genes as genes_module
from genecluster._core.modules.chance import Tightness, information, shuffled
from genecluster._core.modules.genes import exact_rows
from genecluster._core.modules.halves import draw_halves
from genecluster._core.modules.linkage import grow, link, nearest_among
from genecluster._core.modules.stability import agreed_modules, stability_of
from genecluster._core.nulls.sampling import Sampling
from genecluster._core.partitions.problem import Problem
from genecluster._core.runtime.threads import use_threads
from genecluster._core.scores import statistics


def unit_rows(n, n_features, seed=0):
    return directions(np.random.default_rng(seed).normal(size=(n, n_features))).astype(np.float32)


def members_by_node(children):
    nodes = [frozenset([leaf]) for leaf in range(len(children) + 1)]
    for a, b in children:
        nodes.append(nodes[a] | nodes[b])
    return nodes


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_nearest_rows_are_the_best_and_ties_go_to_the_first(monkeypatch, n_jobs):
    monkeypatch.setattr(nearest, "_TILE", 16)
    rows = np.random.default_rng(0).integers(-2, 3, (70, 4)).astype(np.float32)
    products = rows @ rows.T
    np.fill_diagonal(products, -np.inf)
    with use_threads(n_jobs):
        assert_array_equal(nearest.nearest_rows(rows, 6)[0], np.argsort(-products, axis=1, kind="stable")[:, :6])


@pytest.mark.parametrize("seed", range(3))
def test_on_the_full_graph_the_tree_is_scipys_average_linkage(seed):
    rows = unit_rows(60, 8, seed)
    hubs = np.random.default_rng(seed).uniform(0, 0.3, 60)
    distances = 3 - rows.astype(float) @ rows.T + hubs[:, None] + hubs
    expected = hierarchy.linkage(squareform(distances, checks=False), "average")[:, :2].astype(int)
    branches = link(rows, hubs, nearest.nearest_rows(rows, 59)[0])
    assert set(members_by_node(branches.children)) == set(members_by_node(expected))
    assert_array_equal(branches.sizes, list(map(len, members_by_node(branches.children))))


def test_a_graph_in_parts_still_gives_one_tree():
    rows = np.repeat(unit_rows(20, 8), 18, axis=0)
    nodes = members_by_node(grow(rows, nearest.nearest_rows(rows, 15)[0]).children)
    assert len(nodes[-1]) == 360
    assert all(frozenset(range(start, start + 18)) in nodes for start in range(0, 360, 18))


def test_the_products_of_exact_rows_are_the_same_in_any_order_and_precision():
    rows = exact_rows(np.random.default_rng(0).normal(size=(50, 300)) + 2)
    assert_array_equal(rows @ rows.T, rows.astype(float) @ rows.T)
    assert_array_equal(rows @ rows.T, rows[:, ::-1] @ rows[:, ::-1].T)
    assert_allclose(np.linalg.norm(rows, axis=1), 1, atol=1e-3)


def test_among_all_candidates_the_nearest_are_the_nearest_rows():
    rows = exact_rows(unit_rows(40, 6))
    assert_array_equal(nearest_among(rows, np.tile(np.arange(40), (40, 1))), nearest.nearest_rows(rows, 15)[0])


def test_stability_is_the_mean_jaccard_index_with_the_best_match():
    labels, *searches = np.random.default_rng(0).integers(-1, 4, (4, 50))
    searches.append(np.full(50, -1))

    def best(own, other):
        return max((own & (other == code)).sum() / (own | (other == code)).sum() for code in range(4))

    expected = [np.mean([best(labels == code, other) for other in searches]) for code in range(4)]
    assert_allclose(stability_of(labels, searches), expected)


def test_the_vote_undoes_each_searchs_own_mistakes():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2, -1], 20)
    searches = [np.where(rng.random(80) < 0.15, rng.integers(-1, 3, 80), truth) for _ in range(12)]
    elected = agreed_modules(searches, 5)
    assert_array_equal(elected[:, None] == elected, truth[:, None] == truth)
    assert_array_equal(elected < 0, truth < 0)


def test_a_half_has_all_of_a_subjects_samples_or_none():
    subjects = np.arange(24) % 8
    nothing = np.empty((24, 0))
    sampling = Sampling(subjects, np.arange(24), nothing, nothing)
    _, within = genes_module.GeneRows.in_each_space(np.random.default_rng(0).normal(size=(30, 24)), sampling)
    halves = draw_halves(within, np.random.default_rng(0))
    assert len({frozenset(half.positions) for half in halves}) > 6
    for half in halves:
        assert sorted(np.bincount(subjects[half.positions], minlength=8)) == [0] * 4 + [3] * 4


def test_tightness_is_the_mean_correlation_and_does_not_rest_on_one_sample():
    values = np.random.default_rng(0).normal(size=(12, 30))
    values[:6, 4] += 40
    values[6:] += 2 * np.sin(np.arange(30))
    rows = directions(values.copy()).astype(np.float32)
    found = Tightness.of(
        np.hsplit(rows, 3), lambda block: block.reshape(2, 6, -1).sum(axis=1), np.array([6, 6]), np.ones(rows.shape[1])
    )
    assert_allclose(found.correlation, [(np.corrcoef(part).sum() - 6) / 30 for part in np.split(values, 2)], atol=1e-5)
    assert found.correlation[0] > 0.95
    assert found.robust[0] < 0.7
    assert found.robust[1] == pytest.approx(found.correlation[1], abs=0.05)
    assert information(np.array([6]), np.array([0.4])) == pytest.approx(
        -np.linalg.slogdet(0.4 + 0.6 * np.eye(6))[1] / 2
    )


def test_a_shuffle_keeps_each_genes_values_and_gaps():
    values = np.random.default_rng(0).normal(size=(20, 9))
    values[values > 1] = np.nan
    mixed = shuffled(values, np.random.default_rng(1))
    assert_array_equal(np.isnan(mixed), np.isnan(values))
    assert_array_equal(np.sort(mixed), np.sort(values))
    assert np.mean(mixed == values) < 0.3


def test_genes_that_are_not_held_give_the_same_rows(monkeypatch):
    values = np.random.default_rng(0).poisson(1, (30, 12)).astype(float)
    values[3, 4] = np.nan
    held = genes_module.GeneRows.in_each_space(values, None)[0].rows(slice(None))
    monkeypatch.setattr(genes_module, "_HELD_VALUES", 0)
    monkeypatch.setattr(genes_module, "_PIECE_VALUES", 100)
    (streamed,) = genes_module.GeneRows.in_each_space(sparse.csr_array(values), None)
    assert_allclose(np.hstack(list(streamed.by_samples())), held, atol=1e-6)
    assert_allclose(np.vstack(list(streamed.pieces())), held, atol=1e-6)


@pytest.mark.parametrize("shape", [(50, 8), (8, 50)])
def test_the_whitened_metric_follows_its_formula(shape):
    values = np.random.default_rng(0).normal(size=shape) + 3 * np.arange(shape[1]) * np.arange(shape[0])[:, None] / 100
    values[2, 3] = np.nan
    rows = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    ridge = shape[0] / min(shape[0], shape[1] - 1)
    products = rows @ np.linalg.inv(rows.T @ rows + ridge * np.eye(shape[1])) @ rows.T
    gcl.tl.dissimilarity(adata := make_adata(values), metric="whitened")
    assert_allclose(adata.obsp["dissimilarity"], 1 - products / np.sqrt(np.outer(*[np.diag(products)] * 2)), atol=1e-9)


def test_many_elements_get_the_same_diameters_and_separations(monkeypatch):
    problem = Problem.from_values(unit_rows(200, 9).astype(float), resolve_metric("correlation"))
    labels = np.r_[np.arange(199) % 7, 7]
    expected = statistics.cluster_statistics(problem.dissimilarity, labels).clusters
    monkeypatch.setattr(statistics, "_MANY", 0)
    monkeypatch.setattr(nearest, "_TILE", 16)
    found = statistics.cluster_statistics(problem.dissimilarity, labels).clusters
    for name in ("diameter", "separation"):
        assert_allclose(found[name], expected[name], atol=1e-6)


def test_the_hypergeometric_tail_is_scipys():
    rng = np.random.default_rng(0)
    sizes, term_sizes = rng.integers(1, 501, (2, 300))
    overlaps = rng.integers(np.maximum(sizes + term_sizes - 500, 1), np.minimum(sizes, term_sizes) + 1)
    expected = hypergeom.sf(overlaps - 1, 500, term_sizes, sizes)
    assert_allclose(np.exp(log_upper_tail(overlaps, sizes, term_sizes, 500)), expected, rtol=1e-9)


def test_the_leading_axes_are_the_same_with_and_without_the_covariance_matrix(monkeypatch):
    rows = unit_rows(300, 40).astype(float)
    monkeypatch.setattr(whitening, "_MOST_FOR_COVARIANCE", 0)
    monkeypatch.setattr(whitening, "MOST_AXES", 12)
    formed = whitening.Whitening.fit(lambda: np.split(rows, 3), *rows.shape)
    monkeypatch.setattr(whitening, "_MOST_TO_MULTIPLY", 0)
    streamed = whitening.Whitening.fit(lambda: np.split(rows, 3), *rows.shape)
    assert_allclose(formed.apply(rows), streamed.apply(rows), atol=1e-12)
