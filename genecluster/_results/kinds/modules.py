"""Gene modules: a clustering that leaves genes out, with a rank, a family and measures for each module."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._advice import advice
from ..._core.modules.stability import LEAST_STABILITY
from ..._messages import counted
from ..._store.axes import GENES, SAMPLES, SCREENED
from ..._store.stored import as_declared
from ..blocks import Block, Figure, Text
from ..figures import leading_clustering, sample_options
from ..kind import View
from ..records.clustering import Clustering
from ..records.gene_clusterings import ModuleFields, ModuleParams, PatternClustering
from ..records.groups import FAMILY_LETTER
from .clustering import ClusteringKind
from .clustering_words import say_sizes


class ModulesKind(ClusteringKind):
    """The modules of co-expressed genes that `tl.modules` found."""

    function = "tl.modules"
    measure = "correlation"
    shows_choice = False
    references: ClassVar[Mapping[str, str]] = {
        "Cheng, Ou Yang and Anastassiou 2013": "Biomolecular events in cancer revealed by attractor metagenes. PLoS "
        "Computational Biology 9, e1002920.",
    }
    headings: ClassVar[Mapping[str, str]] = {
        "cluster": "Module",
        "size": "Genes",
        "hub": "Hub",
        "stability": "Stability",
        "correlation": "Mean r",
        "family": "Family",
        "bootstrap_share": "Membership",
        "jaccard": "Jaccard",
    }

    fields: ModuleFields

    @property
    def params(self) -> ModuleParams:
        return as_declared(ModuleParams, super().params)

    def uses_screen(self) -> bool:
        return self.params["mask_var"] == SCREENED

    # Words

    def summary(self) -> str:
        if self.stored_words:
            return self.stored_words["summary"]
        outcome = f"{self._say_modules()}." if self.result.k else self._say_why_none()
        text = f"The search for modules among {self.elements()} found {outcome}"
        if n_unusable := self.fields["n_unusable"]:
            text += f" It left out {counted(n_unusable, 'gene')} with constant, infinite or too few values."
        return text

    def findings(self) -> list[str]:
        if self.stored_words:
            return [self.summary()]
        if not self.result.k:
            return [f"The {self.elements()} hold {self._say_why_none()}"]
        return [f"The {self.elements()} hold {self._say_modules()}. Each comes back in halves of the samples."]

    def gist(self) -> str:
        if self.result.k:
            return f"The {self.elements()} hold {counted(self.result.k, 'module')}."
        if self._has_too_few_samples:
            return f"None: {counted(int(self.fields['n_samples']), 'sample')} are too few."
        return "None is tighter than chance."

    def say_repeats(self, view: View) -> str:
        result = self.result
        patterns = self._other_clustering(view)
        if not result.k or not isinstance(patterns, PatternClustering):
            return ""
        n_responding = np.bincount(result.codes, patterns.do_respond()[result.positions], minlength=result.k)
        if (2 * n_responding <= result.sizes).any():
            return ""
        if result.k == 1:
            return "The only module repeats the patterns: most of its genes respond to the conditions."
        return f"The {result.k} modules only repeat the patterns: most genes of each respond to the conditions."

    def _say_modules(self) -> str:
        """The number of modules, their sizes and their families, as a phrase."""
        result = self.result
        text = f"{counted(result.k, 'module')} of {say_sizes(result.sizes)} genes"
        n_families = self.fields["modules"]["family"].nunique()
        if n_families < result.k:
            text += f", in {n_families} families"
        if result.n_unassigned:
            text += f"; {result.n_unassigned:,} genes belong to none"
        return text

    @property
    def _has_too_few_samples(self) -> bool:
        return bool(self.fields["n_halves"] or not self.fields["n_permutations"])

    def _say_why_none(self) -> str:
        """Why there is no module, and what to do about it."""
        samples = counted(int(self.fields["n_samples"]), "sample")
        if self._has_too_few_samples:
            text = f"no module that other samples would give too: {samples} are too few for that."
        else:
            text = f"no module that is tighter than chance. They are unrelated, or {samples} are too few to tell."
        if self.fields["has_conditions"]:
            text += " In a designed experiment, go by the patterns of the genes that respond"
            text += advice(": `gcl.tl.patterns(adata)`.", in_a_run=".")
        return text

    def methods(self) -> str:
        if self.stored_words:
            return self.stored_words["methods"]
        params = self.params
        fields = self.fields

        text = f"Modules of co-expressed genes were sought among {self.elements()}"
        if params["layer"] is not None:
            text += f" in the layer {params['layer']!r}"
        if not fields["n_halves"] and fields["n_permutations"]:
            return f"{text}, but no group was tighter than in permuted data."
        if not fields["n_halves"]:
            return f"{text}, but the samples were too few to test any."

        outcome = f"This gave {self._say_modules()}." if self.result.k else "There were none."
        return (
            f"{text}, in each of {fields['n_halves']} random halves of the samples. Fine modules were the branches of "
            f"at least {params['min_size']} genes with the best silhouettes (Rousseeuw 1987) in an "
            "average-linkage tree on the correlation after ridge whitening, with the members that most halves agreed "
            "on. Broad modules were attractors of plain correlation (Cheng, Ou Yang and Anastassiou 2013). A module "
            f"was kept if the halves gave it back with a mean Jaccard index of at least {LEAST_STABILITY}, and it was "
            f"tighter than any group in {fields['n_permutations']} permuted data sets. {outcome}"
        )

    # Tables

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

    def overview(self) -> pd.DataFrame | None:
        """First the modules that `Groups.foremost` picks: the strongest, and those that a term names."""
        result = self.result
        if not result.k:
            return None
        columns = {
            "Module": result.shown_names,
            "Genes": [f"{size:,}" for size in result.sizes],
            **self.all_notes(),
            "Hub": result.hubs(),
        }
        order = pd.unique(np.concatenate([result.foremost(self.most_in_overview), np.arange(result.k)]))
        return pd.DataFrame(columns).iloc[order]

    # The report

    def heading(self) -> str:
        return "Modules"

    def clusters_part(self, view: View) -> Iterator[Block]:
        yield Text(self.summary())
        if not self.result.k:
            return
        yield from self.note_of_slicing()
        yield from self.figures_part(view)
        table = self.clusters(view)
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
        adata = self.adata
        if adata.X is None:
            return

        genes = leading_clustering(adata, view, GENES)
        if genes is None or genes.key != self.key:  # the summary has the heatmap of the leading result
            samples = leading_clustering(adata, view, SAMPLES)
            sample_key = samples.key if samples else False
            options = {"gene_key": self.key, "sample_key": sample_key, **sample_options(adata, view)}
            caption = "The genes of the modules, family by family. Each gene is scaled to mean 0 and SD 1."
            yield Figure("heatmap", None, "Modules", caption, options, is_main=True, file_prefix=self.key)

        if not self._has_other_distances(view):
            caption = "Every pair of the modules' genes. A tight module is a dark block."
            yield Figure("dissimilarity", self.key, "Distances", caption, is_main=True)

    def _other_clustering(self, view: View) -> Clustering | None:
        """The first other clustering of genes that is shown."""
        keys = [key for key in view.keys if key != self.key]
        return leading_clustering(self.adata, replace(view, keys=keys), GENES)

    def _has_other_distances(self, view: View) -> bool:
        """Whether another clustering of genes shows its distances. Patterns over two conditions show none."""
        other = self._other_clustering(view)
        if other is None:
            return False
        design = other.design_order()
        return design is None or design.k > 2
