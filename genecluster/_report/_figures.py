"""The figures of `pl` as pictures in the page, each drawn once."""

import base64
import io
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from anndata import AnnData

from .. import pl
from ..pl._style import style
from ._blocks import UNAVAILABLE, Picture, Text, explain

_DPI = 200
_PIXELS_PER_INCH = 125  # on the screen, where the figures' 7 points are then 12 pixels
_WORDS = {
    "heatmap": (
        "Expression",
        "Genes in rows and samples in columns, in the order of the clusters. Each gene is scaled to mean 0 and "
        "standard deviation 1.",
    ),
    "screen": ("Screening", "Which genes were kept for clustering."),
    "dissimilarity": ("Dissimilarities", "Every pair, in the order of the clusters. A tight cluster is a dark block."),
    "silhouette": ("Silhouettes", "Near 1 a member fits its cluster; below 0 it is nearer to another one."),
    "embedding": ("Map", "The dissimilarities flattened into a plane, which keeps only part of them."),
    "dendrogram": ("Tree", "Each cluster has its colour."),
    "profiles": ("Profiles", "Each cluster's expression over the samples."),
    "choose_k": ("Scores of K", "Each criterion against the number of clusters, with its choice."),
    "bootstrap": ("Memberships", "A bar for each member: the share of resamples in which it went to each cluster."),
    "compare": ("Annotations", "How the clusters divide the annotations, the most significant first."),
    "bicluster": ("Biclusters", "Each bicluster's genes over all samples, with its own samples boxed."),
}


@dataclass(eq=False)
class Studio:
    adata: AnnData
    folder: Path | None = None
    """Where to save each figure as PDF and PNG too."""
    failures: list[str] = field(default_factory=list)

    def draw(self, function: str, key: str | None = None, **options: Any) -> Picture | Text:
        """`pl.<function>`, or a note on why it can't be drawn."""
        import matplotlib.pyplot as plt

        title, caption = _WORDS[function]
        stem = function if key is None else f"{key}_{function}"
        arguments = options | ({} if key is None else {"key": key})
        if self.folder is not None:
            arguments["save"] = self.folder / f"{stem}.pdf"
        try:
            with plt.ioff(), warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always", UserWarning)
                figure = getattr(pl, function)(self.adata, show=False, **arguments).figure
                try:
                    with style():
                        figure.savefig(png := io.BytesIO(), format="png", dpi=_DPI)
                finally:
                    plt.close(figure)
        except UNAVAILABLE as error:
            self.failures.append(f"The figure “{title}” can't be drawn. {explain(error)}")
            return Text(self.failures[-1], "note")
        if self.folder is not None:
            (self.folder / f"{stem}.png").write_bytes(png.getvalue())
        said = dict.fromkeys(str(doubt.message) for doubt in doubts if doubt.category is UserWarning)
        width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
        return Picture(base64.b64encode(png.getvalue()).decode(), width, height, title, " ".join([caption, *said]))
