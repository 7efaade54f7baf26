"""A new HDF5 file whose failure to be written is an error, and not a crash.

HDF5 crashes the process if it is told that a write has failed, and also if it reads back what was never written.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


@contextmanager
def new_hdf5_file(path: Path) -> Iterator[h5py.File]:
    """A failed write is raised at the end of the block."""
    with _FileThatHidesFailure(path, "w+") as file:
        try:
            with h5py.File(file, "w") as root:
                _keep_structure_in_memory(root)
                yield root
        finally:
            if file.failure:
                raise file.failure


def _keep_structure_in_memory(root: h5py.File) -> None:
    """So that HDF5 need not read its tables and text back. Matrices still go straight to the disk."""
    cache = root.id.get_mdc_config()
    cache.evictions_enabled = False
    cache.incr_mode = cache.flash_incr_mode = cache.decr_mode = 0  # no resizing, which would need evictions
    root.id.set_mdc_config(cache)


class _FileThatHidesFailure(io.FileIO):
    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data)
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)  # which would point into HDF5's buffer
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        """Zeros beyond the end, as from HDF5's own drivers. Whatever was in the buffer would be taken for addresses."""
        whole = memoryview(buffer).cast("B")
        n_read = super().readinto(whole) or 0
        whole[n_read:] = bytes(len(whole) - n_read)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0
