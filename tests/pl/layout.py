"""What a figure really draws, and the checks that nothing in it overlaps or is cut off."""

from unittest.mock import patch

import numpy as np
from matplotlib.text import Text


def all_axes(drawn):
    found = list(drawn.figure.axes)
    for ax in found:
        found.extend(ax.child_axes)
    return found


def drawn_texts(drawn):
    """The Text objects that reach the page, ticks and legends included."""
    texts = []
    draw = Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text().strip():
            texts.append(text)
        draw(text, renderer)

    with patch.object(Text, "draw", record):
        drawn.figure.draw_without_rendering()
    return texts


def words(drawn):
    return [text.get_text() for text in drawn_texts(drawn)]


def matrices(drawn):
    """The values of the images that are not strips."""
    images = [image.get_array() for ax in all_axes(drawn) for image in ax.images]
    return [np.ma.filled(cells, np.nan) for cells in images if cells.ndim == 2]


def strips(drawn, title):
    """The colours of each strip with this title, as elements × RGBA."""
    return [np.asarray(ax.images[0].get_array()).reshape(-1, 4) for ax in all_axes(drawn) if ax.get_label() == title]


def assert_tidy(drawn):
    """No text touches another, lies on an image or a colour bar, or leaves the page."""
    texts = drawn_texts(drawn)
    page = drawn.figure.bbox.padded(0.5)
    panels = [ax for ax in all_axes(drawn) if ax.images or hasattr(ax, "_colorbar")]
    names = [text.get_text() for text in texts] + [f"<image {ax.get_label()}>" for ax in panels]
    boxes = np.array([item.get_window_extent().extents for item in (*texts, *panels)])
    is_cut = (boxes[:, :2] < page.p0).any(axis=1) | (boxes[:, 2:] > page.p1).any(axis=1)
    assert not is_cut.any(), f"cut off: {np.array(names)[is_cut][:5]}"
    shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(boxes[:, None, :2], boxes[:, :2])
    pairs = [(names[i], names[j]) for i, j in np.argwhere(np.triu((shared > 0.5).all(axis=2), 1))]
    assert not pairs, f"overlapping: {pairs[:5]}"
