"""The lowest eigenpairs of Bethe-Salpeter matrices H = [A B; -conj(B) -conj(A)], with proof that none is missing.

    result = chasebse.solve(A, B, nstates=10)
    result.plot(dipoles, range=(0, 8))
    chasebse.pyscf.kernel(td, nstates=10)

`chasebse.gpaw.BSE` stands in for GPAW's class of that name.

The import also makes the EPS type "chasebse" known to slepc4py.
"""

import importlib
from types import ModuleType

from . import pyscf
from ._errors import AsymmetryWarning, ConvergenceError, Error, InputError, UnstableError
from ._installation import VERSION as __version__
from ._result import Result
from ._solve import Progress, solve
from ._spectrum import Spectrum, spectrum

__all__ = [
    "AsymmetryWarning",
    "ConvergenceError",
    "Error",
    "InputError",
    "Progress",
    "Result",
    "Spectrum",
    "UnstableError",
    "__version__",
    "pyscf",
    "solve",
    "spectrum",
]


def __getattr__(name: str) -> ModuleType:
    if name == "gpaw":  # It imports GPAW, and so waits until it is used.
        return importlib.import_module(".gpaw", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
