"""`tl.two_way`."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from anndata import AnnData

from .._core.dissimilarity import resolve_metric
from .._core.preprocess.columns import moments
from .._core.runtime.arrays import Matrix
from .._messages import check_flag, first_few, logger, warn
from .._public import public
from .._results.kinds.two_way import begin_two_way, finish_two_way
from .._results.records.entry import mask_name
from .._results.records.reading import find_clustering, read_clustering
from .._results.records.two_way import GeneBlock, TwoWayParams, blocks_of
from .._store.axes import GENES, SAMPLES, Mask
from .._store.entries import check_writable
from .._store.matrix import read_matrix
from .._store.seeds import Seed, resolve_seed
from .._store.source import SOURCE_ARGUMENTS, MetricArgument
from .._store.transaction import transaction
from ._call import clustering_function
from ._criteria import KRange


@public
def two_way(
    adata: AnnData,
    gene_key: str | None = None,
    *,
    k: int | str | None = None,
    method: str = "pam",
    average: bool = False,
    metric: MetricArgument = "euclidean",
    k_range: KRange = None,
    method_kwds: Mapping[str, Any] | None = None,
    criterion_kwds: Mapping[str, Any] | None = None,
    metric_kwds: Mapping[str, Any] | None = None,
    layer: str | None = None,
    mask_obs: Mask = None,
    key_added: str = "two_way",
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Cluster the samples within each cluster of genes (Pollard and van der Laan 2002b).

    Different sets of genes divide the same patients in different ways, which one clustering of the samples can't show.

    Parameters
    ----------
    adata
        An object with a clustering of genes.
    gene_key
        That clustering. By default the best of genes.
    k
        The number of sample clusters, or the criterion that chooses it for each gene cluster. By default the method's
        own: MSS for PAM.
    method
        The name of a clustering function.
    average
        Reduce each sample to its mean over the cluster's genes, as the paper's simulation does.
    metric, metric_kwds
        Euclidean by default: a correlation ignores a sample's overall level of these genes, which is what they share.
        A gene cluster that is too small for a correlation gets the Euclidean distance, and a warning.
    k_range, criterion_kwds
        As for the method.
    method_kwds
        The method's other options, such as `{"alpha": 0.5}`.
    layer
        A layer to use. By default what the genes were clustered on.
    mask_obs
        A boolean array or column that picks the samples.
    key_added
        Where to write. A second run replaces all clusterings of the first.
    rng
        A seed or a Generator.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. The samples' clusters within gene cluster 0 are an ordinary result under `key_added + "_0"`, and so on.
    `.uns[key_added]["gene_clusters"]` lists each gene cluster's `key`, `n_genes`, `metric`, `k` and `silhouette`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.pp.screen(adata, n_top_genes=200)
    >>> gcl.tl.pam(adata, k=3, axis="genes")
    >>> gcl.tl.two_way(adata, k=2)
    >>> len(gcl.get.clusters(adata, "two_way_0"))
    2
    """
    average = check_flag("average", average)
    gene_key = find_clustering(adata, gene_key, GENES)
    genes = read_clustering(adata, gene_key)
    function = clustering_function(method)
    seed = resolve_seed(rng)
    _check_keys(adata, key_added, gene_key, method_kwds)
    if not genes.k:
        logger.info(f"{genes.say_none()}, so there is none to cluster the samples in.")
        return

    if metric is None:
        metric = "euclidean"
    if layer is None:
        layer = genes.params["layer"]

    blocks = blocks_of(key_added, genes)
    fewest = resolve_metric(metric, metric_kwds).min_features
    if average and fewest > 1:
        msg = f"`average=True` leaves one value for each sample, too few for {metric!r}. Leave `metric` out."
        raise ValueError(msg)
    if average:
        blocks = _with_means(blocks, read_matrix(adata, layer))
    names = genes.cluster_names
    if small := [names[block.code] for block in blocks if block.genes.sum() < fewest]:
        warn(f"{metric!r} needs {fewest} genes, so the Euclidean distance is used in gene cluster {first_few(small)}.")

    # The arguments for every gene cluster. Those that choose K are passed only if given, to keep the method's defaults.
    ks = k_range if k_range is None or isinstance(k_range, tuple) else list(k_range)
    choice_of_k = {"k": k, "k_range": ks, "criterion_kwds": criterion_kwds}
    is_array = mask_obs is not None and not isinstance(mask_obs, str)
    shared = {
        **{name: value for name, value in choice_of_k.items() if value is not None},
        **(method_kwds or {}),
        "metric_kwds": metric_kwds,
        "mask_obs": SAMPLES.mask(adata, mask_obs) if is_array else mask_obs,
        "rng": seed,
        "n_jobs": n_jobs,
    }

    if isinstance(ks, tuple) and len(ks) == 2:  # stored as a list, it would no longer mean "from, to"
        ks = list(range(ks[0], ks[1] + 1))
    params: TwoWayParams = {
        "k": k,
        "method": method,
        "average": average,
        "mask_obs": mask_name(mask_obs),
        "method_kwds": method_kwds,
        "criterion_kwds": criterion_kwds,
        "metric_kwds": metric_kwds,
        "gene_key": gene_key,
        "metric": metric,
        "layer": layer,
        "rng": seed,
        "k_range": ks,
    }

    with transaction(adata):
        begin_two_way(adata, key_added, blocks)
        for block in blocks:
            source = {"use_rep": block.mean_name} if average else {"layer": layer, "mask_var": block.mask_column}
            block_metric = metric if block.genes.sum() >= fewest else "euclidean"
            with _in_gene_cluster(names[block.code]):
                function(adata, key_added=block.key, metric=block_metric, **source, **shared)
        finish_two_way(adata, key_added, blocks, params)


def _with_means(blocks: list[GeneBlock], values: Matrix) -> list[GeneBlock]:
    """The gene clusters, each with every sample's mean over its genes."""
    means = [moments(values[:, np.flatnonzero(block.genes)].T).mean for block in blocks]
    return [replace(block, mean=mean) for block, mean in zip(blocks, means, strict=True)]


def _check_keys(adata: AnnData, key: str, gene_key: str, method_kwds: Mapping[str, Any] | None) -> None:
    """Refuse a key that can't be written, and entries of `method_kwds` that `two_way` sets itself."""
    check_writable(adata, key)
    if key == gene_key:
        msg = f"`key_added={key!r}` would replace the clustering of the genes. Pass another."
        raise ValueError(msg)
    reserved = (*SOURCE_ARGUMENTS, "key_added", "rng", "n_jobs")
    taken = [name for name in method_kwds or {} if name in reserved]
    if taken:
        msg = f"`method_kwds` can't hold {first_few(taken)}: `two_way` sets that itself. Leave it out."
        raise ValueError(msg)


@contextmanager
def _in_gene_cluster(name: str) -> Iterator[None]:
    """Make warnings and errors name the gene cluster."""
    prefix = f"In gene cluster {name!r}: "
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{prefix}{error}") from error
    for warning in caught:
        warn(f"{prefix}{warning.message}")
