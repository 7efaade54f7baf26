"""From shares of membership to labels."""

import numpy as np

from ..._advice import argument
from ..._messages import counted
from ..runtime.arrays import Floats, Indices


def harden(membership: Floats) -> tuple[Indices, tuple[str, ...]]:
    """Each element's likeliest cluster, and a warning if a cluster had to take an element so as not to be empty."""
    labels = membership.argmax(axis=1)
    k = membership.shape[1]
    empty = np.flatnonzero(np.bincount(labels, minlength=k) == 0)
    for cluster in empty:
        can_leave = np.bincount(labels)[labels] > 1
        labels[np.where(can_leave, membership[:, cluster], -1).argmax()] = cluster
    message = (
        f"No element belongs mainly to {counted(empty.size, 'cluster')} of the {k}, so each was given the element with "
        f"the largest share in it. Try {argument('k', k - empty.size)}."
    )
    return labels, (message,) if empty.size else ()
