"""Loads the compiled part, which works only with the SLEPc that it was built for."""

import importlib.util
import json
import sys
import warnings
from pathlib import Path

from ._process import clash_of_mpis, turn_at_petsc

_COMPILED = importlib.util.find_spec(f"{__package__}._core")  # in an editable installation, that is in another folder
if _COMPILED is None or _COMPILED.origin is None:
    raise ImportError(f"{Path(__file__).parent} is only the source of chasebse; install it with pip")
_BUILD = json.loads(Path(_COMPILED.origin).with_name("build.json").read_text(encoding="utf-8"))
VERSION: str = _BUILD["version"]
_REMEDY = "Build it again: pip install --force-reinstall --no-deps --no-cache-dir, with the same source as before"


def _check_slepc4py() -> None:
    """Two builds of one version have the same file names, so the loader would hand either to both packages."""
    if importlib.util.find_spec("slepc4py") is None:
        return
    import slepc4py  # this loads no library yet

    theirs = slepc4py.get_config()["SLEPC_DIR"]
    if Path(_BUILD["slepc"]).resolve().is_relative_to(Path(theirs).resolve()):  # ours may end in a PETSC_ARCH
        return
    sentence = f"chasebse was built for the SLEPc in {_BUILD['slepc']}, but slepc4py uses that in {theirs}"
    if "petsc4py.PETSc" in sys.modules:
        raise ImportError(f"{sentence}. {_REMEDY}")
    warnings.warn(f"{sentence}, so a process must not use both. {_REMEDY}", RuntimeWarning, stacklevel=2)


_check_slepc4py()
try:
    from . import _core as core
except ImportError as error:
    raise ImportError(f"chasebse does not load with its SLEPc in {_BUILD['slepc']}: {error}. {_REMEDY}") from error
if _clash := clash_of_mpis():
    raise ImportError(f"{_clash}. {_REMEDY}")

__all__ = ["VERSION", "core", "turn_at_petsc"]
