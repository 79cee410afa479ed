"""The classes that `use` puts in front of PySCF's. Each kernel has the arguments of the one that it stands for."""

from typing import Any, SupportsIndex

from .._errors import InputError
from .._selection import counting_number
from ._gw import is_bse, require_bse_version, solve_bse
from ._offered import require_offered
from ._request import Request, Requesting, request_of
from ._tdscf import solve_td


class Solver(Requesting):
    __name_mixin__ = "ChaseBSE"

    def undo_chasebse(self) -> Any:
        """A copy with PySCF's own kernel."""
        from pyscf import lib

        mixin = BSESolver if isinstance(self, BSESolver) else TDSolver
        plain = lib.view(self, lib.drop_class(type(self), mixin, Solver.__name_mixin__))
        for name in Requesting._keys:
            vars(plain).pop(name, None)
        return plain

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """A class that was made at run time has no name by which pickle could find it, but its two bases have."""
        bases = type(self).__bases__
        if bases[0] not in (TDSolver, BSESolver):
            return super().__reduce_ex__(protocol)
        return _blank, bases, self.__getstate__()


class TDSolver(Solver):
    def kernel(self, x0: Any = None, nstates: int | None = None, **keywords: Any) -> tuple[Any, Any]:
        """See `chasebse.pyscf.kernel`."""
        return solve_td(self, request_of(self, Request(nstates, x0=x0, **keywords)))


class BSESolver(Solver):
    def kernel(
        self,
        multi: str | None = None,
        e_min: float = 0.0,
        delta: float = 0.0,
        *,
        precond_exact_diag: bool = False,
        **keywords: Any,
    ) -> tuple[Any, Any, Any]:
        """See `chasebse.pyscf.kernel`. The states are the lowest from `e_min` on.

        `delta` and `precond_exact_diag` steer only the way of PySCF's solver, and have no effect.
        """
        for name in "core_orbs", "expand_only_core", "init_from_chkfile":
            if (value := keywords.pop(name, None)) is not None and value is not False:
                raise InputError(f"{name} is for the trial vectors of PySCF's solver; take e_min, target, window or x0")
        return solve_bse(self, request_of(self, Request(**keywords)), multi, e_min)


def mixed_in(td: Any, request: Request) -> Any:
    bse = is_bse(td)
    if bse:
        require_bse_version()
    else:
        require_offered(td)
    if "kernel" in vars(td):
        raise InputError(f"This {type(td).__name__} has an attribute kernel, which would hide ours")
    ours = object.__new__(type(td)) if isinstance(td, Solver) else _blank(BSESolver if bse else TDSolver, type(td))
    given = request.given
    if "nstates" in given:
        given["nroot" if bse else "nstates"] = counting_number("nstates", given.pop("nstates"))
    vars(ours).update(vars(td) | given)
    return ours


def _blank(mixin: type, kind: type) -> Any:
    from pyscf import lib

    return lib.set_class(object.__new__(kind), (mixin, kind))
