"""From a block as the user holds it to a square array, sparse matrix or operator."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.ma import is_masked  # NumPy would load it only in a solve, where memory may be short.
from numpy.typing import NDArray

from ._errors import InputError
from ._mapped import MappedFile, files_behind
from ._patchwork import Patchwork, Sliced

Axes = tuple[tuple[int, ...], ...]  # of the transitions: ((m,),), ((i, a),), ((k, i, a),), or (i, a) for each spin


@dataclass(frozen=True)
class Block:
    """B is to be symmetric, and A and S H are to be Hermitian."""

    name: str
    matrix: Any
    axes: Axes
    files: tuple[MappedFile, ...] = ()

    @property
    def order(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def is_dense(self) -> bool:
        return isinstance(self.matrix, np.ndarray | Sliced)

    @property
    def lies_in_rows(self) -> bool:
        return not isinstance(self.matrix, np.ndarray) or abs(self.matrix.strides[1]) < abs(self.matrix.strides[0])

    @property
    def is_stored(self) -> bool:
        return self.is_dense or _is_sparse(self.matrix)

    @property
    def is_hermitian(self) -> bool:
        return self.name != "B"

    @property
    def is_complex(self) -> bool:
        return np.issubdtype(self.matrix.dtype, np.complexfloating)

    def mirror(self, part: Any) -> Any:
        """What the symmetry of this block puts opposite a part of it."""
        return part.T.conj() if self.is_hermitian and part.dtype.kind == "c" else part.T

    def tile(self, rows: slice, cols: slice) -> NDArray[Any]:
        """Of a dense block, in double precision."""
        return np.asarray(self.matrix[rows, cols], np.complex128 if self.is_complex else np.float64)

    def require_unchanged(self) -> None:
        for file in self.files:
            file.require_unchanged()


def read_block(name: str, given: Any) -> Block:
    if _is_sparse(given) or hasattr(given, "matmat"):
        _require_square(name, tuple(given.shape))
        return Block(name, given, ((given.shape[0],),))
    if isinstance(given, tuple | list) and given and all(getattr(part, "ndim", 0) == 4 for part in given):
        return _join_spins(name, [numbers(name, part) for part in given])
    if callable(given):
        raise InputError(f"{name} is a function; wrap it in a scipy.sparse.linalg.LinearOperator")
    array = numbers(name, given)
    _require_square(name, array.shape)
    axes = array.shape[: array.ndim // 2]
    patched = array.ndim == 4 and not array.flags.c_contiguous  # Reshaping would copy it.
    matrix = Patchwork([[array]]) if patched else array.reshape(math.prod(axes), -1)
    return Block(name, matrix, (axes,), files_behind(array))


def numbers(name: str, given: Any) -> NDArray[Any]:
    """An array of any numerical type, without a copy."""
    if is_masked(given):
        raise InputError(f"{name} has masked entries")
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from None
    if array.dtype.kind not in "biufc":
        kind = array.dtype if isinstance(given, np.ndarray) else type(given).__name__
        raise InputError(f"{name} must hold numbers, and is of the type {kind}")
    return array


def _is_sparse(given: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # whoever has such a matrix has imported it
    return sparse is not None and bool(sparse.issparse(given))


def _require_square(name: str, shape: tuple[int, ...]) -> None:
    half = len(shape) // 2
    if not half or shape[:half] != shape[half:] or 0 in shape:
        raise InputError(
            f"{name} has the shape {shape}; it must be (m, m), (i, a, i, a) or (k, i, a, k, i, a), and not empty"
        )


def _join_spins(name: str, parts: list[NDArray[Any]]) -> Block:
    """The transitions of spin alpha come first. A spin may have none."""
    shapes = [part.shape for part in parts]
    alpha, beta = shapes[0][:2], shapes[-1][:2]
    if shapes != [alpha + alpha, alpha + beta, beta + beta]:
        raise InputError(f"{name} has parts of the shapes {shapes}; it must be PySCF's tuple (aa, ab, bb)")
    aa, ab, bb = parts
    matrix = Patchwork([[aa, ab], [ab.transpose(2, 3, 0, 1), bb]], hermitian=name == "A")
    return Block(name, matrix, (alpha, beta), files_behind(*parts))
