"""The figures of `pl` as pictures in the page, each drawn once."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np
from anndata import AnnData
from PIL import Image, features

from .. import pl
from .._core.runtime.threads import thread_count
from .._files.atomic import atomic_path
from .._messages import explain
from .._results.blocks import Figure, Text
from .._results.kind import UNAVAILABLE
from ..pl._drawing.canvas import PNG_OPTIONS, PRINT_DPI, SCREEN_DPI, off_screen, save_figure
from ._blocks import Picture

_LARGEST = 8000
_USUAL_BYTES = 45_000
_MOST_WAITING = 3
_PIXELS_PER_INCH = 125  # on the screen, where the figures' 7 points are then 12 pixels


@dataclass(eq=False)
class FigureFiles:
    """Where the page's figures are saved too."""

    folder: Path
    formats: Sequence[str]
    takes_all: bool
    """Or else only those that a paper would take."""
    taken: set[str] = field(default_factory=set)

    def paths_for(self, wanted: Figure) -> list[Path]:
        if not (wanted.is_main or self.takes_all):
            return []
        self.folder.mkdir(exist_ok=True)
        owner = wanted.key or wanted.file_prefix
        stem = wanted.function if owner in ("", wanted.function) else f"{owner}_{wanted.function}"
        # One function may draw several figures of a result.
        names = (f"{stem}{f'_{n}' * (n > 1)}" for n in count(1))
        free = next(name for name in names if name.lower() not in self.taken)
        self.taken.add(free.lower())
        return [self.folder / f"{free}.{extension}" for extension in self.formats]


def draw_all(adata: AnnData, figures: Sequence[Figure], files: FigureFiles | None) -> list[Picture | Text]:
    """Each figure, or a note on why it can't be drawn. A second thread packs one's pixels while the next is drawn."""
    with ThreadPoolExecutor(1) as packer:
        packed = []
        for wanted in figures:
            finish = draw(wanted, files.paths_for(wanted) if files else [], adata)
            packed.append(packer.submit(finish))
            wait(packed[-1:] if thread_count() == 1 else packed[:-_MOST_WAITING])
        return [picture.result() for picture in packed]


def draw(wanted: Figure, paths: Sequence[Path], adata: AnnData) -> Callable[[], Picture | Text]:
    """Returns what is left to do once matplotlib is done."""
    pngs = [path for path in paths if path.suffix == ".png"]
    try:
        with warnings.catch_warnings(record=True) as caught, off_screen():
            warnings.simplefilter("always", UserWarning)
            arguments = dict(wanted.options) | ({} if wanted.key is None else {"key": wanted.key})
            figure = getattr(pl, wanted.function)(adata, show=False, **arguments).figure
            for path in (path for path in paths if path not in pngs):
                save_figure(figure, path)
            figure.set_dpi(PRINT_DPI if pngs else SCREEN_DPI)
            figure.canvas.draw()
    except UNAVAILABLE as error:
        note = Text(f"The figure “{wanted.title}” can't be drawn. {explain(error)}", "note")
        return lambda: note
    said = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
    pixels = np.asarray(figure.canvas.buffer_rgba())

    def finish() -> Picture:
        image = Image.fromarray(pixels).convert("RGB")
        for path in pngs:
            image.save(file := io.BytesIO(), "png", dpi=(PRINT_DPI, PRINT_DPI), **PNG_OPTIONS)
            with atomic_path(path) as temporary:
                temporary.write_bytes(file.getvalue())
        address = _as_address(image.reduce(PRINT_DPI // SCREEN_DPI) if pngs else image)
        return Picture(address, width, height, wanted.title, " ".join([wanted.caption, *said]))

    return finish


def _as_address(image: Image.Image) -> str:
    """WebP takes a third of the room of PNG. A picture that is mostly noise, as a heatmap is, gets a coarser one."""
    form = "webp" if features.check("webp") else "png"
    image.thumbnail((_LARGEST, _LARGEST))
    image.save(file := io.BytesIO(), form, quality=70, method=2)
    if file.tell() > _USUAL_BYTES:
        image.thumbnail((round(image.width * _PIXELS_PER_INCH / SCREEN_DPI), _LARGEST))
        image.save(file := io.BytesIO(), form, quality=45, method=2)
    return f"data:image/{form};base64,{base64.b64encode(file.getvalue()).decode()}"
