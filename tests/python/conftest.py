"""The package is tested as installed. CTest installs it outside the checkout, and puts that copy on the path."""

import os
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
each_field = pytest.mark.parametrize("is_complex", [False, pytest.param(True, marks=needs_complex)])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
