"""Every kind of result. The exports, the report and the command loop over these, and name none."""

from anndata import AnnData

from .._store.entries import find_key, keys_of
from .biclusters import Biclusters
from .bootstrap import Stability
from .clustering.automatic import AutomaticClustering
from .clustering.kind import Clustering
from .compare import Comparisons
from .consensus import ConsensusClustering
from .dissimilarity import StoredMatrix
from .eigengenes import Eigengenes
from .embedding import Embedding
from .enrichment import Enrichment
from .groups import UsersColumn
from .k_scores import KScores
from .kind import Kind
from .modules import Modules
from .prediction import Prediction
from .quality import Quality
from .silhouette import ScoredGroups
from .survival import Survival
from .traits import Traits
from .two_way import TwoWayClustering

KINDS: tuple[type[Kind], ...] = (
    AutomaticClustering,
    Modules,
    ConsensusClustering,
    Clustering,
    UsersColumn,
    Enrichment,
    Traits,
    Eigengenes,
    Stability,
    Comparisons,
    Survival,
    KScores,
    ScoredGroups,
    StoredMatrix,
    Embedding,
    Prediction,
    TwoWayClustering,
    Biclusters,
    Quality,
)
"""An entry is of the first kind that fits it, so a subclass stands before its parent. Follow-ups show in this order."""


def kinds_at(adata: AnnData, key: str) -> list[Kind]:
    """The result under this key and then its follow-ups. Empty for a kind of a later release."""
    fitting = [kind for kind in KINDS if kind.is_at(adata, key)]
    found: list[Kind] = []
    if owners := [kind for kind in fitting if not kind.follows]:
        found += [kind(adata, key, found) for kind in (owners[0], *(kind for kind in fitting if kind.follows))]
    return found


def chosen_keys(adata: AnnData, keys: list[str]) -> list[str]:
    """These, checked, or else all."""
    wanted: list[str | None] = [*dict.fromkeys(keys or keys_of(adata))]
    return [find_key(adata, key, what="result", made_by="tl.cluster") for key in wanted or [None]]


def findings_at(found: list[Kind]) -> list[str]:
    return [sentence for kind in found for sentence in kind.findings()]
