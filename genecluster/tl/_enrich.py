"""`tl.enrich`."""

from collections.abc import Collection, Mapping
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.meaning.enrichment import SIGNIFICANT, over_represented
from .._core.preprocess.columns import moments
from .._core.runtime.arrays import Indices, members_of
from .._genes.catalogue import ORGANISMS
from .._genes.gene_sets import load_gene_sets
from .._messages import check_choice, check_integer, counted
from .._results.clustering.column import read_result_or_column
from .._results.clustering.record import Result, clusterings_on, read_groups
from .._results.enrichment import COLUMNS, Enrichment, readable
from .._results.groups import Groups
from .._results.markers import marker_values, rank_markers
from .._results.symbols import given_symbols, stated_organism
from .._store.axes import GENES, Mask
from .._store.inputs import values_record
from .._store.matrix import check_anndata
from .._store.source import Source
from ._eigengenes import labels_record
from ._modules import expressed_by_default
from ._set_matching import match

_LEAST_TO_NAME = 3


def enrich(
    adata: AnnData,
    key: str | None = None,
    gene_sets: str | PathLike[str] | Mapping[str, Collection[str]] = "go",
    *,
    organism: Literal["auto", "human", "mouse"] = "auto",
    gene_symbols: str | None = None,
    term_sizes: tuple[int, int] | None = None,
    n_markers: int = 200,
    layer: str | None = None,
    mask_var: Mask = None,
) -> None:
    """Test each cluster of genes, or the markers of each cluster of samples, for over-represented gene sets.

    The test is hypergeometric, and its background is the genes that could have been chosen: all that were clustered,
    the unassigned ones too. P-values are adjusted over all clusters and terms, by Benjamini and Hochberg's method. A
    cluster of genes then takes its best term as its name in figures and tables, if that is significant and holds 3
    of its genes or more.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or any column of groups. It may be left out if there is only one, or only one of genes.
    gene_sets
        `"go"` (biological process), `"hallmark"`, `"reactome"`, a file, or a dict from names to genes. The first
        three are human, and reach mouse genes through their orthologues; genes that they can't identify are left out
        of the background. A file may be GMT, GAF, eggNOG-mapper's output, or a table of terms and genes. Its GO ids get
        their names and ancestors. Your own sets may name genes by id or symbol.
    organism
        By default whichever the genes fit.
    gene_symbols
        A column of `.var` with the symbols. By default one headed `symbol`, `gene_name` or the like.
    term_sizes
        Test only the terms with this many genes in the background: `(fewest, most)`. By default 5 to 500 for the sets
        that ship, 2 to 500 for a file of GO ids, and all of your other sets.
    n_markers
        For samples: the most markers of a cluster. They are the genes that are highest in it against the rest, among
        those with an adjusted p-value of at most 0.05 in the t test.
    layer
        For samples: the values to find markers in. By default those that were clustered.
    mask_var
        The background. For samples, by default all genes that are `"expressed"` and vary. For a column of `.var`, all
        that are `"expressed"` or have a label.

    Returns
    -------
    Nothing. Stores the table of :func:`~genecluster.get.enrichment`, in place of an earlier one.
    :func:`~genecluster.get.clusters` gains each cluster's best `term`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.enrich(adata, "diagnosis", "hallmark")
    >>> "HALLMARK_TNFA_SIGNALING_VIA_NFKB" in gcl.get.enrichment(adata, cluster="AML")["term"].head(3).tolist()
    True
    """
    check_anndata(adata)
    check_choice("organism", organism, ("auto", *ORGANISMS))
    of_genes, n_markers = clusterings_on(adata, GENES), check_integer("n_markers", n_markers)
    groups = read_groups(adata, of_genes[0] if key is None and len(of_genes) == 1 else key)
    sets = load_gene_sets(gene_sets, [*map(str, GENES.names(adata)), *given_symbols(adata, gene_symbols)])
    inputs = labels_record(groups)
    fewest, most = _check_sizes(term_sizes) or sets.sizes or (1, adata.n_vars)
    if groups.axis == GENES:
        genes = _candidates(groups, mask_var)
        lists = [groups.positions[members] for members in members_of(groups.codes, groups.k)][: groups.k]
    else:
        genes, lists, record = _markers(read_result_or_column(adata, groups.key), n_markers, layer, mask_var)
        inputs |= record
    background = match(adata, genes, sets, gene_symbols, stated_organism(adata) if organism == "auto" else organism)
    sizes = np.diff(background.terms.indptr)
    if not (tested := np.flatnonzero((sizes >= fewest) & (sizes <= most))).size:
        msg = (
            f"No term of {sets.title} has {fewest:,} to {most:,} of the {counted(background.labels.size, 'gene')} of "
            "the background. Cluster more genes, or pass other `term_sizes`."
        )
        raise ValueError(msg)

    clusters, rows, names = background.matrix_of(lists), [], [""] * groups.k
    for hit in over_represented(clusters, background.terms[tested]):
        term, cluster = tested[hit.term], hit.cluster
        found = ", ".join(sorted(map(str, background.labels[hit.genes])))
        similar = "; ".join(sets.terms[other] for other in tested[hit.similar])
        scores = (hit.genes.size, sizes[term], hit.fold, hit.p, hit.p_adjusted)
        size = clusters.indptr[cluster + 1] - clusters.indptr[cluster]
        rows.append((groups.cluster_names[cluster], sets.terms[term], *scores, found, size, sets.ids[term], similar))
        if not names[cluster] and hit.p_adjusted <= SIGNIFICANT and hit.genes.size >= _LEAST_TO_NAME:
            names[cluster] = sets.terms[term]
    params = {"key": groups.key, "gene_sets": "<gene_sets>" if isinstance(gene_sets, Mapping) else gene_sets}
    params |= {"organism": organism, "gene_symbols": gene_symbols, "layer": layer}  # type: ignore[dict-item]
    fields: dict[str, Any] = {
        "axis": groups.axis.name,
        "clusters": np.array(groups.cluster_names, dtype=object),
        "names": np.array(names, dtype=object),
        "titles": np.array([readable(name) for name in names], dtype=object),
        "terms": pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS),
        "collection": sets.title,
        "organism": background.organism,
        "n_terms": tested.size,
        "n_background": background.labels.size,
    }
    mask = mask_var if mask_var is None or isinstance(mask_var, str) else "<array>"
    options = {**params, "term_sizes": term_sizes, "n_markers": n_markers, "mask_var": mask}
    Enrichment.store(adata, groups.key, options, fields, inputs=inputs, where="See `gcl.get.enrichment`.")


def _check_sizes(term_sizes: Any) -> tuple[int, int] | None:
    if term_sizes is None:
        return None
    if np.shape(term_sizes) != (2,):
        msg = f"`term_sizes` must be the fewest and the most genes, such as (5, 500), not {term_sizes!r}."
        raise ValueError(msg)
    return check_integer("term_sizes", term_sizes[0]), check_integer("term_sizes", term_sizes[1], term_sizes[0])


def _candidates(groups: Groups, mask_var: Mask) -> Indices:
    if mask_var is not None:
        return np.flatnonzero(GENES.mask(groups.adata, mask_var))
    if isinstance(groups, Result):
        return np.union1d(groups.positions, groups.unassigned)
    return np.union1d(groups.positions, np.flatnonzero(expressed_by_default(groups.adata, None)[1]))


def _markers(
    result: Result, count: int, layer: str | None, mask_var: Mask
) -> tuple[Indices, list[Indices], dict[str, Any]]:
    """The genes that were tested, each cluster's markers, and a record of the values."""
    adata, used = result.adata, result.params["layer"] if layer is None else layer
    if np.unique(result.codes).size < 2:
        msg = f"{result.key!r} has only one group of samples, so it has no markers. Name another, or cluster the genes."
        raise ValueError(msg)
    genes = np.flatnonzero(expressed_by_default(adata, mask_var)[1])
    values, lists = marker_values(result, genes, used, is_chosen=layer is not None), [genes[:0]] * result.k
    for code, (best, tests) in rank_markers(result, values, GENES.names(adata)[genes], count).items():
        lists[code] = genes[best[tests["p_adjusted"] <= SIGNIFICANT]]
    return genes[moments(values).variance > 0], lists, values_record(adata, Source(layer=used), result.positions, genes)
