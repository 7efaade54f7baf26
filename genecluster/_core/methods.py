"""The methods and criteria of `choices`, by name."""

from collections.abc import Callable
from pkgutil import resolve_name

from .._messages import check_choice
from .choices import CRITERIA, METHODS
from .partitions.method import NamedMethod
from .partitions.scan import CriterionScores


def find_method(name: str, argument: str = "method") -> type[NamedMethod]:
    check_choice(argument, name, METHODS)
    return resolve_name(f"{__package__}.{METHODS[name].place}")


def find_criterion(name: str) -> Callable[..., CriterionScores]:
    """The criterion's function, which takes a scan and keyword options."""
    return resolve_name(f"{__package__}.{CRITERIA[name].place}")
