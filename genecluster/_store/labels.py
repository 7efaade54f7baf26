"""An annotation's value as text."""

from typing import Any

import numpy as np


def label_text(label: Any) -> str:
    """Batch 1 is not "1.0", though a column with gaps holds floats."""
    return str(label).removesuffix(".0") if isinstance(label, float | np.floating) else str(label)
