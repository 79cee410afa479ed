from collections.abc import Callable
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._entries import Entries
from ._problem import Product, SparseRows

scalar: np.dtype[Any]  # PetscScalar
index: np.dtype[Any]  # PetscInt
has_bse: bool
has_threshold: bool

class Outcome(TypedDict):
    energies: NDArray[np.float64]  # of the converged states; of pairs, only the positive ones
    residuals: NDArray[np.float64]
    vectors: NDArray[Any]
    unstable_energies: NDArray[np.complex128]
    unstable_vectors: NDArray[np.complex128]
    zero_modes: int
    iterations: int
    failure: str  # empty if it has converged

def solve(
    blocks: tuple[NDArray[Any] | Entries | SparseRows | Product, ...],
    paired: bool,
    options: dict[str, object],  # SLEPc's, without the dash
    start: NDArray[Any],  # columns of the length of an eigenvector, perhaps none
    monitor: Callable[[int, int, float], object],
    approximation: tuple[NDArray[Any] | Entries | SparseRows | Product, ...],  # its blocks, perhaps none
) -> Outcome: ...

class Response(TypedDict):  # the outputs of EPSChaseBSEComputeResponse()
    real: NDArray[Any]
    imaginary: NDArray[Any]
    bounds: NDArray[Any]
    absorption: NDArray[Any]
    error: float

def respond(
    blocks: tuple[NDArray[Any] | Entries | SparseRows | Product, ...],
    paired: bool,
    options: dict[str, object],
    states: NDArray[Any],  # known eigenvectors as columns, perhaps none
    dipoles: NDArray[Any],  # a column for each direction
    energies: NDArray[np.float64],
    width: float,
    gaussian: bool,
    tolerance: float,
) -> Response: ...
