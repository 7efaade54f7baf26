"""`tl.enrich`."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._advice import call
from .._core.meaning import naming
from .._core.meaning.enrichment import SIGNIFICANT, Hit, MembershipMatrices, over_represented
from .._core.preprocess.columns import moments
from .._core.preprocess.group_tests import sure_change
from .._core.runtime.arrays import Floats, Indices, stored_columns
from .._core.runtime.threads import use_threads
from .._genes.catalogue import catalogue
from .._genes.gene_sets import GeneSetSource, sources_in
from .._genes.identity import Identified
from .._genes.organisms import ORGANISMS
from .._genes.shipped import CELL_TYPES, HALLMARK, PLAIN_CAUSES
from .._messages import check_choice, check_integer
from .._public import public
from .._results.kinds.enrichment import TERM_COLUMNS, EnrichmentFields, EnrichmentKind
from .._results.kinds.group_follow_up import group_fields, labels_record
from .._results.kinds.ranked_terms import RankedTermsKind
from .._results.kinds.term_words import EnrichmentParams, readable
from .._results.records.clustering import Clustering
from .._results.records.differential import DIFFERENTIAL, find_differential
from .._results.records.entry import mask_name
from .._results.records.groups import Groups
from .._results.records.lookup import OF_GENES, find_key
from .._results.records.markers import marker_values, rank_markers
from .._results.records.reading import rather_of_genes, read_clustering_or_column, read_groups
from .._store.axes import GENES, Mask
from .._store.entries import keys_of
from .._store.inputs import values_record
from .._store.matrix import check_anndata, read_matrix
from .._store.source import Source
from ._arguments import expressed_by_default
from ._enrich_collections import Collection, Collections
from ._enrich_ranks import rank_terms
from ._gene_names import GeneNames

_SORTS: dict[str, naming.Sort] = {PLAIN_CAUSES: "causes", CELL_TYPES: "cell types", HALLMARK: "hallmarks"}


@public
def enrich(
    adata: AnnData,
    key: str | None = None,
    gene_sets: GeneSetSource | Sequence[GeneSetSource] | None = None,
    *,
    organism: str = "auto",
    gene_symbols: str | None = None,
    term_sizes: tuple[int, int] | None = None,
    n_markers: int = 200,
    layer: str | None = None,
    mask_var: Mask = None,
) -> None:
    """Test gene sets: in each cluster of genes, in the markers of each cluster of samples, or in each comparison.

    In the comparisons of :func:`~genecluster.tl.differential`, a term is tested by the ranks of all genes, as by
    limma's `cameraPR` (Wu and Smyth 2012). It counts only if the replicates confirm its change.

    For clusters, the test is hypergeometric. Its background is the expressed genes that are in any of the sets,
    whichever genes were clustered. P-values are adjusted over all clusters and terms (Benjamini and Hochberg 1995).

    A large pattern or module is mostly slight changes, so it is tested by its strongest genes. A term names a cluster
    in figures and tables if it is clearly enriched, twofold or more, holds at least a twentieth of the tested genes,
    and is neither vague nor just one gene family. Otherwise the cluster goes by three genes, and its terms are leads.

    Parameters
    ----------
    adata
        An object with a clustering or a test.
    key
        The clustering, any column of groups, or a test such as `"differential"`. By default the best
        clustering, rather of genes.
    gene_sets
        By default `"go"` (biological process), `"hallmark"`, `"cell_types"` and `"plain_causes"` (sex chromosomes,
        mitochondria, ribosomes, haemoglobin) together; for fly, worm and yeast the first and the last. Also shipped
        are `"reactome"`, `"go_function"`, `"go_component"`, `"cell_atlases"` and `"tf_targets"`. They are human, and
        reach the other organisms' genes through orthologues. Your own sets are a dict from names to genes, or a file:
        GMT, GAF, eggNOG-mapper's output, or a table of terms and genes. A list names several collections.
    organism
        `"human"`, `"mouse"`, `"rat"`, `"zebrafish"`, `"fly"`, `"worm"` or `"yeast"`. By default the genes tell.
    gene_symbols
        A column of `.var` with the symbols. By default one headed `symbol`, `gene_name` or the like.
    term_sizes
        Test only the terms with this many genes in the background: `(fewest, most)`. By default 5 to 500 for most
        collections that ship, 2 to 500 for a file of GO ids, and all of your other sets.
    n_markers
        The most genes to test of a pattern, of a module, or of the markers of a cluster of samples. Those are the genes
        that are highest in it against the rest, among those with an adjusted p-value of at most 0.05 in the t test.
    layer
        For samples: the values to find markers in. By default those that were clustered.
    mask_var
        The genes that count as expressed. By default `.var["expressed"]`, or without that all genes that vary.

    Returns
    -------
    Nothing. Stores the table of :func:`~genecluster.get.enrichment`, in place of an earlier one.
    :func:`~genecluster.get.clusters` gains each cluster's `name`, and the `term` behind it.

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
    n_markers = check_integer("n_markers", n_markers)
    term_sizes = _check_sizes(term_sizes)
    key = _default_key(adata) if key is None else key
    groups = None if key in keys_of(adata, DIFFERENTIAL) else read_groups(adata, key)
    collections = Collections(GeneNames(adata, gene_symbols, organism), gene_sets, term_sizes)
    params: EnrichmentParams = {
        "key": str(key) if groups is None else groups.key,
        "gene_sets": _source_names(sources_in(gene_sets)),
        "organism": organism,
        "gene_symbols": gene_symbols,
        "layer": layer,
        "term_sizes": term_sizes,
        "n_markers": n_markers,
        "mask_var": mask_name(mask_var),
    }
    where = f"See `{call('get.enrichment', params['key'])}`."
    if groups is None:
        is_wanted = np.ones(adata.n_vars, dtype=bool) if mask_var is None else GENES.mask(adata, mask_var)
        with use_threads(None):
            ranked = rank_terms(find_differential(adata, key), collections, is_wanted)
        RankedTermsKind.store(adata, params["key"], params, ranked, where=where)
        return

    genes, expression, spreads = _expressed(adata, mask_var, layer)
    inputs = labels_record(groups)
    if groups.axis == GENES:
        lists = [own[: n_markers if groups.goes_by_its_strongest else None] for own in groups.strongest_first(spreads)]
    else:
        lists, record = _markers(read_clustering_or_column(adata, groups.key), genes, n_markers, layer)
        inputs |= record

    tested = collections.among(genes, only_in_sets=True)
    tables = [MembershipMatrices(own.background.matrix_of(lists), own.terms) for own in tested]
    hits = over_represented(tables)
    families = _families(collections.gene_names.identified)
    for_naming = [_for_naming(*pair, lists, families, expression) for pair in zip(tested, tables, strict=True)]
    namers = _naming_hits(hits, for_naming, lists)
    names = [tested[hit.collection].term(hit.term) if hit else "" for hit in namers]
    hits.sort(key=lambda hit: (hit.cluster, hit is not namers[hit.cluster]))
    rows = [_row(hit, tested[hit.collection], tables[hit.collection], groups, collections.labels) for hit in hits]

    fields: EnrichmentFields = {
        **group_fields(groups),
        **collections.facts(tested),
        "names": np.array(names, dtype=object),
        "titles": np.array([readable(name) for name in names], dtype=object),
        "terms": pd.DataFrame(rows, columns=list(TERM_COLUMNS)).astype(TERM_COLUMNS),
        "background": "expressed",
    }
    if groups.goes_by_its_strongest and np.bincount(groups.codes).max(initial=0) > n_markers:
        fields["n_strongest"] = n_markers
    EnrichmentKind.store(adata, groups.key, params, fields, inputs=inputs, where=where)


def _default_key(adata: AnnData) -> str:
    """The best clustering, rather of genes; or else the latest test."""
    key = rather_of_genes(adata, None, always=True)
    return key or find_key(adata, None, DIFFERENTIAL, what="clustering or test", made_by=OF_GENES)


def _source_names(sources: Sequence[GeneSetSource]) -> str | PathLike[str] | list[str] | None:
    """The argument `gene_sets`, as it is stored."""
    names = [source if isinstance(source, str | PathLike) else "<gene_sets>" for source in sources]
    if len(names) == 1:
        return names[0]
    return [str(name) for name in names] or None


def _families(genes: Identified) -> Indices:
    """A number for each gene, which its paralogues share."""
    family_of = catalogue(genes.organism).families if genes.organism else {}
    families = [family_of.get(symbol, place) for place, symbol in enumerate(genes.symbols)]
    return pd.factorize(np.array(families, dtype=object))[0]


def _row(
    hit: Hit, collection: Collection, tables: MembershipMatrices, groups: Groups, labels: NDArray[np.object_]
) -> dict[str, Any]:
    """A hit's row in the table of terms."""
    first_genes = collection.background.first_genes
    return collection.about(hit.term, hit.similar) | {
        "cluster": groups.cluster_names[hit.cluster],
        "overlap": hit.genes.size,
        "term_size": stored_columns(tables.terms, hit.term).size,
        "fold": hit.fold,
        "p": np.exp(hit.log_p),
        "p_adjusted": hit.p_adjusted,
        "genes": ", ".join(sorted(map(str, labels[first_genes[hit.genes]]))),
        "cluster_size": stored_columns(tables.clusters, hit.cluster).size,
        "background_size": first_genes.size,
    }


def _for_naming(
    collection: Collection, tables: MembershipMatrices, lists: list[Indices], families: Indices, expression: Floats
) -> naming.Collection:
    genes = collection.background.first_genes
    columns = [pd.unique(collection.background.places[own]) for own in lists]
    return naming.Collection(
        tables,
        families[genes],
        expression[genes],
        collection.are_vague(),
        leaders=[own[own >= 0][: naming.N_LEADERS] for own in columns],
        sort=_SORTS.get(collection.sets.shipped_as, "functions"),
    )


def _naming_hits(hits: list[Hit], collections: list[naming.Collection], lists: list[Indices]) -> list[Hit | None]:
    """The hit that describes each cluster, if any."""
    by_cluster: list[list[Hit]] = [[] for _ in lists]
    for hit in hits:
        by_cluster[hit.cluster].append(hit)
    return [naming.naming_hit(own, genes.size, collections) for own, genes in zip(by_cluster, lists, strict=True)]


def _check_sizes(term_sizes: Any) -> tuple[int, int] | None:
    if term_sizes is None:
        return None
    if np.shape(term_sizes) != (2,):
        msg = f"`term_sizes` must be the fewest and the most genes, such as (5, 500), not {term_sizes!r}."
        raise ValueError(msg)
    fewest = check_integer("term_sizes", term_sizes[0])
    most = check_integer("term_sizes", term_sizes[1], term_sizes[0])
    return fewest, most


def _expressed(adata: AnnData, mask_var: Mask, layer: str | None) -> tuple[Indices, Floats, Floats]:
    """The genes that are expressed, and the mean and the standard deviation of every gene."""
    mask, is_expressed = expressed_by_default(adata, mask_var)
    if adata.X is None and layer is None:
        return np.flatnonzero(is_expressed), np.zeros(adata.n_vars), np.ones(adata.n_vars)
    spread = moments(read_matrix(adata, layer))
    if mask is None and (spread.variance > 0).any():
        is_expressed = spread.variance > 0
    return np.flatnonzero(is_expressed), np.nan_to_num(spread.mean), np.sqrt(np.nan_to_num(spread.variance))


def _markers(result: Clustering, genes: Indices, count: int, layer: str | None) -> tuple[list[Indices], dict[str, Any]]:
    """Each cluster's markers from the strongest, and a record of the values."""
    adata = result.adata
    marker_layer = result.params["layer"] if layer is None else layer
    if np.unique(result.codes).size < 2:
        msg = f"{result.key!r} has only one group of samples, so it has no markers. Name another, or cluster the genes."
        raise ValueError(msg)

    values = marker_values(result, genes, marker_layer, is_chosen=layer is not None)
    lists = [genes[:0]] * result.k
    for code, (best, tests) in rank_markers(result, values, GENES.names(adata)[genes], genes.size).items():
        is_significant = tests["p_adjusted"] <= SIGNIFICANT
        strengths = sure_change(tests["difference"], tests["t"])[is_significant]
        lists[code] = genes[best[is_significant][np.argsort(-strengths.round(9), kind="stable")[:count]]]
    return lists, values_record(adata, Source(layer=marker_layer), result.positions, genes)
