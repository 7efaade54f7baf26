"""The eigengenes of groups of genes, which are stored in `.obsm[key + "_eigengenes"]`."""

from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from ..._core.runtime.arrays import Floats
from ..._messages import counted
from ..blocks import Parts
from ..kind import Tables, View
from ..phrases import EIGENGENE_PHRASE
from .group_follow_up import GroupFields, GroupFollowUpKind


class EigengeneParams(TypedDict):
    key: str
    layer: str | None
    mask_obs: str | None


class EigengeneFields(GroupFields):
    """`.uns[key]["eigengenes"]`."""

    explained: Floats
    """The share of each group's variance that its eigengene explains."""


class EigengenesKind(GroupFollowUpKind):
    """One profile over the samples for each group of genes."""

    name = "eigengenes"
    function = "tl.eigengenes"
    table_names = ("eigengenes",)
    place = 30

    fields: EigengeneFields

    def summary(self) -> str:
        explained = np.asarray(self.fields["explained"], dtype=float)
        known = explained[~np.isnan(explained)]
        text = f"The {counted(explained.size, self.noun)} of {self.key!r} were summarized by their eigengenes"
        if known.size:
            text += f", which explain a median of {np.median(known):.0%} of their genes' variance"
        return f"{text}."

    def methods(self) -> str:
        return f"Each {self.noun} was summarized by its {EIGENGENE_PHRASE}."

    def cluster_columns(self) -> Mapping[str, Any]:
        return {"explained": self.fields["explained"]}

    def tables(self, view: View) -> Tables:
        slot = f"{self.key}_eigengenes"
        if slot not in self.adata.obsm:
            return {}
        return {"eigengenes": lambda: self.adata.obsm[slot].rename_axis("sample").reset_index()}

    def parts(self, view: View) -> Parts:
        return {}
