"""The elements that are searched. A large problem is represented by a random sample, and outliers wait outside."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dissimilarity.base import BLOCK_ENTRIES
from ..partitions.assignment import Assigner, has_points
from ..partitions.canonical import central_first, element_hashes
from ..partitions.problem import Problem, is_squared
from ..runtime.arrays import Floats, Indices
from ..runtime.progress import progress
from ..runtime.threads import spans, thread_map
from ..trees.tree import Tree
from .centres import centre_weights, ward_tree
from .neighbours import Neighbourhoods
from .outliers import find_outliers

SAMPLE_SIZE = 2000


@dataclass(frozen=True, eq=False)
class Pool:
    """A problem's searched elements, with what every candidate needs of them."""

    part: Problem
    """The searched elements: no outliers, and the most central first, whatever their order in the file."""
    sample: Indices
    """The positions of `part` in the whole problem."""
    outliers: Indices
    """The positions of the elements that were drawn, but set aside."""
    squares: Floats
    """The dissimilarities within `part`, divided by `unit` and raised to `power`."""
    unit: float
    power: int
    neighbourhoods: Neighbourhoods

    @staticmethod
    def of(problem: Problem, most_clusters: int, rng: np.random.Generator) -> "Pool":
        """A pool with enough distinct elements for `most_clusters`."""
        if problem.n > SAMPLE_SIZE:
            # The draw goes by name, so that the order of the file does not matter.
            order = np.argsort(element_hashes(problem, int(rng.integers(2**63))), kind="stable")
            drawn = order[: max(SAMPLE_SIZE, 2 * most_clusters)]
            distinct = problem.dissimilarity.distinct(most_clusters, order)
            return Pool._on(problem, np.union1d(drawn, distinct), most_clusters)

        everyone = np.arange(problem.n)
        pool = problem.cache.get("pool", lambda: Pool._on(problem, everyone, 1))
        if pool.part.count_distinct(most_clusters) == most_clusters:
            return pool
        return Pool._on(problem, everyone, most_clusters)

    def joined_by(self, problem: Problem, others: Indices, most_clusters: int) -> "Pool":
        """A new pool that has these other elements too."""
        drawn = np.append(self.sample, self.outliers)
        return Pool._on(problem, np.union1d(drawn, others), most_clusters)

    @staticmethod
    def _on(problem: Problem, drawn: Indices, most_clusters: int) -> "Pool":
        """The pool of the drawn elements. Outliers stay in it if too few distinct elements would be left otherwise."""
        part = problem if drawn.size == problem.n else problem.subset(drawn)
        unit = float(part.dissimilarity.matrix().max()) or 1.0
        order = central_first(part)
        part = part.subset(order)
        drawn = drawn[order]
        power = 1 if is_squared(part) else 2
        squares = (part.dissimilarity.matrix().astype(np.float64) / unit) ** power

        outliers = drawn[:0]
        kept = np.flatnonzero(~find_outliers(squares))
        if kept.size < part.n and part.dissimilarity.distinct(most_clusters, kept).size == most_clusters:
            outliers = np.setdiff1d(drawn, drawn[kept])
            part = part.subset(kept)
            drawn = drawn[kept]
            squares = squares[np.ix_(kept, kept)]
        return Pool(
            part,
            sample=drawn,
            outliers=outliers,
            squares=squares,
            unit=unit,
            power=power,
            neighbourhoods=Neighbourhoods.of(squares),
        )

    @property
    def n_features(self) -> int | None:
        """The number of features, which a given matrix does not tell."""
        return None if self.part.profiles is None else self.part.profiles.values.shape[1]

    @property
    def tree(self) -> Tree:
        """Ward's tree of the elements."""
        return self.part.cache.get("ward", lambda: ward_tree(self.squares))

    @property
    def tree_of_neighbours(self) -> Tree:
        """Ward's tree by the neighbours that the elements share."""
        return self.part.cache.get("shared", lambda: ward_tree(self.neighbourhoods.squares))

    def extend(self, problem: Problem, labellings: Sequence[Indices]) -> Indices:
        """Label the whole problem, as elements × labellings. An element outside the pool joins its nearest centre."""
        extended = np.zeros((problem.n, len(labellings)), dtype=np.intp)
        rest = np.setdiff1d(np.arange(problem.n), self.sample, assume_unique=True)
        if rest.size and has_points(problem.profiles):
            for column, labels in enumerate(labellings):
                distances = Assigner(labels).distances(self.part.required_profiles, problem.required_profiles)
                extended[:, column] = distances.argmin(axis=0)
        elif rest.size and any(labels.any() for labels in labellings):
            extended[rest] = self._nearest_centres(problem, rest, labellings)
        extended[self.sample] = np.column_stack(labellings)
        return extended

    def _nearest_centres(self, problem: Problem, elements: Indices, labellings: Sequence[Indices]) -> Indices:
        """Elements × labellings: the nearest centres, found from the dissimilarities to the pool alone."""
        nearest = np.empty((elements.size, len(labellings)), dtype=np.intp)
        centres = [centre_weights(self.squares, labels) for labels in labellings]
        pieces = spans(elements.size, 4 * BLOCK_ENTRIES // self.sample.size)
        with progress("Nearest centres", len(pieces)) as advance:

            def label(span: slice) -> None:
                squares = (problem.dissimilarity.block(elements[span], self.sample) / self.unit) ** self.power
                for column, (shares, spreads) in enumerate(centres):
                    nearest[span, column] = (squares @ shares - spreads).argmin(axis=1)
                advance()

            thread_map(label, pieces)
        return nearest

    def numbers_by_size(self, labels: Indices) -> Indices:
        """A number for each cluster, from the largest down. A tie goes to the cluster with the most central element."""
        first_members = np.unique(labels[self.sample], return_index=True)[1]
        return np.argsort(np.lexsort((first_members, -np.bincount(labels))))
