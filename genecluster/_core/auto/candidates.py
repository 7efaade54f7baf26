"""The partitions to choose among: those of PAM and Ward's method, of shared neighbours, and merges of small ones."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..medoids.pam import Pam
from ..partitions.problem import Problem
from ..runtime.arrays import Floats, Indices
from ..runtime.threads import check_stop
from ..trees.merging import merge
from ..trees.tree import Tree
from .centres import joining_costs, relocate
from .neighbours import Neighbourhoods
from .outliers import are_groups
from .separation import separations

MERGE_FROM = 24


def settle(squares: Floats, labels: Indices) -> Indices:
    """Move each element to its nearest centre, and share out the clusters that are no groups."""
    while True:
        check_stop()
        labels = relocate(squares, labels)
        is_group = are_groups(squares, labels)
        if is_group.all():
            return labels
        if not is_group.any():
            return np.zeros_like(labels)
        labels = np.where(is_group, np.cumsum(is_group) - 1, -1)[labels]
        labels = np.where(labels < 0, joining_costs(squares, labels).argmin(axis=0), labels)


def _merges(squares: Floats, labels: Indices) -> Iterator[Indices]:
    """Join the two least separated clusters, again and again."""
    while (labels := settle(squares, labels)).any():
        yield labels
        table = separations(squares, labels)
        np.fill_diagonal(table, np.inf)
        kept, gone = sorted(divmod(int(table.argmin()), len(table)))
        labels = np.where(labels == gone, kept, labels - (labels > gone))


def _ward(squares: Floats) -> Tree:
    return Tree.from_linkage(merge(np.sqrt(squares), "ward"))


def ward_cuts(squares: Floats, ks: Iterable[int]) -> list[Indices]:
    tree = _ward(squares)
    return [tree.cut(k) for k in ks]


def ward_tree(problem: Problem, squares: Floats) -> Tree:
    return problem.cache.get("ward", lambda: _ward(squares))


def partitions_at(
    problem: Problem, squares: Floats, neighbourhoods: Neighbourhoods, k: int, rng: np.random.Generator
) -> tuple[dict[str, Indices], dict[str, Indices]]:
    """Each method's K clusters: where all are groups, and where some are too small. `squares` are `problem`'s."""
    top = problem.count_distinct(min(MERGE_FROM * (1 + 2 * (k - 1) // MERGE_FROM), problem.n // 2))
    tree = ward_tree(problem, squares)
    shared = problem.cache.get("shared", lambda: _ward(neighbourhoods.squares))

    def merge_all() -> dict[str, list[Indices]]:
        starts = {"merged PAM": Pam()(problem, top, rng).labels, "merged Ward": tree.cut(top)}
        return {name: list(_merges(squares, labels)) for name, labels in starts.items()}

    starts = {
        "PAM": Pam()(problem, k, rng).labels,
        "Ward": tree.cut(k),
        "shared neighbours": relocate(neighbourhoods.squares, shared.cut(k)),
    }
    whole: dict[str, Indices] = {}
    ragged: dict[str, Indices] = {}
    for name, start in starts.items():
        labels = relocate(squares, start)
        if labels.max() + 1 == k:
            (whole if are_groups(squares, labels).all() else ragged)[name] = labels
    for name, steps in problem.cache.get(("merges", top), merge_all).items():
        whole.update((name, labels) for labels in steps if labels.max() + 1 == k)
    return whole, ragged
