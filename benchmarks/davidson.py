"""PRIMME on the block A alone, started from its lowest diagonal entries and preconditioned by its diagonal.

It runs in a process of its own, so that the environment sets its threads. The fastest of three methods counts.

usage: davidson.py A.npy PAIRS TOLERANCE
"""

import sys
import time

import numpy as np
import primme
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

Matrix = NDArray[np.complex128]


def solve(a: Matrix, pairs: int, tolerance: float, method: str, block: int) -> tuple[NDArray[np.float64], Matrix]:
    diagonal = a.diagonal().real
    floor = 1e-2 * np.ptp(diagonal) or 1.0
    lowest = np.argsort(diagonal)[: min(2 * pairs, len(a) // 2)]
    # The noise reaches states that symmetry keeps apart from the unit vectors.
    start = (1e-3 / np.sqrt(len(a)) * np.random.default_rng(0).standard_normal((len(a), len(lowest)))).astype(a.dtype)
    start[lowest, np.arange(len(lowest))] = 1

    def precondition(residuals: Matrix) -> Matrix:
        gaps = diagonal[:, None] - np.asarray(primme.get_eigsh_param("ShiftsForPreconditioner"))
        result: Matrix = residuals.reshape(len(a), -1) / np.maximum(abs(gaps), floor)
        return result

    values, vectors = primme.eigsh(
        a,
        pairs,
        which="SA",
        v0=start,
        OPinv=LinearOperator(a.shape, matvec=precondition, matmat=precondition, dtype=a.dtype),
        method=method,
        maxBlockSize=block,
        convtest=lambda value, _vector, residual: residual <= 0.9 * tolerance * abs(value),
    )
    return values, vectors


def main() -> None:
    a, pairs, tolerance = np.load(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    a = a.reshape(round(np.sqrt(a.size)), -1)
    trials = []
    for method, block in ("GD_plusK", min(pairs, 8)), ("GD_plusK", min(pairs, 32)), ("LOBPCG_OrthoBasis", pairs):
        start = time.perf_counter()
        values, vectors = solve(a, pairs, tolerance, f"PRIMME_{method}", block)
        trials.append((time.perf_counter() - start, values, vectors))
    seconds, values, vectors = min(trials, key=lambda trial: trial[0])

    residuals = np.linalg.norm(a @ vectors - vectors * values, axis=0) / np.linalg.norm(vectors, axis=0) / abs(values)
    print(f"seconds {seconds:.3f}")
    for value, residual in sorted(zip(values, residuals, strict=True)):
        print(f"pair {value:.17g} {residual:.3e}")


if __name__ == "__main__":
    main()
