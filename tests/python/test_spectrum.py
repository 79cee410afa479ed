"""Oscillator strengths, the spectrum and its picture."""

from pathlib import Path

import numpy as np
import pytest
from conftest import blocks, each_field, whole
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import chasebse

DIPOLES = np.random.default_rng(2).standard_normal((3, 4, 6))


@pytest.fixture(scope="module")
def result():
    return chasebse.solve(*(x.reshape(4, 6, 4, 6) for x in blocks(24)), nstates=5)


@each_field
def test_the_sum_rule(is_complex):
    """Over all states, 2 E |d . x + conj(d) . y|^2 sums to the double commutator w* S H w, with w = [conj(d); -d]."""
    a, b = blocks(24, is_complex)
    d = DIPOLES[0].ravel() + (1j * DIPOLES[1].ravel() if is_complex else 0)
    w = np.concatenate([d.conj(), -d])
    expected = np.vdot(w * np.repeat([1, -1], 24), whole(a, b) @ w).real
    assert chasebse.solve(a, b, 24).oscillator_strengths(d).sum() == pytest.approx(expected, rel=1e-5)


def test_shapes_and_units(result):
    f = result.oscillator_strengths(DIPOLES)
    for dipoles in DIPOLES.reshape(3, 24), DIPOLES.reshape(3, 24).T, DIPOLES.transpose(1, 2, 0), DIPOLES.tolist():
        assert_allclose(result.oscillator_strengths(dipoles), f)
    assert_allclose(np.mean([result.oscillator_strengths(d) for d in DIPOLES], axis=0), f)
    assert_allclose(result.oscillator_strengths(DIPOLES, unit="Ry", spin_degeneracy=2), f)
    assert_allclose(result.oscillator_strengths(DIPOLES, unit="eV") * 27.211386, f)
    with pytest.raises(chasebse.InputError, match=r"\(4, 6\)"):
        result.oscillator_strengths(DIPOLES.transpose(0, 2, 1))
    with pytest.raises(chasebse.InputError, match="unit"):
        result.plot(DIPOLES, unit="nm")
    with pytest.raises(chasebse.InputError, match=r"\(3, i, a\) or \(i, a, 3\)"):
        chasebse.solve(*blocks(24)).oscillator_strengths(np.ones((3, 8, 3)))


@pytest.mark.parametrize(("lineshape", "within_the_margin"), [("gaussian", 1), ("lorentzian", 0.937)])
def test_a_line_has_its_area_and_width(lineshape, within_the_margin):
    grid, curve = chasebse.solve([[0.5]]).spectrum([2], unit="hartree", broadening=0.2, lineshape=lineshape)
    assert curve.sum() * (grid[1] - grid[0]) == pytest.approx(4 * within_the_margin, rel=2e-3)
    assert_allclose(np.interp(13.605693 + np.array([-0.1, 0.1]), grid, curve) / curve.max(), 0.5, atol=0.01)


def test_the_picture(result):
    axes = Figure().add_subplot()
    assert result.plot(DIPOLES, unit="hartree", ax=axes, file="spectrum.png") is axes
    tips = np.array([stick[1] for stick in axes.collections[-1].get_segments()])
    assert_allclose(tips.T, [27.211386 * result.energies, result.oscillator_strengths(DIPOLES)])
    assert_allclose(np.interp(tips[:, 0], *axes.lines[0].get_data()), tips[:, 1], rtol=0.02)  # the lines are far apart
    assert axes.get_xlabel() == "energy (eV)"
    assert Path("spectrum.png").read_bytes().startswith(b"\x89PNG")
    assert not chasebse.solve(*blocks(24), threshold=1).plot().lines[0].get_xdata().size
