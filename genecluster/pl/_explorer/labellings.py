"""Clusterings and annotations, as the explorer takes them. Elements go by their place among those that it has."""

import base64
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.colors import to_hex

from ..._core.runtime.arrays import Indices
from ..._core.runtime.threads import use_threads
from ..._design.annotations import in_own_order
from ..._design.sharing import shareable, shown_column
from ..._messages import counted
from ..._results.clustering.inputs import rebuild_selection
from ..._results.clustering.record import Clustering
from ..._results.enrichment import Enrichment
from ..._results.groups import FAMILY_LETTER, Groups, lettered
from ..._results.kind import UNAVAILABLE
from ..._results.registry import kinds_at
from ..._store.axes import SAMPLES, Axis, label_text
from ..._store.entries import annotation_columns, is_ours
from .._drawing.binning import binned
from .._drawing.colors import annotation_tracks, cluster_colors, cluster_palette
from .._drawing.wording import describe_dissimilarity
from .._structure.dissimilarity import distance_cells

_MOST_ANNOTATIONS = 60
_MOST_TERMS = 50


def as_base64(values: Any, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=dtype).tobytes()).decode()


def annotations_of(
    adata: AnnData, axis: Axis, positions: Indices, strips: Sequence[str], *, with_others: bool
) -> list[dict[str, Any]]:
    """The strips, with the colours of the figures; and for samples, the other annotations to order by."""
    others = shareable(adata, axis, annotation_columns(adata, axis)) if with_others and axis == SAMPLES else []
    found: list[dict[str, Any]] = []
    for name in list(dict.fromkeys([*strips, *others]))[: max(_MOST_ANNOTATIONS, len(strips))]:
        with suppress(TypeError):  # a column of lists has no order
            groups = in_own_order(shown_column(adata, axis, name))[positions].remove_unused_categories()
            if name not in strips and len(groups.categories) < 2:
                continue
            drawn = [*strips[: strips.index(name) + 1]] if name in strips else [name]
            track = annotation_tracks(adata, axis, drawn, positions)[-1]
            present, firsts = np.unique(groups.codes, return_index=True)
            is_number = track.scale is not None
            labels = [f"{label:.6g}" if is_number else label_text(label) for label in groups.categories]
            colors = [to_hex(color) for color in track.colors[firsts[present >= 0]]]
            found.append(_labelling(name, groups.codes, labels, colors) | {"isNumber": is_number and bool(labels)})
    return found


def _labelling(name: str, codes: Any, labels: list[str], colors: list[str]) -> dict[str, Any]:
    return {"name": str(name), "codes": np.asarray(codes).tolist(), "labels": labels, "colors": colors}


def clustering_of(groups: Groups, positions: Indices, most_distances: int) -> dict[str, Any]:
    places = np.full(len(groups.axis.table(groups.adata)), -1)
    places[positions] = np.arange(positions.size)
    own = places[groups.positions]
    is_shown = own >= 0

    def spread(codes: Any) -> Indices:
        full = np.full(positions.size, -1)
        full[own[is_shown]] = np.asarray(codes)[is_shown]
        return full

    noun = groups.full_noun
    main = _labelling(counted(groups.k, noun), spread(groups.codes), groups.shown_names, cluster_colors(groups))
    found: dict[str, Any] = {
        "key": groups.key,
        "noun": noun,
        "order": own[is_shown].tolist(),
        "levels": [main],
        "main": 0,
        "tree": None,
        "distances": None,
    }
    hubs = np.full(groups.k, -1)
    if isinstance(groups, Clustering):
        is_medoid = groups.column("is_medoid")
        hubs[groups.codes[is_medoid]] = own[is_medoid]
        levels = [main, *(_level(groups, spread(codes), labels) for codes, labels in _other_levels(groups))]
        levels.sort(key=lambda level: len(level["labels"]))
        linkage = groups.linkage() if is_shown.all() else None
        found |= {"levels": levels, "main": [level is main for level in levels].index(True)}
        found["tree"] = (
            None if linkage is None else [[int(a), int(b), float(f"{height:.4g}")] for a, b, height, _ in linkage]
        )
        found["distances"] = _distances(groups, most_distances)
    return found | {"clusters": [{"hub": int(hub), **about} for hub, about in zip(hubs, _about(groups), strict=True)]}


def _other_levels(result: Clustering) -> list[tuple[Indices, list[str]]]:
    """Those that differ from the result's own labels, and are no mere list of the elements."""
    table = result.table("levels")
    levels = [] if table is None else [pd.Categorical(column).remove_unused_categories() for _, column in table.items()]
    return [
        (level.codes, [label_text(label) for label in level.categories])
        for level in levels
        if 0 < len(level.categories) <= result.codes.size / 2 + 1
        and not np.array_equal(pd.factorize(level.codes)[0], pd.factorize(result.codes)[0])
    ]


def _level(result: Clustering, codes: Indices, labels: list[str]) -> dict[str, Any]:
    """Its labels differ from those of the result's own level, and of any other."""
    if result.noun == "module":
        name = f"{len(labels)} families"
        labels = [lettered(label, FAMILY_LETTER) for label in labels]
    else:
        name = counted(len(labels), result.full_noun)
        labels = [f"{label} of {len(labels)}" for label in result.shown(labels)]
    found = _labelling(name, codes, labels, cluster_palette(result.axis, len(labels)))
    return found | ({"noun": "family"} if result.noun == "module" else {})


def _about(groups: Groups) -> list[dict[str, Any]]:
    """Each cluster's title, facts and terms, from all that is stored under the key."""
    facts: dict[str, list[str]] = {}
    terms: list[list[str]] = [[] for _ in range(groups.k)]
    for kind in kinds_at(groups.adata, groups.key) if is_ours(groups.adata, groups.key) else ():
        with suppress(*UNAVAILABLE):
            facts |= kind.cluster_facts()
            terms = kind.terms_by_cluster(_MOST_TERMS) if isinstance(kind, Enrichment) else terms
    about = [[[name, str(texts[code])] for name, texts in facts.items() if texts[code]] for code in range(groups.k)]
    described = zip(groups.given_names, about, terms, strict=True)
    return [{"title": title, "facts": own, "terms": words} for title, own, words in described]


def _distances(result: Clustering, most_cells: int) -> dict[str, Any] | None:
    try:
        with use_threads(None):
            cells = binned(
                distance_cells(rebuild_selection(result, in_figure_order=True).problem.dissimilarity, None)[0],
                most_cells,
            )
    except UNAVAILABLE:  # the values have changed since
        return None
    pairs = cells[np.triu_indices(len(cells))]
    step = float(np.ptp(pairs)) / 255 or 1.0
    title = describe_dissimilarity(result.params).replace("\n", " ")
    data = as_base64(np.round((pairs - pairs.min()) / step), "u1")
    return {"title": title, "cells": len(cells), "low": float(pairs.min()), "step": step, "data": data}
