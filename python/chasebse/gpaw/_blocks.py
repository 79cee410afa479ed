"""From GPAW's matrix, which interleaves resonant and antiresonant transitions, to A, B and a dipole."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problem import Problem
from .._selection import select
from .._solve import DEFAULT_TOLERANCE, run, slepc_options
from .._spectrum import respond
from .._tiles import tile_slices

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]

_EMPTY = 1e-3  # Beyond Tamm-Dancoff, GPAW drops transitions whose weighted occupations differ by less.
_UNEVEN = 1e-5  # Occupations that vary by less than this share change no spectrum visibly.
# GPAW's screened kernel misses its symmetries by about 1e-3. A departure of ten times that is physics.
_MOST_DEPARTURE = 1e-2
# A shift by so many widths of the spectrum leaves 3e-5 of the antiresonant term after its mean has been taken out.
_SHIFT = 10
_ITERATIONS = 100  # This is the default of solve().


@dataclass(frozen=True)
class Blocks:
    """In atomic units. A state has the weight |dipole . x + conj(dipole) . y|^2."""

    matrices: tuple[Complexes, ...]  # They are A, or A and B, in Fortran's order, and the library reads them in place.
    dipole: Complexes
    asymmetry: float

    @property
    def problem(self) -> Problem:
        order = len(self.dipole)
        return Problem(self.matrices, order, ((order,),), paired=len(self.matrices) == 2, real=False)

    def lowest(self, count: int) -> tuple[Reals, Reals]:
        """The energies and the weights."""
        settings = slepc_options(DEFAULT_TOLERANCE, False, _ITERATIONS, False, None)
        found = run(self.problem, select(self.problem, min(count, len(self.dipole))), settings, None, False)
        return found.energies, abs(self.dipole @ found.X + self.dipole.conj() @ found.Y) ** 2

    def response(self, energies: Reals, damping: float, tolerance: float) -> Complexes:
        """The sum of weight / (energy + i damping - E) over the states.

        The library always adds the antiresonant term. Without B, a shift of A moves that far away, where one pole
        describes it.
        """
        problem, A, d = self.problem, self.matrices[0], self.dipole
        diagonal = A.diagonal().copy()
        spread = float(np.ptp(diagonal.real) + abs(diagonal).min() + abs(energies).max() + damping)
        shift = 0.0 if problem.paired else _SHIFT * spread
        try:
            np.fill_diagonal(A, diagonal + shift)
            found = respond(problem, None, d[:, None], energies + shift, 2 * damping, False, tolerance)
        finally:
            np.fill_diagonal(A, diagonal)
        total = -(found["real"] + 1j * found["imaginary"])
        if not problem.paired and (weight := np.vdot(d, d).real):
            mean = (d @ (A @ d.conj())).real / weight
            total += weight / (mean + 2 * shift + energies + 1j * damping)
        return np.asarray(total, np.complex128)


def split(bse: Any, matrix: Any, H: Complexes) -> Blocks:
    """Raises an InputError where the problem lacks the structure."""
    occupations, density = matrix.df_S, bse.rho_SG[:, 0]
    kept = abs(matrix.deps_S) <= matrix.deps_max
    if not bse.use_tammdancoff:
        kept &= abs(occupations) >= _EMPTY
    up = np.flatnonzero(kept & ((occupations > 0) | bse.use_tammdancoff))
    if not len(up):
        raise InputError("There is no resonant transition")
    if occupations[up].min() <= (1 - _UNEVEN) * occupations[up].max():
        raise InputError("The transitions differ in their occupations, as in a metal")
    scale = np.sqrt(occupations[up].mean())
    if bse.use_tammdancoff:
        return _symmetrised([H.copy() if len(up) == len(H) else H[np.ix_(up, up)]], scale * density[up])

    down = _reversed_transitions(bse)[up]
    if not np.allclose(bse.q_c, 0) or not np.array_equal(np.sort(down), np.flatnonzero(kept & (occupations < 0))):
        raise InputError("The transitions do not come in pairs, as at a finite momentum")
    A, B = H[np.ix_(up, up)], H[np.ix_(up, down)]
    misses = (
        _squares(H[np.ix_(down[rows], columns)] + block[rows].conj())
        for rows in tile_slices(len(up))
        for columns, block in ((up, B), (down, A))
    )
    _require_small("The antiresonant rows do not mirror the others", sum(misses), _squares(A) + _squares(B))

    # A phase that all densities share changes no weight. This one makes the antiresonant ones the conjugates.
    phase = np.exp(-0.5j * np.angle(density[up] @ density[down]))
    dipole, mirrored = scale * phase * density[up], scale * phase * density[down]
    miss = _squares(mirrored - dipole.conj())
    _require_small("The antiresonant densities do not mirror the others", miss, _squares(dipole))
    return _symmetrised([A, B], (dipole + mirrored.conj()) / 2)


def _symmetrised(blocks: list[Complexes], dipole: Complexes) -> Blocks:
    """Overwrites each block with the transpose of its symmetric part, which is that part in Fortran's order."""
    size, departure, tiles = sum(map(_squares, blocks)), 0.0, tile_slices(len(dipole))
    for block, mirror in zip(blocks, (np.conjugate, np.positive), strict=False):
        for rows, cols in itertools.combinations_with_replacement(tiles, 2):
            upper, lower = block[rows, cols], mirror(block[cols, rows].T)
            departure += (1 if rows == cols else 2) * _squares(upper - lower)
            mean = (upper + lower) / 2
            block[rows, cols], block[cols, rows] = mirror(mean), mean.T
    asymmetry = _require_small("The matrix misses its symmetry", departure, size)
    return Blocks(tuple(block.T for block in blocks), dipole, asymmetry)


def _reversed_transitions(bse: Any) -> NDArray[np.intp]:
    """The index of (k, c, v) for each (k, v, c), or -1 if there is none."""
    holes, electrons = np.asarray(bse.val_m), np.asarray(bse.con_m)
    indices = np.full((bse.nK, *(2 * [max(holes.max(), electrons.max()) + 1])), -1)
    indices[:, holes[:, None], electrons] = np.arange(bse.nS).reshape(bse.nK, len(holes), len(electrons))
    return indices[:, electrons, holes[:, None]].ravel()


def _squares(entries: Complexes) -> float:
    return float(np.vdot(entries, entries).real)


def _require_small(flaw: str, departure: float, size: float) -> float:
    """Takes two sums of squares, and gives the ratio of their roots."""
    share = math.sqrt(departure / size) if size else 0.0
    if not share <= _MOST_DEPARTURE:
        raise InputError(f"{flaw}: the relative departure is {share:.1e}")
    return share
