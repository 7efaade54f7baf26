"""Leave samples out, on the record."""

from collections.abc import Iterable

import numpy as np
from anndata import AnnData

from .._advice import advice
from .._messages import as_list, first_few, notify, suggest
from .._public import public
from .._results.kinds.quality import QualityKind
from .._results.steps.describe import store_step
from .._store.entries import keys_of, kind_of
from .._store.step_fields import DropFacts, DropParams
from .._store.steps import Step, steps_of
from .._store.transaction import allowing_repeated_names, replace_in_place
from ._repeats import say_done
from ._values import read_for_rewriting

_MOST_NAMED = 6


@public
def drop_samples(adata: AnnData, names: str | Iterable[str]) -> None:
    """Remove these samples in place. Unlike slicing, it shows in the report's methods and code.

    Call :func:`~genecluster.pp.prepare` afterwards, or again, since they have shaped the filter and the screen.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns.
    names
        The samples, such as those that :func:`~genecluster.tl.qc` flagged.

    Returns
    -------
    Nothing. Shrinks the object.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.airway()
    >>> gcl.pp.drop_samples(adata, ["SRR1039512", "SRR1039513"])
    >>> adata.n_obs
    6
    """
    read_for_rewriting(adata, layer=None, key_added=None)  # only to refuse an object that can't be changed in place
    names = list(dict.fromkeys(str(name) for name in as_list(names)))
    earlier = {name for step in steps_of(adata, "pp.drop_samples") for name in step.params.get("names", [])}
    gone = earlier.difference(adata.obs_names)
    if names and gone.issuperset(names):
        say_done("pp.drop_samples")
        return
    names = [name for name in names if name not in gone]
    unknown = [name for name in names if name not in adata.obs_names]
    if unknown:
        msg = f"There is no sample {first_few(unknown)} to leave out. {suggest(unknown[0], adata.obs_names)}"
        raise KeyError(msg)
    kept = np.flatnonzero(~adata.obs_names.isin(names))
    if kept.size == 0:
        msg = "That would leave no sample. Name fewer."
        raise ValueError(msg)

    step = Step("pp.drop_samples", DropParams(names=names), facts=DropFacts(n_after=kept.size))
    with allowing_repeated_names():
        remaining = adata[kept].copy()
        sentences = [store_step(remaining, step)]
        replace_in_place(adata, remaining)

    # Quality control is meant to come before this step, and reports the samples that are gone.
    outdated = [key for key in keys_of(adata) if kind_of(adata, key) != QualityKind.name]
    if outdated and names:
        results = first_few(outdated, _MOST_NAMED)
        stale = f"What was computed before, {results}, still describes all samples: run it again."
        sentences.append(advice(stale, in_a_run=""))
    notify(" ".join(sentences).strip())
