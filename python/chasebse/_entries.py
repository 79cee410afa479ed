"""The symmetric part of a dense block, converted from where the block lies whenever the library asks for columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Block
from ._tiles import TILE, in_threads, tile_slices


@dataclass(frozen=True)
class Entries:
    block: Block
    uneven: NDArray[np.bool_]  # the tiles that differ from their mirror images
    signs: NDArray[np.int8] | None = None  # They turn the rows of S H back into those of H.

    @property
    def order(self) -> int:
        return self.block.order

    def fill(self, top: int, first: int, columns: NDArray[Any]) -> None:
        """Writes the columns from `first` on, in the rows from `top` on."""
        if len(columns) < self.order:  # The library reads all of H by halves.
            whole = np.empty((self.order, columns.shape[1]), columns.dtype, order="F")
            self.fill(0, first, whole)
            columns[...] = whole[top : top + len(columns)]
            return
        end = first + columns.shape[1]
        edges = [first, *range(first // TILE * TILE + TILE, end, TILE), end]
        self.block.require_unchanged()
        for left, right in zip(edges, edges[1:], strict=False):
            self._fill_strip(slice(left, right), columns[:, left - first : right - first])
        self.block.require_unchanged()
        if self.signs is not None:
            columns *= self.signs[:, None]

    def _fill_strip(self, cols: slice, strip: NDArray[Any]) -> None:
        block, tiles, uneven = self.block, tile_slices(self.order), self.uneven[cols.start // TILE]

        def narrowed(entries: NDArray[Any]) -> NDArray[Any]:
            return entries if strip.dtype.kind == "c" else entries.real

        def fill_tiles(some: range) -> None:
            rows = slice(tiles[some[0]].start, tiles[some[-1]].stop)
            # A strip is read along the lines in which it is stored.
            if not block.lies_in_rows:
                strip[rows] = narrowed(block.matrix[rows, cols])
            elif block.is_hermitian and block.is_complex:
                np.conjugate(narrowed(block.matrix[cols, rows]), out=strip[rows].T)
            else:
                strip[rows].T[...] = narrowed(block.matrix[cols, rows])
            for rows in (tiles[i] for i in some if uneven[i]):
                strip[rows] = narrowed((block.tile(rows, cols) + block.mirror(block.tile(cols, rows))) / 2)

        in_threads(fill_tiles, len(tiles))
