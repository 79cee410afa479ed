"""How far stored blocks are from A = A* and B = B^T, and their symmetric part."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Block
from ._errors import InputError

# Sums in single precision stay below this asymmetry, and lifetimes or a wrong order of indices lie above it.
MOST_ASYMMETRY = 1e-5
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


def _largest(entries: NDArray[Any]) -> float:
    parts = entries.ravel("K").view(np.float64)  # real and imaginary ones, which spares the roots
    return float(np.maximum(parts.max(initial=0), -parts.min(initial=0)))


def _extremes(block: Block) -> tuple[float, float]:
    """The largest entry, and the largest change that symmetrising makes."""
    with np.errstate(invalid="ignore", over="ignore"):
        if block.is_dense:
            sizes = [(_largest(upper), _largest(upper - lower)) for _, _, upper, lower in _tiles(block)]
        else:
            rows = _sparse_rows(block)
            sizes = [(_largest(rows.data), _largest((rows - block.mirror(rows)).data))]
    entry, difference = np.max(sizes, axis=0)
    if not np.isfinite(difference):
        raise InputError(f"{block.name} holds NaN or Inf")
    return entry, difference / 2


def asymmetries(blocks: list[Block]) -> list[float]:
    """For each block the largest change that symmetrising makes, over the largest entry of all."""
    extremes = [_extremes(block) for block in blocks]
    scale = max(max(pair) for pair in extremes) or 1.0
    shares = [float(change / scale) for _, change in extremes]
    for block, share in zip(blocks, shares, strict=True):
        if share > MOST_ASYMMETRY:
            raise InputError(
                f"{block.name} is not {'Hermitian' if block.name == 'A' else 'symmetric'}, by {share:.1e} of the "
                f"largest entry; up to {MOST_ASYMMETRY:g} would be taken for rounding{_likely_cause(block)}"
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
    narrowed = (lambda x: x) if scalar.kind == "c" else (lambda x: x.real)
    if not block.is_dense:
        rows = _sparse_rows(block)
        return narrowed((rows + block.mirror(rows)) / 2).astype(scalar)
    part = np.empty(block.matrix.shape, scalar, order="F")
    for rows, cols, upper, lower in _tiles(block):
        mean = narrowed((upper + lower) / 2)
        part[rows, cols], part[cols, rows] = mean, block.mirror(mean)
    return part
