"""One organism's shipped table of genes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from .dates import renamed_for_spreadsheets
from .organisms import HUMAN, ORGANISMS
from .shipped import shipped_lines
from .symbols import SYMBOL_WITH_ID

_ACCESSION = re.compile(r"([A-Z]{1,2}\d{5,6})(?:\.\d+|(?:_\w+)?_at)?|(N[MR]_\d+)(?:\.\d+)?")
_SERIAL = re.compile(r"[A-Za-z]?\d+")
"""Such as `P1` or `g27`: many are aliases, but in a table they number the rows."""
_PUNCTUATION = str.maketrans("-_:/() ", ".......")


def _spelling(name: str) -> str:
    """What is left of a symbol after R has made a name of it, or someone has changed its case."""
    return name.upper().translate(_PUNCTUATION)


def _owners(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name, symbol in pairs:
        found[name].append(symbol)
    return dict(found)


def _only(symbols: list[str] | None) -> str:
    return symbols[0] if symbols and len(symbols) == 1 else ""


class Catalogue:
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
        """For each gene with paralogues, a human gene that stands for them all."""
        if self._is_human:
            return self._by_symbol("family")
        of_humans = catalogue(HUMAN).families
        return {symbol: of_humans.get(human, human) for symbol, human in self.orthologues.items()}

    @cached_property
    def causes(self) -> dict[str, list[str]]:
        """The genes of each plain cause, such as the mitochondrion's."""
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
        if found := self._id_form.search(name):
            return self._ids.get(found[0], "")
        if found := _ACCESSION.fullmatch(name):
            return _only(self._accessions.get(found[1] or found[2]))
        if found := SYMBOL_WITH_ID.fullmatch(name):
            return self.by_id(found[2])
        return next(filter(None, map(self.by_id, reversed(name.split("|")))), "") if "|" in name else ""

    def by_spelling(self, name: str) -> str:
        """The symbol for `HLA.A`, `X0610009B22Rik`, `tp53` or `SEPT2`, or ""."""
        if _SERIAL.fullmatch(name):
            return ""
        forms = (name, renamed_for_spreadsheets(name), re.sub(r"^X(?=\d)", "", name))
        return next(filter(None, (_only(self._spellings.get(_spelling(form))) for form in forms)), "")

    def by_alias(self, name: str) -> list[str]:
        """The genes that have gone by this name."""
        return [] if _SERIAL.fullmatch(name) else list(dict.fromkeys(self._aliases.get(_spelling(name), ())))


@cache
def catalogue(organism: str) -> Catalogue:
    return Catalogue(organism)
