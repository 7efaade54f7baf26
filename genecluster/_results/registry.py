"""Every kind of result. The exports, the report and the command loop over these, and name none."""

from functools import partial

from anndata import AnnData

from .._advice import advice
from .._messages import listed
from .._store.design_inputs import changed_design
from .._store.entries import keys_of
from .kind import Kind
from .kinds.automatic import AutomaticKind
from .kinds.biclusters import BiclustersKind
from .kinds.bootstrap import BootstrapKind
from .kinds.clustering import ClusteringKind
from .kinds.comparison import ComparisonKind
from .kinds.consensus import ConsensusKind
from .kinds.differential import DifferentialKind
from .kinds.dissimilarity import DissimilarityKind
from .kinds.eigengenes import EigengenesKind
from .kinds.embedding import EmbeddingKind
from .kinds.enrichment import EnrichmentKind
from .kinds.k_scores import KScoresKind
from .kinds.modules import ModulesKind
from .kinds.patterns import PatternsKind
from .kinds.prediction import PredictionKind
from .kinds.preservation import PreservationKind
from .kinds.quality import QualityKind
from .kinds.ranked_terms import RankedTermsKind
from .kinds.survival import SurvivalKind
from .kinds.traits import TraitsKind
from .kinds.two_way import TwoWayKind
from .kinds.users_column import SilhouetteKind, UsersColumnKind
from .records.lookup import find_key

KINDS: tuple[type[Kind], ...] = (
    AutomaticKind,
    BiclustersKind,
    BootstrapKind,
    ClusteringKind,
    ComparisonKind,
    ConsensusKind,
    DifferentialKind,
    DissimilarityKind,
    EigengenesKind,
    EmbeddingKind,
    EnrichmentKind,
    KScoresKind,
    ModulesKind,
    PatternsKind,
    PredictionKind,
    PreservationKind,
    QualityKind,
    RankedTermsKind,
    SilhouetteKind,
    SurvivalKind,
    TraitsKind,
    TwoWayKind,
    UsersColumnKind,
)
"""Every kind. Their order decides nothing."""


def kind_at(adata: AnnData, key: str) -> type[Kind] | None:
    """The most specific kind that fits the entry, or None for an entry of a later release."""
    fitting = [kind for kind in KINDS if not kind.follows and kind.is_at(adata, key)]
    return max(fitting, key=_depth, default=None)


def _depth(kind: type[Kind]) -> int:
    """How far down the hierarchy a kind is: a subclass is deeper than its parent."""
    return len(kind.__mro__)


def kinds_at(adata: AnnData, key: str) -> list[Kind]:
    """The result under this key, and then its follow-ups."""
    owner = kind_at(adata, key)
    if owner is None:
        return []
    follow_ups = [kind for kind in KINDS if kind.follows and kind.is_at(adata, key)]
    follow_ups.sort(key=lambda kind: (kind.place, kind.name))
    siblings = [kind(adata, key, partial(kinds_at, adata)) for kind in (owner, *follow_ups)]
    for kind in siblings:
        kind.siblings = siblings
    return siblings


def say_outdated_by_design(adata: AnnData) -> str:
    """A sentence on the results that went by another design than the object's, or "". A run makes its own anew."""
    names = []
    for key in keys_of(adata):
        for kind in kinds_at(adata, key):
            if changed_design(adata, kind.inputs):
                names.append(f"`gcl.{kind.function}` on {key!r}" if kind.follows else repr(key))
    if not names:
        return ""
    return advice(f"What was computed by another design is outdated: {listed(names)}. Run it again.", in_a_run="")


def table_makers() -> dict[str, str]:
    """The function that makes each table, by the table's name. If several kinds have it, the most general wins."""
    general_last = sorted(KINDS, key=lambda kind: (-_depth(kind), kind.function))
    return {name: kind.function for kind in general_last for name in kind.table_names}


def chosen_keys(adata: AnnData, keys: list[str]) -> list[str]:
    """Check these keys, or take all keys if the list is empty. An object with no result is refused."""
    wanted: list[str | None] = list(dict.fromkeys(keys or keys_of(adata)))
    if not wanted:
        wanted = [None]  # `find_key` then says that there is no result
    return [find_key(adata, key, what="result", made_by="run") for key in wanted]
