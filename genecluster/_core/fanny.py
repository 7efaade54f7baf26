"""Fuzzy analysis (Kaufman and Rousseeuw 1990).

It minimizes the sum over clusters of w'Dw / (2 sum(w)), where w holds the memberships raised to an exponent.
"""

import numbers
from dataclasses import dataclass

import numpy as np

from .._advice import argument, keep_fewer
from .._messages import check_integer
from .medoids.assignment import assign
from .medoids.pam import classic_fit
from .partitions.method import NamedMethod, hard_labels, stopped_early
from .partitions.problem import Partition, Problem
from .runtime.arrays import Floats
from .runtime.memory import check_fits
from .runtime.progress import progress
from .runtime.threads import check_stop

MAX_ITER = 5000
_TOLERANCE = 1e-8
"""The search ends once no share would move by this much."""
_INDISTINCT = 0.01
"""Two clusters are one if no element's shares in them differ by more than this."""


@dataclass(frozen=True, eq=False)
class Fanny(NamedMethod):
    """Descends from PAM's clusters to shares of membership. A higher `exponent` makes them fuzzier."""

    name = "fanny"
    exponent: float = 2.0
    max_iter: int = MAX_ITER

    def __post_init__(self) -> None:
        check_integer("max_iter", self.max_iter)
        if not isinstance(self.exponent, numbers.Real) or not 1 < self.exponent < np.inf:
            msg = f"`exponent` must be a number above 1, such as 1.2, not {self.exponent!r}."
            raise ValueError(msg)

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        matrix = problem.cache.get("double matrix", lambda: _in_double_precision(problem))

        # Each element starts with nine tenths in its cluster by PAM, and the rest spread over all clusters.
        pam_labels = assign(problem.dissimilarity, classic_fit(problem, k).medoids).nearest
        start = np.full((k, problem.n), 0.1 / k)
        start[pam_labels, np.arange(problem.n)] += 0.9
        shares, objective, n_iter = self._descend(matrix, start)

        labels, warnings = hard_labels(shares.T)
        warnings = self._collapse_warning(shares) or warnings
        if n_iter == self.max_iter:
            warnings += (stopped_early(self.title(), n_iter),)

        dunn = float((shares**2).sum() / problem.n)
        normalized = (k * dunn - 1) / (k - 1) if k > 1 else np.nan
        details = {"fuzzy_objective": objective, "dunn": dunn, "dunn_normalized": normalized, "n_iter": n_iter}
        return Partition(labels, membership=shares.T, details=details, warnings=warnings)

    def _descend(self, matrix: Floats, shares: Floats) -> tuple[Floats, float, int]:
        """The final shares (clusters × elements), their objective, and the number of steps.

        All elements move at once, so that a step is one matrix product.
        """
        objective, costs = self._evaluate(matrix, shares)
        target = self._best_shares(costs)
        with progress("FANNY") as advance:
            for n_iter in range(self.max_iter):
                check_stop()
                if np.abs(target - shares).max() < _TOLERANCE:
                    return shares, objective, n_iter
                value, costs = self._evaluate(matrix, target)
                if value <= objective * (1 + 1e-13):
                    shares = target
                    objective = value
                    target = self._best_shares(costs)
                else:  # a whole step can overshoot where the dissimilarities are far from Euclidean
                    target = (shares + target) / 2
                advance()
        return shares, objective, self.max_iter

    def _evaluate(self, matrix: Floats, shares: Floats) -> tuple[float, Floats]:
        """The objective, and its slope along each weight."""
        tops = np.maximum(shares.max(axis=1, keepdims=True), 1e-300)
        weights = (shares / tops) ** self.exponent  # scaled, as a high exponent would underflow
        totals = np.maximum(weights.sum(axis=1, keepdims=True), 1)
        means = weights @ matrix / totals
        spreads = (means * weights).sum(axis=1, keepdims=True) / (2 * totals)
        return float((spreads * totals * tops**self.exponent).sum()), means - spreads

    def _best_shares(self, costs: Floats) -> Floats:
        """The shares that are best at these slopes.

        An element with a slope of 0 or less goes wholly to the cluster with its lowest slope.
        """
        lowest = costs.min(axis=0)
        shares = (costs == lowest).astype(np.float64)
        np.divide(lowest, costs, out=shares, where=lowest > 0)
        shares **= 1 / (self.exponent - 1)
        return shares / shares.sum(axis=0)

    def _collapse_warning(self, shares: Floats) -> tuple[str, ...]:
        """A warning if all clusters, or any two, have come to have the same memberships."""
        k = len(shares)
        example = 1 + (self.exponent - 1) / 4
        way_out = f"Lower {argument('exponent')} towards 1, to {example:.4g} for example"
        if k > 1 and np.ptp(shares, axis=0).max() < _INDISTINCT:
            return (f"All memberships have collapsed to 1/{k}, so the labels mean little. {way_out}.",)
        for cluster in range(1, k):
            differences = np.abs(shares[:cluster] - shares[cluster]).max(axis=1)
            if differences.min() < _INDISTINCT:
                doubt = f"Some of the {k} clusters have collapsed into one, with equal memberships"
                return (f"{doubt}. {way_out}, or lower {argument('k')}.",)
        return ()


def _in_double_precision(problem: Problem) -> Floats:
    """The matrix in double precision. In single precision the memberships would never settle."""
    if problem.dissimilarity.dtype != np.float64:
        check_fits(8 * problem.n**2, f"FANNY on {problem.elements.counted()}", f"{keep_fewer()}.")
    return problem.dissimilarity.matrix().astype(np.float64, copy=False)
