"""`.uns["design"]`: four lists of column names. The history says which of them were only proposed."""

from collections.abc import Mapping

from anndata import AnnData

from .step_fields import DesignFacts, DesignParts
from .steps import steps_of
from .stored import as_declared, plain

PARTS = ("groupby", "subject", "batch", "covariates")
DESIGN = "pp.design"


def _is_ours(stored: object) -> bool:
    return isinstance(stored, Mapping) and set(stored) <= set(PARTS)


def read_declared(adata: AnnData) -> DesignParts:
    """The parts that the user has declared, without the columns that are gone."""
    stored = adata.uns.get("design")
    if not _is_ours(stored):
        return {}
    proposed: DesignParts = {}
    if steps := steps_of(adata, DESIGN):
        proposed = as_declared(DesignFacts, steps[-1].facts)["proposed"] or {}

    declared = {}
    for part, columns in plain(stored).items():
        names = [columns] if isinstance(columns, str) else list(columns or ())
        if names != proposed.get(part):
            declared[part] = [name for name in names if name in adata.obs]
    return declared


def write_design(adata: AnnData, parts: Mapping[str, list[str]]) -> None:
    """Store the columns of each part. Call it within a transaction."""
    if "design" in adata.uns and not _is_ours(adata.uns["design"]):
        msg = "`.uns['design']` holds something that `gcl.pp.design` did not write. Rename or delete it first."
        raise ValueError(msg)
    adata.uns["design"] = {part: list(names) for part, names in parts.items()}
