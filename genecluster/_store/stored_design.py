"""`.uns["design"]`: four lists of column names, and any `reference`. The history says which were only proposed."""

from collections.abc import Mapping

from anndata import AnnData

from .step_fields import DesignFacts, DesignParts, ReadFacts, ReadParams
from .steps import steps_of
from .stored import as_declared, plain

PARTS = ("groupby", "subject", "batch", "covariates")
DESIGN = "pp.design"
_REFERENCE = "reference"


def _is_ours(stored: object) -> bool:
    return isinstance(stored, Mapping) and set(stored) <= {*PARTS, _REFERENCE}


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
        if part in PARTS and names != proposed.get(part):
            declared[part] = [name for name in names if name in adata.obs]
    return declared


def read_references(adata: AnnData) -> dict[str, str]:
    """The level of each factor that the user has named as its reference."""
    stored = adata.uns.get("design")
    return plain(stored.get(_REFERENCE, {})) if _is_ours(stored) else {}


def read_settled(adata: AnnData, digest: int) -> DesignParts | None:
    """The parts that the last call of `pp.design` has settled on, if that was for annotations with this hash."""
    for step in steps_of(adata, DESIGN)[-1:]:
        facts = as_declared(DesignFacts, step.facts)
        if facts.get("digest") == digest:
            return facts["parts"]
    return None


def sheet_as_read(adata: AnnData) -> tuple[bool, list[str]]:
    """Whether `gcl.read` has joined a sample sheet to the samples, and those that the sheet has no row for."""
    for step in steps_of(adata, "read"):
        absent = as_declared(ReadFacts, step.facts).get("not_in_sheet", [])
        return "samples" in as_declared(ReadParams, step.params), absent
    return False, []


def write_design(adata: AnnData, parts: Mapping[str, list[str]], references: Mapping[str, str]) -> None:
    """Store the columns of each part, and the references if there are any. Call it within a transaction."""
    if "design" in adata.uns and not _is_ours(adata.uns["design"]):
        msg = "`.uns['design']` holds something that `gcl.pp.design` did not write. Rename or delete it first."
        raise ValueError(msg)
    adata.uns["design"] = {part: list(names) for part, names in parts.items()}
    if references:
        adata.uns["design"][_REFERENCE] = dict(references)
