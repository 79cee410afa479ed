"""The lowest eigenpairs of Bethe-Salpeter matrices H = [A B; -conj(B) -conj(A)], with proof that none is missing.

    result = chasebse.solve(A, B, nstates=10)
    result.plot(dipoles, range=(0, 8))
    chasebse.pyscf.kernel(td, nstates=10)

The import also makes the EPS type "chasebse" known to slepc4py.
"""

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
