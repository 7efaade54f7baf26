"""Loading a table of genes, with its sample sheet, from the package."""

from importlib.resources import files

import numpy as np
import pandas as pd
from anndata import AnnData

from .._results.annotations import SYMBOL
from .._results.preparation import store_step
from .._store.scales import Scale, scale_record
from .._store.steps import Step


def load_table(name: str, title: str, scale: Scale, *, has_symbols: bool = False) -> AnnData:
    folder = files("genecluster.datasets") / "tables"
    with (folder / f"{name}.csv.gz").open("rb") as file:
        genes = pd.read_csv(file, compression="gzip", index_col=0, keep_default_na=False).rename_axis(index=None)
    with (folder / f"{name}_samples.csv").open("rb") as file:
        samples = pd.read_csv(file, index_col=0).rename_axis(index=None).astype("category")
    values = np.array(genes[samples.index].to_numpy().T, dtype=np.float64, order="C")
    adata = AnnData(values, obs=samples, var=genes.drop(columns=samples.index))
    facts = {"title": title, "n_samples": adata.n_obs, "n_genes": adata.n_vars}
    slots = [f"var/{SYMBOL}"] * has_symbols
    record = scale_record(adata, values, scale)
    store_step(adata, Step(f"datasets.{name}", {}, facts=facts, slots=slots, values=record))
    if has_symbols:
        with (folder / f"{name}_symbols.csv").open("rb") as file:
            adata.var[SYMBOL] = pd.read_csv(file, dtype={SYMBOL: "category"})[SYMBOL].array
    return adata
