"""The reference's clusters of genes, carried over as labels for the genes of a second object."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.networks.preservation import FEWEST_GENES
from .._core.preprocess.columns import count_where, moments
from .._core.runtime.arrays import Flags, Indices, Matrix
from .._genes.organisms import KNOWN
from .._messages import counted, first_few, warn
from .._results.records.clustering import Clustering
from .._results.records.groups import Groups
from .._store.axes import GENES
from .._store.source import Source, read_values
from ._gene_pairs import GeneList, GeneNames, GenePairs, pair_genes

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
    """Whether each gene may be used."""

    def values(self, genes: Indices) -> Matrix:
        """The values, as these genes × its samples."""
        return read_values(self.adata, Source(GENES.name, layer=self.layer), genes, self.samples)

    def usable_genes(self, is_preferred: Flags | None = None) -> GeneList:
        """The genes that have a correlation: the preferred first, and then from the most highly expressed."""
        genes = np.flatnonzero(self.is_wanted)
        matrix = self.values(genes).T
        spread = moments(matrix)
        is_usable = (spread.count >= FEWEST_SAMPLES) & (spread.variance > 0) & (count_where(matrix, np.isinf) == 0)
        can_wait = np.zeros(genes.size, dtype=bool) if is_preferred is None else ~is_preferred[genes]
        # Rounded, since the last bits of a sum depend on how the values are held. Centred genes then go by name.
        order = np.lexsort((_name_ranks(self.adata)[genes], -spread.mean.round(5), can_wait))
        return GeneList(GeneNames(self.adata), genes[order[is_usable[order]]])


def _name_ranks(adata: AnnData) -> Indices:
    return np.unique(GENES.names(adata).astype(str), return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Carried:
    """The genes that both data sets have, by their names in the reference: so the order of a file does not matter."""

    pairs: GenePairs
    labels: Indices
    """Each pair's place in `names`, or -1."""
    was_clustered: Flags
    """Whether the clustering looked at each pair's gene."""
    names: list[str]
    reference_sizes: Indices
    n_unusable: int
    """The members that the second data set has, and that are masked or have no correlation there."""

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.labels[self.labels >= 0], minlength=len(self.names))


def carry_labels(groups: Groups, reference: Cohort, new: Cohort) -> Carried:
    """Match the genes of the two data sets, and give each pair its cluster in the reference."""
    codes, names = pd.factorize(np.array(groups.cluster_names, dtype=object))  # the user may have given two one name
    labels = np.full(reference.adata.n_vars, -1)
    labels[groups.positions] = codes[groups.codes]
    theirs = reference.usable_genes(labels >= 0)
    ours = new.usable_genes()
    pairs = pair_genes(theirs, ours)
    _check_shared(pairs, theirs, ours)
    order = np.argsort(_name_ranks(reference.adata)[pairs.in_reference], kind="stable")
    pairs = GenePairs(pairs.in_reference[order], pairs.in_new[order], pairs.ways[order])

    n_matched = int((labels[pairs.in_reference] >= 0).sum())
    n_unusable = 0
    if n_matched < groups.positions.size and ours.positions.size < new.adata.n_vars:
        everything = GeneList(ours.names, np.arange(new.adata.n_vars))
        n_present = int((labels[pair_genes(theirs, everything).in_reference] >= 0).sum())
        n_unusable = max(n_present - n_matched, 0)

    if isinstance(groups, Clustering):
        was_clustered = labels >= 0
        was_clustered[groups.unassigned] = True
    else:
        was_clustered = np.ones(labels.size, dtype=bool)
    carried = Carried(
        pairs,
        labels=labels[pairs.in_reference],
        was_clustered=was_clustered[pairs.in_reference],
        names=list(names),
        reference_sizes=np.bincount(labels[labels >= 0], minlength=len(names)),
        n_unusable=n_unusable,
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
        few = f"Only {count:,}" if count else "None"
        theirs = first_few(reference.names.symbols_or_ids[:2])
        ours = first_few(new.names.symbols_or_ids[:2])
        msg = (
            f"{few} of the reference's {counted(reference.positions.size, 'gene')} can be found in `adata` by id, "
            f"symbol or orthologue. The reference has names like {theirs}, and `adata` like {ours}. Give both the same "
            f"symbols with `gcl.pp.annotate_genes(adata, table)`. Orthologues are known for {KNOWN}."
        )
        raise ValueError(msg)


def _check_members(carried: Carried, groups: Groups) -> None:
    sizes = carried.sizes
    nouns = f"{groups.noun}s"
    n_matched = int(sizes.sum())
    n_members = groups.positions.size
    few = f"Only {n_matched:,} of the {counted(n_members, 'gene')} in the reference's {nouns} can be used in `adata`"
    if sizes.max() < FEWEST_GENES <= carried.reference_sizes.max():
        msg = f"{few}, and no {groups.noun} has the {FEWEST_GENES} that a test needs. Pass an object with all genes."
        raise ValueError(msg)
    if 2 * n_matched < n_members:
        warn(f"{few}. The verdicts describe those genes.")
    if 2 * sizes.max() > carried.labels.size:
        warn(
            f"The {groups.noun} {carried.names[sizes.argmax()]!r} has {sizes.max():,} of the {carried.labels.size:,} "
            "shared genes. Random genes are then mostly its own, so it can hardly beat them. If the objects were cut "
            "down to the clustered genes, pass them with all their genes."
        )
