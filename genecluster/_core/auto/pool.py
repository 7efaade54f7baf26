"""The pooled partitions of PAM and PAMSIL, each with its score."""

from dataclasses import dataclass, replace

import numpy as np

from ..medoids.pam import Pam
from ..medoids.pamsil import PamSil
from ..problem import Partition, Problem
from ..validation.mss import split_silhouettes

MARGIN = 0.01


@dataclass(frozen=True, eq=False)
class Candidate:
    method: str
    partition: Partition
    score: float


def candidates_at(problem: Problem, k: int, rng: np.random.Generator) -> list[Candidate]:
    found = []
    for name, method in (("PAM", Pam()), ("PAMSIL", PamSil()))[: min(k, 2)]:
        partition = method(problem, k, rng)
        splits = np.nan_to_num(split_silhouettes(problem, partition.labels))
        score = float(np.average(splits, weights=np.bincount(partition.labels)))
        found.append(Candidate(name, replace(partition, warnings=(), resolved={}, details={}), score))
    return found


def best_at(problem: Problem, k: int, rng: np.random.Generator) -> Partition:
    return min(candidates_at(problem, k, rng), key=lambda candidate: candidate.score).partition
