"""Each id's symbol, and each transcript's gene, from the user's GTF or GFF3 file, GEO platform or other table."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from .._files.cells import is_number
from .._files.records import padded
from .._files.side_tables import Page, SideTable, TableSource, headed_table, opened, table_in_memory
from .._messages import first_few
from .gtf import genes_of_transcripts, is_genome_annotation, symbols_of_features
from .headings import columns_headed, content_of, is_heading, symbol_heading
from .identity import identify
from .symbols import first_symbols, without_version

_KIND = re.compile(r"[-+]|chr\w{1,2}|protein.coding|\w*(pseudogene|_transcript|intron|_decay)|[a-z]+RNA")
"""A strand, a chromosome or a biotype, such as `+`, `chrX`, `protein_coding` or `lncRNA`."""
_MOST_TRANSCRIPTS = 30
"""The most transcripts that a gene has on average. The human annotation has under 10."""
_WEIGHT_OF_OTHER_VERSION = 0.99
_NEARLY_ALL = 0.9
_MOST_BLANK = 0.01
"""The share of the transcripts that a full column of genes may leave blank."""
_LEAST_DISTINCT_SYMBOLS = 0.8

# The fields of GENCODE's names, such as `ENST…|ENSG…|OTTHUMG…|OTTHUMT…|TP53-201|TP53|`.
_GENCODE_GENE = 1
_GENCODE_SYMBOL = 5


def symbols_from(source: TableSource, ids: Sequence[str], organism: str) -> list[str]:
    """The symbol of each id, or "". The table's column of ids is the one that holds most of them."""
    tables = _load_tables(source, "gene table", ("id", "symbol"), symbols_of_features)
    tables = [table for table in tables if any(map(any, table.columns))]
    if not tables:
        msg = "The gene table is empty."
        raise ValueError(msg)

    def merit(column: tuple[SideTable, int]) -> tuple[float, bool]:
        table, place = column
        return _count_found(ids, table.columns[place]), content_of(table.headings[place]) != "symbol"

    table, id_place = max(_all_columns(tables), key=merit)
    table_ids = table.columns[id_place]
    if not _count_found(ids, table_ids):
        msg = (
            f"No gene is in the gene table. The genes have ids like {first_few(ids[:2])}, and the table's columns "
            f"start with {first_few(table.first_row[:6], 6)}. Check that it is for the same platform and organism."
        )
        raise ValueError(msg)

    # An id without a symbol is listed too, so that it does not take the symbol of another isoform.
    symbol_of: dict[str, str] = {}
    for name, symbol in zip(table_ids, _symbols_in(table, id_place, organism), strict=True):
        if not symbol_of.get(name):
            symbol_of[name] = symbol
    return [min(symbols, default="") for symbols in _look_up(ids, symbol_of.items())]


def _symbols_in(table: SideTable, id_place: int, organism: str) -> list[str]:
    """Return a symbol for each row of the table.

    The symbols come from the column that is headed so, or else from a column of known genes, or else from the only
    column that could hold them.
    """
    heading = symbol_heading(table.headings)
    if heading is not None:
        return first_symbols(table.columns[table.headings.index(heading)])

    others = {place: first_symbols(column) for place, column in enumerate(table.columns) if place != id_place}
    identified = [identify(column, organism) for column in others.values()]
    best = max(identified, key=lambda genes: genes.count, default=None)
    if best is not None and best.count:

        def n_agreeing(column: list[str]) -> int:
            return sum(map(str.__eq__, column, best.symbols))

        as_written = max(others.values(), key=n_agreeing)
        return as_written if 2 * n_agreeing(as_written) > best.count else best.symbols

    ids = table.columns[id_place]
    possible = [column for place, column in others.items() if _may_hold_symbols(table.headings[place], column, ids)]
    if len(possible) == 1:
        return possible[0]
    names = first_few(table.column_names, 12)
    msg = f"Which column of the gene table holds the symbols? Name it 'symbol'. It has {names}."
    raise ValueError(msg)


def _may_hold_symbols(heading: str, column: list[str], ids: list[str]) -> bool:
    is_headed_as_ids = content_of(heading) == "transcript" or "id" in heading.lower().replace("_", " ").split()
    if is_headed_as_ids or _are_kinds(column):
        return False
    return _count_found(ids, column) <= _NEARLY_ALL * len(ids)


def genes_from(source: TableSource | None, names: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The gene of each transcript, or "" if the table lacks it; and the symbols of the genes.

    Without a table, the names must tell their genes, as GENCODE's do.
    """
    if source is None:
        tables = [_table_from_gencode_names(names)]
    else:
        tables = _load_tables(source, "table of transcripts", ("transcript_id", "gene_id"), genes_of_transcripts)
    transcripts, table, transcript_place = _find_transcripts(tables, names)
    gene_place = _gene_column(table, transcript_place)

    rows = list(zip(table.columns[transcript_place], table.columns[gene_place], strict=True))
    with_a_gene = {transcript for transcript, gene in rows if gene}
    # A gene without a name goes by its transcript.
    pairs = [(transcript, gene or transcript) for transcript, gene in rows if gene or transcript not in with_a_gene]
    candidates = _look_up(transcripts, pairs)
    ambiguous = [name for name, genes in zip(names, candidates, strict=True) if len(genes) > 1]
    if ambiguous:
        msg = f"The table gives several genes for {first_few(ambiguous)}. Keep one line for each transcript."
        raise ValueError(msg)
    return [min(genes, default="") for genes in candidates], _symbols_of_genes(table, transcript_place, gene_place)


def _table_from_gencode_names(names: Sequence[str]) -> SideTable:
    rows = []
    for name in names:
        fields = padded(name.split("|"), _GENCODE_SYMBOL + 1)
        if fields[_GENCODE_GENE]:
            rows.append((fields[0], fields[_GENCODE_GENE], fields[_GENCODE_SYMBOL]))
    if not rows:
        msg = f"Names like {first_few(names[:1])} do not tell their genes. Pass a table of transcripts and genes."
        raise ValueError(msg)
    return SideTable.of_rows(rows, ["transcript_id", "gene_id", "symbol"])


def _find_transcripts(tables: list[SideTable], names: Sequence[str]) -> tuple[Sequence[str], SideTable, int]:
    """The names as the tables spell them, and the table and the column that hold most of them."""
    first_fields = [name.split("|")[0] for name in names]
    spellings = [names] if first_fields == names else [names, first_fields]

    def merit(candidate: tuple[Sequence[str], tuple[SideTable, int]]) -> tuple[float, bool]:
        transcripts, (table, place) = candidate
        return _count_found(transcripts, table.columns[place]), content_of(table.headings[place]) == "transcript"

    columns = _all_columns(table for table in tables if len(table.columns) > 1)
    best = max(product(spellings, columns), key=merit, default=None)
    if best is None or not merit(best)[0]:
        start = f"starts with {first_few(tables[0].first_row)}" if tables[0].columns else "is empty"
        msg = (
            f"The table needs a column of transcripts, such as {first_few(names[:1])}, and one of genes, but it "
            f"{start}. Use the table of the annotation that the reads were counted against."
        )
        raise ValueError(msg)
    transcripts, (table, place) = best
    return transcripts, table, place


def _gene_column(table: SideTable, transcript_place: int) -> int:
    """Find the column of genes, by its heading if possible.

    Otherwise take the next column after the transcripts, preferring one without gaps that groups the transcripts.
    """

    def n_blank(place: int) -> int:
        return table.columns[place].count("")

    filled = [place for place in _places_after(transcript_place, table) if any(table.columns[place])]
    for content in ("gene", "symbol"):
        headed = [place for place in columns_headed(content, table.headings) if place in filled]
        if headed:
            return min(headed, key=n_blank)

    unheaded = [place for place in filled if content_of(table.headings[place]) in (None, "other")]
    possible = [place for place in unheaded if not _are_kinds(table.columns[place])]
    if not possible:
        msg = (
            f"The table has the transcripts, but no column of genes: it starts with {first_few(table.first_row, 6)}. "
            "Head the genes' column 'gene_id'."
        )
        raise ValueError(msg)
    n_transcripts = len(set(table.columns[transcript_place]))

    def flaws(place: int) -> tuple[bool, bool]:
        has_gaps = n_blank(place) > _MOST_BLANK * n_transcripts
        groups_nothing = len(set(table.columns[place])) > _NEARLY_ALL * n_transcripts
        return has_gaps, groups_nothing

    return min(possible, key=flaws)


def _symbols_of_genes(table: SideTable, transcript_place: int, gene_place: int) -> dict[str, str]:
    """Return each gene's symbol, from the column headed so, or else the next unheaded column of symbols."""
    heading = symbol_heading(table.headings)
    if heading:
        places = [table.headings.index(heading)]
    else:
        places = [place for place in _places_after(transcript_place, table) if not table.headings[place]]
    for place in places:
        pairs = table.filled_pairs(gene_place, place)
        if place != gene_place and (heading or _are_symbols(pairs)):
            return dict(sorted(pairs, reverse=True))  # a gene keeps the first of its symbols
    return {}


def _are_symbols(pairs: set[tuple[str, str]]) -> bool:
    """Whether the second cells of these pairs are the symbols of the genes in the first.

    Each gene must have one word, and nearly each word one gene. Lengths, biotypes and versions of the ids don't count.
    """
    genes = {gene for gene, _ in pairs}
    symbols = [symbol for _, symbol in pairs]
    is_paired = len(genes) == len(pairs) and len(set(symbols)) > _LEAST_DISTINCT_SYMBOLS * len(pairs)
    n_words = sum(not is_number(symbol) and not symbol.startswith(f"{gene}.") for gene, symbol in pairs)
    return is_paired and 2 * n_words > len(pairs) and not _are_kinds(symbols)


def _are_kinds(column: Sequence[str]) -> bool:
    """Whether the cells are biotypes, chromosomes or strands, rather than names of genes."""
    filled = [cell for cell in column if cell]
    distinct = set(filled)
    if len(filled) > _MOST_TRANSCRIPTS * len(distinct):
        return True
    kinds = set(filter(_KIND.fullmatch, distinct))
    return 2 * sum(cell in kinds for cell in filled) > len(filled)


def _load_tables(
    source: TableSource, what: str, mapping_headings: tuple[str, str], read_gtf: Callable[[bytes], SideTable]
) -> list[SideTable]:
    """The source's table, or one for each worksheet."""
    if not isinstance(source, str | os.PathLike):
        return [table_in_memory(source, mapping_headings)]

    def read(page: Page) -> SideTable:
        if is_genome_annotation(page.text):
            return read_gtf(page.text)
        return headed_table(page.records(), is_heading)

    with opened(source, what) as pages:
        return [read(page) for page in pages]


def _all_columns(tables: Iterable[SideTable]) -> list[tuple[SideTable, int]]:
    return [(table, place) for table in tables for place in range(len(table.columns))]


def _places_after(place: int, table: SideTable) -> list[int]:
    """The other columns, from the next one round to the one before."""
    return [*range(place + 1, len(table.columns)), *range(place)]


def _look_up(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[set[str]]:
    """The values that the pairs give each name. Other versions of an id count only if they agree."""
    exact: dict[str, set[str]] = defaultdict(set)
    for key, value in pairs:
        exact[key].add(value)
    unversioned: dict[str, set[str]] = defaultdict(set)
    if not exact.keys() >= set(names):
        for key, values in exact.items():
            unversioned[without_version(key)] |= values

    def by_other_versions(name: str) -> set[str]:
        values = unversioned[without_version(name)]
        return values if len(values) == 1 else set()

    return [exact.get(name) or by_other_versions(name) for name in names]


def _count_found(names: Sequence[str], column: Sequence[str]) -> float:
    """Count the names that the column holds. A name that matches only without its version counts a little less."""
    exact = set(column) - {""}
    rest = [name for name in names if name not in exact]
    if not rest:
        return len(names)
    unversioned = set(map(without_version, exact))
    n_other_versions = sum(without_version(name) in unversioned for name in rest)
    return len(names) - len(rest) + _WEIGHT_OF_OTHER_VERSION * n_other_versions
