"""A table about genes or transcripts, from wherever the user has it."""

from collections.abc import Callable
from typing import Any

from .._files.pages import Page
from .._files.side_tables import SideTable, headed_table, is_path, opened, table_in_memory
from .features import is_genome_annotation
from .headings import is_heading


def gene_tables(
    source: Any, what: str, mapped: tuple[str, str], of_annotation: Callable[[bytes], SideTable]
) -> list[SideTable]:
    """One for each worksheet. `mapped` heads a dict's keys and values, and `of_annotation` reads GTF and GFF3."""
    if not is_path(source):
        return [table_in_memory(source, mapped)]

    def read(page: Page) -> SideTable:
        return of_annotation(page.text) if is_genome_annotation(page.text) else headed_table(page.records(), is_heading)

    with opened(source, what) as pages:
        return list(map(read, pages))
