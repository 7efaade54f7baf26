"""Clest (Dudoit and Fridlyand 2002): do the clusters of some elements predict those of the others?"""

from dataclasses import dataclass

import numpy as np

from ..._messages import check_integer, check_share
from ..partitions.problem import Method, Problem
from ..partitions.scan import CriterionScores, Scan, pick_highest
from ..runtime.arrays import Floats
from ..runtime.jobs import map_jobs
from ..runtime.threads import check_stop
from ..scores.association import cross_table, fowlkes_mallows
from .gap import NullReference
from .widths import medoids_of


@dataclass(frozen=True, eq=False)
class _ClestPlan:
    """What the jobs for the data and for each reference share."""

    problem: Problem
    null: NullReference
    method: Method
    ks: list[int]
    n_splits: int
    seed: int


def clest(
    scan: Scan,
    *,
    n_splits: int = 20,
    n_references: int = 20,
    reference: str = "pca",
    max_p: float = 0.05,
    min_difference: float = 0.05,
) -> CriterionScores:
    """Score the agreement beyond that of data with no clusters. The highest significant score wins, or else K = 1."""
    n_splits = check_integer("n_splits", n_splits)
    n_references = check_integer("n_references", n_references, 2)
    max_p = check_share("max_p", max_p)
    min_difference = check_share("min_difference", min_difference)

    null = NullReference.around(scan.problem, reference, "Clest")
    plan = _ClestPlan(scan.problem, null, scan.method, scan.ks, n_splits, scan.seed)
    agreements = map_jobs(_agreements, plan, range(n_references + 1), "Clest")
    observed = agreements[0]
    simulated = np.array(agreements[1:])
    values = observed - simulated.mean(axis=0)
    p_values = (simulated >= observed).mean(axis=0)

    is_split = np.array(scan.ks) > 1
    is_significant = is_split & (p_values <= max_p) & (values >= min_difference)
    choice = pick_highest(scan.ks, np.where(is_significant, values, np.nan))
    if choice is None and scan.ks[0] == 1 and not np.isnan(values[is_split]).all():
        choice = 1
    return CriterionScores(values, choice, simulated.std(axis=0, ddof=1))


def _agreements(plan: _ClestPlan, number: int) -> Floats:
    """The median agreement at each K: on the data for number 0, else on a reference."""
    rng = np.random.default_rng([plan.seed, 0, number])
    problem = plan.null.draw(rng) if number else plan.problem
    problem.dissimilarity.store_if_affordable()
    by_split = [_split_once(problem, plan.method, plan.ks, stream) for stream in rng.spawn(plan.n_splits)]
    return np.median(by_split, axis=0)


def _split_once(problem: Problem, method: Method, ks: list[int], rng: np.random.Generator) -> Floats:
    """The agreement at each K, for one random split into two thirds to learn from and one third to test on.

    Each part is clustered. The test part's clusters are compared with those that the learned medoids predict for it.
    """
    order = rng.permutation(problem.n)
    n_held_out = max(1, problem.n // 3)
    held_out = np.sort(order[:n_held_out])
    learned = np.sort(order[n_held_out:])
    learning = problem.subset(learned)
    test = problem.subset(held_out)

    most = min(learning.count_distinct(ks[-1]), test.count_distinct(ks[-1]), test.n - 1)
    scores = np.where(np.array(ks) == 1, 1.0, np.nan)
    for place, k in enumerate(ks):
        if 1 < k <= most:
            check_stop()
            medoids = learned[medoids_of(learning, method(learning, k, rng))]
            predicted = problem.dissimilarity.block(medoids, held_out).argmin(axis=0)
            scores[place] = fowlkes_mallows(cross_table(predicted, method(test, k, rng).labels))
    return scores
