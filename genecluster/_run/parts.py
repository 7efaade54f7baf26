"""What the parts of a run share: a key to store under, and leave to fail."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from anndata import AnnData

from .._messages import explain, warn
from .._store.entries import check_writable

LEAST_ELEMENTS = 3


def names_nothing(adata: AnnData, name: object) -> bool:
    """The command's way to say that no column plays a part."""
    return name == "none" and name not in adata.obs


def free_key(adata: AnnData, usual: str, slots: Callable[[str], Iterable[str]]) -> str:
    """The sample sheet may have a column of the usual name."""
    key = usual
    for number in range(2, 100):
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
