"""Consensus clustering (Monti et al. 2003), and the same on data that have no clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..linalg import coordinates, inner_products, mean_filled
from ..medoids import pam_kernels
from ..medoids.pam import Pam
from ..nulls.cloud import Cloud
from ..partitions.canonical import central_first, variable_first
from ..partitions.problem import Method, Problem, is_squared
from ..runtime.arrays import Floats, Indices, dense, indices
from ..runtime.jobs import map_jobs
from ..runtime.memory import check_fits
from ..runtime.threads import check_stop, spans
from ..trees.merging import merge
from ..trees.tree import Tree

AMBIGUOUS = (0.1, 0.9)
"""A pair is ambiguous if its consensus lies between these (Șenbabaoğlu, Michailidis and Li 2014)."""
NULL_RESAMPLES = 50
"""Enough for a PAC, which averages over all pairs. The data are compared on as many."""
_LEAST_PAC = 0.01
"""Added before a ratio, so that the last few pairs don't decide it."""
_BATCH = 50
_ENTRIES_PER_CALL = 2e7

Shares = NDArray[np.float32]
Runs = NDArray[np.int16]
"""Resamples × values of K × elements: the labels, and -1 for an element that was not drawn."""


@dataclass(frozen=True, eq=False)
class ConsensusPlan:
    """A resample depends on the seed and its own number only."""

    problem: Problem
    method: Method
    ks: Indices
    element_share: float
    feature_share: float
    seed: int

    @property
    def size(self) -> int:
        return int(self.element_share * self.problem.n + 1e-9)

    def run(self, batch: slice) -> Runs:
        problem = self.problem
        numbers = range(batch.start, batch.stop)
        streams = [np.random.default_rng([self.seed, number]) for number in numbers]
        draws = [self._elements(rng) for rng in streams]
        runs = np.full((len(draws), self.ks.size, problem.n), -1, dtype=np.int16)
        is_pam = isinstance(self.method, Pam) and vars(self.method) == vars(Pam())
        if is_pam and self.feature_share == 1 and all(drawn.size == self.size for drawn in draws):
            for span in spans(len(draws), max(1, int(_ENTRIES_PER_CALL / self.size**2))):
                check_stop()
                pam_kernels.cluster_subsamples(_doubles(problem), indices(draws[span]), self.ks, runs[span])
            return runs
        for place, (drawn, rng) in enumerate(zip(draws, streams, strict=True)):
            check_stop()
            source = problem if self.feature_share == 1 else problem.resample(self._features(rng))
            if is_pam and drawn.size > self.ks[-1]:
                pam_kernels.cluster_subsamples(_doubles(source), drawn[None], self.ks, runs[place : place + 1])
                continue
            part = source.subset(drawn)
            for column, k in enumerate(self.ks.tolist()):
                runs[place, column, drawn] = self.method(part, part.count_distinct(k), rng).labels
        return runs

    def _elements(self, rng: np.random.Generator) -> Indices:
        sampling = self.problem.element_sampling
        if sampling is not None and sampling.can_draw_subjects:
            count = max(2, int(self.element_share * sampling.n_subjects + 1e-9))
            return indices(sampling.whole_subjects(count, rng, replace=False))
        return indices(np.sort(rng.permutation(self.problem.n)[: self.size]))

    def _features(self, rng: np.random.Generator) -> Indices:
        profiles = self.problem.need_profiles("Resampling the features")
        count = profiles.values.shape[1]
        return np.sort(rng.permutation(count)[: max(int(self.feature_share * count), profiles.metric.min_features)])


def _doubles(problem: Problem) -> Floats:
    return problem.dissimilarity.matrix().astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class Consensus:
    """All by K, and in the order of the problem's elements."""

    matrices: list[Shares]
    labels: list[Indices]
    pac: Floats
    area: Floats
    """Under the distribution function of the consensus."""
    early_pac: Floats
    """From as many resamples as each null has."""
    null_pac: Floats
    """Nulls × K."""

    @property
    def delta_area(self) -> Floats:
        """The first area, and then the relative gains."""
        return np.r_[self.area[:1], np.diff(self.area) / np.maximum(self.area[:-1], 1e-12)]

    def p_values(self) -> Floats:
        """At each K, the share of data sets with a PAC as low as the real one, that one included."""
        return (1 + (self.null_pac <= self.early_pac).sum(axis=0)) / (1 + len(self.null_pac))

    def overall_p(self) -> float:
        """The same with every data set taken at its best K, which allows for the search over K."""
        logs = np.log(np.vstack([self.early_pac, self.null_pac]) + _LEAST_PAC)
        best = ((logs - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), 1e-9)).min(axis=1)
        return float((best <= best[0]).mean())

    def over_null(self) -> Floats:
        """How many times more pairs are ambiguous in the nulls."""
        return (self.null_pac.mean(axis=0) + _LEAST_PAC) / (self.pac + _LEAST_PAC)


def consensus_of(runs: NDArray[np.int16]) -> Shares:
    """From resamples × elements: the share of those with both of a pair that put them together. 0 if none had both."""
    n = runs.shape[1]
    together = np.zeros((n, n), dtype=np.float32)
    drawn = np.zeros((n, n), dtype=np.float32)
    for span in spans(len(runs), 256):  # whole numbers, so the sums are exact in any order
        check_stop()
        present = (runs[span] >= 0).astype(np.float32)
        members = (runs[span, None] == np.arange(runs.max() + 1)[:, None]).reshape(-1, n).astype(np.float32)
        together += members.T @ members
        drawn += present.T @ present
    together /= np.maximum(drawn, 1)
    np.fill_diagonal(together, 1)
    return together


def pairs_of(matrix: Shares) -> Shares:
    return matrix[np.tri(len(matrix), k=-1, dtype=bool)]


def _pacs(runs: Runs) -> Floats:
    return np.array([_pac(consensus_of(runs[:, column])) for column in range(runs.shape[1])])


def _pac(matrix: Shares) -> float:
    (low, high), pairs = np.array(AMBIGUOUS, dtype=np.float32), pairs_of(matrix)
    return float(((pairs > low) & (pairs <= high)).mean())


def item_consensus(matrix: NDArray[np.floating], labels: Indices, k: int) -> Floats:
    """Elements × clusters: the mean consensus with the cluster's other members. NaN if it has none."""
    members = np.eye(k)[labels]
    with np.errstate(invalid="ignore", divide="ignore"):
        return (matrix @ members - members) / (members.sum(axis=0) - members)


def cluster_consensus(matrix: NDArray[np.floating], labels: Indices, k: int) -> Floats:
    """The mean over each cluster's pairs. NaN for a lone element."""
    own = item_consensus(matrix, labels, k)[np.arange(labels.size), labels]
    return np.bincount(labels, own, k) / np.bincount(labels, minlength=k)


def _cut(matrix: Shares, k: int) -> Indices:
    """By average linkage, numbered from the largest cluster down."""
    labels = Tree.from_linkage(merge(1 - matrix.astype(np.float64), "average")).cut(k)
    _, first, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.argsort(np.lexsort((first, -sizes)))[labels]


def _cloud_of(problem: Problem) -> Cloud:
    if problem.profiles is not None:
        check_fits(3 * 8 * problem.n * problem.profiles.values.shape[1], "The null data", "Pass `n_nulls=0`.")
        return Cloud.around(mean_filled(dense(problem.profiles.values)))
    return Cloud.around(coordinates(inner_products(_doubles(problem) ** (1 if is_squared(problem) else 2))))


def _null_pacs(shared: tuple[ConsensusPlan, Cloud, int, bool], number: int) -> Floats:
    from scipy.spatial.distance import pdist, squareform

    plan, cloud, n_resamples, as_squares = shared
    rng = np.random.default_rng([plan.seed, number, 1])
    sampling = plan.problem.element_sampling
    values = cloud.draw(rng) if sampling is None else sampling.rotated(cloud.points, rng)
    if plan.problem.profiles is None:
        matrix = squareform(pdist(values, "sqeuclidean" if as_squares else "euclidean"))
        null = replace(Problem.from_matrix(matrix, plan.problem.elements), sampling=plan.problem.sampling)
    else:
        null = plan.problem.with_values(values)
    if plan.feature_share == 1:
        null.dissimilarity.matrix()
    return _pacs(replace(plan, problem=null).run(slice(0, n_resamples)))


def find_consensus(
    problem: Problem,
    method: Method,
    ks: Sequence[int],
    *,
    n_resamples: int,
    n_nulls: int,
    element_share: float,
    feature_share: float,
    seed: int,
) -> Consensus:
    order = central_first(problem)
    problem = problem.subset(order)
    back = np.argsort(order)
    if feature_share < 1:
        problem = problem.resample(variable_first(dense(problem.need_profiles("Resampling the features").values)))
    plan = ConsensusPlan(problem, method, indices(ks), element_share, feature_share, seed)
    runs = np.concatenate(map_jobs(ConsensusPlan.run, plan, spans(n_resamples, _BATCH), "Consensus"))
    few = min(n_resamples, NULL_RESAMPLES)
    null_pac = np.empty((0, len(ks)))
    if n_nulls:
        shared = (plan, _cloud_of(problem), few, is_squared(problem))
        null_pac = np.array(map_jobs(_null_pacs, shared, range(n_nulls), "Consensus of the nulls"))
    matrices = [consensus_of(runs[:, column]) for column in range(len(ks))]
    labels = [_cut(matrix, k)[back] for matrix, k in zip(matrices, ks, strict=True)]
    pac, area = np.array([(_pac(matrix), 1 - pairs_of(matrix).mean(dtype=float)) for matrix in matrices]).T
    for place, matrix in enumerate(matrices):
        matrices[place] = matrix[np.ix_(back, back)]
    return Consensus(matrices, labels, pac, area, _pacs(runs[:few]), null_pac)
