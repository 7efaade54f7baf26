"""Gene sets from the user's file: GMT, GAF, eggNOG's output, or any table of terms and genes."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache

from .._files.cells import is_number
from .._files.opening import ReadError
from .._files.records import Record, from_all_over, padded
from .._files.side_tables import SideTable, as_text, headed_table
from .._messages import first_few
from .headings import columns_headed, content_of, is_heading
from .identity import identify
from .ontology import GO_ID
from .symbols import split_at_semicolons, without_version

_WEIGHT = re.compile(r",[-+]?[\d.]+([eE][-+]?\d+)?$")  # the `,1.0` of `TP53,1.0`
_ISOFORM = re.compile(r"([._-](t|p|i|P|T|mRNA[-.]?)?\d+|-[RP][A-Z])$")  # `.1`, `_i2`, `-mRNA-1` or `-RA`
_DESCRIPTION = re.compile(r"(?i)|na|n/a|none|null|-|.*(\s|://).*|GO:\d+")  # a blank, words, an address or a GO id
_NEGATION = re.compile(r"NOT([| ].*)?")  # GO's qualifier, as in `NOT|enables`

_GAF_FEWEST_FIELDS = 13
_GAF_ID, _GAF_SYMBOL, _GAF_QUALIFIER, _GAF_TERM, _GAF_ASPECT, _GAF_SYNONYMS = 1, 2, 3, 4, 8, 10

_PROBED = 2000
"""The number of rows or cells from which the layout is guessed."""
_WEIGHT_OF_SHIPPED_GENE = 0.5
_LEAST_KNOWN_IN_A_SET = 0.2
_LEAST_DISTINCT_SET_NAMES = 0.9


@dataclass
class Terms:
    """The gene sets of a file."""

    members: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    names: dict[str, str] = field(default_factory=dict)
    """The names of the terms, where the keys of `members` are ids."""


class KnownGenes:
    """The ids and symbols of the data, by which a file's genes are told from its other cells."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: set[str] = set()
        for name in filter(None, names):
            self._names.update((name.upper(), without_version(name).upper()))

    def form_of(self, name: str) -> str:
        """The name, without the isoform if only its gene is known; or ""."""
        while name.upper() not in self._names:
            shorter = _ISOFORM.sub("", name)
            if shorter == name:
                return ""
            name = shorter
        return name

    def among(self, cell: str) -> list[str]:
        """The genes that a cell lists, each in its known form if it has one."""
        if known := self.form_of(cell):
            return [known]
        if "|" in cell:  # synonyms
            known_synonyms = filter(None, map(self.form_of, cell.split("|")))
            return [next(known_synonyms, cell)]
        names = filter(None, (name.strip() for part in re.split("[,/]", cell) for name in split_at_semicolons(part)))
        return [self.form_of(name) or name for name in names]

    def share_of(self, cells: Collection[str]) -> float:
        """The share of the distinct cells that hold a known gene.

        If no cell does, the genes of the shipped organisms count instead, under any of their ids, at a lower weight.
        """
        probe = [self.among(cell) for cell in from_all_over(sorted(set(cells) - {""}), _PROBED)]
        n_known = sum(any(map(self.form_of, names)) for names in probe)
        if n_known:
            return n_known / len(probe)
        n_shipped = identify(names[0] for names in probe if names).count
        return _WEIGHT_OF_SHIPPED_GENE * n_shipped / max(len(probe), 1)


def read_terms(records: list[Record], is_named_gmt: bool, known: KnownGenes) -> Terms:
    """The file's gene sets, in whichever layout it has."""
    body = [record for record in records if not record.text.lstrip(b'"').startswith((b"!", b"#"))]
    probe = [record.trimmed() for record in from_all_over(body, _PROBED)]
    if max(map(len, probe), default=0) < 2:
        raise ReadError("it has only one column. Gene sets need a column of terms and one of genes, or the GMT format.")

    if _is_gaf(probe[-1]):
        return _from_gaf([padded(record.cells(), _GAF_FEWEST_FIELDS) for record in body], known)
    if _has_a_set_in_each_column(probe, known):
        names, *rows = (record.cells() for record in body)
        return Terms(dict(zip(names, SideTable.of_rows(rows).columns, strict=False)))
    if _has_a_set_in_each_row(probe, is_named_gmt, known):
        return _from_rows([record.trimmed() for record in body], known)
    return _from_columns(headed_table(records, is_heading), known)


def _is_gaf(row: list[str]) -> bool:
    if len(row) < _GAF_FEWEST_FIELDS:
        return False
    return bool(GO_ID.fullmatch(row[_GAF_TERM])) and row[_GAF_ASPECT] in ("P", "F", "C")


def _from_gaf(rows: list[list[str]], known: KnownGenes) -> Terms:
    """A row's gene goes by its symbol or id. A synonym stands in only if it is not another row's own name."""
    own_names = {row[place].upper() for row in rows for place in (_GAF_SYMBOL, _GAF_ID)}

    @cache
    def gene_of(symbol: str, gene_id: str, synonyms: str) -> str:
        unclaimed = [name for name in synonyms.split("|") if name.upper() not in own_names]
        return next(filter(None, map(known.form_of, [symbol, gene_id, *unclaimed])), symbol)

    terms = Terms()
    for row in rows:
        if GO_ID.fullmatch(row[_GAF_TERM]) and not _NEGATION.fullmatch(row[_GAF_QUALIFIER]):
            terms.members[row[_GAF_TERM]].append(gene_of(row[_GAF_SYMBOL], row[_GAF_ID], row[_GAF_SYNONYMS]))
    return terms


def _has_a_set_in_each_column(rows: list[list[str]], known: KnownGenes) -> bool:
    """Whether the first row names the sets, and every column below it lists known genes."""
    names = rows[0]
    columns = SideTable.of_rows(rows[1:]).columns
    if len(names) != len(columns) or known.share_of(names) or any(map(is_heading, names)):
        return False
    return all(known.share_of(column) > _LEAST_KNOWN_IN_A_SET for column in columns)


def _has_a_set_in_each_row(rows: list[list[str]], is_named_gmt: bool, known: KnownGenes) -> bool:
    """Whether each row has a distinct name followed by genes, as in GMT."""
    names = [row[0] for row in rows]
    has_header = sum(map(is_heading, rows[0])) > 1
    if has_header or len(set(names)) < _LEAST_DISTINCT_SET_NAMES * len(names):
        return False
    members = [_WEIGHT.sub("", cell) for row in rows for cell in row[2:]]
    if not members or _are_mostly_go_ids(members):
        return False
    return is_named_gmt or known.share_of(members) > known.share_of(names)


def _are_mostly_go_ids(cells: list[str]) -> bool:
    return 2 * sum(bool(GO_ID.search(cell)) for cell in cells) > len(cells)


def _from_rows(rows: list[list[str]], known: KnownGenes) -> Terms:
    """Read GMT: a name, a description and the genes. Some programs leave out the description, or add weights."""
    rows = [[row[0], *(_WEIGHT.sub("", cell) for cell in row[1:])] for row in rows if len(row) > 1]
    has_descriptions = _has_descriptions(rows, known)
    terms = Terms()
    for name, *cells in rows:
        description = cells.pop(0) if has_descriptions else ""
        members = terms.members[name]
        for cell in as_text(cells):
            if "," in cell or ";" in cell:
                members.extend(known.among(cell))
            else:
                members.append(cell)
        if GO_ID.fullmatch(name) and " " in description:
            terms.names[name] = description
    return terms


def _has_descriptions(rows: list[list[str]], known: KnownGenes) -> bool:
    """Whether the second cell of each row describes the set, and is not its first gene."""
    second_cells = [row[1] for row in rows]
    share_among_members = known.share_of([cell for row in rows for cell in row[2:]])
    if share_among_members:
        return known.share_of(second_cells) < share_among_members / 2

    def is_described(name: str, cell: str) -> bool:
        return bool(_DESCRIPTION.fullmatch(cell)) or cell == name or is_number(cell)

    n_described = sum(is_described(row[0], row[1]) for row in rows)
    return 2 * n_described >= len(rows) or len(set(second_cells)) == 1


def _from_columns(table: SideTable, known: KnownGenes) -> Terms:
    """Read a table with a column of genes, and a column of terms or several of GO ids. A cell may list several."""
    places = range(len(table.columns))
    go_places = [place for place in places if _holds_go_ids(table.columns[place])]
    gene_place = _column_of_genes(table, [place for place in places if place not in go_places], known)
    others = [place for place in places if place != gene_place]
    if go_places:
        term_place = go_places[0]
        go_rows = zip(*(table.columns[place] for place in go_places), strict=True)
        terms_by_row = [GO_ID.findall(" ".join(cells)) for cells in go_rows]
    else:
        term_place = _column_of_terms(table, others)
        terms_by_row = [_terms_in(cell) for cell in table.columns[term_place]]

    negated_rows: set[int] = set()
    for place in others:
        negated_rows.update(row for row, cell in enumerate(table.columns[place]) if _NEGATION.fullmatch(cell))
    genes_in = {cell: known.among(cell) for cell in set(table.columns[gene_place])}
    terms = Terms(names=_names_of_terms(table, term_place, others))
    for row, cell in enumerate(table.columns[gene_place]):
        if row not in negated_rows:
            for term in terms_by_row[row]:
                terms.members[term] += genes_in[cell]
    return terms


def _holds_go_ids(column: list[str]) -> bool:
    return _are_mostly_go_ids(from_all_over([cell for cell in column if cell], _PROBED))


def _column_of_genes(table: SideTable, places: list[int], known: KnownGenes) -> int:
    """The column that holds most of the data's genes; or else the one headed so, or the one with most names."""

    def merit(place: int) -> tuple[float, bool, int]:
        distinct = set(table.columns[place]) - {""}
        is_headed = content_of(table.headings[place]) in ("gene", "symbol")
        return known.share_of(distinct) * len(distinct), is_headed, len(distinct)

    if not places:
        raise ReadError("it lists no genes. Gene sets need a column of terms and one of genes.")
    return max(places, key=merit)


def _column_of_terms(table: SideTable, places: list[int]) -> int:
    """Find the column headed as terms, or else the first column of words that is not headed as genes."""
    headed = [*columns_headed("term", table.headings), *columns_headed("term_name", table.headings)]
    filled = [place for place in headed if place in places and any(table.columns[place])]
    unknown = [place for place in places if content_of(table.headings[place]) not in ("gene", "symbol", "transcript")]
    of_words = [place for place in unknown if not all(map(is_number, filter(None, table.columns[place])))]
    candidates = filled or of_words or unknown
    # Several unheaded candidates will do if they pair off, as ids and their names do.
    if candidates and (headed or all(_go_together(table, candidates[0], place) for place in candidates[1:])):
        return candidates[0]
    raise ReadError(f"which column holds the terms? Head it 'term'. It has {first_few(table.column_names, 12)}.")


def _terms_in(cell: str) -> list[str]:
    """The terms that a cell lists. Commas part ids, but not names, which may hold them."""
    holds_names = " " in re.sub(r"[,;]\s+(?=\S*\d)", "", cell)
    separator = r"\s*;\s*" if holds_names else r"\s*[,;]\s*"
    return [term for term in re.split(separator, cell) if term]


def _go_together(table: SideTable, first: int, second: int) -> bool:
    """Whether the cells of two columns pair off one to one."""
    pairs = table.filled_pairs(first, second)
    n_left = len({left for left, _ in pairs})
    n_right = len({right for _, right in pairs})
    return 0 < len(pairs) == n_left == n_right


def _names_of_terms(table: SideTable, term_place: int, places: list[int]) -> dict[str, str]:
    """The name of each term, if the terms are ids and one of these columns has a name for each."""
    ids = table.columns[term_place]
    if not all(re.fullmatch(r"\S*\d\S*", term) for term in set(ids) - {""}):
        return {}
    for place in places:
        heading = table.headings[place]
        is_headed = content_of(heading) == "term_name" or heading.lower() in ("name", "term")
        has_names = is_headed or any(" " in cell for cell in table.columns[place])
        if place != term_place and has_names and _go_together(table, term_place, place):
            return dict(zip(ids, table.columns[place], strict=True))
    return {}
