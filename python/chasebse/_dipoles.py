"""Dipoles as users hold them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blocks import Axes, numbers
from ._errors import InputError


def read_dipoles(given: Any, axes: Axes) -> NDArray[Any]:
    """A row for each direction, and a column for each transition."""
    if len(axes) > 1 and isinstance(given, tuple | list) and len(given) == len(axes):
        spins = [read_dipoles(part, (own,)) for part, own in zip(given, axes, strict=True)]
        if len({len(spin) for spin in spins}) > 1:
            raise InputError("The dipoles of the two spins differ in their number of directions")
        return np.hstack(spins)

    array = numbers("dipoles", given)
    if not np.isfinite(array).all():
        raise InputError("dipoles holds NaN or Inf")
    order = sum(math.prod(spin) for spin in axes)

    def fits(shape: tuple[int, ...]) -> bool:
        unknown = axes == ((order,),) and len(shape) == 2
        return shape == (order,) or (shape,) == axes or (unknown and math.prod(shape) == order)

    first = array.shape[:1] == (3,) and fits(array.shape[1:])
    last = array.shape[-1:] == (3,) and fits(array.shape[:-1])
    if first and last and array.ndim == 3 and (array.shape[1:],) != axes:
        raise InputError(f"dipoles has the shape {array.shape}, which may be (3, i, a) or (i, a, 3); make it (3, m)")
    if first:
        return array.reshape(3, order)
    if last:
        return array.reshape(order, 3).T
    if fits(array.shape):
        return array.reshape(1, order)
    raise InputError(
        f"dipoles has the shape {array.shape}; it must be that of the transitions, "
        f"{axes[0] if len(axes) == 1 else (order,)}, with or without 3 directions before or after"
    )
