"""Each transcript's gene, from the user's table or annotation."""

import re
from collections.abc import Sequence
from typing import Any

from .._files.cells import is_number
from .._files.side_tables import SideTable
from .._messages import first_few
from .features import genes_of_transcripts
from .gene_tables import gene_tables
from .headings import content_of, headed, symbol_heading
from .lookup import count_found, look_up

_KIND = re.compile(r"[-+]|chr\w{1,2}|protein.coding|\w*(pseudogene|_transcript|intron|_decay)|[a-z]+RNA")
_MOST_TRANSCRIPTS = 30  # for a gene, on average. The human annotation has under 10
_GENCODE_GENE = 1
_GENCODE_SYMBOL = 5


def are_kinds(column: Sequence[str]) -> bool:
    """Biotypes, chromosomes or strands, and no names of genes."""
    filled = [cell for cell in column if cell]
    kinds = {cell for cell in set(filled) if _KIND.fullmatch(cell)}
    return len(filled) > _MOST_TRANSCRIPTS * len(set(filled)) or 2 * sum(cell in kinds for cell in filled) > len(filled)


def genes_from(source: Any, names: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The gene of each name, or "" if the table lacks it; and the symbols of the genes."""
    tables = _tables(source, names)
    firsts = [name.split("|")[0] for name in names]
    spellings = [names] if firsts == names else [names, firsts]

    def merit(found: tuple[Sequence[str], SideTable, int]) -> tuple[float, bool]:
        transcripts, table, place = found
        return count_found(transcripts, table.columns[place]), content_of(table.headings[place]) == "transcript"

    places = [(table, place) for table in tables if len(table.columns) > 1 for place in range(len(table.columns))]
    best = max(((transcripts, *place) for transcripts in spellings for place in places), key=merit, default=None)
    if best is None or not merit(best)[0]:
        start = f"starts with {first_few(tables[0].first_row)}" if tables[0].columns else "is empty"
        msg = (
            f"The table needs a column of transcripts, such as {first_few(names[:1])}, and one of genes, but it "
            f"{start}. Use the table of the annotation that the reads were counted against."
        )
        raise ValueError(msg)
    transcripts, table, own = best
    of_genes = _gene_column(table, own)
    ids = table.columns[own]
    genes = table.columns[of_genes]
    named = {name for name, gene in zip(ids, genes, strict=True) if gene}
    # A gene without a name goes by its transcript.
    pairs = [(name, gene or name) for name, gene in zip(ids, genes, strict=True) if gene or name not in named]
    found = look_up(transcripts, pairs)
    if torn := [name for name, options in zip(names, found, strict=True) if len(options) > 1]:
        msg = f"The table gives several genes for {first_few(torn)}. Keep one line for each transcript."
        raise ValueError(msg)
    return [min(options, default="") for options in found], _symbols(table, own, of_genes)


def _tables(source: Any, names: Sequence[str]) -> list[SideTable]:
    if source is None:
        fields = [[*name.split("|"), *[""] * _GENCODE_SYMBOL] for name in names]
        rows = [(row[0], row[_GENCODE_GENE], row[_GENCODE_SYMBOL]) for row in fields if row[_GENCODE_GENE]]
        if not rows:
            msg = f"Names like {first_few(names[:1])} do not tell their genes. Pass a table of transcripts and genes."
            raise ValueError(msg)
        return [SideTable.of_rows(rows, ["transcript_id", "gene_id", "symbol"])]
    return gene_tables(source, "table of transcripts", ("transcript_id", "gene_id"), genes_of_transcripts)


def _after(own: int, table: SideTable) -> list[int]:
    return [*range(own + 1, len(table.columns)), *range(own)]


def _gene_column(table: SideTable, own: int) -> int:
    """By its heading. Or else the next column that is full, and that groups the transcripts if any does."""

    def n_blank(place: int) -> int:
        return table.columns[place].count("")

    for content in ("gene", "symbol"):
        if places := [place for place in headed(content, table.headings) if place != own and any(table.columns[place])]:
            return min(places, key=n_blank)
    unheaded = [place for place in _after(own, table) if content_of(table.headings[place]) in (None, "other")]
    places = [place for place in unheaded if any(table.columns[place]) and not are_kinds(table.columns[place])]
    if not places:
        msg = (
            f"The table has the transcripts, but no column of genes: it starts with {first_few(table.first_row, 6)}. "
            "Head the genes' column 'gene_id'."
        )
        raise ValueError(msg)
    n_transcripts = len(set(table.columns[own]))

    def flaws(place: int) -> tuple[bool, bool]:
        return n_blank(place) > 0.01 * n_transcripts, len(set(table.columns[place])) > 0.9 * n_transcripts

    return min(places, key=flaws)


def _symbols(table: SideTable, own: int, of_genes: int) -> dict[str, str]:
    heading = symbol_heading(table.headings)
    places = [table.headings.index(heading)] if heading else [p for p in _after(own, table) if not table.headings[p]]
    for place in places:
        pairs = {pair for pair in zip(table.columns[of_genes], table.columns[place], strict=True) if all(pair)}
        if place != of_genes and (heading or _are_symbols(pairs)):
            return dict(sorted(pairs, reverse=True))
    return {}


def _are_symbols(pairs: set[tuple[str, str]]) -> bool:
    """Words, one for each gene and nearly one gene for each: not lengths, biotypes or the ids again."""
    genes = {gene for gene, _ in pairs}
    symbols = [symbol for _, symbol in pairs]
    is_paired = len(genes) == len(pairs) and len(set(symbols)) > 0.8 * len(pairs)
    n_words = sum(not is_number(symbol) and not symbol.startswith(f"{gene}.") for gene, symbol in pairs)
    return is_paired and 2 * n_words > len(pairs) and not are_kinds(symbols)
