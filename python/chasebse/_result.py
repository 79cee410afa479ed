"""The states that a solve has found, and their spectrum."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._blocks import Axes
from ._dipoles import read_dipoles
from ._errors import InputError, UnstableError
from ._lines import Lineshape, Reals, full_width, line
from ._problem import Matrices
from ._selection import real_number
from ._spectrum import TOLERANCE, whole_spectrum
from ._units import to_atomic, to_shown
from ._whole import Signs, require_halves

if TYPE_CHECKING:
    import matplotlib.axes

_POINTS_A_WIDTH, _MARGIN_WIDTHS, _MOST_POINTS = 10, 5, 10**6


@dataclass(frozen=True, eq=False)
class Result:
    """Eigenpairs H [X; Y] = [X; Y] diag(energies), by ascending energy."""

    energies: Reals
    """In the unit of A."""
    X: NDArray[Any] = field(repr=False)
    """A column for each state, real if A and B are. X* X - Y* Y = I, and a column's largest entry is positive."""
    Y: NDArray[Any] = field(repr=False)
    """Zero without B."""
    residuals: Reals
    """What the solver has held against `tol` or `atol`: the residual, plus a margin for its own rounding."""
    iterations: int
    asymmetry: float = field(repr=False)
    """By how much stored blocks differed from their mirror images, relative to their size."""
    zero_modes: int = field(repr=False)
    """How many there are. They are among the states only without B."""
    unstable_energies: NDArray[np.complex128] = field(repr=False)
    """With `instabilities=True`."""
    unstable_vectors: NDArray[np.complex128] = field(repr=False)
    """Their columns [x; y]."""
    axes: Axes = field(repr=False)
    """How the transitions are numbered: ((m,),), ((i, a),) with a fastest, or (i, a) for each spin."""
    matrices: Matrices | None = field(default=None, repr=False)
    """Refers to the A and B that were given, for a spectrum with a `range`."""
    signs: Signs | None = field(default=None, repr=False)
    """If all of H was given, 1 for those of its rows that X holds and -1 for those that Y holds."""

    def oscillator_strengths(self, dipoles: ArrayLike, *, unit: str | None = None, spin_degeneracy: float = 1) -> Reals:
        """f = spin_degeneracy * 2 E * mean over the directions of |d . X + conj(d) . Y|^2, with E in hartree.

        Parameters
        ----------
        dipoles
            d = <i|r|a> in bohr, of the shape (3, m), (m, 3), (3, i, a) or (i, a, 3), or without the 3 for one
            polarisation. For PySCF's tuples it may be a pair of such arrays, one for each spin.
        unit
            That of A: "hartree", "rydberg", "eV", "meV" or "cm-1". Without it, the energies enter as they are.
        spin_degeneracy
            2 for the singlets of a closed shell in spatial orbitals.
        """
        require_halves(self.signs)
        d = read_dipoles(dipoles, self.axes)
        energies = self.energies * to_atomic(unit)
        squares = abs(d @ self.X + d.conj() @ self.Y) ** 2
        degeneracy = real_number("spin_degeneracy", spin_degeneracy, positive=True)
        return np.asarray(degeneracy * 2 * energies * squares.mean(axis=0), np.float64)

    def spectrum(
        self,
        dipoles: ArrayLike | None = None,
        *,
        unit: str | None = None,
        spin_degeneracy: float = 1,
        broadening: float | None = None,
        lineshape: Lineshape = "gaussian",
        range: tuple[float, float] | None = None,
        tol: float = TOLERANCE,
    ) -> tuple[Reals, Reals]:
        """A grid of energies, and the absorption on it: each state is a line whose area is its oscillator strength.

        With a `range` it has all states, and is a `Spectrum`. Without one, those that were not computed are missing, so
        trust it only up to a few widths below the last.

        Parameters
        ----------
        dipoles, unit, spin_degeneracy
            See `oscillator_strengths`. Without dipoles each line has the area 1. With a unit the grid is in eV.
        broadening
            The full width at half maximum, in the unit of the grid: by default 0.1 eV, or 1% of the highest energy.
        lineshape
            "gaussian" or "lorentzian".
        range, tol
            The ends of the grid, and the tolerance for the bound on the error, relative to the highest peak. This needs
            dipoles, and multiplies by A and B again.
        """
        if range is not None:
            if dipoles is None:
                raise InputError("A spectrum with a range needs dipoles")
            settings = unit, spin_degeneracy, broadening, lineshape, tol
            return whole_spectrum(self._known_matrices(), (self.X, self.Y), dipoles, range, *settings)
        energies, areas = self.energies * to_shown(unit), self._sticks(dipoles, unit, spin_degeneracy)
        width = full_width(broadening, unit, energies)
        if not len(energies):
            return np.empty(0), np.empty(0)
        low, high = energies[0] - _MARGIN_WIDTHS * width, energies[-1] + _MARGIN_WIDTHS * width
        if energies[0] > 0:
            low = max(low, 0)
        grid = np.linspace(low, high, min(math.ceil(_POINTS_A_WIDTH * (high - low) / width), _MOST_POINTS) + 1)
        curve = np.zeros_like(grid)
        for energy, area in zip(energies, areas, strict=True):
            curve += area * line(grid - energy, width, lineshape)
        return grid, curve

    def plot(
        self,
        dipoles: ArrayLike | None = None,
        *,
        unit: str | None = None,
        spin_degeneracy: float = 1,
        broadening: float | None = None,
        lineshape: Lineshape = "gaussian",
        range: tuple[float, float] | None = None,
        tol: float = TOLERANCE,
        ax: "matplotlib.axes.Axes | None" = None,
        file: str | os.PathLike[str] | None = None,
    ) -> "matplotlib.axes.Axes":
        """Draws the `spectrum` over its sticks, scaled so that a line by itself is as high as its stick.

        It draws in `ax` or in a new figure, saves that to `file` if there is one, and returns the axes. A notebook
        shows the figure by itself, and a script by `matplotlib.pyplot.show()`.
        """
        grid, curve = self.spectrum(
            dipoles,
            unit=unit,
            spin_degeneracy=spin_degeneracy,
            broadening=broadening,
            lineshape=lineshape,
            range=range,
            tol=tol,
        )
        energies, sticks = self.energies * to_shown(unit), self._sticks(dipoles, unit, spin_degeneracy)
        curve /= line(np.zeros(1), full_width(broadening, unit, energies if range is None else grid), lineshape)
        if range is not None:
            energies, sticks = (x[(grid[0] <= energies) & (energies <= grid[-1])] for x in (energies, sticks))
        if ax is None:
            import matplotlib.pyplot as plt  # takes a second

            _, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
        colour = ax.plot(grid, curve)[0].get_color()
        ax.fill_between(grid, curve, color=colour, alpha=0.15, linewidth=0)
        ax.vlines(energies, 0, sticks, color=colour, linewidth=1)
        ax.plot(energies, sticks, "o", color=colour, markersize=3)  # shows the dark states too
        ax.set_xlabel("energy (in the unit of A)" if unit is None else "energy (eV)")
        ax.set_ylabel("states" if dipoles is None else "relative strength" if unit is None else "oscillator strength")
        if file is not None:
            ax.figure.figure.savefig(file)  # the first may be a subfigure
        return ax

    def _sticks(self, dipoles: ArrayLike | None, unit: str | None, spin_degeneracy: float) -> Reals:
        if dipoles is None:
            return np.ones_like(self.energies)
        return self.oscillator_strengths(dipoles, unit=unit, spin_degeneracy=spin_degeneracy)

    def _known_matrices(self) -> Matrices:
        if self.matrices is None or not self.matrices.forms:
            raise InputError("This result no longer has its matrices; use chasebse.spectrum(A, B, dipoles, range)")
        if len(self.unstable_energies) or (self.energies < 0).sum() > self.zero_modes:
            raise UnstableError("The system is unstable, and so has no spectrum")
        return self.matrices


def with_states(result: Result, picks: NDArray[np.intp]) -> Result:
    X, Y = result.X[:, picks], result.Y[:, picks]
    return replace(result, energies=result.energies[picks], X=X, Y=Y, residuals=result.residuals[picks])
