"""The `Problem` that an AnnData and the shared arguments stand for. Values that a metric can't take are refused."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from anndata import AnnData
from numpy.typing import NDArray
from scipy import sparse

from .._advice import advice, argument
from .._core.dissimilarity import Profiles, resolve_metric
from .._core.dissimilarity.metric import CORRELATIONS
from .._core.elements import Elements
from .._core.partitions.problem import Problem
from .._core.preprocess.columns import stored_values
from .._core.runtime.arrays import Flags, Indices, Matrix, dense
from .._messages import counted, first_few, warn
from .axes import GENES, SCREENED, Axis, Mask, resolve_axis
from .inputs import values_record, warn_if_outdated
from .matrix import check_anndata
from .pairwise import covered_elements, read_pairwise
from .scales import guess_scale, take_logs_first
from .source import SOURCE_ARGUMENTS, Source, default_features, read_values


@dataclass(frozen=True, eq=False)
class Selection:
    """A problem, and where in the object it came from."""

    problem: Problem
    axis: Axis
    positions: Indices
    """The positions of the problem's elements along `axis`."""
    features: Indices | None
    """Positions along the other axis, or among the columns of `use_rep`. None for a given matrix."""
    params: dict[str, Any]
    """The source as resolved, in types that can be stored."""

    def inputs(self, adata: AnnData) -> dict[str, Any]:
        """The record of these values, which a result stores so that it knows when they have changed."""
        return values_record(adata, Source.among(self.params), self.positions, self.features)

    def spread(self, values: NDArray[Any], total: int, missing: Any = np.nan) -> NDArray[Any]:
        """Values for the problem's elements, among `missing` for the others."""
        full = np.full((total, *values.shape[1:]), missing, dtype=values.dtype)
        full[self.positions] = values
        return full


def select(
    adata: AnnData, source: Source, *, default_metric: str = "correlation", among: Flags | None = None
) -> Selection:
    """Check the arguments and the values, and make the problem. `among` narrows the elements further."""
    check_anndata(adata)
    axis = resolve_axis(source.axis)
    _check_combination(source, axis)
    chosen = axis.mask(adata, source.mask_of(axis))
    if source.dissimilarity_key is not None:
        chosen = covered_elements(adata, axis, source.dissimilarity_key, chosen, source.mask_of(axis) is not None)
    if among is not None:
        chosen = chosen & among
    positions = np.flatnonzero(chosen)
    if positions.size < 2:
        msg = f"At least 2 {axis.noun}s are needed, and there are {positions.size}. Check `axis` and the masks."
        raise ValueError(msg)

    # Resolve the source's defaults, for the result to store.
    params: dict[str, Any] = {name: getattr(source, name) for name in SOURCE_ARGUMENTS} | {"axis": axis.name}
    params[f"mask_{axis.name}"] = _describe_mask(adata, axis, source.mask_of(axis))
    features = None
    if source.dissimilarity_key is None:
        if source.metric is None:
            params["metric"] = default_metric if source.use_rep is None else "euclidean"
        if source.use_rep is None:
            params[f"mask_{axis.other.name}"] = _describe_mask(adata, axis.other, source.mask_of(axis.other))
        features = default_features(adata, source)

    problem = make_problem(adata, Source(**params), positions, features)
    is_expression = problem.profiles is not None and source.use_rep is None
    if is_expression and guess_scale(problem.required_profiles.values).is_raw:
        warn(
            "The values look like raw counts or intensities, so a few highly expressed genes will decide the result. "
            + take_logs_first()
        )
    return Selection(problem, axis, positions, features, params)


def make_problem(adata: AnnData, source: Source, positions: Indices, features: Indices | None) -> Problem:
    """The problem on these elements and features. The source's metric is resolved, and its masks are not used."""
    axis = resolve_axis(source.axis)
    feature_noun = "feature" if source.use_rep else axis.other.noun
    elements = Elements(axis.names(adata)[positions], axis.noun, feature_noun)
    if features is None:
        warn_if_outdated(adata, str(source.dissimilarity_key))
        matrix = read_pairwise(adata, axis, str(source.dissimilarity_key), positions, elements)
        return Problem.from_matrix(matrix, elements)
    metric = resolve_metric(source.metric, source.metric_kwds)
    values = read_values(adata, source, positions, features)
    check_finite(values, elements)
    problem = Problem.from_values(values, metric, elements)
    names = None if source.use_rep else axis.other.names(adata)[features]
    _check_profiles(problem.required_profiles, elements, axis, names)
    return problem


def _check_combination(source: Source, axis: Axis) -> None:
    """Refuse an argument that another one would override."""
    feature_mask = f"mask_{axis.other.name}"
    overridden = {
        "dissimilarity_key": ("metric", "metric_kwds", "layer", "use_rep", feature_mask),
        "use_rep": ("layer", feature_mask),
    }
    for name, others in overridden.items():
        for other in others:
            if getattr(source, name) is not None and getattr(source, other) is not None:
                msg = f"`{other}` would have no effect beside `{name}`. Pass only one of the two."
                raise ValueError(msg)


def _describe_mask(adata: AnnData, axis: Axis, mask: Mask) -> str | None:
    """A mask as it is stored. An array is not kept, as its positions would go stale."""
    if isinstance(mask, str):
        return mask
    if mask is not None:
        return "<array>"
    return SCREENED if axis == GENES and SCREENED in adata.var else None


def check_finite(values: Matrix, elements: Elements) -> None:
    """Refuse values that have no features, or are infinite."""
    if values.shape[1] == 0:
        msg = f"There are no {elements.feature_noun}s to compare the {elements.noun}s on. Check `axis`."
        raise ValueError(msg)
    stored = stored_values(values)
    if stored.dtype.kind != "f" or not np.isinf(stored).any():
        return

    is_infinite = np.isinf(stored)
    if isinstance(values, np.ndarray):
        rows = np.flatnonzero(is_infinite.any(axis=1))
    else:
        rows = np.unique(values.tocoo().row[is_infinite])
    msg = (
        f"There are infinite values in {counted(rows.size, elements.noun)}: {first_few(elements.names[rows])}. "
        "A log of 0 gives those, which `gcl.pp.normalize` avoids. `gcl.pp.screen(adata)` leaves such genes out."
    )
    raise ValueError(msg)


def blame_empty_samples(values: Matrix, names: NDArray[np.object_]) -> None:
    """Refuse samples without values.

    Call it when genes fail a check, since all genes fail if a group of samples is empty.
    """
    if sparse.issparse(values):
        return
    empty = np.isnan(values).all(axis=1)
    if empty.any():
        way_out = advice(
            "Slice them off the object, or leave them out with `mask_obs`.",
            in_a_run=f"Leave them out with {argument('drop')}.",
        )
        msg = f"There are no values in {counted(int(empty.sum()), 'sample')}: {first_few(names[empty], 12)}. {way_out}"
        raise ValueError(msg)


def _check_profiles(
    profiles: Profiles, elements: Elements, axis: Axis, feature_names: NDArray[np.object_] | None
) -> None:
    """Refuse the elements on which the metric is undefined."""
    metric = profiles.metric
    n, n_features = profiles.values.shape
    if n_features < metric.min_features:
        msg = (
            f"Correlation needs at least 3 {elements.feature_noun}s, and there are {n_features}: every pair would "
            f"have r = 1 or -1. Pass {argument('metric', 'euclidean')}."
        )
        raise ValueError(msg)

    undefined = np.flatnonzero(profiles.undefined())
    if undefined.size == 0:
        return

    are_genes = elements.feature_noun == "sample"
    leave_out = advice(f"Leave them out with `mask_{axis.name}`", in_a_run="Remove them from the file")
    examples = undefined[: profiles.piece_size]
    n_values = np.count_nonzero(~np.isnan(dense(profiles.values[examples])), axis=1)
    too_few = examples[n_values < metric.min_features]
    if too_few.size:
        if are_genes and feature_names is not None:
            blame_empty_samples(profiles.values.T, feature_names)
            screen = advice("`gcl.pp.screen(adata, max_missing=0.2)`", in_a_run=argument("max_missing", 0.2))
            leave_out = f"Leave them out with {screen}"
        amount = "no values" if metric.min_features == 1 else f"fewer than {metric.min_features} values"
        msg = (
            f"{metric.name.capitalize()} is undefined for {counted(too_few.size, elements.noun)} with {amount}: "
            f"{first_few(elements.names[too_few])}. {leave_out}."
        )
    else:
        state = "constant" if metric.name in CORRELATIONS else "all zero"
        if are_genes:
            screen = "`gcl.pp.screen(adata)` (with the same `layer` and `mask_obs`)"
            leave_out = f"Leave them out with {advice(screen, in_a_run=argument('genes'))}"
        msg = (
            f"{metric.name.capitalize()} is undefined for {undefined.size:,} of {counted(n, elements.noun)}, because "
            f"they are {state} over the {counted(n_features, elements.feature_noun)} in use: "
            f"{first_few(elements.names[undefined])}. {leave_out}, or pass {argument('metric', 'euclidean')}."
        )

    raise ValueError(msg)
