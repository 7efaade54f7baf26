"""Clusterings and annotations in the form that the explorer takes.

An element is identified by its place among the elements that the explorer shows.
"""

import base64
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from ..._core.runtime.arrays import Indices
from ..._core.runtime.threads import use_threads
from ..._design.labels import in_own_order
from ..._design.sharing import shareable, shown_column
from ..._messages import counted
from ..._results.kinds.enrichment import EnrichmentKind
from ..._results.records.clustering import Clustering
from ..._results.records.entry import UNAVAILABLE
from ..._results.records.groups import FAMILY_LETTER, Groups, lettered
from ..._results.registry import kinds_at
from ..._store.axes import SAMPLES, Axis, label_text
from ..._store.entries import annotation_columns, is_ours
from .._drawing.binning import binned
from .._drawing.colors import annotation_tracks, cluster_colors, cluster_palette
from .._drawing.wording import describe_dissimilarity
from .._structure.dissimilarity import distance_cells
from .terms import terms_of_clusters

_MOST_ANNOTATIONS = 60


def as_base64(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=dtype).tobytes()).decode()


def annotations_of(
    adata: AnnData, axis: Axis, positions: Indices, strips: Sequence[str], *, with_others: bool
) -> list[dict[str, Any]]:
    """Describe the `strips`, in the colours of the figures. `with_others` adds the samples' other annotations."""
    names = list(strips)
    if with_others and axis == SAMPLES:
        names += shareable(axis, annotation_columns(adata, axis))

    labellings = []
    for name in list(dict.fromkeys(names))[: max(_MOST_ANNOTATIONS, len(strips))]:
        with suppress(TypeError):  # a column of lists has no order
            groups = in_own_order(shown_column(adata, axis, name))[positions].remove_unused_categories()
            if name not in strips and len(groups.categories) < 2:
                continue

            # A strip's colours depend on the strips before it.
            drawn = strips[: strips.index(name) + 1] if name in strips else [name]
            track = annotation_tracks(adata, axis, drawn, positions)[-1]

            present, firsts = np.unique(groups.codes, return_index=True)
            is_number = track.scale is not None
            labels = [f"{label:.6g}" if is_number else label_text(label) for label in groups.categories]
            colors = [to_hex(color) for color in track.colors[firsts[present >= 0]]]
            labelling = _labelling(name, groups.codes, labels, colors)
            labelling["isNumber"] = is_number and bool(labels)
            labellings.append(labelling)
    return labellings


def _labelling(name: str, codes: ArrayLike, labels: list[str], colors: list[str]) -> dict[str, Any]:
    """Describe one division of the elements: a code for each element, and a label and a colour for each code."""
    return {"name": str(name), "codes": np.asarray(codes).tolist(), "labels": labels, "colors": colors}


def clustering_of(groups: Groups, positions: Indices, most_distances: int) -> dict[str, Any]:
    """A clustering over the elements at these positions, with its levels, tree and distances if it has them."""
    place_of = np.full(len(groups.axis.table(groups.adata)), -1)
    place_of[positions] = np.arange(positions.size)
    places = place_of[groups.positions]
    is_shown = places >= 0

    def by_place(codes: Indices) -> Indices:
        full = np.full(positions.size, -1)
        full[places[is_shown]] = np.asarray(codes)[is_shown]
        return full

    noun = groups.full_noun
    main = _labelling(counted(groups.k, noun), by_place(groups.codes), groups.shown_names, cluster_colors(groups))
    levels = [main]
    hubs = np.full(groups.k, -1)
    strongest_first = places
    tree = None
    distances = None

    if isinstance(groups, Clustering):
        is_medoid = groups.column("is_medoid")
        hubs[groups.codes[is_medoid]] = places[is_medoid]
        strongest_first = places[np.argsort(-np.nan_to_num(groups.standing(), nan=-np.inf), kind="stable")]
        levels += [_level(groups, by_place(codes), labels) for codes, labels in _other_levels(groups)]
        levels.sort(key=lambda level: len(level["labels"]))
        linkage = groups.linkage() if is_shown.all() else None
        if linkage is not None:
            tree = [[int(left), int(right), float(f"{height:.4g}")] for left, right, height, _ in linkage]
        distances = _distances(groups, most_distances)

    return {
        "key": groups.key,
        "noun": noun,
        "order": places[is_shown].tolist(),
        "strongestFirst": strongest_first[strongest_first >= 0].tolist(),
        "levels": levels,
        "main": next(number for number, level in enumerate(levels) if level is main),
        "tree": tree,
        "distances": distances,
        "clusters": [{"hub": int(hub), **about} for hub, about in zip(hubs, _about(groups), strict=True)],
    }


def _other_levels(result: Clustering) -> list[tuple[Indices, list[str]]]:
    """Return the codes and labels of the result's other levels, without those whose clusters are mostly single."""
    table = result.table("levels")
    if table is None:
        return []
    own_codes = pd.factorize(result.codes)[0]
    levels = []
    for _, column in table.items():
        level = pd.Categorical(column).remove_unused_categories()
        has_groups = 0 < len(level.categories) <= result.codes.size / 2 + 1
        if has_groups and not np.array_equal(pd.factorize(level.codes)[0], own_codes):
            levels.append((level.codes, [label_text(label) for label in level.categories]))
    return levels


def _level(result: Clustering, codes: Indices, labels: list[str]) -> dict[str, Any]:
    """Describe another level of a result. Its labels differ from those of every other level."""
    count = len(labels)
    colors = cluster_palette(result.axis, count)
    if result.noun == "module":
        labels = [lettered(label, FAMILY_LETTER) for label in labels]
        return _labelling(f"{count} families", codes, labels, colors) | {"noun": "family"}
    labels = [f"{label} of {count}" for label in result.shown(labels)]
    return _labelling(counted(count, result.full_noun), codes, labels, colors)


def _about(groups: Groups) -> list[dict[str, Any]]:
    """Each cluster's title, facts and terms, from all that is stored under the key."""
    facts: dict[str, list[str]] = {}
    terms: list[list[dict[str, Any]]] = [[] for _ in range(groups.k)]
    if is_ours(groups.adata, groups.key):
        for kind in kinds_at(groups.adata, groups.key):
            with suppress(*UNAVAILABLE):
                facts |= kind.cluster_facts()
                if isinstance(kind, EnrichmentKind):
                    terms = terms_of_clusters(kind)

    clusters = []
    for code, (title, own_terms) in enumerate(zip(groups.given_names, terms, strict=True)):
        own_facts = [[name, str(texts[code])] for name, texts in facts.items() if texts[code]]
        clusters.append({"title": title, "facts": own_facts, "terms": own_terms})
    return clusters


def _distances(result: Clustering, most_cells: int) -> dict[str, Any] | None:
    """The upper triangle of the result's distance matrix, in a byte for each cell."""
    try:
        with use_threads(None):
            cells, _ = distance_cells(result, None)
            cells = binned(cells, most_cells)
    except UNAVAILABLE:  # the values have changed since
        return None

    pairs = cells[np.triu_indices(len(cells))]
    step = float(np.ptp(pairs)) / 255 or 1.0
    title = describe_dissimilarity(result.params).replace("\n", " ")
    data = as_base64(np.round((pairs - pairs.min()) / step), "u1")
    return {"title": title, "cells": len(cells), "low": float(pairs.min()), "step": step, "data": data}
