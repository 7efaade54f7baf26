"""Each search against its plain twin, on input with ties and duplicates, and on input that strains the digits."""

import numpy as np
import pytest
import twins
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from genecluster._core.medoids import fasterpam, pam, pammedsil
from genecluster._core.medoids.assignment import assign
from genecluster._core.medoids.pam import Pam
from genecluster._core.medoids.pammedsil import PamMedSil
from genecluster._core.medoids.pamsil import PamSil
from genecluster._core.medoids.search import random_medoids
from genecluster._core.medoids.silhouette_swaps import Objective, ScoredMedoids
from genecluster._core.partitions.problem import Problem
from genecluster._core.runtime.threads import use_threads


def distances(kind, seed, n=26):
    rng = np.random.default_rng(seed)
    if kind == "grid":
        return twins.grid_distances(seed, n)
    if kind == "not a metric":
        return squareform(rng.integers(1, 9, n * (n - 1) // 2)).astype(float)
    points = rng.normal(size=(n, 3))
    if kind == "tight":
        points = 1e-3 * points + 1e3 * rng.integers(0, 3, (n, 1))
    return squareform(pdist(points)).astype(np.float32 if kind == "float32" else float)


@pytest.fixture(params=["grid", "not a metric", "normal", "float32"])
def kind(request):
    return request.param


@pytest.fixture(params=[(0, 2), (1, 3), (2, 4), (3, 7)], ids=str)
def case(request, kind):
    seed, k = request.param
    matrix = distances(kind, seed)
    problem = Problem.from_matrix(matrix)
    rng = np.random.default_rng(seed)
    return problem, matrix.astype(float), random_medoids(problem, k, rng), rng


def test_assign(case):
    problem, d, start, _ = case
    near = assign(problem.dissimilarity, start)
    assert_array_equal(near.nearest, twins.labels_of(d, start))
    assert_array_equal([near.d1, near.d2], np.sort(d[start], axis=0)[:2])


def test_a_medoid_keeps_itself_beside_its_duplicate():
    problem = Problem.from_matrix(squareform(pdist([[0.0], [0.0], [0.0], [1.0]])))
    assert assign(problem.dissimilarity, np.array([0, 1])).nearest.tolist() == [0, 1, 0, 0]


def test_build(case):
    problem, d, _, _ = case
    assert pam.build_medoids(problem, 12).tolist() == twins.build(d, 12)


def test_pam(case):
    problem, d, start, rng = case
    assert Pam(medoids=start)(problem, start.size, rng).medoids.tolist() == twins.pam(d, start)


def test_fasterpam(case):
    problem, d, start, rng = case
    assert Pam("faster", medoids=start)(problem, start.size, rng).medoids.tolist() == twins.fasterpam(d, start)


def test_fasterpam_with_clusters_long_enough_to_unroll():
    d = distances("normal", 0, 150)
    start = np.arange(3)
    assert Pam("faster", medoids=start)(Problem.from_matrix(d), 3, None).medoids.tolist() == twins.fasterpam(d, start)


def test_pammedsil(case):
    problem, d, start, rng = case
    expected = twins.steepest(d, start, twins.medoid_silhouette)
    assert PamMedSil(medoids=start)(problem, start.size, rng).medoids.tolist() == expected


@pytest.mark.parametrize("alpha", [1, 0.6])
@pytest.mark.slow
def test_pamsil(case, alpha):
    problem, d, start, rng = case
    expected = twins.steepest(
        d, start, lambda d, m: alpha * twins.average_silhouette(d, m) - (1 - alpha) * twins.mean_distance(d, m)
    )
    assert PamSil(alpha, medoids=start)(problem, start.size, rng).medoids.tolist() == expected


@pytest.mark.slow
def test_pamsil_with_a_size_limit(case):
    problem, d, start, rng = case

    def merit(d, medoids):
        lacking = np.maximum(3 - np.bincount(twins.labels_of(d, medoids)), 0).sum()
        return twins.average_silhouette(d, medoids) - 4 * lacking

    assert PamSil(1, 3, medoids=start)(problem, start.size, rng).medoids.tolist() == twins.steepest(d, start, merit)


@pytest.mark.parametrize("kind", ["grid", "not a metric", "normal", "float32", "tight"])
@pytest.mark.parametrize("k", [2, 5])
@pytest.mark.slow
def test_the_bounds_are_never_below_the_silhouette_and_tight_on_ordinary_data(kind, k):
    matrix = distances(kind, k, n=70)  # more than one tile
    problem = Problem.from_matrix(matrix)
    d = matrix.astype(float)
    start = random_medoids(problem, k, np.random.default_rng(0))
    bounds, _ = ScoredMedoids(problem, Objective(), start).bounds(np.arange(70))
    swaps = twins.allowed_swaps(d, start.tolist())
    assert sorted(map(tuple, np.argwhere(bounds > -np.inf))) == swaps
    slack = np.array([bounds[swap] - twins.average_silhouette(d, twins.swapped(start, *swap)) for swap in swaps])
    assert slack.min() >= 0
    assert slack.max() < (1 if kind == "tight" else 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_searches_stay_exact_when_clusters_are_a_million_times_tighter_than_their_gaps(seed):
    d = distances("tight", seed)
    start = np.arange(5)
    problem = Problem.from_matrix(d)
    assert twins.mean_distance(d, Pam()(problem, 5, None).medoids) == pytest.approx(
        twins.mean_distance(d, twins.pam(d, twins.build(d, 5)))
    )
    expected = twins.average_silhouette(d, twins.steepest(d, start, twins.average_silhouette))
    assert twins.average_silhouette(d, PamSil(medoids=start)(problem, 5, None).medoids) == pytest.approx(expected)


def test_work_cut_into_short_calls_ends_the_same(monkeypatch):
    d = distances("normal", 0, 80)
    start = np.arange(6)
    methods = [Pam(), Pam(medoids=start), Pam("faster", medoids=start), PamMedSil(medoids=start)]
    whole = [method(Problem.from_matrix(d), 6, None).medoids for method in methods]
    monkeypatch.setattr(pam, "_LONG_PASS", 10)
    for module in (pam, fasterpam, pammedsil):
        monkeypatch.setattr(module, "_ENTRIES_PER_CALL", 500)
    assert_array_equal([method(Problem.from_matrix(d), 6, None).medoids for method in methods], whole)


@pytest.mark.parametrize("search", ["exact", "sampled"])
def test_pamsil_does_not_depend_on_the_threads(search):
    d = distances("normal", 0, 400)
    traces = []
    for n_jobs in (1, 2):
        with use_threads(n_jobs):
            partition = PamSil(n_init=2, search=search)(Problem.from_matrix(d), 5, np.random.default_rng(0))
        traces.append(partition.details["trace"]["criterion"])
    assert_array_equal(*traces)
    assert np.all(np.diff(traces[0]) > 0)
    assert_allclose(traces[0][-1], twins.average_silhouette(d, partition.medoids), atol=1e-12)


@pytest.mark.parametrize(
    ("criterion", "twin"),
    [(pam.MeanDistance(), twins.mean_distance), (pammedsil.MedoidSilhouette(), twins.medoid_silhouette)],
)
def test_criteria_without_a_matrix(criterion, twin):
    d = distances("normal", 0)
    medoids = np.array([3, 1, 7])
    candidates = np.array([0, 5, 9, 20])
    expected = [[twin(d, twins.swapped(medoids, slot, h)) for h in candidates] for slot in range(3)]
    assert_allclose(criterion.after_swaps(d[medoids], medoids, d[:, candidates].copy()), expected)
    assert criterion.value(d[medoids], medoids) == pytest.approx(twin(d, medoids))
