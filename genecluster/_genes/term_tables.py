"""Gene sets from the user's file: GMT, GAF, eggNOG's output, or any table of terms and genes."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import chain

from .._files.base import ReadError
from .._files.cells import is_number
from .._files.records import Record, from_all_over
from .._files.side_tables import SideTable, as_text, headed_table
from .._messages import first_few
from .headings import content_of, headed, is_heading
from .identity import identify
from .ontology import GO_ID
from .symbols import without_version

_WEIGHT = re.compile(r",[-+]?[\d.]+([eE][-+]?\d+)?$")
_ISOFORM = re.compile(r"([._-](t|p|i|P|T|mRNA[-.]?)?\d+|-[RP][A-Z])$")
_DESCRIPTION = re.compile(r"(?i)|na|n/a|none|null|-|.*(\s|://).*|GO:\d+")
_NEGATION = re.compile(r"NOT([| ].*)?")
_GAF_HEADINGS = ("", "gene_id", "symbol", "qualifier", "go_id", *[""] * 5, "genes")
_PROBE = 2000


@dataclass
class Terms:
    members: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    names: dict[str, str] = field(default_factory=dict)
    """Where the keys of `members` are ids."""


class KnownGenes:
    """The ids and symbols of the data, by which a file's genes are told from its other cells."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = {spelling for name in names if name for spelling in (name.upper(), without_version(name).upper())}

    def _own(self, name: str) -> str:
        """The name, without the isoform if only its gene is known; or ""."""
        while name.upper() not in self._names:
            if (shorter := _ISOFORM.sub("", name)) == name:
                return ""
            name = shorter
        return name

    def among(self, cell: str) -> list[str]:
        """Those of a cell, which may list several. Without any that is known, all that it lists."""
        if own := self._own(cell):
            return [own]
        names = [name for name in re.split(r"\s*[,;/]\s*", cell) if name]
        if "|" in cell:  # synonyms
            return [own for own in map(self._own, cell.split("|")) if own][:1] or [cell]
        return [self._own(name) or name for name in names]

    def share_of(self, cells: Collection[str]) -> float:
        """Of the distinct cells. The shipped organisms' genes count under any of their ids, for a little less."""
        some = [self.among(cell) for cell in from_all_over(sorted(set(cells) - {""}), _PROBE)]
        if n_known := sum(any(map(self._own, names)) for names in some):
            return n_known / len(some)
        return 0.5 * identify(names[0] for names in some if names).count / max(len(some), 1)


def read_terms(records: list[Record], is_named_gmt: bool, known: KnownGenes) -> Terms:
    body = [record for record in records if record.text.lstrip(b'"')[:1] not in (b"!", b"#")]
    some = [record.trimmed() for record in from_all_over(body, _PROBE)]
    if max(map(len, some), default=0) < 2:
        raise ReadError("it has only one column. Gene sets need a column of terms and one of genes, or the GMT format.")
    if _is_gaf(some[-1]):
        return _from_columns(SideTable.of_rows((record.cells()[:11] for record in body), _GAF_HEADINGS), known)
    if _has_a_set_in_each_column(some, known):
        names, *rows = (record.cells() for record in body)
        return Terms(dict(zip(names, SideTable.of_rows(rows).columns, strict=False)))
    if _has_a_set_in_each_row(some, is_named_gmt, known):
        return _from_rows([record.trimmed() for record in body], known)
    return _from_columns(headed_table(records, is_heading), known)


def _is_gaf(row: list[str]) -> bool:
    return len(row) >= 13 and bool(GO_ID.fullmatch(row[4])) and row[8] in ("P", "F", "C")


def _has_a_set_in_each_column(rows: list[list[str]], known: KnownGenes) -> bool:
    names = rows[0]
    columns = SideTable.of_rows(rows[1:]).columns
    if len(names) != len(columns) or known.share_of(names) or any(map(is_heading, names)):
        return False
    return all(known.share_of(column) > 0.2 for column in columns)


def _has_a_set_in_each_row(rows: list[list[str]], is_named_gmt: bool, known: KnownGenes) -> bool:
    firsts = [row[0] for row in rows]
    if len(set(firsts)) < 0.9 * len(firsts) or sum(map(is_heading, rows[0])) > 1:
        return False
    later = [_WEIGHT.sub("", cell) for row in rows for cell in row[2:]]
    if 2 * sum(bool(GO_ID.search(cell)) for cell in later) > len(later):
        return False
    return bool(later) and (is_named_gmt or known.share_of(later) > known.share_of(firsts))


def _from_rows(rows: list[list[str]], known: KnownGenes) -> Terms:
    """GMT: a name, a description and the genes. Some programs leave out the description, or add weights."""
    rows = [[row[0], *(_WEIGHT.sub("", cell) for cell in row[1:])] for row in rows if len(row) > 1]
    seconds = [row[1] for row in rows]
    later = [cell for row in rows for cell in row[2:]]
    if share := known.share_of(later):
        has_descriptions = known.share_of(seconds) < share / 2
    else:
        described = sum(bool(_DESCRIPTION.fullmatch(row[1])) or row[1] == row[0] or is_number(row[1]) for row in rows)
        has_descriptions = 2 * described >= len(rows) or len(set(seconds)) == 1
    terms = Terms()
    for name, *cells in rows:
        terms.members[name] += [gene for cell in as_text(cells[has_descriptions:]) for gene in _listed(cell, known)]
        if GO_ID.fullmatch(name) and has_descriptions and " " in cells[0]:
            terms.names[name] = cells[0]
    return terms


def _listed(cell: str, known: KnownGenes) -> list[str]:
    return known.among(cell) if "," in cell or ";" in cell else [cell]


def _from_columns(table: SideTable, known: KnownGenes) -> Terms:
    places = range(len(table.columns))
    of_go = [place for place in places if _holds_go_ids(table.columns[place])]
    of_genes = _column_of_genes(table, [place for place in places if place not in of_go], known)
    others = [place for place in places if place != of_genes]
    if of_go:
        cells = map(" ".join, zip(*(table.columns[place] for place in of_go), strict=True))
        of_terms = of_go[0]
        listed = [GO_ID.findall(cell) for cell in cells]
    else:
        of_terms = _column_of_terms(table, others)
        listed = [_terms_in(cell) for cell in table.columns[of_terms]]
    negated = {row for place in others for row, cell in enumerate(table.columns[place]) if _NEGATION.fullmatch(cell)}
    genes = {cell: known.among(cell) for cell in set(table.columns[of_genes])}
    terms = Terms(names=_names_of(of_terms, table, others))
    for row, (cell, own) in enumerate(zip(table.columns[of_genes], listed, strict=True)):
        for term in () if row in negated else own:
            terms.members[term] += genes[cell]
    return terms


def _holds_go_ids(column: list[str]) -> bool:
    some = from_all_over([cell for cell in column if cell], _PROBE)
    return 2 * sum(bool(GO_ID.search(cell)) for cell in some) > len(some)


def _column_of_genes(table: SideTable, places: list[int], known: KnownGenes) -> int:
    """The one that holds most of the data's genes; or else by its heading, or by having most names."""

    def merit(place: int) -> tuple[float, bool, int]:
        distinct = set(table.columns[place]) - {""}
        is_headed = content_of(table.headings[place]) in ("gene", "symbol")
        return known.share_of(distinct) * len(distinct), is_headed, len(distinct)

    if not places:
        raise ReadError("it lists no genes. Gene sets need a column of terms and one of genes.")
    return max(places, key=merit)


def _column_of_terms(table: SideTable, places: list[int]) -> int:
    named = [place for content in ("term", "term_name") for place in headed(content, table.headings)]
    unknown = [place for place in places if content_of(table.headings[place]) not in ("gene", "symbol", "transcript")]
    words = [place for place in unknown if not all(map(is_number, filter(None, table.columns[place])))]
    filled = [place for place in named if place in places and any(table.columns[place])] or words or unknown
    # Several will do if they say the same, as an id and its name do.
    if not filled or (not named and not all(_go_together(table, filled[0], place) for place in filled[1:])):
        names = [heading or start for heading, start in zip(table.headings, table.first_row, strict=True)]
        raise ReadError(f"which column holds the terms? Head it 'term'. It has {first_few(names, 12)}.")
    return filled[0]


def _terms_in(cell: str) -> list[str]:
    """Ids may be listed with commas, which names may hold."""
    separator = r"\s*;\s*" if " " in re.sub(r"[,;]\s+(?=\S*\d)", "", cell) else r"\s*[,;]\s*"
    return [term for term in re.split(separator, cell) if term]


def _go_together(table: SideTable, first: int, second: int) -> bool:
    pairs = {pair for pair in zip(table.columns[first], table.columns[second], strict=True) if all(pair)}
    return bool(pairs) and max(Counter(chain.from_iterable(map(enumerate, pairs))).values()) == 1


def _names_of(of_terms: int, table: SideTable, places: list[int]) -> dict[str, str]:
    """For terms that are ids, from a column that has a name for each."""
    ids = table.columns[of_terms]
    if not all(re.fullmatch(r"\S*\d\S*", term) for term in set(ids) - {""}):
        return {}
    for place in places:
        is_named = content_of(table.headings[place]) == "term_name" or table.headings[place].lower() in ("name", "term")
        has_words = is_named or any(" " in cell for cell in table.columns[place])
        if place != of_terms and has_words and _go_together(table, of_terms, place):
            return dict(zip(ids, table.columns[place], strict=True))
    return {}
