"""chasebse in place of the Davidson solvers of PySCF's TDA, TDHF and TDDFT."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import ConvergenceError, UnstableError
from .._problem import Array
from .._result import Result, with_states
from .._selection import real_number, select
from .._solve import Progress, Reporter, run, slepc_options
from ._irreps import Irreps
from ._modes import Modes
from ._response import Response

__all__ = ["kernel"]

_PLAIN_KERNELS = {f"pyscf.tdscf.{name}" for name in ("rhf", "rks", "uhf", "uks")}  # modules whose kernels only solve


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
    converged is False in `td.converged`, and NaN in the rest. Warnings go to the log of `td`.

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
        TDA always goes on, and gives an instability as a negative energy with a warning.
    progress, options
        As for `chasebse.solve`.
    """
    from pyscf.lib import chkfile, logger

    response = Response(td)
    wanted = select(response.problem, td.nstates if nstates is None else nstates).count or 0
    if nstates is not None:
        td.nstates = nstates
    td.check_sanity()
    td.dump_flags()
    log, began = logger.new_logger(td), (logger.process_clock(), logger.perf_counter())
    _warn_of_own_kernel(td, log)

    def note(state: Progress) -> None:
        log.debug("chasebse: %s", state)

    modes, irreps = Modes(td, response, log), Irreps(td, response, log)
    tolerance = real_number("td.conv_tol", td.conv_tol, positive=True)
    own = {"basis_budget": td.max_memory, "assembly_budget": td.max_memory, "accept_asymmetry": True, **(options or {})}
    instabilities = bool(own.pop("instabilities", instabilities))
    # The library hands over all unstable modes, as only we can tell which of them are noise.
    settings = slepc_options(tolerance / irreps.growth, True, td.max_cycle, True, own)
    selection = select(response.problem, wanted + modes.most_rotations)
    try:
        result, failure = run(response.problem, selection, settings, response.start(x0), progress or note), ""
    except ConvergenceError as error:
        result, failure = error.result, str(error).replace("max_iterations", "td.max_cycle")
    except UnstableError as error:
        raise UnstableError(f"{error}{modes.cause}") from None
    result = modes.excitations(result, wanted, instabilities)
    if (reached := result.residuals.max(initial=0)) > tolerance:
        result = _with_quotients(result, response)
        sentence = "PySCF's product is slightly asymmetric, so the energies hold to %.1e, and not to td.conv_tol = %g"
        log.warn(f"chasebse: {sentence}", reached, tolerance)
    result = irreps.separated(result, tolerance)
    unconverged = wanted - len(result.energies) if failure else 0
    if unconverged:
        log.warn("chasebse: %s", failure)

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


def _with_quotients(result: Result, response: Response) -> Result:
    """An asymmetry may enter the solver's energies to first order, and enters Rayleigh quotients only to second."""
    V = np.vstack([result.X, result.Y])[: response.problem.length]
    left = np.vstack([result.X, -result.Y])[: response.problem.length]
    energies = (left.conj() * response.multiply(V)).sum(axis=0).real
    return with_states(replace(result, energies=energies), np.argsort(energies))


def _warn_of_own_kernel(td: Any, log: Any) -> None:
    owner = next((kind for kind in type(td).__mro__ if "kernel" in vars(kind)), type(td))
    if "kernel" in vars(td) or owner.__module__ not in _PLAIN_KERNELS:
        log.warn(
            "chasebse: this %s has a kernel of its own, which is not run. What that does beyond solving the problem "
            "of td.gen_vind() is missing from the results",
            type(td).__name__,
        )
