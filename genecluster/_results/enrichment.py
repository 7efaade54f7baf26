# SHIM
from .kinds.enrichment import EnrichmentKind as Enrichment  # noqa: F401
from .kinds.enrichment import (
    read_enrichment,  # noqa: F401
    readable,  # noqa: F401
)
