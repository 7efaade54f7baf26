"""The model and the conditions behind a test or patterns. They are stored, as the design may change."""

from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any, NotRequired, TypedDict

import numpy as np
from anndata import AnnData

from ..._core.runtime.arrays import Indices
from ..._design.conditions import Conditions
from ..._design.factors import Factor
from ..._design.labels import in_own_order
from ..._design.trends import Trend
from ..._store.axes import SAMPLES, label_text
from ..._store.inputs import name_hashes
from ..._store.stored import plain
from .entry import Texts


class ConditionsRecord(TypedDict):
    """The parts of a `Conditions`, beside the names of the factors and the labels that `ModelFacts` has."""

    levels: dict[str, Texts]
    """The levels of each factor, under its place."""
    is_ordered: list[bool]
    is_declared: list[bool]
    cells: Indices
    codes: Indices
    """The condition of each stored sample."""
    trend: NotRequired[dict[str, Any]]
    """The fields of a `Trend`."""


class ModelFacts(TypedDict):
    """The linear model behind a test, or behind patterns."""

    factors: Texts
    conditions: Texts
    n_samples: int
    subject: str
    """The column of subjects, or ""."""
    adjusted: Texts
    is_weighted: bool
    sample_conditions: NotRequired[ConditionsRecord]
    detection_limit: NotRequired[float]
    """In log2, if gaps were taken for values below it."""


def conditions_record(conditions: Conditions) -> ConditionsRecord:
    record: ConditionsRecord = {
        "levels": {str(place): factor.levels for place, factor in enumerate(conditions.factors)},
        "is_ordered": [factor.is_ordered for factor in conditions.factors],
        "is_declared": [factor.is_declared for factor in conditions.factors],
        "cells": conditions.cells,
        "codes": conditions.codes,
    }
    if conditions.trend is not None:
        record["trend"] = dict(vars(conditions.trend))
    return record


def stored_conditions(model: ModelFacts) -> Conditions | None:
    """The conditions with a code for each sample that was fitted. Not every release has stored them."""
    record = model.get("sample_conditions")
    if record is None:
        return None
    factors = []
    for place, name in enumerate(plain(model["factors"])):
        levels = plain(record["levels"][str(place)])
        factors.append(Factor(name, levels, bool(record["is_ordered"][place]), bool(record["is_declared"][place])))
    trend = Trend(**record["trend"]) if "trend" in record else None
    return Conditions(factors, record["cells"], record["codes"], trend=trend)


def read_conditions(adata: AnnData, model: ModelFacts, samples: list[str]) -> Conditions | None:
    """The stored conditions that still have samples, with a code for each sample of the object. None if none has."""
    stored_places = {name: place for place, name in enumerate(name_hashes(np.array(samples, dtype=object)))}
    places = np.array([stored_places.get(name, -1) for name in name_hashes(SAMPLES.names(adata))], dtype=np.intp)
    is_renamed = (places < 0).all()
    stored = stored_conditions(model)
    if is_renamed and stored is not None and stored.trend is not None:  # no label in the sheet spells a knot
        return None
    if stored is None or is_renamed:
        return _from_sheet(adata, model, np.flatnonzero((places >= 0) | is_renamed))
    return stored.of_samples(places)


def _from_sheet(adata: AnnData, model: ModelFacts, samples: Indices) -> Conditions | None:
    """The conditions of those samples whose annotations spell a stored label, in the order of the stored labels."""
    names = plain(model["factors"])
    if any(name not in adata.obs for name in names):
        return None
    texts = {sample: [label_text(adata.obs[name].iloc[sample]) for name in names] for sample in samples}
    levels_of = {", ".join(levels): levels for levels in texts.values()}
    cells = [levels_of[label] for label in plain(model["conditions"]) if label in levels_of]
    if not cells:
        return None

    factors = []
    for place, name in enumerate(names):
        factors.append(Factor(name, _levels_in_order(cells, place), bool(in_own_order(adata.obs[name]).ordered)))
    numbered = [[factor.levels.index(level) for factor, level in zip(factors, cell, strict=True)] for cell in cells]
    codes = np.full(adata.n_obs, -1)
    for sample, levels in texts.items():
        if levels in cells:
            codes[sample] = cells.index(levels)
    return Conditions(factors, np.array(numbered, dtype=np.intp), codes)


def _levels_in_order(cells: list[list[str]], place: int) -> list[str]:
    """One factor's levels. Sorted conditions show their order wherever they agree in the factors before it."""
    order = TopologicalSorter[str]({cell[place]: [] for cell in cells})
    for earlier, later in pairwise(cells):
        if earlier[:place] == later[:place] and earlier[place] != later[place]:
            order.add(later[place], earlier[place])
    return list(order.static_order())
