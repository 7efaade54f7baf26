"""What the parts of a run share: a free key to store under, and a way to fail without ending the run."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from anndata import AnnData

from .._messages import explain, warn
from .._store.entries import check_writable

LEAST_ELEMENTS = 3
_MOST_KEYS = 100


def means_no_column(adata: AnnData, name: object) -> bool:
    """Whether the name is a run's word for "no column plays this part", and no column's own."""
    return name == "none" and name not in adata.obs


def free_key(adata: AnnData, usual: str, slots: Callable[[str], Iterable[str]]) -> str:
    """The usual key, or that with a number if the sample sheet has a column of its name."""
    key = usual
    for number in range(2, _MOST_KEYS):
        try:
            check_writable(adata, key, slots(key))
            break
        except ValueError:
            key = f"{usual}_{number}"
    return key


@contextmanager
def optional(what: str) -> Iterator[None]:
    """A part whose failure should not cost the user the rest."""
    try:
        yield
    except (ValueError, MemoryError) as error:
        warn(f"{what} is left out. {explain(error)}")
