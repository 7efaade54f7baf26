"""CLARA (Kaufman and Rousseeuw 1990): a medoid method on subsamples, judged on all elements."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._messages import check_choice, check_integer
from ..partitions.problem import Partition, Problem
from ..runtime.arrays import Indices
from ..runtime.jobs import map_jobs
from .assignment import assign
from .matrix_free import draw_sample
from .pam import Pam
from .pammedsil import PamMedSil
from .pamsil import PamSil
from .search import MedoidSearch

_METHODS: dict[str, type[Pam | PamMedSil | PamSil]] = {"pam": Pam, "pamsil": PamSil, "pammedsil": PamMedSil}


@dataclass(frozen=True, eq=False)
class Clara(MedoidSearch):
    """Runs `method` on several subsamples, and keeps the medoids that are best on all elements."""

    name = "clara"
    method: str = "pam"
    method_kwds: Mapping[str, Any] | None = None
    n_subsamples: int = 5
    sample_size: int = 1000

    def ready_for(self, problem: Problem) -> Self:
        check_choice("method", self.method, _METHODS)
        check_integer("n_subsamples", self.n_subsamples)
        check_integer("sample_size", self.sample_size, 2)
        if repeated := [name for name in self.method_kwds or {} if name in MedoidSearch.option_names()]:
            msg = f"Pass `{repeated[0]}` as an argument of its own, not in `method_kwds`."
            raise ValueError(msg)
        # Making the inner method checks its options.
        _METHODS[self.method].with_options(problem, {**self._shared_options(), **(self.method_kwds or {})})
        return super().ready_for(problem)

    def _shared_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in MedoidSearch.option_names()}

    @property
    def inner(self) -> Pam | PamMedSil | PamSil:
        """The method that runs on each subsample."""
        return _METHODS[self.method](**self._shared_options(), **(self.method_kwds or {}))

    def __call__(self, problem: Problem, k: int, rng: np.random.Generator) -> Partition:
        count = self.n_subsamples if self.sample_size < problem.n else 1
        runs = map_jobs(_on_subsample, (problem, self, k), rng.spawn(count), "Subsamples")
        merits = np.array([merit for _, merit, _ in runs])
        medoids, _, sample = runs[int(merits.argmax())]

        details = {"sample": problem.elements.names[sample], "subsample_scores": merits}
        partition = Partition(assign(problem.dissimilarity, medoids).nearest, medoids, details=details)
        inner = self.inner
        if isinstance(inner, PamSil):
            return inner.checked(problem, partition)
        return partition


def _on_subsample(shared: tuple[Problem, Clara, int], rng: np.random.Generator) -> tuple[Indices, float, Indices]:
    """The medoids of one subsample, their merit on all elements, and the subsample."""
    problem, clara, k = shared
    method = clara.inner
    given_medoids = clara.medoids if isinstance(clara.medoids, np.ndarray) else None
    sample = draw_sample(problem, k, rng, clara.sample_size, include=given_medoids)

    # Options that speak of all elements are translated for the subsample.
    if given_medoids is not None:
        method = replace(method, medoids=np.searchsorted(sample, given_medoids))
    if isinstance(method, PamSil):
        objective = method.objective.within(sample.size, problem.n)
        method = replace(method, min_cluster_size=objective.min_size)

    medoids = sample[method(problem.subset(sample), k, rng).medoids]
    judge = clara.inner if k > 1 else Pam()  # one cluster has no silhouette
    return medoids, judge.merit(problem, medoids), sample
