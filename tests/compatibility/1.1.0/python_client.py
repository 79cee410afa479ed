"""A client of the Python package of release 1.1.0, which uses all that it offered. Never edit it.

usage: python -m pytest python_client.py

Its matrices are diagonal in a known basis, so that each energy is sqrt(a^2 - b^2).
"""

import dataclasses
import importlib
import os
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
import scipy.sparse
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import chasebse

M, HARTREE = 120, 27.211386
a, b = np.linspace(2, 12, M), np.linspace(0.5, 1, M)
ENERGIES = np.sqrt(a**2 - b**2)
U = np.linalg.qr(np.eye(M) + 0.01 * np.random.default_rng(0).standard_normal((M, M)))[0]
A, B = ((x + x.T) / 2 for x in (U * a @ U.T, U * b @ U.T))
DIPOLES = np.random.default_rng(1).standard_normal((3, M))
STRENGTHS = 2 * (a - b) * ((DIPOLES @ U) ** 2).mean(axis=0)  # as |X + Y|^2 = (a - b) / E


@pytest.fixture(scope="module")
def result():
    return chasebse.solve(A, B, 4)


@pytest.fixture(scope="module")
def single(result):
    return result.X.dtype == np.float32


def close(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=2e-5)


def require(package):
    if os.environ.get("CHASEBSE_NO_SKIPS") == "1":
        return importlib.import_module(package)
    return pytest.importorskip(package)


def test_names():
    names = "AsymmetryWarning ConvergenceError Error InputError Progress Result UnstableError __version__ pyscf solve"
    assert set(names.split()) <= set(chasebse.__all__)
    assert (1, 1) <= tuple(map(int, chasebse.__version__.split(".")[:2]))
    assert "kernel" in chasebse.pyscf.__all__
    assert issubclass(chasebse.Error, Exception) and issubclass(chasebse.AsymmetryWarning, UserWarning)
    assert issubclass(chasebse.UnstableError, chasebse.InputError)
    for kind, base in (chasebse.InputError, ValueError), (chasebse.ConvergenceError, RuntimeError):
        assert issubclass(kind, chasebse.Error) and issubclass(kind, base)


def test_a_result(result, single):
    assert isinstance(result, chasebse.Result)
    close(result.energies, ENERGIES[:4])
    X, Y = result.X, result.Y
    assert X.shape == Y.shape == (M, 4) and X.dtype.kind == Y.dtype.kind == "f"
    assert_allclose(X.T @ X - Y.T @ Y, np.eye(4), atol=1e-4)
    assert_allclose(A @ X + B @ Y, X * result.energies, atol=1e-4)
    assert (X.max(axis=0) == abs(X).max(axis=0)).all()
    assert result.residuals.shape == (4,) and (result.residuals <= (1e-5 if single else 1e-8)).all()
    assert result.iterations >= 1
    assert (result.asymmetry, result.zero_modes, result.axes) == (0, 0, ((M,),))
    assert result.unstable_energies.shape == (0,) and result.unstable_vectors.shape == (2 * M, 0)
    close(pickle.loads(pickle.dumps(result)).energies, ENERGIES[:4])
    close(dataclasses.replace(result, energies=2 * result.energies).energies, 2 * ENERGIES[:4])
    fields = "energies X Y residuals iterations asymmetry zero_modes unstable_energies unstable_vectors axes"
    assert chasebse.Result(*(getattr(result, name) for name in fields.split())).Y is Y


def by_spin(x):
    return x[:48, :48].reshape(6, 8, 6, 8), x[:48, 48:].reshape(6, 8, 8, 9), x[48:, 48:].reshape(8, 9, 8, 9)


@pytest.mark.parametrize(
    ("form", "axes"),
    [
        (np.asfortranarray, ((M,),)),
        (np.ndarray.tolist, ((M,),)),
        (lambda x: x.astype(np.float32), ((M,),)),
        (lambda x: x.astype(complex), ((M,),)),
        (lambda x: x.reshape(8, 15, 8, 15), ((8, 15),)),
        (by_spin, ((6, 8), (8, 9))),
        (scipy.sparse.csr_array, ((M,),)),
        (scipy.sparse.coo_matrix, ((M,),)),
        (aslinearoperator, ((M,),)),
    ],
)
def test_matrices(form, axes):
    paired, resonant = chasebse.solve(A=form(A), B=form(B)), chasebse.solve(form(A), nstates=3)
    close(paired.energies, ENERGIES[:10])
    close(resonant.energies, a[:3])
    assert paired.axes == axes and not resonant.Y.any()


def test_integers_and_fewer_states_than_wanted():
    close(chasebse.solve([[5]], [[3]]).energies, [4])


def test_complex_blocks():
    phases = np.exp(1j * np.arange(M))
    x, y = phases[:, None] * A * phases.conj(), phases[:, None] * B * phases
    try:
        result = chasebse.solve(x, y, 3)
    except chasebse.InputError as error:
        assert "real scalars" in str(error) and not os.environ.get("CHASEBSE_SCALAR", "").startswith("complex")
        return
    close(result.energies, ENERGIES[:3])
    assert_allclose(x @ result.X + y @ result.Y, result.X * result.energies, atol=1e-4)


@pytest.mark.parametrize(
    ("keywords", "states"),
    [
        ({"threshold": ENERGIES[5] + 0.01}, slice(6)),
        ({"threshold": ENERGIES[5] + 0.01, "nstates": 2}, slice(2)),
        ({"window": (ENERGIES[20] - 0.01, ENERGIES[23] + 0.01)}, slice(20, 24)),
        ({"target": ENERGIES[30], "nstates": 3}, slice(29, 32)),
    ],
)
def test_selections(keywords, states):
    close(chasebse.solve(A, B, **keywords).energies, ENERGIES[states])


def test_tolerances_starts_and_options(result):
    options = {"precision": "fp64", "seed": 1, "whole_space": False, "assembly_budget": 0}
    for keywords in (
        {"tol": 1e-4, "max_iterations": 50},
        {"atol": 1e-4},
        {"start": result},
        {"start": result.X},
        {"start": np.vstack([result.X, result.Y])},
        {"diagonal": A.diagonal()},
    ):
        found = chasebse.solve(aslinearoperator(A), B, 4, options=options, **keywords)
        close(found.energies, ENERGIES[:4])
        assert found.residuals.max() <= 1e-4


def test_progress(capfd):
    seen = []
    found = chasebse.solve(A, B, 4, progress=seen.append)
    last = seen[-1]
    assert isinstance(last, chasebse.Progress)
    assert (last.iteration, last.converged) == (found.iterations, 4) and last.residual >= 0 and last.seconds >= 0
    assert "3 converged" in str(chasebse.Progress(iteration=2, converged=3, residual=0.1, seconds=1))
    chasebse.solve(A, B, 4, progress=True)
    assert len(capfd.readouterr().err.splitlines()) == found.iterations
    with pytest.raises(ZeroDivisionError):
        chasebse.solve(A, B, progress=lambda state: 1 / 0)


def test_errors():
    for given, keywords in ((A[:, :5],), {}), ((A + np.eye(M, k=1),), {}), ((A,), {"nstates": 0}):
        with pytest.raises(chasebse.InputError):
            chasebse.solve(*given, **keywords)
    with pytest.raises(chasebse.ConvergenceError) as caught:
        chasebse.solve(A, B, tol=1e-30, max_iterations=1)
    assert len(pickle.loads(pickle.dumps(caught.value)).result.energies) == 0


def test_nearly_symmetric_blocks():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = chasebse.solve(A + 2e-4 * np.eye(M, k=1), B, 3)
    assert [warning.category for warning in caught] == [chasebse.AsymmetryWarning]
    assert 1e-5 < found.asymmetry < 2e-5
    close(found.energies, ENERGIES[:3])


def test_zero_and_unstable_modes():
    x, y = np.diag([3.0, 4, 5, 13]), np.diag([5.0, 4, 3, 5])
    with pytest.raises(chasebse.UnstableError):
        chasebse.solve(x, y)
    found = chasebse.solve(x, y, 2, instabilities=True)
    close(found.energies, [4, 12])
    close(found.unstable_energies, [4j])
    assert found.zero_modes == 1
    assert_allclose(np.block([[x, y], [-y, -x]]) @ found.unstable_vectors, 4j * found.unstable_vectors, atol=1e-4)
    assert np.linalg.norm(found.unstable_vectors) > 0.5


def test_oscillator_strengths(result):
    for found in (
        result.oscillator_strengths(DIPOLES),
        result.oscillator_strengths(dipoles=DIPOLES.T, unit="hartree"),
        result.oscillator_strengths(DIPOLES, unit="rydberg", spin_degeneracy=2),
        result.oscillator_strengths(DIPOLES, unit="eV") * HARTREE,
        result.oscillator_strengths(DIPOLES, unit="meV") * HARTREE * 1000,
        np.mean([result.oscillator_strengths(d) for d in DIPOLES], axis=0),
    ):
        assert_allclose(found, STRENGTHS[:4], rtol=5e-3)


@pytest.mark.parametrize(("lineshape", "peak"), [("gaussian", 0.939437), ("lorentzian", 0.636620)])
def test_the_spectrum_and_its_picture(lineshape, peak, tmp_path):
    line = chasebse.solve([[0.5]])
    keywords = {"dipoles": [2], "unit": "hartree", "spin_degeneracy": 2, "broadening": 0.2, "lineshape": lineshape}
    grid, curve = line.spectrum(**keywords)
    assert_allclose([grid[curve.argmax()], curve.max()], [HARTREE / 2, 8 * peak / 0.2], rtol=1e-2)
    axes = Figure().add_subplot()
    assert line.plot(**keywords, ax=axes, file=tmp_path / "line.png") is axes
    assert_allclose(axes.lines[0].get_ydata().max(), 8, rtol=1e-2)
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")
    assert_allclose(line.plot().lines[0].get_ydata().max(), 1, rtol=1e-2)


def test_slepc4py_knows_the_type():
    require("slepc4py")
    code = "import chasebse; from slepc4py import SLEPc; eps = SLEPc.EPS().create()\n"
    code += "eps.setType('chasebse'); print(eps.getType())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ, timeout=300)
    assert done.stdout == "chasebse\n", done.stderr


def test_pyscf(single):
    pyscf = require("pyscf")
    if single:
        pytest.skip("needs double precision")
    water = pyscf.M(atom="O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587", basis="6-31g", verbose=0).HF().run()
    for method in water.TDA, water.TDHF:
        td, theirs, seen = method(), method().run(nstates=6), []
        e, xy = chasebse.pyscf.kernel(td, 4)
        assert e is td.e and xy is td.xy and td.nstates == 4 and list(td.converged) == [True] * 4
        close(e, theirs.e[:4])
        assert_allclose(td.oscillator_strength(), theirs.oscillator_strength()[:4], atol=1e-4)
        again = chasebse.pyscf.kernel(td=td, nstates=2, x0=xy, progress=seen.append, options={"seed": 1})
        close(again[0], theirs.e[:2])
        assert seen[-1].converged >= 2

    stretched = pyscf.M(atom="H 0 0 0; H 0 0 2.5", basis="6-31g", verbose=0).HF().run()
    td = stretched.TDHF().set(singlet=False)
    values = np.linalg.eigvals(td.gen_vind(stretched)[0](np.eye(6))).real
    with pytest.raises(chasebse.UnstableError):
        chasebse.pyscf.kernel(td, 2)
    close(chasebse.pyscf.kernel(td, 2, instabilities=True)[0], np.sort(values)[4:])
    td = stretched.TDA().set(singlet=False)
    close(chasebse.pyscf.kernel(td)[0], np.linalg.eigvalsh(td.gen_vind(stretched)[0](np.eye(3))))
    assert td.e[0] < 0
    with pytest.raises(chasebse.InputError):
        chasebse.pyscf.kernel(water)
