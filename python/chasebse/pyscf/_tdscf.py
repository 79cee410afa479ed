"""The kernel of TDA, TDHF and TDDFT."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import ConvergenceError, InputError, UnstableError
from .._problem import Array
from .._result import Result, with_states
from .._selection import counting_number, real_number
from .._solve import run
from ._approximation import approximation
from ._irreps import Irreps
from ._modes import Modes
from ._offered import has_kpoints, require_offered
from ._request import Request, warn_of_own_kernel
from ._response import Response

_APPROXIMATION_SHARE = 0.5  # of the memory that is left. The rest is for the basis and for PySCF's product.


def solve_td(td: Any, request: Request) -> tuple[Any, Any]:
    from pyscf.lib import chkfile, logger

    require_offered(td)
    if td._scf.mo_energy is None:
        td._scf.run()
    if request.nstates is not None:
        td.nstates = counting_number("nstates", request.nstates)
    td.check_sanity()
    td.dump_flags()
    log, began = logger.new_logger(td), (logger.process_clock(), logger.perf_counter())
    warn_of_own_kernel(td, log)
    if has_kpoints(td):
        td.converged, td.e, td.xy = map(list, zip(*_states_of_shifts(td, request, log), strict=True))
    else:
        td.converged, td.e, td.xy = _states(td, Response(td), request, log)
        if td.chkfile:
            chkfile.save(td.chkfile, "tddft/e", td.e)
            chkfile.save(td.chkfile, "tddft/xy", td.xy)
    log.timer("chasebse", *began)
    td._finalize()
    return td.e, td.xy


def _states_of_shifts(td: Any, request: Request, log: Any) -> list[tuple[Array, Array, list[Any]]]:
    starts = [None] * len(td.kshift_lst) if request.x0 is None else request.x0
    if len(starts) != len(td.kshift_lst):
        raise InputError(f"x0 must hold a start for each of the {len(td.kshift_lst)} entries of td.kshift_lst")
    pairs = zip(td.kshift_lst, starts, strict=True)
    return [_states(td, Response(td, shift), replace(request, x0=x0), log) for shift, x0 in pairs]


def _states(td: Any, response: Response, request: Request, log: Any) -> tuple[Array, Array, list[Any]]:
    """What `td.converged`, `td.e` and `td.xy` hold for one problem."""
    wanted = request.selection(response.problem, td.nstates)
    modes, irreps = Modes(td, response, log), Irreps(td, response, log)
    tolerance = real_number("td.conv_tol", td.conv_tol, positive=True)
    settings = request.settings(tolerance / irreps.growth, td.max_cycle, td.max_memory, accept_asymmetry=True)
    settings["eps_chasebse_instabilities"] = True  # Only we can tell which of the unstable modes are noise.
    selection = replace(wanted, count=wanted.count and min(wanted.count + modes.most_rotations, response.problem.order))
    start, rough = response.start(request.x0), approximation(td, response, _spare_megabytes(td))
    try:
        result, failure = run(response.problem, selection, settings, start, request.reporter(log), rough), ""
    except ConvergenceError as error:
        result, failure = error.result, str(error).replace("max_iterations", "td.max_cycle")
    except UnstableError as error:
        raise UnstableError(f"{error}{modes.cause}") from None
    result = modes.excitations(result, wanted, request.allows_instabilities)
    if (reached := result.residuals.max(initial=0)) > tolerance:
        result = _with_quotients(result, response)
        sentence = "PySCF's product is slightly asymmetric, so the energies hold to %.1e, and not to td.conv_tol = %g"
        log.warn(f"chasebse: {sentence}", reached, tolerance)
    result = irreps.separated(result, tolerance)

    found, unconverged = len(result.energies), 0
    if failure:
        # Nobody knows how many states a window still lacks, so one stands for them all.
        unconverged = 1 if wanted.count is None else wanted.count - found
    if unconverged:
        log.warn("chasebse: %s", failure)
    elif not found and wanted.window is not None:
        log.warn("chasebse: there is no state between %g and %g hartree", *wanted.window)
    X, Y = (np.pad(half, ((0, 0), (0, unconverged)), constant_values=np.nan) for half in (result.X, result.Y))
    xy = [response.amplitudes(x, y) for x, y in zip(X.T, Y.T, strict=True)]
    return np.arange(found + unconverged) < found, np.append(result.energies, [np.nan] * unconverged), xy


def _spare_megabytes(td: Any) -> float:
    from pyscf import lib

    return float(_APPROXIMATION_SHARE * (td.max_memory - lib.current_memory()[0]))


def _with_quotients(result: Result, response: Response) -> Result:
    """An asymmetry may enter the solver's energies to first order, and enters Rayleigh quotients only to second."""
    V = np.vstack([result.X, result.Y])[: response.problem.length]
    left = np.vstack([result.X, -result.Y])[: response.problem.length]
    energies = (left.conj() * response.multiply(V)).sum(axis=0).real
    return with_states(replace(result, energies=energies), np.argsort(energies))
