"""What a removal of batches takes out and what it protects, checked against the samples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import advice, argument
from .._core.nulls.spaces import basis_of
from .._core.runtime.arrays import Floats, Indices
from .._design.kinds import ColumnKind
from .._design.record import design_of, kind_in_part, kind_of_annotation
from .._design.terms import side_by_side, term_of
from .._messages import listed, warn
from .._store.axes import SAMPLES
from ._values import name_some

_NEGLIGIBLE = 0.01


@dataclass(frozen=True, eq=False)
class BatchModel:
    first: Indices
    """Each sample's group in the first batch. All 0, if there are only covariates."""
    others: Floats
    """The further batches and the covariates, centred."""
    protected: Floats


def read_model(adata: AnnData, batches: list[str], covariates: list[str], keep: list[str]) -> BatchModel:
    """Refuses a design from which their effects can't be estimated."""
    n = adata.n_obs
    columns = {name: _complete_column(adata, name) for name in (*batches, *covariates, *keep)}
    kinds = _kinds(adata, batches, [*covariates, *keep])
    terms = {name: term_of(column, kinds[name]) for name, column in columns.items()}
    removed = list(dict.fromkeys([*batches, *covariates]))
    for name in removed:
        _check_varies(columns[name], is_number=kinds[name] == "number")
    protected = side_by_side([terms[name] if kinds[name] == "number" else terms[name][:, 1:] for name in keep], n)
    _check_separable({name: terms[name] for name in removed}, {name: terms[name] for name in keep}, n)

    first = next((name for name in batches if kinds[name] != "number"), None)
    others = [terms[name] - _centre(terms[name], kinds[name]) for name in removed if name != first]
    codes = np.zeros(n, dtype=np.intp) if first is None else pd.factorize(columns[first])[0]
    return BatchModel(codes, side_by_side(others, n), protected)


def _kinds(adata: AnnData, batches: list[str], others: list[str]) -> dict[str, ColumnKind]:
    kinds = {name: kind_of_annotation(adata, SAMPLES, name) for name in others}
    return kinds | {name: kind_in_part(SAMPLES.column(adata, name), "batch") for name in batches}


def conditions_to_protect(adata: AnnData, batches: list[str], covariates: list[str]) -> list[str]:
    """The declared ones; or the proposed ones of which a part would go with the batches."""
    design = design_of(adata)
    if "groupby" in design.declared:
        return design.conditions
    removed = [*batches, *covariates]
    conditions = [name for name in design.conditions if name not in removed and adata.obs[name].notna().all()]
    kinds = _kinds(adata, batches, [*covariates, *conditions])

    def axes(names: list[str]) -> Floats:
        terms = side_by_side([term_of(adata.obs[name], kinds[name]) for name in names], adata.n_obs)
        return basis_of(terms - terms.mean(axis=0))

    # The share that would go, of the difference between its groups that is hit hardest.
    lost = {name: np.linalg.norm(axes(removed).T @ axes([name]), 2) ** 2 for name in conditions}
    confounded = [name for name in conditions if lost[name] > 1 - 1e-9]
    if confounded == conditions:
        return conditions  # which is refused, as nothing would be left of the experiment
    if confounded:
        warn(f"{listed(map(repr, confounded))} can't be told from {listed(map(repr, removed))}, and is removed too.")
    return [name for name in conditions if name not in confounded and lost[name] > _NEGLIGIBLE]


def _centre(term: Floats, kind: str) -> float:
    """So that each batch moves to the mean of the batches' levels, as with limma."""
    return 0.0 if kind == "number" else 1 / term.shape[1]


def _complete_column(adata: AnnData, name: str) -> pd.Series:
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
    count = column.nunique()
    if count == 1 or (count == column.size and not is_number):
        found = "All samples have the same" if count == 1 else "Each sample has its own"
        msg = f"{found} value of {column.name!r}, so it does not describe batches. Choose another {argument('batch')}."
        raise ValueError(msg)


def _freedom_of(terms: list[Floats], n: int) -> int:
    return basis_of(side_by_side([np.ones((n, 1)), *terms], n)).shape[1] - 1


def _check_separable(removed: dict[str, Floats], kept: dict[str, Floats], n: int) -> None:
    def are_confounded(batches: list[str], groups: list[str]) -> bool:
        ours = [removed[name] for name in batches]
        theirs = [kept[name] for name in groups]
        return _freedom_of(ours + theirs, n) < _freedom_of(ours, n) + _freedom_of(theirs, n)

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
