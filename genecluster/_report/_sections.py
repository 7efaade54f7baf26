"""The stored results as the sections of the page."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from anndata import AnnData

from .._store.axes import GENES, SAMPLES, Axis
from .._store.biclusters import BICLUSTERS
from .._store.entries import kind_of
from .._store.results import CLUSTERING, Result, read_result
from .._store.steps import read_steps
from .._store.two_way import TWO_WAY
from ..io._writers.tables import Names, chosen_columns, make_table
from ._blocks import UNAVAILABLE, Block, Gallery, Section, Text, explain, members_of, table_of
from ._clustering import ClusteringSection
from ._figures import Studio
from ._findings import associations, findings, for_readers, summary_of

_MOST_STRIPS, _MOST_GROUPS = 4, 10
_TITLES = {BICLUSTERS: "Biclusters", TWO_WAY: "Samples within gene clusters", "k_scores": "Number of clusters"}


@dataclass(eq=False)
class Contents:
    adata: AnnData
    keys: list[str]
    annotate: Names
    symbols: str | None
    studio: Studio

    def __post_init__(self) -> None:
        self.results: dict[str, Result] = {}
        for key in self.keys:
            with suppress(*UNAVAILABLE):  # its own section says why
                self.results[key] = read_result(self.adata, key)
        # The parts of a two-way clustering have no step of their own.
        self.main = [result for key, result in self.results.items() if summary_of(self.adata, key)]
        self.main = self.main or list(self.results.values())

    def sections(self, cautions: Sequence[str]) -> list[Section]:
        sections = [
            Section("Summary", _collect(lambda: self._summary(cautions))),
            Section("Data", _collect(self._data)),
        ]
        for key in self.keys:
            sections.append(Section(self._title(key), _collect(self._blocks, key)))
        return [section for section in sections if section.blocks]

    def _title(self, key: str) -> str:
        if key not in self.results:
            return f"{_TITLES.get(kind_of(self.adata, key), 'Result')}: {key}"
        axis = self.results[key].axis
        is_alone = sum(result.axis == axis for result in self.results.values()) == 1
        return f"{axis.noun.capitalize()} clusters" + ("" if is_alone else f": {key}")

    def _first(self, axis: Axis) -> Result | None:
        return next((result for result in self.main if result.axis == axis), None)

    def _strips(self, axis: Axis, result: Result | None) -> list[str]:
        names, table = chosen_columns(self.adata, axis, self.annotate), axis.table(self.adata)
        if self.annotate is not None:
            return names
        if axis == GENES:
            return []
        found = [name for name in (associations(result).index if result else ()) if name in names]
        limit = min(_MOST_GROUPS, len(table) / 2)
        groups = [name for name in names if 1 < table[name].dropna().astype(str).nunique() <= limit]
        numbers = [name for name in found if table[name].dtype.kind in "iuf"]
        return ([name for name in found if name in groups or name in numbers] or groups)[:_MOST_STRIPS]

    def _summary(self, cautions: Sequence[str]) -> Iterator[Block]:
        for result in self.main:
            prefix = f"{result.key}: " if sum(other.axis == result.axis for other in self.main) > 1 else ""
            yield Text(prefix + " ".join(findings(result)), "lead")
        yield from (Text(caution, "note") for caution in cautions)
        if self.main and self.adata.X is not None and self.adata.n_vars:
            of_genes, of_samples = self._first(GENES), self._first(SAMPLES)
            picture = self.studio.draw(
                "heatmap",
                gene_key=of_genes.key if of_genes else False,
                sample_key=of_samples.key if of_samples else False,
                annotate=self._strips(SAMPLES, of_samples) + self._strips(GENES, of_genes),
                gene_symbols=self.symbols,
            )
            yield Gallery([picture])

    def _data(self) -> Iterator[Block]:
        yield from (Text(for_readers(step.summary)) for step in read_steps(self.adata) if step.key is None)
        if "screen" in self.adata.uns:
            yield Gallery([self.studio.draw("screen")])

    def _blocks(self, key: str) -> Iterator[Block]:
        adata, kind, draw = self.adata, kind_of(self.adata, key), self.studio.draw
        strips = self._strips(SAMPLES, self._first(SAMPLES))
        if kind == CLUSTERING:
            result = self.results.get(key) or read_result(adata, key)
            own = self._strips(result.axis, result)
            of_samples = self._first(SAMPLES)
            along = [of_samples.key] if of_samples and of_samples.k > 1 and self.annotate is None else strips[:1]
            section = ClusteringSection(result, self.studio, self.annotate, self.symbols, own, along)
            for part in section.parts(in_full=result in self.main):
                yield from _collect(part)
            return
        yield Text(summary_of(adata, key))
        if kind == "k_scores":
            yield Gallery([draw("choose_k", key)])
            yield table_of(make_table(adata, key, "k_scores"), {"k": "K"})
        elif kind == "silhouette":
            yield Gallery([draw("silhouette", key)])
        elif kind == TWO_WAY:
            yield Gallery([draw("heatmap", key, annotate=strips, gene_symbols=self.symbols)])
        elif kind == BICLUSTERS and len(table := make_table(adata, key, "clusters")):
            yield table_of(table, {"bicluster": "Bicluster", "n_genes": "Genes", "n_samples": "Samples"})
            yield Gallery([draw("bicluster", key, annotate=strips, gene_symbols=self.symbols)])
            yield members_of(make_table(adata, key, "members", self.annotate), "member", "bicluster", {})


def _collect(make: Callable[..., Iterator[Block]], *arguments: str) -> list[Block]:
    """The blocks as far as they can be made, and then a note on why the rest can't."""
    blocks: list[Block] = []
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The object was sliced")  # the section has its own note
            for block in make(*arguments):
                blocks.append(block)
    except UNAVAILABLE as error:
        blocks.append(Text(f"This part can't be shown. {explain(error)}", "note"))
    return blocks
