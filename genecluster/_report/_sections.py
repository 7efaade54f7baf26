"""The stored results as the sections of the page. Each kind of result says what its section is made of."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from anndata import AnnData
from matplotlib.colors import to_hex

from .._messages import explain
from .._results import blocks
from .._results.blocks import Figure, Listing, Text
from .._results.data import data_blocks, explorer_blocks
from .._results.findings import Finding, findings_of, results_in, say_outdated
from .._results.kind import Kind, View
from .._results.records.entry import UNAVAILABLE
from ..pl._drawing.binning import evenly_spaced
from ..pl._drawing.colors import colors_of_clusters
from ..pl._explorer.payload import report_payload
from ._blocks import Block, ExplorerData, Gallery, Part, Section, member_list_of, table_of
from ._methods import steps_behind
from ._questions import questions_of

_MOST_SAMPLES = 30_000

MakeBlocks = Callable[[], Iterable[blocks.Block]]


@dataclass(eq=False)
class Contents:
    """Makes the sections, and collects the figures that they want."""

    adata: AnnData
    view: View
    figures: list[tuple[Figure, Gallery]] = field(default_factory=list)
    """The figures to draw, each with its place."""

    def sections(self, cautions: Sequence[str]) -> list[Section]:
        """The summary, the explorer, and the folded sections on the data and on each result."""
        results = results_in(self.adata, self.view)
        findings = findings_of(self.adata, results, self.view)
        cards = {finding.kinds[0].key: self._card(finding) for finding in findings}
        notes = Part("", self._collect(partial(self._cautions, results, cautions)))
        explorer = self._section("Explore", [("", partial(explorer_blocks, self.adata, self.view))], "explorer")

        steps = steps_behind(self.adata, list(self.view.keys))
        details = [self._section("Data", [("", partial(data_blocks, self.adata, steps))])]
        repeating = {finding.kinds[0].key for finding in findings if not finding.text}
        for result in results:
            lead = result[0]
            parts = [part for kind in result for part in kind.parts(self.view).items()]
            if lead.key in repeating:
                parts = [(heading, partial(_without_figures, make)) for heading, make in parts]
            section = self._section(lead.title(self.view), parts)
            details.insert(0 if lead.opens else len(details), section)
            if lead.key in cards and section.parts:
                cards[lead.key] = replace(cards[lead.key], details=section)

        summary = Section("Summary", [part for part in (notes, *cards.values()) if part.blocks or part.line], "summary")
        return [section for section in (summary, explorer, *details) if section.parts]

    def _card(self, finding: Finding) -> Part:
        """A result's part of the summary. One that only repeats another has its line, and no more."""
        shown = self._collect(partial(self._findings, finding)) if finding.text else []
        return Part(finding.title, shown, line=finding.line, is_alarming=finding.is_alarming)

    def _findings(self, finding: Finding) -> Iterator[blocks.Block]:
        yield Text(finding.text, "lead")
        for table, n_more in finding.overviews:
            yield blocks.Table(table)
            if n_more:
                yield Text(f"And {n_more:,} more, in its section.", "aside")
        for kind in finding.kinds:
            yield from kind.headline(self.view)

    def _cautions(self, results: list[list[Kind]], cautions: Sequence[str]) -> Iterator[blocks.Block]:
        """The given cautions, and one for each result that is outdated."""
        return (Text(caution, "note") for caution in chain(cautions, say_outdated(self.adata, results)))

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
            made += _listed(block)
        elif isinstance(block, blocks.Table):
            colors = colors_of_clusters(self.adata, block.colors_of) if block.colors_of else []
            made.append(table_of(block, [to_hex(color) for color in colors]))
        else:
            made.append(block)


def _listed(listing: Listing) -> Iterator[Block]:
    """A listing has all its genes or terms. Only one of very many cells is thinned."""
    n_rows = len(listing.frame)
    if listing.noun == "sample" and n_rows > _MOST_SAMPLES:
        words = f"This lists {_MOST_SAMPLES:,} of the {n_rows:,} samples, evenly spaced."
        yield Text(f"{words} The exported tables have all.", "aside")
        listing = replace(listing, frame=listing.frame.iloc[evenly_spaced(n_rows, _MOST_SAMPLES)])
    yield member_list_of(listing)


def _without_figures(make: MakeBlocks) -> Iterator[blocks.Block]:
    return (block for block in make() if not isinstance(block, Figure))
