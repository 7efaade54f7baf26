"""The record of a removal of batches, and its words."""

import pandas as pd
from anndata import AnnData

from ..._messages import as_list, listed
from ..._store.matrix import check_anndata
from ..._store.step_fields import BatchFacts, BatchParams
from ..._store.steps import Step, steps_of
from ..._store.stored import as_declared

COMPONENTS = "remove_batch"
"""The entry of `.obsm` with the principal components before and after."""


def last_correction(adata: AnnData) -> Step | None:
    """The latest `pp.remove_batch`, if its components are still there."""
    steps = steps_of(adata, "pp.remove_batch")
    return steps[-1] if steps and COMPONENTS in adata.obsm else None


def read_correction(adata: AnnData) -> tuple[BatchParams, BatchFacts, pd.DataFrame]:
    """The latest removal of batches, with the principal components before and after it."""
    check_anndata(adata)
    step = last_correction(adata)
    if step is None:
        msg = "No batch was removed from this object. `gcl.pp.remove_batch` does that, given its column."
        raise KeyError(msg)
    return as_declared(BatchParams, step.params), as_declared(BatchFacts, step.facts), adata.obsm[COMPONENTS]


def removed_columns(params: BatchParams) -> list[str]:
    """The batches and the covariates."""
    return [*as_list(params["batch"]), *as_list(params["covariates"])]


def say_batch(step: Step) -> str:
    params = as_declared(BatchParams, step.params)
    facts = as_declared(BatchFacts, step.facts)
    names = removed_columns(params)
    is_combat = params["method"] == "combat" and facts["n_batches"] > 1

    if len(names) > 1:
        models = "ComBat and a linear model" if is_combat else "a linear model"
        text = f"The joint effect of {listed(map(repr, names))} was removed with {models}"
    else:
        model = "ComBat" if is_combat else "a linear model"
        size = f" ({facts['n_batches']:,} batches)" if facts["n_batches"] > 1 else ""
        text = f"The effect of {names[0]!r}{size} was removed with {model}"

    if is_combat and facts["smallest"] == 1:
        text += ", from the means only since a batch has one sample"
    if params["keep"]:
        text += f", protecting {listed(map(repr, params['keep']))}"
    return f"{text}; its share of the variance went from {facts['share_before']:.0%} to {facts['share_after']:.0%}."
