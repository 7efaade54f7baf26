"""From the key that a call was given, or from none, to a stored result; and how to make one that is missing."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from anndata import AnnData

from ..._messages import explain, first_few, listed, logger, suggest
from ..._store.axes import GENES, SAMPLES, Axis, axis_of_column
from ..._store.entries import bookkeeping_of, is_ours, keys_of, kind_of
from ..._store.layout import LAYOUT_VERSION
from ..._store.matrix import check_anndata, read_matrix
from ..._store.scales import scale_of
from ..._store.steps import read_steps
from .clustering import CLUSTERING, clustering_params

OF_GENES = "genes"
"""For `made_by`: whichever function suits the object's genes."""
_WORDS = ("patterns", "modules")
"""These find the results of the functions of their names, under any key."""
_OF_A_RUN = ("sample_clusters", "consensus", "gene_clusters", "gene_modules")
"""A run's clusterings, from the one that a call takes first."""
_BUILDS_ON = {
    "tl.bootstrap": (SAMPLES, GENES),
    "tl.compare": (SAMPLES,),
    "tl.enrich": (GENES, SAMPLES),
    "tl.eigengenes": (GENES,),
    "tl.traits": (GENES,),
    "tl.two_way": (GENES,),
}
"""The functions that take a clustering, with the axes on which they need nothing more."""
_NEEDS_MORE = {
    "tl.predict": "a clustering",
    "tl.preservation": "the clusters of a `reference`",
    "tl.silhouette": "a column of groups",
    "tl.survival": "clusters of samples, and the columns `time` and `event`",
}
_TAKE_COUNTS = ("run", "tl.differential", "tl.qc")


def find_key(
    adata: AnnData,
    key: str | None,
    *kinds: str,
    what: str,
    made_by: str,
    where: Callable[[str], bool] = lambda key: True,
) -> str:
    """Check a key, or take the best that there is. `what` and the function `made_by` are for the message."""
    check_anndata(adata)
    if key is not None and not isinstance(key, str):
        msg = f"`key` must be the name of a stored result, not {type(key).__name__}."
        raise TypeError(msg)
    known = [name for name in keys_of(adata, *kinds) if where(name)]
    if key is not None:
        key = meant_by(adata, key)
    elif known:
        key = take_best(adata, known)

    if key is None or key not in known:
        named = "" if key is None else f" under the key {key!r}"
        msg = f"This object has no {what}{named}. {_say_way_out(adata, key, known, made_by)}"
        raise KeyError(msg)
    if bookkeeping_of(adata, key)["version"] > LAYOUT_VERSION:
        msg = f"The result {key!r} was stored by a newer version of genecluster. Upgrade the package to read it."
        raise ValueError(msg)
    return key


def find_result_of(function: str, adata: AnnData, key: str | None, where: Callable[[str], bool]) -> str:
    """Check a key, or take the best for which `where` holds."""
    return find_key(adata, key, what=f"result of `{function}`", made_by=function, where=where)


def meant_by(adata: AnnData, key: str) -> str:
    """The key itself, unless it is one of `_WORDS` and nothing is stored under it."""
    if key not in _WORDS or key in adata.uns or key in adata.obs or key in adata.var:
        return key
    fitting = _results_of(adata, f"tl.{key}")
    return take_best(adata, fitting) if fitting else key


def _results_of(adata: AnnData, function: str) -> list[str]:
    return [key for key in keys_of(adata) if bookkeeping_of(adata, key)["function"] == function]


def clusterings_on(adata: AnnData, axis: Axis) -> list[str]:
    """The keys of this axis's clusterings, apart from those that are part of another result."""
    keys = [key for key in keys_of(adata, CLUSTERING) if "part_of" not in bookkeeping_of(adata, key)]
    return [key for key in keys if clustering_params(adata, key)["axis"] == axis.name]


# The choice among several


def best_first(adata: AnnData, keys: Sequence[str], rather: Sequence[str] = ()) -> list[str]:
    """The latest result first. Those of a run are equally old, and go by having clusters and by being in `rather`."""
    history = [step.key for step in read_steps(adata)]
    times = {key: history.index(key) if key in history else -1 for key in keys}
    places = {key: _place_in_run(key) for key in keys}
    of_run = [key for key in keys if places[key] is not None]
    times |= dict.fromkeys(of_run, max((times[key] for key in of_run), default=0))
    return sorted(keys, key=lambda key: (-times[key], _is_empty(adata, key), key not in rather, places[key] or 0))


def take_best(adata: AnnData, keys: Sequence[str], rather: Sequence[str] = (), *, argument: str = "key") -> str:
    """The first of `best_first`. If there are others, a log line says which it is."""
    best, *others = best_first(adata, keys, rather)
    if others:
        another = first_few(others, 1) if len(others) == 1 else f"one of {first_few(others, 12)}"
        logger.info(f"Took {best!r}. For another result, pass {another} as `{argument}`.")
    return best


def is_of_a_run(key: str) -> bool:
    return _place_in_run(key) is not None


def _place_in_run(key: str) -> int | None:
    usual = re.sub(r"_\d+$", "", key)  # a run numbers a key that is taken
    return _OF_A_RUN.index(usual) if usual in _OF_A_RUN else None


def _is_empty(adata: AnnData, key: str) -> bool:
    """Whether a clustering has found no genes, or has left the samples undivided."""
    if kind_of(adata, key) != CLUSTERING:
        return False
    return adata.uns[key]["k"] <= (clustering_params(adata, key)["axis"] == SAMPLES.name)


# What to do about one that is missing


@contextmanager
def about_the_reference() -> Iterator[None]:
    """Make the error for a missing result speak of a call's `reference`, and not of its object."""
    try:
        yield
    except KeyError as error:
        msg = explain(error).replace("This object", "The reference").replace("(adata", "(reference")
        raise KeyError(msg) from None


def _say_way_out(adata: AnnData, key: str | None, known: list[str], made_by: str) -> str:
    if key in _WORDS and not is_ours(adata, key):
        return f"Run {_calls_for(adata, f'tl.{key}')} first."
    if key is not None and _axis_of_groups(adata, key) in _BUILDS_ON.get(made_by, ()) and made_by != "tl.two_way":
        return f"Run `gcl.{made_by}(adata, {key!r})` first."
    if known:
        return suggest(key, known)
    if made_by in _NEEDS_MORE:
        return f"`gcl.{made_by}` makes one, from {_NEEDS_MORE[made_by]}."
    return f"Run {_calls_for(adata, made_by)} first."


def _axis_of_groups(adata: AnnData, key: str) -> Axis | None:
    return axis_of_column(adata, key) if key in adata.obs or key in adata.var else None


def _calls_for(adata: AnnData, function: str) -> str:
    """The whole call of this function, after those of all that it needs and the object lacks."""
    has_test = bool(_results_of(adata, "tl.differential"))
    functions = [function]
    axes = _BUILDS_ON.get(function, ())
    has_basis = any(clusterings_on(adata, axis) for axis in axes) or (has_test and function == "tl.enrich")
    if axes and not has_basis:
        functions.insert(0, OF_GENES if axes[0] == GENES else "tl.cluster")
    if functions[-1] not in _TAKE_COUNTS and adata.X is not None and scale_of(adata, read_matrix(adata)).is_raw:
        functions.insert(0, "pp.prepare")

    of_genes = "`gcl.tl.patterns(adata)`" if has_test else "`gcl.tl.cluster(adata, axis='genes')`"
    return listed(of_genes if name == OF_GENES else f"`gcl.{name}(adata)`" for name in functions)
