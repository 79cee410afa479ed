"""The matrix in the form that the library takes, with as few copies as that allows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._blocks import Axes, Block, numbers, read_block
from ._entries import Entries
from ._errors import InputError
from ._installation import core
from ._mapped import MappedFile
from ._symmetry import Asymmetry, asymmetries, completed, symmetric_part
from ._tiles import tile_slices
from ._whole import Signs, diagonal_of, signed, signs_of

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
    order: int  # of A; of all of H, the number of positive signs
    axes: Axes
    paired: bool  # there is a B
    real: bool
    asymmetry: float = 0.0
    signs: Signs | None = None  # only for all of H
    files: tuple[MappedFile, ...] = ()

    @property
    def length(self) -> int:
        """Of an eigenvector."""
        return self.order * (1 + self.paired) if self.signs is None else len(self.signs)

    @property
    def declares_pairs(self) -> bool:
        """Whether SLEPc gets it as EPS_BSE."""
        return len(self.blocks) == 2 and core.has_bse

    @property
    def resonant(self) -> NDArray[np.bool_]:
        """Which entries of an eigenvector belong to X."""
        return np.arange(self.length) < self.order if self.signs is None else self.signs > 0

    def require_unchanged(self) -> None:
        """A file may change after the library's last look at it."""
        for file in self.files:
            file.require_unchanged()


@dataclass
class Matrices:
    """The arguments that make the problem, as the user holds them. A pickle or a deep copy leaves them behind."""

    A: Any = None
    B: Any = None
    diagonal: Any = None
    options: Mapping[str, object] | None = None
    H: Any = None
    plus_minus: Any = None
    symmetrize: bool = False

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()

    @property
    def forms(self) -> list[str]:
        return [name for name in ("A", "H", "plus_minus") if getattr(self, name) is not None]


def pose(given: Matrices) -> Problem:
    if len(given.forms) != 1 or (given.B is not None and given.A is None):
        raise InputError("Give exactly one of A, H and plus_minus; B goes with A")
    if given.H is not None:
        problem = _pose_whole(read_block("H", given.H), given.diagonal, given.symmetrize)
    elif given.plus_minus is not None:
        problem = _pose_plus_minus(given.plus_minus, given.diagonal)
    else:
        problem = _pose_blocks(given.A, given.B, given.diagonal, given.symmetrize)
    if given.symmetrize and isinstance(problem.blocks[0], Product):
        raise InputError("symmetrize needs stored matrices; an operator cannot be symmetrised")
    return problem


def _pose_blocks(A: Any, B: Any, diagonal: Any, symmetrize: bool) -> Problem:
    blocks = [read_block("A", A)] + ([] if B is None else [read_block("B", B)])
    order, axes = blocks[0].order, _common_axes(blocks)
    blocks = [completed(block) for block in blocks]
    real = not any(block.is_complex for block in blocks)
    files = tuple(file for block in blocks for file in block.files)
    if not all(block.is_stored for block in blocks):
        return replace(_pose_operators(blocks, axes, real, diagonal, symmetrize), files=files)
    if diagonal is not None:
        raise InputError("diagonal is only for an operator, and A has its own")

    if any(block.is_dense for block in blocks):  # the solver is fast on dense blocks only if both are
        blocks = [block if block.is_dense else replace(block, matrix=block.matrix.toarray()) for block in blocks]
    found = asymmetries(blocks, symmetrize)
    if core.scalar.kind != "c" and any(map(_has_imaginary_parts, blocks)):
        raise _needs_complex_slepc()
    stored = tuple(map(_dense if blocks[0].is_dense else _sparse_rows, blocks, found))
    return Problem(stored, order, axes, B is not None, real, max(asymmetry.share for asymmetry in found), files=files)


def _pose_whole(H: Block, diagonal: Any, symmetrize: bool) -> Problem:
    if H.is_stored == (diagonal is not None):
        raise InputError("diagonal is for an operator H, which needs it for the signs of its rows")
    diagonal = diagonal_of(H) if H.is_stored else _read_diagonal(diagonal, H.order)
    signs, real = signs_of(H, diagonal), not H.is_complex
    order = int((signs > 0).sum())
    if not H.is_stored:
        problem = pose_product(lambda V: _times(H, V, real), diagonal, order, ((order,),), False, real)
        return replace(problem, paired=True, signs=signs)

    M = completed(signed(H, signs))
    (found,) = asymmetries([M], symmetrize)
    if core.scalar.kind != "c" and _has_imaginary_parts(M):
        raise _needs_complex_slepc()
    stored: Entries | SparseRows = Entries(M, found.uneven, signs)
    if not M.is_dense:
        rows = signed(replace(M, matrix=symmetric_part(M, found, core.scalar)), signs)
        stored = _sparse_rows(rows, replace(found, share=0))
    return Problem((stored,), order, ((order,),), True, real, found.share, signs, M.files)


def _pose_plus_minus(function: Any, diagonal: Any) -> Problem:
    if not callable(function) or diagonal is None:
        raise InputError("plus_minus must be a function, and needs diagonal, which gives the number of transitions")
    shape = numbers("diagonal", diagonal).shape
    order = max(math.prod(shape), 1)

    def multiply(V: Array) -> Array:
        x, y = V[:order], V[order:]
        given = np.hstack([x + y, x - y])
        pair = function(given)
        if not isinstance(pair, tuple | list | np.ndarray) or [np.shape(one) for one in pair] != 2 * [given.shape]:
            raise InputError(f"plus_minus must return two products of the shape {given.shape}, as its argument has")
        if any(np.iscomplexobj(one) and one.imag.any() for one in pair):
            raise InputError("plus_minus is for real A and B, but its product is complex")
        plus, minus = np.real(pair[0])[:, : V.shape[1]], np.real(pair[1])[:, V.shape[1] :]
        return np.vstack([plus + minus, minus - plus]) / 2

    return pose_product(multiply, _read_diagonal(diagonal, order), order, (shape or (1,),), True, True)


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


def _pose_operators(blocks: list[Block], axes: Axes, real: bool, diagonal: Any, symmetrize: bool) -> Problem:
    order, asymmetry = blocks[0].order, 0.0
    if blocks[0].is_stored:  # B alone has no scale to judge it by, so that is left to the library
        (found,) = asymmetries(blocks[:1], symmetrize)
        asymmetry = found.share
        if asymmetry > ROUNDING:
            wide = np.dtype(np.complex128 if blocks[0].is_complex else np.float64)
            blocks = [replace(blocks[0], matrix=symmetric_part(blocks[0], found, wide)), *blocks[1:]]
    blocks = [replace(block, matrix=block.matrix[:, :]) if block.is_dense else block for block in blocks]

    def multiply(V: Array) -> Array:
        if len(blocks) == 1:
            return _times(blocks[0], V, real)
        x, y = V[:order], V[order:]  # H [x; y] = [A x + B y; -conj(A conj(y) + B conj(x))]
        both = _times(blocks[0], np.hstack([x, y.conj()]), real) + _times(blocks[1], np.hstack([y, x.conj()]), real)
        upper, lower = np.hsplit(both, 2)
        return np.vstack([upper, -lower.conj()])

    if diagonal is None and callable(getattr(blocks[0].matrix, "diagonal", None)):
        diagonal = blocks[0].matrix.diagonal()
    if diagonal is not None:
        diagonal = _read_diagonal(diagonal, order)
    return replace(pose_product(multiply, diagonal, order, axes, len(blocks) == 2, real), asymmetry=asymmetry)


def _times(block: Block, X: Array, real: bool) -> Array:
    block.require_unchanged()
    product = np.asarray(block.matrix @ X if block.is_stored else block.matrix.matmat(X))
    if product.shape != X.shape:
        raise InputError(f"The product of {block.name} with a block of {X.shape} has the shape {product.shape}")
    if real and np.iscomplexobj(product) and product.imag.any():
        raise InputError(f"{block.name} says that its dtype is {block.matrix.dtype}, but its product is complex")
    return product.real if real else product


def _read_diagonal(given: Any, order: int) -> NDArray[np.float64]:
    diagonal = numbers("diagonal", given).real.ravel().astype(np.float64)
    if diagonal.size != order or not np.isfinite(diagonal).all():
        raise InputError(f"diagonal must be {order} finite numbers")
    return diagonal
