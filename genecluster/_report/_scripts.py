"""The data of the page's tables and of its explorer, as script elements. Those of a large page are compressed."""

import base64
import io
import re
from dataclasses import dataclass, field
from typing import Any

from jinja2.utils import htmlsafe_json_dumps
from xopen import xopen

_MOST_PLAIN = 8_000_000  # letters of JSON in a page
_PLACE = re.compile(r"<script data-number=(\d+)></script>")


@dataclass(eq=False)
class DataScripts:
    """Collects the data while the page is rendered, as only their total tells whether to compress them."""

    texts: list[str] = field(default_factory=list)

    def place(self, data: Any) -> str:
        self.texts.append(str(htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False)))
        return f"<script data-number={len(self.texts) - 1}></script>"

    def fill(self, page: str) -> str:
        as_script = _compressed if sum(map(len, self.texts)) > _MOST_PLAIN else _plain
        return _PLACE.sub(lambda place: as_script(self.texts[int(place[1])]), page)


def _plain(text: str) -> str:
    return f'<script type="application/json">{text}</script>'


def _compressed(text: str) -> str:
    packed = io.BytesIO()
    with xopen(packed, "wb", format="gz", compresslevel=6, threads=0) as file:  # faster than `gzip`, and with no date
        file.write(text.encode())
    return f'<script type="application/gzip">{base64.b64encode(packed.getvalue()).decode()}</script>'
