"""`.uns["design"]`: four lists of column names. The history says which of them were only proposed."""

from collections.abc import Mapping

from anndata import AnnData

from .steps import read_steps
from .stored import plain

PARTS = ("groupby", "subject", "batch", "covariates")
DESIGN = "pp.design"


def _is_ours(stored: object) -> bool:
    return isinstance(stored, Mapping) and set(stored) <= set(PARTS)


def read_declared(adata: AnnData) -> dict[str, list[str]]:
    """The parts that the user has declared, without the columns that are gone."""
    stored = adata.uns.get("design")
    if not _is_ours(stored):
        return {}
    steps = [step for step in read_steps(adata) if step.function == DESIGN]
    proposed = steps[-1].facts.get("proposed", {}) if steps else {}
    declared = {}
    for part, given in plain(stored).items():
        names = [given] if isinstance(given, str) else list(given or ())
        if names != proposed.get(part):
            declared[part] = [name for name in names if name in adata.obs]
    return declared


def write_design(adata: AnnData, parts: Mapping[str, list[str]]) -> None:
    """Within a transaction."""
    if "design" in adata.uns and not _is_ours(adata.uns["design"]):
        msg = "`.uns['design']` holds something that `gcl.pp.design` did not write. Rename or delete it first."
        raise ValueError(msg)
    adata.uns["design"] = {part: list(names) for part, names in parts.items()}
