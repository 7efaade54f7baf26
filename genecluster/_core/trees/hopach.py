"""Hierarchical Ordered Partitioning And Collapsing Hybrid (van der Laan and Pollard 2003)."""

import re
from dataclasses import dataclass

import numpy as np

from ..._advice import argument
from ..._messages import check_choice, check_flag, check_integer
from ..medoids.splits import MAX_CHILDREN, SUMMARIES
from ..partitions.method import NamedMethod
from ..partitions.problem import Partition, Problem
from ..partitions.scan import pick_highest
from ..runtime.arrays import Floats, Indices
from .hopach_levels import LevelBuilder
from .tree import Tree


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """HOPACH's tree and the scores of its levels. The arrays go by level, from level 0, which is one cluster."""

    tree: Tree
    levels: Indices
    """Levels × elements."""
    counts: Indices
    mss: Floats
    mss_before_merging: Floats
    by_rule: dict[str, int]
    """The main level under each rule."""


@dataclass(frozen=True, eq=False)
class Hopach(NamedMethod):
    """Grows the levels once, and cuts them at K. Between two levels, the widest gaps of the lower one open first."""

    name = "hopach"
    level: int | str | None = None
    max_children: int = MAX_CHILDREN
    summary: str = "mean"
    collapse: bool = True

    def __post_init__(self) -> None:
        check_choice("summary", self.summary, SUMMARIES)
        check_integer("max_children", self.max_children, 2)
        check_flag("collapse", self.collapse)

    def implied_k(self, problem: Problem) -> int | None:
        level = self.level
        if level is None:
            return None
        if not isinstance(level, str):
            number = check_integer("level", level, 0)
        elif named := re.fullmatch(r"level_(\d+)", level):
            number = int(named[1])
        elif level in ("first", "lowest"):
            number = self.hierarchy(problem).by_rule[level]
        else:
            msg = f"`level` must be 'first', 'lowest', a number, or a level's name such as 'level_2', not {level!r}."
            raise ValueError(msg)

        counts = self.hierarchy(problem).counts
        noun = problem.elements.noun
        if number >= counts.size:
            msg = (
                f"There is no level {number}: the tree ends at level {counts.size - 1}, with single {noun}s. "
                f"Pass a lower {argument('level')}."
            )
            raise ValueError(msg)
        return int(counts[number])

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        hierarchy = self.hierarchy(problem)
        tree = hierarchy.tree
        counts = hierarchy.counts
        mss = hierarchy.mss
        level_scores = {
            "level": np.arange(counts.size),
            "k": counts,
            "mss": mss,
            "mss_before_merging": hierarchy.mss_before_merging,
        }
        details: dict[str, object] = {"level_scores": level_scores}

        warnings = []
        if k in counts:
            level = int(np.argmax(counts == k))
            details["level"] = level
            if level > 0 and level == hierarchy.by_rule["first"] and mss[0] < mss[level]:
                warnings.append(
                    f"MSS is lower for one cluster ({mss[0]:.3f}) than for these {k} ({mss[level]:.3f}), so it gives "
                    f"no evidence for them. Compare with {argument('level', 'lowest')}, and check their stability."
                )
        return Partition(
            tree.cut(k),
            order=tree.order,
            linkage=tree.linkage,
            levels=hierarchy.levels[1:].T,
            details=details,
            warnings=tuple(warnings),
        )

    def hierarchy(self, problem: Problem) -> Hierarchy:
        """The problem's hierarchy, which is grown once."""
        return problem.cache.get(repr(self), lambda: self._grow(problem))

    def _grow(self, problem: Problem) -> Hierarchy:
        # Small clusters are full of ties, as between the two members of a pair. With the most central elements first,
        # the data break them, and not the order of the rows.
        by_centrality = np.argsort(problem.dissimilarity.matrix().sum(axis=1, dtype=np.float64), kind="stable")
        builder = LevelBuilder(problem.subset(by_centrality), self.max_children, self.summary, self.collapse)
        levels, unmerged, first = builder.grow()
        mss = np.array([builder.mss(level) for level in levels])
        lowest = pick_highest(range(mss.size), -mss)
        by_rule = {"first": first, "lowest": first if lowest is None else lowest}

        # Back to the problem's own positions.
        linkage = _as_linkage(builder, levels)
        children = linkage[:, :2]
        is_leaf = children < problem.n
        left_to_right = by_centrality[np.argsort(levels[-1])]
        children[is_leaf] = left_to_right[children[is_leaf].astype(np.intp)]
        labels = np.array(levels)[:, np.argsort(by_centrality)]
        return Hierarchy(
            Tree.from_linkage(linkage),
            levels=labels,
            counts=labels.max(axis=1) + 1,
            mss=mss,
            mss_before_merging=unmerged,
            by_rule=by_rule,
        )


def _as_linkage(builder: LevelBuilder, levels: list[Indices]) -> Floats:
    """The levels as a binary tree, whose leaves go by their place in the order.

    All splits of a level have one height: its mean distance to a medoid.
    """
    matrix = builder.problem.dissimilarity.matrix()
    order = np.argsort(levels[-1])
    n = builder.problem.n

    # Seam i lies between places i and i + 1. It opens at some level, between two medoids that are a gap apart.
    opens = np.empty(n - 1, dtype=np.intp)
    gaps = np.empty(n - 1)
    spreads = np.empty(len(levels))
    for number, level in reversed(list(enumerate(levels))):
        medoids = builder.medoids(level)[level[order]]
        spreads[number] = matrix[order, medoids].mean(dtype=np.float64)
        seams = np.flatnonzero(medoids[1:] != medoids[:-1])
        opens[seams] = number
        gaps[seams] = matrix[medoids[seams], medoids[seams + 1]]
    heights = np.maximum.accumulate(spreads[::-1])[::-1]

    # Close the seams from the deepest up. Each run of places knows its node, and its other end, at both ends.
    linkage = np.empty((n - 1, 4))
    node_at = list(range(n))
    other_end = list(range(n))
    for row, seam in enumerate(np.lexsort((gaps, -opens)).tolist()):
        first = other_end[seam]
        last = other_end[seam + 1]
        linkage[row] = node_at[seam], node_at[seam + 1], heights[opens[seam] - 1], last - first + 1
        node_at[first] = n + row
        node_at[last] = n + row
        other_end[first] = last
        other_end[last] = first
    return linkage
