"""Which states are wanted, and how to ask SLEPc for them."""

import math
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._installation import core
from ._problem import Problem

DEFAULT_STATES = 10
_HUGE = float(np.finfo(core.scalar).max) / 4  # stands for an open end


def counting_number(name: str, given: Any) -> int:
    try:
        if not isinstance(given, bool) and (count := operator.index(given)) > 0:
            return min(count, int(np.iinfo(np.int32).max))
    except TypeError:
        pass
    raise InputError(f"{name} must be a positive integer, not {given!r}")


def real_number(name: str, given: Any, *, positive: bool = False) -> float:
    array = np.asarray(given)
    if array.ndim or array.dtype.kind not in "iuf" or math.isnan(given) or (positive and not 0 < given < math.inf):
        raise InputError(f"{name} must be a {'positive, finite' if positive else 'real'} number, not {given!r}")
    return min(max(float(given), -_HUGE), _HUGE)


@dataclass(frozen=True)
class Selection:
    count: int | None  # at most
    threshold: float | None = None
    target: float | None = None
    window: tuple[float, float] | None = None

    def options(self, problem: Problem) -> dict[str, object]:
        options: dict[str, object] = {}
        window = self.window
        if self.threshold is not None and not core.has_threshold:  # both signs, so that no lower state is left out
            window = (-self.threshold if problem.paired else -_HUGE, self.threshold)
        if window is not None:
            return {"eps_interval": f"{window[0]!r},{window[1]!r}"}
        if self.threshold is not None:
            options["eps_threshold_absolute"] = self.threshold
        if self.target is not None:
            options |= {"eps_target": self.target, "eps_target_magnitude": ""}
        if self.count is not None:
            options["eps_nev"] = min(self.count * (1 + (problem.paired and problem.declares_pairs)), problem.length)
            options["eps_chasebse_positive"] = int(problem.paired)
        return options

    def pick(self, energies: NDArray[np.float64]) -> NDArray[np.intp]:
        """The indices of the wanted ones, by ascending energy."""
        order = np.argsort(energies if self.target is None else abs(energies - self.target), kind="stable")
        if self.threshold is not None:
            order = order[energies[order] <= self.threshold]
        order = order[: self.count]
        return order[np.argsort(energies[order], kind="stable")]


def select(problem: Problem, nstates: Any, threshold: Any = None, target: Any = None, window: Any = None) -> Selection:
    choices = {"threshold": threshold, "target": target, "window": window}
    given = [name for name, value in choices.items() if value is not None]
    if window is not None and nstates is not None:
        given.append("nstates")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other")
    if nstates is None and threshold is None and window is None:
        nstates = DEFAULT_STATES
    count = None if nstates is None else min(counting_number("nstates", nstates), problem.order)

    lowest = 0.0 if problem.paired else -_HUGE
    if threshold is not None:
        return Selection(count, threshold=real_number("threshold", threshold, positive=problem.paired))
    if target is not None:
        target = real_number("target", target)
        return Selection(count, target=target if target > lowest else None)
    if window is not None:
        if np.shape(window) != (2,):
            raise InputError(f"window must be a pair (low, high), not {window!r}")
        low, high = (real_number("An end of the window", end) for end in window)
        if high <= max(low, lowest):
            raise InputError(f"The window {window!r} holds no {'positive ' * (low < high)}energy")
        return Selection(None, window=(max(low, lowest), high))
    return Selection(count)
