"""The simulated designs of the PAMSIL and MSS papers, with their true labels."""

import math
import numbers
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._messages import check_choice, check_integer
from .._public import public

_N_SUBTYPES = 3
_PAMSIL_SIGMA = math.log10(1.6)


class _Design(NamedTuple):
    """The defaults of one nested design."""

    means: Sequence[float]
    cluster_size: int
    n_features: int
    sigma: float


_NESTED = {
    "genes": _Design((-9, -8, -5, -4, 4, 5, 8, 9), cluster_size=64, n_features=30, sigma=0.5),
    "patients": _Design((1, 2, 5, 6, 14, 15, 18, 19), cluster_size=45, n_features=1, sigma=0.15),
    "one_cluster": _Design((0,), cluster_size=360, n_features=1, sigma=0.05),
}


@public
def simulate_pamsil(
    n_samples: int = 60,
    *,
    sigma: float | None = None,
    outlier: bool = False,
    cluster_size: int = 25,
    n_null_genes: int = 350,
    rng: int | np.random.Generator | None = 0,
) -> AnnData:
    """Simulate six small clusters of genes and one large one, as van der Laan, Pollard and Bryan (2003) did.

    The patients fall into three subtypes. In each, 25 genes have mean log10(3) and 25 have mean -log10(3).
    All other means are 0, and the noise is independent and normal. The paper clusters the genes,
    by Euclidean distance at K = 7 and by cosine at K = 6.

    Parameters
    ----------
    n_samples
        Patients, shared among the subtypes as evenly as possible. The paper uses 60, 1,200 and 3,600.
    sigma
        The standard deviation of the noise. By default log10(1.6).
    outlier
        Shift the last null gene to mean log10(5) in all patients, which makes it an eighth cluster.
    cluster_size
        Genes in each of the six small clusters.
    n_null_genes
        Genes that are the same in all subtypes, the outlier included.
    rng
        A seed or a generator.

    Returns
    -------
    A new object. `.var["truth"]` is `"0"` to `"5"` for the small clusters (up, then down, in each subtype),
    `"6"` for the null genes and `"7"` for the outlier. `.obs["truth"]` is the subtype, `"0"` to `"2"`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.simulate_pamsil()
    >>> adata.var["truth"].value_counts(sort=False).tolist()
    [25, 25, 25, 25, 25, 25, 350]
    """
    n_samples = check_integer("n_samples", n_samples, _N_SUBTYPES)
    cluster_size = check_integer("cluster_size", cluster_size)
    least_null_genes = 1 if outlier else 0
    n_null_genes = check_integer("n_null_genes", n_null_genes, least_null_genes)
    if sigma is None:
        sigma = _PAMSIL_SIGMA

    subtypes = np.arange(n_samples) * _N_SUBTYPES // n_samples
    n_small = 2 * _N_SUBTYPES
    clusters = np.repeat(np.arange(n_small + 1), [cluster_size] * n_small + [n_null_genes])
    shifts = np.where(clusters % 2 == 0, math.log10(3), -math.log10(3))
    means = np.where(subtypes[:, None] == clusters // 2, shifts, 0.0)
    if outlier:
        clusters[-1] = n_small + 1
        means[:, -1] = math.log10(5)
    return _draw(means, sigma, rng, samples=subtypes, genes=clusters)


@public
def simulate_nested(
    design: Literal["genes", "patients", "one_cluster"] = "genes",
    *,
    sigma: float | None = None,
    cluster_size: int | None = None,
    n_features: int | None = None,
    means: Sequence[float] | None = None,
    rng: int | np.random.Generator | None = 0,
) -> AnnData:
    """Simulate clusters within clusters, as Pollard and van der Laan (2002) did.

    Eight clusters form four pairs, and those form two. Every value of an element is its cluster's mean plus
    independent normal noise. The clusters differ in level only, so use `metric="euclidean"`.

    =============== ========= ============================ ============== ============ =======
    `design`        clustered `means`                      `cluster_size` `n_features` `sigma`
    =============== ========= ============================ ============== ============ =======
    `"genes"`       genes     -9, -8, -5, -4, 4, 5, 8, 9   64             30           0.5
    `"patients"`    samples   1, 2, 5, 6, 14, 15, 18, 19   45             1            0.15
    `"one_cluster"` samples   0                            360            1            0.05
    =============== ========= ============================ ============== ============ =======

    The paper varies `sigma` from 0.05 to 5 for genes, and from 0 to 0.99 for patients. Its Figure 1 is
    `cluster_size=16, sigma=0.1`, and its Figure 2 is `cluster_size=5` with `sigma` 0.05 and 2.

    Parameters
    ----------
    design
        The row of the table that gives the defaults.
    sigma
        The standard deviation of the noise; 0 gives the means themselves.
    cluster_size
        Elements in each cluster.
    n_features
        Values for each element: samples where genes are clustered, and genes where samples are.
    means
        The mean of each cluster.
    rng
        A seed or a generator.

    Returns
    -------
    A new object. The column `"truth"`, of `.var` for the gene design and of `.obs` for the others,
    numbers the clusters `"0"`, `"1"`, ... in the order of `means`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> gcl.datasets.simulate_nested(sigma=2).shape
    (30, 512)
    >>> gcl.datasets.simulate_nested("patients", n_features=100).obs["truth"].nunique()
    8
    """
    check_choice("design", design, _NESTED)
    default = _NESTED[design]
    levels = np.asarray(default.means if means is None else means, dtype=float)
    if levels.ndim != 1 or levels.size == 0 or not np.isfinite(levels).all():
        msg = f"`means` must list one finite number for each cluster, not {means!r}."
        raise ValueError(msg)
    if cluster_size is None:
        cluster_size = default.cluster_size
    if n_features is None:
        n_features = default.n_features
    cluster_size = check_integer("cluster_size", cluster_size)
    n_features = check_integer("n_features", n_features)
    if sigma is None:
        sigma = default.sigma

    clusters = np.repeat(np.arange(levels.size), cluster_size)
    expected = np.tile(levels[clusters], (n_features, 1))
    if design == "genes":
        return _draw(expected, sigma, rng, genes=clusters)
    return _draw(expected.T, sigma, rng, samples=clusters)


def _draw(
    means: NDArray[np.float64],
    sigma: float,
    rng: int | np.random.Generator | None,
    *,
    samples: NDArray[np.integer] | None = None,
    genes: NDArray[np.integer] | None = None,
) -> AnnData:
    """Add normal noise to the means, which are samples × genes. `samples` and `genes` are the true labels."""
    is_number = isinstance(sigma, numbers.Real) and not isinstance(sigma, bool)
    if not is_number or not 0 <= sigma < math.inf:
        msg = f"`sigma` must be a finite number, 0 or more, not {sigma!r}."
        raise ValueError(msg)
    values = np.ascontiguousarray(np.random.default_rng(rng).normal(means, sigma))
    n_samples, n_genes = values.shape
    return AnnData(values, obs=_annotation("S", n_samples, samples), var=_annotation("G", n_genes, genes))


def _annotation(prefix: str, size: int, labels: NDArray[np.integer] | None) -> pd.DataFrame:
    """Make a table with names such as `S01`, and the true labels if there are any."""
    n_digits = len(str(size))
    table = pd.DataFrame(index=[f"{prefix}{number:0{n_digits}d}" for number in range(1, size + 1)])
    if labels is not None:
        table["truth"] = pd.Categorical(labels).rename_categories(str)
    return table
