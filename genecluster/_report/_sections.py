"""The stored results as the sections of the page. Each kind says what its own are made of."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from anndata import AnnData
from matplotlib.colors import to_hex

from .._messages import explain
from .._results import blocks
from .._results.blocks import Figure, Listing, Text
from .._results.data import data_blocks, explorer_blocks
from .._results.kind import UNAVAILABLE, Kind, View
from .._results.registry import findings_at, kinds_at
from ..pl._drawing.binning import evenly_spaced
from ..pl._drawing.colors import colors_of_clusters
from ..pl._explorer.payload import report_payload
from ._blocks import Block, ExplorerData, Gallery, Part, Section, member_list_of, table_of
from ._methods import steps_behind

_MOST_IN_SUMMARY = 12
_MOST_LISTED = 30_000


@dataclass(eq=False)
class Contents:
    adata: AnnData
    view: View
    figures: list[tuple[Figure, Gallery]] = field(default_factory=list)
    """Those that the sections want, each with its place."""

    def sections(self, cautions: Sequence[str]) -> list[Section]:
        steps = steps_behind(self.adata, list(self.view.keys))
        results = [found for key in self.view.keys if (found := kinds_at(self.adata, key))]
        results.sort(key=lambda found: not found[0].opens)
        # A result that is part of another has no step of its own.
        main = [found for found in results if any(step.key == found[0].key for step in steps)] or results
        cards = {found[0].key: self._card(found) for found in main}
        notes = Part("", self._collect(partial(self._cautions, main, cautions)))
        explorer = self._section("Explore", [("", partial(explorer_blocks, self.adata, self.view))], "explorer")
        details = [self._section("Data", [("", partial(data_blocks, self.adata, steps))])]
        for found in results:
            key = found[0].key
            parts = [part for kind in found for part in kind.parts(self.view).items()]
            section = self._section(found[0].title(self.view), parts)
            details.insert(0 if found[0].opens else len(details), section)
            if key in cards and section.parts:
                cards[key] = replace(cards[key], details=section)
        summary = Section("Summary", [part for part in (*cards.values(), notes) if part.blocks], "summary")
        return [section for section in (summary, explorer, *details) if section.parts]

    def _card(self, found: list[Kind]) -> Part:
        card = Part(found[0].title(self.view), self._collect(partial(self._findings, found)))
        with suppress(*UNAVAILABLE):
            return replace(card, is_alarming=any(kind.is_alarming() for kind in found))
        return card

    def _findings(self, found: list[Kind]) -> Iterator[blocks.Block]:
        with suppress(*UNAVAILABLE):  # its own section says why
            if sentences := findings_at(found):
                yield Text(" ".join(sentences), "lead")
                for table in (table for kind in found if (table := kind.overview()) is not None):
                    yield blocks.Table(table.head(_MOST_IN_SUMMARY))
                    if len(table) > _MOST_IN_SUMMARY:
                        yield Text(f"And {len(table) - _MOST_IN_SUMMARY:,} more, in its section.", "aside")
            for kind in found:
                yield from kind.headline(self.view)

    def _cautions(self, main: list[list[Kind]], cautions: Sequence[str]) -> Iterator[blocks.Block]:
        yield from (Text(caution, "note") for caution in cautions)
        for kind in (kind for found in main for kind in found):
            with suppress(*UNAVAILABLE):
                if sentence := kind.outdated():
                    yield Text(sentence, "note")

    def _section(
        self, title: str, parts: Iterable[tuple[str, Callable[[], Iterable[blocks.Block]]]], style: str = "folded"
    ) -> Section:
        made = (Part(heading, self._collect(make)) for heading, make in parts)
        return Section(title, [part for part in made if part.blocks], style)

    def _collect(self, make: Callable[[], Iterable[blocks.Block]]) -> list[Block]:
        """The blocks as far as they can be made, and then a note on why the rest can't."""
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
        if isinstance(block, Figure):
            if not isinstance(gallery := made[-1] if made else None, Gallery):
                made.append(gallery := Gallery([]))
            self.figures.append((block, gallery))
        elif isinstance(block, blocks.ExplorerRequest):
            made.append(ExplorerData(report_payload(self.adata, block.keys, block.strips, self.view)))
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
