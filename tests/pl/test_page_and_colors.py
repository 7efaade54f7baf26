"""Figures at a journal's size, in the user's font size, and colours that can be told apart."""

import inspect
import re

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from pl.cases import clustered
from pl.layout import all_axes, assert_tidy, drawn_texts, matrices, strips, words

import genecluster as gcl
from genecluster._store.axes import SAMPLES
from genecluster.pl._drawing.colors import annotation_tracks, colors_of_clusters

COLUMN = (89 / 25.4, 100 / 25.4)


def test_every_figure_takes_figsize():
    for name in set(gcl.pl.__all__) - {"explore"}:
        assert {"size", "figsize"} <= set(inspect.signature(getattr(gcl.pl, name)).parameters), name


@pytest.mark.parametrize(("name", "key"), [("heatmap", None), ("silhouette", "samples"), ("profiles", "genes")])
@pytest.mark.slow
def test_figsize_is_the_size_of_the_file_and_is_filled(name, key, tmp_path):
    drawn = getattr(gcl.pl, name)(clustered(), key, figsize=COLUMN, show=False, save=tmp_path / "a.pdf")
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", (tmp_path / "a.pdf").read_bytes())
    assert [float(points) * 25.4 / 72 for points in box.groups()] == pytest.approx([89, 100])
    assert_tidy(drawn)
    assert (drawn.figure.get_tightbbox().size > 0.88 * np.array(COLUMN)).all()
    assert plt.get_fignums() == [drawn.figure.number]


@pytest.mark.slow
def test_a_png_has_the_pixels_and_a_page_that_is_too_small_is_refused(tmp_path):
    gcl.pl.dissimilarity(clustered(), "samples", figsize=(6, 4), save=tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        assert image.size == (1800, 1200)
    with mpl.rc_context({"font.size": 14}), pytest.raises(ValueError, match=r"need about .* more than `figsize`"):
        gcl.pl.silhouette(clustered(), "samples", figsize=(1, 1))
    with pytest.raises(ValueError, match="only one of the two"):
        gcl.pl.heatmap(clustered(), figsize=COLUMN, size=(1, 1))
    assert not plt.get_fignums()


@pytest.mark.parametrize("points", [5, 10, 13])
@pytest.mark.slow
def test_text_follows_the_font_size(points):
    with mpl.rc_context({"font.size": points}):
        figure = gcl.pl.heatmap(clustered(), show=False)
    sizes = [text.get_fontsize() for text in drawn_texts(figure)]
    assert points in sizes
    assert 0.85 * points < min(sizes) <= max(sizes) < 1.15 * points
    assert_tidy(figure)


def test_a_heatmap_stays_inside_a_subfigure():
    figure = plt.figure(figsize=(8, 4.5), layout="constrained")
    left, right = figure.subfigures(1, 2)
    left.subplots().plot([1, 2])
    assert gcl.pl.heatmap(clustered(), ax=right) is right
    assert_tidy(left.axes[0].figure.figure)
    assert len(matrices(right.axes[0])) == 1
    assert min(ax.get_tightbbox().x0 for ax in all_axes(right.axes[0]) if ax.figure is right) >= right.bbox.x0


def test_gene_and_sample_clusters_share_neither_colours_nor_labels():
    adata = clustered(40, 60, 14)
    genes, samples = (
        np.array([to_rgb(color) for color in colors_of_clusters(adata, key)]) for key in ("genes", "samples")
    )
    assert np.linalg.norm(genes[:, None] - samples, axis=2).min() > 0.08
    figure = gcl.pl.heatmap(clustered(), show=False)
    labels = [text.split(" (n")[0] for text in words(figure) if " (n = " in text]
    assert len(set(labels)) == len(labels) == 2 * len(strips(figure, "cluster")) + 2


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        ([180.0, 0, 15, 30, 120, 60], ["0", "15", "30", "60", "120", "180"]),
        (["24h", "2h", "0h", "12h"], ["0h", "2h", "12h", "24h"]),
        (pd.Categorical(["low", "high", "mid"], ["low", "mid", "high"], ordered=True), ["low", "mid", "high"]),
        ([1, 2, np.nan], ["1", "2", "missing"]),
    ],
)
def test_ordered_annotations_get_darker_step_by_step(values, levels):
    adata = clustered().copy()
    adata.obs["x"] = pd.Series(values).iloc[np.arange(adata.n_obs) % len(values)].array
    (track,) = annotation_tracks(adata, SAMPLES, "x", np.arange(adata.n_obs))
    assert [name for name, _ in track.levels] == levels
    brightness = [np.dot(to_rgb(color), [0.3, 0.6, 0.1]) for name, color in track.levels if name != "missing"]
    assert np.diff(brightness).max() < -0.08
