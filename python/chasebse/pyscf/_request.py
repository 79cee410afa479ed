"""What a call asks for, beside the attributes that PySCF defines."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from .._errors import InputError
from .._problem import Problem
from .._selection import Selection, select
from .._solve import Progress, Reporter, slepc_options

_PLAIN_KERNELS = re.compile(r"pyscf\.((pbc\.)?tdscf\.k?[ru](hf|ks)|gw\.bse)")  # modules whose kernels only solve


@dataclass(frozen=True)
class Request:
    """The arguments of `kernel`. None stands for one that was not given."""

    nstates: int | None = None
    target: float | None = None
    window: tuple[float, float] | None = None
    x0: Any = None
    instabilities: bool | None = None
    progress: Reporter | None = None
    options: Mapping[str, object] | None = None

    def __post_init__(self) -> None:
        for name in "target", "nstates":
            if self.window is not None and getattr(self, name) is not None:
                raise InputError(f"{name} and window exclude each other")

    @property
    def given(self) -> dict[str, Any]:
        """A target puts an end to an earlier window, and the reverse."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return given if self.target is None and self.window is None else {"target": None, "window": None} | given

    @property
    def allows_instabilities(self) -> bool:
        return bool((self.options or {}).get("instabilities", self.instabilities))

    def selection(self, problem: Problem, nstates: int) -> Selection:
        """`nstates` is the object's own number, which a window leaves aside."""
        if self.window is not None:
            return select(problem, None, window=self.window)
        return select(problem, nstates if self.nstates is None else self.nstates, target=self.target)

    def settings(self, tolerance: float, cycles: int, megabytes: float, **own: object) -> dict[str, object]:
        options = {"basis_budget": megabytes, "assembly_budget": megabytes, **own, **(self.options or {})}
        options.pop("instabilities", None)
        return slepc_options(tolerance, True, cycles, self.allows_instabilities, options)

    def reporter(self, log: Any) -> Reporter:
        def note(state: Progress) -> None:
            log.debug("chasebse: %s", state)

        return self.progress or note


class Requesting:
    """An object that has the arguments as attributes. The number of states has one of PySCF's own."""

    _keys = frozenset(field.name for field in fields(Request)) - {"nstates"}  # PySCF warns of any other attribute
    target = window = x0 = instabilities = progress = options = None


def request_of(td: Any, call: Request) -> Request:
    """The arguments of the call come before the attributes."""
    held = {name: getattr(td, name) for name in Requesting._keys} if isinstance(td, Requesting) else {}
    return Request(**held | call.given)


def warn_of_own_kernel(td: Any, log: Any) -> None:
    """Of one that ours takes the place of. A class in front of our mixin has run its own, and has called ours."""
    kinds = type(td).__mro__
    behind = kinds[kinds.index(Requesting) + 1 :] if Requesting in kinds else kinds
    owner = next((kind for kind in behind if "kernel" in vars(kind)), type(td))
    if "kernel" in vars(td) or not _PLAIN_KERNELS.fullmatch(owner.__module__):
        log.warn(
            "chasebse: this %s has a kernel of its own, which is not run. What that does beyond solving the "
            "eigenproblem is missing from the results",
            type(td).__name__,
        )
