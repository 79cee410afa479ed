"""chasebse in place of the Davidson solvers of PySCF's TDA, TDHF and TDDFT."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._blocks import Axes
from ._errors import ConvergenceError, InputError
from ._problem import Array, Problem, pose_product
from ._result import Result
from ._selection import real_number, select
from ._solve import Progress, Reporter, run, slepc_options

__all__ = ["kernel"]


def kernel(
    td: Any,
    nstates: int | None = None,
    *,
    x0: Any = None,
    instabilities: bool = False,
    progress: Reporter = False,
    options: Mapping[str, object] | None = None,
) -> tuple[Array, list[Any]]:
    """Does the work of `td.kernel()`: it sets `td.e`, `td.xy` and `td.converged`, and returns the first two.

    No matrix is formed, and no state below the last is missing, whatever its symmetry. Of `td` it heeds `nstates`,
    `conv_tol`, `max_cycle`, `max_memory`, `singlet`, `frozen`, `wfnsym`, `verbose` and `chkfile`. A state that has not
    converged is False in `td.converged`, and NaN in the rest.

    Parameters
    ----------
    td
        TDA, TDHF or TDDFT on a restricted or an unrestricted ground state of a molecule.
    nstates
        In place of `td.nstates`.
    x0
        A start: an earlier `td.xy`, or vectors as rows, as for `td.kernel()`.
    instabilities
        Computes the stable states of an unstable ground state, and logs the others, in place of an `UnstableError`.
    progress, options
        As for `chasebse.solve`.
    """
    from pyscf.lib import chkfile, logger

    response = _Response(td)
    selection = select(response.problem, td.nstates if nstates is None else nstates)
    if nstates is not None:
        td.nstates = nstates
    td.check_sanity()
    td.dump_flags()
    log, began = logger.new_logger(td), (logger.process_clock(), logger.perf_counter())

    def note(state: Progress) -> None:
        log.debug("chasebse: %s", state)

    tolerance = real_number("td.conv_tol", td.conv_tol, positive=True)
    own = {"basis_budget": td.max_memory, "assembly_budget": td.max_memory, **(options or {})}
    settings = slepc_options(tolerance, True, td.max_cycle, instabilities, own)
    try:
        result = run(response.problem, selection, settings, response.start(x0), progress or note)
        unconverged = 0
    except ConvergenceError as error:
        log.warn("chasebse: %s", str(error).replace("max_iterations", "td.max_cycle"))
        result = error.result
        unconverged = (selection.count or 0) - len(result.energies)
    _warn_of_modes(log, result, td.positive_eig_threshold)

    td.converged = np.arange(len(result.energies) + unconverged) < len(result.energies)
    td.e = np.append(result.energies, [np.nan] * unconverged)
    X, Y = (np.pad(half, ((0, 0), (0, unconverged)), constant_values=np.nan) for half in (result.X, result.Y))
    td.xy = [response.amplitudes(x, y) for x, y in zip(X.T, Y.T, strict=True)]
    if td.chkfile:
        chkfile.save(td.chkfile, "tddft/e", td.e)
        chkfile.save(td.chkfile, "tddft/xy", td.xy)
    log.timer("chasebse", *began)
    td._finalize()
    return td.e, td.xy


def _warn_of_modes(log: Any, result: Result, least: float) -> None:
    if len(result.unstable_energies):
        log.warn("chasebse: the ground state is unstable, with modes of the energies %s", result.unstable_energies)
    if result.zero_modes:
        log.warn("chasebse: there are %d zero modes", result.zero_modes)
    if count := np.count_nonzero(result.energies <= least):
        log.warn("chasebse: %d energies lie below td.positive_eig_threshold, and are kept", count)


class _Response:
    """The problem that `td` poses, on the transitions that `td.wfnsym` allows."""

    def __init__(self, td: Any) -> None:
        self.axes = _axes_of(td)
        self.transitions = sum(math.prod(spin) for spin in self.axes)
        if self.transitions == 0:
            raise InputError("There is no transition from an occupied to a virtual orbital")
        product, diagonal = td.gen_vind(td._scf)
        if any(kind.__name__ == "CasidaTDDFT" for kind in type(td).__mro__):
            product, diagonal = _undo_casida(product, diagonal)
        if diagonal.size not in (self.transitions, 2 * self.transitions):
            raise InputError(f"Only excitations that keep the spin are offered, not a {type(td).__name__}")
        self.paired = diagonal.size == 2 * self.transitions
        gaps = diagonal[: self.transitions].real

        # PySCF zeroes the diagonal of the forbidden transitions, and would so present them as zero modes.
        self.allowed = gaps != 0 if td.wfnsym is not None and td.mol.symmetry else np.full(self.transitions, True)
        if not self.allowed.any():
            raise InputError(f"No transition has the symmetry {td.wfnsym}")
        entries = np.tile(self.allowed, 1 + self.paired)

        def multiply(V: Array) -> Array:
            rows = np.zeros((V.shape[1], entries.size), np.result_type(V, np.float64))
            rows[:, entries] = V.T
            return np.asarray(product(rows))[:, entries].T

        order, real = int(self.allowed.sum()), not np.iscomplexobj(td._scf.mo_coeff)
        self.problem: Problem = pose_product(multiply, gaps[self.allowed], order, ((order,),), self.paired, real)

    def start(self, x0: Any) -> Array | None:
        if x0 is None:
            return None
        rows = [_flat(state) for state in x0]
        if any(len(row) not in (self.transitions, 2 * self.transitions) for row in rows):
            raise InputError(f"A state of x0 must have {self.transitions} amplitudes X, and perhaps as many Y")
        both = np.array([np.pad(row, (0, 2 * self.transitions - len(row))) for row in rows])
        halves = both.reshape(len(rows), 2, self.transitions)[:, : 1 + self.paired, self.allowed]
        return halves.reshape(len(rows), self.problem.length).T

    def amplitudes(self, x: Array, y: Array) -> tuple[Any, Any]:
        """An entry of `td.xy`. That of a restricted state is the half of it in which the spin is alpha."""

        def by_spin(amplitudes: Array) -> Any:
            full = np.zeros(self.transitions, amplitudes.dtype)
            full[self.allowed] = amplitudes
            if len(self.axes) == 1:
                return math.sqrt(0.5) * full.reshape(self.axes[0])
            return tuple(map(np.reshape, np.split(full, [math.prod(self.axes[0])]), self.axes))

        return by_spin(x), by_spin(y) if self.paired else 0 if len(self.axes) == 1 else (0, 0)


def _axes_of(td: Any) -> Axes:
    from pyscf import gto, scf, tdscf

    if not isinstance(td, tdscf.rhf.TDBase):
        raise InputError(f"td must be a TDA, TDHF or TDDFT object of PySCF, not a {type(td).__name__}")
    field = td._scf
    if not isinstance(field, scf.hf.RHF | scf.uhf.UHF) or not isinstance(td.mol, gto.Mole):
        raise InputError(f"Only restricted and unrestricted molecules are offered, not a {type(field).__name__}")
    if field.mo_energy is None:
        field.run()
    occupations = np.atleast_2d(field.mo_occ)
    active = np.atleast_2d(td.get_frozen_mask()) if hasattr(td, "get_frozen_mask") else occupations >= 0
    return tuple(
        (int(np.sum(occupied[kept] > 0)), int(np.sum(occupied[kept] == 0)))
        for occupied, kept in zip(occupations, active, strict=True)
    )


def _undo_casida(product: Callable[[Array], Array], squares: Array) -> tuple[Callable[[Array], Array], Array]:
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
    if isinstance(state, tuple | list) and any(isinstance(part, tuple | list | np.ndarray) for part in state):
        parts = [part for half in state for part in (half if isinstance(half, tuple | list) else [half])]
        return np.concatenate([np.ravel(part) for part in parts if np.ndim(part)])
    return np.ravel(state)
