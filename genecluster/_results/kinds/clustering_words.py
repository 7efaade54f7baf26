"""The sentences that describe a clustering, whatever its kind."""

import numpy as np

from ..._core.nulls.sampling import are_of_one_subject, largest_subject
from ..._core.runtime.arrays import Indices
from ..._messages import listed
from ..phrases import (
    criterion_phrase,
    dissimilarity_phrase,
    method_phrase,
    own_options,
    range_phrase,
    settings,
    spelled,
)
from ..records.clustering import Clustering, ClusteringFields
from ..records.groups import Groups
from ..records.silhouette import SilhouetteFields
from .clustering_tables import study_with_repeats

_LEVEL_RULES = {
    "first": "the first level of the tree at which splitting stopped lowering",
    "lowest": "the level of the tree with the lowest value of",
}


def say_sizes(sizes: Indices) -> str:
    """The range of the clusters' sizes, such as `5 to 120`."""
    if sizes.min() == sizes.max():
        return f"{sizes.min():,}"
    return f"{sizes.min():,} to {sizes.max():,}"


def say_silhouette(fields: ClusteringFields | SilhouetteFields) -> str:
    """The average silhouette and its reading, such as `0.412: weak structure`."""
    error = f" ± {fields['silhouette_se']:.1g}, estimated" if "silhouette_se" in fields else ""
    return f"{fields['silhouette']:.3f}{error}: {fields['structure']}"


def say_criterion(fields: ClusteringFields) -> str:
    """The choice of K as a clause of the log line, or "" if K was given."""
    if "k_choices" not in fields:
        return ""
    name = next(iter(fields["k_choices"]))
    if name in ("mss", "bic"):
        name = name.upper()
    ks = fields["k_scores"].index
    return f" (K chosen by {name} from {ks[0]} to {ks[-1]})"


def say_method(result: Clustering) -> str:
    """The method, its metric and its options, as they follow "were clustered by" in the methods paragraph."""
    params = result.params
    options = own_options(result.method, params)
    text = f"{method_phrase(result.method)}, using {dissimilarity_phrase(params)}"
    if options:
        text += f", with {spelled(options)}"
    if options.get("variant") == "faster":
        text += " (Schubert and Rousseeuw 2021)"
    if options.get("linkage") == "ward":
        text += " (Ward 1963)"
    if params["search"] == "sampled":
        text += ". Swaps were shortlisted on random subsamples"
    return text


def say_choice_of_k(result: Clustering) -> str:
    """How K came about, for the methods paragraph."""
    params = result.params
    k = result.k
    level = params["level"]
    if level in _LEVEL_RULES:
        return f"The main clusters (K = {k}) were taken from {_LEVEL_RULES[level]} {criterion_phrase('mss')}."
    if level is not None:
        return f"The main clusters (K = {k}) were taken from level {str(level).removeprefix('level_')} of the tree."
    if params["height"] is not None:
        return f"The tree was cut at a height of {params['height']:g}, which gave K = {k}."
    had_a_choice = len(params["k_range"] or ()) > 1
    if isinstance(params["k"], str) and had_a_choice:
        criterion = criterion_phrase(params["k"]) + settings(params["criterion_kwds"])
        return f"The number of clusters was chosen{range_phrase(params['k_range'])} by {criterion}, which gave K = {k}."
    return f"The number of clusters was set to K = {k}."


def say_lone_subjects(groups: Groups) -> list[str]:
    """A sentence on the clusters that are only the samples of one subject, if there are any."""
    study = study_with_repeats(groups) if groups.k > 1 else None
    if study is None:
        return []
    lone = np.flatnonzero(are_of_one_subject(groups.codes, study.subjects, groups.k))
    if lone.size == 0:
        return []

    sizes = np.bincount(groups.codes, minlength=groups.k)[lone]
    largest = largest_subject(groups.codes, study.subjects, groups.k)[lone]
    mostly = "" if np.array_equal(sizes, largest) else "mostly "
    names = listed(groups.cluster_names[code] for code in lone)
    subject = f"one subject ({study.design.subject})"

    if lone.size == groups.k:
        return [f"Each cluster is {mostly}the samples of {subject}, and so no subtype."]
    if lone.size == 1:
        return [f"Cluster {names} is {mostly}{largest[0]:,} samples of {subject}, and so no subtype."]
    return [f"Clusters {names} are each {mostly}the samples of {subject}, and so no subtypes."]
