"""Fits products of orbitals by a few Gaussians on each atom, whose widths follow from its radius."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._problem import Array

FACTOR = np.dtype(np.float32)  # The fit errs by far more than this type.
WORK_BYTES = 2**24  # for a batch of integrals, or of values on a grid
_LEAST_RADIUS = 1.0  # in bohr: the density of hydrogen reaches much further than its covalent radius
_MOST_RADIUS = 4.0  # in bohr, for the elements that the table lacks too
_DEPENDENT = 1e-6  # A combination with less Coulomb energy than this would only amplify the rounding of FACTOR.


@dataclass(frozen=True)
class Basis:
    exponents: tuple[float, ...]  # times the square of the covalent radius
    highest: int  # angular momentum
    highest_of_light: int  # on hydrogen, helium and centres that are no element

    def on(self, molecule: Any) -> Any:
        """A ghost atom, or one with an effective core, gets the functions of its element."""
        from pyscf import df, gto
        from pyscf.data.radii import COVALENT

        def shells(atom: int) -> list[Any]:
            number = gto.charge(molecule.atom_pure_symbol(atom).rpartition("-")[2])
            radius = np.clip(COVALENT[number] if number < len(COVALENT) else np.inf, _LEAST_RADIUS, _MOST_RADIUS)
            momenta = range(1 + (self.highest if number > 2 else self.highest_of_light))
            return [[momentum, [exponent / radius**2, 1.0]] for momentum in momenta for exponent in self.exponents]

        quiet = molecule.copy(deep=False)
        quiet.verbose = 0
        return df.addons.make_auxmol(quiet, {molecule.atom_symbol(k): shells(k) for k in range(molecule.natm)})


class Fit:
    """Its functions P are the combinations of the basis that are orthonormal in the Coulomb metric."""

    def __init__(self, molecule: Any, basis: Basis) -> None:
        self._molecule, self._gaussians = molecule, basis.on(molecule)
        energies, combinations = np.linalg.eigh(self._gaussians.intor("int2c2e"))
        kept = energies > _DEPENDENT
        self._combinations = combinations[:, kept] / np.sqrt(energies[kept])
        self.size = int(kept.sum())

    def factors(self, transform: Callable[[Array], list[Array]]) -> list[Array]:
        """What a linear `transform` makes of the integrals (P|μν). It keeps the first index, and gets it in batches."""
        count, mixing = len(self._combinations), self._combinations.T.astype(FACTOR)
        tensors: list[Array] = []
        for rows, integrals in self._batches():
            parts = transform(integrals)
            tensors = tensors or [np.empty((count, *part.shape[1:]), FACTOR) for part in parts]
            for tensor, part in zip(tensors, parts, strict=True):
                tensor[rows] = part
        step = max(WORK_BYTES // (count * FACTOR.itemsize), 1)
        for flat in (tensor.reshape(count, -1) for tensor in tensors):
            for start in range(0, flat.shape[1], step):
                flat[: self.size, start : start + step] = mixing @ flat[:, start : start + step]
        return [tensor[: self.size] for tensor in tensors]

    def long_range(self, omega: float) -> Array:
        """(P| erf(omega r) / r |Q)"""
        with self._gaussians.with_range_coulomb(omega):
            return self._combined(self._gaussians.intor("int2c2e"))

    def local(self, points: Array, weights: Array) -> Array:
        """The sum of weight P Q over the points."""
        count = len(self._combinations)
        total, step = np.zeros((count, count)), max(WORK_BYTES // (count * 8), 1)
        for start in range(0, len(points), step):
            values = self._gaussians.eval_gto("GTOval", points[start : start + step])
            total += values.T * weights[start : start + step] @ values
        return self._combined(total)

    def _combined(self, matrix: Array) -> Array:
        return np.asarray(self._combinations.T @ matrix @ self._combinations)

    def _batches(self) -> Iterator[tuple[slice, Array]]:
        from pyscf import df, lib

        molecule, starts = self._molecule, self._gaussians.ao_loc
        most, first = WORK_BYTES // (8 * molecule.nao**2), 0
        while first < self._gaussians.nbas:
            end = max(int(np.searchsorted(starts, starts[first] + most, "right")) - 1, first + 1)
            shells = (0, molecule.nbas, 0, molecule.nbas, first, end)
            packed = df.incore.aux_e2(molecule, self._gaussians, aosym="s2ij", shls_slice=shells)
            yield slice(starts[first], starts[end]), lib.unpack_tril(packed.T).astype(FACTOR)
            first = end
