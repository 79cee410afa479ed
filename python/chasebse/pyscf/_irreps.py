"""Gives each state one irrep, without which `td.analyze()` names none.

The solver knows no symmetry. Its states have errors in every irrep, and it mixes those of a degenerate level.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._problem import Array
from .._result import Result
from ._offered import is_periodic
from ._response import Response

_GROWTH = 2  # of a residual, when a state that is only a part of a computed one is normalised


class Irreps:
    def __init__(self, td: Any, response: Response, log: Any) -> None:
        self._response, self._log = response, log
        # A level has orthogonal states in the irreps of D2h. Those of atoms and linear molecules are finer.
        self._coarse = self._fine = np.zeros(response.problem.order, int)
        if td.mol.symmetry and not is_periodic(td):
            self._coarse, self._fine = (response.irreps(td.mol, group) for group in ("D2h", td.mol.groupname))
        self._several = bool(np.ptp(self._coarse) or np.ptp(self._fine))
        self.growth = _GROWTH if self._several else 1

    def separated(self, result: Result, tolerance: float) -> Result:
        """The same levels in pure states, if these still meet the tolerance within their irreps."""
        if not self._several or not len(result.energies):
            return result
        tolerance = max(tolerance, self.growth * result.residuals.max())
        X, Y, irreps = self._projected(result)
        for irrep in np.unique(self._fine):
            rows = self._fine == irrep
            noise = np.linalg.norm(X[rows], axis=0) < tolerance / self.growth
            X[np.ix_(rows, noise)] = Y[np.ix_(rows, noise)] = 0
        largest = X[abs(X).argmax(axis=0), np.arange(len(irreps))]
        factors = largest.conj() / abs(largest) / np.sqrt((abs(X) ** 2 - abs(Y) ** 2).sum(axis=0))
        X, Y = X * factors, Y * factors

        # A grid may couple the irreps a little. That is left out, as it is under td.wfnsym.
        V = np.vstack([X, Y]) if self._response.paired else X
        inside = np.tile(self._coarse, 1 + self._response.paired)[:, None] == irreps
        R = inside * self._response.multiply(V) - V * result.energies
        worst = (np.linalg.norm(R, axis=0) / np.linalg.norm(V, axis=0)).max()
        if worst <= tolerance:
            return replace(result, X=X, Y=Y)
        self._log.warn(
            "chasebse: the states keep their mixture of irreps, as pure ones would have residuals up to %.1e. "
            "The grid, the surroundings or the ground state may lack the symmetry of the molecule",
            worst,
        )
        return result

    def _projected(self, result: Result) -> tuple[Array, Array, Array]:
        """X, Y and the irreps, by ascending energy.

        A whole level has combinations with all their weight in one irrep. One that the last state cuts has none, but
        the part of an eigenvector in an irrep is an eigenvector too. So we take the heaviest parts.
        """
        parts = {}
        for irrep in np.unique(self._coarse):
            x, y = result.X[self._coarse == irrep], result.Y[self._coarse == irrep]
            parts[irrep] = np.linalg.eigh(x.conj().T @ x - y.conj().T @ y)
        count = len(result.energies)
        taken = np.zeros(len(parts) * count, bool)
        taken[np.argsort(np.concatenate([weights for weights, _ in parts.values()]))[-count:]] = True

        energies, combinations, irreps = [], [], []
        for (irrep, (weights, C)), heavy in zip(parts.items(), taken.reshape(-1, count), strict=True):
            values, U = np.linalg.eigh(C[:, heavy].conj().T * result.energies @ C[:, heavy])
            energies.append(values)
            combinations.append(C[:, heavy] / np.sqrt(weights[heavy]) @ U)
            irreps += [irrep] * len(values)
        order = np.argsort(np.concatenate(energies), kind="stable")
        mixing, own = np.hstack(combinations)[:, order], np.array(irreps)[order]
        inside = self._coarse[:, None] == own
        return inside * (result.X @ mixing), inside * (result.Y @ mixing), own
