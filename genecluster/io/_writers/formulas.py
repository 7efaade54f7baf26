"""Text that a spreadsheet would run as a formula."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..._advice import advice
from ..._messages import first_few, warn

# A sign before a number is no formula, and nor are the `---` and `-/-` of annotation files.
_FORMULA = re.compile(r"\s*(=.|[@+-](?!([\d.]+([eE][+-]?\d+)?|inf)$).*\w)", re.DOTALL)


@dataclass
class FormulaGuard:
    """Puts an apostrophe before each formula in one file, and then warns of them all."""

    is_on: bool
    found: dict[str, None] = field(default_factory=dict)

    def cell(self, text: str) -> str:
        if not (self.is_on and _FORMULA.match(text)):
            return text
        self.found[text] = None
        return f"'{text}"

    def cells(self, texts: Iterable[str]) -> list[str]:
        return [self.cell(text) for text in texts]

    def warn_of_changes(self) -> None:
        if self.found:
            also = advice(", and so does `spreadsheet=False`", by_command="")
            warn(
                f"A spreadsheet would run {first_few(self.found)} as a formula, so each got an apostrophe in front. "
                f"A workbook (.xlsx) keeps them as they are{also}."
            )


def guard_for_programs(spreadsheet: bool | None) -> FormulaGuard:
    """For the formats that GSEA and TreeView must still be able to read."""
    if spreadsheet:
        msg = "`spreadsheet=True` would spoil this format for the programs that read it. Write an .xlsx or .csv file."
        raise ValueError(msg)
    return FormulaGuard(is_on=spreadsheet is None)
