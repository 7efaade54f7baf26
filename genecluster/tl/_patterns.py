"""`tl.patterns`."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from .._advice import argument
from .._core.dissimilarity import resolve_metric
from .._core.elements import Elements
from .._core.meaning.enrichment import FEWEST_HITS, SIGNIFICANT
from .._core.partitions.finished import finish_partition
from .._core.partitions.problem import UNASSIGNED, Partition, Problem
from .._core.patterns.choice import MOST_PATTERNS, choose_patterns, make_patterns, problem_for_pam, up_and_down
from .._core.patterns.claims import FEWEST_GENES, Claims
from .._core.patterns.grouping import Grouping, unit_profiles
from .._core.patterns.measures import confidences, strengths
from .._core.patterns.responders import Responders
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Flags, Floats, Indices
from .._core.runtime.threads import use_threads
from .._design.description import describe_patterns
from .._design.experiment import Experiment, say_left_out
from .._design.study import SUPPORTED
from .._messages import check_integer, check_number, check_share, counted, warn
from .._public import public
from .._results.kinds.patterns import PatternsKind
from .._results.records.differential import DIFFERENTIAL, Differential, find_differential
from .._results.records.gene_clusterings import PatternFacts, PatternOptions, ResponseFacts, pattern_slots, profile_slot
from .._results.records.lookup import take_best
from .._results.steps.screen import is_listed
from .._store.axes import GENES, SAMPLES, SCREENED, Mask
from .._store.calls import say_again
from .._store.design_inputs import changed_design, parts_gone_by
from .._store.entries import check_writable, expressed_or_all, keys_of, remove_entry
from .._store.inputs import name_hashes, results_record
from .._store.matrix import check_anndata
from .._store.seeds import Seed, resolve_seed
from .._store.selection import Selection
from .._store.source import Source
from .._store.step_fields import DesignParts
from .._store.transaction import transaction
from ._differential import differential
from ._experiment import FittedExperiment, fit_experiment, read_experiment

_FEWEST_IF_ASKED = 2
"""The fewest genes to cluster, if the user has listed them or has given K."""


class _Hits(NamedTuple):
    """The genes that respond, by a test or by a list of the user's."""

    p_adjusted: Floats
    """A value for each gene of the object. It is NaN for a gene that could not have responded.

    With a list, it is 0 for the listed genes, and infinity for the rest.
    """
    test_key: str | None
    """The key of the test, or None for a list."""

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.p_adjusted)))

    def fewest_for_a_claim(self, n_genes: int) -> int:
        """A test has false hits, which a few genes could be. A short list has none that the user wants left out."""
        return FEWEST_GENES if self.test_key else min(FEWEST_GENES, math.ceil(n_genes / 10))


class _Patterns(NamedTuple):
    """The patterns, over all genes that were fitted."""

    partition: Partition
    confidence: Floats
    strength: Floats
    descriptions: list[str]


@public
def patterns(
    adata: AnnData,
    k: int | Literal["auto"] = "auto",
    *,
    max_p: float = 0.05,
    min_fold: float = 1,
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
    condition as the test has it, apart from batches and subjects. Two conditions give up and down.

    A pattern stands only if enough of its own genes fit it significantly better than the next best, so five strong
    genes can have one. A gene that fits no pattern has none. There are no patterns if fewer than 10 genes respond, or
    if the conditions of a list differ no more than by chance.

    Parameters
    ----------
    adata
        Samples in rows, genes in columns, with replicated conditions.
    k
        The number of patterns. By default as many as the replicates support. If you give it, only the genes that
        plainly fit none are left out.
    max_p
        A gene responds if its adjusted p-value is at most this.
    min_fold
        And if its highest and its lowest condition are at least so many times apart.
    max_k
        The most patterns to choose; by default 20.
    test_key
        The result of :func:`~genecluster.tl.differential` to go by, if there are several, or if there is a list too.
    layer
        A layer to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column, for the samples to use and the genes that may be clustered. With `max_p=1`, all of
        those take part.
    key_added
        Where to write. By default `"patterns"`.
    rng
        A seed or a Generator, for the genes among which medoids are first sought.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Stores a clustering of genes, in which other genes have a missing label. The patterns that respond most
    come first. `.var[key + "_confidence"]` is the chance that a gene is nearest to its pattern in one more replicate
    of each condition, and `.var[key + "_strength"]` its change along the pattern, less two standard errors.
    `.varm[key + "_profiles"]` has the profiles. :func:`~genecluster.get.clusters` gives each pattern's `description`,
    `strongest` genes and mean `confidence`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> gcl.tl.patterns(adata)
    >>> gcl.get.clusters(adata, "patterns")["description"].tolist()
    ['up in AML, against ALL', 'down in AML, against ALL']
    """
    check_anndata(adata)
    test = _find_test(adata, test_key)
    experiment = read_experiment(adata, layer, mask_obs, _parts_to_follow(test))
    key = "patterns" if key_added is None else key_added
    seed = resolve_seed(rng)
    check_writable(adata, key, pattern_slots(key))
    check_share("max_p", max_p)
    min_fold = check_number("min_fold", min_fold, minimum=1)
    if k != "auto" and max_k is not None:
        msg = "`max_k` has no effect when K is given. Leave out one of the two."
        raise ValueError(msg)
    given_k = _check_k(k)
    highest_k = MOST_PATTERNS if max_k is None else check_integer("max_k", max_k)
    any_difference = experiment.conditions.terms_with([])
    experiment.testable(any_difference, "The effect of the conditions")  # raises if the design can't test it

    with transaction(adata), use_threads(n_jobs):
        hits = _find_hits(adata, test, layer, mask_obs)
        fitted = _fit_profiles(experiment, hits, layer, mask_var)
        p_adjusted = hits.p_adjusted[fitted.genes]
        is_large = np.ptp(fitted.estimates.means, axis=1) >= np.log2(min_fold)
        responding = _in_random_order(adata, fitted, (p_adjusted <= max_p) & is_large, seed)

        # No gene is clustered if too few respond, or if a list would only give patterns of noise.
        is_list = hits.test_key is None
        is_noise = is_list and given_k is None and not _conditions_differ(fitted)
        fewest = _FEWEST_IF_ASKED if is_list or given_k else FEWEST_HITS
        members = responding
        if is_noise or responding.size < fewest:
            members = responding[:0]

        clustered = _cluster(fitted, members, hits, given_k, highest_k)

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
        if min_fold > 1:
            options["min_fold"] = min_fold
        response: ResponseFacts = {
            "n_responding": responding.size,
            "tested_by": hits.test_key or "",
            "is_noise": is_noise,
        }
        _store(adata, key, options, fitted, clustered, response)
    if is_list and experiment.left_out:  # otherwise the test has said so
        warn(" ".join(say_left_out(experiment.left_out)))


def _check_k(k: int | str) -> int | None:
    """The number of patterns, or None if it is to be chosen."""
    if k == "auto":
        return None
    if isinstance(k, str):
        msg = f"`k` must be 'auto' or a whole number, not {k!r}."
        raise ValueError(msg)
    return check_integer("k", k)


def _find_test(adata: AnnData, test_key: str | None) -> Differential | None:
    """The named test, or else the latest. It is None if there is none, or if the user's list takes its place."""
    if test_key is None:
        test_keys = keys_of(adata, DIFFERENTIAL)
        if is_listed(adata) or not test_keys:
            return None
        test = find_differential(adata, take_best(adata, test_keys, argument="test_key"))
    else:
        test = find_differential(adata, test_key)
    change = changed_design(adata, test.inputs)
    if change and test_key is None:
        msg = (
            f"The test {test.key!r} went by {change.before}, but the design now has {change.now}. "
            f"{say_again(adata, test.key)}, or keep its hits with `test_key`."
        )
        raise ValueError(msg)
    if sentence := test.outdated(but_for_design=True):
        raise ValueError(sentence)
    if change:
        warn(f"The hits of {test.key!r} went by {change.before}, whereas their patterns go by {change.now}.")
    return test


def _parts_to_follow(test: Differential | None) -> DesignParts | None:
    """The design of the test, which its patterns share unless the user has changed it."""
    if test is None or changed_design(test.adata, test.inputs):
        return None
    return parts_gone_by(test.inputs)


def _find_hits(adata: AnnData, test: Differential | None, layer: str | None, mask_obs: Mask) -> _Hits:
    """The hits of the test, or else the user's list. If there is neither, `tl.differential` is run."""
    if test is None and is_listed(adata):
        others = np.where(expressed_or_all(adata), np.inf, np.nan)
        return _Hits(np.where(GENES.mask(adata, SCREENED), 0, others), None)

    if test is None:
        differential(adata, layer=layer, mask_obs=mask_obs)
        test = find_differential(adata, None)
    return _Hits(test.by_position()["p_adjusted"].to_numpy(), test.key)


def _fit_profiles(experiment: Experiment, hits: _Hits, layer: str | None, mask_var: Mask) -> FittedExperiment:
    """The test's fit of the genes of the mask that could have responded, as far as their profile is not flat.

    The prepared values would not do: their scale shrinks the changes of weak genes, which then look like interactions.
    """
    fitted = fit_experiment(experiment, layer, also=np.isfinite(hits.p_adjusted))
    if fitted.absence is not None:
        fitted = replace(fitted, estimates=fitted.absence.filled(fitted.estimates))
    is_candidate = ~np.isnan(hits.p_adjusted)
    if mask_var is not None:
        is_candidate &= GENES.mask(experiment.study.adata, mask_var)
    return fitted.of_genes(is_candidate[fitted.genes] & unit_profiles(fitted.estimates.means).any(axis=1))


def _conditions_differ(fitted: FittedExperiment) -> bool:
    """Whether the fitted genes as a whole show that the conditions differ.

    A list that was picked by the conditions has patterns even in noise, so the list alone shows nothing.
    """
    experiment = fitted.experiment
    any_difference = experiment.model.testable(experiment.conditions.terms_with([]))
    p = fitted.estimates.test(any_difference).p
    if (adjust_bh(p) <= SIGNIFICANT).sum() >= FEWEST_HITS:
        return True
    return any(experiment.study.overall_p(name) <= SUPPORTED for name in experiment.conditions.columns)


def _in_random_order(adata: AnnData, fitted: FittedExperiment, chosen: Flags, seed: int) -> Indices:
    """The chosen genes, shuffled. The order goes by name, so that the order of the file does not matter."""
    members = np.flatnonzero(chosen)
    names = GENES.names(adata)[fitted.genes[members]]
    by_name = members[np.argsort(name_hashes(names), kind="stable")]
    return np.random.default_rng(seed).permutation(by_name)


def _cluster(fitted: FittedExperiment, members: Indices, hits: _Hits, k: int | None, max_k: int) -> _Patterns:
    """Cluster the `members` of the fitted genes, and describe the patterns. The other genes stay unassigned."""
    labels = np.full(fitted.genes.size, UNASSIGNED)
    confidence = np.full(fitted.genes.size, np.nan)
    strength = np.full(fitted.genes.size, np.nan)
    no_patterns = _Patterns(Partition(labels), confidence, strength, [])
    if not members.size:
        return no_patterns

    estimates = fitted.estimates.of_genes(members)
    claims = Claims.of(estimates, hits.n_tested, hits.fewest_for_a_claim(members.size))
    genes = Responders.of(estimates, claims, fitted.experiment.conditions.cells)
    grouping = _group(genes, k, max_k)
    if k is None and np.count_nonzero(grouping.labels != UNASSIGNED) < claims.fewest:
        return no_patterns
    confidence[members] = confidences(genes, grouping)
    strength[members] = strengths(genes, grouping, are_counts=estimates.is_weighted)

    responses = np.array([np.square(strength[members[own]]).sum() for own in grouping.members])
    grouping = grouping.in_order(np.argsort(-responses, kind="stable"))
    labels[members] = grouping.labels
    descriptions = describe_patterns(fitted.experiment.conditions, genes.differences(grouping))
    partition = Partition(labels, members[grouping.medoids], is_numbered=True)
    return _Patterns(partition, confidence, strength, descriptions)


def _group(genes: Responders, k: int | None, max_k: int) -> Grouping:
    """Group the genes: by direction if there are two conditions, and otherwise into K patterns or as many as hold."""
    n_genes, n_conditions = genes.profiles.shape
    if n_conditions == 2 and k in (None, 2) and max_k != 1:
        return up_and_down(genes)
    if k is None:
        return choose_patterns(genes, max_k)

    possible = problem_for_pam(genes).count_distinct(k)
    if n_conditions == 2:
        possible = min(possible, 2)
    if possible < k:
        msg = (
            f"Can't make {k:,} patterns: the {counted(n_genes, 'gene')} that respond have only "
            f"{counted(possible, 'distinct profile')} over the conditions. Leave out {argument('k')}."
        )
        raise ValueError(msg)
    return make_patterns(genes, k)


def _store(
    adata: AnnData,
    key: str,
    options: PatternOptions,
    fitted: FittedExperiment,
    clustered: _Patterns,
    response: ResponseFacts,
) -> None:
    """Store the patterns as a clustering of the genes' profiles, which are stored with it."""
    remove_entry(adata, key)  # earlier profiles, which may have other conditions, must not pass for these
    profiles = unit_profiles(fitted.estimates.means)
    selection = _select_profiles(adata, key, fitted.genes, profiles)

    confidence = pd.Series(clustered.confidence).groupby(clustered.partition.labels).mean()
    confidence = confidence.drop(UNASSIGNED, errors="ignore")
    descriptions = np.array(clustered.descriptions, dtype=object)
    facts: PatternFacts = {
        **fitted.facts(),
        **response,
        "rule": "medoid",
        "patterns": pd.DataFrame({"description": descriptions, "confidence": confidence.to_numpy()}),
        "samples": SAMPLES.names(adata)[fitted.experiment.samples],
    }
    slots = {
        f"var/{key}_confidence": selection.spread(clustered.confidence, adata.n_vars),
        f"var/{key}_strength": selection.spread(clustered.strength, adata.n_vars),
        profile_slot(key): selection.spread(profiles, adata.n_vars),
    }

    PatternsKind.store_partition(
        adata,
        key,
        params={**selection.params, **options},
        selection=selection,
        finished=finish_partition(selection.problem, clustered.partition),
        fields=facts,
        slots=slots,
        inputs=fitted.inputs | results_record(adata, response["tested_by"] or None),
    )


def _select_profiles(adata: AnnData, key: str, genes: Indices, profiles: Floats) -> Selection:
    """The problem of clustering these genes by their profiles, as if those were already stored in `.varm`."""
    # For centred profiles the cosine equals the correlation, but only the cosine is defined for two conditions.
    n_conditions = profiles.shape[1]
    metric = "correlation" if n_conditions > 2 else "cosine"
    source = Source("var", metric, use_rep=profile_slot(key).removeprefix("varm/"))
    elements = Elements(GENES.names(adata)[genes], "gene", "feature")
    problem = Problem.from_values(profiles, resolve_metric(metric, None), elements)
    return Selection(problem, GENES, genes, features=np.arange(n_conditions), params=dict(vars(source)))
