"""Options that hold for the whole process."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Settings:
    """Options that hold for every call; set them on `gcl.settings`.

    Examples
    --------
    >>> import genecluster as gcl
    >>> with gcl.settings.override(n_jobs=1, progress=False):
    ...     gcl.settings.n_jobs
    1
    """

    n_jobs: int = -1
    """The threads of a call that names none. -1 takes every core that the container allows, -2 all but one."""
    verbose: bool = True
    """Whether calls say in a line what they did. The lines also reach the logger `genecluster`."""
    progress: bool = True
    """Whether long work shows a progress bar."""
    max_memory: float | None = None
    """The most that one matrix may take, in gigabytes. By default, half the memory that the process may use."""

    @contextmanager
    def override(self, **options: Any) -> Iterator[None]:
        """Change options inside a `with` block."""
        before = {name: getattr(self, name) for name in options}
        try:
            for name, value in options.items():
                setattr(self, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(self, name, value)


settings = Settings()
