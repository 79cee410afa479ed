"""The package is tested as installed. CTest installs it outside the checkout, and puts that copy on the path."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import chasebse

SOURCE = Path(__file__).resolve().parents[2]
SCALAR = chasebse._installation.core.scalar
COMPLEX, SINGLE = SCALAR.kind == "c", np.finfo(SCALAR).bits == 32
TOLERANCE = 1e-5 if SINGLE else 1e-8

needs_complex = pytest.mark.skipif(not COMPLEX, reason="needs a complex PETSc")
needs_double = pytest.mark.skipif(SINGLE, reason="needs double precision")
iterating = pytest.mark.usefixtures("iterates")
each_field = pytest.mark.parametrize("is_complex", [False, pytest.param(True, marks=needs_complex)])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def views(tmp_path, monkeypatch):
    """What -eps_view says of each solve so far."""
    core, texts, file = chasebse._installation.core, [], tmp_path / "view"
    solve = core.solve

    def viewed(blocks, paired, options, *rest):
        outcome = solve(blocks, paired, options | {"eps_view": f"ascii:{file}"}, *rest)
        texts.append(file.read_text())
        return outcome

    monkeypatch.setattr(core, "solve", viewed)
    return texts


def has_iterated(view):
    steps = re.search(r"(\d+) filter steps, (\d+) correction steps, (\d+) extensions", view).groups()
    return any(map(int, steps)) and "took the whole space" not in view


@pytest.fixture
def iterates(views, monkeypatch):
    """Keeps each solve of a test from the dense way, which would hide most faults, and checks that it has iterated."""
    core = chasebse._installation.core
    solve, forbidden = core.solve, {"eps_chasebse_whole_space": False}
    monkeypatch.setattr(core, "solve", lambda *given: solve(*given[:2], given[2] | forbidden, *given[3:]))
    yield
    assert views
    for view in views:
        assert has_iterated(view), view


def require(package):
    """Skips a test or a module whose package is missing. With CHASEBSE_NO_SKIPS=1 that is a failure."""
    if importlib.util.find_spec(package) is None:
        if os.environ.get("CHASEBSE_NO_SKIPS") == "1":
            pytest.fail(f"{package} is missing, and CHASEBSE_NO_SKIPS is set", pytrace=False)
        pytest.skip(f"needs {package}", allow_module_level=True)
    return importlib.import_module(package)


def python(*words, ranks=1):
    launcher = [os.environ["CHASEBSE_MPIEXEC"], "-n", ranks] if ranks > 1 else []
    done = subprocess.run(
        [str(word) for word in (*launcher, sys.executable, *words)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        env=os.environ,  # without what Open MPI has added behind Python's back
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def blocks(m=120, is_complex=False, seed=0):
    rng = np.random.default_rng(seed)
    k, c = rng.standard_normal((2, m, m)) + (1j * rng.standard_normal((2, m, m)) if is_complex else 0)
    return np.diag(np.linspace(2, 12, m)) + 0.01 * (k + k.conj().T), 0.01 * (c + c.T)


def whole(a, b):
    return np.block([[a, b], [-b.conj(), -a.conj()]])


def energies(a, b=None):
    """From LAPACK."""
    return np.linalg.eigvalsh(a) if b is None else np.sort(np.linalg.eigvals(whole(a, b)).real)[len(a) :]


def verify(result, a, b, expected):
    np.testing.assert_allclose(result.energies, expected, rtol=TOLERANCE)
    x, y = result.X, result.Y
    h, v = (a, x) if b is None else (whole(a, b), np.vstack([x, y]))
    residuals = np.linalg.norm(h @ v - v * result.energies, axis=0) / np.linalg.norm(v, axis=0) / abs(result.energies)
    assert (result.residuals <= TOLERANCE).all()
    assert (residuals <= 1.1 * result.residuals + TOLERANCE / 100).all()
    np.testing.assert_allclose(x.conj().T @ x - y.conj().T @ y, np.eye(len(expected)), atol=10 * TOLERANCE)
