"""How far stored blocks are from A = A* and B = B^T, and their symmetric part."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Block
from ._errors import InputError

# Sums in single precision stay below this asymmetry, and lifetimes or a wrong order of indices lie above it.
MOST_ASYMMETRY = 2e-5
_TILE = 128  # a tile and its mirror image fit the level-2 cache, and no temporary is larger


def _tiles(block: Block) -> Iterator[tuple[slice, slice, NDArray[Any], NDArray[Any]]]:
    """The tiles of the upper triangle, each with the mirror image of the opposite one."""
    wide = np.complex128 if block.is_complex else np.float64
    for row in range(0, block.order, _TILE):
        for col in range(row, block.order, _TILE):
            rows, cols = slice(row, row + _TILE), slice(col, col + _TILE)
            upper, lower = (np.asarray(block.matrix[at], wide) for at in ((rows, cols), (cols, rows)))
            yield rows, cols, upper, block.mirror(lower)


def _sparse_rows(block: Block) -> Any:
    return block.matrix.tocsr().astype(np.complex128 if block.is_complex else np.float64, copy=False)


def _size(entries: NDArray[Any]) -> tuple[float, float]:
    """The largest real or imaginary part, and the sum of their squares."""
    parts = entries.ravel("K").view(np.float64)
    return np.maximum(parts.max(initial=0), -parts.min(initial=0)), np.einsum("i,i", parts, parts)


def _sizes(block: Block) -> NDArray[np.float64]:
    """That of the block, and that of its difference from its mirror image."""
    if block.is_dense:
        copies, sizes = [], []
        for rows, cols, upper, lower in _tiles(block):
            copies.append(1 if rows == cols else 2)
            sizes.append((_size(upper), _size(upper - lower)))
    else:
        matrix = _sparse_rows(block)
        copies, sizes = [1], [(_size(matrix.data), _size((matrix - block.mirror(matrix)).data))]
    largest, squares = np.transpose(sizes, (2, 1, 0))
    if not np.isfinite(largest).all():
        raise InputError(f"{block.name} holds NaN or Inf")
    return np.column_stack([largest.max(axis=1), (squares * copies).sum(axis=1)])


def asymmetries(blocks: list[Block]) -> list[float]:
    """How far each block is from its mirror image, relative to all blocks. As in the program, it is the smaller of the
    ratios in the largest entry and in the Frobenius norm."""
    with np.errstate(all="ignore"):  # squares that leave the range give NaN, which fmin passes over
        own, differences = np.transpose([_sizes(block) for block in blocks], (1, 0, 2))
        ratios = np.fmin(differences[:, 0] / own[:, 0].max(), np.sqrt(differences[:, 1] / own[:, 1].sum()))
    shares = [float(ratio) if largest else 0.0 for ratio, largest in zip(ratios, differences[:, 0], strict=True)]
    for block, share in zip(blocks, shares, strict=True):
        if share > MOST_ASYMMETRY:
            raise InputError(
                f"{block.name} is not {'Hermitian' if block.name == 'A' else 'symmetric'}: its relative asymmetry is "
                f"{share:.1e}, and up to {MOST_ASYMMETRY:g} would count as rounding{_likely_cause(block)}"
            )
    return shares


def _likely_cause(block: Block) -> str:
    if not block.is_dense:
        return ""
    matrix, ends = block.matrix, range(block.order)
    if not any(matrix[i, :i].any() for i in ends) or not any(matrix[i, i + 1 :].any() for i in ends):
        if np.count_nonzero(matrix) > np.count_nonzero(matrix.diagonal()):
            return ". One triangle holds only zeros; fill it from the other"
    if block.name == "A" and abs(matrix.diagonal().imag).max() > MOST_ASYMMETRY * abs(matrix.diagonal()).max():
        return ". Its diagonal is not real, as with lifetimes"
    return ""


def symmetric_part(block: Block, scalar: np.dtype[Any]) -> Any:
    """A new matrix: an array in Fortran's order, or sparse rows."""

    def narrowed(entries: Any) -> Any:
        return entries if scalar.kind == "c" else entries.real

    if not block.is_dense:
        rows = _sparse_rows(block)
        return narrowed((rows + block.mirror(rows)) / 2).astype(scalar)
    part = np.empty(block.matrix.shape, scalar, order="F")
    for rows, cols, upper, lower in _tiles(block):
        mean = narrowed((upper + lower) / 2)
        part[rows, cols], part[cols, rows] = mean, block.mirror(mean)
    return part
