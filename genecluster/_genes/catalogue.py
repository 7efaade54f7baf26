"""One organism's shipped table of genes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from .organisms import HUMAN, ORGANISMS
from .shipped import shipped_lines
from .symbols import SYMBOL_WITH_ID, renamed_for_spreadsheets

_ACCESSION = re.compile(r"([A-Z]{1,2}\d{5,6})(?:\.\d+|(?:_\w+)?_at)?|(N[MR]_\d+)(?:\.\d+)?")
"""An accession of GenBank (`M27891`, or the probe `M27891_at`) or of RefSeq (`NM_000546.6`), without its version."""
_SERIAL = re.compile(r"[A-Za-z]?\d+")
"""A name like `P1` or `g27`. Many are aliases, but in a table they number the rows."""
_PUNCTUATION = str.maketrans("-_:/() ", ".......")


def _spelling(name: str) -> str:
    """What is left of a symbol after R has made a name of it, or someone has changed its case."""
    return name.upper().translate(_PUNCTUATION)


def _owners(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The symbols that go with each name."""
    owners = defaultdict(list)
    for name, symbol in pairs:
        owners[name].append(symbol)
    return dict(owners)


def _only(symbols: list[str] | None) -> str:
    """The symbol, if there is exactly one, or else ""."""
    return symbols[0] if symbols and len(symbols) == 1 else ""


class Catalogue:
    """The genes of one organism, by each kind of name. An index is built when it is first used."""

    def __init__(self, organism: str) -> None:
        header, *rows = shipped_lines(f"{organism}.tsv.xz")
        headings = header.split("\t")
        cells = "\t".join(rows).split("\t")
        self._columns = {heading: cells[place :: len(headings)] for place, heading in enumerate(headings)}
        self._symbols = self._columns["symbol"]
        self._id_form = re.compile(ORGANISMS[organism].ids)
        self._current = frozenset(self._symbols)
        self._is_human = organism == HUMAN

    def _pairs(self, column: str) -> Iterator[tuple[str, str]]:
        """Each name in the column, with its gene."""
        cells = zip(self._symbols, self._columns.get(column, ()), strict=False)
        return ((name, symbol) for symbol, cell in cells if cell for name in cell.split("|"))

    def _by_symbol(self, column: str) -> dict[str, str]:
        return {symbol: cell for symbol, cell in zip(self._symbols, self._columns[column], strict=True) if cell}

    @cached_property
    def orthologues(self) -> dict[str, str]:
        """The human symbol of each gene that has one."""
        return self._by_symbol("symbol" if self._is_human else "human")

    @cached_property
    def families(self) -> dict[str, str]:
        """The human gene that stands for a gene's family, for each gene with paralogues."""
        if self._is_human:
            return self._by_symbol("family")
        of_humans = catalogue(HUMAN).families
        return {symbol: of_humans.get(human, human) for symbol, human in self.orthologues.items()}

    @cached_property
    def causes(self) -> dict[str, list[str]]:
        """The genes of each plain cause of a cluster, such as the mitochondrial genes."""
        return _owners(self._pairs("cause"))

    @cached_property
    def _ids(self) -> dict[str, str]:
        return dict(self._pairs("ids"))

    @cached_property
    def _entrez(self) -> dict[str, str]:
        return dict(self._pairs("entrez"))

    @cached_property
    def _accessions(self) -> dict[str, list[str]]:
        return _owners(self._pairs("accessions"))

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        return _owners((_spelling(symbol), symbol) for symbol in self._symbols)

    @cached_property
    def _aliases(self) -> dict[str, list[str]]:
        return _owners((_spelling(name), symbol) for name, symbol in self._pairs("aliases"))

    def by_id(self, name: str) -> str:
        """The symbol for a current symbol, an id or an accession, or "". Also for `TP53|7157` and `TP53 (7157)`."""
        if name in self._current:
            return name
        if name.isdecimal():
            return self._entrez.get(name, "")
        if match := self._id_form.search(name):
            return self._ids.get(match[0], "")
        if match := _ACCESSION.fullmatch(name):
            return _only(self._accessions.get(match[1] or match[2]))
        if match := SYMBOL_WITH_ID.fullmatch(name):
            return self.by_id(match[2])
        if "|" in name:
            for part in reversed(name.split("|")):
                if symbol := self.by_id(part):
                    return symbol
        return ""

    def by_spelling(self, name: str) -> str:
        """The symbol for `HLA.A`, `X0610009B22Rik`, `tp53` or `SEPT2`, or ""."""
        if _SERIAL.fullmatch(name):
            return ""
        for form in (name, renamed_for_spreadsheets(name), re.sub(r"^X(?=\d)", "", name)):
            if symbol := _only(self._spellings.get(_spelling(form))):
                return symbol
        return ""

    def by_alias(self, name: str) -> list[str]:
        """The genes that have gone by this name."""
        if _SERIAL.fullmatch(name):
            return []
        return list(dict.fromkeys(self._aliases.get(_spelling(name), ())))


@cache
def catalogue(organism: str) -> Catalogue:
    return Catalogue(organism)
