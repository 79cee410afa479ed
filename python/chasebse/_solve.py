"""From the arguments of `solve` to the library, and from its outcome to a Result."""

import sys
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._approximate import pose_approximation
from ._blocks import numbers
from ._errors import AsymmetryWarning, ConvergenceError, InputError, reworded
from ._installation import core, turn_at_petsc
from ._problem import ROUNDING, Array, Matrices, Problem, Product, pose
from ._result import Result
from ._selection import Selection, counting_number, real_number, select

if TYPE_CHECKING:
    from ._core import Outcome

DEFAULT_TOLERANCE = 1e-8 if np.finfo(core.scalar).bits > 32 else 1e-5


class Operator(Protocol):
    """What is used of a `scipy.sparse.linalg.LinearOperator`."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> Any: ...
    def matmat(self, X: Any, /) -> Any: ...


class SparseMatrix(Protocol):
    """One of `scipy.sparse`."""

    def tocsr(self) -> Any: ...


Matrix = ArrayLike | SparseMatrix | Operator


@dataclass(frozen=True)
class Progress:
    """Where a solve stands after an iteration."""

    iteration: int
    converged: int
    """States so far. The last wanted one counts only when none can be missing."""
    residual: float
    """Of the next state."""
    seconds: float

    def __str__(self) -> str:
        return (
            f"iteration {self.iteration:3}, {self.seconds:.1f} s: {self.converged} converged, "
            f"the next has the residual {self.residual:.1e}"
        )


Reporter = bool | Callable[[Progress], object]


def solve(
    A: Matrix | None = None,
    B: Matrix | None = None,
    nstates: int | None = None,
    *,
    H: Matrix | None = None,
    plus_minus: Callable[[Array], tuple[ArrayLike, ArrayLike]] | None = None,
    symmetrize: bool = False,
    threshold: float | None = None,
    target: float | None = None,
    window: tuple[float, float] | None = None,
    tol: float | None = None,
    atol: float | None = None,
    max_iterations: int = 100,
    start: Result | ArrayLike | None = None,
    diagonal: ArrayLike | None = None,
    approximation: Matrix | tuple[Matrix, Matrix] | None = None,
    instabilities: bool = False,
    progress: Reporter = False,
    options: Mapping[str, object] | None = None,
) -> Result:
    """Finds eigenpairs of positive energy of H = [A B; -conj(B) -conj(A)], or the lowest of A alone.

    Parameters
    ----------
    A, B
        A is Hermitian and B symmetric. Each is an array of the shape (m, m), (i, a, i, a) or (k, i, a, k, i, a),
        PySCF's tuple (aa, ab, bb) for two spins, a SciPy sparse matrix, or a `LinearOperator`, whose `matmat` is
        called. They are left unchanged. Without B, this is the Tamm-Dancoff approximation.
    H
        All of H, in place of A and B. S H must be Hermitian and definite, where S holds the signs of the diagonal,
        in any number and order.
    plus_minus
        In place of real A and B, a function that returns (A + B) V and (A - B) V for columns V. It needs `diagonal`.
    symmetrize
        Takes the symmetric part of stored matrices, however large their asymmetry is.
    nstates
        How many states: by default 10, and never more than there are.
    threshold
        All states up to this energy, or the lowest `nstates` of those.
    target
        The `nstates` states nearest to this energy.
    window
        All states with an energy between (low, high).
    tol
        For the residual |H v - E v| / (|E| |v|); by default 1e-8, or 1e-5 with a SLEPc in single precision.
    atol
        For the residual |H v - E v| / |v|, in place of `tol`.
    max_iterations
        Beyond these, the solve has not converged.
    start
        An earlier result, or vectors [x; y] or x as columns. No start can cause a state to be missed.
    diagonal
        That of an operator A, or an estimate such as the differences of orbital energies. It saves products.
        An operator H needs its own, of which at least the signs must be right.
    approximation
        A matrix that resembles an operator's and is far cheaper: (A, B), A alone, or H where the problem has H. It
        gives the start and the preconditioner, so it saves calls, and never changes the answer.
    instabilities
        Hands over the unstable modes beside the stable states, in place of an `UnstableError`.
    progress
        True prints a line for each iteration on standard error. A function gets each `Progress`.
    options
        The library's options -eps_chasebse_NAME, such as `{"precision": "fp64", "seed": 1}`.

    Raises
    ------
    InputError
        If an argument is refused; an `UnstableError` if the system is unstable.
    ConvergenceError
        If not all wanted states converge. It holds those that have.

    Warns
    -----
    AsymmetryWarning
        If the blocks are only nearly symmetric, up to 2e-5 or with `symmetrize`. Their symmetric part is solved.
    """
    if tol is not None and atol is not None:
        raise InputError("tol and atol exclude each other")
    if atol is None:
        tolerance = real_number("tol", DEFAULT_TOLERANCE if tol is None else tol, positive=True)
    else:
        tolerance = real_number("atol", atol, positive=True)
    settings = slepc_options(tolerance, atol is not None, max_iterations, instabilities, options)
    matrices = Matrices(A, B, diagonal, options, H, plus_minus, bool(symmetrize))
    problem = pose(matrices)
    selection = select(problem, nstates, threshold, target, window)
    if problem.asymmetry > ROUNDING:
        sentence = f"The blocks have a relative asymmetry of {problem.asymmetry:.1e}; taking their symmetric part"
        warnings.warn(sentence, AsymmetryWarning, stacklevel=2)
    rough = None if approximation is None else pose_approximation(approximation, problem)
    return replace(run(problem, selection, settings, start, progress, rough), matrices=matrices)


def slepc_options(
    tolerance: float, absolute: bool, max_iterations: int, instabilities: bool, options: Mapping[str, object] | None
) -> dict[str, object]:
    own = {"instabilities": bool(instabilities), **(options or {})}
    return {
        "eps_tol": tolerance,
        "eps_conv_abs" if absolute else "eps_conv_rel": "",
        "eps_max_it": counting_number("max_iterations", max_iterations),
        **{f"eps_chasebse_{name}": value for name, value in own.items()},
    }


def run(
    problem: Problem,
    selection: Selection,
    settings: dict[str, object],
    start: Any,
    progress: Reporter,
    approximation: Problem | None = None,
) -> Result:
    began = time.monotonic()
    vectors = _start_vectors(problem, start)

    def monitor(iteration: int, converged: int, residual: float) -> None:
        state = Progress(iteration, converged, residual, time.monotonic() - began)
        if callable(progress):
            progress(state)
        elif progress:
            print(state, file=sys.stderr, flush=True)

    options = selection.options(problem) | settings
    if problem.real and problem.signs is None and isinstance(problem.blocks[0], Product):
        options.setdefault("eps_chasebse_real_blocks", True)
    rough = approximation.blocks if approximation else ()
    with turn_at_petsc():
        outcome = core.solve(problem.blocks, problem.paired, options, vectors, monitor, rough)
    problem.require_unchanged()
    result = _result(problem, selection, outcome)
    if outcome["failure"]:
        raise ConvergenceError(f"Not converged. {reworded(outcome['failure'])}", result)
    return result


def _start_vectors(problem: Problem, start: Any) -> Array:
    if start is None:
        return np.empty((problem.length, 0), core.scalar)
    if isinstance(start, Result):
        halves, start = np.vstack([start.X, start.Y]), start.X
        if problem.paired and len(halves) == problem.length:
            start = np.empty_like(halves)
            start[np.argsort(~problem.resonant, kind="stable")] = halves
    given = numbers("start", start)
    if given.ndim not in (1, 2) or len(given) not in (problem.order, problem.length):
        raise InputError(f"start has the shape {given.shape}; its columns must have {problem.length} entries")
    if not np.isfinite(given).all():
        raise InputError("start holds NaN or Inf")
    given = given.reshape(len(given), given.size // len(given))
    vectors = np.zeros((problem.length, given.shape[1]), core.scalar, order="F")
    rows = slice(None) if len(given) == problem.length else problem.resonant
    vectors[rows] = given.real if core.scalar.kind != "c" else given
    return vectors


def _result(problem: Problem, selection: Selection, outcome: "Outcome") -> Result:
    picks = selection.pick(outcome["energies"])
    V = outcome["vectors"][:, picks]
    unstable = outcome["unstable_energies"], outcome["unstable_vectors"]
    X, Y = (V[problem.resonant], V[~problem.resonant]) if problem.paired else (V, np.zeros_like(V))
    largest = X[abs(X).argmax(axis=0), np.arange(len(picks))]
    factors = largest.conj() / abs(largest) / np.sqrt((abs(X) ** 2).sum(axis=0) - (abs(Y) ** 2).sum(axis=0))
    X, Y = (np.asfortranarray((half * factors).real if problem.real else half * factors) for half in (X, Y))
    return Result(
        energies=outcome["energies"][picks],
        X=X,
        Y=Y,
        residuals=outcome["residuals"][picks],
        iterations=outcome["iterations"],
        asymmetry=problem.asymmetry,
        zero_modes=outcome["zero_modes"],
        unstable_energies=unstable[0],
        unstable_vectors=unstable[1],
        axes=problem.axes,
        signs=problem.signs,
    )
