"""Each tutorial, against LAPACK."""

import os
import re

import numpy as np
import pytest
from conftest import (
    BUILD,
    SINGLE,
    SOURCE,
    TOLERANCE,
    chasebse,
    eigenpairs,
    lacks,
    needs_bse,
    needs_complex,
    needs_threshold,
    read_silicon,
    run,
    table,
    terse_values,
)
from numpy.testing import assert_allclose

TUTORIALS = BUILD / "tutorials"


def model(m=300):
    i = np.arange(m)
    return np.diag(3 + 9 * i / m) - 3 / (1 + 100 * ((i[:, None] - i) / m) ** 2) / m + 0.4 / m, np.full((m, m), 0.4 / m)


def lowest(a, b):
    return np.sqrt(np.sort(np.linalg.eigvals((a - b) @ (a + b)).real))


@needs_bse
@pytest.mark.parametrize("name", ["ex1_dense", "ex5_fortran"])
def test_dense(name):
    if name == "ex5_fortran" and not (TUTORIALS / name).exists():
        lacks("this SLEPc has no Fortran interface")
    assert_allclose(terse_values(run(TUTORIALS / name, ranks=2))[::2], lowest(*model())[:4], atol=2e-5)


@needs_bse
def test_matrix_free():
    m = 400
    b = np.full((m, m), -1 / m)
    found = terse_values(run(TUTORIALS / "ex2_matrix_free", "-m", m, "-eps_tol", TOLERANCE, ranks=2))
    assert_allclose(found[::2], lowest(np.diag(3 + 9 * np.sqrt(np.arange(m) / m)) + b, b)[:4], atol=2e-5)


@needs_bse
def test_warm_start():
    steps = np.array(re.findall(r"energy (\S+) after (\d+)", run(TUTORIALS / "ex3_warm_start")), float)
    a, b = model()
    assert_allclose(steps[:, 0], [lowest(a, b * 1.001**step)[0] for step in range(4)], atol=2e-5)
    # The tolerance of single precision leaves a cold start so little to do that one warm solve may cost more.
    assert (np.mean if SINGLE else np.max)(steps[1:, 1]) < steps[0, 1]


@needs_complex
@needs_threshold
def test_silicon():
    run(SOURCE / "tutorials" / "ex6_silicon.sh", env=os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"})
    a, b = read_silicon("BSR"), read_silicon("BSC")
    for path, truth in ("silicon.csv", eigenpairs(a, b)[0]), ("silicon-tda.csv", np.linalg.eigvalsh(a)):
        assert_allclose(table(path)["energy_eV"], truth[truth < 4.1], rtol=TOLERANCE)


@pytest.mark.skipif(SINGLE, reason="needs double precision")
def test_the_program_on_arrays_of_pyscf():
    try:
        import pyscf
    except ImportError:
        lacks("PySCF is not installed")
    molecule = pyscf.M(atom="O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587", basis="6-31g", verbose=0)
    field = molecule.RHF().run(conv_tol=1e-12)
    tdhf = field.TDHF().run(nstates=8, conv_tol=1e-7)
    dipoles = np.einsum("xpq,pi,qa->xia", molecule.intor("int1e_r"), field.mo_coeff[:, :5], field.mo_coeff[:, 5:])
    for name, array in zip("ABD", (*tdhf.get_ab(), dipoles), strict=True):
        np.save(name, array)
    chasebse(*"-A A.npy -B B.npy -dipoles D.npy -unit hartree -spin_degeneracy 2 -pairs 5 -csv out.csv".split())
    assert_allclose(table()["energy_eV"], tdhf.e[:5] * 27.211386245988, atol=1e-5)
    assert_allclose(table()["oscillator_strength"], tdhf.oscillator_strength()[:5], atol=1e-5)
