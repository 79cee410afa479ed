"""Runs the program inside many_runs, which stays alive from one test to the next. A plugin of pytest."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, FEATURES, HARTREE, SINGLE, TOLERANCE, eigenpairs, table
from numpy.testing import assert_allclose

FILES = ("-A", "A", "-B", "B")

needs_hdf5 = pytest.mark.skipif("HAVE_HDF5" not in FEATURES, reason="built without HDF5")
needs_libzip = pytest.mark.skipif("HAVE_LIBZIP" not in FEATURES, reason="built without libzip")


class Runner:
    def __init__(self, ranks):
        self.folder = tempfile.TemporaryDirectory()
        names = [Path(self.folder.name, str(rank)) for rank in range(ranks)]
        for name in names:
            os.mkfifo(name)
        self.pipes = [open(name, "r+b", buffering=0) for name in names]  # which does not wait for a reader
        launcher = [os.environ["CHASEBSE_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        self.process = subprocess.Popen(
            [*launcher, BUILD / "tests" / "many_runs", self.folder.name],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, words):
        """The status, which is None after a crash, and all that was printed."""
        for pipe in self.pipes:
            pipe.write("\t".join(map(str, [Path.cwd(), *words])).encode() + b"\n")
        text = ""
        for line in self.process.stdout:
            if end := re.fullmatch(r"exit status (\d)\n", line):
                return int(end[1]), text
            text += line
        return None, text

    def close(self):
        for pipe in self.pipes:
            pipe.close()
        text = self.process.communicate(timeout=300)[0]
        self.folder.cleanup()
        assert self.process.returncode == 0, text


RUNNERS = {}


def chasebse(*words, ranks=1, status=0):
    if ranks not in RUNNERS:
        RUNNERS[ranks] = Runner(ranks)
    # Small matrices stand in for large ones here, so they too stay in their files.
    found, text = RUNNERS[ranks].run(["-eps_tol", TOLERANCE, "-hold", 0, *words])
    if found is None:
        del RUNNERS[ranks]
    assert found == status, text
    return text


@pytest.fixture(scope="session", autouse=True)
def close_runners():
    yield
    while RUNNERS:
        RUNNERS.popitem()[1].close()


def save(path, x):
    with open(path, "wb") as file:
        np.save(file, x)


def save_blocks(a, b, writer=save):
    writer("A", a)
    writer("B", b)


def four_indices(x):
    return x.reshape(4, 12, 4, 12)


def energies(*words, ranks=1, below=TOLERANCE):
    chasebse(*words, "-csv", "out.csv", ranks=ranks)
    rows = table()
    assert (rows["residual"] < below).all()
    return rows[rows.dtype.names[1]]


def expect_blocks(a, b, *words, ranks=1):
    """The amplitudes tell a matrix from its transpose, which the energies may not."""
    text = chasebse(*words, "-pairs", 4, "-X", "X.npy", "-Y", "Y.npy", "-csv", "out.csv", ranks=ranks)
    rows, x, y = table(), np.load("X.npy"), np.load("Y.npy")
    found = rows[rows.dtype.names[1]]
    assert (rows["residual"] < TOLERANCE).all()
    assert_allclose(found, eigenpairs(a, b)[0][:4], rtol=1e-5 if SINGLE else 2e-7)
    assert_allclose(a @ x + b @ y, x * found, atol=1e-4 if SINGLE else 2e-6)
    assert_allclose(x.conj().T @ x - y.conj().T @ y, np.eye(len(found)), atol=1e-5 if SINGLE else 1e-12)
    largest = x[abs(x).argmax(axis=0), range(len(found))]
    assert_allclose(largest, abs(largest), atol=1e-6)
    return text


def expect_refusal(cause, *words, status=3, ranks=1):
    Path("out.csv").unlink(missing_ok=True)
    text = chasebse(*words, "-csv", "out.csv", status=status, ranks=ranks)
    assert cause in text
    assert text.count("chasebse: ") == 1
    assert "PETSC ERROR" not in text
    assert "HDF5-DIAG" not in text
    assert not Path("out.csv").exists()
    return text


def strengths(a, b, dipoles, count=6):
    """Of the lowest states, for blocks in eV and one direction a row."""
    values, x, y = (part[..., :count] for part in eigenpairs(a, b))
    return 2 * values / HARTREE * (abs(dipoles @ x + dipoles.conj() @ y) ** 2).mean(axis=0)


def expect_strengths(expected, *words, ranks=1):
    text = chasebse(*words, "-pairs", len(expected), "-csv", "out.csv", ranks=ranks)
    assert_allclose(table()["oscillator_strength"], expected, atol=100 * TOLERANCE * expected.max())
    return text
