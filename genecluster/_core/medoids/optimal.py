"""The medoids with the least mean distance of all, by integer programming."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..._advice import argument
from ..partitions.problem import Problem
from ..runtime.arrays import Flags, Floats, Indices
from ..runtime.threads import check_stop
from .assignment import assign
from .pam_kernels import TOLERANCE
from .search import MedoidFit, Swap

Result = TypeVar("Result")

OPTIMAL_LIMIT = 200
"""The most elements that the solver takes. Its time grows erratically with their number."""
_SECONDS = 600
_TOTAL = 1e4
"""The start's summed distance is scaled to this, as the solver's tolerances are absolute."""

_PATIENCE = 20
"""The steps without a better bound after which the step size is halved."""
_LEAST_STEP = 1e-3


def nearly_optimal() -> str:
    """The advice for a problem that the solver can't take."""
    return f"Use {argument('variant', 'faster')} with {argument('n_init', 100)}, which comes close."


def solve_exactly(
    problem: Problem, start: Indices, rng: np.random.Generator | None = None, *, max_iter: int | None = None
) -> MedoidFit:
    """Find the optimum. `start` stays if it is optimal. Otherwise the swaps lead there, though not always downhill."""
    dissimilarity = problem.dissimilarity

    def mean_distance(medoids: Indices) -> float:
        return float(assign(dissimilarity, medoids).d1.mean())

    start_value = mean_distance(start)
    unchanged = MedoidFit(start, start_value, start.copy(), merit=-start_value)
    if not start_value > 0:
        return unchanged
    costs = dissimilarity.block(slice(None)) * (_TOTAL / (start_value * problem.n))
    best = _solve(costs, _possible_pairs(costs, start), start.size)
    if not mean_distance(best) < start_value * (1 - TOLERANCE):
        return unchanged

    # Record the way from the start to the optimum as swaps.
    medoids = start.copy()
    swaps = []
    vacated_slots = np.flatnonzero(~np.isin(start, best))
    for slot, entering in zip(vacated_slots, np.setdiff1d(best, start), strict=True):
        medoids[slot] = entering
        swaps.append(Swap(int(start[slot]), int(entering), mean_distance(medoids)))
    return MedoidFit(start, start_value, medoids, merit=-swaps[-1].value, swaps=swaps)


def _possible_pairs(costs: Floats, start: Indices) -> Flags:
    """Medoids × elements: False where a Lagrangian bound shows that the pair is in no optimal solution.

    For any prices p, no solution costs less than sum(p) plus the K lowest row sums of min(costs - p, 0).
    """
    k = start.size
    prices = costs[start].min(axis=0)
    ceiling = _TOTAL  # the cost of the best solution so far
    possible = np.ones(costs.shape, dtype=bool)
    best_bound = -np.inf
    step = 2.0
    stalled = 0

    while step > _LEAST_STEP:
        check_stop()
        reduced = costs - prices
        gains = np.minimum(reduced, 0).sum(axis=1)
        chosen = np.argsort(gains, kind="stable")[:k]
        bound = prices.sum() + gains[chosen].sum()
        ceiling = min(ceiling, costs[chosen].min(axis=0).sum())

        # A pair is ruled out if forcing it into the solution lifts the bound above the ceiling.
        if bound > best_bound + 1e-6 * _TOTAL:
            best_bound = bound
            stalled = 0
            opening = np.maximum(gains - gains[chosen[-1]], 0)
            possible &= bound + opening[:, None] + np.maximum(reduced, 0) <= ceiling + 1e-7 * _TOTAL
        else:
            stalled += 1
            if stalled % _PATIENCE == 0:
                step /= 2

        # Take a step of the subgradient method: raise the price of an element that no chosen medoid serves.
        slopes = 1 - np.count_nonzero(reduced[chosen] < 0, axis=0)
        if not slopes.any():
            break
        prices = prices + step * (ceiling - bound) / (slopes @ slopes) * slopes
    return possible


def _solve(costs: Floats, possible: Flags, k: int) -> Indices:
    """The optimal medoids. The variables say which elements are medoids, and then which possible pairs are used."""
    from scipy.optimize import LinearConstraint, milp

    n = len(costs)
    medoids, elements = np.nonzero(possible)

    def picking(variables: Indices) -> sparse.csr_array:
        """A row for each of these variables, which has a 1 for it."""
        return sparse.eye_array(n + medoids.size, format="csr")[variables]

    pairs = picking(n + np.arange(medoids.size))
    is_medoid = np.arange(n + medoids.size) < n
    constraints = [
        LinearConstraint(is_medoid.astype(float), k, k),  # there are K medoids
        LinearConstraint(picking(elements)[:, :n].T @ pairs, 1, 1),  # each element is in one pair
        LinearConstraint(pairs - picking(medoids), ub=0),  # and the other element of that pair is a medoid
    ]

    objective = np.concatenate([np.zeros(n), costs[medoids, elements]])
    options = {"mip_rel_gap": 0, "time_limit": _SECONDS}
    result = _interruptibly(
        lambda: milp(objective, constraints=constraints, integrality=is_medoid, bounds=(0, 1), options=options)
    )
    if not result.success:
        msg = f"The solver could not prove an optimum in its {_SECONDS} seconds: {result.message} {nearly_optimal()}"
        raise RuntimeError(msg)
    return np.flatnonzero(result.x[:n] > 0.5)


def _interruptibly(work: Callable[[], Result]) -> Result:
    """Run the work on a thread of its own, as the solver ignores Ctrl-C. An interrupted caller lets it run out."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while wait([future], timeout=0.1).not_done:
        check_stop()
    return future.result()
