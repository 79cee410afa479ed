"""Blocks that stay in their files during the solve."""

import re
import sys

import numpy as np
import pytest
from conftest import BUILD, COMPLEX, FEATURES, HARTREE, SINGLE, TOLERANCE, molecule, run, table, write_abinit
from numpy.testing import assert_allclose
from runner import FILES, chasebse, expect_refusal, needs_hdf5, needs_libzip, save, save_blocks
from test_files import save_hdf5, save_npz

pytest_plugins = ["runner"]

WRITERS = [
    save,
    pytest.param(lambda path, x: save(path, np.asfortranarray(x)), id="fortran"),
    pytest.param(save_hdf5, marks=needs_hdf5),
]
ABINIT = pytest.param(lambda path, x: write_abinit(path, x / HARTREE), id="abinit")


def expect_residuals(h, *words, ranks=1):
    """The printed residuals are those of the written amplitudes with this matrix."""
    text = chasebse(*words, "-pairs", 2, "-X", "X.npy", "-Y", "Y.npy", "-csv", "out.csv", ranks=ranks)
    rows, v = table(), np.vstack([np.load("X.npy"), np.load("Y.npy")]).astype(complex)
    energies = rows[rows.dtype.names[1]]
    residuals = np.linalg.norm(h @ v - v * energies, axis=0) / np.linalg.norm(v, axis=0) / energies
    assert residuals.max() < TOLERANCE
    assert_allclose(rows["residual"], residuals, rtol=0.01, atol=1e-6 if SINGLE else 1e-13)
    return text


@pytest.mark.parametrize(
    ("writer", "ranks"), [(save, 1), (save, 2), pytest.param(save_npz, 1, marks=needs_libzip, id="held")]
)
def test_a_few_uneven_entries_among_several_tiles(writer, ranks):
    m = 1030 * ranks
    a, b = (x / 4 for x in molecule(m))
    a += np.diag(np.minimum(np.arange(1, m + 1), 20))
    a[0, m - 1] += 1e-4
    a[300, 1] += 2e-4
    b[m - 2, 1] += 1e-4
    save_blocks(a, b, writer)
    a, b = (a + a.conj().T) / 2, (b + b.T) / 2
    text = expect_residuals(np.block([[a, b], [-b.conj(), -a.conj()]]), *FILES, ranks=ranks)
    said = re.search(r"A is Hermitian only up to 2.0e-04.*\nB is symmetric only up to 1.0e-04", text)
    assert said or SINGLE  # Single precision takes so small a share of the norm for rounding.


@pytest.mark.parametrize("writer", [*WRITERS, pytest.param(save_npz, marks=needs_libzip)])
def test_a_rough_matrix_without_pairs(writer):
    a, b = molecule(140)
    signs = np.repeat([1, -1], 140)[:, None]
    noise = 1e-6 * np.random.default_rng(0).standard_normal((280, 280))
    definite = np.block([[a, b], [b.conj().T, 1.1 * a.conj()]]) + noise
    writer("H", signs * definite)
    expect_residuals(signs * (definite + definite.conj().T) / 2, "-H", "H", ranks=3)


@pytest.mark.parametrize("writer", [*WRITERS, ABINIT])
@pytest.mark.parametrize("mode", ["write", "append"])
def test_a_file_that_changes_during_the_solve(writer, mode):
    """PETSc's monitor empties the file before the solve, or adds to it after the first iteration."""
    save_blocks(*molecule(), writer)
    monitor = "-eps_monitor", f"ascii:B:default:{mode}"
    text = expect_refusal("the file has changed", *FILES, *monitor, ranks=1 if mode == "write" else 3)
    assert "chasebse: B" in text


@pytest.mark.parametrize("writer", [*WRITERS, ABINIT])
def test_a_small_matrix_is_held_by_default(writer):
    save_blocks(*molecule(), writer)
    chasebse(*FILES, "-csv", "streamed.csv")
    run(BUILD / "chasebse", *FILES, "-eps_tol", TOLERANCE, "-csv", "held.csv", "-eps_monitor", "ascii:B")  # empties B
    held, streamed = (np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1, usecols=1) for name in ("held", "streamed"))
    assert_allclose(held, streamed, rtol=TOLERANCE)


@pytest.mark.skipif("SANITIZE" in FEATURES, reason="the sanitizer keeps memory that was freed")
def test_the_matrix_is_not_held():
    def peak(m):
        save("A", np.diag(np.arange(1, m + 1, dtype="f4")))
        script = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); "
        script += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
        words = "-A", "A", "-pairs", 1, "-eps_tol", TOLERANCE, "-eps_chasebse_memory_budget", 45, "-hold", 10
        return 1024 * int(run(sys.executable, "-c", script, BUILD / "chasebse", *words).split()[-1])

    m, scalar = 4500, (4 if SINGLE else 8) * (1 + COMPLEX)
    assert peak(m) - peak(50) < 0.8 * scalar * m * m


def test_it_says_what_was_held():
    m = 1500
    save("A", np.diag(np.linspace(1, 100, m)) - 1e-3)
    pattern = r"memory of a rank: (\S+) .*up to (\S+) MB in the solver, with a copy of (\d+)%"
    options = "-A", "A", "-pairs", 1, "-eps_chasebse_precision", "fp64"
    blocks, peak, share = re.search(pattern, chasebse(*options)).groups()
    assert (blocks, share) == ("none", "100")
    assert float(peak) > 8e-6 * m * m
    blocks, peak, share = re.search(pattern, chasebse(*options, "-eps_chasebse_memory_budget", 16)).groups()
    assert float(peak) <= 16
    assert int(share) < 100
    blocks = re.search(pattern, run(BUILD / "chasebse", *options, "-eps_tol", TOLERANCE))[1]
    assert float(blocks) == pytest.approx(1e-6 * (4 if SINGLE else 8) * (1 + COMPLEX) * m * m)
