"""What a solve must heed in a process that it shares with other threads, other libraries and its own children."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ._errors import Error

# PETSc serves one thread at a time. A fork waits too, as its child would find PETSc and the BLAS in mid-call.
_turn = threading.RLock()


def _renew_turn() -> None:
    global _turn
    _turn = threading.RLock()


os.register_at_fork(before=lambda: _turn.acquire(), after_in_parent=lambda: _turn.release(), after_in_child=_renew_turn)


@contextmanager
def brief_spinning(folder: Path) -> Iterator[None]:
    """Idle threads of OpenMP would spin against those of the caller's products. The wheel has a runtime of its own in
    the folder, which reads the variable once, when it is loaded."""
    ours = any(folder.glob("libgomp*")) and not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
    if ours:
        os.environ["GOMP_SPINCOUNT"] = "1000"
    try:
        yield
    finally:
        if ours:
            del os.environ["GOMP_SPINCOUNT"]


def clash_of_mpis() -> str | None:
    """Two MPIs have the same symbols, so the loader may hand one's handles to the other."""
    pattern = r" (/.*/libmpi(?:ch)?(?:-\w+)?\.so[.\d]*)$"
    loaded = sorted(set(re.findall(pattern, Path("/proc/self/maps").read_text(errors="replace"), re.MULTILINE)))
    if len(loaded) < 2:
        return None
    return f"chasebse was built for a SLEPc with one MPI, and this process has two: {' and '.join(loaded)}"


@contextmanager
def turn(uses_mpi: bool) -> Iterator[None]:
    if uses_mpi and (clash := clash_of_mpis()):
        raise Error(f"{clash}. The wheel of chasebse needs no MPI")
    with _turn:
        yield
