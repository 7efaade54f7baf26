"""The comparisons, factors and interactions of a test, as `setUpQuestions` in page/questions.js takes them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.meaning.enrichment import SIGNIFICANT
from .._core.runtime.arrays import Flags
from .._results.blocks import Question, Questions, Text
from ..pl._drawing.points import minus_log10
from ..pl._explorer.labellings import as_base64
from ._blocks import Block, QuestionsData, listed_column, member_list_of

_MOST_ANSWERS = 700_000
"""Genes × questions. Each takes 16 bytes of the page."""


def questions_of(block: Questions) -> Iterator[Block]:
    is_tested = np.any([question.table["p"].notna() for question in block.questions], axis=0)
    room = max(1, _MOST_ANSWERS // max(1, int(is_tested.sum())))
    effects = [question for question in block.questions if not question.is_comparison]
    comparisons = [question for question in block.questions if question.is_comparison]
    shown = comparisons[: max(1, room - len(effects))]
    if len(shown) < len(comparisons):
        words = f"The menu has the {len(shown):,} of {len(comparisons):,} comparisons that have the most hits."
        yield Text(f"{words} The exported tables have all.", "aside")

    genes = block.genes[is_tested]
    yield QuestionsData(
        {
            "genes": [listed_column(str(name), column, str(name)) for name, column in genes.items()],
            "questions": [_answers(question, is_tested) for question in (*shown, *effects)],
            "maxP": SIGNIFICANT,
            "minFold": block.min_fold,
        }
    )


def _answers(question: Question, is_tested: Flags) -> dict[str, Any]:
    """The p-values go as their logs, which single precision holds however small they are."""
    table = question.table[is_tested]
    columns = [table["log_fold_change"], *(minus_log10(table[name].to_numpy()) for name in ("p", "p_adjusted"))]
    terms = question.terms
    return {
        "name": question.name,
        "isComparison": question.is_comparison,
        "numbers": as_base64(np.concatenate(columns), "<f4"),
        "terms": terms and member_list_of(terms, np.arange(len(terms.frame))).data,
    }
