"""Growing the levels of HOPACH. A level is an array of labels, numbered from left to right."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..medoids.assignment import assign
from ..medoids.pam import classic_fit
from ..medoids.splits import MAX_CHILDREN, MIN_SIZE, best_split, mean_split_silhouette
from ..partitions.finished import shortest_path
from ..partitions.problem import Problem
from ..partitions.scan import pick_highest
from ..runtime.arrays import Floats, Indices, indices, members_of
from ..runtime.jobs import map_jobs
from ..runtime.progress import progress
from ..runtime.threads import check_stop, thread_map
from ..scores.silhouette import silhouettes
from ..scores.statistics import central_members

MAX_LEVELS = 16
"""The level at which all clusters are split into single elements. A tight cluster often sheds only one a level."""
_TIE = 1e-12
_WORTH_THREADS = 200
"""The least size of a cluster whose split is worth a thread."""


def groups_of(level: Indices) -> list[Indices]:
    return members_of(level, int(level.max()) + 1)


def _without_gaps(level: Indices) -> Indices:
    """The labels, renumbered from 0 in their order."""
    return indices(np.unique(level, return_inverse=True)[1])


def _holds_most(level: Indices, size: int) -> bool:
    """Whether at least half of the elements are in clusters of this size or more."""
    return 2 * int(np.count_nonzero(np.bincount(level)[level] >= size)) >= level.size


@dataclass(frozen=True, eq=False)
class LevelBuilder:
    """The steps that make one level from the last. The problem's matrix must be stored."""

    problem: Problem
    max_children: int
    summary: str
    collapse: bool

    def grow(self) -> tuple[list[Indices], Floats, int]:
        """Return the levels, from one cluster to single elements, their MSS before merging, and the main level.

        The main level is the first that the next does not improve on. A split is judged before merging, which tries
        several pairs and so nearly always lowers MSS a little.
        """
        levels = [np.zeros(self.problem.n, dtype=np.intp)]
        main = 0
        unmerged = [self.mss(levels[0])]
        with progress("HOPACH levels") as advance:
            while (count := levels[-1].max() + 1) < self.problem.n:
                is_first = len(levels) == 1
                if is_first:
                    level = self._first_level()
                else:
                    level = self._next_level(levels[-1], wholly=len(levels) == MAX_LEVELS)

                if level.max() < count:  # only identical elements are still together
                    level = np.argsort(np.argsort(level, kind="stable"))
                elif is_first or (main == len(levels) - 1 and self._improves(level, levels[-1])):
                    main += 1
                levels.append(level)
                unmerged.append(self.mss(level))

                if self.collapse:  # a merge across parents changes the levels above, so it must spare the main one
                    levels = self._merge_nearest(levels, across_parents=main == len(levels) - 1)
                advance()
        return levels, np.array(unmerged), main

    def mss(self, level: Indices) -> float:
        """The level's mean split silhouette.

        It is NaN once most elements are in clusters too small to split: the few others would not speak for the level.
        """
        if not _holds_most(level, MIN_SIZE):
            return np.nan
        large = [members for members in groups_of(level) if members.size >= _WORTH_THREADS]
        thread_map(lambda members: best_split(self.problem, members), large)  # fills the cache
        return mean_split_silhouette(self.problem, level, summary=self.summary)

    def _improves(self, level: Indices, above: Indices) -> bool:
        """Whether the level has a lower MSS than the one above, and clusters large enough for that to count.

        A cluster too small for all the splits that MSS tries scores low for that reason alone.
        """
        return _holds_most(level, MAX_CHILDREN + 1) and self.mss(level) < self.mss(above) - _TIE

    def medoid(self, members: Indices) -> int:
        """The most central of a cluster's members."""
        if members.size < MIN_SIZE:
            return int(members[0])

        def find() -> int:
            together = np.zeros(members.size, dtype=np.intp)
            within = silhouettes(self.problem.dissimilarity.subset(members), together).within
            return int(members[central_members(within, together)[0]])

        return self.problem.cache.get(("medoid", members.tobytes()), find)

    def medoids(self, level: Indices) -> Indices:
        return indices([self.medoid(members) for members in groups_of(level)])

    def _first_level(self) -> Indices:
        """PAM at the K of lowest MSS, with near medoids side by side."""
        problem = self.problem
        ks = range(2, problem.count_distinct(min(self.max_children, max(2, problem.n - 1))) + 1)
        if not ks:
            return np.zeros(problem.n, dtype=np.intp)
        scores = np.array(map_jobs(_pam_mss, (problem, self.summary), ks, "First level"))
        medoids = classic_fit(problem, pick_highest(ks, -scores) or 2).medoids
        path = shortest_path(problem.dissimilarity.block(medoids, medoids))
        return np.argsort(path)[assign(problem.dissimilarity, medoids).nearest]

    def _next_level(self, level: Indices, *, wholly: bool) -> Indices:
        """Split each cluster, and order its children so that the nearest to the next cluster comes last.

        The last cluster puts first the child that is nearest to the cluster before it. With `wholly`, each element
        becomes a child.
        """
        groups = groups_of(level)
        below = level * level.size
        for number, members in enumerate(groups):
            if members.size == 1:
                continue
            check_stop()
            children = np.arange(members.size) if wholly else self._children(members)
            is_last = number == len(groups) - 1
            neighbor = groups[number - 1 if is_last else number + 1]
            to_neighbor = self.problem.dissimilarity.block(members, neighbor).mean(axis=1)
            distances = np.bincount(children, to_neighbor) / np.bincount(children)
            left_to_right = np.argsort(distances if is_last else -distances, kind="stable")
            below[members] += np.argsort(left_to_right)[children]
        return _without_gaps(below)

    def _children(self, members: Indices) -> Indices:
        """The child of each member. A pair is parted unless its two elements are identical."""
        if members.size < MIN_SIZE:
            return indices([0, self.problem.dissimilarity.matrix()[members[0], members[1]] > 0])
        return best_split(self.problem, members, max_children=self.max_children).labels

    def _merge_nearest(self, levels: list[Indices], *, across_parents: bool) -> list[Indices]:
        """Merge the two clusters with the nearest medoids, for as long as that lowers MSS.

        The smaller of the two moves, in the levels above too.
        """
        score = self.mss(levels[-1])
        while not np.isnan(score) and levels[-1].max() > levels[-2].max() + 1:
            check_stop()
            medoids = self.medoids(levels[-1])
            gaps = self.problem.dissimilarity.block(medoids, medoids)
            parents = levels[-2][medoids]
            np.fill_diagonal(gaps, np.inf)
            if not across_parents:
                gaps[parents[:, None] != parents] = np.inf
            pair = divmod(int(np.argmax(gaps <= gaps.min() * (1 + _TIE))), medoids.size)

            # Try the merge.
            moved, host = sorted((levels[-1] == cluster for cluster in pair), key=np.count_nonzero)
            merged = [_without_gaps(np.where(moved, level[host.argmax()], level)) for level in levels]
            if not all(above.max() < below.max() for above, below in pairwise(merged)):
                break  # each level must have more clusters than the one above
            merged_score = self.mss(merged[-1])
            if not merged_score < score - _TIE:
                break
            levels = merged
            score = merged_score
        return levels


def _pam_mss(shared: tuple[Problem, str], k: int) -> float:
    problem, summary = shared
    labels = assign(problem.dissimilarity, classic_fit(problem, k).medoids).nearest
    return mean_split_silhouette(problem, labels, summary=summary)
