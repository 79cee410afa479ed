"""All of H: the signs S of its rows, and the Hermitian matrix S H."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Block
from ._errors import InputError
from ._patchwork import Pair, Sliced
from ._symmetry import MOST_ASYMMETRY
from ._tiles import tile_slices

Signs = NDArray[np.int8]


@dataclass(frozen=True)
class SignedRows(Sliced):
    """S times a dense matrix."""

    matrix: Any
    signs: Signs

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.matrix.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self.matrix.dtype, self.signs.dtype)

    def __getitem__(self, at: Pair) -> NDArray[Any]:
        return np.asarray(self.signs[at[0], None] * self.matrix[at])


def are_halves(signs: Signs) -> bool:
    return np.array_equal(signs, np.repeat([1, -1], len(signs) // 2))


def require_halves(signs: Signs | None) -> None:
    if signs is not None and not are_halves(signs):
        raise InputError("Dipoles need an H whose upper half is resonant, and whose lower half is antiresonant")


def signs_of(H: Block, diagonal: NDArray[np.float64]) -> Signs:
    """As in the library, they are those of the diagonal, unless the lower half of H mirrors the upper one."""
    halves = np.where(2 * np.arange(H.order) < H.order, 1, -1).astype(np.int8)
    signs = np.where(diagonal == 0, halves, np.sign(np.nan_to_num(diagonal))).astype(np.int8)
    if not (signs > 0).any():
        raise InputError("H has no positive entry on its diagonal, and so no positive energy")
    return halves if not are_halves(signs) and H.is_stored and _has_pairs(H) else signs


def diagonal_of(H: Block) -> NDArray[np.float64]:
    """Of a stored matrix."""
    parts = (H.matrix[tile, tile] for tile in tile_slices(H.order)) if H.is_dense else [H.matrix]
    return np.concatenate([part.diagonal().real for part in parts], dtype=np.float64)


def signed(H: Block, signs: Signs) -> Block:
    matrix = SignedRows(H.matrix, signs) if H.is_dense else H.matrix.multiply(signs[:, None]).tocsr()
    return replace(H, name="S H", matrix=matrix)


def _has_pairs(H: Block) -> bool:
    m, matrix = H.order // 2, H.matrix if H.is_dense else H.matrix.tocsr()
    if H.order % 2:
        return False
    largest = departure = 0.0
    for rows in tile_slices(m):
        for own, other in (slice(0, m), slice(m, None)), (slice(m, None), slice(0, m)):
            upper, lower = matrix[rows, own], matrix[m + rows.start : m + rows.stop, other]
            largest, departure = max(largest, abs(upper).max()), max(departure, abs(upper + lower.conj()).max())
    return bool(departure <= MOST_ASYMMETRY * largest)
