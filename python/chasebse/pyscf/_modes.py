"""Tells excitations from zero modes, and those from instabilities.

An open shell of an atom or a linear molecule can turn freely, which is a zero mode. A functional's grid is not round,
and gives that mode a real or imaginary energy of up to an eV. So we know it by its vector, and not by its size.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import UnstableError
from .._problem import Array
from .._result import Result, with_states
from .._selection import Selection
from ._offered import is_periodic
from ._response import Orbitals, Response, casida_class

_GRID_NOISE = 1e-4  # in hartree: with PBE or B3LYP, PySCF's default grid moves an eigenvalue of S H by up to half this
_MOST_TORQUE = 1e-3  # in hartree: rounded coordinates stay below this, and a bend or a field across the axis does not
_LEAST_TURN = 0.1  # a rotation has amplitudes of about 1 if it changes the ground state, and otherwise only noise
_LEAST_SHARE = 0.9  # of a mode that must lie in the rotations; the other modes are nearly orthogonal to them


class Modes:
    def __init__(self, td: Any, response: Response, log: Any) -> None:
        self._response, self._log, self._threshold = response, log, td.positive_eig_threshold
        self._squares = casida_class(td) is not None
        # Without a grid, the noise is the gradient at which the ground state counts as converged.
        self._noise = _GRID_NOISE if hasattr(td._scf, "xc") else min(math.sqrt(td._scf.conv_tol), _GRID_NOISE)
        self._rotations = _rotations(td, response)
        self.most_rotations = self._rotations.shape[1]
        self.cause = ""
        if count := np.count_nonzero(response.gaps < 0):
            self.cause = (
                f". A virtual orbital lies below an occupied one: {count} of the gaps are negative, "
                f"down to {response.gaps.min():.3g} hartree"
            )

    def excitations(self, result: Result, wanted: Selection, instabilities: bool) -> Result:
        """The wanted states that are no zero modes. It says what else there is, or raises an UnstableError."""
        if self._response.paired:
            result = self._without_zero_modes(result)
            if len(result.unstable_energies):
                sentence = self._instability(result.unstable_energies)
                if not instabilities:
                    raise UnstableError(f"{sentence}. Get the stable states with instabilities=True")
                self._log.warn("chasebse: %s", sentence)
        result = with_states(result, wanted.pick(result.energies))
        self._warn_of_low_states(result)
        return result

    def _without_zero_modes(self, result: Result) -> Result:
        modes = result.unstable_vectors
        sunk = np.array([self._turns(v) or self._curvature(v) > -self._noise for v in modes.T], bool)
        raised = self._turns(np.vstack([result.X, result.Y])) & (result.energies**2 <= self._threshold)
        if result.zero_modes:
            self._log.warn("chasebse: there are %d zero modes", result.zero_modes)
        if moved := [*result.unstable_energies[sunk], *result.energies[raised]]:
            self._log.warn(
                "chasebse: the energies %s count as zero modes, moved by the noise of the grid or of the ground state",
                listed(moved),
            )
        result = replace(result, unstable_energies=result.unstable_energies[~sunk], unstable_vectors=modes[:, ~sunk])
        return with_states(result, np.flatnonzero(~raised))

    def _warn_of_low_states(self, result: Result) -> None:
        energies, warn = result.energies, self._log.warn
        if (unstable := energies < -self._noise).any():
            warn("chasebse: %s. Negative energies are kept in td.e", self._instability(energies[unstable]))
        if not self._response.paired and (zero := abs(energies) <= self._noise).any():
            warn("chasebse: the energies %s count as zero modes, and are kept in td.e", listed(energies[zero]))
            energies = energies[~zero]
        if count := np.count_nonzero((energies > 0) & (energies ** (1 + self._squares) <= self._threshold)):
            what = "the squares of %d energies" if self._squares else "%d energies"
            warn(f"chasebse: {what} lie below td.positive_eig_threshold, and are kept", count)
        if self._response.paired and (turning := self._turns(np.vstack([result.X, result.Y]))).any():
            warn(
                "chasebse: the states at %s only turn the ground state, and would be zero modes on an exact grid",
                listed(result.energies[turning]),
            )

    def _instability(self, energies: Array) -> str:
        return f"The ground state is unstable, with an instability at {listed(energies)}{self.cause}"

    def _turns(self, V: Array) -> Any:
        """Whether a vector [x; y], or each column, is a rotation."""
        x, y = np.split(V, 2)
        inside = abs(self._rotations.conj().T @ x) ** 2 + abs(self._rotations.T @ y) ** 2
        return inside.sum(axis=0) > _LEAST_SHARE * (abs(V) ** 2).sum(axis=0)

    def _curvature(self, v: Array) -> float:
        """The least value of S H on the plane of v and S v. An energy near zero goes as its root, so it tells less."""
        signs = np.repeat([1, -1], len(v) // 2)
        plane = np.column_stack([v, signs * v])
        Q = _span(np.hstack([plane.real, plane.imag]) if self._response.problem.real else plane, 1e-8)
        projected = Q.conj().T @ (signs[:, None] * self._response.multiply(Q))
        return float(np.linalg.eigvalsh(projected)[0])


def _rotations(td: Any, response: Response) -> Array:
    """Orthonormal amplitudes X that turn the ground state and leave its energy as it is."""
    field, molecule = td._scf, td.mol
    triplet = response.restricted and td.singlet is False
    direct = getattr(field, "xc", None) == ""  # direct RPA drops the functional that has made the ground state
    if not response.paired or triplet or direct or is_periodic(td):
        return np.empty((response.problem.order, 0))
    with molecule.with_common_orig(molecule.atom_coords().mean(axis=0)):
        generators = molecule.intor("int1e_cg_irxp", comp=3)
    C = field.mo_coeff if response.restricted else field.mo_coeff[0]
    core, about = C.conj().T @ field.get_hcore() @ C, C.conj().T @ generators @ C
    torques = (core @ about - about @ core).reshape(3, -1)
    squares, axes = np.linalg.eigh((torques.conj() @ torques.T).real)

    def amplitudes(axis: Array) -> Array:
        generator = np.tensordot(axis, generators, 1)

        def table(spin: Orbitals) -> Array:
            occupied, virtual = spin.coefficients[:, spin.filled], spin.coefficients[:, ~spin.filled]
            return np.asarray(virtual.conj().T @ generator @ occupied).T

        return response.tabulate(table)

    turns = [amplitudes(axis) for axis in axes.T[squares < _MOST_TORQUE**2]]
    return _span(np.reshape(turns, (len(turns), response.problem.order)).T, _LEAST_TURN)


def _span(columns: Array, least: float) -> Array:
    U, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(U[:, sizes > least])


def listed(energies: Any) -> str:
    words = (f"{e.imag:.3g} i" if abs(e.imag) > abs(e.real) else f"{e.real:.3g}" for e in energies)
    return ", ".join(words) + " hartree"
