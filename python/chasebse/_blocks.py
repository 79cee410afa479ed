"""From a block as the user holds it to a square array, sparse matrix or operator."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Axes = tuple[tuple[int, ...], ...]  # of the transitions: ((m,),), ((i, a),), or (i, a) for each spin


@dataclass(frozen=True)
class Block:
    """A, which is to be Hermitian, or B, which is to be symmetric."""

    name: str
    matrix: Any
    axes: Axes

    @property
    def order(self) -> int:
        return int(self.matrix.shape[0])

    @property
    def is_dense(self) -> bool:
        return isinstance(self.matrix, np.ndarray)

    @property
    def is_stored(self) -> bool:
        return self.is_dense or _is_sparse(self.matrix)

    @property
    def is_complex(self) -> bool:
        return np.issubdtype(self.matrix.dtype, np.complexfloating)

    def mirror(self, part: Any) -> Any:
        """What the symmetry of this block puts opposite a part of it."""
        return _mirror(self.name, part)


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
    return Block(name, array.reshape(math.prod(axes), -1), (axes,))


def numbers(name: str, given: Any) -> NDArray[Any]:
    """An array of any numerical type, without a copy."""
    if np.ma.is_masked(given):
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


def _mirror(name: str, part: Any) -> Any:
    return part.T.conj() if name == "A" and part.dtype.kind == "c" else part.T


def _require_square(name: str, shape: tuple[int, ...]) -> None:
    half = len(shape) // 2
    if len(shape) not in (2, 4) or shape[:half] != shape[half:] or 0 in shape:
        raise InputError(f"{name} has the shape {shape}; it must be (m, m) or (i, a, i, a), and not empty")


def _join_spins(name: str, parts: list[NDArray[Any]]) -> Block:
    """The transitions of spin alpha come first. A spin may have none."""
    shapes = [part.shape for part in parts]
    alpha, beta = shapes[0][:2], shapes[-1][:2]
    if shapes != [alpha + alpha, alpha + beta, beta + beta]:
        raise InputError(f"{name} has parts of the shapes {shapes}; it must be PySCF's tuple (aa, ab, bb)")
    m, n = math.prod(alpha), math.prod(beta)
    aa, ab, bb = parts[0].reshape(m, m), parts[1].reshape(m, n), parts[2].reshape(n, n)
    return Block(name, np.block([[aa, ab], [_mirror(name, ab), bb]]), (alpha, beta))
