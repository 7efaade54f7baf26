"""A cell may be run twice. A step that would then spoil the values, or fail, finds that its work is done."""

from collections.abc import Mapping
from typing import Any

from anndata import AnnData

from .._messages import logger
from .._store.steps import Step, read_steps
from .._store.stored import as_in_a_file, plain, storable


def steps_since(adata: AnnData, function: str, params: Mapping[str, Any]) -> list[Step]:
    """The last call of this function with these arguments and all later steps, or none if there was no such call."""
    wanted = as_in_a_file(plain(storable(params)))
    steps = read_steps(adata)
    for number, step in reversed(list(enumerate(steps))):
        if step.function == function and as_in_a_file(step.params) == wanted:
            return steps[number:]
    return []


def is_last_call(adata: AnnData, function: str, params: Mapping[str, Any]) -> bool:
    """Whether the function was called last with these arguments."""
    return sum(step.function == function for step in steps_since(adata, function, params)) == 1


def say_done(function: str) -> None:
    logger.info(f"`{function}` has done this already, so the object stays as it is.")
