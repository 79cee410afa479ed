"""chasebse in place of the Davidson solvers of PySCF's TDA, TDHF, TDDFT and BSE."""

from collections.abc import Mapping
from typing import Any

from .._errors import InputError
from .._solve import Reporter
from ._gw import is_bse, solve_bse
from ._mixins import mixed_in
from ._request import Request, request_of
from ._tdscf import solve_td

__all__ = ["kernel", "use"]


def kernel(
    td: Any,
    nstates: int | None = None,
    *,
    target: float | None = None,
    window: tuple[float, float] | None = None,
    multi: str | None = None,
    x0: Any = None,
    instabilities: bool | None = None,
    progress: Reporter | None = None,
    options: Mapping[str, object] | None = None,
) -> tuple[Any, ...]:
    """Does the work of `td.kernel()`: it sets the same attributes, and returns the same values.

    No state below the last is missing, whatever its symmetry. Warnings go to the log of `td`.

    Of TDA, TDHF and TDDFT it heeds `nstates`, `conv_tol`, `max_cycle`, `max_memory`, `singlet`, `frozen`, `wfnsym`,
    `kshift_lst`, `verbose` and `chkfile`. A state that has not converged is False in `td.converged`, and NaN in `td.e`
    and `td.xy`. Of a BSE it heeds `nroot`, `TDA`, `residue_thresh`, `max_iter` and `delete_lpq`, and it raises a
    `ConvergenceError` if a state has not converged.

    Parameters
    ----------
    td
        TDA, TDHF or TDDFT on a restricted or an unrestricted ground state of a molecule or a crystal, or a
        `pyscf.gw.bse.BSE`.
    nstates
        In place of `td.nstates`, or of the `nroot` of a BSE.
    target
        The `nstates` states nearest to this energy, in hartree.
    window
        All states with an energy between (low, high), in hartree.
    multi
        Only for a BSE: "s", "t" or "u". By default that of its last solve, or else "s" or "u".
    x0
        A start: an earlier `td.xy`, or vectors as rows, as for `td.kernel()`. With k-points, one for each shift.
    instabilities
        Computes the stable states of an unstable ground state, and logs the others, in place of an `UnstableError`.
        TDA always goes on, and gives an instability as a negative energy with a warning.
    progress, options
        As for `chasebse.solve`.
    """
    request = request_of(td, Request(nstates, target, window, x0, instabilities, progress, options))
    _require_bse_for(multi, td)
    return solve_bse(td, request, multi) if is_bse(td) else solve_td(td, request)


def use(
    td: Any,
    nstates: int | None = None,
    *,
    target: float | None = None,
    window: tuple[float, float] | None = None,
    multi: str | None = None,
    x0: Any = None,
    instabilities: bool | None = None,
    progress: Reporter | None = None,
    options: Mapping[str, object] | None = None,
) -> Any:
    """A copy of `td` whose `kernel` is ours, as `density_fit()` gives one with other integrals.

    Its own copies, scanners, gradients and solvent models keep that kernel. The arguments are those of `kernel`. They
    become attributes of the same names, and its `kernel` takes them too. `undo_chasebse()` gives the plain object.
    """
    _require_bse_for(multi, td)
    ours = mixed_in(td, Request(nstates, target, window, x0, instabilities, progress, options))
    return ours if multi is None else ours.set(multi=multi)


def _require_bse_for(multi: str | None, td: Any) -> None:
    if multi is not None and not is_bse(td):
        raise InputError(f"multi is for a BSE; a {type(td).__name__} has the attribute singlet")
