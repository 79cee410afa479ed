"""The program's options for the spectrum of all states, against sums over LAPACK's eigenpairs."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from conftest import COMPLEX, HARTREE, SINGLE, TOLERANCE, eigenpairs, molecule, table, whole
from numpy.testing import assert_allclose
from runner import FILES, chasebse, energies, expect_refusal, save, save_blocks
from test_program import drawn

pytest_plugins = ["runner"]
GIVEN = (*FILES, "-unit", "eV", "-dipoles", "D", "-pairs", 3)


@pytest.fixture
def lines():
    """Saves a problem, and returns the energies of all its states and their moments."""
    a, b = molecule()
    dipoles = np.sin(np.arange(144.0) ** 2).reshape(3, 48) * (np.exp(1j * np.arange(48)) if COMPLEX else 1)
    save_blocks(a, b)
    save("D", dipoles)
    values, x, y = eigenpairs(a, b)
    return values, dipoles @ x + dipoles.conj() @ y


def expect_absorption(values, squares, lineshape, width):
    rows = table("S")
    x = 2 * (rows["energy_eV"][:, None] - values) / width
    shapes = 1 / np.pi / (1 + x**2) if lineshape == "lorentzian" else np.sqrt(np.log(2) / np.pi) * 2 ** -(x**2)
    truth = 2 / width * shapes @ (2 * values / HARTREE * squares)
    assert_allclose(rows["strength_per_eV"], truth, atol=1e-3 * truth.max())
    return rows["energy_eV"]


def expect_response(values, t, direction, factor, vacuum, name):
    rows = table("E")
    z = rows["energy_eV"][:, None] + 0.2j
    tensor = factor * HARTREE * np.einsum("zj,abj->abz", 2 * values / (values**2 - z**2), (t[:, None] * t.conj()).real)
    tensor += vacuum * np.eye(3)[:, :, None]
    along = np.trace(tensor) / 3 if direction is None else np.einsum("a,abz,b", direction, tensor, direction)
    pairs = [(name, along)] + [("xyz"[a] + "xyz"[b], tensor[a, b]) for a in range(3) for b in range(a, 3)]
    assert len(rows.dtype) == 2 + 2 * len(pairs)
    for label, truth in pairs:
        assert (abs(rows[f"re_{label}"] + 1j * rows[f"im_{label}"] - truth) <= rows["bound"]).all(), label
    assert rows["bound"].max() < 1.01e-3 * tensor.imag.max()


@pytest.mark.parametrize(("lineshape", "ranks"), [("gaussian", 1), ("lorentzian", 2)])
def test_a_range_has_all_states(lines, lineshape, ranks):
    values, t = lines
    options = f"-range 1,9 -spectrum S -plot plot.svg -broadening 0.4 -lineshape {lineshape} -spin_degeneracy 2"
    assert "spectrum of all states" in chasebse(*GIVEN, *options.split(), ranks=ranks)
    grid = expect_absorption(values, 2 * (abs(t) ** 2).mean(axis=0), lineshape, 0.4)
    assert_allclose(grid, np.linspace(1, 9, 401))
    sticks, curve, _ = drawn()
    assert_allclose(sticks[:, 0], values[:3], atol=1e-3)
    assert_allclose(curve, table("S").tolist(), atol=1e-3 * curve[:, 1].max() + 1e-3)


def test_without_a_range_a_line_names_it(lines):
    assert "-range E1,E2" in chasebse(*GIVEN, "-spectrum", "S")
    assert "-range" not in chasebse(*GIVEN)


def test_epsilon_beside_a_gaussian_spectrum(lines):
    values, t = lines
    options = "-range 0,9 -broadening 0.4 -epsilon E -volume 500 -spin_degeneracy 2 -direction -1,2,2 -spectrum S"
    chasebse(*GIVEN, *options.split(), ranks=2)
    direction = np.array([-1, 2, 2]) / 3
    expect_response(values, t, direction, 8 * np.pi / 500, 1, "epsilon")
    expect_absorption(values, 2 * abs(direction @ t) ** 2, "gaussian", 0.4)


def test_a_sheet_gets_its_polarisability(lines):
    options = "-range 0,9 -broadening 0.4 -epsilon E -area 50 -lineshape lorentzian -spectrum S -progress"
    assert "step " in chasebse(*GIVEN, *options.split())
    values, t = lines
    expect_response(values, t, None, 1 / 50, 0, "alpha_bohr")
    expect_absorption(values, (abs(t) ** 2).mean(axis=0), "lorentzian", 0.4)


@pytest.mark.skipif(SINGLE, reason="Krylov-Schur does not reach the tolerance in single precision")
def test_another_solver_and_a_tight_tolerance(lines):
    options = "-range 0,9 -broadening 0.4 -epsilon E -volume 500 -eps_type krylovschur -spectrum_tol 1e-7"
    chasebse(*GIVEN, *options.split())
    assert table("E")["bound"].max() < 1e-7 * max(table("E")[f"im_{a}{a}"].max() for a in "xyz")
    expect_response(*lines, None, 4 * np.pi / 500, 1, "epsilon")


def test_a_scissor_shifts_the_transitions():
    a, b = molecule()
    shifted = a + 0.7 * np.eye(48)
    truth = eigenpairs(shifted, b)[0][:10]
    save_blocks(a / HARTREE, b / HARTREE)
    assert_allclose(energies(*FILES, "-unit", "au", "-scissor", 0.7, ranks=2), truth, rtol=10 * TOLERANCE)
    save("H", whole(a, b))
    assert_allclose(energies("-H", "H", "-scissor", 0.7), truth, rtol=10 * TOLERANCE)
    hollow = a - np.diag(a.diagonal())  # A sparse file leaves this diagonal out.
    scipy.io.mmwrite("A.mtx", scipy.sparse.coo_array(hollow))
    found = energies("-A", "A.mtx", "-scissor", 5, ranks=2)
    assert_allclose(found, 5 + np.linalg.eigvalsh(hollow)[:10], rtol=10 * TOLERANCE)


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("-range 3,3 -spectrum S", 2, "lower energy first"),
        ("-range 0,3 -spectrum S -broadening 0", 2, "positive number"),
        ("-range 0,3", 2, "use -window"),
        ("-epsilon S -volume 1", 2, "needs -range"),
        ("-range 0,3 -epsilon S", 2, "needs the -volume"),
        ("-range 0,3 -epsilon S -volume 1 -area 1", 2, "only one of"),
        ("-range 0,3 -spectrum S -volume 1", 2, "need -epsilon"),
        ("-range 0,3 -spectrum S -spectrum_tol 1", 2, "below 1"),
        ("-range 0,3 -spectrum S -broadening 1e-13", 2, "too narrow"),
        ("-range 0,3 -epsilon D -volume 1", 3, "already uses"),
        ("-range 0,3 -spectrum S -scissor -2 -modes M", 4, "unstable"),
        ("-range 2,3 -spectrum S -spectrum_tol 1e-12 -broadening 1e-3", 1, "raise -spectrum_tol"),
        ("-yambo_states S", 2, "-yambo_states needs"),
    ],
)
def test_refusals(lines, options, status, cause):
    expect_refusal(cause, *GIVEN, *options.split(), status=status)
    assert not Path("S").exists()
