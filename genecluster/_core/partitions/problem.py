"""What every method takes, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..dissimilarity import ComputedDissimilarity, Dissimilarity, Metric, Profiles, StoredDissimilarity
from ..elements import Elements
from ..nulls.sampling import Sampling
from ..runtime.arrays import Floats, Indices, Matrix, Square, dense
from ..runtime.threads import Cache

UNASSIGNED = -1
"""The label of an element that was looked at, and belongs to no cluster."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The elements, with a dissimilarity that is computed when it is asked for.

    `profiles` is None where the user gave a matrix. `cache` holds what methods share between values of K.
    """

    dissimilarity: Dissimilarity
    elements: Elements
    profiles: Profiles | None = None
    cache: Cache = field(default_factory=Cache, repr=False)
    sampling: Sampling | None = None
    """How the samples depend on each other, be they the elements or the features. None for independent samples."""
    log_base: float | None = None
    """The base of the log, if the values are known to be logs of expression."""

    @staticmethod
    def from_values(
        values: Matrix, metric: Metric, elements: Elements | None = None, *, lenient: bool = False
    ) -> "Problem":
        """A problem on `values`, which is elements × features, dense or CSR, and is not copied."""
        elements = elements or Elements(np.arange(values.shape[0]))
        profiles = Profiles(values, metric)
        return Problem(ComputedDissimilarity(profiles, elements, lenient=lenient), elements, profiles)

    @staticmethod
    def from_matrix(matrix: Square, elements: Elements | None = None) -> "Problem":
        return Problem(StoredDissimilarity(matrix), elements or Elements(np.arange(len(matrix))))

    @property
    def n(self) -> int:
        return self.dissimilarity.n

    def has_matrix(self) -> bool:
        return self.dissimilarity.is_stored

    def store_matrix_if_it_fits(self) -> None:
        if self.dissimilarity.fits:
            self.dissimilarity.store()

    def need_profiles(self, purpose: str) -> Profiles:
        """The values and their metric, or an error saying that `purpose` can't work from a matrix alone."""
        if self.profiles is None:
            msg = f"{purpose} needs the expression values, not a matrix. Pass a `metric`, not a `dissimilarity_key`."
            raise ValueError(msg)
        return self.profiles

    @property
    def required_profiles(self) -> Profiles:
        """The profiles, for code that is reached only if there are any. Otherwise use `need_profiles`."""
        return self.need_profiles("This step")

    def subset(self, positions: Indices) -> "Problem":
        """Some of the elements, at the same dissimilarities."""
        profiles = None if self.profiles is None else self.profiles.subset(positions)
        part = Problem(self.dissimilarity.subset(positions), self.elements.subset(positions), profiles)
        sampling = self.sampling
        if self.element_sampling is not None:
            sampling = self.element_sampling.subset(positions)
        return replace(part, sampling=sampling, log_base=self.log_base)

    @property
    def element_sampling(self) -> Sampling | None:
        """How the elements depend on each other, if they are samples."""
        return self.sampling if self.elements.noun == "sample" else None

    @property
    def feature_sampling(self) -> Sampling | None:
        """How the features depend on each other, if the elements are not the samples."""
        return None if self.elements.noun == "sample" else self.sampling

    def with_values(self, values: Matrix) -> "Problem":
        """The same elements and metric on other values, such as simulated ones."""
        other = Problem.from_values(values, self.need_profiles("Resampling").metric, self.elements, lenient=True)
        return replace(other, sampling=self.sampling, log_base=self.log_base)

    def resample(self, features: Indices) -> "Problem":
        """The same elements on these features, which may repeat."""
        other = self.with_values(self.need_profiles("Resampling").values[:, features])
        if self.feature_sampling is None:
            return other
        return replace(other, sampling=self.feature_sampling.subset(features))

    def without_unsupported(self) -> "Problem":
        """The same problem without the pattern that a screen or a correction has put into the values."""
        if self.sampling is None or not self.sampling.unsupported.shape[1] or self.profiles is None:
            return self
        values = dense(self.profiles.values)
        if self.element_sampling:
            return self.with_values(self.sampling.without_unsupported(values))
        return self.with_values(np.ascontiguousarray(self.sampling.without_unsupported(values.T).T))

    def count_distinct(self, limit: int) -> int:
        """The number of distinct profiles, or `limit` if there are more."""
        return self.dissimilarity.distinct(limit).size


@dataclass(frozen=True, eq=False)
class Partition:
    """Clusters 0 to K - 1, none of them empty, or `UNASSIGNED`. The other fields are for the methods that have them."""

    labels: Indices
    medoids: Indices | None = None
    """Each cluster's medoid. Without them, each cluster's most central member is stored as its medoid."""
    order: Indices | None = None
    """A tree's elements from left to right, with each cluster in one run."""
    membership: Floats | None = None
    """Elements × clusters."""
    linkage: Floats | None = None
    """A tree in scipy's form, whose leaves are in `order`."""
    levels: Indices | None = None
    """Elements × levels: the label at each level of a tree."""
    is_numbered: bool = False
    """Whether the labels are to be stored as they are."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Further values to store with the result. Elements go by name; a dict of arrays becomes a table."""
    resolved: Mapping[str, Any] = field(default_factory=dict)
    """Options that the method settled itself, such as `search`."""
    warnings: tuple[str, ...] = ()
    """The warnings that the user gets if this partition is the one that is stored."""
    violation: str | None = None
    """How the partition breaks a limit that the user set. A scan skips it, and storing it is an error."""

    @property
    def k(self) -> int:
        return int(self.labels.max(initial=UNASSIGNED)) + 1

    def among(self, kept: Indices) -> "Partition":
        """The partition of the kept elements, which are ascending and include the medoids. A tree is dropped."""
        order = self.order
        if order is not None:
            order = np.searchsorted(kept, order[np.isin(order, kept)])
        return replace(
            self,
            labels=self.labels[kept],
            medoids=None if self.medoids is None else np.searchsorted(kept, self.medoids),
            order=order,
            membership=None if self.membership is None else self.membership[kept],
            linkage=None,
            levels=None if self.levels is None else self.levels[kept],
        )


Method = Callable[[Problem, int, np.random.Generator], Partition]
"""A clustering method, which must pickle and be safe to call from several threads.

K is at most the number of distinct profiles.
"""


def is_squared(problem: Problem) -> bool:
    """Whether the dissimilarity is already a squared distance, as 1 - r is."""
    if problem.profiles is not None and problem.profiles.metric.function is None:
        return problem.profiles.metric.is_squared

    # Where no metric tells, look among some elements for a triangle that no distance could have.
    probe = np.arange(0, problem.n, max(1, problem.n // 100))
    block = problem.dissimilarity.block(probe, probe)
    return any((block > 1.01 * (row + row[:, None])).any() for row in block)
