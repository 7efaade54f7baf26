"""Reading, checking and replacing the expression values, for all of `pp`."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._advice import advice, argument
from .._core.preprocess.columns import count_where
from .._core.runtime.arrays import Flags, Floats, Matrix
from .._messages import counted, first_few, logger
from .._results.steps.describe import store_step
from .._store.axes import GENES, SAMPLES, Axis
from .._store.libraries import depths_of
from .._store.matrix import check_anndata, read_matrix
from .._store.scales import Scale, scale_record, tell_scanpy
from .._store.step_fields import LayerParams
from .._store.steps import Step
from .._store.stored import as_declared
from .._store.transaction import transaction


def checked_matrix(adata: AnnData, layer: str | None) -> Matrix:
    """The values of `.X` or a layer. An empty object is refused, and a sparse matrix has each cell stored once."""
    matrix = read_matrix(adata, layer)
    if 0 in matrix.shape:
        msg = f"The object is empty: {counted(adata.n_obs, 'sample')} and {counted(adata.n_vars, 'gene')}."
        raise ValueError(msg)
    if sparse.issparse(matrix) and not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def read_for_rewriting(adata: AnnData, layer: str | None, key_added: str | None) -> Matrix:
    """The values that a step will replace. Raises if any is infinite, or if the replacement could not be stored."""
    check_anndata(adata)
    is_layer_name = isinstance(key_added, str) and key_added != "" and "/" not in key_added
    if key_added is not None and not is_layer_name:
        msg = f"`key_added` must be the name of a layer, without '/', not {key_added!r}."
        raise ValueError(msg)
    if adata.isbacked and layer is None and key_added is None:
        msg = (
            "`.X` of a backed object is in its file, which is never changed. "
            "Load it with `adata = adata.to_memory()`, or name a layer for the result with `key_added`."
        )
        raise ValueError(msg)

    matrix = checked_matrix(adata, layer)
    refuse_values(adata, matrix, np.isinf, "infinite values", "If they are logs of 0, take logs with a pseudocount.")
    return matrix


def name_some(adata: AnnData, axis: Axis, marked: Flags) -> str:
    """The number and the first names of the marked elements, such as `2 genes ('XIST', 'HBB')`."""
    return f"{counted(int(marked.sum()), axis.noun)} ({first_few(axis.names(adata)[marked])})"


def refuse_samples(adata: AnnData, marked: Flags, lacking: str) -> None:
    """Raise if any sample is marked. `lacking` is what they have none of, such as `"counts"`."""
    if marked.any():
        way_out = advice(
            "Slice such samples off the object.", in_a_run=f"Leave such samples out with {argument('drop')}."
        )
        msg = f"There are no {lacking} in {name_some(adata, SAMPLES, marked)}. {way_out}"
        raise ValueError(msg)


def library_sizes(adata: AnnData, counts: Matrix, layer: str | None = None) -> Floats:
    """Each sample's total, which must not be 0."""
    depths = depths_of(adata, counts, layer)
    refuse_samples(adata, depths == 0, "counts")
    return depths


def refuse_values(
    adata: AnnData, matrix: Matrix, condition: Callable[[Floats], Flags], what: str, way_out: str
) -> None:
    """Raise if any value meets the condition, and name its gene."""
    affected = count_where(matrix, condition) > 0
    if affected.any():
        msg = f"There are {what} in {name_some(adata, GENES, affected)}. {way_out}"
        raise ValueError(msg)


def values_as_held(adata: AnnData, layer: str | None) -> Matrix:
    """`.X` or a layer, in the class that the user gave it."""
    return adata.X if layer is None else adata.layers[layer]


def put_values(adata: AnnData, layer: str | None, matrix: Matrix, *, like: Matrix) -> None:
    """Assign `.X` or a layer. A sparse matrix gets the class of `like`, the matrix that it came from."""
    if sparse.issparse(matrix):
        matrix = type(like)(matrix) if sparse.issparse(like) else sparse.csr_matrix(matrix)
    if layer is None:
        adata.X = matrix
    else:
        adata.layers[layer] = matrix


def store_values(
    adata: AnnData,
    matrix: Matrix,
    scale: Scale,
    step: Step,
    *,
    obs: Mapping[str, Floats] | None = None,
    obsm: Mapping[str, pd.DataFrame] | None = None,
    layers: Mapping[str, Matrix] | None = None,
) -> None:
    """Write the result where the step's `layer` and `key_added` say, with whatever else it adds, and record it."""
    obs = obs or {}
    obsm = obsm or {}
    layers = layers or {}
    params = as_declared(LayerParams, step.params)
    source = params["layer"]
    target = params["key_added"] or source

    slots = [f"obs/{name}" for name in obs]
    if target != source:
        slots.append(f"layers/{target}")
    slots += [f"obsm/{name}" for name in obsm]
    slots += [f"layers/{name}" for name in layers]

    with transaction(adata):
        line = store_step(adata, replace(step, slots=slots, values=scale_record(adata, matrix, scale)))
        for name, column in obs.items():
            adata.obs[name] = column
        adata.obsm.update(obsm)
        put_values(adata, target, matrix, like=values_as_held(adata, source))
        adata.layers.update(layers)
        if target is None and step.took_log:
            tell_scanpy(adata, scale.log_base)
    logger.info(line)
