"""Symbols for the ids of human and mouse genes, from the shipped tables."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from .shipped import shipped_lines
from .symbols import SYMBOL_WITH_ID

ORGANISMS = ("human", "mouse")
SOURCES = {"human": "org.Hs.eg.db 3.16", "mouse": "babelgene 22.9"}

_ENSEMBL = re.compile(r"ENS(?:MUS)?G\d{11}")
_ACCESSION = re.compile(r"([A-Z]{1,2}\d{5,6})(?:\.\d+|(?:_\w+)?_at)?|(N[MR]_\d+)(?:\.\d+)?")
_SERIAL = re.compile(r"[A-Za-z]?\d+")
"""Such as `P1` or `g27`: many are aliases, but in a table they number the rows."""
_LEAST_SHARE = 1 / 3
"""Of the names, to tell an organism by them. Yeast and flies share some symbols with us."""
_MOST_ROWS = 70_000


def _index(symbols: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    """Each id in the cells, with the first gene that has it."""
    pairs = zip(reversed(symbols), reversed(cells), strict=True)
    return {name: symbol for symbol, cell in pairs if cell for name in cell.split("|")}


def _unambiguous(symbols: Sequence[str], cells: Sequence[str]) -> dict[str, str]:
    last = _index(symbols[::-1], cells[::-1])
    return {name: symbol for name, symbol in _index(symbols, cells).items() if last[name] == symbol}


class Catalogue:
    def __init__(self, organism: str) -> None:
        header, *rows = (line.split("\t") for line in shipped_lines(f"{organism}.tsv.xz"))
        self._columns = dict(zip(header, zip(*rows, strict=True), strict=True))
        self._symbols = self._columns["symbol"]
        self._ids = _index(self._symbols, self._columns["entrez"]) | _index(self._symbols, self._columns["ensembl"])
        self._ids |= {symbol: symbol for symbol in self._symbols}

    @cached_property
    def orthologues(self) -> dict[str, str]:
        """The human symbol of each gene that has one."""
        pairs = zip(self._symbols, self._columns.get("human", self._symbols), strict=True)
        return {symbol: human for symbol, human in pairs if human}

    @cached_property
    def _accessions(self) -> dict[str, str]:
        return _unambiguous(self._symbols, self._columns["accessions"]) if "accessions" in self._columns else {}

    @cached_property
    def _aliases(self) -> dict[str, str]:
        if "aliases" in self._columns:
            return _unambiguous(self._symbols, self._columns["aliases"])
        # The mouse's table has none, but the two organisms' genes are renamed in step.
        own = _unambiguous(self._symbols, self._columns["human"])
        names = catalogue("human")._aliases | {symbol: symbol for symbol in catalogue("human")._symbols}
        return {name.capitalize(): own[human] for name, human in names.items() if human in own and name.isupper()}

    def by_id(self, name: str) -> str:
        """The symbol for a current symbol, an id or an accession, or "". Also for `TP53|7157` and `TP53 (7157)`."""
        if symbol := self._ids.get(name):
            return symbol
        if found := _ENSEMBL.search(name):
            return self._ids.get(found[0], "")
        if found := _ACCESSION.fullmatch(name):
            return self._accessions.get(found[1] or found[2], "")
        if found := SYMBOL_WITH_ID.fullmatch(name):
            return self._ids.get(found[2], "")
        return next(filter(None, map(self.by_id, reversed(name.split("|")))), "") if "|" in name else ""

    def by_alias(self, name: str) -> str:
        """The symbol for a former name that only one gene had, or ""."""
        return "" if _SERIAL.fullmatch(name) else self._aliases.get(name, "")


@cache
def catalogue(organism: str) -> Catalogue:
    return Catalogue(organism)


@dataclass(frozen=True)
class Identified:
    """`symbols` has "" for a name that is unknown. `organism` is "" if the names tell none."""

    symbols: list[str]
    organism: str = ""

    @property
    def count(self) -> int:
        return sum(map(bool, self.symbols))

    @property
    def human(self) -> list[str]:
        orthologues = catalogue(self.organism).orthologues if self.organism else {}
        return [orthologues.get(symbol, "") for symbol in self.symbols]


def identify(names: Iterable[str], organism: str = "auto") -> Identified:
    names, best = [name.strip() for name in names], Identified([])
    for candidate in ORGANISMS if organism == "auto" else [organism]:
        found = Identified([catalogue(candidate).by_id(name) for name in names], candidate)
        best = found if found.count > best.count or not best.organism else best
        if 2 * best.count > len(names):
            break
    if organism == "auto" and not _tell_the_organism(names, best):
        return Identified([""] * len(names))
    by_alias = catalogue(best.organism).by_alias
    return Identified(
        [symbol or by_alias(name) for name, symbol in zip(names, best.symbols, strict=True)], best.organism
    )


def _tell_the_organism(names: list[str], found: Identified) -> bool:
    if any(symbol and _ENSEMBL.search(name) for name, symbol in zip(names, found.symbols, strict=True)):
        return True
    if names and all(name.isdecimal() for name in names):  # many a row number is an Entrez id too
        numbers = sorted(map(int, names))
        is_a_run = numbers[-1] - numbers[0] < len(numbers) and len(numbers) > 1
        if is_a_run or (numbers[-1] < _MOST_ROWS and found.count < 0.9 * len(names)):
            return False
    named = sum(map(bool, names))
    return found.count >= _LEAST_SHARE * named > 0 or _mostly_aliases(names, found)


def _mostly_aliases(names: list[str], found: Identified) -> bool:
    by_alias = catalogue(found.organism).by_alias
    return sum(bool(symbol or by_alias(name)) for name, symbol in zip(names, found.symbols, strict=True)) > 0.7 * len(
        names
    )
