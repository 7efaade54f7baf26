"""Eigengenes, as a follow-up of a grouping of genes: `.obsm[key + "_eigengenes"]`."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from .._messages import counted
from .blocks import Parts
from .gene_groups import AboutGroups
from .kind import Tables, View

EIGENGENE_SOURCE = {
    "Langfelder and Horvath 2007": "Eigengene networks for studying the relationships between co-expression modules. "
    "BMC Systems Biology 1, 54."
}
DEFINITION = "eigengene, the first principal component of its standardized genes (Langfelder and Horvath 2007)"


class Eigengenes(AboutGroups):
    name = "eigengenes"
    function = "tl.eigengenes"
    table_names = ("eigengenes",)
    place = 30
    references: ClassVar[Mapping[str, str]] = EIGENGENE_SOURCE

    def summary(self) -> str:
        explained = np.asarray(self.fields["explained"], dtype=float)
        known = explained[~np.isnan(explained)]
        share = f", which explain a median of {np.median(known):.0%} of their genes' variance" if known.size else ""
        return f"The {counted(explained.size, self.noun)} of {self.key!r} were summarized by their eigengenes{share}."

    def methods(self) -> str:
        return f"Each {self.noun} was summarized by its {DEFINITION}."

    def cluster_columns(self) -> Mapping[str, Any]:
        return {"explained": self.fields["explained"]}

    def parts(self, view: View) -> Parts:
        return {}

    def tables(self, view: View) -> Tables:
        if (slot := f"{self.key}_eigengenes") not in self.adata.obsm:
            return {}
        return {"eigengenes": lambda: self.adata.obsm[slot].rename_axis("sample").reset_index()}
