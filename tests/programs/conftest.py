"""What the tests of whole programs share. CTest says in the environment where the build is."""

import os
import re
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["CHASEBSE_BUILD"])
FEATURES = os.environ["CHASEBSE_FEATURES"].split(",")
COMPLEX, SINGLE, SHARED = ("USE_" + name in FEATURES for name in ("COMPLEX", "REAL_SINGLE", "SHARED_LIBRARIES"))
VERSION = tuple(int(part) for part in os.environ["CHASEBSE_SLEPC_VERSION"].split(".")[:2])
PLUGIN = ["-dll_append", BUILD / "libchasebse.so"] if SHARED else []
TOLERANCE = 1e-5 if SINGLE else 1e-8
SILICON = SOURCE / "tutorials" / "silicon"
HARTREE = 27.211386245988

needs_complex = pytest.mark.skipif(not COMPLEX, reason="needs a complex PETSc")
needs_bse = pytest.mark.skipif(VERSION < (3, 22), reason="this SLEPc has no EPS_BSE")
needs_threshold = pytest.mark.skipif(VERSION < (3, 23), reason="this SLEPc has no threshold")


def lacks(reason):
    """Skips for want of a package or a download, unless CHASEBSE_NO_SKIPS=1 says that all of them must be there."""
    (pytest.fail if os.environ.get("CHASEBSE_NO_SKIPS") == "1" else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*command, ranks=1, status=0, **keywords):
    launcher = [os.environ["CHASEBSE_MPIEXEC"], "-n", ranks] if ranks > 1 else []
    done = subprocess.run(
        [str(word) for word in (*launcher, *command)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        **keywords,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def chasebse(*words, **keywords):
    return run(BUILD / "chasebse", "-eps_tol", TOLERANCE, *words, **keywords)


def terse_values(text):
    """The eigenvalues that EPSErrorView() has found to be within the tolerance."""
    assert "up to the required tolerance" in text, text
    return [float(value) for value in re.findall(r"-?\d+\.\d{5}", text)]


def molecule(m=48, is_complex=COMPLEX):
    rng = np.random.default_rng(m)
    k, c = rng.standard_normal((2, m, m)) + (1j * rng.standard_normal((2, m, m)) if is_complex else 0)
    return np.diag(np.linspace(2, 12, m)) + 0.02 * (k + k.conj().T), 0.02 * (c + c.T)


def frozen(a, count):
    """With the last transitions put out of play, as codes do, by a shift of their energies."""
    return a + np.diag(1e10 * (np.arange(len(a)) >= len(a) - count))


def whole(a, b):
    return np.block([[a, b], [-b.conj(), -a.conj()]])


def eigenpairs(a, b):
    """Energies and amplitudes from LAPACK's solver for general matrices."""
    m = len(a)
    values, vectors = np.linalg.eig(whole(a, b).astype(complex))
    order = np.argsort(values.real)[m:]
    x, y = vectors[:m, order], vectors[m:, order]
    norms = np.sqrt((abs(x) ** 2 - abs(y) ** 2).sum(axis=0))
    return values[order].real, x / norms, y / norms


def write_petsc(path, x, scalar=None, integer=">i4", sparse=False):
    rows, cols = x.shape
    integers = [1211216, rows, cols, x.size if sparse else -1]
    if sparse:
        integers += [cols] * rows + list(range(cols)) * rows
    scalar = scalar or (">c16" if np.iscomplexobj(x) else ">f8")
    Path(path).write_bytes(np.array(integers, integer).tobytes() + x.astype(scalar).tobytes())


def write_abinit(path, x, order="<", up=None):
    """With `up`, so many transitions have the first spin and the others the second."""
    m = len(x)
    counts = [m] if up is None else [up, m - up]
    up = counts[0]
    columns = [x[: j + 1, j] for j in range(up)] + [x[up : j + 1, j] for j in range(up, m)] + list(x[:up, up:].T)
    records = [
        b"9.6.2   " + struct.pack(order + "2i", 80, 1002),
        bytes(40),
        struct.pack(f"{order}{len(counts) + 1}i", *counts, 8),
        *(column.astype(order + "c16").tobytes() for column in columns),
    ]
    Path(path).write_bytes(b"".join(struct.pack(f"{order}i{len(r)}si", len(r), r, len(r)) for r in records))


def read_silicon(name):
    data, m = (SILICON / f"si-128_{name}").read_bytes(), 128
    upper, at = np.zeros((m, m), complex), len(data) - 8 * m * (m + 2)
    for j in range(m):
        upper[: j + 1, j] = np.frombuffer(data, "<c16", j + 1, at + 4)
        at += 16 * (j + 1) + 8
    lower = np.triu(upper, 1).T
    return HARTREE * (upper + (lower.conj() if name == "BSR" else lower))


def table(path="out.csv"):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
