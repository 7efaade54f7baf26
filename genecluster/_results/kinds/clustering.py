"""A clustering in words, tables and figures."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import NDArray

from ..._advice import call
from ..._core.partitions.finished import FinishedPartition
from ..._messages import counted, listed
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.calls import say_again
from ..._store.entries import bookkeeping_of
from ..._store.inputs import results_record, say_outdated
from ..._store.selection import Selection
from ..._store.stored import as_declared
from ..annotations import chosen_columns, description_column, flat
from ..blocks import Block, Figure, Parts, Table, Text
from ..figures import k_figure, leading_clustering, silhouette_figure, strip_columns
from ..kind import GeneSet, Kind, Tables, View
from ..phrases import method_title
from ..records.clustering import CLUSTERING, Clustering, ClusteringFields, ClusteringParams
from ..records.problem import have_values_changed
from ..records.reading import read_clustering
from .clustering_entry import clustering_entry
from .clustering_tables import cluster_table, member_listing, member_table
from .clustering_words import say_choice_of_k, say_criterion, say_lone_subjects, say_method, say_silhouette
from .k_scores import k_table

MOST_PANELS = 24
"""The most clusters of genes for which the report draws profiles."""
_FEWEST_MAPPED = 4
_MOST_MAPPED = 5000


class ClusteringKind(Kind):
    """Any clustering. A subclass stands for the clusterings that its `function` made."""

    name = CLUSTERING
    function = "tl.cluster"
    has_labels = True
    measure: ClassVar[str] = "silhouette"
    """The column that says how well each element fits its cluster."""
    table_names: ClassVar[tuple[str, ...]] = ("members", "clusters", "k_scores")
    headings: ClassVar[Mapping[str, str]] = {
        "cluster": "Cluster",
        "size": "Size",
        "subjects": "Subjects",
        "hub": "Hub",
        "medoid": "Medoid",
        "silhouette": "Silhouette",
        "mean_distance": "Mean distance",
        "bootstrap_share": "Membership",
        "jaccard": "Jaccard",
    }
    """The columns of the report's table of clusters."""
    shows_choice: ClassVar[bool] = True
    """Whether the section has parts for the figures and the choice of K. If not, the opening part has the figures."""

    fields: ClusteringFields

    @property
    def params(self) -> ClusteringParams:
        return as_declared(ClusteringParams, super().params)

    @cached_property
    def result(self) -> Clustering:
        return read_clustering(self.adata, self.key)

    @classmethod
    def is_at(cls, adata: AnnData, key: str) -> bool:
        has_our_function = bookkeeping_of(adata, key)["function"] == cls.function
        return super().is_at(adata, key) and (cls is ClusteringKind or has_our_function)

    @classmethod
    def store_partition(
        cls,
        adata: AnnData,
        key: str,
        *,
        function: str | None = None,
        params: Mapping[str, Any],
        selection: Selection,
        finished: FinishedPartition,
        fields: Mapping[str, Any],
        slots: Mapping[str, Any],
        inputs: Mapping[str, Any] | None = None,
        names: list[str] | None = None,
    ) -> None:
        """Store a partition. `fields` and `slots` add to those of every clustering, and `names` replace 0, 1, ..."""
        entry = clustering_entry(adata, key, selection, finished, names)
        cls.store(
            adata,
            key,
            params,
            {**entry.fields, **fields},
            {**entry.slots, **slots},
            inputs={**(inputs or {}), **results_record(adata, selection.params["dissimilarity_key"])},
            private=entry.private,
            function=function,
            where=f"Labels are in .{selection.axis.name}[{key!r}].",
        )

    def outdated(self) -> str | None:
        if cause := self.result.changed_basis():
            return say_outdated(self.adata, self.key, cause)
        if not have_values_changed(self.result):
            return None
        cause = f"The values have changed since {self.key!r} was computed. Its clusters describe the earlier ones."
        return f"{cause} {say_again(self.adata, self.key)}."

    # Words

    @property
    def stored_words(self) -> Mapping[str, str]:
        """The stored `summary`, `methods` or `choice`, if an earlier release made the result by a rule that is gone."""
        if "words" not in self.fields["genecluster"]:
            return {}
        return self.fields["genecluster"]["words"]

    def elements(self) -> str:
        """The number of elements that were looked at, assigned or not, such as `38 samples`."""
        return counted(int(self.result.sizes.sum()) + self.result.n_unassigned, self.result.axis.noun)

    def clusters_phrase(self) -> str:
        """The number of clusters, such as `3 clusters`."""
        return counted(self.result.k, "cluster")

    def summary(self) -> str:
        if self.stored_words:
            return self.stored_words["summary"]
        result = self.result

        clusters = counted(result.k, "cluster")
        sentences = [f"{method_title(result.method)} put {self.elements()} in {clusters}{say_criterion(self.fields)}."]
        if result.n_unassigned:
            sentences.append(f"It left {result.n_unassigned:,} of them unassigned.")
        if result.k > 1:
            sentences.append(f"Average silhouette {say_silhouette(self.fields)}.")
        return " ".join(sentences + say_lone_subjects(result))

    def findings(self) -> list[str]:
        result = self.result
        if result.k <= 1 and not result.n_unassigned:
            was_chosen = len(self.params["k_range"] or ()) > 1
            why = ": no division into more stood out" if was_chosen else ""
            return [f"The {self.elements()} were left in one cluster{why}."]

        text = f"The {self.elements()} fall into {self.clusters_phrase()}"
        if result.k:
            text += ", of " + listed(f"{size:,}" for size in result.sizes)
        if result.n_unassigned:
            text += f"; {result.n_unassigned:,} belong to none"
        sentences = [f"{text}."]
        if result.k > 1:
            sentences.append(f"The average silhouette is {self.fields['silhouette']:.2f} ({self.fields['structure']}).")
        return sentences + say_lone_subjects(result)

    def gist(self) -> str:
        if self.result.k <= 1:
            return self.findings()[0]
        outcome = f"The {self.elements()} fall into {self.clusters_phrase()}{self._say_grade()}."
        return " ".join([outcome, *say_lone_subjects(self.result)])

    def _say_grade(self) -> str:
        """A clause on how good the clusters are. Some methods grade the evidence, and the others the silhouette."""
        grade = self.result.follow_up("evidence")
        if grade is None:
            return f" ({self.fields['structure']})"
        return ", but there is no evidence for them" if grade == "none" else f", with {grade} evidence"

    def calls(self) -> list[str]:
        result = self.result
        if not result.k:
            return []
        if result.axis == SAMPLES:
            figures = ["pl.dissimilarity", *(["pl.embedding"] if result.positions.size >= _FEWEST_MAPPED else [])]
        else:
            figures = [] if self.adata.X is None else ["pl.profiles", "pl.heatmap"]
        first = {"cluster": result.shown_names[0]} if result.axis == GENES else {}
        members = call("get.members", self.key, **first)
        return [*(call(figure, self.key) for figure in figures), members]

    def methods(self) -> str:
        if self.stored_words:
            return self.stored_words["methods"]
        text = f"The {self.elements()} were clustered by {say_method(self.result)}. {self.choice()}"
        if self.result.k > 1:
            verb = "was estimated at" if "silhouette_se" in self.fields else "was"
            text += f" The average silhouette (Rousseeuw 1987) {verb} {self.fields['silhouette']:.2f}."
        return text

    def choice(self) -> str:
        """How K came about, for the methods paragraph."""
        return say_choice_of_k(self.result)

    # Tables

    def tables(self, view: View) -> Tables:
        def members() -> pd.DataFrame:
            annotate = chosen_columns(self.adata, self.result.axis, view.annotate)
            return flat(member_table(self.result, annotate, with_unassigned=True))

        tables: Tables = {"members": members, "clusters": lambda: self.clusters(view)}
        if "k_scores" in self.fields:
            tables["k_scores"] = lambda: flat(k_table(self.adata, self.key))
        return tables

    def clusters(self, view: View) -> pd.DataFrame:
        """The table of clusters, with what the follow-ups add."""
        return flat(cluster_table(self.result, self.siblings, view.symbols))

    def gene_sets(self) -> Callable[[], list[GeneSet]] | None:
        return self._gene_sets if self.params["axis"] == GENES.name else None

    def _gene_sets(self) -> list[GeneSet]:
        result = self.result
        medoids = result.medoid_names()
        sets = []
        for code, (name, title) in enumerate(zip(result.cluster_names, result.titles, strict=True)):
            genes = result.positions[result.codes == code]
            if genes.size:
                description = f"{result.noun} {title} of {result.method}, hub {medoids[code]}"
                sets.append(GeneSet(f"{self.key}_{name}", description, genes))
        return sets

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        result = self.result
        if axis != result.axis or not result.k:
            return {}

        heading = self.column_heading()
        labels = [label or None for label in result.shown(axis.column(self.adata, self.key))]
        columns = {heading: pd.Categorical(labels, categories=dict.fromkeys(result.shown_names))}
        if axis == GENES:
            columns[f"{heading}_name"] = self.by_element(result.terms_or_hubs(view.symbols))
        columns[f"{heading}_{self.measure}"] = axis.column(self.adata, f"{self.key}_{self.measure}").to_numpy()
        return columns

    def column_heading(self) -> str:
        """The heading of its labels, in the table of all samples or all genes."""
        return self.result.full_noun.replace(" ", "_")

    def by_element(self, texts: list[str]) -> NDArray[np.object_]:
        """Spread a text for each cluster over the whole axis."""
        spread = np.full(len(self.result.axis.table(self.adata)), None)
        spread[self.result.positions] = np.array(texts, dtype=object)[self.result.codes]
        return spread

    def cluster_facts(self) -> Mapping[str, list[str]]:
        if self.result.k <= 1:
            return {}
        return {"Silhouette": [f"{width:z.2f}" for width in self.fields["clusters"]["silhouette"]]}

    def all_notes(self) -> dict[str, list[str]]:
        """The `cluster_notes` of the clustering and of all its follow-ups, by heading."""
        return {heading: notes for kind in self.siblings for heading, notes in kind.cluster_notes().items()}

    def overview(self) -> pd.DataFrame | None:
        result = self.result
        if result.k <= 1:
            return None

        table = cluster_table(result, follow_ups=())
        size_heading = f"{result.axis.noun.capitalize()}s"
        columns = {"Cluster": result.shown_names, size_heading: table["size"].map("{:,}".format)}
        if "subjects" in table:
            columns["Subjects"] = table["subjects"].map("{:,}".format)
        columns |= self.all_notes()
        columns[result.centre_noun.capitalize()] = table[result.centre_noun]
        columns["Silhouette"] = table["silhouette"].map("{:z.2f}".format)
        return pd.DataFrame(columns)

    # The report

    def heading(self) -> str:
        """The heading of the section, without the key."""
        return "Gene clusters" if self.params["axis"] == GENES.name else "Sample clusters"

    def title(self, view: View) -> str:
        """The heading, with the key if another clustering that is shown has the same."""
        heading = self.heading()
        others = [kind for key in view.keys if key != self.key for kind in self.kinds_at(key)]
        has_rival = any(isinstance(kind, ClusteringKind) and kind.heading() == heading for kind in others)
        return f"{heading}: {self.key}" if has_rival else heading

    def parts(self, view: View) -> Parts:
        parts: Parts = {"": lambda: self.clusters_part(view)}
        is_part_of_another = "part_of" in self.fields["genecluster"]
        if self.shows_choice and not is_part_of_another:
            parts["Figures"] = lambda: self.figures_part(view)
            parts["Choice of K"] = self.choice_part
        if self.shows_choice or self.result.k:
            parts["Members"] = lambda: self.members_part(view)
        return parts

    def clusters_part(self, view: View) -> Iterator[Block]:
        """The opening part of the section: the summary and the table of clusters."""
        result = self.result
        adata = self.adata
        yield Text(self.summary())
        yield from self.note_of_slicing()

        table = self.clusters(view)
        notes = {}
        if result.axis == GENES:
            medoids = table.pop("medoid")
            if view.symbols is None and (column := description_column(adata)) is not None:
                has_unique_name = ~adata.var_names.duplicated(keep=False)
                descriptions = adata.var.loc[has_unique_name, column].astype(object)
                notes[f"Hub's {column}"] = list(descriptions.reindex(medoids).fillna(""))
        yield self.table_of_clusters(table, **notes)
        yield Text(
            f"The {result.centre_noun} is the {result.axis.noun} that stands for its cluster, and the mean distance is "
            "that of the members to it. A silhouette above 0.5 marks a compact cluster. Noise in many genes keeps it "
            "low, so expression data seldom reach 0.5, even where clear gaps part the groups.",
            "aside",
        )

    def note_of_slicing(self) -> Iterator[Block]:
        if not self.result.is_whole:
            yield Text("The object was sliced after this clustering. Sizes and scores are from before that.", "note")

    def table_of_clusters(self, table: pd.DataFrame, **more_notes: list[str]) -> Table:
        """The report's table of clusters: first their names and sizes, then the notes, and last the scores."""
        table = table[[name for name in self.headings if name in table]].assign(cluster=self.result.shown_names)
        first = [name for name in table if name in ("cluster", "size", "subjects", "description")]
        notes = pd.DataFrame(self.all_notes() | more_notes, table.index)
        table = pd.concat([table[first], notes, table.drop(columns=first)], axis=1)

        headings = {name: self.headings.get(name, name) for name in table}
        ranks = {heading: numbers for kind in self.siblings for heading, numbers in kind.cluster_ranks().items()}
        return Table(table, headings, colors_of=self.key, ranks=ranks)

    def figures_part(self, view: View) -> Iterator[Block]:
        result = self.result
        if result.k == 0:
            return

        options = {"annotate": strip_columns(self.adata, view, result.axis, result)}
        caption = "Every pair, in the order of the clusters. A tight cluster is a dark block."
        yield Figure("dissimilarity", self.key, "Distances", caption, options, is_main=True)
        if result.k > 1:
            yield silhouette_figure(self.key)
        if _FEWEST_MAPPED <= result.positions.size <= _MOST_MAPPED:
            caption = "The distances flattened into a plane, which keeps only part of them."
            yield Figure("embedding", self.key, "Map", caption)
        if result.has_tree:
            yield Figure("dendrogram", self.key, "Tree", "Each cluster has its colour.", options)
        has_gene_profiles = result.axis == GENES and self.adata.X is not None
        if has_gene_profiles and result.k <= MOST_PANELS:
            yield self._profiles_figure(view)

    def _profiles_figure(self, view: View) -> Figure:
        """The profiles of the gene clusters, over the sample clusters or else over the first annotation."""
        samples = leading_clustering(self.adata, view, SAMPLES)
        if samples and samples.k > 1 and view.annotate is None:
            along = [samples.key]
        else:
            along = strip_columns(self.adata, view, SAMPLES, samples)[:1]
        options = {"annotate": along, "gene_symbols": view.symbols}
        return Figure("profiles", self.key, "Profiles", "Each cluster's expression over the samples.", options)

    def choice_part(self) -> Iterator[Block]:
        """The part of the section that says how K came about."""
        fields = self.fields
        params = self.params
        k = self.result.k
        if "k_scores" in fields:
            yield k_figure(self.key)
        elif "level_scores" in fields and params["level"] is not None:
            yield Text(f"K = {k} comes from level {fields['level']} of the tree.")
            scores = fields["level_scores"].reset_index()
            yield Table(scores, {"level": "Level", "k": "K", "mss": "MSS"})
        elif params["height"] is not None:
            yield Text(f"K = {k} comes from cutting the tree at a height of {params['height']:g}.")
        else:
            yield Text(f"K = {k} was given, not chosen from the data.")

    def members_part(self, view: View) -> Iterator[Block]:
        yield member_listing(self.result, view, self.measure)
