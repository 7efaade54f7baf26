"""`tl.enrich`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.meaning import naming
from .._core.meaning.enrichment import SIGNIFICANT, Hit, Tables, over_represented
from .._core.preprocess.columns import moments
from .._core.runtime.arrays import Flags, Floats, Indices, members_of
from .._genes.collections import CELL_TYPES, PLAIN_CAUSES, default_collections
from .._genes.gene_sets import GeneSets, load_gene_sets, sources_in
from .._genes.ontology import ontology
from .._genes.organisms import ORGANISMS
from .._messages import check_choice, check_integer, counted, listed
from .._results.clustering.column import read_result_or_column
from .._results.clustering.record import Clustering, clusterings_on, read_groups
from .._results.enrichment import COLUMNS, Enrichment, readable
from .._results.markers import marker_values, rank_markers
from .._results.symbols import stated_organism
from .._store.axes import GENES, Mask
from .._store.inputs import values_record
from .._store.matrix import check_anndata, read_matrix
from .._store.source import Source
from ._eigengenes import labels_record
from ._modules import expressed_by_default
from ._set_matching import Background, OurGenes, match

SetSource: TypeAlias = str | PathLike[str] | Mapping[str, Collection[str]]


def enrich(
    adata: AnnData,
    key: str | None = None,
    gene_sets: SetSource | Sequence[SetSource] | None = None,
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
    groups = read_groups(adata, of_genes[0] if key is None and len(of_genes) == 1 else key)
    term_sizes = _check_sizes(term_sizes)
    ours = OurGenes(adata, gene_symbols, stated_organism(adata) if organism == "auto" else organism)
    sources = sources_in(gene_sets) or default_collections(ours.known.organism)
    collections = [load_gene_sets(source, [*ours.ids, *ours.given], ours.known.organism) for source in sources]

    genes, expression = _expressed(adata, mask_var, layer)
    inputs = labels_record(groups)
    if groups.axis == GENES:
        lists = [groups.positions[members] for members in members_of(groups.codes, groups.k)][: groups.k]
    else:
        lists, record = _markers(read_result_or_column(adata, groups.key), genes, n_markers, layer)
        inputs |= record
    backgrounds = match(ours, genes, collections, are_defaults=gene_sets is None)
    tests = _tests(collections, backgrounds, lists, term_sizes, ours)

    hits = over_represented([test.tables for test in tests])
    rows = [tests[hit.collection].row(hit, groups.cluster_names[hit.cluster], ours.labels) for hit in hits]
    names = _names(hits, tests, lists, ours.families, expression)
    fields: dict[str, Any] = {
        "axis": groups.axis.name,
        "clusters": np.array(groups.cluster_names, dtype=object),
        "names": np.array(names, dtype=object),
        "titles": np.array([readable(name) for name in names], dtype=object),
        "terms": pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS),
        "collections": pd.DataFrame([test.facts() for test in tests]).astype({"title": object, "shipped_as": object}),
        "background": "expressed",
        "organism": ours.known.organism,
        "is_sure": ours.known.is_sure,
        "by_orthologues": any(test.background.by_orthologues for test in tests),
    }
    shown = [source if isinstance(source, str | PathLike) else "<gene_sets>" for source in sources_in(gene_sets)]
    params: dict[str, Any] = {
        "key": groups.key,
        "gene_sets": shown[0] if len(shown) == 1 else list(map(str, shown)) or None,
    }
    params |= {"organism": organism, "gene_symbols": gene_symbols, "layer": layer, "term_sizes": term_sizes}
    params |= {
        "n_markers": n_markers,
        "mask_var": mask_var if mask_var is None or isinstance(mask_var, str) else "<array>",
    }
    Enrichment.store(adata, groups.key, params, fields, inputs=inputs, where="See `gcl.get.enrichment`.")


@dataclass(frozen=True, eq=False)
class _Test:
    """Of one collection."""

    sets: GeneSets
    background: Background
    tested: Indices
    """Among the sets' terms."""
    tables: Tables

    def term(self, hit: Hit) -> str:
        return self.sets.terms[self.tested[hit.term]]

    def are_vague(self) -> Flags:
        """Such as "tissue development". A small background lets them be tested, but they say nothing."""
        most = 2 * self.sets.sizes[1] if self.sets.sizes else np.inf
        return np.diff(self.sets.members.indptr)[self.tested] > most

    def row(self, hit: Hit, cluster: str, labels: Any) -> dict[str, Any]:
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
        facts = {"title": self.sets.title, "shipped_as": self.sets.shipped_as}
        return facts | {"n_terms": self.tested.size, "n_background": self.background.first_genes.size}


def _tests(
    collections: list[GeneSets],
    backgrounds: list[Background],
    lists: list[Indices],
    term_sizes: tuple[int, int] | None,
    ours: OurGenes,
) -> list[_Test]:
    """Of the collections that have a term to test."""
    tests = []
    for sets, background in zip(collections, backgrounds, strict=True):
        fewest, most = term_sizes or sets.sizes or (1, len(ours.ids))
        sizes = np.diff(background.terms.indptr)
        tested = np.flatnonzero((sizes >= fewest) & (sizes <= most))
        if sets.shipped_as and (lacks := ORGANISMS[ours.known.organism].lacks):
            tested = tested[[ontology().lineage(sets.ids[term]).isdisjoint(lacks) for term in tested]]
        if tested.size:
            tests.append(_Test(sets, background, tested, Tables(background.matrix_of(lists), background.terms[tested])))
    if not tests:
        msg = (
            f"No term of {listed(sets.title for sets in collections)} has {fewest:,} to {most:,} of the "
            f"{counted(backgrounds[0].first_genes.size, 'gene')} of the background. Pass other `term_sizes`."
        )
        raise ValueError(msg)
    return tests


def _names(
    hits: list[Hit], tests: list[_Test], lists: list[Indices], families: Indices, expression: Floats
) -> list[str]:
    """For each cluster, the term that describes it, or ""."""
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
    best = [naming.naming_hit(own, genes.size, collections) for own, genes in zip(by_cluster, lists, strict=True)]
    return [tests[hit.collection].term(hit) if hit else "" for hit in best]


def _check_sizes(term_sizes: Any) -> tuple[int, int] | None:
    if term_sizes is None:
        return None
    if np.shape(term_sizes) != (2,):
        msg = f"`term_sizes` must be the fewest and the most genes, such as (5, 500), not {term_sizes!r}."
        raise ValueError(msg)
    return check_integer("term_sizes", term_sizes[0]), check_integer("term_sizes", term_sizes[1], term_sizes[0])


def _expressed(adata: AnnData, mask_var: Mask, layer: str | None) -> tuple[Indices, Floats]:
    """The genes that are expressed, and the mean of every gene."""
    mask, is_expressed = expressed_by_default(adata, mask_var)
    if adata.X is None and layer is None:
        return np.flatnonzero(is_expressed), np.zeros(adata.n_vars)
    found = moments(read_matrix(adata, layer))
    if mask is None and (found.variance > 0).any():
        is_expressed = found.variance > 0
    return np.flatnonzero(is_expressed), np.nan_to_num(found.mean)


def _markers(result: Clustering, genes: Indices, count: int, layer: str | None) -> tuple[list[Indices], dict[str, Any]]:
    """Each cluster's markers, and a record of the values."""
    adata = result.adata
    used = result.params["layer"] if layer is None else layer
    if np.unique(result.codes).size < 2:
        msg = f"{result.key!r} has only one group of samples, so it has no markers. Name another, or cluster the genes."
        raise ValueError(msg)
    values = marker_values(result, genes, used, is_chosen=layer is not None)
    lists = [genes[:0]] * result.k
    for code, (best, tests) in rank_markers(result, values, GENES.names(adata)[genes], count).items():
        lists[code] = genes[best[tests["p_adjusted"] <= SIGNIFICANT]]
    return lists, values_record(adata, Source(layer=used), result.positions, genes)
