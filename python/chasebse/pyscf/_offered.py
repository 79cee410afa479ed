"""Which of PySCF's objects and versions are served, and why the others are not."""

import re
from typing import Any

import numpy as np

from .._errors import InputError

Version = tuple[int, int]
_NEWEST: Version = (2, 15)  # that the tests have seen
_OLDEST_FOR_CRYSTALS: Version = (2, 10)


def require_version(what: str, oldest: Version) -> None:
    """For the parts that rest on PySCF's private functions, which any release may change."""
    import pyscf

    if not oldest <= tuple(map(int, re.findall(r"\d+", pyscf.__version__)[:2])) <= _NEWEST:
        known = "{}.{} to {}.{}".format(*oldest, *_NEWEST)
        raise InputError(f"For {what}, chasebse needs PySCF {known}, and this is PySCF {pyscf.__version__}")


def is_periodic(td: Any) -> bool:
    return hasattr(td.mol, "lattice_vectors")


def has_kpoints(td: Any) -> bool:
    return hasattr(td, "kshift_lst")


def require_offered(td: Any) -> None:
    from pyscf import scf, tdscf

    if not isinstance(td, tdscf.rhf.TDBase):
        raise InputError(f"td must be a TDA, TDHF, TDDFT or BSE object of PySCF, not a {type(td).__name__}")
    field = td._scf
    offered, open_shell = (scf.hf.RHF, scf.uhf.UHF), scf.rohf.ROHF
    if is_periodic(td):
        from pyscf.pbc import scf as pbc

        _require_crystal_offered(td)
        offered, open_shell = (pbc.hf.RHF, pbc.uhf.UHF), pbc.rohf.ROHF
        if has_kpoints(td):
            offered, open_shell = (pbc.khf.KRHF, pbc.kuhf.KUHF), pbc.krohf.KROHF
    if isinstance(field, open_shell):
        raise InputError("PySCF has no response of a restricted open shell; take an unrestricted ground state")
    if not isinstance(field, offered):
        raise InputError(f"Only restricted and unrestricted ground states are offered, not a {type(field).__name__}")


def _require_crystal_offered(td: Any) -> None:
    from pyscf.pbc import df, tdscf

    require_version("crystals", _OLDEST_FOR_CRYSTALS)
    field = td._scf
    if not isinstance(td, tdscf.rhf.TDBase):
        raise InputError(f"A crystal needs a class of pyscf.pbc.tdscf, not one of {type(td).__module__}")
    if hasattr(field, "U_idx"):
        raise InputError("PySCF's response lacks the Hubbard term of DFT+U")
    if not has_kpoints(td):
        return
    if hasattr(field.kpts, "kpts_ibz"):
        raise InputError("PySCF's response needs all k-points, and not only the irreducible ones; take mf.to_khf()")
    for name in "frozen", "wfnsym":
        if getattr(td, name, None) is not None:
            raise InputError(f"With k-points, PySCF's product does not heed td.{name}")
    shifts, count = np.asarray(td.kshift_lst), len(field.kpts)
    if shifts.ndim != 1 or shifts.dtype.kind not in "iu" or not ((-count <= shifts) & (shifts < count)).all():
        raise InputError(f"td.kshift_lst must list indices of the {count} k-points, not {td.kshift_lst!r}")
    if not shifts.any():
        return
    if isinstance(td, tdscf.krhf.TDHF | tdscf.kuhf.TDHF) or hasattr(field, "xc"):
        raise InputError("PySCF has a product for a kshift other than 0 only in TDA on Hartree-Fock")
    if field.rsjk is not None or not isinstance(field.with_df, df.GDF):
        raise InputError("PySCF has a product for a kshift other than 0 only with Gaussian density fitting")
