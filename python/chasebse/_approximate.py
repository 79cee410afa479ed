"""The argument `approximation` of `solve`, as a problem of the same kind and size as the true one."""

from typing import Any

import numpy as np

from ._errors import InputError
from ._problem import Array, Matrices, Problem, Product, pose


def pose_approximation(given: Any, exact: Problem) -> Problem:
    A, B = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
    if B is not None and (not exact.paired or exact.signs is not None):
        raise InputError("approximation has a B, and the problem has none")
    try:
        problem = _pose_blocks(A, B, exact) if exact.signs is None else _pose_whole(given, exact)
    except InputError as error:
        raise InputError(f"approximation: {error}") from None
    if problem.order != exact.order:
        raise InputError(f"approximation has {problem.order} transitions, and the problem has {exact.order}")
    return problem


def _is_operator(block: Any) -> bool:
    return hasattr(block, "matmat")


def _pose_whole(H: Any, exact: Problem) -> Problem:
    own = exact.blocks[0]
    diagonal = own.diagonal if _is_operator(H) and isinstance(own, Product) else None
    return pose(Matrices(H=H, diagonal=diagonal, symmetrize=not _is_operator(H)))


def _pose_blocks(A: Any, B: Any, exact: Problem) -> Problem:
    problem = pose(Matrices(A, B, symmetrize=not (_is_operator(A) or _is_operator(B))))
    if problem.paired == exact.paired:
        return problem
    if _is_operator(A):
        return pose(Matrices(A, _Zero(problem.order)))
    nothing = type(A.tocsr())(A.shape) if hasattr(A, "tocsr") else np.broadcast_to(0.0, 2 * (problem.order,))
    return pose(Matrices(A, nothing, symmetrize=True))


class _Zero:
    """An operator."""

    def __init__(self, order: int) -> None:
        self.shape, self.dtype = (order, order), np.dtype(float)

    def matmat(self, X: Array) -> Array:
        return np.zeros_like(X)
