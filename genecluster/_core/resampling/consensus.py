"""Consensus clustering (Monti et al. 2003), and the same on data that have no clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..linalg import coordinates, inner_products, mean_filled
from ..medoids import pam_kernels
from ..medoids.pam import Pam
from ..nulls.sampling import Rotations
from ..nulls.spaces import GaussianCloud
from ..partitions.canonical import central_first, variable_first
from ..partitions.finished import largest_first
from ..partitions.problem import Method, Problem, is_squared
from ..runtime.arrays import Floats, Indices, Singles, dense, indices
from ..runtime.jobs import map_jobs
from ..runtime.memory import check_fits
from ..runtime.threads import check_stop, spans
from ..trees.tree import Tree, agglomerate

AMBIGUOUS = (0.1, 0.9)
"""A pair is ambiguous if its consensus lies between these (Șenbabaoğlu, Michailidis and Li 2014)."""
NULL_RESAMPLES = 50
"""The resamples of each null: enough for a PAC, which averages over all pairs. The data are compared on as many."""
_LEAST_PAC = 0.01
"""What is added to each PAC before a ratio, so that the last few pairs don't decide it."""
_BATCH = 50
"""The resamples in one job."""
_RUNS_AT_ONCE = 256
_ENTRIES_PER_CALL = 2e7

Runs = NDArray[np.int16]
"""Resamples × values of K × elements: the labels, and -1 for an element that was not drawn."""


@dataclass(frozen=True, eq=False)
class ConsensusPlan:
    """How to draw and cluster the resamples. A resample depends on the seed and its own number only."""

    problem: Problem
    method: Method
    ks: Indices
    element_share: float
    feature_share: float
    seed: int

    @property
    def size(self) -> int:
        """The number of elements in a resample, unless whole subjects are drawn."""
        return int(self.element_share * self.problem.n + 1e-9)

    def run(self, batch: slice) -> Runs:
        """Cluster the resamples with these numbers."""
        problem = self.problem
        numbers = range(batch.start, batch.stop)
        streams = [np.random.default_rng([self.seed, number]) for number in numbers]
        draws = [self._elements(rng) for rng in streams]
        runs = np.full((len(draws), self.ks.size, problem.n), -1, dtype=np.int16)

        # Plain PAM clusters many resamples inside one kernel, which is quicker.
        is_pam = isinstance(self.method, Pam) and vars(self.method) == vars(Pam())
        have_one_size = all(drawn.size == self.size for drawn in draws)
        if is_pam and self.feature_share == 1 and have_one_size:
            for span in spans(len(draws), max(1, int(_ENTRIES_PER_CALL / self.size**2))):
                check_stop()
                pam_kernels.cluster_subsamples(_double_matrix(problem), indices(draws[span]), self.ks, runs[span])
            return runs

        for place, (drawn, rng) in enumerate(zip(draws, streams, strict=True)):
            check_stop()
            source = problem if self.feature_share == 1 else problem.resample(self._features(rng))
            if is_pam and drawn.size > self.ks[-1]:
                pam_kernels.cluster_subsamples(_double_matrix(source), drawn[None], self.ks, runs[place : place + 1])
                continue
            part = source.subset(drawn)
            for column, k in enumerate(self.ks.tolist()):
                runs[place, column, drawn] = self.method(part, part.count_distinct(k), rng).labels
        return runs

    def _elements(self, rng: np.random.Generator) -> Indices:
        """Draw the elements of one resample: whole subjects, where there are such."""
        sampling = self.problem.element_sampling
        if sampling is not None and sampling.can_draw_subjects:
            count = max(2, int(self.element_share * sampling.n_subjects + 1e-9))
            return indices(sampling.whole_subjects(count, rng, replace=False))
        return indices(np.sort(rng.permutation(self.problem.n)[: self.size]))

    def _features(self, rng: np.random.Generator) -> Indices:
        """Draw the features of one resample."""
        profiles = self.problem.need_profiles("Resampling the features")
        n_features = profiles.values.shape[1]
        n_drawn = max(int(self.feature_share * n_features), profiles.metric.min_features)
        return np.sort(rng.permutation(n_features)[:n_drawn])


def _double_matrix(problem: Problem) -> Floats:
    return problem.dissimilarity.matrix().astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class Consensus:
    """The consensus at each K. The matrices and labels are in the order of the problem's elements."""

    matrices: list[Singles]
    labels: list[Indices]
    pac: Floats
    area: Floats
    """The area under the distribution function of the consensus."""
    early_pac: Floats
    """The PAC from as many resamples as each null has."""
    null_pac: Floats
    """Nulls × K."""

    @property
    def delta_area(self) -> Floats:
        """The first area, and then the relative gains."""
        return np.r_[self.area[:1], np.diff(self.area) / np.maximum(self.area[:-1], 1e-12)]

    def p_values(self) -> Floats:
        """The share of data sets with a PAC as low as the real one, that one included, at each K."""
        return (1 + (self.null_pac <= self.early_pac).sum(axis=0)) / (1 + len(self.null_pac))

    def overall_p(self) -> float:
        """The p-value with every data set taken at its best K, which allows for the search over K."""
        logs = np.log(np.vstack([self.early_pac, self.null_pac]) + _LEAST_PAC)
        z_scores = (logs - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), 1e-9)
        best = z_scores.min(axis=1)
        return float((best <= best[0]).mean())

    def over_null(self) -> Floats:
        """How many times more pairs are ambiguous in the nulls."""
        return (self.null_pac.mean(axis=0) + _LEAST_PAC) / (self.pac + _LEAST_PAC)


def consensus_of(runs: NDArray[np.int16]) -> Singles:
    """The share of the resamples with both of a pair that put them together, or 0 if none had both.

    `runs` is resamples × elements.
    """
    n = runs.shape[1]
    together = np.zeros((n, n), dtype=np.float32)
    drawn = np.zeros((n, n), dtype=np.float32)
    for span in spans(len(runs), _RUNS_AT_ONCE):  # whole numbers, so the sums are exact in any order
        check_stop()
        present = (runs[span] >= 0).astype(np.float32)
        members = (runs[span, None] == np.arange(runs.max() + 1)[:, None]).reshape(-1, n).astype(np.float32)
        together += members.T @ members
        drawn += present.T @ present
    together /= np.maximum(drawn, 1)
    np.fill_diagonal(together, 1)
    return together


def pairs_of(matrix: Singles) -> Singles:
    """Each pair's entry, once."""
    return matrix[np.tri(len(matrix), k=-1, dtype=bool)]


def _pacs(runs: Runs) -> Floats:
    return np.array([_pac(consensus_of(runs[:, column])) for column in range(runs.shape[1])])


def _pac(matrix: Singles) -> float:
    """The proportion of ambiguous pairs."""
    low, high = np.array(AMBIGUOUS, dtype=np.float32)
    pairs = pairs_of(matrix)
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


def _cut(matrix: Singles, k: int) -> Indices:
    """K clusters by average linkage, numbered from the largest down."""
    linkage = agglomerate(1 - matrix.astype(np.float64), "average")
    labels = Tree.from_linkage(linkage).cut(k)
    return np.argsort(largest_first(labels))[labels]


def _null_source(problem: Problem) -> GaussianCloud | Rotations:
    """What the nulls are drawn from. A given matrix is first turned into points."""
    if problem.profiles is not None:
        check_fits(4 * 8 * problem.n * problem.profiles.values.shape[1], "The null data", "Pass `n_nulls=0`.")
        points = mean_filled(dense(problem.profiles.values))
    else:
        power = 1 if is_squared(problem) else 2
        points = coordinates(inner_products(_double_matrix(problem) ** power))
    sampling = problem.element_sampling
    return GaussianCloud.around(points) if sampling is None else sampling.rotations_of(points)


def _null_pacs(shared: tuple[ConsensusPlan, GaussianCloud | Rotations, int, bool], number: int) -> Floats:
    """The PAC at each K, on one data set without clusters."""
    from scipy.spatial.distance import pdist, squareform

    plan, source, n_resamples, as_squares = shared
    rng = np.random.default_rng([plan.seed, number, 1])
    values = source.draw(rng)
    if plan.problem.profiles is None:
        metric = "sqeuclidean" if as_squares else "euclidean"
        matrix = squareform(pdist(values, metric))
        null = replace(Problem.from_matrix(matrix, plan.problem.elements), sampling=plan.problem.sampling)
    else:
        null = plan.problem.with_values(values)

    if plan.feature_share == 1:  # then all resamples are subsets of one matrix
        null.dissimilarity.store()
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
    """Cluster resamples of the problem and of `n_nulls` data sets without clusters, at each K."""
    # Elements and features go in an order of their own, so that the order of the file does not change the draws.
    order = central_first(problem)
    problem = problem.subset(order)
    back = np.argsort(order)
    if feature_share < 1:
        profiles = problem.need_profiles("Resampling the features")
        problem = problem.resample(variable_first(dense(profiles.values)))

    plan = ConsensusPlan(problem, method, indices(ks), element_share, feature_share, seed)
    runs = np.concatenate(map_jobs(ConsensusPlan.run, plan, spans(n_resamples, _BATCH), "Consensus"))

    n_early = min(n_resamples, NULL_RESAMPLES)
    null_pac = np.empty((0, len(ks)))
    if n_nulls:
        shared = (plan, _null_source(problem), n_early, is_squared(problem))
        null_pac = np.array(map_jobs(_null_pacs, shared, range(n_nulls), "Consensus of the nulls"))

    matrices = [consensus_of(runs[:, column]) for column in range(len(ks))]
    labels = [_cut(matrix, k)[back] for matrix, k in zip(matrices, ks, strict=True)]
    pac = np.array([_pac(matrix) for matrix in matrices])
    area = np.array([1 - pairs_of(matrix).mean(dtype=float) for matrix in matrices])
    for place, matrix in enumerate(matrices):  # one at a time, to spare memory
        matrices[place] = matrix[np.ix_(back, back)]
    return Consensus(matrices, labels, pac=pac, area=area, early_pac=_pacs(runs[:n_early]), null_pac=null_pac)
