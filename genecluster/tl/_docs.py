"""Docstring parts that several tools share."""

from collections.abc import Callable
from typing import Any, TypeVar

from .._docstrings import fill_docstring

Function = TypeVar("Function", bound=Callable[..., Any])

_PARTS = {
    "adata": """\
adata
    Samples in rows, genes in columns.""",
    "k": """\
k
    The number of clusters, or the criterion that chooses it: any of those of :func:`~genecluster.tl.choose_k`.
k_range
    The values that a criterion chooses among: a range or list, or a tuple `(lowest, highest)`. By default 1 to 9.
criterion_kwds
    Options of the criterion, such as `{"summary": "median"}` for MSS.""",
    "source": """\
axis
    `"obs"` or `"samples"`; `"var"` or `"genes"`.
metric
    `"correlation"` (1 - r), `"abs_correlation"`, `"r_squared"`, `"spearman"`, `"cosine"`, `"abs_cosine"`,
    `"whitened"`, `"euclidean"`, `"sqeuclidean"`, `"seuclidean"`, `"manhattan"`, `"minkowski"`, `"mahalanobis"`, or a
    function of two profiles.
    By default `"correlation"`; `"euclidean"` with `use_rep` and for methods that need it.
metric_kwds
    `"sqrt": True` takes the root. `"stand": True` first divides each feature by its mean absolute deviation, as R
    does. `"p"` is Minkowski's exponent. Other entries go to a function.
layer
    A layer to use in place of `.X`.
use_rep
    An entry of `.obsm` (`.varm` for genes) to use in place of `.X`.
mask_obs, mask_var
    A boolean array or column. On the chosen axis it picks the elements, and on the other the features.
    `mask_var` is `"screened"` by default, if :func:`~genecluster.pp.screen` has run.""",
    "dissimilarity_key": """\
dissimilarity_key
    A matrix in `.obsp` (`.varp` for genes) to use in place of a metric.""",
    "run": """\
key_added
    Where to write. By default the function's name, plus `_genes` for genes.
rng
    A seed or a Generator.
n_jobs
    The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.""",
    "starts": """\
medoids
    Where the search starts: the names of K elements, `"build"` or `"random"`.
n_init
    The number of starts, of which the best is kept. All but the first are random.
max_iter
    The most swaps to make. 0 keeps the start.""",
    "tree": """\
height
    Cut the tree at this dissimilarity, in place of `k`.
optimal_order
    Whether to turn the branches so that the summed distance between neighbouring leaves is least (Bar-Joseph et al.
    2001). That takes cubic time, so by default it is done up to 1,000 elements. Otherwise the nearest ends of two
    branches meet.""",
    "returns": """\
Nothing. Sets, in `.obs` (`.var` for genes), the labels `[key]` and the columns `[key + "_silhouette"]`,
`_neighbor`, `_is_medoid` and `_order`. `.uns[key]` gets `params`, `k`, `medoids`, the average `silhouette` with
its reading as `structure`, the `objective`, the table `clusters`, and `k_scores` if K was chosen.""",
}
_PARTS["shared"] = "\n".join(_PARTS[name] for name in ("source", "dissimilarity_key", "run"))


def shared_docs(function: Function) -> Function:
    """Fill in the lines such as `{source}` of a function's docstring."""
    function.__doc__ = fill_docstring(function.__doc__, _PARTS)
    return function
