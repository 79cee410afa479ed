"""The spectrum of all states, and that the program and the package agree."""

import os
import pickle
import subprocess

import numpy as np
import pytest
from conftest import COMPLEX, TOLERANCE, blocks, each_field, whole
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

import chasebse

DIPOLES = np.random.default_rng(2).standard_normal((3, 24))


@pytest.fixture(scope="module")
def result():
    return chasebse.solve(*blocks(24), nstates=5)


def lines(a, b, d):
    """The energies of all states and their moments, by LAPACK's solver for general matrices."""
    m = len(a)
    values, vectors = np.linalg.eig(whole(a, b))
    values, (x, y) = values.real[values.real > 0], np.split(vectors[:, values.real > 0], [m])
    return values, (d @ x + d.conj() @ y) / np.sqrt((abs(x) ** 2 - abs(y) ** 2).sum(axis=0))


@each_field
@pytest.mark.parametrize("form", [np.asarray, csr_array, aslinearoperator])
@pytest.mark.parametrize("coupled", [True, False])
def test_a_range_has_all_states(is_complex, form, coupled):
    a, b = blocks(24, is_complex)
    d = DIPOLES * (np.exp(1j * np.arange(24)) if COMPLEX else 1)
    energies, t = lines(a / 2, coupled * b / 2, d)  # in hartree
    given = form(a), form(b) if coupled else None
    settings = {"unit": "Ry", "spin_degeneracy": 2, "broadening": 4, "lineshape": "lorentzian"}
    with_states = chasebse.solve(*given, nstates=3).spectrum(d, range=(0, 120), **settings)
    for found in with_states, chasebse.spectrum(*given, d, (0, 120), **settings):
        grid, curve = found
        shapes = 2 / np.pi / ((grid[:, None] - 27.211386 * energies) ** 2 + 4)
        truth = shapes @ (4 * energies * (abs(t) ** 2).mean(axis=0))
        assert abs(curve - truth).max() < 1e-3 * truth.max()
        z = (grid[:, None] + 2j) / 27.211386246
        alpha = np.einsum("zj,abj->zab", 4 * energies / (energies**2 - z**2), (t[:, None] * t.conj()).real)
        assert (np.linalg.norm(found.polarisability - alpha, 2, axis=(1, 2)) <= found.bound).all()
        assert found.bound.max() < 1.01e-3 * alpha.imag.max()


def test_the_picture_of_a_range(result):
    axes = result.plot(DIPOLES, range=(result.energies[0] + 1e-3, 12), broadening=0.01, ax=Figure().add_subplot())
    tips = np.array([stick[1] for stick in axes.collections[-1].get_segments()])
    assert_allclose(tips[:, 0], result.energies[1:])
    grid, curve = axes.lines[0].get_data()
    assert_allclose(np.interp(tips[:, 0], grid, curve), tips[:, 1], rtol=0.02)
    assert curve[grid > result.energies[-1] + 0.1].max() > 0.1 * curve.max()


def test_a_pickle_leaves_the_matrices_behind():
    a = blocks(24)[0]
    result = chasebse.solve(aslinearoperator(a), nstates=2)
    found = pickle.loads(pickle.dumps(result.spectrum(DIPOLES, range=(0, 5))))
    assert found.energies is found[0]
    assert found.error < 1e-3
    with pytest.raises(chasebse.InputError, match="no longer has its matrices"):
        pickle.loads(pickle.dumps(result)).spectrum(np.ones(24), range=(0, 5))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"range": (3, 3)}, "range is empty"),
        ({"range": (0, np.inf)}, "not finite"),
        ({"range": 3}, "low, high"),
        ({"broadening": 0}, "broadening"),
        ({"tol": 2}, "tolerance"),
        ({"lineshape": "voigt"}, "lineshape"),
        ({"dipoles": None}, "needs dipoles"),
    ],
)
def test_a_range_refuses(result, settings, cause):
    with pytest.raises(chasebse.InputError, match=cause):
        result.spectrum(**{"dipoles": DIPOLES, "range": (0, 5)} | settings)


def test_an_unstable_system_has_no_spectrum():
    a, b = np.diag([1.0, 2, 3]), np.diag([1.5, 0, 0])
    with pytest.raises(chasebse.UnstableError):
        chasebse.spectrum(a, b, [1, 1, 1], (0, 5))
    with pytest.raises(chasebse.UnstableError):
        chasebse.solve(a, b, 2, instabilities=True).spectrum([0, 1, 1], range=(0, 5))


@each_field
@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_a_triangle_is_completed(is_complex, form):
    a, b = blocks(24, is_complex)
    found = chasebse.solve(form(np.tril(a)), form(np.triu(b)), 5).energies
    assert_allclose(found, np.sort(lines(a, b, np.ones(24))[0])[:5], rtol=10 * TOLERANCE)


@pytest.mark.parametrize("span", [None, (0.5, 1.5)])
@pytest.mark.parametrize("lineshape", ["gaussian", "lorentzian"])
def test_the_program_gives_the_same(span, lineshape):
    a, b = (1000 * np.triu(x) for x in blocks(24, COMPLEX))
    for name, array in ("A", a), ("B", b), ("d", DIPOLES):
        np.save(name, array)
    words = f"-A A.npy -B B.npy -dipoles d.npy -unit cm-1 -spin_degeneracy 2 -lineshape {lineshape} -spectrum s.csv"
    words += f" -eps_tol {TOLERANCE}" + (f" -range {span[0]},{span[1]}" if span else "")
    subprocess.run([os.environ["CHASEBSE_PROGRAM"], *words.split()], check=True, stdout=subprocess.DEVNULL)
    grid, curve = chasebse.solve(a, b).spectrum(
        DIPOLES, unit="cm-1", spin_degeneracy=2, lineshape=lineshape, range=span
    )
    theirs = np.loadtxt("s.csv", delimiter=",", skiprows=1).T
    assert_allclose(theirs[0], grid, atol=1e-5)
    assert_allclose(theirs[1], curve, atol=1e-3 * curve.max())
