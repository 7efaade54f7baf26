"""The comparisons, factors and interactions of a test, as `setUpQuestions` in page/questions.js takes them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.meaning.enrichment import SIGNIFICANT
from .._core.preprocess.group_tests import adjust_bh
from .._core.runtime.arrays import Flags
from .._results.blocks import Question, Questions, Text
from ..pl._explorer.labellings import as_base64
from ._blocks import Block, QuestionsData, listed_column, member_list_of

_MOST_ANSWERS = 1_000_000
"""Genes × questions. Each takes 16 bytes of the page."""
_MOST_EXACT_ANSWERS = 300_000
_SHORTENED = 6
"""The bytes that are kept of each number if there are more answers. They hold ten significant digits."""


def questions_of(block: Questions) -> Iterator[Block]:
    is_tested = np.any([question.table["p"].notna() for question in block.questions], axis=0)
    room = max(1, _MOST_ANSWERS // max(1, int(is_tested.sum())))
    effects = [question for question in block.questions if not question.is_comparison]
    comparisons = [question for question in block.questions if question.is_comparison]
    shown = comparisons[: max(1, room - len(effects))]
    if len(shown) < len(comparisons):
        words = f"The menu has the {len(shown):,} of {len(comparisons):,} comparisons that have the most hits."
        yield Text(f"{words} The exported tables have all.", "aside")

    n_bytes = 8
    if (len(shown) + len(effects)) * is_tested.sum() > _MOST_EXACT_ANSWERS:
        n_bytes = _SHORTENED
        yield Text("To keep this page small, its downloads of genes have ten significant digits.", "aside")

    genes = block.genes[is_tested]
    yield QuestionsData(
        {
            "genes": [listed_column(str(name), column, str(name)) for name, column in genes.items()],
            "questions": [_answers(question, is_tested, n_bytes) for question in (*shown, *effects)],
            "bytes": n_bytes,
            "maxP": SIGNIFICANT,
            "minFold": block.min_fold,
        }
    )


def _answers(question: Question, is_tested: Flags, n_bytes: int) -> dict[str, Any]:
    """The stored numbers. The page adjusts the p-values itself where that gives the same, which saves a third."""
    table = question.table[is_tested]
    columns = [table["log_fold_change"], table["p"]]
    if not np.array_equal(adjust_bh(table["p"].to_numpy()), table["p_adjusted"], equal_nan=True):
        columns.append(table["p_adjusted"])
    highest_bytes = np.concatenate(columns).astype("<f8").view(np.uint8).reshape(-1, 8)[:, -n_bytes:]
    terms = question.terms
    return {
        "name": question.name,
        "isComparison": question.is_comparison,
        "numbers": as_base64(highest_bytes, "u1"),
        "terms": terms and member_list_of(terms).data,
    }
