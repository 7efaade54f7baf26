"""Agglomerative nesting (Kaufman and Rousseeuw 1990), on scipy."""

from dataclasses import dataclass

from ..._advice import keep_fewer, method_call
from ..._messages import check_choice
from ..partitions.problem import Problem
from ..runtime.memory import check_fits
from .leaf_order import ordered_tree
from .method import TreeMethod
from .tree import Tree, agglomerate

LINKAGES = ("average", "single", "complete", "ward", "weighted")


@dataclass(frozen=True, eq=False)
class Agnes(TreeMethod):
    """Merges the two nearest clusters, by `linkage`, until one is left."""

    name = "agnes"
    linkage: str = "average"

    def grow(self, problem: Problem, *, optimal: bool) -> Tree:
        check_choice("linkage", self.linkage, LINKAGES)
        way_out = f"{keep_fewer()}, or use {method_call('clara')}, which needs no matrix."
        check_fits(8 * problem.n**2, f"Merging {problem.elements.counted()}", way_out)
        matrix = problem.dissimilarity.matrix()
        return ordered_tree(agglomerate(matrix, self.linkage), matrix, optimal=optimal)
