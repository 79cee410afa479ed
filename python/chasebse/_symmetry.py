"""How far stored blocks are from A = A* and B = B^T, and their symmetric part."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Block
from ._entries import Entries
from ._errors import InputError
from ._tiles import in_threads, tile_slices

# Sums in single precision stay below this asymmetry, and lifetimes or a wrong order of indices lie above it.
MOST_ASYMMETRY = 2e-5
# All tiles that are taken as they are differ from their images by no more than this, in the Frobenius norm.
_NEGLIGIBLE = 4 * float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class Asymmetry:
    share: float
    uneven: NDArray[np.bool_]  # the tiles that need averaging; a sparse block is one tile


def _sparse_rows(block: Block) -> Any:
    return block.matrix.tocsr().astype(np.complex128 if block.is_complex else np.float64, copy=False)


def _size(entries: NDArray[Any]) -> tuple[float, float]:
    """The largest real or imaginary part, and the sum of their squares."""
    parts = entries.ravel("K").view(np.float64)
    return np.maximum(parts.max(initial=0), -parts.min(initial=0)), np.einsum("i,i", parts, parts)


def _sizes(block: Block) -> NDArray[np.float64]:
    """For each tile its size, and that of its difference from its mirror image."""
    if not block.is_dense:
        matrix = _sparse_rows(block)
        return np.array([[(_size(matrix.data), _size((matrix - block.mirror(matrix)).data))]])
    tiles = tile_slices(block.order)
    sizes = np.empty((len(tiles), len(tiles), 2, 2))

    def measure(some: range) -> None:
        """Each row of tiles takes the half of the pairs that begins at its diagonal, and wraps around."""
        for i in some:
            block.require_unchanged()
            for j in ((i + step) % len(tiles) for step in range((len(tiles) + 1 + (2 * i < len(tiles))) // 2)):
                upper, lower = block.tile(tiles[i], tiles[j]), block.mirror(block.tile(tiles[j], tiles[i]))
                with np.errstate(all="ignore"):
                    sizes[i, j] = sizes[j, i] = _size(upper), _size(upper - lower)

    in_threads(measure, len(tiles))
    return sizes


def asymmetries(blocks: list[Block], symmetrize: bool = False) -> list[Asymmetry]:
    """How far each block is from its mirror image, relative to all blocks. As in the program, it is the smaller of the
    ratios in the largest entry and in the Frobenius norm."""
    with np.errstate(all="ignore"):  # squares that leave the range give NaN, which fmin passes over
        sizes = [_sizes(block) for block in blocks]
        largest = np.array([size[..., 0].max(axis=(0, 1)) for size in sizes])
        squares = np.array([size[..., 1].sum(axis=(0, 1)) for size in sizes])
        ratios = np.fmin(largest[:, 1] / largest[:, 0].max(), np.sqrt(squares[:, 1] / squares[:, 0].sum()))
        allowed = _NEGLIGIBLE**2 * squares[:, 0].sum() / len(sizes[0]) ** 2
    for block, extremes in zip(blocks, largest, strict=True):
        if not np.isfinite(extremes).all():
            raise InputError(f"{block.name} holds NaN or Inf")
    shares = [float(ratio) if most else 0.0 for ratio, most in zip(ratios, largest[:, 1], strict=True)]
    for block, share in zip(blocks, shares, strict=True):
        if share > MOST_ASYMMETRY and not symmetrize:
            raise InputError(
                f"{block.name} is not {'Hermitian' if block.is_hermitian else 'symmetric'}: its relative asymmetry is "
                f"{share:.1e}, and up to {MOST_ASYMMETRY:g} would count as rounding{_likely_cause(block)}. "
                "symmetrize=True takes its symmetric part all the same"
            )
    return [Asymmetry(share, size[..., 1, 1] >= allowed) for share, size in zip(shares, sizes, strict=True)]


def completed(block: Block) -> Block:
    """As in the program, a block with zeros in one whole triangle gets that from the other. Only then is it copied."""
    if not block.is_stored or len(_filled_triangles(block)) != 1:
        return block
    matrix = block.matrix[:, :] if block.is_dense else block.matrix.tocsr()
    off_diagonal = matrix.copy()
    if block.is_dense:
        np.fill_diagonal(off_diagonal, 0)
    else:
        off_diagonal = off_diagonal.tocoo()
        off_diagonal.data[off_diagonal.row == off_diagonal.col] = 0
    return replace(block, matrix=matrix + block.mirror(off_diagonal), files=())


def _filled_triangles(block: Block) -> set[int]:
    """1 stands for the upper triangle, and -1 for the lower."""
    if not block.is_dense:
        rows, cols = block.matrix.nonzero()
        return {side for side in (1, -1) if (side * cols > side * rows).any()}
    found: set[int] = set()
    for tile in tile_slices(block.order):
        block.require_unchanged()
        rows = block.matrix[tile, :]
        found |= {1} if np.triu(rows, tile.start + 1).any() else set()
        found |= {-1} if np.tril(rows, tile.start - 1).any() else set()
        if len(found) == 2:
            break
    return found


def _likely_cause(block: Block) -> str:
    if not block.is_dense:
        return ""
    diagonal = np.concatenate([block.tile(tile, tile).diagonal() for tile in tile_slices(block.order)])
    if block.is_hermitian and abs(diagonal.imag).max() > MOST_ASYMMETRY * abs(diagonal).max():
        return ". Its diagonal is not real, as with lifetimes"
    return ""


def symmetric_part(block: Block, asymmetry: Asymmetry, scalar: np.dtype[Any]) -> Any:
    """A new matrix: an array in Fortran's order, or sparse rows."""
    if block.is_dense:
        part = np.empty(block.matrix.shape, scalar, order="F")
        Entries(block, asymmetry.uneven).fill(0, 0, part)
        return part
    rows = _sparse_rows(block)
    mean = (rows + block.mirror(rows)) / 2
    return (mean if scalar.kind == "c" else mean.real).astype(scalar)
