"""Every kind of result. The exports, the report and the command loop over these, and name none."""

from anndata import AnnData

from .._store.entries import find_key, keys_of
from .biclusters import Biclusters
from .bootstrap import Stability
from .clustering.automatic import AutomaticClustering
from .clustering.kind import ClusteringKind
from .compare import Comparisons
from .consensus import ConsensusClustering
from .differential import Differential
from .dissimilarity import StoredMatrix
from .eigengenes import Eigengenes
from .embedding import Embedding
from .enrichment import Enrichment
from .groups import UsersColumn
from .k_scores import KScores
from .kind import Kind
from .modules import Modules
from .patterns import Patterns
from .prediction import Prediction
from .preservation import Preservation
from .quality import Quality
from .silhouette import ScoredGroups
from .survival import Survival
from .traits import Traits
from .two_way import TwoWayClustering

KINDS: tuple[type[Kind], ...] = (
    AutomaticClustering,
    Biclusters,
    ClusteringKind,
    Comparisons,
    ConsensusClustering,
    Differential,
    Eigengenes,
    Embedding,
    Enrichment,
    KScores,
    Modules,
    Patterns,
    Prediction,
    Preservation,
    Quality,
    ScoredGroups,
    Stability,
    StoredMatrix,
    Survival,
    Traits,
    TwoWayClustering,
    UsersColumn,
)
"""In any order."""


def kind_at(adata: AnnData, key: str) -> type[Kind] | None:
    """The most special kind that fits the entry. None for a kind of a later release."""
    fitting = [kind for kind in KINDS if not kind.follows and kind.is_at(adata, key)]
    return max(fitting, key=_depth, default=None)


def _depth(kind: type[Kind]) -> int:
    return len(kind.__mro__)


def kinds_at(adata: AnnData, key: str) -> list[Kind]:
    """The result under this key and then its follow-ups."""
    owner = kind_at(adata, key)
    if owner is None:
        return []
    follow_ups = [kind for kind in KINDS if kind.follows and kind.is_at(adata, key)]
    follow_ups.sort(key=lambda kind: (kind.place, kind.name))
    found: list[Kind] = []
    found += [kind(adata, key, found) for kind in (owner, *follow_ups)]
    return found


def table_makers() -> dict[str, str]:
    """For each table's name, a function that makes it: that of the most general kind."""
    general_last = sorted(KINDS, key=lambda kind: (-_depth(kind), kind.function))
    return {name: kind.function for kind in general_last for name in kind.table_names}


def chosen_keys(adata: AnnData, keys: list[str]) -> list[str]:
    """These, checked, or else all."""
    wanted: list[str | None] = [*dict.fromkeys(keys or keys_of(adata))]
    return [find_key(adata, key, what="result", made_by="tl.cluster") for key in wanted or [None]]


def findings_at(found: list[Kind]) -> list[str]:
    return [sentence for kind in found for sentence in kind.findings()]
