"""The figures of `pl` as pictures in the page, each drawn once."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from anndata import AnnData
from PIL import Image, features

from .. import pl
from .._messages import explain
from .._results.blocks import Figure, Text
from .._results.kind import UNAVAILABLE
from ..pl._drawing.canvas import off_screen, save_figure
from ._blocks import Picture

_DPI, _LARGEST, _USUAL_BYTES = 160, 8000, 45_000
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
    """Each figure, or a note on why it can't be drawn."""
    return [draw(wanted, files.paths_for(wanted) if files else [], adata) for wanted in figures]


def draw(wanted: Figure, paths: Sequence[Path], adata: AnnData) -> Picture | Text:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            with off_screen():
                arguments = dict(wanted.options) | ({} if wanted.key is None else {"key": wanted.key})
                figure = getattr(pl, wanted.function)(adata, show=False, **arguments).figure
                figure.savefig(pixels := io.BytesIO(), format="tiff", dpi=_DPI)  # the quickest to write
                for path in paths:
                    save_figure(figure, path)
    except UNAVAILABLE as error:
        return Text(f"The figure “{wanted.title}” can't be drawn. {explain(error)}", "note")
    said = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    width, height = (round(inches * _PIXELS_PER_INCH) for inches in figure.get_size_inches())
    return Picture(_as_address(pixels), width, height, wanted.title, " ".join([wanted.caption, *said]))


def _as_address(pixels: io.BytesIO) -> str:
    """WebP takes a third of the room of PNG. A picture that is mostly noise, as a heatmap is, gets a coarser one."""
    image, form = Image.open(pixels).convert("RGB"), "webp" if features.check("webp") else "png"
    image.thumbnail((_LARGEST, _LARGEST))
    image.save(file := io.BytesIO(), form, quality=70, method=2)
    if file.tell() > _USUAL_BYTES:
        image.thumbnail((round(image.width * _PIXELS_PER_INCH / _DPI), _LARGEST))
        image.save(file := io.BytesIO(), form, quality=45, method=2)
    return f"data:image/{form};base64,{base64.b64encode(file.getvalue()).decode()}"
