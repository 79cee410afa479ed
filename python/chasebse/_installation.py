"""Loads the compiled part. It holds a SLEPc of its own, or works only with the shared one that it was built for."""

import functools
import importlib.util
import json
import re
import sys
import warnings
from pathlib import Path

from ._process import brief_spinning, clash_of_mpis, turn

_COMPILED = importlib.util.find_spec(f"{__package__}._core")  # in an editable installation, that is in another folder
if _COMPILED is None or _COMPILED.origin is None:
    raise ImportError(f"{Path(__file__).parent} is only the source of chasebse; install it with pip")
_BUILD = json.loads(Path(_COMPILED.origin).with_name("build.json").read_text(encoding="utf-8"))
VERSION: str = _BUILD["version"]
SHARED_SLEPC: str = _BUILD["slepc"]  # It is empty if the SLEPc is private.
_REMEDY = "Build it again: pip install --force-reinstall --no-deps --no-cache-dir, with the source of chasebse"


def _check_slepc4py() -> None:
    """Two builds of one version have the same file names, so the loader would hand either to both packages."""
    if importlib.util.find_spec("slepc4py") is None:
        return
    if not SHARED_SLEPC:
        sentence = "This chasebse has a SLEPc of its own, so solve() works but slepc4py does not get the type"
        warnings.warn(f"{sentence}. {_REMEDY}", RuntimeWarning, stacklevel=2)
        return
    import slepc4py  # this loads no library yet

    theirs = slepc4py.get_config()["SLEPC_DIR"]
    if Path(SHARED_SLEPC).resolve().is_relative_to(Path(theirs).resolve()):  # ours may end in a PETSC_ARCH
        return
    sentence = f"chasebse was built for the SLEPc in {SHARED_SLEPC}, but slepc4py uses that in {theirs}"
    if "petsc4py.PETSc" in sys.modules:
        raise ImportError(f"{sentence}. {_REMEDY}")
    warnings.warn(f"{sentence}, so a process must not use both. {_REMEDY}", RuntimeWarning, stacklevel=2)


def _why_not_loaded(reason: str) -> str:
    if not SHARED_SLEPC:
        return f"chasebse does not load: {reason}. {_REMEDY}"
    remedy = _REMEDY
    if re.search("version .* not found", reason):  # Another build for the same SLEPc would fail alike.
        remedy = "This process has an older library than that SLEPc needs. Use that SLEPc's own Python, or the wheel"
    return f"chasebse does not load with its SLEPc in {SHARED_SLEPC}: {reason}. {remedy}"


_check_slepc4py()
try:
    with brief_spinning(Path(_COMPILED.origin).parent.with_suffix(".libs")):
        from . import _core as core
except ImportError as error:
    raise ImportError(_why_not_loaded(str(error))) from error
if SHARED_SLEPC and (_clash := clash_of_mpis()):
    raise ImportError(f"{_clash}. {_REMEDY}")

turn_at_petsc = functools.partial(turn, uses_mpi=bool(SHARED_SLEPC))

__all__ = ["SHARED_SLEPC", "VERSION", "core", "turn_at_petsc"]
