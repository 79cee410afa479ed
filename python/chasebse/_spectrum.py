"""The spectrum of all states, from the library."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._dipoles import read_dipoles
from ._errors import Error, InputError
from ._installation import core, turn_at_petsc
from ._lines import Lineshape, Reals, full_width, is_gaussian
from ._problem import Matrices, Problem, pose
from ._selection import real_number
from ._units import to_atomic, to_shown
from ._whole import require_halves

if TYPE_CHECKING:
    from ._core import Response
    from ._solve import Matrix

TOLERANCE = 1e-3
_POINTS_A_WIDTH, _MOST_POINTS = 20, 10**5  # as in the program


class Spectrum(tuple[Reals, Reals]):
    """The pair (energies, absorption) of all states, which also holds their polarisability and its error."""

    energies: Reals
    absorption: Reals
    """The oscillator strength per unit of `energies`, averaged over the directions."""
    polarisability: NDArray[np.complex128]
    """A symmetric tensor of the directions for each energy, in bohr^3 if the unit is known."""
    bound: Reals
    """For each energy, a bound on the 2-norm of the polarisability's error."""
    error: float
    """The largest bound of the absorption and of the polarisability, relative to their highest peaks."""

    def __new__(cls, pair: tuple[Reals, Reals], **more: Any) -> Self:
        self = super().__new__(cls, pair)
        self.energies, self.absorption = self
        vars(self).update(more)
        return self


def spectrum(
    A: "Matrix",
    B: "Matrix | None",
    dipoles: ArrayLike,
    range: tuple[float, float],
    *,
    unit: str | None = None,
    spin_degeneracy: float = 1,
    broadening: float | None = None,
    lineshape: Lineshape = "gaussian",
    tol: float = TOLERANCE,
    diagonal: ArrayLike | None = None,
    symmetrize: bool = False,
    options: Mapping[str, object] | None = None,
) -> Spectrum:
    """The absorption and the polarisability of all states, without computing any of them.

    Parameters
    ----------
    A, B, diagonal, symmetrize, options
        See `solve`. B may be None.
    dipoles, unit, spin_degeneracy
        See `Result.oscillator_strengths`.
    range
        The lowest and the highest energy: in eV if there is a unit, and otherwise in that of A.
    broadening, lineshape
        See `Result.spectrum`.
    tol
        For the bound on the error, relative to the highest peak.

    Raises
    ------
    InputError
        If an argument is refused; an `UnstableError` if the dipoles lead to an instability.
    Error
        If rounding puts the tolerance out of reach.
    """
    matrices = Matrices(A, B, diagonal, options, symmetrize=symmetrize)
    return whole_spectrum(matrices, None, dipoles, range, unit, spin_degeneracy, broadening, lineshape, tol)


def whole_spectrum(
    matrices: Matrices,
    states: tuple[NDArray[Any], NDArray[Any]] | None,
    dipoles: ArrayLike,
    ends: Any,
    unit: str | None,
    spin_degeneracy: float,
    broadening: float | None,
    lineshape: Lineshape,
    tol: float,
) -> Spectrum:
    """`states` are the X and Y of known ones."""
    low, high = _ends(ends)
    width, shown = full_width(broadening, unit, np.array([low, high])), to_shown(unit)
    degeneracy = real_number("spin_degeneracy", spin_degeneracy, positive=True)
    gaussian, tolerance = is_gaussian(lineshape), real_number("tol", tol, positive=True)
    intervals = round(min(max(_POINTS_A_WIDTH * (high - low) / width, 1), _MOST_POINTS))
    grid = np.linspace(low, high, intervals + 1)

    problem = pose(matrices)
    require_halves(problem.signs)
    known = None if states is None else np.vstack(states[: 1 + problem.paired])
    d = read_dipoles(dipoles, problem.axes).T
    found = respond(problem, known, d, grid / shown, width / shown, gaussian, tolerance, matrices.options)

    def tensors(numbers: NDArray[Any]) -> Reals:
        return np.asarray(numbers, np.float64).reshape(len(grid), d.shape[1], d.shape[1])

    atomic = to_atomic(unit)
    absorption = degeneracy * atomic / shown * np.einsum("iaa->i", tensors(found["absorption"])) / d.shape[1]
    return Spectrum(
        (grid, absorption),
        polarisability=degeneracy / atomic * (tensors(found["real"]) + 1j * tensors(found["imaginary"])),
        bound=degeneracy / atomic * np.asarray(found["bounds"], np.float64),
        error=found["error"],
    )


def respond(
    problem: Problem,
    known: NDArray[Any] | None,
    dipoles: NDArray[Any],
    energies: Reals,
    width: float,
    gaussian: bool,
    tolerance: float,
    options: Mapping[str, object] | None = None,
) -> "Response":
    """The known states and the dipoles are columns, and everything is in the unit of A."""
    words = {f"eps_chasebse_{name}": value for name, value in (options or {}).items()}
    states, d = _columns(np.empty((problem.length, 0)) if known is None else known), _columns(dipoles)
    with turn_at_petsc():
        found = core.respond(problem.blocks, problem.paired, words, states, d, energies, width, gaussian, tolerance)
    problem.require_unchanged()
    if not found["error"] <= tolerance:
        raise Error(f"The bound on the spectrum's error stays at {found['error']:.1e}; raise tol or broadening")
    return found


def _ends(given: Any) -> tuple[float, float]:
    if not isinstance(given, tuple | list | np.ndarray) or np.shape(given) != (2,):
        raise InputError(f"range must be (low, high), not {given!r}")
    low, high = (real_number("range", end) for end in given)
    if not low < high or not all(map(math.isfinite, given)):
        raise InputError(f"range is empty or not finite: {given!r}")
    return low, high


def _columns(array: NDArray[Any]) -> NDArray[Any]:
    if core.scalar.kind == "c":
        return np.array(array, core.scalar, order="F")
    if array.imag.any():
        raise InputError("The dipoles are complex, and this chasebse was built for a SLEPc with real scalars")
    return np.array(array.real, core.scalar, order="F")
