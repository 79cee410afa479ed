"""The matrix in the form that the library takes, with as few copies as that allows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Axes, Block, numbers, read_block
from ._entries import Entries
from ._errors import InputError
from ._installation import core
from ._symmetry import Asymmetry, asymmetries, completed, symmetric_part
from ._tiles import tile_slices

Array = NDArray[Any]
ROUNDING = 64 * float(np.finfo(core.scalar).eps)  # an asymmetry up to this is no obstacle to any tolerance


@dataclass(frozen=True)
class SparseRows:
    starts: Array
    columns: Array
    entries: Array


@dataclass(frozen=True)
class Product:
    """All of H, or A alone."""

    multiply: Callable[[Array], Array]
    diagonal: Array | None


@dataclass(frozen=True)
class Problem:
    blocks: tuple[Array | Entries | SparseRows | Product, ...]
    order: int  # of A
    axes: Axes
    paired: bool  # there is a B
    real: bool
    asymmetry: float = 0.0

    @property
    def length(self) -> int:
        """Of an eigenvector."""
        return self.order * (1 + self.paired)

    @property
    def declares_pairs(self) -> bool:
        """Whether SLEPc gets it as EPS_BSE."""
        return self.paired and core.has_bse and not isinstance(self.blocks[0], Product)


def pose(A: Any, B: Any, diagonal: Any) -> Problem:
    blocks = [read_block("A", A)] + ([] if B is None else [read_block("B", B)])
    order, axes = blocks[0].order, _common_axes(blocks)
    blocks = [completed(block) for block in blocks]
    real = not any(block.is_complex for block in blocks)
    if not all(block.is_stored for block in blocks):
        return _pose_operators(blocks, axes, real, diagonal)
    if diagonal is not None:
        raise InputError("diagonal is only for an operator, and A has its own")

    if any(block.is_dense for block in blocks):  # the solver is fast on dense blocks only if both are
        blocks = [block if block.is_dense else replace(block, matrix=block.matrix.toarray()) for block in blocks]
    found = asymmetries(blocks)
    if core.scalar.kind != "c" and any(map(_has_imaginary_parts, blocks)):
        raise _needs_complex_slepc()
    stored = tuple(map(_dense if blocks[0].is_dense else _sparse_rows, blocks, found))
    return Problem(stored, order, axes, B is not None, real, max(asymmetry.share for asymmetry in found))


def pose_product(
    multiply: Callable[[Array], Array], diagonal: Array | None, order: int, axes: Axes, paired: bool, real: bool
) -> Problem:
    """`multiply` applies H, or A alone, to columns that are real if the problem is. `diagonal` is that of A."""
    if not real and core.scalar.kind != "c":
        raise _needs_complex_slepc()

    def in_real_columns(V: Array) -> Array:
        """The library packs two real columns into a complex one, but may leave the imaginary part empty."""
        count, filled = V.shape[1], V.imag.any(axis=0)
        columns = multiply(np.hstack([V.real, V.imag[:, filled]]))
        product = columns[:, :count].astype(V.dtype)
        if filled.any():
            product.imag[:, filled] = columns[:, count:]
        return product

    if diagonal is not None:
        diagonal = np.concatenate([diagonal, -diagonal] if paired else [diagonal]).astype(core.scalar)
    return Problem((Product(in_real_columns if real else multiply, diagonal),), order, axes, paired, real)


def _has_imaginary_parts(block: Block) -> bool:
    if not block.is_dense:
        return block.is_complex and bool(abs(block.matrix.imag).max() > 0)
    return block.is_complex and any(block.matrix[rows, :].imag.any() for rows in tile_slices(block.order))


def _needs_complex_slepc() -> InputError:
    return InputError("The matrix is complex, and this chasebse was built for a SLEPc with real scalars")


def _common_axes(blocks: list[Block]) -> Axes:
    a, b = blocks[0], blocks[-1]
    plain = ((a.order,),)
    if a.order != b.order or len({a.axes, b.axes} - {plain}) > 1:
        names = (" and ".join(" x ".join(map(str, spin)) for spin in block.axes) for block in (a, b))
        raise InputError("The sizes do not match: A has {} transitions, and B has {}".format(*names))
    return b.axes if a.axes == plain else a.axes


def _is_in_columns(array: Array) -> bool:
    size, (down, across) = array.itemsize, array.strides
    usable = array.dtype == core.scalar and array.flags.aligned
    return usable and down == size and across % size == 0 and across >= size * len(array)


def _dense(block: Block, asymmetry: Asymmetry) -> Array | Entries:
    """An array that PETSc can read as it lies needs no converting. Read by columns, one in C's order is its transpose,
    which is the same unless it is a complex A. A mapped file must be watched."""
    if asymmetry.share <= ROUNDING and isinstance(block.matrix, np.ndarray) and not block.files:
        for array in [block.matrix] + [block.matrix.T] * (block.name == "B" or not block.is_complex):
            if _is_in_columns(array):
                return np.asarray(array)
    return Entries(block, asymmetry.uneven)


def _sparse_rows(block: Block, asymmetry: Asymmetry) -> SparseRows:
    rows, exact = block.matrix, asymmetry.share <= ROUNDING
    if not (exact and rows.format == "csr" and rows.dtype == core.scalar and rows.has_canonical_format):
        rows = symmetric_part(block, asymmetry, core.scalar).tocsr()
        rows.sum_duplicates()
    if rows.nnz > np.iinfo(core.index).max:
        raise InputError(f"{block.name} has {rows.nnz} entries, which overflows the 32-bit indices of this PETSc")
    # They must be writeable, as PETSc's assembly stores into them, though only what they hold already.
    arrays = (rows.indptr, core.index), (rows.indices, core.index), (rows.data, core.scalar)
    return SparseRows(*(np.require(array, dtype, ["C", "A", "W"]) for array, dtype in arrays))


def _pose_operators(blocks: list[Block], axes: Axes, real: bool, diagonal: Any) -> Problem:
    order, asymmetry = blocks[0].order, 0.0
    if blocks[0].is_stored:  # B alone has no scale to judge it by, so that is left to the library
        (found,) = asymmetries(blocks[:1])
        asymmetry = found.share
        if asymmetry > ROUNDING:
            wide = np.dtype(np.complex128 if blocks[0].is_complex else np.float64)
            blocks = [replace(blocks[0], matrix=symmetric_part(blocks[0], found, wide)), *blocks[1:]]
    blocks = [replace(block, matrix=block.matrix[:, :]) if block.is_dense else block for block in blocks]

    def times(block: Block, X: Array) -> Array:
        block.require_unchanged()
        product = np.asarray(block.matrix @ X if block.is_stored else block.matrix.matmat(X))
        if product.shape != X.shape:
            raise InputError(f"The product of {block.name} with a block of {X.shape} has the shape {product.shape}")
        if real and np.iscomplexobj(product) and product.imag.any():
            raise InputError(f"{block.name} says that its dtype is {block.matrix.dtype}, but its product is complex")
        return product.real if real else product

    def multiply(V: Array) -> Array:
        if len(blocks) == 1:
            return times(blocks[0], V)
        x, y = V[:order], V[order:]  # H [x; y] = [A x + B y; -conj(A conj(y) + B conj(x))]
        both = times(blocks[0], np.hstack([x, y.conj()])) + times(blocks[1], np.hstack([y, x.conj()]))
        upper, lower = np.hsplit(both, 2)
        return np.vstack([upper, -lower.conj()])

    if diagonal is None and callable(getattr(blocks[0].matrix, "diagonal", None)):
        diagonal = blocks[0].matrix.diagonal()
    if diagonal is not None:
        diagonal = numbers("diagonal", diagonal).real.ravel().astype(np.float64)
        if diagonal.size != order or not np.isfinite(diagonal).all():
            raise InputError(f"diagonal must be {order} finite numbers")
    return replace(pose_product(multiply, diagonal, order, axes, len(blocks) == 2, real), asymmetry=asymmetry)
