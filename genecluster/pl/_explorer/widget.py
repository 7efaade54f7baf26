"""The explorer as an anywidget."""

import base64
import json
from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import Any

import anywidget
import traitlets

from ..._messages import as_list, first_few, suggest
from ..._public import public
from .._expression.sides import places_of
from .script import FOLDER, bundle, stylesheet

_STILL = """\
<div class="gcx-still">
<style>.jp-OutputArea-child:has(+ .jp-OutputArea-child .gcx-still):not(:has(.gcx)) {{ display: none; }}</style>
<img data-still-of="{name}" src="data:image/png;base64,{picture}" alt="Heatmap. Run the cell again to explore it.">
</div>"""
"""The HTML of the fixed picture. A live explorer hides it. Without a kernel, it hides JupyterLab's error instead."""


class _Names(traitlets.TraitType):
    """A trait for a selection. Unlike `traitlets.Any`, it hands `None` to the validator too."""

    default_value: Any = ()


class Explorer(anywidget.AnyWidget):
    """The explorer in a notebook. A selection is set by id or symbol, and reads back as the object's names."""

    _esm = bundle(FOLDER / "js" / "widget.js")
    _css = stylesheet()
    _payload = traitlets.Unicode().tag(sync=True)
    _name = traitlets.Unicode().tag(sync=True)
    selected_genes = _Names().tag(sync=True)
    selected_samples = _Names().tag(sync=True)

    def __init__(self, payload: dict[str, Any], draw_still: Callable[[], bytes]) -> None:
        self._sides = {f"selected_{name}": payload[name] for name in ("genes", "samples")}
        self._still = cache(lambda: base64.b64encode(draw_still()).decode())
        text = json.dumps(payload, separators=(",", ":"))
        name = f"{id(self):x}"
        super().__init__(_payload=text, _name=name, selected_genes=[], selected_samples=[])

    @traitlets.validate("selected_genes", "selected_samples")
    def _as_ids(self, proposal: Any) -> list[str]:
        """Turn the ids and symbols of a new selection into ids. A symbol selects every gene that has it."""
        side = self._sides[proposal["trait"].name]
        pairs = [*zip(side["ids"], side["ids"], strict=True), *zip(side["symbols"] or (), side["ids"], strict=False)]
        wanted = [str(name) for name in as_list(proposal["value"])]
        places = places_of([name for name, _ in pairs], wanted)
        if unknown := [name for name in wanted if not places[name]]:
            for others in side["leftOut"]:
                if absent := [name for name, own in places_of(others["names"], unknown).items() if own]:
                    msg = f"The explorer has left out {first_few(absent)} as {others['why']}."
                    raise KeyError(msg)
            msg = f"The explorer has no {side['noun']} {first_few(unknown)}. {suggest(unknown[0], dict(pairs))}"
            raise KeyError(msg)
        is_id = set(side["ids"]).__contains__
        ids = ([name] if is_id(name) else [pairs[place][1] for place in places[name]] for name in wanted)
        return list(dict.fromkeys(chain.from_iterable(ids)))

    @public
    def __setattr__(self, name: str, value: Any) -> None:
        """A name that is refused is the user's mistake, like one in a call."""
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"Explorer({len(self.selected_genes):,} genes and {len(self.selected_samples):,} samples selected)"

    def _ipython_display_(self) -> None:
        """Show the fixed heatmap as an output of its own: a saved notebook keeps that, but not the widget."""
        from IPython.display import display

        picture = self._still()
        display(self._live_bundle(), raw=True)
        display({"text/html": _STILL.format(name=self._name, picture=picture), "image/png": picture}, raw=True)

    def _live_bundle(self) -> dict[str, Any]:
        mimebundle: Any = super()._repr_mimebundle_() or {}
        return mimebundle[0] if isinstance(mimebundle, tuple) else mimebundle

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """The widget and the fixed heatmap in one bundle, for front ends other than IPython's."""
        return self._live_bundle() | {"image/png": self._still()}, {}
