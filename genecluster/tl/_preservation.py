"""`tl.preservation`."""

from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from .._core.meaning.eigengenes import fit_eigengenes
from .._core.networks.preservation import score_preservation
from .._core.partitions.finished import finish_partition
from .._core.partitions.problem import UNASSIGNED, Partition, Problem
from .._core.runtime.arrays import Floats, Indices, Matrix, indices, members_of
from .._core.runtime.threads import use_threads
from .._messages import check_integer, counted, warn
from .._public import public
from .._results.kinds.preservation import PreservationKind
from .._results.records.clustering import Clustering
from .._results.records.entry import mask_name
from .._results.records.gene_clusterings import WAYS, PreservationFacts, PreservationOptions, carried_slots
from .._results.records.groups import Groups
from .._results.records.lookup import about_the_reference
from .._results.records.problem import (
    clustered_layer,
    clustered_samples,
    have_values_changed,
    profile_hashes,
)
from .._results.records.reading import read_groups
from .._store.axes import GENES, SAMPLES, Mask
from .._store.entries import check_writable
from .._store.inputs import Hashes
from .._store.matrix import check_anndata, read_matrix
from .._store.scales import guess_scale, take_logs_first
from .._store.seeds import Seed, resolve_seed
from .._store.selection import Selection, select
from .._store.source import Source
from .._store.stored import storable
from ._arguments import expressed_by_default
from ._preservation_genes import FEWEST_SAMPLES, Carried, Cohort, carry_labels

_FEWEST_PERMUTATIONS = 20


@public
def preservation(
    adata: AnnData,
    key: str | None = None,
    *,
    reference: AnnData,
    n_permutations: int = 100,
    layer: str | None = None,
    mask_obs: Mask = None,
    mask_var: Mask = None,
    key_added: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
) -> None:
    """Test which of a reference's modules, or other clusters of genes, hold in a second data set.

    Z summary (Langfelder et al. 2011) says how far a cluster's genes are still correlated, and its hubs still hubs,
    beyond permuted genes. Random sets of real genes can have a high one too. So a cluster is preserved if it has a Z
    summary of at least 2, and its genes are more correlated than random ones, with an adjusted p of at most 0.05.
    Both are judged without the one or two samples that lie far from all others on the cluster's genes, if any do.

    Genes are matched by id, then by symbol, or as orthologues in two organisms. Of several probes of one gene, the
    most highly expressed stands for it. A cluster with fewer than 4 matched genes is not tested.

    Parameters
    ----------
    adata
        The second data set, on a log scale and with all its genes. It may be sparse, and may have missing values.
    key
        The reference's clustering of genes, or a column of its `.var` with groups. By default its best.
    reference
        The object that holds it, and is not changed. The layer and the samples that were clustered are used.
    n_permutations
        For Z summary. With 100, it varies by about 5% from seed to seed.
    layer
        A layer of `adata` to use in place of `.X`.
    mask_obs, mask_var
        A boolean array or column, for the samples and genes of `adata` to use. By default all genes that are
        `"expressed"`. Genes that are constant, have an infinite value, or have fewer than 4 values are left out.
    key_added
        Where to write. By default `key`. It is needed if `adata` has a result of its own there.
    rng
        A seed or a Generator, for the permutations.
    n_jobs
        The number of threads; by default `gcl.settings.n_jobs`. The result does not depend on it.

    Returns
    -------
    Nothing. Stores the reference's clusters as a clustering of the genes of `adata`, preserved or not: `.var[key]` has
    their labels, and `.var[key + "_correlation"]` each member's kME in these samples. The verdicts are in
    :func:`~genecluster.get.preservation`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> adata = gcl.datasets.golub()
    >>> first, second = adata[::2].copy(), adata[1::2].copy()
    >>> gcl.pp.screen(first, n_top_genes=100)
    >>> gcl.tl.pam(first, k=3, axis="genes")
    >>> gcl.tl.preservation(second, reference=first)
    >>> gcl.get.preservation(second)["preserved"].tolist()
    [True, True, True]
    """
    check_anndata(adata)
    n_permutations = check_integer("n_permutations", n_permutations, _FEWEST_PERMUTATIONS)
    seed = resolve_seed(rng)
    groups = _groups_of(reference, key)
    target = groups.key if key_added is None else key_added
    _check_target(adata, target)

    mask_var, is_wanted = expressed_by_default(adata, mask_var)
    new = Cohort(adata, layer, np.flatnonzero(SAMPLES.mask(adata, mask_obs)), is_wanted)
    old = _as_clustered(groups)
    _check_cohorts(old, new)

    with use_threads(n_jobs):
        carried = carry_labels(groups, old, new)
        old_values = old.values(carried.pairs.in_reference)
        new_values = new.values(carried.pairs.in_new)
        _warn_of_shared_samples(old_values, new_values)
        k = len(carried.names)
        scores, odd = score_preservation(old_values, new_values, carried.labels, k, n_permutations, seed)

        selection, labels = _labelled_selection(adata, carried, layer, mask_obs)
        partition, memberships = _around_hubs(selection, labels)
        finished = finish_partition(selection.problem, partition)

    options: PreservationOptions = {
        "key": groups.key,
        "reference": storable(reference),
        "n_permutations": n_permutations,
        "rng": seed,
        "mask_var": mask_name(mask_var),
    }
    params = {**selection.params, **options}

    sizes = {"size": carried.sizes, "reference_size": carried.reference_sizes}
    sample_names = SAMPLES.names(adata)[new.samples]
    odd_samples = {"odd_samples": [", ".join(sample_names[samples]) for samples in odd]}
    clusters = pd.Index(carried.names, name="cluster", dtype=object)
    facts: PreservationFacts = {
        "rule": "centre",
        "noun": groups.noun,
        "preservation": pd.DataFrame(sizes | scores | odd_samples, clusters),
        "n_shared": carried.labels.size,
        "n_matched_by": np.bincount(carried.pairs.ways[carried.labels >= 0], minlength=len(WAYS)),
        "n_unusable": carried.n_unusable,
    }
    slots = {f"var/{target}_correlation": selection.spread(memberships, adata.n_vars)}
    names = [name for name, size in zip(carried.names, carried.sizes, strict=True) if size]
    PreservationKind.store_partition(
        adata, target, params=params, selection=selection, finished=finished, fields=facts, slots=slots, names=names
    )


def _groups_of(reference: AnnData, key: str | None) -> Groups:
    """The reference's groups of genes."""
    if not isinstance(reference, AnnData):
        msg = f"`reference` must be the AnnData in which the genes were clustered, not {type(reference).__name__}."
        raise TypeError(msg)
    with about_the_reference():
        return read_groups(reference, key, GENES.name)


def _check_target(adata: AnnData, key: str) -> None:
    """Refuse a key that can't be written, or that holds a result of the object's own."""
    if isinstance(key, str) and PreservationKind.would_replace_another(adata, key):
        msg = (
            f"`adata` has a result of its own under {key!r}, which the reference's labels would replace. "
            f"Keep both with `key_added='reference_{key}'`."
        )
        raise ValueError(msg)
    check_writable(adata, key, carried_slots(key))


def _as_clustered(groups: Groups) -> Cohort:
    """The reference, on the layer and the samples that were clustered."""
    # It takes all expressed genes, as random sets of the clustered ones would be nearly as correlated as the clusters.
    _, is_wanted = expressed_by_default(groups.adata, None)
    is_wanted[groups.positions] = True
    if isinstance(groups, Clustering) and groups.positions.size and have_values_changed(groups):
        warn(f"The reference's values have changed since {groups.key!r} was computed. The present ones are used.")
    return Cohort(groups.adata, clustered_layer(groups), clustered_samples(groups), is_wanted)


def _check_cohorts(reference: Cohort, new: Cohort) -> None:
    """Refuse too few samples, and unlogged values in `adata`. Unlogged values in the reference get a warning."""
    for owner, cohort in (("The reference", reference), ("`adata`", new)):
        if cohort.samples.size < FEWEST_SAMPLES:
            samples = counted(cohort.samples.size, "sample")
            msg = f"{owner} has {samples} in use. Correlations between genes need at least {FEWEST_SAMPLES}."
            raise ValueError(msg)

    if guess_scale(read_matrix(new.adata, new.layer)).is_raw:
        msg = (
            "The values of `adata` look like raw counts or intensities, in which all genes follow the depth of the "
            f"samples. {take_logs_first()}"
        )
        raise ValueError(msg)
    if guess_scale(read_matrix(reference.adata, reference.layer)).is_raw:
        warn(f"The values of the reference look like raw counts or intensities. {take_logs_first()}")


def _warn_of_shared_samples(reference: Matrix, new: Matrix) -> None:
    """Warn of samples that both have. They are told by their values, as two studies' names may agree by chance."""
    hashes = _sample_hashes(new)
    count = int(np.isin(hashes, _sample_hashes(reference)).sum())
    if count:
        warn(
            f"The reference has {count:,} of these {hashes.size:,} samples too. Clusters always hold in the samples "
            "that gave them, so the verdicts are too favourable. Leave those out with `mask_obs`."
        )


def _sample_hashes(values: Matrix) -> Hashes:
    """A hash for each column of genes × samples."""
    by_sample = sparse.csr_array(values.T) if sparse.issparse(values) else values.T
    return profile_hashes(by_sample)


def _labelled_selection(
    adata: AnnData, carried: Carried, layer: str | None, mask_obs: Mask
) -> tuple[Selection, Indices]:
    """The genes that the reference's clustering looked at, and their labels.

    The labels number only the clusters that have a gene here.
    """
    genes = carried.pairs.in_new
    is_selected = np.zeros(adata.n_vars, dtype=bool)
    selected = genes[carried.was_clustered] if carried.was_clustered.sum() > 1 else genes
    is_selected[selected] = True
    selection = select(adata, Source(GENES.name, layer=layer, mask_obs=mask_obs, mask_var=is_selected))

    profiles = selection.problem.need_profiles("`preservation`")
    if profiles.has_missing:  # two genes with no samples in common must not stop the silhouettes
        problem = Problem.from_values(profiles.values, profiles.metric, selection.problem.elements, lenient=True)
        selection = replace(selection, problem=problem)

    # The new number of each of the reference's clusters. The last entry serves a label of -1.
    codes = np.append(np.cumsum(carried.sizes > 0) - 1, UNASSIGNED)
    labels = np.full(adata.n_vars, UNASSIGNED)
    labels[genes] = codes[carried.labels]
    return selection, labels[selection.positions]


def _around_hubs(selection: Selection, labels: Indices) -> tuple[Partition, Floats]:
    """The partition with each cluster's hub in these samples as its medoid, and each member's kME."""
    k = int(labels.max()) + 1
    memberships = fit_eigengenes(selection.problem.need_profiles("`preservation`").values, labels, k).correlations
    groups = members_of(labels + 1, k + 1)[1:]  # without the unassigned genes
    hubs = indices([members[np.abs(memberships[members]).argmax()] for members in groups])
    return Partition(labels, medoids=hubs, is_numbered=True), memberships
