"""GPAW's Bethe-Salpeter solver without its full diagonalisation.

from chasebse.gpaw import BSE  # in place of gpaw.response.bse.BSE
"""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from ase.units import Hartree
from gpaw.mpi import broadcast
from gpaw.response import bse

from .._errors import Error
from .._selection import DEFAULT_STATES, counting_number, real_number
from .._spectrum import TOLERANCE
from ._blocks import Blocks, Complexes, Reals, split

__all__ = ["BSE", "HandBackWarning"]
_Found = TypeVar("_Found")


class HandBackWarning(UserWarning):
    """GPAW's own solver takes a problem that chasebse cannot serve."""


class BSE(bse.BSE):  # type: ignore[misc]
    """Takes GPAW's arguments, and two more.

    Parameters
    ----------
    nstates
        How many of the lowest excitons `get_excitons` gives, and the file `write_eig` lists.
    spectrum_tol
        For the bound on the error of a spectrum, relative to its highest peak.
    """

    def __init__(
        self, *args: Any, nstates: int = DEFAULT_STATES, spectrum_tol: float = TOLERANCE, **kwargs: Any
    ) -> None:
        self.nstates = counting_number("nstates", nstates)
        self.spectrum_tol = real_number("spectrum_tol", spectrum_tol, positive=True)
        self._last_matrix: tuple[object, Any] = None, None
        super().__init__(*args, **kwargs)

    def get_bse_matrix(self, optical: bool = True, irreducible: bool = False) -> Any:
        """Keeps the last matrix, where GPAW keeps its eigenvectors."""
        key = optical, irreducible, self.susc_component
        if self._last_matrix[0] != key:
            self._last_matrix = None, None
            self._last_matrix = key, super().get_bse_matrix(optical=optical, irreducible=irreducible)
        return self._last_matrix[1]

    def get_excitons(self, nstates: int | None = None, optical: bool = True) -> tuple[Reals, Reals]:
        """The lowest energies in eV, and GPAW's spectral weights of those states."""
        count = self.nstates if nstates is None else counting_number("nstates", nstates)
        matrix = self.get_bse_matrix(optical)
        found = self._attempt(matrix, lambda blocks: blocks.lowest(count))
        if found is None:
            energies, weights = self.get_spectral_weights(self.diagonalize_bse_matrix(matrix), self.df_S, None)
            picks = [i for i in np.argsort(energies.real) if self.use_tammdancoff or energies[i].real > 0][:count]
            found = energies[picks].real, weights[picks].real
        return Hartree * found[0], found[1]

    def get_vchi(
        self,
        w_w: Any = None,
        eta: float = 0.1,
        optical: bool = True,
        write_eig: str | None = None,
        mode_c: Any = None,
        irreducible: bool = False,
    ) -> Any:
        """GPAW derives the dielectric function, the polarisability and the loss spectrum from this."""

        def work(blocks: Blocks) -> Complexes:
            if mode_c is not None:
                raise Error("A magnetic susceptibility has no dipoles")
            total = blocks.response(np.asarray(w_w, float) / Hartree, eta / Hartree, self.spectrum_tol)
            self.context.print(f"chasebse: solved the symmetric part; the asymmetry was {blocks.asymmetry:.1e}")
            if write_eig is not None:
                energies, weights = blocks.lowest(self.nstates)
                bse.write_bse_eigenvalues(write_eig, self.mode, Hartree * energies, weights)
            return total

        total = self._attempt(self.get_bse_matrix(optical, irreducible), work)
        if total is None:
            return super().get_vchi(w_w, eta, optical, write_eig, mode_c, irreducible)
        momentum = 2 * np.pi * np.linalg.solve(self.gs.gd.cell_cv, self.q_c)
        return 4 * np.pi / self.gs.volume / (1 if np.allclose(self.q_c, 0) else momentum @ momentum) * total

    def _attempt(self, matrix: Any, work: Callable[[Blocks], _Found]) -> _Found | None:
        """The first rank works, and all get its result or its exception. None leaves the problem to GPAW."""
        comm = self.context.comm
        H = matrix.H_sS if comm.size == 1 else self.collect_A_SS(matrix.H_sS)
        outcome: _Found | Exception | None = None
        if comm.rank == 0:
            try:
                outcome = work(split(self, matrix, H))
            except Exception as error:
                outcome = error
        outcome = broadcast(outcome, 0, comm=comm)
        if isinstance(outcome, Error):
            notice = f"chasebse: handing this problem back to GPAW. {outcome}"
            self.context.print(notice)
            warnings.warn(notice, HandBackWarning, stacklevel=3)
            return None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome
