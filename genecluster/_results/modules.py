"""Gene modules: a clustering that leaves genes out, with a rank, a family and measures for each module."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._advice import advice
from .._core.modules.holding import LEAST_STABILITY
from .._core.modules.method import ModuleSearch
from .._core.partitions.method import NamedMethod
from .._core.runtime.arrays import Floats, Indices
from .._messages import counted
from .._store.axes import GENES, SAMPLES, SCREENED
from .blocks import Block, Figure, Parts, Text
from .clustering.hubs import hubs
from .clustering.kind import ClusteringKind, leading, strips
from .clustering.record import Clustering
from .clustering.writing import label_slots
from .groups import FAMILY_LETTER
from .kind import View

_MOST_IN_OVERVIEW = 12
_MOST_LABELLED = 24
_MOST_PANELS = 9


def module_slots(key: str) -> list[str]:
    return [*label_slots(GENES, key), f"var/{key}_correlation", f"varm/{key}_levels"]


class ModuleResult(Clustering):
    """Modules are many, and ranked. So figures show the foremost, and outline the families."""

    searches_unassigned = True

    @property
    def noun(self) -> str:
        return "module"

    def standing(self) -> Floats:
        return np.abs(self.column("correlation"))

    @property
    def outlined(self) -> Indices:
        is_crowded = np.unique(self.codes).size > _MOST_LABELLED
        return self.fields["modules"]["family"].to_numpy()[self.codes] if is_crowded else self.codes

    def labelled(self, codes: Indices) -> Indices:
        return self.foremost(_MOST_LABELLED, np.unique(codes))

    @property
    def n_panels(self) -> int:
        return _MOST_PANELS

    def caption(self) -> str:
        members = int(self.sizes.sum())
        return f"{counted(self.k, 'module')} with {members:,} of {counted(members + self.n_unassigned, 'gene')}"

    def method_again(self) -> tuple[type[NamedMethod], dict[str, Any]]:
        return ModuleSearch, self.options_of(ModuleSearch)


class Modules(ClusteringKind):
    function = "tl.modules"
    record = ModuleResult
    measure = "correlation"
    references: ClassVar[Mapping[str, str]] = {
        "Cheng, Ou Yang and Anastassiou 2013": "Biomolecular events in cancer revealed by attractor metagenes. PLoS "
        "Computational Biology 9, e1002920.",
    }
    headings: ClassVar[Mapping[str, str]] = {
        **{"cluster": "Module", "size": "Genes", "hub": "Hub", "stability": "Stability", "correlation": "Mean r"},
        **{"family": "Family", "bootstrap_share": "Membership", "jaccard": "Jaccard"},
    }

    def cluster_columns(self) -> Mapping[str, Any]:
        table = self.fields["modules"]
        return {**dict(table.items()), "family": table["family"].astype(str)}

    def cluster_facts(self) -> Mapping[str, list[str]]:
        table = self.fields["modules"]
        facts = {
            "Family": FAMILY_LETTER + table["family"].map(str),
            "Mean r": table["correlation"].map("{:.2f}".format),
        }
        if self.fields["n_halves"]:
            facts["Stability"] = table["stability"].map("{:.2f}".format)
        facts["Evidence"] = table["above_chance"].map("{:.1f} times what beats chance".format)
        return {heading: list(texts) for heading, texts in facts.items()}

    def _found(self) -> str:
        sizes = self.result.sizes
        k = self.result.k
        span = f"{sizes.min():,}" + (f" to {sizes.max():,}" if sizes.max() > sizes.min() else "")
        n_families = self.fields["modules"]["family"].nunique()
        families = f", in {n_families} families" if n_families < k else ""
        rest = f"; {self.result.n_unassigned:,} genes belong to none" if self.result.n_unassigned else ""
        return f"{counted(k, 'module')} of {span} genes{families}{rest}"

    def _lack(self) -> str:
        """Why there is no module, and what to do about it."""
        samples = counted(int(self.fields["n_samples"]), "sample")
        if self.fields["n_halves"] or not self.fields["n_permutations"]:
            text = f"no module that other samples would give too: {samples} are too few for that."
        else:
            text = f"no module that is tighter than chance. They are unrelated, or {samples} are too few to tell."
        if self.fields["has_conditions"]:
            text += " In a designed experiment, go by the patterns of the genes that respond"
            text += advice(": `gcl.tl.differential`, then `gcl.tl.patterns`.", in_a_run=".")
        return text

    def summary(self) -> str:
        if self._own_words:
            return self._own_words["summary"]
        unusable = self.fields["n_unusable"]
        note = f" It left out {counted(unusable, 'gene')} with constant, infinite or too few values." * bool(unusable)
        found = f"{self._found()}." if self.result.k else self._lack()
        return f"The search for modules among {self.elements()} found {found}{note}"

    def findings(self) -> list[str]:
        if self._own_words:
            return [self.summary()]
        if not self.result.k:
            return [f"The {self.elements()} hold {self._lack()}"]
        return [f"The {self.elements()} hold {self._found()}. Each comes back in halves of the samples."]

    def methods(self) -> str:
        if self._own_words:
            return self._own_words["methods"]
        layer = "" if self.params["layer"] is None else f" in the layer {self.params['layer']!r}"
        text = f"Modules of co-expressed genes were sought among {self.elements()}{layer}"
        if not self.fields["n_halves"]:
            why = "no group was tighter than in permuted data" if self.fields["n_permutations"] else None
            return f"{text}, but {why or 'the samples were too few to test any'}."
        text += (
            f", in each of {self.fields['n_halves']} random halves of the samples. Fine modules were the branches of "
            f"at least {self.params['min_size']} genes with the best silhouettes (Rousseeuw 1987) in an "
            "average-linkage tree on the correlation after ridge whitening, with the members that most halves agreed "
            "on. Broad modules were attractors of plain correlation (Cheng, Ou Yang and Anastassiou 2013). A module "
            f"was kept if the halves gave it back with a mean Jaccard index of at least {LEAST_STABILITY}, and it was "
            f"tighter than any group in {self.fields['n_permutations']} permuted data sets. "
        )
        return text + (f"This gave {self._found()}." if self.result.k else "There were none.")

    def overview(self) -> pd.DataFrame | None:
        """The strongest modules, and of those first the ones with a name."""
        result = self.result
        columns = {"Module": result.shown_names, "Genes": [f"{size:,}" for size in result.sizes]}
        table = pd.DataFrame(columns | self._notes() | {"Hub": hubs(result)})
        return table.iloc[result.foremost(_MOST_IN_OVERVIEW)] if result.k else None

    def uses_screen(self) -> bool:
        return self.params["mask_var"] == SCREENED

    def heading(self) -> str:
        return "Modules"

    def parts(self, view: View) -> Parts:
        parts: Parts = {"": lambda: self.clusters_part(view)}
        return parts | ({"Members": lambda: self.members_part(view)} if self.result.k else {})

    def clusters_part(self, view: View) -> Iterator[Block]:
        result = self.result
        yield Text(self.summary())
        if not result.k:
            return
        yield from self.note_of_slicing()
        yield from self.figures_part(view)
        table = self.tables(view)["clusters"]()
        yield self.table_of_clusters(table.assign(family=FAMILY_LETTER + table["family"]))
        words = (
            "Modules are numbered from the strongest, and similar ones share a family. Mean r is the average "
            "correlation between a module's genes."
        )
        if self.fields["n_halves"]:
            words += (
                " The hub is the gene that follows the module's profile best. Stability is how well halves of the "
                "samples give the module back, from 0 to 1. Near 0.5, other samples may draw its borders differently."
            )
        yield Text(words, "aside")

    def figures_part(self, view: View) -> Iterator[Block]:
        """The summary has the heatmap of the leading result."""
        adata = self.adata
        samples = leading(self.adata, view, SAMPLES)
        if adata.X is not None and self.key != getattr(leading(adata, view, GENES), "key", None):
            options = {"gene_key": self.key, "sample_key": samples.key if samples else False}
            options |= {"annotate": strips(adata, view, SAMPLES, samples), "gene_symbols": view.symbols}  # type: ignore[dict-item]
            caption = "The genes of the modules, family by family. Each gene is scaled to mean 0 and SD 1."
            yield Figure("heatmap", None, "Modules", caption, options, is_main=True, file_prefix=self.key)
        if adata.X is not None and not self._has_other_distances(view):
            caption = "Every pair of the modules' genes. A tight module is a dark block."
            yield Figure("dissimilarity", self.key, "Distances", caption, is_main=True)

    def _has_other_distances(self, view: View) -> bool:
        """Whether other clusters of genes show theirs. Patterns of two conditions have none to show."""
        keys = [key for key in view.keys if key != self.key]
        other = leading(self.adata, replace(view, keys=keys), GENES)
        return other is not None and ((design := other.design_order()) is None or design.k > 2)
