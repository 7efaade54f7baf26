"""What the two tests of gene sets share: their arguments, and their collections and terms in words."""

from collections.abc import Sequence
from os import PathLike
from typing import TypedDict

import pandas as pd

from ..._genes.organisms import HUMAN
from ..._genes.shipped import SHIPPED
from ..._messages import counted, listed
from ..symbols import say_doubt_of_organism

_HALLMARK_WORDS = {
    **{word: word for word in ("AKT", "DNA", "JAK", "KRAS", "MYC", "TGF", "UV")},
    "DN": "down",
    "MTOR": "mTOR",
    "MTORC1": "mTORC1",
    "NFKB": "NF-kB",
    "NOTCH": "Notch",
    "P53": "p53",
    "TNFA": "TNF",
    "WNT": "Wnt",
}
"""The words of hallmark sets that are not simply put in lower case."""
TERM_DETAILS = {"p": "p", "term_id": "Id", "collection": "Collection", "similar": "Similar terms"}
"""The columns that a download of terms has beyond those on the page."""


class EnrichmentParams(TypedDict):
    key: str
    gene_sets: str | PathLike[str] | list[str] | None
    organism: str
    gene_symbols: str | None
    layer: str | None
    term_sizes: Sequence[int] | None
    n_markers: int
    mask_var: str | None


class CollectionFacts(TypedDict):
    collections: pd.DataFrame
    organism: str
    is_sure: bool
    """Whether the genes' names left no doubt of the organism."""
    by_orthologues: bool


def readable(term: str) -> str:
    """A term as readers see it: `HALLMARK_E2F_TARGETS` becomes `E2F targets`."""
    if not term.startswith("HALLMARK_"):
        return term
    words = term.removeprefix("HALLMARK_").split("_")
    return " ".join(map(_readable_word, words))


def _readable_word(word: str) -> str:
    if word in _HALLMARK_WORDS:
        return _HALLMARK_WORDS[word]
    return word.lower() if word.isalpha() else word


def titles_of(facts: CollectionFacts) -> str:
    """The titles of the collections that were tested, as a phrase."""
    return listed(facts["collections"]["title"], len(SHIPPED))


def count_terms(facts: CollectionFacts) -> int:
    return int(facts["collections"]["n_terms"].sum())


def say_terms(facts: CollectionFacts, *, with_sources: bool = False) -> str:
    terms = f"{counted(count_terms(facts), 'term')} of {titles_of(facts)}"
    if facts["by_orthologues"]:
        whose = "" if facts["organism"] == HUMAN else f"the {facts['organism']} genes' human "
        terms += f", through {whose}orthologues"
    citations = [SHIPPED[name].citation for name in facts["collections"]["shipped_as"] if name]
    if with_sources and any(citations):
        terms += f" ({'; '.join(dict.fromkeys(filter(None, citations)))})"
    return terms


def say_doubts(facts: CollectionFacts) -> list[str]:
    """The sentence on the organism, if that is in doubt and the test depends on it."""
    matters = facts["by_orthologues"] or any(facts["collections"]["shipped_as"])
    return [say_doubt_of_organism(str(facts["organism"]))] if matters and not facts["is_sure"] else []
