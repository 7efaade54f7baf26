"""A clustering in words, tables and figures."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from anndata import AnnData

from ..._core.partitions.finished import FinishedPartition
from ..._design.record import design_of
from ..._design.sharing import shareable
from ..._messages import counted, listed
from ..._store.axes import GENES, SAMPLES, Axis
from ..._store.layout import OURS
from ..._store.selection import Selection
from ..annotations import chosen_columns, description_column, flat
from ..blocks import Block, Figure, Listing, Parts, Table, Text
from ..compare import associations
from ..k_scores import k_figure, k_table
from ..kind import UNAVAILABLE, GeneSet, Kind, Tables, View
from ..phrases import (
    criterion_phrase,
    dissimilarity_phrase,
    method_phrase,
    method_title,
    own_options,
    range_phrase,
    settings,
    spelled,
)
from ..silhouette import silhouette_figure
from ..subjects import say_lone_subjects
from .inputs import have_values_changed
from .record import CLUSTERING, Clustering, clusterings_on, read_result
from .tables import cluster_table, member_table
from .writing import clustering_entry

_MOST_PANELS = 24
_MOST_MAPPED = 5000
_MOST_STRIPS = 4
_MOST_GROUPS = 10
_MEMBER_HEADINGS = {"gene": "Gene", "sample": "Sample", "silhouette": "Silhouette", "membership": "Membership"}
_MEMBER_HEADINGS |= {"correlation": "Correlation (kME)", "term": "Term"}


def leading(adata: AnnData, view: View, axis: Axis) -> Clustering | None:
    """The first clustering of this axis among those shown that can be read, and has clusters."""
    for key in (key for key in view.keys if key in clusterings_on(adata, axis)):
        with suppress(*UNAVAILABLE):  # its own section says why
            if (result := read_result(adata, key)).k:
                return result
    return None


def strips(adata: AnnData, view: View, axis: Axis, result: Clustering | None) -> list[str]:
    """The annotations to draw along this axis: those asked for, or a few that go best with the clusters."""
    if view.annotate is not None or axis == GENES:
        return chosen_columns(adata, axis, view.annotate or [])
    design = design_of(adata)
    names = shareable(adata, axis, design.worth_testing())
    few = min(_MOST_GROUPS, adata.n_obs / 2)
    groups = [name for name in names if 1 < design.table[name].nunique() <= few]
    found = [name for name in (associations(result).index if result else ()) if name in names]
    found = [name for name in found if name in groups or design.kinds[name] == "number"]
    return list(dict.fromkeys([*found, *design.conditions]) if found else groups)[:_MOST_STRIPS]


def sample_options(adata: AnnData, view: View) -> dict[str, Any]:
    """For a figure of genes over the samples."""
    return {"annotate": strips(adata, view, SAMPLES, leading(adata, view, SAMPLES)), "gene_symbols": view.symbols}


def heatmap_figure(key: str | None, **options: Any) -> Figure:
    caption = "Genes in rows and samples in columns, each with its like. Each gene is scaled to mean 0 and SD 1."
    return Figure("heatmap", key, "Expression", caption, options, is_main=True)


class ClusteringKind(Kind):
    """Any clustering. A subclass stands for those that its `function` made."""

    name = CLUSTERING
    function = "tl.cluster"
    has_labels = True
    record: ClassVar[type[Clustering]] = Clustering
    measure: ClassVar[str] = "silhouette"
    """The column that says how well each element fits its cluster."""
    table_names: ClassVar[tuple[str, ...]] = ("members", "clusters", "k_scores")
    headings: ClassVar[Mapping[str, str]] = {
        **{"cluster": "Cluster", "size": "Size", "subjects": "Subjects", "hub": "Hub", "medoid": "Medoid"},
        **{"silhouette": "Silhouette", "mean_distance": "Mean distance"},
        **{"bootstrap_share": "Membership", "jaccard": "Jaccard"},
    }
    """The columns of the report's table of clusters."""

    @classmethod
    def is_at(cls, adata: AnnData, key: str) -> bool:
        is_made_by_it = adata.uns[key][OURS]["function"] == cls.function
        return super().is_at(adata, key) and (cls is ClusteringKind or is_made_by_it)

    @classmethod
    def store_partition(
        cls,
        adata: AnnData,
        key: str,
        function: str,
        params: Mapping[str, Any],
        selection: Selection,
        finished: FinishedPartition,
        fields: Mapping[str, Any],
        slots: Mapping[str, Any],
        inputs: Mapping[str, Any] | None = None,
        names: list[str] | None = None,
    ) -> None:
        """`fields` and `slots` are what it stores beyond those of every clustering. `names` replace 0, 1, ..."""
        usual_fields, usual_slots, private = clustering_entry(adata, key, selection, finished, names)
        fields = {**usual_fields, **fields}
        slots = {**usual_slots, **slots}
        where = f"Labels are in .{selection.axis.name}[{key!r}]."
        cls.store(adata, key, params, fields, slots, inputs=inputs, private=private, function=function, where=where)

    @cached_property
    def result(self) -> Clustering:
        return read_result(self.adata, self.key)

    @property
    def is_part(self) -> bool:
        """Whether another result, such as a two-way clustering, speaks for it."""
        return "part_of" in self.fields[OURS]

    def elements(self) -> str:
        """`38 samples`, the unassigned ones too."""
        return counted(int(self.result.sizes.sum()) + self.result.n_unassigned, self.result.axis.noun)

    @property
    def _own_words(self) -> Mapping[str, str]:
        """Those that it is stored with, if a rule that is no longer ours made it."""
        return self.fields[OURS].get("words", {})

    def summary(self) -> str:
        if self._own_words:
            return self._own_words["summary"]
        result = self.result
        fields = self.fields
        text = f"{method_title(result.method)} put {self.elements()} in {counted(result.k, 'cluster')}{self.reason()}."
        if result.n_unassigned:
            text += f" It left {result.n_unassigned:,} of them unassigned."
        error = f" ± {fields['silhouette_se']:.1g}, estimated" if "silhouette_se" in fields else ""
        if result.k > 1:
            text += f" Average silhouette {fields['silhouette']:.3f}{error}: {fields['structure']}."
        return " ".join([text, *say_lone_subjects(result)])

    def reason(self) -> str:
        """The choice of K, as a clause of the log line."""
        if "k_choices" not in self.fields:
            return ""
        name = next(iter(self.fields["k_choices"]))
        ks = self.fields["k_scores"].index
        return f" (K chosen by {name.upper() if name in ('mss', 'bic') else name} from {ks[0]} to {ks[-1]})"

    def findings(self) -> list[str]:
        result = self.result
        if result.k <= 1 and not result.n_unassigned:
            why = ": no division into more stood out" if len(self.params["k_range"] or ()) > 1 else ""
            return [f"The {self.elements()} were left in one cluster{why}."]
        sizes = listed(f"{size:,}" for size in result.sizes)
        rest = f"; {result.n_unassigned:,} belong to none" if result.n_unassigned else ""
        found = [f"The {self.elements()} fall into {self.clusters_phrase()}{f', of {sizes}' if sizes else ''}{rest}."]
        if result.k > 1:
            found.append(f"The average silhouette is {self.fields['silhouette']:.2f}{self.reading()}.")
        return found + say_lone_subjects(result)

    def clusters_phrase(self) -> str:
        return counted(self.result.k, "cluster")

    def reading(self) -> str:
        """Of the silhouette, in the findings."""
        return f" ({self.fields['structure']})"

    def outdated(self) -> str | None:
        if not have_values_changed(self.result):
            return None
        return f"The values have changed since {self.key!r} was computed. Its clusters describe the earlier ones."

    def methods(self) -> str:
        if self._own_words:
            return self._own_words["methods"]
        params = self.params
        fields = self.fields
        method = self.result.method
        options = own_options(method, params)
        text = f"The {self.elements()} were clustered by {method_phrase(method)}, using {dissimilarity_phrase(params)}"
        text += f", with {spelled(options)}" if options else ""
        text += " (Schubert and Rousseeuw 2021)" if options.get("variant") == "faster" else ""
        text += " (Ward 1963)" if options.get("linkage") == "ward" else ""
        if params["search"] == "sampled":
            text += ". Swaps were shortlisted on random subsamples"
        text += f". {self.choice()}"
        if self.result.k > 1:
            verb = "was estimated at" if "silhouette_se" in fields else "was"
            text += f" The average silhouette (Rousseeuw 1987) {verb} {fields['silhouette']:.2f}."
        return text

    def choice(self) -> str:
        """How K came about, for the methods paragraph."""
        params = self.params
        k = self.result.k
        level = self.params["level"]
        if level is not None:
            rule = {
                "first": "the first level of the tree at which splitting stopped lowering",
                "lowest": "the level of the tree with the lowest value of",
            }.get(level)
            where = (
                f"{rule} {criterion_phrase('mss')}"
                if rule
                else f"level {str(level).removeprefix('level_')} of the tree"
            )
            return f"The main clusters (K = {k}) were taken from {where}."
        if params["height"] is not None:
            return f"The tree was cut at a height of {params['height']:g}, which gave K = {k}."
        if isinstance(params["k"], str) and len(params["k_range"] or ()) > 1:
            criterion = criterion_phrase(params["k"]) + settings(params["criterion_kwds"])
            return f"The number of clusters was chosen{range_phrase(params)} by {criterion}, which gave K = {k}."
        return f"The number of clusters was set to K = {k}."

    def tables(self, view: View) -> Tables:
        def members() -> pd.DataFrame:
            annotate = chosen_columns(self.adata, self.result.axis, view.annotate)
            return flat(member_table(self.result, annotate, with_unassigned=True))

        def clusters() -> pd.DataFrame:
            return flat(cluster_table(self.result, self.siblings, view.symbols))

        found: Tables = {"members": members, "clusters": clusters}
        return found | ({"k_scores": lambda: flat(k_table(self.adata, self.key))} if "k_scores" in self.fields else {})

    def gene_sets(self) -> Callable[[], list[GeneSet]] | None:
        def listing() -> list[GeneSet]:
            result = self.result
            medoids = self.result.medoid_names()
            return [
                GeneSet(f"{self.key}_{name}", f"{result.noun} {title} of {result.method}, hub {medoids[code]}", genes)
                for code, (name, title) in enumerate(zip(result.cluster_names, result.titles, strict=True))
                if (genes := result.positions[result.codes == code]).size
            ]

        return listing if self.params["axis"] == "var" else None

    def cluster_facts(self) -> Mapping[str, list[str]]:
        widths = self.fields["clusters"]["silhouette"]
        return {"Silhouette": [f"{width:z.2f}" for width in widths]} if self.result.k > 1 else {}

    def _notes(self) -> dict[str, list[str]]:
        return {heading: notes for kind in self.siblings for heading, notes in kind.cluster_notes().items()}

    def overview(self) -> pd.DataFrame | None:
        result = self.result
        table = cluster_table(self.result, ())
        columns = {"Cluster": result.shown_names, f"{result.axis.noun.capitalize()}s": table["size"].map("{:,}".format)}
        columns |= {"Subjects": table["subjects"].map("{:,}".format)} if "subjects" in table else {}
        columns |= self._notes() | {result.centre_noun.capitalize(): table[result.centre_noun]}
        columns |= {"Silhouette": table["silhouette"].map("{:z.2f}".format)}
        return pd.DataFrame(columns) if result.k > 1 else None

    def element_columns(self, axis: Axis, view: View) -> Mapping[str, Any]:
        result = self.result
        if axis != result.axis or not result.k:
            return {}
        heading = "consensus_cluster" if self.made_by == "tl.consensus" else result.full_noun.replace(" ", "_")
        labels = result.shown(axis.column(self.adata, self.key))
        columns = {heading: pd.Categorical([label or None for label in labels], dict.fromkeys(result.shown_names))}
        if axis == GENES:
            columns[f"{heading}_name"] = self._by_element(result.terms_or_hubs(view.symbols))
        return columns | {f"{heading}_{self.measure}": axis.column(self.adata, f"{self.key}_{self.measure}").to_numpy()}

    def _by_element(self, texts: list[str]) -> Any:
        """From one for each cluster."""
        spread = np.full(len(self.result.axis.table(self.adata)), None)
        spread[self.result.positions] = np.array(texts, dtype=object)[self.result.codes]
        return spread

    def table_of_clusters(self, table: pd.DataFrame, **more: Any) -> Table:
        """What the clusters are comes first, straight after their sizes, and their scores last."""
        table = table[[name for name in self.headings if name in table]].assign(cluster=self.result.shown_names)
        first = [name for name in table if name in ("cluster", "size", "subjects", "description")]
        notes = pd.DataFrame(self._notes() | more, table.index)
        table = pd.concat([table[first], notes, table.drop(columns=first)], axis=1)
        ranks = {heading: numbers for kind in self.siblings for heading, numbers in kind.cluster_ranks().items()}
        return Table(table, {name: self.headings.get(name, name) for name in table}, self.key, ranks)

    def heading(self) -> str:
        return "Gene clusters" if self.params["axis"] == "var" else "Sample clusters"

    def title(self, view: View) -> str:
        """With the key, if another result that is shown has the same heading."""
        from ..registry import kinds_at

        shown = [kind for key in view.keys for kind in kinds_at(self.adata, key) if isinstance(kind, ClusteringKind)]
        has_rival = any(kind.key != self.key and kind.heading() == self.heading() for kind in shown)
        return f"{self.heading()}: {self.key}" if has_rival else self.heading()

    def parts(self, view: View) -> Parts:
        parts: Parts = {"": lambda: self.clusters_part(view)}
        if not self.is_part:
            parts |= {"Figures": lambda: self.figures_part(view), "Choice of K": self.choice_part}
        return parts | {"Members": lambda: self.members_part(view)}

    def note_of_slicing(self) -> Iterator[Block]:
        if not self.result.is_whole:
            yield Text("The object was sliced after this clustering. Sizes and scores are from before that.", "note")

    def clusters_part(self, view: View) -> Iterator[Block]:
        result = self.result
        adata = self.adata
        yield Text(self.summary())
        yield from self.note_of_slicing()
        table = self.tables(view)["clusters"]()
        notes = {}
        if result.axis == GENES:
            medoids = table.pop("medoid")
            if view.symbols is None and (column := description_column(adata)) is not None:
                about = adata.var.loc[~adata.var_names.duplicated(keep=False), column].astype(object)
                notes = {f"Hub's {column}": list(about.reindex(medoids).fillna(""))}
        yield self.table_of_clusters(table, **notes)
        yield Text(
            f"The {result.centre_noun} is the {result.axis.noun} that stands for its cluster, and the mean distance is "
            "that of the members to it."
            " A silhouette above 0.5 marks a compact cluster. Noise in many genes keeps it low, so "
            "expression data seldom reach 0.5, even where clear gaps part the groups.",
            "aside",
        )

    def figures_part(self, view: View) -> Iterator[Block]:
        result = self.result
        key = self.key
        adata = self.adata
        if result.k == 0:
            return
        own = {"annotate": strips(adata, view, result.axis, result)}
        caption = "Every pair, in the order of the clusters. A tight cluster is a dark block."
        yield Figure("dissimilarity", key, "Distances", caption, own, is_main=self.made_by != "tl.consensus")
        if result.k > 1:
            yield silhouette_figure(key)
        if 3 < result.positions.size <= _MOST_MAPPED:
            yield Figure(
                "embedding", key, "Map", "The distances flattened into a plane, which keeps only part of them."
            )
        if result.has_tree:
            yield Figure("dendrogram", key, "Tree", "Each cluster has its colour.", own)
        if result.axis == GENES and result.k <= _MOST_PANELS and adata.X is not None:
            samples = leading(adata, view, SAMPLES)
            along = (
                [samples.key]
                if samples and samples.k > 1 and view.annotate is None
                else strips(adata, view, SAMPLES, samples)[:1]
            )
            options = {"annotate": along, "gene_symbols": view.symbols}
            yield Figure("profiles", key, "Profiles", "Each cluster's expression over the samples.", options)

    def choice_part(self) -> Iterator[Block]:
        fields = self.fields
        k = self.result.k
        if "k_scores" in fields:
            yield k_figure(self.key)
        elif "level_scores" in fields and self.params["level"] is not None:
            yield Text(f"K = {k} comes from level {fields.get('level')} of the tree.")
            yield Table(fields["level_scores"].head(12).reset_index(), {"level": "Level", "k": "K", "mss": "MSS"})
        elif self.params["height"] is not None:
            yield Text(f"K = {k} comes from cutting the tree at a height of {self.params['height']:g}.")
        else:
            yield Text(f"K = {k} was given, not chosen from the data.")

    def members_part(self, view: View) -> Iterator[Block]:
        result = self.result
        axis = self.result.axis
        symbols = [view.symbols] if axis == GENES and view.symbols else []
        annotate = dict.fromkeys(symbols + chosen_columns(self.adata, axis, view.annotate))
        table = flat(member_table(result, annotate)).drop(columns=["medoid", "order"])
        if self.measure != "silhouette":
            table = table.sort_values(["cluster", self.measure], ascending=[True, False], kind="stable")
        first = [axis.noun, *(name for name in symbols if name in table and name != axis.noun)]
        table = table[[*first, *table.columns.drop(first)]]
        table = table.assign(cluster=result.shown(table["cluster"]), neighbor=result.shown(table["neighbor"]))
        headings = {"cluster": result.noun.capitalize(), "neighbor": f"Next {result.noun}", **_MEMBER_HEADINGS}
        headings |= {"is_medoid": result.centre_noun.capitalize(), **dict.fromkeys(symbols, "Symbol")}
        n_left_out = len(axis.table(self.adata)) - len(table)
        yield Listing(table, axis.noun, "cluster", headings, n_left_out, next(iter(symbols), None))
