"""The record of a removal of batches."""

import pandas as pd
from anndata import AnnData

from ..._store.matrix import check_anndata
from ..._store.steps import Step, read_steps

COMPONENTS = "remove_batch"
"""The entry of `.obsm` with the principal components before and after."""


def last_correction(adata: AnnData) -> Step | None:
    steps = [step for step in read_steps(adata) if step.function == "pp.remove_batch"]
    return steps[-1] if steps and COMPONENTS in adata.obsm else None


def read_correction(adata: AnnData) -> tuple[Step, pd.DataFrame]:
    check_anndata(adata)
    if (step := last_correction(adata)) is None:
        msg = "No batch was removed from this object. Run `gcl.pp.remove_batch` first."
        raise KeyError(msg)
    return step, adata.obsm[COMPONENTS]
