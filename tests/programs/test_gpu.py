"""Whole programs on device matrices: on a GPU, or with the double that CHASEBSE_DOUBLE names in place of CUDA."""

import os
import signal

import numpy as np
import pytest
from conftest import BUILD, SILICON, TOLERANCE, eigenpairs, read_silicon, run, table, terse_values
from numpy.testing import assert_allclose
from test_tutorials import lowest, model

DOUBLE = os.environ.get("CHASEBSE_DOUBLE")


def on_device(*command, **keywords):
    preload = ["env", f"LD_PRELOAD={DOUBLE}"] if DOUBLE else []
    return run(*preload, *command, "-use_gpu_aware_mpi", 0, **keywords)


@pytest.mark.parametrize("ranks", [1, 4])
def test_the_program(ranks):
    files = "-A", SILICON / "si-128_BSR", "-B", SILICON / "si-128_BSC"
    outputs = "-csv", "out.csv", "-X", "X.npy", "-Y", "Y.npy"
    text = on_device(BUILD / "chasebse", *files, *outputs, "-pairs", 6, "-gpu", "-eps_view", ranks=ranks)
    assert "CUDA back end" in text
    a, b = read_silicon("BSR"), read_silicon("BSC")
    energies, x, y = table()["energy_eV"], np.load("X.npy"), np.load("Y.npy")
    assert_allclose(energies, eigenpairs(a, b)[0][: len(energies)], rtol=TOLERANCE)
    assert_allclose(a @ x + b @ y, x * energies, atol=10 * TOLERANCE)
    assert_allclose(x.conj().T @ x - y.conj().T @ y, np.eye(len(energies)), atol=TOLERANCE)


def test_the_tutorial():
    text = on_device(BUILD / "tutorials" / "ex4_cuda", "-m", 300, "-eps_nev", 8, ranks=2)
    assert "CUDA back end" in text
    assert "tiles in TF32" in text or not DOUBLE  # an older GPU has none
    assert_allclose(terse_values(text[text.index("All requested") :])[::2], lowest(*model())[:4], atol=2e-5)


@pytest.mark.skipif(not DOUBLE, reason="needs the double")
@pytest.mark.parametrize(("sparse", "name"), [(0, "detail::Exponent"), (1, "cusparseCreate")])
def test_what_the_double_lacks_fails_by_name(sparse, name):
    text = on_device(BUILD / "tests" / "cuda" / "preloaded" / "unknown", "-sparse", sparse, status=-signal.SIGABRT)
    assert any(name in line and "cannot stand in" in line for line in text.splitlines())
