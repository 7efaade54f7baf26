"""Writing files that are made to be sent, and telling the user what they leave out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from anndata import AnnData

from .._advice import argument
from .._design.roles import holding_design
from .._design.sharing import Allowed, allowed_now, showing_only
from .._messages import first_few
from .._store.entries import keys_of
from .records.entry import UNAVAILABLE
from .registry import kinds_at

BEYOND_CHANCE = 0.001
"""The p-value at which a finding lets its column be sent. At 0.05, one column of doctors' names in 20 would go."""
_MOST_NAMED = 12


@contextmanager
def for_sending(adata: AnnData, named: Iterable[str]) -> Iterator[Allowed]:
    """Make the tables and figures of this block show only what may be sent, with the columns that the user `named`.

    Within another such block, that one decides, so that all its files agree.
    """
    with holding_design(adata):
        allowed = allowed_now() or Allowed.of(adata, list(named), _found(adata))
        with showing_only(allowed):
            yield allowed


def _found(adata: AnnData) -> list[str]:
    """The annotations that a finding is about, beyond chance."""
    found = []
    for key in keys_of(adata):
        for kind in kinds_at(adata, key):
            with suppress(*UNAVAILABLE):
                found += [name for name, p in kind.annotations_found().items() if p <= BEYOND_CHANCE]
    return found


def say_kept_back(allowed: Allowed) -> str:
    """A line on the annotations that are left out or coded, or "" if there are none."""
    sentences = []
    if allowed.coded:
        sentences.append(f"Shown by codes: {first_few(allowed.coded, _MOST_NAMED)}.")
    if allowed.withheld:
        sentences.append(f"Left out, as they may be private: {first_few(allowed.withheld, _MOST_NAMED)}.")
        sentences.append(f"To choose the columns yourself, name each in {argument('annotate')}.")
    return " ".join(sentences)
