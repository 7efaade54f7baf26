"""The samples in the order of the design, for the figures of genes that were clustered over its conditions."""

from dataclasses import dataclass

import numpy as np
from anndata import AnnData

from .._core.nulls.spaces import indicators_of
from .._core.runtime.arrays import Floats, Indices
from .._design.conditions import Conditions
from .._design.study import study_of_annotations
from .._store.axes import SAMPLES
from .groups import Groups


@dataclass(frozen=True, eq=False)
class DesignOrder(Groups):
    """Its groups are the conditions."""

    conditions: Conditions
    subject: str
    """Or "" if there is none."""
    adjusted: list[str]

    @staticmethod
    def of(adata: AnnData, samples: Indices, factors: list[str], subject: str, adjusted: list[str]) -> "DesignOrder":
        conditions = Conditions.of(adata.obs[factors].iloc[samples])
        order = np.argsort(conditions.codes, kind="stable")[(conditions.codes < 0).sum() :]
        groups = (adata, "order of the design", SAMPLES, samples[order], conditions.codes[order], conditions.labels)
        return DesignOrder(*groups, conditions, subject, adjusted)

    @property
    def noun(self) -> str:
        return "condition"

    @property
    def allowed_for(self) -> list[str]:
        return [*filter(None, [self.subject]), *self.adjusted]

    def without_offsets(self, values: Floats) -> Floats:
        """Samples × genes, less the offsets of subjects and batches as far as those can be told from the conditions."""
        study = study_of_annotations(self.adata, self.positions)
        others = study.terms(self.adjusted)
        others = np.column_stack([others, indicators_of(study.subjects)]) if self.subject else others
        cells = indicators_of(self.codes)
        averaging = cells @ np.linalg.pinv(cells)
        is_known = np.isfinite(values)
        known = np.where(is_known, values, 0)
        filled = np.where(is_known, values, averaging @ known / np.maximum(averaging @ is_known, 1e-30))
        offsets = np.linalg.lstsq(others - averaging @ others, filled, rcond=1e-7)[0]
        return values - (others - others.mean(axis=0)) @ offsets
