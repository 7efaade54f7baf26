"""Values on which a metric is undefined, refused by name."""

from typing import Any

import numpy as np
from scipy import sparse

from .._advice import advice, argument
from .._core.dissimilarity import Profiles
from .._core.dissimilarity.metric import CORRELATIONS
from .._core.elements import Elements
from .._core.runtime.arrays import dense
from .._messages import counted, first_few
from .axes import Axis


def check_finite(values: Any, elements: Elements) -> None:
    if values.shape[1] == 0:
        msg = f"There are no {elements.feature_noun}s to compare the {elements.noun}s on. Check `axis`."
        raise ValueError(msg)
    stored = values.data if sparse.issparse(values) else values
    if stored.dtype.kind != "f" or not np.isinf(stored).any():
        return
    rows = np.unique(values.tocoo().row[np.isinf(stored)] if sparse.issparse(values) else np.isinf(stored).nonzero()[0])
    msg = (
        f"There are infinite values in {counted(rows.size, elements.noun)}: {first_few(elements.names[rows])}. "
        "A log of 0 gives those, which `gcl.pp.normalize` avoids. `gcl.pp.screen(adata)` leaves such genes out."
    )
    raise ValueError(msg)


def blame_empty_samples(values: Any, names: Any) -> None:
    """For when the genes fail a check, which they all do if a group of samples has no values."""
    if not sparse.issparse(values) and (empty := np.isnan(values).all(axis=1)).any():
        way_out = advice(
            "Slice them off the object, or leave them out with `mask_obs`.",
            in_a_run=f"Leave them out with {argument('drop')}.",
        )
        msg = f"There are no values in {counted(int(empty.sum()), 'sample')}: {first_few(names[empty], 12)}. {way_out}"
        raise ValueError(msg)


def check_profiles(profiles: Profiles, elements: Elements, axis: Axis, feature_names: Any) -> None:
    metric = profiles.metric
    (n, n_features) = profiles.values.shape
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
    too_few = examples[np.count_nonzero(~np.isnan(dense(profiles.values[examples])), axis=1) < metric.min_features]
    if too_few.size:
        if are_genes:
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
