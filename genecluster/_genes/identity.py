"""Which organism some names are of, and which genes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from .catalogue import Catalogue, catalogue
from .dates import days_in, days_in_serial, symbols_for
from .organisms import ORGANISMS, Organism

_LEAST_SHARE = 1 / 3
"""Of the names, to tell an organism by them. Plants and bacteria share some symbols with those that we know."""
_LEAST_SIGNS = 5
"""Databases lend a few of one organism's own symbols to its relatives."""
_MOST_ROWS = 70_000
_MOST_TRIED = 2000


@dataclass(frozen=True)
class Identified:
    """`symbols` has "" for a name that is unknown. `organism` is "" if the names tell none."""

    symbols: list[str]
    organism: str = ""
    is_sure: bool = True
    """Not if the names are symbols that another organism has too."""
    dates: dict[str, list[str]] = field(default_factory=dict)
    """The names that a spreadsheet has made dates of, with the genes that each may be."""

    @property
    def count(self) -> int:
        return sum(map(bool, self.symbols))

    @property
    def human(self) -> list[str]:
        orthologues = catalogue(self.organism).orthologues if self.organism else {}
        return [orthologues.get(symbol, "") for symbol in self.symbols]


def identify(names: Iterable[str], organism: str = "auto", *, of_one_table: bool = False) -> Identified:
    """With `of_one_table`, a gene has one name there, so an alias can't mean a gene that is there under another."""
    return _identify(tuple(name.strip() for name in names), organism, of_one_table)


@lru_cache(maxsize=4)  # a run asks for the same names at every step
def _identify(names: tuple[str, ...], organism: str, of_one_table: bool) -> Identified:
    organism, is_sure = _tell_organism(names) if organism == "auto" else (organism, True)
    if not organism:
        return Identified([""] * len(names))
    genes = catalogue(organism)
    found = {name: genes.by_id(name) for name in names}
    is_of_symbols = 2 * sum(map(str.isdecimal, found)) < len(found)
    dates = {}
    readings = {}
    for name in [name for name, symbol in found.items() if name and not symbol]:
        if days := days_in(name) or days_in_serial(name * is_of_symbols):
            spelled = (genes.by_spelling(form) for day in days for form in symbols_for(*day))
            readings[name] = list(dict.fromkeys(filter(None, spelled)))
            dates[name] = readings[name]
        elif not re.match(ORGANISMS[organism].ids, name):
            found[name] = genes.by_spelling(name)
            readings |= {} if found[name] else {name: genes.by_alias(name)}
    found |= _settled(readings, set(found.values())) if of_one_table else _unambiguous(readings)
    dates = {name: own for name, own in dates.items() if own or not name.isdecimal()}
    dates = {name: [found[name]] if found[name] else own * (len(own) > 1) for name, own in dates.items()}
    return Identified([found[name] for name in names], organism, is_sure, dates)


def _unambiguous(readings: dict[str, list[str]]) -> dict[str, str]:
    return {name: symbols[0] for name, symbols in readings.items() if len(symbols) == 1}


def _settled(readings: dict[str, list[str]], present: set[str]) -> dict[str, str]:
    """The names with one reading that is not in the table already, and that no other name claims."""
    found = _unambiguous({name: [one for one in own if one not in present] for name, own in readings.items()})
    claims = Counter(found.values())
    return {name: symbol for name, symbol in found.items() if claims[symbol] == 1}


def _tell_organism(names: tuple[str, ...]) -> tuple[str, bool]:
    """The one that knows most of them, or "", and whether that is sure."""
    named = [name for name in names if len(name) > 2 or name.isdecimal()]  # the fly has genes "a", "b" and "na"
    tried = named[:: len(named) // _MOST_TRIED + 1]
    text = "\n".join(named)
    hints = {name: _count_hints(organism, text) for name, organism in ORGANISMS.items()}
    best = ""
    found = [""] * len(tried)
    for organism in sorted(hints, key=lambda name: -hints[name]):
        genes = catalogue(organism)
        symbols = [genes.by_id(name) or (genes.by_spelling(name) if hints[organism] else "") for name in tried]
        if _share(symbols) > _share(found):
            best = organism
            found = symbols
        if _share(symbols) > (0.5 if hints[organism] else 0.9):
            break
    if not best or _are_row_numbers(named, _share(found)):
        return "", True
    has_ids = re.search(ORGANISMS[best].ids, text)
    if not (has_ids or _share(found) >= _LEAST_SHARE or _are_mostly_aliases(catalogue(best), tried, found)):
        return "", True
    by_symbols = 2 * sum(map(str.__eq__, tried, found)) > sum(map(bool, found))
    return best, bool(hints[best]) or not by_symbols or not ORGANISMS[best].lookalike


def _count_hints(organism: Organism, text: str) -> int:
    n_ids = len(re.findall(organism.ids, text))
    n_signs = len(set(re.findall(rf"(?im)^X?(?:{organism.signs})$", text)))
    return n_ids + n_signs * (n_signs >= _LEAST_SIGNS)


def _share(symbols: list[str]) -> float:
    return sum(map(bool, symbols)) / max(len(symbols), 1)


def _are_row_numbers(names: list[str], share_found: float) -> bool:
    """Many a row number is an Entrez id too."""
    if not all(map(str.isdecimal, names)):
        return False
    numbers = sorted(map(int, names))
    is_a_run = numbers[-1] - numbers[0] < len(numbers) and len(numbers) > 1
    return is_a_run or (numbers[-1] < _MOST_ROWS and share_found < 0.9)


def _are_mostly_aliases(genes: Catalogue, names: list[str], found: list[str]) -> bool:
    pairs = zip(names, found, strict=True)
    return sum(bool(symbol or genes.by_alias(name)) for name, symbol in pairs) > 0.7 * len(names)
