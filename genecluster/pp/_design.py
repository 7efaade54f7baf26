"""Declare the part that each annotation of the samples plays."""

from collections.abc import Sequence

from anndata import AnnData

from .._advice import advice, argument
from .._design.annotations import column_names
from .._design.roles import design_of
from .._messages import logger
from .._results.registry import say_outdated_by_design
from .._results.steps.describe import describe_step, store_step
from .._store.axes import SAMPLES
from .._store.matrix import check_anndata
from .._store.step_fields import DesignFacts, DesignParts
from .._store.steps import Step, steps_of
from .._store.stored_design import DESIGN, PARTS, write_design
from .._store.transaction import transaction

Columns = str | Sequence[str] | None


def design(
    adata: AnnData,
    groupby: Columns = None,
    *,
    subject: Columns = None,
    batch: Columns = None,
    covariates: Columns = None,
) -> None:
    """Say what part each annotation of the samples plays. Tests, nulls, figures and exports then follow that.

    What you leave out is proposed from the sheet, and the log line says so. Every function goes by those proposals
    even if you never call this. Pass `[]` for a part that no column plays. A second call replaces the first.

    Parameters
    ----------
    adata
        Samples in rows, with their annotations in `.obs`.
    groupby
        The conditions of an experiment, such as `["genotype", "time"]`. A cohort need have none.
    subject
        The patient, donor or animal, if some have several samples. Several columns name a subject together.
    batch
        The batches. :func:`~genecluster.pp.prepare` removes those that you name, and protects the conditions that you
        name. A proposed batch stays in the values, and tests allow for it.
    covariates
        Further groups or numbers to adjust for, such as the RNA's quality. Those that you name are removed like a
        batch.

    Returns
    -------
    Nothing. Sets `.uns["design"]` to these four, as lists. :func:`~genecluster.get.design` has a row for each
    annotation.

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

    completed = design_of(adata, declared)
    parts = {part: completed.part(part) for part in PARTS}
    facts = DesignFacts(
        parts=parts,
        proposed={part: names for part, names in parts.items() if part not in declared},
        n_samples=adata.n_obs,
        n_subjects=int(completed.subjects.max(initial=-1)) + 1,
    )
    step = Step(DESIGN, declared, facts=facts)

    # A call that repeats the last one is logged, but not recorded again.
    earlier = steps_of(adata, DESIGN)
    is_repeat = bool(earlier) and (earlier[-1].params, earlier[-1].facts) == (declared, facts)
    with transaction(adata):
        write_design(adata, parts)
        line = describe_step(step) if is_repeat else store_step(adata, step)

    if len(declared) < len(PARTS):
        options = f"{argument('groupby')}, {argument('subject')}, {argument('batch')} or {argument('covariate')}"
        way_out = advice("`gcl.pp.design(adata, groupby, subject=, batch=, covariates=)`", in_a_run=options)
        line += f" To overrule that, use {way_out}."
    logger.info(f"{line} {say_outdated_by_design(adata)}".strip())


def _checked_columns(adata: AnnData, part: str, given: str | Sequence[str]) -> list[str]:
    """The columns that were named for one part. Each must exist, and have a value for some sample."""
    names = column_names(given, part, "obs")
    for name in names:
        if SAMPLES.column(adata, name).isna().all():
            msg = f"No sample has a value of {name!r}. Name another column."
            raise ValueError(msg)
    return names


def _refuse_two_parts(declared: DesignParts) -> None:
    """Refuse a condition that plays another part too. A subject may also be a batch, to be removed."""
    for name in declared.get("groupby", ()):
        for part in ("subject", "batch", "covariates"):
            if name in declared.get(part, ()):
                other = advice(f"`{part}`", in_a_run=argument(part.removesuffix("s")))
                msg = f"{name!r} can't be both a condition and named as {other}. Leave it out of one."
                raise ValueError(msg)
