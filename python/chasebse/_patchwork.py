"""Arrays with four indices as one matrix, where NumPy could reshape or join them only by a copy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Pair = tuple[slice, slice]


class Sliced:
    """A dense matrix that gives its entries only as `matrix[rows, cols]`, for two slices."""


class Patchwork(Sliced):
    """`parts[s][t]` has the axes (i, a, j, b), for the transitions (i, a) of spin s and (j, b) of spin t.
    Those below the diagonal are conjugated if `hermitian`."""

    def __init__(self, parts: list[list[NDArray[Any]]], hermitian: bool = False) -> None:
        self.parts, self.hermitian = parts, hermitian
        self.spins = [row[0].shape[:2] for row in parts]
        self.dtype = np.result_type(*(part.dtype for row in parts for part in row))
        self.shape = (sum(map(math.prod, self.spins)),) * 2

    def __getitem__(self, at: Pair) -> NDArray[Any]:
        rows, cols = (range(self.shape[0])[one] for one in at)
        tile = np.empty((len(rows), len(cols)), self.dtype)
        for s, down, left in self._boxes(rows):
            for t, across, right in self._boxes(cols):
                box, target = self.parts[s][t][left + right], tile[down, across]
                target.reshape(box.shape)[...] = box.conj() if self.hermitian and s > t else box
        return tile

    def _boxes(self, indices: range) -> Iterator[tuple[int, slice, Pair]]:
        """Cuts the transitions into boxes of (i, a). Each comes with its spin and its place among the transitions."""
        first = 0
        for spin, (occupied, virtual) in enumerate(self.spins):
            at, end = max(indices.start - first, 0), min(indices.stop - first, occupied * virtual)
            while at < end:
                i, a = divmod(at, virtual)
                height, width = 1 if a else max((end - at) // virtual, 1), min(virtual - a, end - at)
                place = first + at - indices.start
                yield spin, slice(place, place + height * width), (slice(i, i + height), slice(a, a + width))
                at += height * width
            first += occupied * virtual
