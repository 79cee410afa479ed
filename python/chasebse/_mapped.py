"""The files behind `np.memmap`s, which must stay as they are during a solve."""

import os
from typing import Any

import numpy as np

from ._errors import InputError


class MappedFile:
    def __init__(self, array: "np.memmap[Any, Any]") -> None:
        self.path, self.needed = str(array.filename), array.offset + array.nbytes
        self.mapping: Any = array.base
        self.first = self._status()

    def _status(self) -> os.stat_result | None:
        try:
            return os.stat(self.path)
        except OSError:
            return None

    def require_unchanged(self) -> None:
        """A file that is removed, or replaced by another, lives on behind its mapping."""
        if self.mapping.size() < self.needed:  # Reading beyond its end would kill the process.
            raise InputError(f"{self.path}: the file has become shorter than its array")
        first, now = self.first, self._status()
        if first and now and os.path.samestat(first, now) and first.st_mtime_ns != now.st_mtime_ns:
            raise InputError(f"{self.path}: the file has changed during the solve")


def files_behind(*arrays: Any) -> tuple[MappedFile, ...]:
    files = []
    for array in arrays:
        while isinstance(array.base, np.ndarray):
            array = array.base
        if isinstance(array, np.memmap) and array.base is not None:
            files.append(MappedFile(array))
            files[-1].require_unchanged()
    return tuple(files)
