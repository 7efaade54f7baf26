"""The genes that are highest in each group of samples."""

from typing import Any, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._core.preprocess.columns import moments, ratio
from ..._core.runtime.arrays import Floats, Indices, Matrix
from ..._core.scores.association import best_markers
from ..._messages import warn
from ..._store.axes import GENES, Mask
from ..._store.inputs import values_record
from ..._store.matrix import read_matrix
from ..._store.scales import guess_scale, take_logs_first
from ..._store.source import Source
from .clustering import Clustering
from .problem import have_values_changed

N_MARKERS = 10


class MarkerFields(TypedDict, total=False):
    """The markers as a comparison stores them, with the clusters by number. All fields are present, or none."""

    marker_inputs: dict[str, Any]
    markers: pd.DataFrame
    marker_means: pd.DataFrame


def marker_values(result: Clustering, genes: Indices, layer: str | None, *, is_chosen: bool) -> Matrix:
    """The result's samples × these genes. `is_chosen` is whether the user named the layer."""
    values = read_matrix(result.adata, layer)[result.positions][:, genes]
    if not is_chosen and have_values_changed(result):
        warn(
            f"The values have changed since {result.key!r} was computed, so its markers come from other values than "
            "its clusters. Cluster again, or name the `layer` that was clustered."
        )
    if guess_scale(values).is_raw:
        warn(f"The markers are tested on what look like raw counts. {take_logs_first()}")
    return values


def rank_markers(
    result: Clustering, values: Matrix, names: NDArray[np.object_], count: int
) -> dict[int, tuple[Indices, dict[str, Floats]]]:
    """The best `count` columns of `values` and their statistics, by the code of each cluster that has samples."""
    by_name = np.argsort(np.argsort(names.astype(str), kind="stable"))  # breaks ties
    return {int(code): best_markers(values, result.codes == code, count, by_name) for code in np.unique(result.codes)}


def find_markers(result: Clustering, count: int, layer: str | None, mask_var: Mask) -> MarkerFields:
    """The best `count` genes of each cluster of samples. The result is empty where there are none to find."""
    adata = result.adata
    if result.axis == GENES or count == 0:
        return {}
    if np.unique(result.codes).size < 2 or adata.n_vars == 0:
        return {}

    is_chosen = layer is not None
    if not is_chosen:
        layer = result.params["layer"]
    if layer is None and adata.X is None:
        return {}

    genes = np.flatnonzero(GENES.mask(adata, mask_var))
    values = marker_values(result, genes, layer, is_chosen=is_chosen)
    names = GENES.names(adata)[genes]

    tables = []
    chosen: list[int] = []
    for code, (best, statistics) in rank_markers(result, values, names, count).items():
        if best.size:
            cluster = np.full(best.size, str(code), object)
            tables.append(pd.DataFrame({"cluster": cluster, "gene": names[best], **statistics}))
            chosen.extend(best)
    if not chosen:
        return {}

    # Each marker's mean in each cluster, in standard deviations from its overall mean.
    values = values[:, chosen]
    overall = moments(values)
    means = [moments(values[np.flatnonzero(result.codes == code)]).mean for code in range(result.k)]
    scores = ratio(np.array(means) - overall.mean, np.sqrt(overall.variance))
    return {
        "marker_inputs": values_record(adata, Source(layer=layer), result.positions, np.unique(genes[chosen])),
        "markers": pd.concat(tables, ignore_index=True),
        "marker_means": pd.DataFrame(scores.T, names[chosen], [str(code) for code in range(result.k)]),
    }
