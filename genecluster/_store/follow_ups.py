"""Finding the clustering that a follow-up, such as a bootstrap, was stored with."""

from anndata import AnnData

from .entries import find_key
from .results import CLUSTERING, Result, read_result


def result_with(adata: AnnData, key: str | None, tool: str) -> Result:
    """The clustering under this key, or the only one on which `tl.<tool>` has run."""
    if key is None:
        what = f"clustering with a result of `{tool}`"
        key = find_key(adata, None, CLUSTERING, what=what, made_by=f"tl.{tool}", where=lambda entry: tool in entry)
    result = read_result(adata, key)
    if tool not in result.info:
        msg = f"{key!r} has no result of `{tool}`. Run `gcl.tl.{tool}(adata, {key!r})` first."
        raise KeyError(msg)
    return result
