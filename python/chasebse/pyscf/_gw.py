"""The kernel of `pyscf.gw.bse.BSE`, on matrices that we form from its three-index tensor."""

import math
import sys
from typing import Any

import numpy as np

from .._errors import ConvergenceError, InputError
from .._problem import Array, Problem
from .._result import Result, with_states
from .._selection import Selection, counting_number, real_number, select
from .._solve import run
from ._factored import Direct, Exchange, Factored, numbered
from ._modes import listed
from ._offered import require_version
from ._request import Request, warn_of_own_kernel

_OLDEST = (2, 14)  # the first PySCF that has the class
_DENSE_SHARE = 0.5  # of max_memory for A and B, which leaves room for the solver's narrow copy and its basis
# PySCF bounds the residuals of X + Y and of X - Y. They are at most sqrt(2 + 4 |Y|^2) times ours, and |Y| is small.
_PAIRED_GROWTH = 2


def is_bse(td: Any) -> bool:
    module = sys.modules.get("pyscf.gw.bse")  # Without that import there is no such object.
    return module is not None and isinstance(td, module.BSE)


def require_bse_version() -> None:
    """Our matrices follow those of its private functions."""
    require_version("a BSE", _OLDEST)


def solve_bse(bse: Any, request: Request, multi: str | None, e_min: float = 0.0) -> tuple[Array, Any, Any]:
    from pyscf.lib import logger

    require_bse_version()
    bse.multi = _multiplicity(bse, bse.multi if multi is None else multi)
    if request.nstates is not None:
        bse.nroot = counting_number("nstates", request.nstates)
    e_min = real_number("e_min", e_min)
    if e_min > 0 and (request.target is not None or request.window is not None):
        raise InputError("e_min excludes a target and a window")
    bse.dump_flags()
    log, began = logger.new_logger(bse), (logger.process_clock(), logger.perf_counter())
    warn_of_own_kernel(bse, log)
    if bse.chkfile is not None:
        log.warn("chasebse: the chkfile of a BSE is for the trial vectors of PySCF's solver, and is not written")

    megabytes = getattr(bse, "max_memory", bse.mf.max_memory)
    tolerance = math.sqrt(real_number("residue_thresh", bse.residue_thresh, positive=True))
    settings = request.settings(tolerance / (1 if bse.TDA else _PAIRED_GROWTH), bse.max_iter, megabytes)
    problem, diagonal = _problem(bse, megabytes)
    wanted, start = request.selection(problem, bse.nroot), _start(request.x0)

    def solve(selection: Selection) -> Result:
        try:
            return run(problem, selection, settings, start, request.reporter(log))
        except ConvergenceError as error:
            raise ConvergenceError(str(error).replace("max_iterations", "max_iter"), error.result) from None

    if e_min > 0:
        count = wanted.count or 0
        for top in _tops(diagonal, e_min, count):
            if len((result := solve(select(problem, None, window=(e_min, top)))).energies) >= count:
                break
        result = with_states(result, np.arange(len(result.energies))[:count])
    else:
        result = solve(wanted)
    if len(unstable := [*result.unstable_energies, *result.energies[result.energies < 0]]):
        log.warn("chasebse: the ground state is unstable, with an instability at %s", listed(unstable))
    if result.zero_modes:
        log.warn("chasebse: there are %d zero modes", result.zero_modes)

    bse.exci = result.energies
    bse.X_vec, bse.Y_vec = ([half.T[:, numbers] for numbers in numbered(_axes(bse))] for half in (result.X, result.Y))
    if bse.delete_lpq:
        bse.Lpq = None
    log.timer("chasebse", *began)
    return bse.exci, bse.X_vec, bse.Y_vec


def _multiplicity(bse: Any, multi: Any) -> str:
    offered = ("s", "t") if bse.nspin == 1 else ("u",)
    if multi is None:
        return offered[0]
    if not isinstance(multi, str) or multi[:1].lower() not in offered:
        raise InputError(f"For this ground state multi must be {' or '.join(map(repr, offered))}, not {multi!r}")
    return multi[0].lower()


def _axes(bse: Any) -> list[tuple[int, int]]:
    return [(int(count), int(bse.nmo - count)) for count in bse.nocc]


def _start(x0: Any) -> Any:
    """From rows, or from the pair of an earlier X_vec and Y_vec, of which X is start enough."""
    if isinstance(x0, tuple) and len(x0) == 2 and isinstance(x0[0], list):
        x0 = np.hstack([spin.reshape(len(spin), math.prod(spin.shape[1:])) for spin in x0[0]])
    return None if x0 is None else np.transpose(x0)


def _tops(diagonal: Array, low: float, count: int) -> list[float]:
    """Upper ends for windows that hold ever more of the diagonal, from twice as many entries as states are wanted."""
    above = np.sort(diagonal[diagonal > low])
    return [*above[[size for k in range(len(above).bit_length()) if (size := count << k + 1) < len(above)]], math.inf]


def _problem(bse: Any, megabytes: float) -> tuple[Problem, Array]:
    """Forming A and B costs about as much as one product for each occupied orbital, so it pays wherever they fit."""
    factored = _factored(bse)
    needed = (1 + factored.paired) * len(factored.shifts) ** 2 * factored.shifts.itemsize
    return factored.problem(needed <= _DENSE_SHARE * megabytes * 1e6), factored.diagonal()


def _factored(bse: Any) -> Factored:
    """The exchange is screened by the static dielectric matrix 1 + 4 Σ_ia L[P, ia] L[Q, ia] / (spins gap[ia])."""
    tensor, axes = _tensor(bse), _axes(bse)
    gaps = np.concatenate([np.ravel(e[n:] - e[:n, None]) for e, (n, _) in zip(bse.mo_energy, axes, strict=True)])
    if not len(gaps):
        raise InputError("There is no transition from an occupied to a virtual orbital")
    if not (np.isfinite(gaps).all() and gaps.all()):
        raise InputError("The screening needs finite gaps other than 0, but GW has left an orbital without its energy")
    mixed = [L[:, :n, n:].reshape(len(L), -1) for L, (n, _) in zip(tensor, axes, strict=True)]
    one, numbers = np.eye(tensor.shape[1]), numbered(axes)
    response = sum(L * (4 / bse.nspin / gaps[some.ravel()]) @ L.T for L, some in zip(mixed, numbers, strict=True))
    screening = np.linalg.inv(one + response)
    exchanges = [
        Exchange.of(some, screening, L[:, :n, :n], L[:, n:, n:], None if bse.TDA else ia.reshape(-1, *some.shape))
        for L, ia, (n, _), some in zip(tensor, mixed, axes, numbers, strict=True)
        if some.size
    ]
    direct = Direct(mixed, np.tile(2 / bse.nspin * one, (bse.nspin, bse.nspin)))
    if bse.multi == "t":
        direct = Direct([np.empty((0, len(gaps)))], np.empty((0, 0)))
    return Factored(gaps, direct, exchanges, not bse.TDA)


def _tensor(bse: Any) -> Array:
    if bse.Lpq is None:
        raise InputError("This BSE no longer has its Lpq, as after a solve with delete_lpq")
    if np.iscomplexobj(bse.Lpq):
        raise InputError("PySCF's BSE is for real orbitals, and this Lpq is complex")
    tensor = np.asarray(bse.Lpq, np.float64)
    if tensor.ndim != 4 or (len(tensor), *tensor.shape[2:]) != (bse.nspin, bse.nmo, bse.nmo):
        raise InputError(
            f"Lpq has the shape {tensor.shape}, but there are energies of {bse.nmo} orbitals. "
            "PySCF's BSE does not take a GW with frozen orbitals"
        )
    return tensor
