"""The network of a cluster of genes, for a figure or a file: its members by their kME, and their strongest links."""

from dataclasses import dataclass

import numpy as np

from ..._core.elements import Elements
from ..._core.meaning.eigengenes import fit_eigengenes
from ..._core.networks.links import Links, strongest_links
from ..._core.runtime.arrays import Floats, Indices, dense
from ..._core.runtime.threads import use_threads
from ..._messages import warn
from ..._store.axes import GENES, SAMPLES
from ..._store.entries import owned_by
from ..._store.selection import check_finite
from ..._store.source import Source, read_values
from .clustering import Clustering
from .groups import Groups
from .problem import clustered_layer, clustered_samples, have_values_changed


@dataclass(frozen=True, eq=False)
class Network:
    """The members of one cluster of genes, and the strongest links between them."""

    genes: Indices
    """The members' positions in the object, from the hub down."""
    memberships: Floats
    """Each member's kME. It is NaN for a constant gene."""
    links: Links
    """The links, whose ends index `genes`."""


def read_networks(
    groups: Groups, codes: list[int], layer: str | None, n_links: int, n_genes: int | None = None
) -> list[Network]:
    """The networks of these clusters, on the samples that were clustered.

    With `n_genes`, each network keeps only that many genes, from the hub down.
    """
    adata = groups.adata
    samples = clustered_samples(groups)
    stored = None
    if layer is None:
        layer = clustered_layer(groups)
        stored = _stored_memberships(groups)
    source = Source(GENES.name, layer=layer)

    networks = []
    with use_threads(None):
        for code in codes:
            genes = groups.positions[groups.codes == code]
            values = dense(read_values(adata, source, genes, samples))
            check_finite(values, Elements(GENES.names(adata)[genes], GENES.noun, SAMPLES.noun))

            if stored is None:
                memberships = fit_eigengenes(values, np.zeros(genes.size, dtype=np.intp), 1).correlations
            else:
                memberships = stored[genes]

            best = np.argsort(-np.nan_to_num(np.abs(memberships)), kind="stable")[:n_genes]
            links = strongest_links(values[best], memberships[best], n_links)
            networks.append(Network(genes[best], memberships[best], links))
    return networks


def _stored_memberships(groups: Groups) -> Floats | None:
    """The stored kME of every gene, or None if the result has none or the values have changed since."""
    if not isinstance(groups, Clustering) or not groups.positions.size:
        return None
    if have_values_changed(groups):
        warn(f"The values have changed since {groups.key!r} was computed. Its network is that of the present ones.")
        return None

    name = f"{groups.key}_correlation"
    if f"var/{name}" not in owned_by(groups.adata, groups.key) or name not in groups.adata.var:
        return None
    return GENES.column(groups.adata, name).to_numpy(dtype=float)
