"""The section of one clustering."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.colors import to_hex

from .._core.validation.stability import DISSOLVED, STABLE
from .._store.axes import GENES
from .._store.bootstrap import bootstrap_of
from .._store.compare import comparison_of, most_significant_first
from .._store.results import Result
from ..io._writers.tables import Names, clusters, description_column, make_table, members
from ..io._writers.text import as_text
from ..pl._colors import cluster_colors
from ._blocks import Block, Gallery, Text, members_of, table_of
from ._figures import Studio
from ._findings import adjusted_p, associations, make_up, summary_of

_MOST_PANELS, _MOST_MAPPED = 24, 5000
_CLUSTER_HEADINGS = {
    "cluster": "Cluster",
    "size": "Size",
    "medoid": "Medoid",
    "silhouette": "Silhouette",
    "mean_distance": "Mean distance",
    "bootstrap_share": "Membership",
    "jaccard": "Jaccard",
}
_MEMBER_HEADINGS = {
    "gene": "Gene",
    "sample": "Sample",
    "cluster": "Cluster",
    "is_medoid": "Medoid",
    "silhouette": "Silhouette",
    "neighbor": "Next cluster",
    "membership": "Membership",
}
_TEST_HEADINGS = {
    "against": "Annotation",
    "n": "With a value",
    "ari": "ARI",
    "effect": "Effect",
    "p_adjusted": "Adjusted p",
    "test": "Test",
}


@dataclass(frozen=True, eq=False)
class ClusteringSection:
    result: Result
    studio: Studio
    annotate: Names
    symbols: str | None
    strips: list[str]
    """The annotations to draw along its own axis."""
    sample_order: list[str]
    """The column, if any, by which the profiles of genes order the samples."""

    def parts(self, *, in_full: bool) -> list[Callable[[], Iterator[Block]]]:
        figures = [self._figures, self._choice] if in_full else []
        return [self._clusters, *figures, self._stability, self._comparison, self._markers, self._members]

    def _gene_notes(self) -> pd.Series | None:
        """What says most about each gene, for one that is named in a table."""
        adata = self.result.adata
        column = self.symbols or description_column(adata)
        return None if column is None else adata.var.loc[~adata.var_names.duplicated(keep=False), column].astype(object)

    def _clusters(self) -> Iterator[Block]:
        result = self.result
        if summary := summary_of(result.adata, result.key):
            yield Text(summary)
        if not result.is_whole:
            yield Text("The object was sliced after this clustering. Sizes and scores are from before that.", "note")
        table = clusters(result.adata, result.key)
        table = table[[name for name in _CLUSTER_HEADINGS if name in table]]
        headings = dict(_CLUSTER_HEADINGS)
        if result.axis == GENES and (notes := self._gene_notes()) is not None:
            table = table.assign(about=[as_text(note) for note in notes.reindex(table["medoid"])])
            headings["about"] = f"Medoid's {notes.name}"
        if (groups := make_up(result)) is not None:
            table, headings["groups"] = table.assign(groups=groups[1]), groups[0]
        yield table_of(table, headings, [to_hex(color) for color in cluster_colors(result)])
        yield Text(
            f"The medoid is the {result.axis.noun} that stands for its cluster, and the mean distance is that of the "
            "members to it. A silhouette above 0.5 marks a well separated cluster, and one below 0.25 a loose one. "
            "Expression data seldom reach 0.5, even where the groups are real.",
            "aside",
        )

    def _figures(self) -> Iterator[Block]:
        result, key, draw = self.result, self.result.key, self.studio.draw
        pictures = [draw("dissimilarity", key, annotate=self.strips)]
        if result.k > 1:
            pictures.append(draw("silhouette", key))
        if 3 < result.positions.size <= _MOST_MAPPED:
            pictures.append(draw("embedding", key))
        if "linkage" in result.info:
            pictures.append(draw("dendrogram", key, annotate=self.strips))
        if result.axis == GENES and result.k <= _MOST_PANELS and result.adata.X is not None:
            pictures.append(draw("profiles", key, annotate=self.sample_order, gene_symbols=self.symbols))
        yield Gallery(pictures)

    def _choice(self) -> Iterator[Block]:
        result = self.result
        yield Text("Choice of K", "heading")
        if "k_scores" in result.info:
            if result.method == "cluster":
                yield Text(
                    "Distinctness is 1 or more if every two clusters stand further apart than the halves of one "
                    "cloud would. Genes that shade into each other are divided by the scatter explained instead.",
                    "aside",
                )
            yield Gallery([self.studio.draw("choose_k", result.key)])
        elif "level_scores" in result.info and result.params.get("level") is not None:
            yield Text(f"K = {result.k} comes from level {result.info.get('level')} of the tree.")
            yield table_of(
                result.info["level_scores"].head(12).reset_index(), {"level": "Level", "k": "K", "mss": "MSS"}
            )
        elif result.params.get("height") is not None:
            yield Text(f"K = {result.k} comes from cutting the tree at a height of {result.params['height']:g}.")
        else:
            yield Text(f"K = {result.k} was given, not chosen from the data.")

    def _stability(self) -> Iterator[Block]:
        if (resampled := bootstrap_of(self.result)) is None:
            return
        yield Text("Stability", "heading")
        yield Text(resampled.summary.replace(f" of {self.result.key!r}", ""))
        words = "In the table of clusters, membership is the share of resamples in which a member stayed."
        if "jaccard" in resampled.clusters:
            words += (
                " Jaccard is the cluster's overlap with its best match when the resample is clustered anew: from "
                f"{STABLE} it is stable, and at {DISSOLVED} or less it has dissolved."
            )
        yield Text(words, "aside")
        yield Gallery([self.studio.draw("bootstrap", self.result.key)])
        if resampled.alphas is not None:
            yield table_of(resampled.alphas.reset_index())

    def _comparison(self) -> Iterator[Block]:
        if (comparison := comparison_of(self.result)) is None:
            return
        if comparison.outdated:
            yield Text(comparison.outdated, "note")
        if len(comparison.tests):
            yield Text("Comparison with annotations", "heading")
            tests = most_significant_first(comparison.tests).reset_index()
            tests["p_adjusted"] = [adjusted_p(row) for _, row in tests.iterrows()]
            yield table_of(tests[list(_TEST_HEADINGS)], _TEST_HEADINGS)
            yield Text(
                "ARI, the adjusted Rand index, is 1 if the clusters are an annotation's groups and near 0 by chance. "
                "The effect (Cramér's V for groups) also reaches 1 if the groups only subdivide the clusters. Clusters "
                "that go with a batch or a date may be technical, not biological.",
                "aside",
            )
            shown = list(associations(self.result).index[:6]) or list(tests["against"][:3])
            yield Gallery([self.studio.draw("compare", self.result.key, against=shown)])

    def _markers(self) -> Iterator[Block]:
        comparison = comparison_of(self.result)
        if comparison is None or comparison.markers is None:
            return
        yield Text("Marker genes", "heading")
        yield Text(
            "The genes that are highest in each cluster against the rest. The same values made the clusters, so t only "
            "ranks them.",
            "aside",
        )
        table = make_table(self.result.adata, self.result.key, "markers").drop(columns=["p_value", "p_adjusted"])
        table = table[["gene", *table.columns.drop("gene")]]
        yield members_of(table, "marker", "cluster", {"gene": "Gene", "cluster": "Cluster", "difference": "Difference"})

    def _members(self) -> Iterator[Block]:
        result = self.result
        yield Text("Members", "heading")
        table = members(result.adata, result.key, self.annotate).drop(columns=["medoid", "order"])
        if result.axis == GENES and self.symbols is not None:
            if self.symbols not in table:
                table[self.symbols] = members(result.adata, result.key, [self.symbols]).iloc[:, -1]
            table = table[["gene", self.symbols, *table.columns.drop(["gene", self.symbols])]]
        yield members_of(table, result.axis.noun, "cluster", _MEMBER_HEADINGS, len(result.axis.table(result.adata)))
