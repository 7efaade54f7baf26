"""The leukaemia data that ship with the package."""

from anndata import AnnData

from .._store.scales import Scale
from ._tables import load_table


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
    return load_table("golub", "leukaemia microarrays", Scale("intensities", 2), has_symbols=True)
