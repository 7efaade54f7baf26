"""What every clustering function does around its method: check, select, run, report, store."""

import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from anndata import AnnData

from .._advice import argument
from .._core.criteria.scan import Scan
from .._core.methods import find_method
from .._core.partitions.finished import finish_partition
from .._core.partitions.method import NamedMethod
from .._core.partitions.problem import Partition, Problem
from .._core.runtime.threads import use_threads
from .._messages import check_integer, counted, warn
from .._results.clustering.kind import ClusteringKind
from .._results.clustering.writing import label_slots
from .._store.axes import Axis, resolve_axis
from .._store.entries import check_writable
from .._store.matrix import check_anndata
from .._store.selection import Selection, select
from .._store.source import Source
from ._criteria import KRange, k_by_criterion, resolve_k_range

Seed = int | np.random.Generator | None


def resolve_seed(rng: Seed) -> int:
    """A seed that can be stored, so that every run can be repeated."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**62))
    if isinstance(rng, bool) or not isinstance(rng, numbers.Integral):
        msg = f"`rng` must be a whole number or a numpy Generator, not {rng!r}."
        raise TypeError(msg)
    return check_integer("rng", rng, 0)


def clustering_function(method: str) -> Callable[..., None]:
    """The public function of a method, which has its name."""
    return getattr(import_module(__package__), find_method(method).name)


def default_key(name: str, axis: Axis, key_added: str | None) -> str:
    if key_added is not None:
        return key_added
    return name if axis.name == "obs" else f"{name}_genes"


@dataclass(frozen=True, eq=False)
class Call:
    """One call of a clustering function, with its arguments checked."""

    name: str
    adata: AnnData
    key: str
    selection: Selection
    seed: int
    params: dict[str, Any]

    @property
    def problem(self) -> Problem:
        return self.selection.problem

    def store(
        self,
        partition: Partition,
        fields: Mapping[str, Any],
        slots: Mapping[str, Any] | None = None,
        kind: type[ClusteringKind] = ClusteringKind,
    ) -> None:
        """`fields` join `.uns[key]`, and have the `rule` of assignment. `kind` words the log line."""
        if partition.violation:
            raise ValueError(partition.violation)
        finished = finish_partition(self.problem, partition)
        params = self.params | dict(partition.resolved)
        for message in partition.warnings:  # first, as the user's filters may turn them into errors
            warn(message)
        kind.store_partition(
            self.adata, self.key, f"tl.{self.name}", params, self.selection, finished, fields, slots or {}
        )


@contextmanager
def clustering_call(
    adata: AnnData,
    name: str,
    source: Source,
    key_added: str | None,
    rng: Seed,
    n_jobs: int | None,
    default_metric: str = "correlation",
) -> Iterator[Call]:
    """Check the arguments that all clusterings take. The caller adds its own to `params`, and stores."""
    check_anndata(adata)
    axis = resolve_axis(source.axis)
    key = default_key(name, axis, key_added)
    seed = resolve_seed(rng)
    check_writable(adata, key, label_slots(axis, key))
    with use_threads(n_jobs):
        selection = select(adata, source, default_metric=default_metric)
        yield Call(name, adata, key, selection, seed, selection.params | {"rng": seed})


def run_method(
    adata: AnnData,
    method: NamedMethod,
    source: Source,
    k: Any,
    k_range: KRange,
    criterion_kwds: Mapping[str, Any] | None,
    key_added: str | None,
    rng: Seed,
    n_jobs: int | None,
) -> None:
    """Run a method at K, or at the K that a criterion chooses, and store the clustering."""
    with clustering_call(adata, method.name, source, key_added, rng, n_jobs, method.default_metric) as call:
        call.params.update(vars(method), k=k, k_range=k_range, criterion_kwds=criterion_kwds)
        problem, method, fields = call.problem, method.ready_for(call.problem), {"rule": method.rule}
        if (implied := method.implied_k(problem)) is not None:
            if isinstance(k, numbers.Integral) and k != implied:
                msg = f"`k` is {k}, but the other arguments call for {implied} clusters. Leave `k` out."
                raise ValueError(msg)
            k = call.params["k"] = implied
        if isinstance(k, str) or callable(k):
            call.params["k_range"] = resolve_k_range(problem, k_range)
            scan = Scan(problem, method, call.params["k_range"], call.seed)
            k, scores = k_by_criterion(scan, k, criterion_kwds)
            fields |= scores
        elif unused := [name for name in ("k_range", "criterion_kwds") if call.params[name] is not None]:
            msg = f"`{unused[0]}` has no effect when K is given. Leave it out, or pass a criterion such as `k='mss'`."
            raise ValueError(msg)
        else:
            scan = Scan(problem, method, [k := check_k(problem, k)], call.seed)
        call.store(scan.partitions([k])[0], fields)


def check_k(problem: Problem, k: Any) -> int:
    k = check_integer("k", k)
    if (distinct := problem.count_distinct(min(k, problem.n))) < k:
        msg = (
            f"Can't make {k:,} clusters: the {problem.elements.counted()} have only "
            f"{counted(distinct, 'distinct profile')}. Pass a {argument('k')} of at most {distinct:,}."
        )
        raise ValueError(msg)
    return k
