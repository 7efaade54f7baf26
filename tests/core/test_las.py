import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import log_ndtr
from scipy.stats import zscore

from genecluster._core import las
from genecluster._core.runtime.threads import use_threads


def plain_score(values, rows, columns):
    block = values[np.ix_(rows, columns)]
    n_blocks = math.comb(values.shape[0], len(rows)) * math.comb(values.shape[1], len(columns))
    return -math.log(n_blocks) - log_ndtr(-block.sum() / math.sqrt(block.size))


def plain_climb(values, height, columns):
    def top(sums, number):
        return sorted(np.argsort(-sums, kind="stable")[:number])

    totals = [-np.inf]
    while len(totals) < 2 or totals[-1] > totals[-2] + 1e-9:
        rows = top(values[:, columns].sum(axis=1), height)
        columns = top(values[rows].sum(axis=0), len(columns))
        totals.append(values[np.ix_(rows, columns)].sum())
    scores = [-np.inf]
    while len(scores) < 2 or scores[-1] > scores[-2] + 1e-9:
        options = [top(values[:, columns].sum(axis=1), size + 1) for size in range(values.shape[0])]
        rows = options[np.argmax([plain_score(values, option, columns) for option in options])]
        options = [top(values[rows].sum(axis=0), size + 1) for size in range(values.shape[1])]
        columns = options[np.argmax([plain_score(values, rows, option) for option in options])]
        scores.append(plain_score(values, rows, columns))
    return rows, columns, scores[-1]


def planted(seed, shift=2.0):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(400, 60))
    rows = rng.permutation(400) < 30
    columns = rng.permutation(60) < 12
    values[np.ix_(rows, columns)] += shift
    return values, rows, columns


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_a_restart_follows_its_plain_twin(seed, ties):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 30, size=2)
    values = rng.integers(-3, 4, size=(m, n)).astype(float) if ties else rng.normal(scale=2, size=(m, n))
    sign = (-1.0) ** seed
    height = int(rng.integers(1, m + 1))
    rows = np.zeros(m, dtype=bool)
    columns = rng.permutation(n) <= rng.integers(n)
    expected = plain_climb(sign * values, height, np.flatnonzero(columns))

    costs = las._log_binomials(m), las._log_binomials(n)
    score = las._climb(values, values.T.copy(), sign, *costs, height, rows, columns)

    assert_array_equal(np.flatnonzero(rows), expected[0])
    assert_array_equal(np.flatnonzero(columns), expected[1])
    assert score == pytest.approx(expected[2])


@pytest.mark.parametrize("seed", range(3))
def test_finds_the_best_of_all_blocks_in_a_small_matrix(seed):
    values = np.random.default_rng(seed).normal(scale=3, size=(6, 5))
    subsets = [[c for size in range(n) for c in itertools.combinations(range(n), size + 1)] for n in values.shape]
    best = max(plain_score(sign * values, *block) for block in itertools.product(*subsets) for sign in (1, -1))
    assert las.find_biclusters(values, 1, n_init=100)[0].score == pytest.approx(best)


def test_the_normal_tail_holds_far_beyond_underflow():
    z = np.array([-50, -3, 0, 1, 8, 29.99, 30, 38, 40, 1e3, 1e8])
    assert_allclose([las._log_normal_tail(value) for value in z], log_ndtr(-z), rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(("shift", "direction"), [(2, "high"), (-2, "low")])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_recovers_a_planted_block_and_nothing_else(seed, shift, direction):
    values, rows, columns = planted(seed, shift)
    (block,) = las.find_biclusters(las.standardize(values), 3, n_init=100)
    assert block.direction == direction
    assert_array_equal(block.columns, columns)
    assert (block.rows != rows).sum() <= 1  # by chance a row of noise can beat a planted one
    assert block.mean == pytest.approx(shift, abs=0.25)


def test_overlapping_blocks_are_scored_on_what_the_earlier_ones_left():
    values = np.random.default_rng(0).normal(size=(200, 40))
    values[:40, :10] += 5
    values[35:60, 8:20] -= 3
    before = values.copy()
    blocks = las.find_biclusters(values, 2, n_init=50)
    assert_array_equal(values, before)
    assert [block.direction for block in blocks] == ["high", "low"]
    for block, rows, columns in zip(blocks, [range(40), range(35, 60)], [range(10), range(8, 20)], strict=True):
        assert_array_equal(np.flatnonzero(block.rows), rows)
        assert_array_equal(np.flatnonzero(block.columns), columns)
        assert block.score == pytest.approx(plain_score(np.sign(block.mean) * values, rows, columns))
        values[np.ix_(rows, columns)] -= values[np.ix_(rows, columns)].mean()


def test_one_direction_ignores_the_other_and_min_score_decides_when_to_stop():
    values, *_ = planted(0)
    assert las.find_biclusters(values, 2, direction="low", n_init=30) == ()
    calls = []
    blocks = las.find_biclusters(
        values, 3, direction="low", n_init=5, min_score=-np.inf, advance=lambda: calls.append(1)
    )
    assert [block.direction for block in blocks] == ["low"] * len(calls) == ["low"] * 3


def test_missing_values_leave_no_trace_after_a_block_is_subtracted():
    values, rows, columns = planted(0, shift=8)
    values[np.random.default_rng(1).random(values.shape) < 0.1] = np.nan
    (block,) = las.find_biclusters(values, 3, n_init=50)
    assert_array_equal(block.rows, rows)
    assert_array_equal(block.columns, columns)


def test_the_result_depends_on_the_seed_and_not_on_the_threads():
    values = np.random.default_rng(0).normal(scale=2, size=(150, 50))

    def scores(rng, n_jobs):
        with use_threads(n_jobs):
            return [block.score for block in las.find_biclusters(values, 3, n_init=60, rng=rng)]

    assert scores(0, 1) == scores(0, 3) != scores(1, 1)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (300, 20)])
def test_a_constant_matrix_has_no_blocks(shape):
    assert las.find_biclusters(las.standardize(np.full(shape, 0.1)), 2, n_init=3) == ()


@pytest.mark.parametrize("axis", [None, 0, 1])
def test_standardize_skips_missing_values(axis):
    values = np.random.default_rng(0).normal(5, 3, size=(8, 6))
    values[2, 3] = np.nan
    assert_allclose(las.standardize(values, axis), zscore(values, axis=axis, nan_policy="omit"))


@pytest.mark.parametrize(
    ("values", "options", "match"),
    [
        ([[1, np.inf]], {}, "finite"),
        ([1, 2], {}, "rows and columns"),
        (np.empty((0, 3)), {}, "rows and columns"),
        ([[1, 2]], {"direction": "up"}, "'high', 'low', 'both'"),
        ([[1, 2]], {"n_init": 0}, "n_init"),
    ],
)
def test_bad_input_is_refused(values, options, match):
    with pytest.raises(ValueError, match=match):
        las.find_biclusters(values, 1, **options)
