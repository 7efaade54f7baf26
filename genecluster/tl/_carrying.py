"""From the reference's clusters of genes to labels for the genes of a second object."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.networks.preservation import FEWEST_GENES
from .._core.preprocess.columns import count_where, moments
from .._core.runtime.arrays import Flags, Indices
from .._genes.organisms import KNOWN
from .._messages import counted, first_few, warn
from .._results.clustering.record import Clustering
from .._results.gene_pairs import GeneList, GenePairs, pair_genes
from .._results.groups import Groups
from .._store.axes import GENES
from .._store.source import Source, read_values

FEWEST_SAMPLES = 4
_FEWEST_SHARED = 10
_LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Cohort:
    """One of the two data sets."""

    adata: AnnData
    layer: str | None
    samples: Indices
    is_wanted: Flags
    """For each gene."""

    def values(self, genes: Indices) -> Any:
        """Genes × samples."""
        return read_values(self.adata, Source(GENES.name, layer=self.layer), genes, self.samples)

    def usable_genes(self, is_preferred: Flags | None = None) -> GeneList:
        """Those that have a correlation: the preferred first, and then from the most highly expressed."""
        genes = np.flatnonzero(self.is_wanted)
        matrix = self.values(genes).T
        found = moments(matrix)
        is_usable = (found.count >= FEWEST_SAMPLES) & (found.variance > 0) & (count_where(matrix, np.isinf) == 0)
        can_wait = np.zeros(genes.size, dtype=bool) if is_preferred is None else ~is_preferred[genes]
        # Rounded, since the last bits of a sum depend on how the values are held. Centred genes then go by name.
        order = np.lexsort((_name_ranks(self.adata)[genes], -found.mean.round(5), can_wait))
        return GeneList(self.adata, genes[order[is_usable[order]]])


def _name_ranks(adata: AnnData) -> Indices:
    return np.unique(GENES.names(adata).astype(str), return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Carried:
    """The genes that both data sets have, by their names in the reference: so the order of a file does not matter."""

    pairs: GenePairs
    labels: Indices
    """For each pair, its place in `names`, or -1."""
    was_clustered: Flags
    """For each pair, whether the clustering looked at the gene."""
    names: list[str]
    reference_sizes: Indices
    n_unusable: int
    """The members that the second data set has, and that are masked or have no correlation there."""

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))


def carry_labels(groups: Groups, reference: Cohort, new: Cohort) -> Carried:
    codes, names = pd.factorize(np.array(groups.cluster_names, dtype=object))  # the user may have given two one name
    labels = np.full(reference.adata.n_vars, -1)
    labels[groups.positions] = codes[groups.codes]
    theirs = reference.usable_genes(labels >= 0)
    ours = new.usable_genes()
    pairs = pair_genes(theirs, ours)
    _check_shared(pairs, theirs, ours)
    order = np.argsort(_name_ranks(reference.adata)[pairs.in_reference], kind="stable")
    pairs = GenePairs(pairs.in_reference[order], pairs.in_new[order], pairs.ways[order])

    n_members = n_present = int((labels[pairs.in_reference] >= 0).sum())
    if n_members < groups.positions.size and ours.positions.size < new.adata.n_vars:
        everything = GeneList(new.adata, np.arange(new.adata.n_vars))
        n_present = int((labels[pair_genes(theirs, everything).in_reference] >= 0).sum())
    was_clustered = np.full(labels.size, not isinstance(groups, Clustering)) | (labels >= 0)
    if isinstance(groups, Clustering):
        was_clustered[groups.unassigned] = True
    carried = Carried(
        pairs,
        labels[pairs.in_reference],
        was_clustered[pairs.in_reference],
        list(names),
        np.bincount(labels[labels >= 0], minlength=len(names)),
        max(n_present - n_members, 0),
    )
    if names.size:
        _check_members(carried, groups)
    return carried


def _check_shared(pairs: GenePairs, reference: GeneList, new: GeneList) -> None:
    count = pairs.in_new.size
    most = min(reference.positions.size, new.positions.size)
    if most < _FEWEST_SHARED:
        owner = "`adata`" if most == new.positions.size else "the reference"
        msg = (
            f"Only {counted(most, 'gene')} of {owner} can be used, and the test needs {_FEWEST_SHARED}. A gene must "
            f"be within the mask, vary, and have {FEWEST_SAMPLES} finite values. Check `layer` and the masks."
        )
        raise ValueError(msg)
    if count < max(_FEWEST_SHARED, _LEAST_SHARE * most):
        msg = (
            f"{f'Only {count:,}' if count else 'None'} of the reference's {counted(reference.positions.size, 'gene')} "
            f"can be found in `adata` by id, symbol or orthologue. The reference has names like "
            f"{first_few(reference.labels[:2])}, and `adata` like {first_few(new.labels[:2])}. Give both the same "
            f"symbols with `gcl.pp.annotate_genes(adata, table)`. Orthologues are known for {KNOWN}."
        )
        raise ValueError(msg)


def _check_members(carried: Carried, groups: Groups) -> None:
    sizes = carried.sizes
    nouns = f"{groups.noun}s"
    n_matched = int(sizes.sum())
    n_members = groups.positions.size
    found = f"Only {n_matched:,} of the {counted(n_members, 'gene')} in the reference's {nouns} can be used in `adata`"
    if sizes.max() < FEWEST_GENES <= carried.reference_sizes.max():
        msg = f"{found}, and no {groups.noun} has the {FEWEST_GENES} that a test needs. Pass an object with all genes."
        raise ValueError(msg)
    if 2 * n_matched < n_members:
        warn(f"{found}. The verdicts describe those genes.")
    if 2 * sizes.max() > carried.labels.size:
        warn(
            f"The {groups.noun} {carried.names[sizes.argmax()]!r} has {sizes.max():,} of the {carried.labels.size:,} "
            "shared genes. Random genes are then mostly its own, so it can hardly beat them. If the objects were cut "
            "down to the clustered genes, pass them with all their genes."
        )
