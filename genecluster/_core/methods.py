"""The methods and criteria of `choices`, by name."""

from collections.abc import Callable
from pkgutil import resolve_name

from .._messages import check_choice
from .choices import CRITERIA, METHODS
from .criteria.scan import Scores
from .partitions.method import NamedMethod


def find_method(name: str, argument: str = "method") -> type[NamedMethod]:
    check_choice(argument, name, METHODS)
    return resolve_name(f"{__package__}.{METHODS[name]}")


def find_criterion(name: str) -> Callable[..., Scores]:
    """It takes a scan, and keyword options."""
    return resolve_name(f"{__package__}.{CRITERIA[name]}")
