"""`tl.enrich`."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from .._core.meaning import naming
from .._core.meaning.enrichment import SIGNIFICANT, Hit, MembershipMatrices, over_represented
from .._core.preprocess.columns import moments
from .._core.runtime.arrays import Flags, Floats, Indices, members_of
from .._genes.catalogue import catalogue
from .._genes.gene_sets import GeneSets, GeneSetSource, load_gene_sets, sources_in
from .._genes.identity import Identified
from .._genes.ontology import ontology
from .._genes.organisms import ORGANISMS
from .._genes.shipped import CELL_TYPES, PLAIN_CAUSES, default_collections
from .._messages import check_choice, check_integer, counted, listed
from .._results.annotations import gene_labels
from .._results.kinds.enrichment import TERM_COLUMNS, EnrichmentFields, EnrichmentKind, EnrichmentParams, readable
from .._results.kinds.group_follow_up import group_fields, labels_record
from .._results.records.clustering import Clustering
from .._results.records.entry import mask_name
from .._results.records.markers import marker_values, rank_markers
from .._results.records.reading import clusterings_on, read_clustering_or_column, read_groups
from .._store.axes import GENES, Mask
from .._store.inputs import values_record
from .._store.matrix import check_anndata, read_matrix
from .._store.source import Source
from ._arguments import expressed_by_default
from ._enrich_background import Background, find_backgrounds
from ._gene_names import GeneNames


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
    """Test each cluster of genes, or the markers of each cluster of samples, for over-represented gene sets.

    The test is hypergeometric. Its background is the expressed genes that are in any of the sets, whichever
    genes were clustered. P-values are adjusted over all clusters and terms, by Benjamini and Hochberg's method.

    A term names a cluster of genes in figures and tables if it is clearly enriched, twofold or more, holds at least a
    twentieth of the cluster, and is neither vague nor just one gene family. Otherwise the cluster goes by its hub
    genes, and its terms are leads.

    Parameters
    ----------
    adata
        An object with a clustering.
    key
        The clustering, or any column of groups. It may be left out if there is only one, or only one of genes.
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
        For samples: the most markers of a cluster. They are the genes that are highest in it against the rest, among
        those with an adjusted p-value of at most 0.05 in the t test.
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
    of_genes = clusterings_on(adata, GENES)
    n_markers = check_integer("n_markers", n_markers)
    if key is None and len(of_genes) == 1:
        key = of_genes[0]
    groups = read_groups(adata, key)
    term_sizes = _check_sizes(term_sizes)

    gene_names = GeneNames(adata, gene_symbols, organism)
    named_sets = sources_in(gene_sets)
    identified = gene_names.identified
    sources = named_sets or default_collections(identified.organism)
    all_names = [*gene_names.ids, *gene_names.symbols]
    collections = [load_gene_sets(source, all_names, identified.organism) for source in sources]

    genes, expression = _expressed(adata, mask_var, layer)
    inputs = labels_record(groups)
    if groups.axis == GENES:
        lists = [groups.positions[members] for members in members_of(groups.codes, groups.k)][: groups.k]
    else:
        lists, record = _markers(read_clustering_or_column(adata, groups.key), genes, n_markers, layer)
        inputs |= record

    labels = _labels(gene_names)
    backgrounds = find_backgrounds(gene_names, labels, genes, collections, are_defaults=gene_sets is None)
    tests = _tests(collections, backgrounds, lists, term_sizes, gene_names)

    hits = over_represented([test.tables for test in tests])
    rows = [tests[hit.collection].row(hit, groups.cluster_names[hit.cluster], labels) for hit in hits]
    names = _naming_terms(hits, tests, lists, _families(identified), expression)

    fields: EnrichmentFields = {
        **group_fields(groups),
        "names": np.array(names, dtype=object),
        "titles": np.array([readable(name) for name in names], dtype=object),
        "terms": pd.DataFrame(rows, columns=list(TERM_COLUMNS)).astype(TERM_COLUMNS),
        "collections": pd.DataFrame([test.facts() for test in tests]).astype({"title": object, "shipped_as": object}),
        "background": "expressed",
        "organism": identified.organism,
        "is_sure": identified.is_sure,
        "by_orthologues": any(test.background.by_orthologues for test in tests),
    }

    params: EnrichmentParams = {
        "key": groups.key,
        "gene_sets": _source_names(named_sets),
        "organism": organism,
        "gene_symbols": gene_symbols,
        "layer": layer,
        "term_sizes": term_sizes,
        "n_markers": n_markers,
        "mask_var": mask_name(mask_var),
    }
    EnrichmentKind.store(adata, groups.key, params, fields, inputs=inputs, where="See `gcl.get.enrichment`.")


def _source_names(sources: Sequence[GeneSetSource]) -> str | PathLike[str] | list[str] | None:
    """The argument `gene_sets`, as it is stored."""
    names = [source if isinstance(source, str | PathLike) else "<gene_sets>" for source in sources]
    if len(names) == 1:
        return names[0]
    return [str(name) for name in names] or None


def _labels(gene_names: GeneNames) -> NDArray[np.object_]:
    """The genes as the table shows them. If the object has no symbols, those of the shipped tables stand in."""
    labels = gene_labels(gene_names.adata, gene_names.column)
    if any(gene_names.symbols):
        return labels
    shipped = gene_names.identified.symbols
    return np.where(np.array(shipped) == "", labels, shipped)


def _families(genes: Identified) -> Indices:
    """A number for each gene, which its paralogues share."""
    family_of = catalogue(genes.organism).families if genes.organism else {}
    families = [family_of.get(symbol, place) for place, symbol in enumerate(genes.symbols)]
    return pd.factorize(np.array(families, dtype=object))[0]


@dataclass(frozen=True, eq=False)
class _Test:
    """The test of one collection."""

    sets: GeneSets
    background: Background
    tested: Indices
    """The places of the tested terms among all of the collection."""
    tables: MembershipMatrices

    def term(self, hit: Hit) -> str:
        """The name of a hit's term."""
        return self.sets.terms[self.tested[hit.term]]

    def are_vague(self) -> Flags:
        """Which tested terms are as broad as "tissue development".

        In a small background they are small enough to be tested, but they say nothing.
        """
        most = 2 * self.sets.sizes[1] if self.sets.sizes else np.inf
        return np.diff(self.sets.members.indptr)[self.tested] > most

    def row(self, hit: Hit, cluster: str, labels: NDArray[np.object_]) -> dict[str, Any]:
        """A hit's row in the table of terms."""
        first_genes = self.background.first_genes
        clusters = self.tables.clusters
        terms = self.tables.terms
        return {
            "cluster": cluster,
            "term": self.term(hit),
            "overlap": hit.genes.size,
            "term_size": terms.indptr[hit.term + 1] - terms.indptr[hit.term],
            "fold": hit.fold,
            "p": np.exp(hit.log_p),
            "p_adjusted": hit.p_adjusted,
            "genes": ", ".join(sorted(map(str, labels[first_genes[hit.genes]]))),
            "cluster_size": clusters.indptr[hit.cluster + 1] - clusters.indptr[hit.cluster],
            "background_size": first_genes.size,
            "collection": self.sets.shipped_as or self.sets.title,
            "term_id": self.sets.ids[self.tested[hit.term]],
            "similar": "; ".join(self.sets.terms[other] for other in self.tested[hit.similar]),
        }

    def facts(self) -> dict[str, Any]:
        """The row in the table of collections."""
        return {
            "title": self.sets.title,
            "shipped_as": self.sets.shipped_as,
            "n_terms": self.tested.size,
            "n_background": self.background.first_genes.size,
        }


def _tests(
    collections: list[GeneSets],
    backgrounds: list[Background],
    lists: list[Indices],
    term_sizes: tuple[int, int] | None,
    gene_names: GeneNames,
) -> list[_Test]:
    """A test for each collection that has a term of the right size."""
    tests = []
    for sets, background in zip(collections, backgrounds, strict=True):
        fewest, most = term_sizes or sets.sizes or (1, len(gene_names.ids))
        sizes = np.diff(background.terms.indptr)
        tested = np.flatnonzero((sizes >= fewest) & (sizes <= most))

        # A shipped term is not tested if it falls under something that the organism lacks.
        lacks = ORGANISMS[gene_names.identified.organism].lacks if sets.shipped_as else None
        if lacks:
            tested = tested[[ontology().lineage(sets.ids[term]).isdisjoint(lacks) for term in tested]]

        if tested.size:
            tables = MembershipMatrices(background.matrix_of(lists), background.terms[tested])
            tests.append(_Test(sets, background, tested, tables))

    if not tests:
        msg = (
            f"No term of {listed(sets.title for sets in collections)} has {fewest:,} to {most:,} of the "
            f"{counted(backgrounds[0].first_genes.size, 'gene')} of the background. Pass other `term_sizes`."
        )
        raise ValueError(msg)
    return tests


def _naming_terms(
    hits: list[Hit], tests: list[_Test], lists: list[Indices], families: Indices, expression: Floats
) -> list[str]:
    """The term that describes each cluster, or ""."""
    collections = [
        naming.Collection(
            test.tables,
            families[test.background.first_genes],
            expression[test.background.first_genes],
            test.are_vague(),
            are_plain=test.sets.shipped_as in (PLAIN_CAUSES, CELL_TYPES),
            are_causes=test.sets.shipped_as == PLAIN_CAUSES,
        )
        for test in tests
    ]

    by_cluster: list[list[Hit]] = [[] for _ in lists]
    for hit in hits:
        by_cluster[hit.cluster].append(hit)

    terms = []
    for cluster_hits, genes in zip(by_cluster, lists, strict=True):
        best = naming.naming_hit(cluster_hits, genes.size, collections)
        terms.append(tests[best.collection].term(best) if best else "")
    return terms


def _check_sizes(term_sizes: Any) -> tuple[int, int] | None:
    if term_sizes is None:
        return None
    if np.shape(term_sizes) != (2,):
        msg = f"`term_sizes` must be the fewest and the most genes, such as (5, 500), not {term_sizes!r}."
        raise ValueError(msg)
    fewest = check_integer("term_sizes", term_sizes[0])
    most = check_integer("term_sizes", term_sizes[1], term_sizes[0])
    return fewest, most


def _expressed(adata: AnnData, mask_var: Mask, layer: str | None) -> tuple[Indices, Floats]:
    """The genes that are expressed, and the mean of every gene."""
    mask, is_expressed = expressed_by_default(adata, mask_var)
    if adata.X is None and layer is None:
        return np.flatnonzero(is_expressed), np.zeros(adata.n_vars)
    spread = moments(read_matrix(adata, layer))
    if mask is None and (spread.variance > 0).any():
        is_expressed = spread.variance > 0
    return np.flatnonzero(is_expressed), np.nan_to_num(spread.mean)


def _markers(result: Clustering, genes: Indices, count: int, layer: str | None) -> tuple[list[Indices], dict[str, Any]]:
    """Each cluster's markers, and a record of the values."""
    adata = result.adata
    marker_layer = result.params["layer"] if layer is None else layer
    if np.unique(result.codes).size < 2:
        msg = f"{result.key!r} has only one group of samples, so it has no markers. Name another, or cluster the genes."
        raise ValueError(msg)

    values = marker_values(result, genes, marker_layer, is_chosen=layer is not None)
    lists = [genes[:0]] * result.k
    for code, (best, tests) in rank_markers(result, values, GENES.names(adata)[genes], count).items():
        lists[code] = genes[best[tests["p_adjusted"] <= SIGNIFICANT]]
    return lists, values_record(adata, Source(layer=marker_layer), result.positions, genes)
