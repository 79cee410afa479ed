"""The eigenproblem that a TDA, TDHF or TDDFT object poses, and the layout of its amplitudes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._problem import Array, Problem, pose_product
from ._factored import numbered
from ._offered import is_periodic

RowProduct = Callable[[Array], Array]
D2H = 10  # PySCF numbers an irrep so that its last digit is the irrep of the subgroup D2h
_IMAGINARY_NOISE = 1e-7  # relative: what the phases of lattice sums leave in a real product, far below any conv_tol


@dataclass(frozen=True)
class Orbitals:
    """Those of one spin, and perhaps of one k-point, that are not frozen."""

    coefficients: Array
    energies: Array
    filled: Array

    @property
    def axes(self) -> tuple[int, int]:
        return int(self.filled.sum()), int((~self.filled).sum())

    @property
    def gaps(self) -> Array:
        return np.asarray(self.energies[~self.filled] - self.energies[self.filled, None])


class Response:
    """The problem that `td` poses, on the transitions that `td.wfnsym` allows. With k-points, that of one shift."""

    def __init__(self, td: Any, kshift: int | None = None) -> None:
        field, self._kpoints = td._scf, kshift is not None
        self.restricted = np.ndim(field.mo_occ[0][0] if self._kpoints else field.mo_occ[0]) == 0
        self.orbitals = _orbitals_of(td) if kshift is None else _orbitals_at_kpoints(field, self.restricted, kshift)
        self.transitions = sum(math.prod(spin.axes) for spin in self.orbitals)
        if self.transitions == 0:
            raise InputError("There is no transition from an occupied to a virtual orbital")
        self.allowed = np.full(self.transitions, True)
        # PySCF zeroes the products of the forbidden transitions, and would so present them as zero modes.
        if td.wfnsym is not None and td.mol.symmetry:
            self.allowed = self.irreps(td.mol, "D2h") == _irrep_number(td.mol, td.wfnsym) % D2H
        if not self.allowed.any():
            raise InputError(f"No transition has the symmetry {td.wfnsym}")

        self.gaps = self.tabulate(lambda spin: spin.gaps)
        self._product: RowProduct
        self._product, diagonal = (
            _product_of(td, self.orbitals, self.gaps) if kshift is None else td.gen_vind(field, kshift)
        )
        if diagonal.size not in (self.transitions, 2 * self.transitions):
            raise InputError(f"Only excitations that keep the spin are offered, not a {type(td).__name__}")
        self.paired = diagonal.size == 2 * self.transitions
        order, real = len(self.gaps), not any(np.iscomplexobj(some.coefficients) for some in self.orbitals)
        diagonal = diagonal[: self.transitions].real[self.allowed]
        self.has_plain_diagonal = np.allclose(diagonal, self.gaps)
        self.problem: Problem = pose_product(self.multiply, diagonal, order, ((order,),), self.paired, real)

    def multiply(self, V: Array) -> Array:
        """By H, or in TDA by A. The columns must be real if the problem is."""
        entries = np.tile(self.allowed, 1 + self.paired)
        rows = np.zeros((V.shape[1], entries.size), np.float64 if self.problem.real else np.complex128)
        rows[:, entries] = V.T
        product = np.asarray(self._product(rows))[:, entries].T
        if not (self.problem.real and np.iscomplexobj(product)):
            return product
        if np.linalg.norm(product.imag) > _IMAGINARY_NOISE * np.linalg.norm(product.real):
            raise InputError("The orbitals are real, but PySCF's product is complex. Give mo_coeff a complex type")
        return product.real

    def tabulate(self, table: Callable[[Orbitals], Array]) -> Array:
        """An entry for each allowed transition, from a table with the indices (i, a) for each spin."""
        entries: Array = np.concatenate([np.ravel(table(spin)) for spin in self.orbitals])[self.allowed]
        return entries

    def irreps(self, molecule: Any, group: str) -> Array:
        """Of the allowed transitions, in the molecule's own group or in "D2h", which stands for its subgroups too."""
        from pyscf import symm
        from pyscf.scf.hf_symm import get_orbsym

        def table(spin: Orbitals) -> Array:
            own = np.asarray(get_orbsym(molecule, spin.coefficients))
            own = own % D2H if group == "D2h" else own
            return np.asarray(symm.direct_prod(own[spin.filled], own[~spin.filled], group))

        return self.tabulate(table)

    def start(self, x0: Any) -> Array | None:
        if x0 is None:
            return None
        rows = [_flat(state) for state in x0]
        if any(len(row) not in (self.transitions, 2 * self.transitions) for row in rows):
            raise InputError(f"A state of x0 must have {self.transitions} amplitudes X, and perhaps as many Y")
        rows = [row for row in rows if not np.isnan(row[row != 0]).all()]  # an unconverged state has only NaN and 0
        both = np.array([np.pad(row, (0, 2 * self.transitions - len(row))) for row in rows])
        halves = both.reshape(len(rows), 2, self.transitions)[:, : 1 + self.paired, self.allowed]
        return halves.reshape(len(rows), self.problem.length).T

    def amplitudes(self, x: Array, y: Array) -> tuple[Any, Any]:
        """An entry of `td.xy`. That of a restricted state is the half of it in which the spin is alpha."""
        numbers = numbered([orbitals.axes for orbitals in self.orbitals])

        def by_spin(amplitudes: Array) -> Any:
            full = np.zeros(self.transitions, amplitudes.dtype)
            full[self.allowed] = amplitudes * (math.sqrt(0.5) if self.restricted else 1)
            tables: list[Any] = [full[some] for some in numbers]
            if self._kpoints:
                tables = [tables] if self.restricted else [tables[: len(tables) // 2], tables[len(tables) // 2 :]]
            return tables[0] if self.restricted else tuple(tables)

        return by_spin(x), by_spin(y) if self.paired else 0 if self.restricted else (0, 0)


def _orbitals_of(td: Any) -> list[Orbitals]:
    field = td._scf
    occupations, energies = np.atleast_2d(field.mo_occ, field.mo_energy)
    coefficients = [field.mo_coeff] if len(occupations) == 1 else field.mo_coeff
    active = np.atleast_2d(td.get_frozen_mask()) if hasattr(td, "get_frozen_mask") else occupations >= 0
    _require_whole(occupations[active], len(occupations))
    return [
        Orbitals(C[:, kept], e[kept].real, n[kept] > 0)
        for C, e, n, kept in zip(coefficients, energies, occupations, active, strict=True)
    ]


def _orbitals_at_kpoints(field: Any, restricted: bool, kshift: int) -> list[Orbitals]:
    """For each spin and k-point, its occupied orbitals and the virtual ones to which the shift takes them."""
    from pyscf.pbc.lib.kpts_helper import get_kconserv_ria

    arrays = field.mo_coeff, field.mo_energy, field.mo_occ
    spins = [arrays] if restricted else list(zip(*arrays, strict=True))
    _require_whole(np.concatenate([n for spin in spins for n in spin[2]]), len(spins))
    orbitals = []
    for C, e, n in spins:
        for k, shifted in enumerate(get_kconserv_ria(field.cell, field.kpts)[kshift]):
            full, empty = n[k] > 0, n[shifted] == 0
            coefficients = np.hstack([C[k][:, full], C[shifted][:, empty]])
            energies = np.append(e[k][full], e[shifted][empty]).real
            orbitals.append(Orbitals(coefficients, energies, np.arange(len(energies)) < full.sum()))
    return orbitals


def _require_whole(occupations: Array, spins: int) -> None:
    if count := np.count_nonzero(~np.isin(occupations, (0, 2 // spins))):
        raise InputError(
            f"The ground state has fractional occupations, in {count} orbitals. "
            "PySCF's response holds only for orbitals that are full or empty"
        )


def _irrep_number(molecule: Any, irrep: Any) -> int:
    from pyscf import symm

    return int(symm.irrep_name2id(molecule.groupname, irrep) if isinstance(irrep, str) else irrep)


def casida_class(td: Any) -> Any:
    """PySCF's CasidaTDDFT, restricted or unrestricted, if `td` is one."""
    return next((kind for kind in reversed(type(td).__mro__) if kind.__name__ == "CasidaTDDFT"), None)


def _product_of(td: Any, spins: list[Orbitals], gaps: Array) -> tuple[RowProduct, Array]:
    """That with H or A, and its diagonal. Casida's form gives way to the general one where it would be wrong."""
    casida, field = casida_class(td), td._scf
    product: tuple[RowProduct, Array]
    if casida is None:
        product = td.gen_vind(field)
        return product
    holds = not _has_exact_exchange(field) and (gaps > 0).all()
    # PySCF's unrestricted class evaluates the functional on a density that lacks the frozen orbitals.
    lacks_electrons = len(spins) == 2 and sum(spin.filled.sum() for spin in spins) < np.sum(field.mo_occ)
    if (lacks_electrons or not holds) and getattr(td.gen_vind, "__func__", None) is casida.gen_vind:
        if is_periodic(td):  # There the general method only wraps the product of the subclass.
            product = td.view(casida.__base__).gen_vind(field)
        else:
            product = super(casida, td).gen_vind(field)
        return product
    if not holds:
        raise InputError(
            f"The product of this {type(td).__name__} has Casida's form, which holds neither for a hybrid functional "
            "nor for negative gaps between the orbitals"
        )
    return _undo_casida(*td.gen_vind(field))


def _has_exact_exchange(field: Any) -> bool:
    if not hasattr(field, "xc"):
        return True
    _, long_range, short_range = field._numint.rsh_and_hybrid_coeff(field.xc, field.mol.spin)
    return bool(long_range or short_range)


def _undo_casida(product: RowProduct, squares: Array) -> tuple[RowProduct, Array]:
    """Without exact exchange A - B is the diagonal D of the gaps, and PySCF multiplies by D^1/2 (A + B) D^1/2.
    One such product gives one with H, whose instabilities and tolerance then mean what they do elsewhere."""
    gaps = np.sqrt(squares)
    scale = np.divide(1, np.sqrt(gaps), out=np.zeros_like(gaps), where=gaps > 0)

    def multiply(rows: Array) -> Array:
        x, y = np.hsplit(rows, 2)
        total, difference = scale * product(scale * (x + y)), gaps * (x - y)
        return np.hstack([difference + total, difference - total]) / 2

    return multiply, np.concatenate([gaps, -gaps])


def _flat(state: Any) -> Array:
    """The amplitudes of an entry of `td.xy`, where TDA has a plain 0 for Y, or of a vector."""

    def arrays(part: Any) -> list[Array]:
        if isinstance(part, tuple | list):
            return [array for inner in part for array in arrays(inner)]
        return [np.ravel(part)] if np.ndim(part) else []

    return np.concatenate(arrays(state) or [np.ravel(state)])
