"""The two real data sets that ship with the package."""

from importlib.resources import files

import numpy as np
import pandas as pd
from anndata import AnnData

from .._public import public
from .._results.annotations import SYMBOL
from .._results.steps.describe import store_step
from .._store.scales import Scale, scale_record
from .._store.steps import Step


@public
def golub() -> AnnData:
    """Load the leukaemia microarrays of Golub et al. (1999): 38 patients and 3,051 genes.

    The values are logged and standardized within each patient, as in Dudoit, Fridlyand and Speed (2002).
    They come from Bioconductor's multtest package, under the LGPL, version 3 or later.

    Returns
    -------
    A new object, with patients `S01` to `S38` in rows and Affymetrix probes in columns.
    `.obs["diagnosis"]` is `"ALL"` for 27 patients and `"AML"` for 11. `.var["description"]` names each probe's gene,
    and `.var["symbol"]` has its symbol where the probe's GenBank accession or its description tells it.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> adata.shape
    (38, 3051)
    >>> adata.obs["diagnosis"].value_counts().to_dict()
    {'ALL': 27, 'AML': 11}
    """
    return _load("golub", "leukaemia microarrays", Scale("unknown", 2), has_symbols=True)


@public
def airway() -> AnnData:
    """Load the read counts of Himes et al. (2014): four lines of airway smooth muscle, with and without dexamethasone.

    They come from Bioconductor's airway package, under the LGPL. Genes without any read are left out.

    Returns
    -------
    A new object, with 8 libraries in rows and 33,469 Ensembl genes in columns. `.obs["treatment"]` is `"untreated"` or
    `"dexamethasone"`, and `.obs["cell_line"]` names the donor's line.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> adata.shape
    (8, 33469)
    >>> adata.obs["treatment"].value_counts().to_dict()
    {'untreated': 4, 'dexamethasone': 4}
    """
    adata = _load("airway", "RNA-seq counts of airway smooth muscle", Scale("counts"))
    adata.obs["treatment"] = adata.obs["treatment"].cat.reorder_categories(["untreated", "dexamethasone"])
    return adata


def _load(name: str, title: str, scale: Scale, *, has_symbols: bool = False) -> AnnData:
    """Load a table of genes with its sample sheet, and record that as the first step."""
    folder = files("genecluster.datasets") / "tables"
    with (folder / f"{name}.csv.gz").open("rb") as file:
        genes = pd.read_csv(file, compression="gzip", index_col=0, keep_default_na=False).rename_axis(index=None)
    with (folder / f"{name}_samples.csv").open("rb") as file:
        samples = pd.read_csv(file, index_col=0).rename_axis(index=None).astype("category")
    values = np.array(genes[samples.index].to_numpy().T, dtype=np.float64, order="C")
    adata = AnnData(values, obs=samples, var=genes.drop(columns=samples.index))

    facts = {"title": title, "n_samples": adata.n_obs, "n_genes": adata.n_vars}
    slots = [f"var/{SYMBOL}"] if has_symbols else []
    record = scale_record(adata, values, scale)
    store_step(adata, Step(f"datasets.{name}", {}, facts=facts, slots=slots, values=record))
    if has_symbols:
        with (folder / f"{name}_symbols.csv").open("rb") as file:
            adata.var[SYMBOL] = pd.read_csv(file, dtype={SYMBOL: "category"})[SYMBOL].array
    return adata
