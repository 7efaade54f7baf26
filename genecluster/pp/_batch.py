"""Take out the differences between batches: the step, and its model of what is removed and what is protected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.linalg import basis_of, indicators_of, principal_components
from .._core.preprocess import batches
from .._core.preprocess.columns import highest, moments
from .._core.preprocess.transform import dense_copy
from .._core.runtime.arrays import Flags, Floats, Indices, Matrix
from .._core.runtime.threads import use_threads
from .._design.annotations import ColumnKind, side_by_side, term_of
from .._design.roles import design_of, kind_in_part, kind_of_annotation
from .._design.study import UNCORRECTED
from .._messages import as_list, check_choice, listed, logger, one_or_list, warn
from .._public import public
from .._results.steps.batch import COMPONENTS
from .._store.axes import SAMPLES, SCREENED
from .._store.calls import say_again
from .._store.entries import expressed_or_all
from .._store.scales import holds, scale_of, take_logs_first
from .._store.step_fields import BatchFacts, BatchParams
from .._store.steps import Step
from ._repeats import say_done, steps_since
from ._values import name_some, read_for_rewriting, store_values

_GENES_SHOWN = 1000
_WHOLLY = 1 - 1e-9
"""A condition is confounded with the batches if it would lose more than this share to them."""
_NEGLIGIBLE = 0.01
"""A proposed condition is not protected if it would lose at most this share to the batches."""


@dataclass(frozen=True, eq=False)
class BatchModel:
    """What a removal of batches takes out and what it protects, as terms over the samples."""

    first: Indices
    """Each sample's group in the first batch. All 0, if there are only covariates."""
    others: Floats
    """The further batches and the covariates, centred."""
    protected: Floats
    """The terms of the columns to keep."""


@public
def remove_batch(
    adata: AnnData,
    batch: str | Sequence[str],
    *,
    covariates: str | Sequence[str] | None = None,
    keep: str | Sequence[str] | None = None,
    method: Literal["combat", "linear"] = "combat",
    layer: str | None = None,
    key_added: str | None = None,
) -> None:
    """Remove the differences between batches from logged values. Screen afterwards.

    All genes are corrected, and missing values stay missing. A sparse matrix becomes dense.

    Parameters
    ----------
    adata
        Logged values, with samples in rows.
    batch
        The column of `.obs` that names each sample's batch, or several such columns. A measurement counts as a
        covariate.
    covariates
        Further columns whose effects to remove: groups, or numbers, which count as a straight line. These and the
        batches need a value for every sample.
    keep
        Columns of `.obs` whose effects must not be taken for the batch's: groups, or numbers, which count as a
        straight line. Needed where the batches hold the groups in different shares. Noise then comes to look like
        these groups (Nygaard, Rødland and Hovig 2016), so later calls first test that they differ at all.
        A batch that can't be told from them is refused. The samples without a value count as one more group.
    method
        `"combat"` evens out each gene's mean and variance, borrowing strength across the expressed genes, as sva's
        `ComBat` does (Johnson, Li and Rabinovic 2007). `"linear"` subtracts each batch's mean, as limma's
        `removeBatchEffect` does. A gene that is constant within a batch, which sva skips, gets the latter.
        So do the batches after the first, and the covariates.
    layer
        Use and replace this layer in place of `.X`.
    key_added
        Put the result in this layer, and leave the input as it is.

    Returns
    -------
    Nothing. Replaces `.X`, or the layer. `.obsm["remove_batch"]` has the first two principal components before and
    after, which the report draws. ComBat with `keep` leaves the input in `.layers["uncorrected"]`, for those tests.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.normalize(adata, "tmm", log=True, pseudocount=2)
    >>> gcl.pp.remove_batch(adata, "cell_line", method="linear")
    >>> adata.to_df()["ENSG00000000003"].groupby(adata.obs["cell_line"], observed=True).mean().round(6).nunique()
    1
    """
    check_choice("method", method, ("combat", "linear"))
    matrix = read_for_rewriting(adata, layer, key_added)
    keep = as_list(keep)
    if not as_list(batch) and not as_list(covariates):
        msg = f"Nothing is named to remove. Pass a column of `.obs` as {argument('batch')}."
        raise ValueError(msg)
    model = read_model(adata, as_list(batch), as_list(covariates), keep)
    scale = scale_of(adata, matrix, layer)
    if scale.log_base is None and scale.is_raw:
        msg = f"Batches are removed from logged values, but these are not: {scale.evidence}. {take_logs_first()}"
        raise ValueError(msg)

    params = BatchParams(
        batch=one_or_list(batch),
        covariates=as_list(covariates) or None,
        keep=keep or None,
        method=method,
        layer=layer,
        key_added=key_added,
    )
    if key_added is None and _is_removed(adata, matrix, params):
        say_done("pp.remove_batch")
        return

    values = dense_copy(matrix, "Slice the object to the screened genes first.")
    before = values.astype(np.float64, copy=False)
    expressed = expressed_or_all(adata)
    sizes = np.bincount(model.first)
    is_combat = method == "combat" and sizes.size > 1
    with use_threads(None):
        after = batches.remove_terms(before, model.others, model.first, model.protected)
        if is_combat:
            after = batches.combat(after, model.first, model.protected, expressed)
        else:
            after = batches.remove_linear(after, model.first, model.protected)
        points_before, explained_before, share_before = _overview(before, model, expressed)
        points_after, explained_after, share_after = _overview(after, model, expressed)

    components = pd.DataFrame(index=adata.obs_names)
    components[["before_1", "before_2"]] = points_before
    components[["after_1", "after_2"]] = points_after
    facts = BatchFacts(
        explained_before=explained_before,
        share_before=share_before,
        explained_after=explained_after,
        share_after=share_after,
        n_batches=sizes.size,
        smallest=int(sizes.min()),
    )

    step = Step("pp.remove_batch", params, facts=facts)
    layers = {UNCORRECTED: values} if is_combat and keep else {}
    after = after.astype(values.dtype, copy=False)
    store_values(adata, after, scale, step, obsm={COMPONENTS: components}, layers=layers)
    if SCREENED in adata.var and key_added is None:
        outdated = "The genes were screened before this."
        logger.info(advice(f"{outdated} {say_again(adata, None, 'pp.screen')}.", in_a_run=outdated))


def _is_removed(adata: AnnData, matrix: Matrix, params: BatchParams) -> bool:
    """Whether this call was made before, and the values have not started anew from their input since."""
    writes = [step for step in steps_since(adata, "pp.remove_batch", params) if step.values]
    has_started_anew = any(step.took_log or step.function == "pp.prepare" for step in writes)
    return not has_started_anew and any(holds(step.values, adata, matrix) for step in writes)


def _overview(values: Floats, model: BatchModel, expressed: Flags) -> tuple[Floats, Floats, float]:
    """The samples on two principal components, the variance that each explains, and the share of the removed terms."""
    most_varying = highest(moments(values).variance, expressed, _GENES_SHOWN)
    points, explained = principal_components(values[:, most_varying])
    removed = np.column_stack([indicators_of(model.first), model.others])
    return points, explained, batches.share_of_terms(values, expressed, removed)


def read_model(adata: AnnData, batches: list[str], covariates: list[str], keep: list[str]) -> BatchModel:
    """The model for these columns. Raises if their effects can't be estimated from the design."""
    n = adata.n_obs
    # What is removed must be known for each sample. In what is kept, a blank is a group, as of controls without a dose.
    columns = {name: _complete_column(adata, name) for name in (*batches, *covariates)}
    columns |= {name: SAMPLES.column(adata, name) for name in keep}
    kinds = _column_kinds(adata, batches, [*covariates, *keep])
    terms = {name: term_of(column, kinds[name]) for name, column in columns.items()}

    removed = list(dict.fromkeys([*batches, *covariates]))
    for name in removed:
        _check_varies(columns[name], is_number=kinds[name] == "number")
    protected = side_by_side([_without_baseline(terms[name], kinds[name]) for name in keep], n)
    _check_separable({name: terms[name] for name in removed}, {name: terms[name] for name in keep}, n)

    # ComBat takes the first batch that has groups. All else is removed by a linear model.
    first = next((name for name in batches if kinds[name] != "number"), None)
    others = [terms[name] - _centre(terms[name], kinds[name]) for name in removed if name != first]
    codes = np.zeros(n, dtype=np.intp) if first is None else pd.factorize(columns[first])[0]
    return BatchModel(codes, side_by_side(others, n), protected)


def _column_kinds(adata: AnnData, batches: list[str], others: list[str]) -> dict[str, ColumnKind]:
    """Whether each column counts as groups or as a number. Batches are read as batches."""
    kinds = {name: kind_of_annotation(adata, SAMPLES, name) for name in others}
    return kinds | {name: kind_in_part(SAMPLES.column(adata, name), "batch") for name in batches}


def conditions_to_protect(adata: AnnData, batches: list[str], covariates: list[str]) -> list[str]:
    """The declared conditions, or else those proposed conditions that would lose a part to the batches."""
    design = design_of(adata)
    if "groupby" in design.declared:
        return design.conditions

    removed = [*batches, *covariates]
    conditions = [name for name in design.conditions if name not in removed]
    kinds = _column_kinds(adata, batches, [*covariates, *conditions])
    if not conditions:
        return []

    def basis(names: list[str]) -> Floats:
        terms = side_by_side([term_of(adata.obs[name], kinds[name]) for name in names], adata.n_obs)
        return basis_of(terms - terms.mean(axis=0))

    # Of the differences between a condition's groups, take the one that is hit hardest: this share of it would go.
    removed_basis = basis(removed)
    lost = {name: np.linalg.norm(removed_basis.T @ basis([name]), 2) ** 2 for name in conditions}
    confounded = [name for name in conditions if lost[name] > _WHOLLY]
    if confounded == conditions:
        return conditions  # `read_model` then refuses them, as nothing would be left of the experiment
    if confounded:
        warn(f"{listed(map(repr, confounded))} can't be told from {listed(map(repr, removed))}, and is removed too.")
    return [name for name in conditions if name not in confounded and lost[name] > _NEGLIGIBLE]


def _centre(term: Floats, kind: ColumnKind) -> float:
    """What to subtract from a term so that each batch moves to the mean of the batches' levels, as with limma."""
    return 0.0 if kind == "number" else 1 / term.shape[1]


def _without_baseline(term: Floats, kind: ColumnKind) -> Floats:
    """A term without the indicator of its first group, which the mean stands for."""
    return term if kind == "number" else term[:, 1:]


def _complete_column(adata: AnnData, name: str) -> pd.Series:
    """A column of `.obs`, which must have a value for every sample."""
    column = SAMPLES.column(adata, name)
    missing = column.isin([np.inf, -np.inf]).to_numpy(dtype=bool) | column.isna().to_numpy()
    if missing.any():
        way_out = advice(
            "slice those samples off the object", in_a_run=f"leave those samples out with {argument('drop')}"
        )
        msg = f"{name!r} has no value for {name_some(adata, SAMPLES, missing)}. Fill it in, or {way_out}."
        raise ValueError(msg)
    return column


def _check_varies(column: pd.Series, *, is_number: bool) -> None:
    """Refuse a column that is the same in all samples, or whose groups each have one sample."""
    count = column.nunique()
    if count == 1 or (count == column.size and not is_number):
        fault = "All samples have the same" if count == 1 else "Each sample has its own"
        msg = f"{fault} value of {column.name!r}, so it does not describe batches. Choose another {argument('batch')}."
        raise ValueError(msg)


def _freedom_of(terms: list[Floats], n: int) -> int:
    """The degrees of freedom that these terms take together, beside a mean."""
    return basis_of(side_by_side([np.ones((n, 1)), *terms], n)).shape[1] - 1


def _check_separable(removed: dict[str, Floats], kept: dict[str, Floats], n: int) -> None:
    """Refuse terms whose removal would take a protected term with them, or leave nothing."""

    def are_confounded(batches: list[str], groups: list[str]) -> bool:
        removed_terms = [removed[name] for name in batches]
        kept_terms = [kept[name] for name in groups]
        return _freedom_of(removed_terms + kept_terms, n) < _freedom_of(removed_terms, n) + _freedom_of(kept_terms, n)

    if are_confounded([*removed], [*kept]):
        batches = [name for name in removed if are_confounded([name], [*kept])] or [*removed]
        groups = [name for name in kept if are_confounded(batches, [name])] or [*kept]
        msg = (
            f"The batch {listed(map(repr, batches))} is confounded with {listed(map(repr, groups))}: a difference "
            "between batches can't be told from a difference between those groups, so removing one would remove the "
            f"other. Leave out {argument('batch')}, or correct only samples whose groups span the batches. To "
            f"remove both all the same, pass {advice('`keep=[]`', in_a_run=argument('keep', 'none'))}."
        )
        raise ValueError(msg)

    if _freedom_of([*removed.values()], n) == n - 1:
        msg = f"Together, {listed(map(repr, removed))} account for all that differs between the samples. Name fewer."
        raise ValueError(msg)
