"""Which organism some names are of, and which genes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from .catalogue import Catalogue, catalogue
from .organisms import ORGANISMS, Organism
from .symbols import days_in, days_in_serial, symbols_for_day

_LEAST_SHARE = 1 / 3
"""The share of known names that tells an organism. Plants and bacteria share some symbols with our organisms."""
_LEAST_SHARE_WITH_ALIASES = 0.7
_ENOUGH_WITH_HINTS = 0.5
"""The share of known names above which no further organism is tried, if the names' forms hint at this organism."""
_NEARLY_ALL = 0.9
_LEAST_SIGNS = 5
"""The fewest typical symbols that count as a hint. Databases give a few such symbols to related organisms too."""
_MOST_ROWS = 70_000
"""The highest number that may be a row number."""
_MOST_TRIED = 2000


@dataclass(frozen=True)
class Identified:
    """The genes that some names stand for."""

    symbols: list[str]
    """The symbol of each name, or "" for one that is unknown."""
    organism: str = ""
    """The organism, or "" if the names tell none."""
    is_sure: bool = True
    """Whether the organism is certain. It is not, if the names are symbols that another organism has too."""
    dates: dict[str, list[str]] = field(default_factory=dict)
    """The names that a spreadsheet has made dates of, with the genes that each may be."""

    @property
    def count(self) -> int:
        """The number of names that are known."""
        return sum(map(bool, self.symbols))

    @property
    def human(self) -> list[str]:
        """The symbol of each gene's human orthologue, or ""."""
        orthologues = catalogue(self.organism).orthologues if self.organism else {}
        return [orthologues.get(symbol, "") for symbol in self.symbols]


def identify(names: Iterable[str], organism: str = "auto", *, of_one_table: bool = False) -> Identified:
    """Find the genes that these ids, symbols or aliases stand for.

    With `of_one_table`, each gene has only one name, so an alias can't mean a gene that is among `names` already.
    """
    return _identify(tuple(name.strip() for name in names), organism, of_one_table)


@lru_cache(maxsize=4)  # a run asks for the same names at every step
def _identify(names: tuple[str, ...], organism: str, of_one_table: bool) -> Identified:
    is_sure = True
    if organism == "auto":
        organism, is_sure = _tell_organism(names)
    if not organism:
        return Identified([""] * len(names))

    # Look each name up as an id or a current symbol.
    genes = catalogue(organism)
    symbols = {name: genes.by_id(name) for name in names}
    unknown = [name for name, symbol in symbols.items() if name and not symbol]

    # Read the other names as dates, as changed spellings, or as aliases.
    numbers_may_be_dates = 2 * sum(map(str.isdecimal, symbols)) < len(symbols)
    readings = {}  # the genes that each date or alias may be
    date_names = []
    for name in unknown:
        days = days_in(name)
        if not days and numbers_may_be_dates:
            days = days_in_serial(name)
        if days:
            readings[name] = _genes_named_like(days, genes)
            if readings[name] or not name.isdecimal():
                date_names.append(name)
        elif not re.match(ORGANISMS[organism].ids, name):
            symbols[name] = genes.by_spelling(name)
            if not symbols[name]:
                readings[name] = genes.by_alias(name)
    if of_one_table:
        symbols |= _settled(readings, set(symbols.values()))
    else:
        symbols |= _unambiguous(readings)

    dates = {}
    for name in date_names:
        if symbols[name]:
            dates[name] = [symbols[name]]
        else:  # a lone reading that was not taken belongs to another name
            dates[name] = readings[name] if len(readings[name]) > 1 else []
    return Identified([symbols[name] for name in names], organism, is_sure, dates)


def _genes_named_like(days: list[tuple[int, int]], genes: Catalogue) -> list[str]:
    symbols = (genes.by_spelling(form) for month, day in days for form in symbols_for_day(month, day))
    return list(dict.fromkeys(filter(None, symbols)))


def _unambiguous(readings: dict[str, list[str]]) -> dict[str, str]:
    return {name: symbols[0] for name, symbols in readings.items() if len(symbols) == 1}


def _settled(readings: dict[str, list[str]], present: set[str]) -> dict[str, str]:
    """Resolve the names that have exactly one reading outside `present`, if no other name claims that reading."""
    absent = {name: [symbol for symbol in symbols if symbol not in present] for name, symbols in readings.items()}
    claimed = _unambiguous(absent)
    n_claims = Counter(claimed.values())
    return {name: symbol for name, symbol in claimed.items() if n_claims[symbol] == 1}


def _tell_organism(names: tuple[str, ...]) -> tuple[str, bool]:
    """The organism that knows most of the names, or "", and whether that is sure."""
    telling = [name for name in names if len(name) > 2 or name.isdecimal()]  # the fly has genes "a", "b" and "na"
    tried = telling[:: len(telling) // _MOST_TRIED + 1]
    text = "\n".join(telling)
    n_hints = {name: _count_hints(organism, text) for name, organism in ORGANISMS.items()}

    best = ""
    best_symbols = [""] * len(tried)
    for organism in sorted(n_hints, key=lambda name: -n_hints[name]):
        genes = catalogue(organism)
        if n_hints[organism]:
            symbols = [genes.by_id(name) or genes.by_spelling(name) for name in tried]
            enough = _ENOUGH_WITH_HINTS
        else:
            symbols = [genes.by_id(name) for name in tried]
            enough = _NEARLY_ALL
        if _share_known(symbols) > _share_known(best_symbols):
            best = organism
            best_symbols = symbols
        if _share_known(symbols) > enough:
            break

    share_known = _share_known(best_symbols)
    if not best or _are_row_numbers(telling, share_known):
        return "", True
    has_ids = re.search(ORGANISMS[best].ids, text)
    is_proven = has_ids or share_known >= _LEAST_SHARE
    if not is_proven and not _are_mostly_aliases(catalogue(best), tried, best_symbols):
        return "", True

    are_symbols = 2 * sum(map(str.__eq__, tried, best_symbols)) > sum(map(bool, best_symbols))
    may_be_lookalike = are_symbols and ORGANISMS[best].lookalike and not n_hints[best]
    return best, not may_be_lookalike


def _count_hints(organism: Organism, text: str) -> int:
    """The number of lines that have the form of the organism's ids, or of its typical symbols."""
    n_ids = len(re.findall(organism.ids, text))
    n_signs = len(set(re.findall(rf"(?im)^X?(?:{organism.signs})$", text)))
    return n_ids + n_signs if n_signs >= _LEAST_SIGNS else n_ids


def _share_known(symbols: list[str]) -> float:
    return sum(map(bool, symbols)) / max(len(symbols), 1)


def _are_row_numbers(names: list[str], share_known: float) -> bool:
    """Whether the names only number the rows. Many a row number is an Entrez id too."""
    if not all(map(str.isdecimal, names)):
        return False
    numbers = sorted(map(int, names))
    is_a_run = numbers[-1] - numbers[0] < len(numbers) and len(numbers) > 1
    return is_a_run or (numbers[-1] < _MOST_ROWS and share_known < _NEARLY_ALL)


def _are_mostly_aliases(genes: Catalogue, names: list[str], symbols: list[str]) -> bool:
    n_known = sum(bool(symbol or genes.by_alias(name)) for name, symbol in zip(names, symbols, strict=True))
    return n_known > _LEAST_SHARE_WITH_ALIASES * len(names)
