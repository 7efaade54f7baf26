"""What every clustering function does around its method: check, select, run, report, store."""

import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from anndata import AnnData

from .._advice import argument
from .._core.methods import find_method
from .._core.partitions.finished import finish_partition
from .._core.partitions.method import NamedMethod
from .._core.partitions.problem import Partition, Problem
from .._core.partitions.scan import Scan
from .._core.runtime.threads import use_threads
from .._design.reliance import sampling_record
from .._design.study import Study, study_of
from .._messages import check_integer, counted, warn
from .._results.kinds.clustering import ClusteringKind
from .._results.records.clustering import KOptions, MethodFacts, label_slots
from .._results.records.entry import source_params
from .._store.axes import SAMPLES, resolve_axis
from .._store.entries import check_writable
from .._store.matrix import check_anndata, read_matrix
from .._store.scales import scale_of
from .._store.seeds import Seed, resolve_seed
from .._store.selection import Selection, select
from .._store.source import Source
from ._arguments import default_key
from ._criteria import KRange, k_by_criterion, resolve_k_range


def clustering_function(method: str) -> Callable[..., None]:
    """The function of `gcl.tl` that runs this method. It has the method's name."""
    return getattr(import_module(__package__), find_method(method).name)


@dataclass(frozen=True, eq=False)
class Call:
    """One call of a clustering function, with its arguments checked."""

    name: str
    adata: AnnData
    key: str
    selection: Selection
    seed: int
    params: dict[str, Any]
    inputs: dict[str, Any] = field(default_factory=dict)
    """What the result relies on, besides the values."""

    @property
    def problem(self) -> Problem:
        return self.selection.problem

    def with_sampling(self) -> Problem:
        """The problem, told how its samples depend on each other. The result then relies on the design."""
        study = study_behind(self.adata, self.selection)
        self.inputs.update(sampling_record(study))
        return with_sampling(self.selection, study)

    def store(
        self,
        partition: Partition,
        fields: Mapping[str, Any],
        slots: Mapping[str, Any] | None = None,
        kind: type[ClusteringKind] = ClusteringKind,
    ) -> None:
        """Store the clustering. `fields` extend `MethodFacts` and join `.uns[key]`, and `kind` words the log line."""
        if partition.violation:
            raise ValueError(partition.violation)
        finished = finish_partition(self.problem, partition)
        params = self.params | dict(partition.resolved)
        for message in partition.warnings:  # first, as the user's filters may turn them into errors
            warn(message)

        kind.store_partition(
            self.adata,
            self.key,
            function=f"tl.{self.name}",
            params=params,
            selection=self.selection,
            finished=finished,
            fields=fields,
            slots=slots or {},
            inputs=self.inputs,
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
    """Check the arguments that all clusterings take, and select the values.

    Within the block, the caller adds its own arguments to the call's `params`, clusters, and calls `store`.
    """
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
        call.params.update(vars(method))
        problem = call.problem
        method = method.ready_for(problem)

        # Some options, such as a height or the medoids, settle K.
        if (implied := method.implied_k(problem)) is not None:
            if isinstance(k, numbers.Integral) and k != implied:
                msg = f"`k` is {k}, but the other arguments call for {implied} clusters. Leave `k` out."
                raise ValueError(msg)
            k = implied

        options: KOptions = {"k": k, "k_range": None, "criterion_kwds": criterion_kwds}
        facts: MethodFacts = {"rule": method.rule}
        if isinstance(k, str) or callable(k):
            ks = resolve_k_range(problem, k_range)
            options["k_range"] = ks
            scan = Scan(problem, method, ks, call.seed)
            k, scores = k_by_criterion(scan, k, criterion_kwds)
            facts["k_scores"] = scores["k_scores"]
            facts["k_choices"] = scores["k_choices"]
        elif k_range is not None or criterion_kwds is not None:
            unused = "k_range" if k_range is not None else "criterion_kwds"
            msg = f"`{unused}` has no effect when K is given. Leave it out, or pass a criterion such as `k='mss'`."
            raise ValueError(msg)
        else:
            k = check_k(problem, k)
            scan = Scan(problem, method, [k], call.seed)

        call.params.update(options)
        call.store(scan.partitions([k])[0], facts)


def check_k(problem: Problem, k: Any) -> int:
    """Return K, or refuse it if the elements have fewer distinct profiles."""
    k = check_integer("k", k)
    distinct = problem.count_distinct(min(k, problem.n))
    if distinct < k:
        msg = (
            f"Can't make {k:,} clusters: the {problem.elements.counted()} have only "
            f"{counted(distinct, 'distinct profile')}. Pass a {argument('k')} of at most {distinct:,}."
        )
        raise ValueError(msg)
    return k


def with_scale(adata: AnnData, selection: Selection, problem: Problem) -> Problem:
    """The selection's problem, told the base of the log if its values are logs of expression."""
    source = source_params(selection)
    if problem.profiles is None or source["use_rep"] is not None:
        return problem
    scale = scale_of(adata, read_matrix(adata, source["layer"]), source["layer"])
    return replace(problem, log_base=scale.log_base)


def study_behind(adata: AnnData, selection: Selection) -> Study | None:
    """The study of the selection's samples. There is none for genes whose features are no samples."""
    if selection.axis == SAMPLES:
        return study_of(adata, selection.params, selection.positions)
    if selection.features is not None and source_params(selection)["use_rep"] is None:
        return study_of(adata, selection.params, selection.features)
    return None


def with_sampling(selection: Selection, study: Study | None) -> Problem:
    """The selection's problem, told how its samples depend on each other by the design of the study."""
    return replace(selection.problem, sampling=None if study is None else study.sampling())
