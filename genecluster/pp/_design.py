"""Declare the part that each annotation of the samples plays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from anndata import AnnData

from .._advice import advice, argument
from .._design.annotations import column_names
from .._design.factors import Factor, references_among
from .._design.labels import BLANK
from .._design.roles import Design, design_of
from .._messages import listed, notify, warn
from .._public import public
from .._results.registry import say_outdated_by_design
from .._results.steps.describe import describe_step, store_step
from .._store.axes import SAMPLES
from .._store.matrix import check_anndata
from .._store.step_fields import DesignFacts, DesignParts
from .._store.steps import Step, steps_of
from .._store.stored_design import DESIGN, PARTS, write_design
from .._store.transaction import transaction

Columns = str | Sequence[str] | None


@public
def design(
    adata: AnnData,
    groupby: Columns = None,
    *,
    subject: Columns = None,
    batch: Columns = None,
    covariates: Columns = None,
    reference: Any = None,
) -> None:
    """Say what part each annotation of the samples plays. Tests, nulls, figures and exports then follow that.

    What you leave out is proposed, by tests of the columns on the values. Every function goes by those proposals
    even if you never call this. Pass `[]` for a part that no column plays. A second call replaces the first.

    Parameters
    ----------
    adata
        Samples in rows, with their annotations in `.obs`.
    groupby
        The conditions of an experiment, such as `["genotype", "time"]`. A cohort need have none.
    subject
        The patient, animal, library or tank, if some have several samples. Several columns name a subject together, as
        `["genotype", "mouse"]` do where the mice of each genotype are numbered from 1.
    batch
        The batches. :func:`~genecluster.pp.prepare` removes those that you name, and protects the conditions that you
        name. A proposed batch stays in the values, and tests allow for it.
    covariates
        Further groups or numbers to adjust for, such as the RNA's quality. Those that you name are removed like a
        batch. Tests allow for proposed ones too.
    reference
        The level that the others are compared with, such as `"wt"`: one, a list, or `{column: level}`. By default a
        known control or the first time, and of two other levels that of the sheet's first row.

    Returns
    -------
    Nothing. Sets `.uns["design"]` to the four parts, as lists, and to any `reference`, as a dict.
    :func:`~genecluster.get.design` has a row for each annotation.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.design(adata)
    >>> adata.uns["design"]
    {'groupby': ['treatment'], 'subject': ['cell_line'], 'batch': [], 'covariates': []}
    """
    check_anndata(adata)
    given = dict(zip(PARTS, (groupby, subject, batch, covariates), strict=True))
    declared = {part: _checked_columns(adata, part, names) for part, names in given.items() if names is not None}
    _refuse_two_parts(declared)

    completed = _with_references(design_of(adata, declared), reference)
    facts = _facts_of(completed)
    params = {**declared, "reference": completed.references} if completed.references else declared
    step = Step(DESIGN, params, facts=facts)

    # A call that repeats the last one is logged, but not recorded again.
    earlier = steps_of(adata, DESIGN)
    is_repeat = bool(earlier) and (earlier[-1].params, earlier[-1].facts) == (params, facts)
    with transaction(adata):
        write_design(adata, facts["parts"], completed.references)
        line = describe_step(step) if is_repeat else store_step(adata, step)
    _doubt_subject(completed)

    if len(declared) < len(PARTS):
        options = f"{argument('groupby')}, {argument('subject')}, {argument('batch')} or {argument('covariate')}"
        way_out = advice("`groupby`, `subject`, `batch` or `covariates` of `gcl.pp.design`", in_a_run=options)
        line += f" To overrule that, use {way_out}."
    notify(f"{line} {say_outdated_by_design(adata)}".strip())


def _factors_of(design: Design) -> list[Factor]:
    return design.conditions_among(np.arange(len(design.table))).factors


def _with_references(design: Design, reference: Any) -> Design:
    """The design with the levels that the argument `reference` names, in place of any earlier ones."""
    design = replace(design, references={})
    if reference is None:
        return design
    factors = _factors_of(design)
    if not factors:
        msg = f"There are no conditions for {argument('reference')} to be one of. Name them with {argument('groupby')}."
        raise ValueError(msg)
    return replace(design, references=references_among(factors, reference))


def _facts_of(design: Design) -> DesignFacts:
    factors = _factors_of(design)
    return DesignFacts(
        parts={part: design.part(part) for part in PARTS},
        proposed={part: design.part(part) for part in PARTS if part not in design.declared},
        n_samples=len(design.table),
        n_subjects=int(design.subjects.max(initial=-1)) + 1,
        digest=design.digest,
        undecided=[] if design.conditions else design.proposed.undecided,
        references=[factor.word(0) for factor in factors if factor.has_reference],
        blanks=[factor.name for factor in factors if BLANK in factor.levels],
    )


def _doubt_subject(design: Design) -> None:
    """Warn if the values show that the subjects which the user has named are numbered anew in each group."""
    if len(design.declared.get("subject", ())) != 1 or not (factors := design.proposed.numbered_within):
        return
    together = [*factors, *design.declared["subject"]]
    warn(
        f"Samples of one {design.subject} resemble each other only within one {listed(factors)}, so the numbers seem "
        f"to start anew in each. Tests then give false hits. Pass {argument('subject', together)}."
    )


def _checked_columns(adata: AnnData, part: str, given: str | Sequence[str]) -> list[str]:
    """The columns that were named for one part. Each must exist, and have a value for some sample."""
    names = column_names(given, part, "obs")
    for name in names:
        if SAMPLES.column(adata, name).isna().all():
            msg = f"No sample has a value of {name!r}. Name another column."
            raise ValueError(msg)
    return names


def _refuse_two_parts(declared: DesignParts) -> None:
    """Refuse a condition that plays another part too. It may help to name the subjects, who may be a batch."""
    conditions = declared.get("groupby", ())
    only_helps = bool(set(declared.get("subject", ())) - set(conditions))
    for name in conditions:
        for part in ("batch", "covariates") if only_helps else ("subject", "batch", "covariates"):
            if name in declared.get(part, ()):
                other = advice(f"`{part}`", in_a_run=argument(part.removesuffix("s")))
                msg = f"{name!r} can't be both a condition and named as {other}. Leave it out of one."
                raise ValueError(msg)
