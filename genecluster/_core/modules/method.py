"""The search for modules as a clustering method."""

from dataclasses import dataclass

import numpy as np

from ..._messages import check_integer
from ..meaning.eigengenes import fit_eigengenes
from ..partitions.method import NamedMethod
from ..partitions.problem import UNASSIGNED, Partition, Problem
from ..runtime.arrays import Floats
from .search import find_modules


@dataclass(frozen=True, eq=False)
class ModuleSearch(NamedMethod):
    """It takes no K, so it is not among the methods that a criterion can scan."""

    name = "modules"
    title = "The search for modules"
    default_metric = "whitened"
    min_size: int = 5

    def __post_init__(self) -> None:
        check_integer("min_size", self.min_size, 3)

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        return Partition(
            find_modules(problem.need_profiles(self.title).values, self.min_size, rng, problem.sampling).labels
        )

    def in_full(self, problem: Problem, rng: np.random.Generator) -> tuple[Partition, Floats]:
        """With its order, families and measures; and each gene's correlation with its module's eigengene."""
        values = problem.need_profiles(self.title).values
        found = find_modules(values, self.min_size, rng, problem.sampling)
        labels = found.labels
        summary = fit_eigengenes(values, found.labels, found.families.size)
        places = np.r_[np.argsort(found.sequence), labels.size][labels]
        by_name = np.argsort(np.argsort(problem.elements.names.astype(str), kind="stable"))
        measures = {
            "family": found.families,
            "correlation": found.correlation,
            "explained": summary.explained,
            "above_chance": found.strength,
            "stability": found.stability,
        }
        order = np.lexsort((by_name, -summary.correlations.round(9), places))
        modules, firsts = np.unique(labels[order], return_index=True)
        partition = Partition(
            labels,
            medoids=order[firsts[modules != UNASSIGNED]],
            order=order,
            levels=np.column_stack([np.r_[found.families, UNASSIGNED][labels], labels]),
            details={"modules": measures, "n_permutations": found.n_permutations, "n_halves": found.n_halves},
            is_numbered=True,
        )
        return partition, summary.correlations
