"""The shape and the width of a line."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._selection import real_number

Reals = NDArray[np.float64]
Lineshape = Literal["gaussian", "lorentzian"]

_BROADENING = 0.1  # in eV
_SHARE_WITHOUT_UNIT = 0.01  # of the highest energy, which is that much at 10 eV


def full_width(broadening: float | None, unit: str | None, energies: Reals) -> float:
    if broadening is not None:
        return real_number("broadening", broadening, positive=True)
    return _BROADENING if unit is not None else _SHARE_WITHOUT_UNIT * float(abs(energies).max(initial=0) or 1)


def is_gaussian(lineshape: Lineshape) -> bool:
    if lineshape not in ("gaussian", "lorentzian"):
        raise InputError(f"lineshape must be 'gaussian' or 'lorentzian', not {lineshape!r}")
    return lineshape == "gaussian"


def line(offsets: Reals, width: float, lineshape: Lineshape) -> Reals:
    """Of the area 1."""
    half = width / 2
    if is_gaussian(lineshape):
        return math.sqrt(math.log(2) / math.pi) / half * np.exp2(-((offsets / half) ** 2))
    return half / (math.pi * (offsets**2 + half**2))
