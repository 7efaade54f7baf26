"""The metrics against scipy, pair by pair, however the values are held and however the work is cut up."""

import numpy as np
import pytest
import twins
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.spatial import distance

from genecluster._core.dissimilarity import computed, profiles, resolve_metric
from genecluster._core.partitions.finished import shortest_path
from genecluster._core.partitions.problem import Problem
from genecluster._core.scores import silhouette
from genecluster._core.scores.statistics import cluster_statistics

PAIRS = {
    "euclidean": lambda x, y, scale: np.sqrt(distance.sqeuclidean(x, y) * scale),
    "sqeuclidean": lambda x, y, scale: distance.sqeuclidean(x, y) * scale,
    "cityblock": lambda x, y, scale: distance.cityblock(x, y) * scale,
    "minkowski": lambda x, y, scale: distance.minkowski(x, y, 3) * scale ** (1 / 3),
    "correlation": lambda x, y, scale: distance.correlation(x, y),
    "abs_correlation": lambda x, y, scale: 1 - abs(1 - distance.correlation(x, y)),
    "r_squared": lambda x, y, scale: 1 - (1 - distance.correlation(x, y)) ** 2,
    "spearman": lambda x, y, scale: distance.correlation(stats.rankdata(x), stats.rankdata(y)),
    "cosine": lambda x, y, scale: distance.cosine(x, y),
    "abs_cosine": lambda x, y, scale: 1 - abs(1 - distance.cosine(x, y)),
}


def problem_of(values, name):
    return Problem.from_values(values, resolve_metric(name, {"p": 3} if name == "minkowski" else None))


def tied_values(missing, n=17):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 5, (n, 21)).astype(float)
    values[5] = values[2]
    values[rng.random(values.shape) < missing] = np.nan
    return values


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize("in_pieces", [False, True])
def test_metrics_follow_their_definitions(name, missing, in_pieces, monkeypatch):
    def pair(x, y):
        shared = ~np.isnan(x + y)
        return PAIRS[name](x[shared], y[shared], x.size / shared.sum())

    if in_pieces:
        monkeypatch.setattr(profiles, "_KEPT_VALUES", 0)
        monkeypatch.setattr(profiles, "_PIECE_VALUES", 150)
        monkeypatch.setattr(computed, "_TILE", 5)
    values = tied_values(missing)
    expected = distance.squareform(distance.pdist(values, pair))
    rows = np.array([9, 2, 2])
    columns = np.array([5, 9])
    for held in (values, sparse.csr_array(values), np.asfortranarray(values)):
        dissimilarity = problem_of(held, name).dissimilarity
        assert_allclose(dissimilarity.block(rows), expected[rows], rtol=1e-11, atol=1e-12)
        assert_allclose(dissimilarity.subset(columns).matrix(), expected[np.ix_(columns, columns)], atol=1e-10)
        assert not dissimilarity.is_stored
        matrix = dissimilarity.matrix()
        assert_allclose(matrix, expected, rtol=1e-11, atol=1e-12)
        assert_array_equal(matrix, matrix.T)
        assert_array_equal(dissimilarity.block(rows, columns), matrix[np.ix_(rows, columns)])
        assert matrix[2, 5] == 0
        assert not matrix.diagonal().any()


def test_close_points_far_from_the_origin_keep_their_digits():
    rng = np.random.default_rng(0)
    values = 1e6 * rng.integers(0, 3, (40, 1)) + 1e-3 * rng.normal(size=(40, 8))
    assert_allclose(
        distance.squareform(problem_of(values, "euclidean").dissimilarity.matrix()), distance.pdist(values), 1e-6
    )


@pytest.mark.parametrize("scale", [1e-170, 1e170])
def test_correlation_ignores_an_extreme_scale(scale):
    values = tied_values(0)
    matrix = problem_of(values * scale, "correlation").dissimilarity.matrix()
    assert_allclose(matrix, 1 - np.corrcoef(values), atol=1e-12)


def test_float32_stays_float32():
    values = tied_values(0).astype(np.float32)
    problem = problem_of(values, "correlation")
    lazily = problem.dissimilarity.block(np.arange(17))
    assert problem.profiles.values is values
    assert problem.dissimilarity.matrix().dtype == np.float32
    assert_array_equal(problem.dissimilarity.matrix(), lazily)


def test_a_resample_counts_an_undefined_pair_as_unrelated():
    values = np.array([[1.0, 1, 1, 5], [1, 2, 3, 4], [3, 2, 1, 0]])
    matrix = problem_of(values, "correlation").resample(np.array([0, 1, 2, 2])).dissimilarity.matrix()
    assert_allclose(matrix, [[0, 1, 1], [1, 0, 2], [1, 2, 0]])


@pytest.mark.parametrize("name", ["correlation", "cosine", "cityblock"])
@pytest.mark.parametrize("stored", [False, True])
def test_statistics_follow_their_definitions(name, stored):
    values = tied_values(0, 40)
    labels = np.r_[np.arange(39) % 3, 3]
    d = distance.squareform(distance.pdist(values, name))
    dissimilarity = problem_of(values, name).dissimilarity
    if stored:
        dissimilarity.matrix()
    statistics = cluster_statistics(dissimilarity, labels)
    assert_allclose(statistics.silhouettes.widths, twins.widths_of(d, labels), atol=1e-11)
    for cluster in range(4):
        inside = labels == cluster
        assert statistics.clusters["diameter"][cluster] == pytest.approx(d[inside][:, inside].max(), abs=1e-11)
        assert statistics.clusters["separation"][cluster] == pytest.approx(d[inside][:, ~inside].min(), abs=1e-11)
        assert statistics.medoids[cluster] == np.flatnonzero(inside)[d[inside][:, inside].sum(axis=1).argmin()]


def test_the_standard_error_of_an_estimated_silhouette_is_of_the_right_size(monkeypatch):
    errors = []
    stated = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        labels = rng.choice(3, 1500, p=[0.6, 0.38, 0.02])
        dissimilarity = problem_of(rng.normal(size=(1500, 4)) + 2 * labels[:, None], "euclidean").dissimilarity
        exact = silhouette.silhouettes(dissimilarity, labels)
        with monkeypatch.context() as patch:
            patch.setattr(silhouette, "EXACT_LIMIT", 100)
            patch.setattr(silhouette, "_REFERENCES", 300)
            estimate = silhouette.silhouettes(dissimilarity, labels)
        assert exact.error is None
        errors.append(estimate.widths.mean() - exact.widths.mean())
        stated.append(estimate.error)
    assert 0.5 < np.sqrt(np.mean(np.square(errors)) / np.mean(np.square(stated))) < 2


@pytest.mark.parametrize("k", [1, 2, 3, 12])
def test_points_on_a_line_are_ordered_along_it(k):
    points = np.random.default_rng(k).normal(size=k)
    steps = np.diff(points[shortest_path(np.abs(points[:, None] - points))])
    assert (steps > 0).all() or (steps < 0).all()
