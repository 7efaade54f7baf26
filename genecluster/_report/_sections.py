"""The stored results as the sections of the page. Each kind of result says what its section is made of."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from anndata import AnnData
from matplotlib.colors import to_hex

from .._messages import explain
from .._results import blocks
from .._results.blocks import Figure, Listing, Text
from .._results.data import data_blocks, explorer_blocks
from .._results.kind import Kind, View
from .._results.records.entry import UNAVAILABLE
from .._results.registry import findings_at, kinds_at
from ..pl._drawing.binning import evenly_spaced
from ..pl._drawing.colors import colors_of_clusters
from ..pl._explorer.payload import report_payload
from ._blocks import Block, ExplorerData, Gallery, Part, Section, member_list_of, table_of
from ._methods import steps_behind
from ._questions import questions_of

_MOST_LISTED = 30_000

MakeBlocks = Callable[[], Iterable[blocks.Block]]
Result = list[Kind]
"""What is stored under one key: the result itself, and then its follow-ups, such as a comparison."""


@dataclass(eq=False)
class Contents:
    """Makes the sections, and collects the figures that they want."""

    adata: AnnData
    view: View
    figures: list[tuple[Figure, Gallery]] = field(default_factory=list)
    """The figures to draw, each with its place."""

    def sections(self, cautions: Sequence[str]) -> list[Section]:
        """The summary, the explorer, and the folded sections on the data and on each result."""
        steps = steps_behind(self.adata, list(self.view.keys))
        results = list(filter(None, (kinds_at(self.adata, key) for key in self.view.keys)))
        results.sort(key=lambda result: not result[0].opens)
        # A result that is part of another has no step of its own.
        with_a_step = {step.key for step in steps}
        main = [result for result in results if result[0].key in with_a_step] or results

        repeats = {result[0].key: self._say_repeats(result[0]) for result in results}
        cards = {result[0].key: self._card(result, repeats[result[0].key]) for result in main}
        notes = Part("", self._collect(partial(self._cautions, main, cautions)))
        explorer = self._section("Explore", [("", partial(explorer_blocks, self.adata, self.view))], "explorer")

        details = [self._section("Data", [("", partial(data_blocks, self.adata, steps))])]
        for result in results:
            lead = result[0]
            parts = [part for kind in result for part in kind.parts(self.view).items()]
            if repeats[lead.key]:
                parts = [(heading, partial(_without_figures, make)) for heading, make in parts]
            section = self._section(lead.title(self.view), parts)
            if lead.opens:
                details.insert(0, section)
            else:
                details.append(section)
            if lead.key in cards and section.parts:
                cards[lead.key] = replace(cards[lead.key], details=section)

        summary = Section("Summary", [part for part in (*cards.values(), notes) if part.blocks], "summary")
        return [section for section in (summary, explorer, *details) if section.parts]

    def _card(self, result: Result, repeats: str) -> Part:
        """A result's part of the summary: its findings, or the line that says what it only `repeats`."""
        shown: list[Block] = [Text(repeats, "lead")] if repeats else self._collect(partial(self._findings, result))
        card = Part(result[0].title(self.view), shown)
        with suppress(*UNAVAILABLE):
            return replace(card, is_alarming=any(kind.is_alarming() for kind in result))
        return card

    def _say_repeats(self, kind: Kind) -> str:
        with suppress(*UNAVAILABLE):
            return kind.say_repeats(self.view)
        return ""

    def _findings(self, result: Result) -> Iterator[blocks.Block]:
        with suppress(*UNAVAILABLE):  # its own section says why
            if sentences := findings_at(result):
                yield Text(" ".join(sentences), "lead")
                for kind in result:
                    yield from _overview(kind)
            for kind in result:
                yield from kind.headline(self.view)

    def _cautions(self, results: list[Result], cautions: Sequence[str]) -> Iterator[blocks.Block]:
        """The given cautions, and one for each result that is outdated."""
        for caution in cautions:
            yield Text(caution, "note")
        for kind in chain.from_iterable(results):
            with suppress(*UNAVAILABLE):
                if sentence := kind.outdated():
                    yield Text(sentence, "note")

    def _section(self, title: str, parts: Iterable[tuple[str, MakeBlocks]], style: str = "folded") -> Section:
        made = (Part(heading, self._collect(make)) for heading, make in parts)
        return Section(title, [part for part in made if part.blocks], style)

    def _collect(self, make: MakeBlocks) -> list[Block]:
        """Collect the blocks that `make` yields. If it fails midway, a note on the reason ends the list."""
        made: list[Block] = []
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # the summary says what is outdated
                for block in make():
                    self._add(made, block)
        except UNAVAILABLE as error:
            made.append(Text(f"This part can't be shown. {explain(error)}", "note"))
        return made

    def _add(self, made: list[Block], block: blocks.Block) -> None:
        """Add a result's block to the page's blocks in `made`. Consecutive figures share a gallery."""
        if isinstance(block, Figure):
            gallery = made[-1] if made else None
            if not isinstance(gallery, Gallery):
                gallery = Gallery([])
                made.append(gallery)
            self.figures.append((block, gallery))
        elif isinstance(block, blocks.ExplorerRequest):
            made.append(ExplorerData(report_payload(self.adata, block.keys, block.strips, self.view)))
        elif isinstance(block, blocks.Questions):
            made += questions_of(block)
        elif isinstance(block, Listing):
            if len(block.frame) > _MOST_LISTED:
                words = f"This lists {_MOST_LISTED:,} of the {len(block.frame):,} {block.noun}s, evenly spaced."
                made.append(Text(f"{words} The exported tables have all.", "aside"))
            made.append(member_list_of(block, evenly_spaced(len(block.frame), _MOST_LISTED)))
        elif isinstance(block, blocks.Table):
            colors = colors_of_clusters(self.adata, block.colors_of) if block.colors_of else []
            made.append(table_of(block, [to_hex(color) for color in colors]))
        else:
            made.append(block)


def _without_figures(make: MakeBlocks) -> Iterator[blocks.Block]:
    return (block for block in make() if not isinstance(block, Figure))


def _overview(kind: Kind) -> Iterator[blocks.Block]:
    """The first rows of a kind's table for the summary, if it has one."""
    table = kind.overview()
    if table is None:
        return
    yield blocks.Table(table.head(kind.most_in_overview))
    if len(table) > kind.most_in_overview:
        yield Text(f"And {len(table) - kind.most_in_overview:,} more, in its section.", "aside")
