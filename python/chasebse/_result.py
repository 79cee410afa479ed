"""The states that a solve has found, and their spectrum."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._blocks import Axes
from ._dipoles import read_dipoles
from ._errors import InputError
from ._selection import real_number

if TYPE_CHECKING:
    import matplotlib.axes

Reals = NDArray[np.float64]
Lineshape = Literal["gaussian", "lorentzian"]

HARTREE = 27.211386245988  # in eV
_IN_EV = {"ev": 1.0, "mev": 1e-3} | dict.fromkeys(("hartree", "ha", "au"), HARTREE)
_IN_EV |= dict.fromkeys(("rydberg", "ry"), HARTREE / 2)
_BROADENING = 0.1  # in eV
_SHARE_WITHOUT_UNIT = 0.01  # of the highest energy, which is that much at 10 eV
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

    def oscillator_strengths(self, dipoles: ArrayLike, *, unit: str | None = None, spin_degeneracy: float = 1) -> Reals:
        """f = spin_degeneracy * 2 E * mean over the directions of |d . X + conj(d) . Y|^2, with E in hartree.

        Parameters
        ----------
        dipoles
            d = <i|r|a> in bohr, of the shape (3, m), (m, 3), (3, i, a) or (i, a, 3), or without the 3 for one
            polarisation. For PySCF's tuples it may be a pair of such arrays, one for each spin.
        unit
            That of A: "hartree", "rydberg", "eV" or "meV". Without it, the energies enter as they are.
        spin_degeneracy
            2 for the singlets of a closed shell in spatial orbitals.
        """
        d = read_dipoles(dipoles, self.axes)
        energies = self.energies if unit is None else self._shown_energies(unit) / HARTREE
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
    ) -> tuple[Reals, Reals]:
        """A grid of energies, and the absorption on it: each state is a line whose area is its oscillator strength.

        States that were not computed are missing, so trust it only up to a few widths below the last.

        Parameters
        ----------
        dipoles, unit, spin_degeneracy
            See `oscillator_strengths`. Without dipoles each line has the area 1. With a unit the grid is in eV.
        broadening
            The full width at half maximum, in the unit of the grid: by default 0.1 eV, or 1% of the highest energy.
        lineshape
            "gaussian" or "lorentzian".
        """
        energies, areas = self._shown_energies(unit), self._sticks(dipoles, unit, spin_degeneracy)
        width = self._width(unit, broadening)
        if not len(energies):
            return np.empty(0), np.empty(0)
        low, high = energies[0] - _MARGIN_WIDTHS * width, energies[-1] + _MARGIN_WIDTHS * width
        if energies[0] > 0:
            low = max(low, 0)
        grid = np.linspace(low, high, min(math.ceil(_POINTS_A_WIDTH * (high - low) / width), _MOST_POINTS) + 1)
        curve = np.zeros_like(grid)
        for energy, area in zip(energies, areas, strict=True):
            curve += area * _line(grid - energy, width, lineshape)
        return grid, curve

    def plot(
        self,
        dipoles: ArrayLike | None = None,
        *,
        unit: str | None = None,
        spin_degeneracy: float = 1,
        broadening: float | None = None,
        lineshape: Lineshape = "gaussian",
        ax: "matplotlib.axes.Axes | None" = None,
        file: str | os.PathLike[str] | None = None,
    ) -> "matplotlib.axes.Axes":
        """Draws the `spectrum` over its sticks, scaled so that a line by itself is as high as its stick.

        It draws in `ax` or in a new figure, saves that to `file` if there is one, and returns the axes. A notebook
        shows the figure by itself, and a script by `matplotlib.pyplot.show()`.
        """
        grid, curve = self.spectrum(
            dipoles, unit=unit, spin_degeneracy=spin_degeneracy, broadening=broadening, lineshape=lineshape
        )
        curve /= _line(np.zeros(1), self._width(unit, broadening), lineshape)
        if ax is None:
            import matplotlib.pyplot as plt  # takes a second

            _, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
        colour = ax.plot(grid, curve)[0].get_color()
        ax.fill_between(grid, curve, color=colour, alpha=0.15, linewidth=0)
        energies, sticks = self._shown_energies(unit), self._sticks(dipoles, unit, spin_degeneracy)
        ax.vlines(energies, 0, sticks, color=colour, linewidth=1)
        ax.plot(energies, sticks, "o", color=colour, markersize=3)  # shows the dark states too
        ax.set_xlabel("energy (in the unit of A)" if unit is None else "energy (eV)")
        ax.set_ylabel("states" if dipoles is None else "relative strength" if unit is None else "oscillator strength")
        if file is not None:
            ax.figure.figure.savefig(file)  # the first may be a subfigure
        return ax

    def _shown_energies(self, unit: str | None) -> Reals:
        if unit is None:
            return self.energies
        if str(unit).lower() not in _IN_EV:
            raise InputError(f"unit must be 'hartree', 'rydberg', 'eV' or 'meV', not {unit!r}")
        return self.energies * _IN_EV[unit.lower()]

    def _sticks(self, dipoles: ArrayLike | None, unit: str | None, spin_degeneracy: float) -> Reals:
        if dipoles is None:
            return np.ones_like(self.energies)
        return self.oscillator_strengths(dipoles, unit=unit, spin_degeneracy=spin_degeneracy)

    def _width(self, unit: str | None, broadening: float | None) -> float:
        if broadening is not None:
            return real_number("broadening", broadening, positive=True)
        return _BROADENING if unit is not None else _SHARE_WITHOUT_UNIT * float(abs(self.energies).max(initial=0) or 1)


def with_states(result: Result, picks: NDArray[np.intp]) -> Result:
    X, Y = result.X[:, picks], result.Y[:, picks]
    return replace(result, energies=result.energies[picks], X=X, Y=Y, residuals=result.residuals[picks])


def _line(offsets: Reals, width: float, lineshape: Lineshape) -> Reals:
    """Of the area 1."""
    half = width / 2
    if lineshape == "lorentzian":
        return half / (math.pi * (offsets**2 + half**2))
    if lineshape == "gaussian":
        return math.sqrt(math.log(2) / math.pi) / half * np.exp2(-((offsets / half) ** 2))
    raise InputError(f"lineshape must be 'gaussian' or 'lorentzian', not {lineshape!r}")
