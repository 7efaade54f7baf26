"""The options of a run, with their defaults. Nothing heavy is imported, so that the command's help can show them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._advice import argument
from .._core.choices import MetricName, Preparation
from .._messages import as_list

Names = str | Sequence[str] | None


class ConflictError(ValueError):
    """Options that contradict each other, whatever the data."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The options of one run. `gcl.run` describes each."""

    method: str | None = None
    metric: MetricName | Callable[..., float] | None = None
    axis: str = "both"
    k: int | str | None = None
    sample_k: int | str | None = None
    gene_k: int | str | None = None
    max_k: int | None = None
    option: Mapping[str, Any] | None = None
    genes: int | str = 1000
    gene_list: Any = None
    tx2gene: Any = None
    drop: Names = None
    groupby: Names = None
    subject: Names = None
    batch: Names = None
    covariate: Names = None
    reference: Any = None
    contrasts: Any = None
    min_fold: float = 1
    keep: Names = None
    normalize: Preparation = "auto"
    max_missing: float = 0.2
    resamples: int = 100
    recluster: bool | None = None
    consensus: int | None = None
    time: Names = None
    event: str | None = None
    event_value: Any = None
    biclusters: int | None = None
    annotate: Names = None
    gene_symbols: str | None = None
    gene_table: Any = None
    organism: str = "auto"
    gene_sets: Any = None
    modules: bool = True
    rng: int = 0
    n_jobs: int | None = None

    @property
    def axes(self) -> list[str]:
        return ["samples", "genes"] if self.axis == "both" else [self.axis]

    @property
    def annotations(self) -> list[str]:
        """The annotations that the user named."""
        return as_list(self.annotate)

    @property
    def leaves_genes_to_patterns(self) -> bool:
        names_a_method = self.method is not None or self.metric is not None or bool(self.option)
        return not names_a_method and not isinstance(self.k_of("genes"), str)

    def k_of(self, axis: str) -> int | str | None:
        own = self.sample_k if axis == "samples" else self.gene_k
        return self.k if own is None else own

    def method_of(self, axis: str) -> str:
        k = self.k_of(axis)
        if self.method is not None:
            return self.method
        if isinstance(k, str):
            return "mixture" if k == "bic" else "pam"
        return "cluster"

    def refuse_conflicts(self) -> None:
        if self.gene_list is not None and self.genes != Plan.genes:
            msg = f"{argument('genes')} has no effect with {argument('gene_list')}."
            raise ConflictError(msg)
        for name in ("contrasts", "min_fold"):
            if getattr(self, name) != getattr(Plan, name) and "genes" not in self.axes:
                msg = f"{argument(name)} has no effect with {argument('axis', self.axis)}."
                raise ConflictError(msg)
        if self.min_fold != Plan.min_fold and not self.leaves_genes_to_patterns:
            msg = f"{argument('min_fold')} limits patterns, and a run with a method, a metric or a criterion has none."
            raise ConflictError(msg)
        for name, axis in (("sample_k", "samples"), ("gene_k", "genes")):
            if getattr(self, name) is not None and axis not in self.axes:
                msg = f"{argument(name)} has no effect with {argument('axis', self.axis)}."
                raise ConflictError(msg)
