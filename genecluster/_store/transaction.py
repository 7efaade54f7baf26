"""All of a call's writes, or none."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from anndata import AnnData, ImplicitModificationWarning

_MAPPINGS = ("uns", "obsm", "varm", "obsp", "varp")
_LOCKS: "WeakValueDictionary[int, threading.RLock]" = WeakValueDictionary()
_LOCKS_GUARD = threading.Lock()


def lock_of(adata: AnnData) -> "threading.RLock":
    """The lock to hold while using the annotations: neither pandas nor the history is safe for two threads."""
    with _LOCKS_GUARD:
        return _LOCKS.setdefault(id(adata), threading.RLock())


@contextmanager
def allowing_repeated_names() -> Iterator[None]:
    """Silence anndata's warning of names that are not unique, which it repeats for every copy that we make."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* names are not unique")
        yield


def replace_in_place(adata: AnnData, new: AnnData) -> None:
    """Give the object all that `new` holds. anndata has no public call that changes the shape in place."""
    adata._init_as_actual(new)


@contextmanager
def transaction(adata: AnnData) -> Iterator[None]:
    """Undo assignments to the annotations if the block fails or is interrupted. A view becomes an object of its own."""
    with lock_of(adata):
        if adata.is_view:
            if adata.isbacked:
                msg = "A slice of a backed object can't hold results. Call `.to_memory()` on it, or use `mask_obs`."
                raise ValueError(msg)
            with allowing_repeated_names():
                warnings.simplefilter("ignore", ImplicitModificationWarning)
                adata.uns["_genecluster"] = None  # the public way to detach a view is to write to it
            del adata.uns["_genecluster"]

        obs = adata.obs.copy()
        var = adata.var.copy()
        before = {name: dict(getattr(adata, name)) for name in _MAPPINGS}
        try:
            yield
        except BaseException:
            with allowing_repeated_names():
                adata.obs = obs
                adata.var = var
            for name, items in before.items():
                setattr(adata, name, items)
            raise


@contextmanager
def transaction_with_values(adata: AnnData) -> Iterator[None]:
    """A transaction for a block that replaces `.X` and layers, or changes the shape. No matrix is copied."""
    if adata.isbacked:
        msg = "`.X` of a backed object is in its file, which is never changed. Load it with `adata.to_memory()`."
        raise ValueError(msg)
    with transaction(adata):
        layers = {name: layer for name, layer in adata.layers.items() if name is not None}  # None stands for `.X`
        before = {"X": adata.X, "obs": adata.obs.copy(), "var": adata.var.copy(), "layers": layers, "raw": adata.raw}
        try:
            yield
        except BaseException:
            with allowing_repeated_names():
                replace_in_place(adata, AnnData(**before))
            raise
