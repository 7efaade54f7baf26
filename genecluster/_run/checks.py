"""What a run refuses before any long work."""

from collections.abc import Mapping
from typing import get_args

from anndata import AnnData

from .._advice import argument
from .._core.choices import Preparation
from .._core.methods import find_method
from .._genes.gene_sets import load_gene_sets, sources_in
from .._genes.organisms import ORGANISMS
from .._messages import as_list, check_choice, check_flag, check_integer, check_number, check_share, counted, suggest
from .._results.annotations import chosen_columns
from .._store.axes import GENES, SAMPLES
from .._store.outcomes import read_follow_up
from .._store.stored_design import read_declared
from .parts import LEAST_ELEMENTS, means_no_column
from .plan import ConflictError, Plan


def check_options(plan: Plan) -> None:
    """Refuse bad options. This needs no data, so the command does it before it reads them."""
    _check_each(plan)
    plan.refuse_conflicts()
    _check_cohort(plan)
    for axis in plan.axes:
        _check_method(plan, axis)
    for source in sources_in(plan.gene_sets):
        load_gene_sets(source)


def _check_each(plan: Plan) -> None:
    check_choice("axis", plan.axis, ("both", "samples", "genes"))
    check_choice("normalize", plan.normalize, get_args(Preparation))
    check_choice("organism", plan.organism, ("auto", *ORGANISMS))
    check_share("max_missing", plan.max_missing)
    check_number("min_fold", plan.min_fold, minimum=1)
    check_integer("resamples", plan.resamples, 0)
    check_flag("modules", plan.modules)
    check_flag("recluster", plan.recluster)
    if plan.genes != "all":
        check_integer("genes", plan.genes, 2)
    for name, least in (("max_k", 2), ("consensus", 2), ("biclusters", 1)):
        if getattr(plan, name) is not None:
            check_integer(name, getattr(plan, name), least)
    if plan.option is not None and not isinstance(plan.option, Mapping):
        msg = f"`option` must be a dict, such as {{'linkage': 'ward'}}, not {plan.option!r}."
        raise TypeError(msg)


def _check_cohort(plan: Plan) -> None:
    has_time = bool(as_list(plan.time))
    has_event = plan.event is not None
    if has_time != has_event or (as_list(plan.event_value) and not has_event):
        msg = f"Survival needs both {argument('time')} and {argument('event')}, which name columns of the sample sheet."
        raise ValueError(msg)
    if plan.axis == "genes" and (has_time or plan.consensus):
        msg = (
            f"{argument('time')} and {argument('consensus')} are for clusters of samples. "
            f"Leave out {argument('axis', 'genes')}."
        )
        raise ValueError(msg)


def _check_method(plan: Plan, axis: str) -> None:
    method = find_method(plan.method_of(axis))
    named = argument("method", method.name)
    for name in plan.option or {}:
        if name not in method.option_names():
            msg = f"{named} has no option {name!r}. {suggest(name, method.option_names())}"
            raise ValueError(msg)
    k = plan.k_of(axis)
    if method.name == "cluster" and isinstance(k, str):
        msg = f"{named} picks K by its own rule. For {k}, pass a method such as {argument('method', 'pam')}."
        raise ValueError(msg)


def check_data(adata: AnnData, plan: Plan) -> None:
    if min(adata.shape) < 2 or max(adata.shape) < LEAST_ELEMENTS:
        msg = f"There is nothing to cluster in {counted(adata.n_obs, 'sample')} and {counted(adata.n_vars, 'gene')}."
        raise ValueError(msg)
    chosen_columns(adata, SAMPLES, plan.annotations)
    declared = read_declared(adata)
    removes_effects = plan.batch or plan.covariate or declared.get("batch") or declared.get("covariates")
    if as_list(plan.keep) and not removes_effects:
        msg = f"{argument('keep')} names what to protect while a batch is removed, so it needs {argument('batch')}."
        raise ConflictError(msg)
    for names in (plan.groupby, plan.subject, plan.batch, plan.covariate, plan.keep, plan.time, plan.event):
        for name in as_list(names):
            if not means_no_column(adata, name):
                SAMPLES.column(adata, name)
    if plan.event is not None:
        read_follow_up(adata.obs, as_list(plan.time), plan.event, as_list(plan.event_value))
    if plan.gene_symbols is not None:
        GENES.column(adata, plan.gene_symbols)
