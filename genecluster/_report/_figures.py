"""The figures of `pl` as pictures in the page, each drawn once."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from anndata import AnnData
from PIL import Image, features

from .. import pl
from .._core.runtime.threads import thread_count
from .._files.atomic import atomic_path
from .._messages import explain
from .._results.blocks import Figure, Text
from .._results.records.entry import UNAVAILABLE
from ..pl._drawing.canvas import PNG_OPTIONS, PRINT_DPI, SCREEN_DPI, off_screen, save_figure
from ._blocks import Picture

_LONGEST_SIDE = 8000  # pixels
_USUAL_BYTES = 45_000
"""The size above which a picture is packed again, more coarsely."""
_FINE_QUALITY = 70
_COARSE_QUALITY = 45
_MOST_WAITING = 3
"""The most figures that are drawn and not yet packed."""
_PIXELS_PER_INCH = 125  # on the screen, where the figures' 7 points are then 12 pixels


@dataclass(eq=False)
class FigureFiles:
    """Where the page's figures are saved too."""

    folder: Path
    formats: Sequence[str]
    takes_all: bool
    """Whether all figures are saved, and not only those that a paper would take."""
    taken: set[str] = field(default_factory=set)

    def paths_for(self, wanted: Figure) -> list[Path]:
        """The figure's file in each format, under a name that no earlier figure has."""
        if not (wanted.is_main or self.takes_all):
            return []
        self.folder.mkdir(exist_ok=True)
        owner = wanted.key or wanted.file_prefix
        stem = wanted.function if owner in ("", wanted.function) else f"{owner}_{wanted.function}"
        name = stem
        number = 1
        while name.lower() in self.taken:  # one function may draw several figures of a result
            number += 1
            name = f"{stem}_{number}"
        self.taken.add(name.lower())
        return [self.folder / f"{name}.{extension}" for extension in self.formats]


def draw_all(adata: AnnData, figures: Sequence[Figure], files: FigureFiles | None) -> list[Picture | Text]:
    """Draw each figure, or make a note on why it can't be drawn. A second thread packs the pixels meanwhile."""
    with ThreadPoolExecutor(1) as packer:
        packed = []
        for wanted in figures:
            finish = draw(wanted, files.paths_for(wanted) if files else [], adata)
            packed.append(packer.submit(finish))
            if thread_count() == 1:
                wait(packed[-1:])
            else:
                wait(packed[:-_MOST_WAITING])
        return [picture.result() for picture in packed]


def draw(wanted: Figure, paths: Sequence[Path], adata: AnnData) -> Callable[[], Picture | Text]:
    """Draw a figure. Returns a function that packs the pixels, which needs no matplotlib and can run on a thread."""
    pngs = [path for path in paths if path.suffix == ".png"]
    arguments = dict(wanted.options)
    if wanted.key is not None:
        arguments["key"] = wanted.key

    try:
        with warnings.catch_warnings(record=True) as caught, off_screen():
            warnings.simplefilter("always", UserWarning)
            figure = getattr(pl, wanted.function)(adata, show=False, **arguments).figure
            for path in paths:
                if path not in pngs:
                    save_figure(figure, path)
            figure.set_dpi(PRINT_DPI if pngs else SCREEN_DPI)
            figure.canvas.draw()
    except UNAVAILABLE as error:
        note = Text(f"The figure “{wanted.title}” can't be drawn. {explain(error)}", "note")
        return lambda: note

    cautions = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    caption = " ".join([wanted.caption, *cautions])
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
    pixels = np.asarray(figure.canvas.buffer_rgba())

    def finish() -> Picture:
        image = Image.fromarray(pixels).convert("RGB")
        for path in pngs:
            png = _encoded(image, "png", dpi=(PRINT_DPI, PRINT_DPI), **PNG_OPTIONS)
            with atomic_path(path) as temporary:
                temporary.write_bytes(png)
        if pngs:
            image = image.reduce(PRINT_DPI // SCREEN_DPI)
        return Picture(_as_address(image), width, height, wanted.title, caption)

    return finish


def _as_address(image: Image.Image) -> str:
    """Encode the image as a data URL. An image that packs badly, as a heatmap does, is packed more coarsely."""
    format = "webp" if features.check("webp") else "png"  # WebP takes a third of the room
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    data = _encoded(image, format, quality=_FINE_QUALITY, method=2)
    if len(data) > _USUAL_BYTES:
        image.thumbnail((round(image.width * _PIXELS_PER_INCH / SCREEN_DPI), _LONGEST_SIDE))
        data = _encoded(image, format, quality=_COARSE_QUALITY, method=2)
    return f"data:image/{format};base64,{base64.b64encode(data).decode()}"


def _encoded(image: Image.Image, format: str, **options: object) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()
