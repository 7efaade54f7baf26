"""`tl.patterns`."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import argument
from .._core.differential.estimates import Estimates
from .._core.dissimilarity import resolve_metric
from .._core.elements import Elements
from .._core.meaning.enrichment import SIGNIFICANT
from .._core.partitions.finished import finish_partition
from .._core.partitions.problem import UNASSIGNED, Partition, Problem
from .._core.patterns.choice import choose_patterns, make_patterns, shares_of_returns, up_and_down
from .._core.patterns.differences import differences_of
from .._core.patterns.grouping import Grouping, first_for_pam, unit_profiles
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Flags, Floats, Indices
from .._core.runtime.threads import use_threads
from .._design.description import describe_patterns
from .._design.experiment import Experiment
from .._design.study import SUPPORTED
from .._messages import check_integer, check_share, counted, first_few, listed
from .._results.kinds.patterns import PatternsKind
from .._results.records.differential import DIFFERENTIAL, find_differential
from .._results.records.gene_clusterings import PatternFacts, PatternOptions, ResponseFacts, pattern_slots, profile_slot
from .._results.steps.screen import is_listed
from .._store.axes import GENES, SAMPLES, SCREENED, Mask
from .._store.entries import check_writable, keys_of
from .._store.inputs import name_hashes
from .._store.selection import Selection
from .._store.source import Source
from .._store.transaction import transaction
from ._call import Seed, resolve_seed
from ._differential import differential
from ._experiment import FittedExperiment, fit_experiment, read_experiment
from ._modules import expressed_by_default

_FEWEST_RESPONDING = 10
"""A few false hits are to be expected, and make no pattern."""


class _Hits(NamedTuple):
    """The genes that respond, by a test or by a list of the user's."""

    p_adjusted: Floats
    """A list has 0 for its genes, and infinity for the rest. NaN is for a gene that could not have responded."""
    test_key: str | None
    """The key of the test. A list has none."""


class _Patterns(NamedTuple):
    """The patterns, over all genes that were fitted."""

    partition: Partition
    confidence: Floats
    descriptions: list[str]


def patterns(
    adata: AnnData,
    k: int | Literal["auto"] = "auto",
    *,
    max_p: float = 0.05,
    max_k: int | None = None,
    test_key: str | None = None,
    layer: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Cluster the genes that respond around medoids, by their profile over the conditions, and describe each pattern.

    The genes are those that :func:`~genecluster.tl.differential` finds, which is run if it has not been. Your own hits
    take their place if you have passed them to `pp.screen(adata, genes=...)`. A profile is a gene's mean in each
    condition, apart from batches and subjects. There are as many patterns as a repeat of the experiment would give
    again, and none if fewer than 10 genes respond, or if the conditions of a list differ no more than by chance. Two
    conditions give up and down.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns, with replicated conditions. Profiles are best after
        :func:`~genecluster.pp.prepare`.
    k
        The number of patterns. By default as many as the replicates support.
    max_p
        A gene responds if its adjusted p-value is at most this.
    max_k
        The most patterns to choose; by default 20.
    test_key
        The result of :func:`~genecluster.tl.differential` to go by, if there are several, or if there is a list too.
    layer
        A layer to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column, for the samples to use and the genes that may be clustered. With `max_p=1`, all of
        those are.
    key_added
        Where to write. By default `"patterns"`.
    rng
        A seed or a Generator, for the simulated repeats.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Stores a clustering of genes, in which other genes have a missing label. `.var[key + "_confidence"]` is
    the share of simulated repeats in which a gene stays in its pattern, and `.varm[key + "_profiles"]` has the
    profiles. :func:`~genecluster.get.clusters` gives each pattern's `description` and mean `confidence`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.patterns(adata)
    >>> gcl.get.clusters(adata, "patterns")["description"].tolist()
    ['down in AML, against ALL', 'up in AML, against ALL']
    """
    experiment = read_experiment(adata, layer, mask_obs)
    key = "patterns" if key_added is None else key_added
    seed = resolve_seed(rng)
    check_writable(adata, key, pattern_slots(key))
    check_share("max_p", max_p)
    if k != "auto" and max_k is not None:
        msg = "`max_k` has no effect when K is given. Leave out one of the two."
        raise ValueError(msg)
    given_k = _check_k(k)
    most = None if max_k is None else check_integer("max_k", max_k)
    experiment.testable(experiment.conditions.terms_with([]), "The effect of the conditions")

    with transaction(adata), use_threads(n_jobs):
        hits = _find_hits(experiment, test_key, layer, mask_obs)
        allowed = np.ones(adata.n_vars, dtype=bool) if mask_var is None else GENES.mask(adata, mask_var)
        fitted = fit_experiment(experiment, layer, only=~np.isnan(hits.p_adjusted) & allowed)
        fitted = fitted.of_genes(unit_profiles(fitted.estimates.means).any(axis=1))
        p_adjusted = hits.p_adjusted[fitted.genes]
        responding = _in_random_order(adata, fitted, p_adjusted <= max_p, seed)

        is_list = hits.test_key is None
        is_noise = is_list and given_k is None and not _conditions_differ(fitted)
        fewest = 2 if is_list or given_k else _FEWEST_RESPONDING
        members = responding[:0] if is_noise or responding.size < fewest else responding
        found = _cluster(fitted, members, p_adjusted[members], given_k, most, np.random.default_rng(seed))

        options: PatternOptions = {
            "k": k,
            "max_p": max_p,
            "max_k": max_k,
            "test_key": test_key,
            "rng": seed,
            "layer": layer,
            "mask_obs": mask_obs,
            "mask_var": mask_var,
        }
        response: ResponseFacts = {
            "n_responding": responding.size,
            "tested_by": hits.test_key or "",
            "is_noise": is_noise,
        }
        _store(adata, key, options, fitted, found, response)


def _store(
    adata: AnnData,
    key: str,
    options: PatternOptions,
    fitted: FittedExperiment,
    found: _Patterns,
    response: ResponseFacts,
) -> None:
    """Store the patterns as a clustering of the genes' profiles, which are stored with it."""
    profiles = unit_profiles(fitted.estimates.means)
    # Of centred profiles the two are one, but only the cosine is defined for two conditions.
    metric = "correlation" if profiles.shape[1] > 2 else "cosine"
    source = Source("var", metric, use_rep=profile_slot(key).removeprefix("varm/"))
    elements = Elements(GENES.names(adata)[fitted.genes], "gene", "feature")
    problem = Problem.from_values(profiles, resolve_metric(metric, None), elements)
    selection = Selection(problem, GENES, fitted.genes, np.arange(profiles.shape[1]), dict(vars(source)))

    by_pattern = pd.Series(found.confidence).groupby(found.partition.labels).mean().drop(UNASSIGNED, errors="ignore")
    table = pd.DataFrame({"description": np.array(found.descriptions, object), "confidence": by_pattern.to_numpy()})
    facts: PatternFacts = {
        **fitted.facts(),
        **response,
        "rule": "medoid",
        "patterns": table,
        "samples": SAMPLES.names(adata)[fitted.experiment.samples],
    }
    slots = {
        f"var/{key}_confidence": selection.spread(found.confidence, adata.n_vars),
        profile_slot(key): selection.spread(profiles, adata.n_vars),
    }
    finished = finish_partition(problem, found.partition)
    params = {**selection.params, **options}
    PatternsKind.store_partition(
        adata, key, PatternsKind.function, params, selection, finished, facts, slots, fitted.inputs
    )


def _check_k(k: int | str) -> int | None:
    """The number of patterns, or None if it is to be chosen."""
    if k == "auto":
        return None
    if isinstance(k, str):
        msg = f"`k` must be 'auto' or a whole number, not {k!r}."
        raise ValueError(msg)
    return check_integer("k", k)


def _find_hits(experiment: Experiment, test_key: str | None, layer: str | None, mask_obs: Mask) -> _Hits:
    """The hits of the named test, or else the user's list, or else of the only test, which is run if there is none."""
    adata = experiment.study.adata
    if test_key is None and is_listed(adata):
        _, is_expressed = expressed_by_default(adata, None)
        others = np.where(is_expressed, np.inf, np.nan)
        return _Hits(np.where(GENES.mask(adata, SCREENED), 0, others), None)
    known = keys_of(adata, DIFFERENTIAL)
    if test_key is None and not known:
        differential(adata, layer=layer, mask_obs=mask_obs)
    if test_key is None and len(known) > 1:
        msg = f"There are several tests: {first_few(known, 12)}. Name one as `test_key`."
        raise ValueError(msg)
    test = find_differential(adata, test_key)
    if test_key is None and test.columns != experiment.columns:
        msg = (
            f"The test {test.key!r} went by {listed(test.columns)}, but the design now has "
            f"{listed(experiment.columns)}. Run `gcl.tl.differential` again, or keep its hits with `test_key`."
        )
        raise ValueError(msg)
    if sentence := test.outdated():
        raise ValueError(sentence)
    return _Hits(test.by_position()["p_adjusted"].to_numpy(), test.key)


def _conditions_differ(fitted: FittedExperiment) -> bool:
    """Whether all genes show that the conditions differ. A list that those picked has patterns even in noise."""
    experiment = fitted.experiment
    p = fitted.estimates.test(experiment.model.testable(experiment.conditions.terms_with([]))).p
    if (adjust_bh(p) <= SIGNIFICANT).sum() >= _FEWEST_RESPONDING:
        return True
    return any(experiment.study.overall_p(name) <= SUPPORTED for name in experiment.conditions.names)


def _in_random_order(adata: AnnData, fitted: FittedExperiment, chosen: Flags, seed: int) -> Indices:
    """The chosen genes, shuffled. The order goes by name, so that the order of the file does not matter."""
    members = np.flatnonzero(chosen)
    by_name = members[np.argsort(name_hashes(GENES.names(adata)[fitted.genes[members]]), kind="stable")]
    return np.random.default_rng(seed).permutation(by_name)


def _cluster(
    fitted: FittedExperiment,
    members: Indices,
    p_adjusted: Floats,
    k: int | None,
    most: int | None,
    rng: np.random.Generator,
) -> _Patterns:
    labels = np.full(fitted.genes.size, UNASSIGNED)
    confidence = np.full(fitted.genes.size, np.nan)
    if not members.size:
        return _Patterns(Partition(labels), confidence, [])
    estimates = fitted.estimates.of_genes(members)
    grouping = _group(estimates, p_adjusted, k, most, rng).largest_first()
    labels[members] = grouping.labels
    confidence[members] = shares_of_returns(estimates, grouping, rng)
    descriptions = describe_patterns(fitted.experiment.conditions, differences_of(estimates, grouping))
    return _Patterns(Partition(labels, members[grouping.medoids], is_numbered=True), confidence, descriptions)


def _group(
    estimates: Estimates, p_adjusted: Floats, k: int | None, most: int | None, rng: np.random.Generator
) -> Grouping:
    has_two_conditions = estimates.means.shape[1] == 2
    if has_two_conditions and k in (None, 2) and most != 1:
        return up_and_down(estimates)
    if k is None:
        return choose_patterns(estimates, p_adjusted, most, rng)
    possible = first_for_pam(unit_profiles(estimates.means)).count_distinct(k)
    if has_two_conditions:
        possible = min(possible, 2)
    if possible < k:
        msg = (
            f"Can't make {k:,} patterns: the {counted(len(estimates.means), 'gene')} that respond have only "
            f"{counted(possible, 'distinct profile')} over the conditions. Leave out {argument('k')}."
        )
        raise ValueError(msg)
    return make_patterns(estimates, k)
