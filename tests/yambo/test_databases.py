"""The program on the databases that Yambo writes, against Yambo's own energies and spectrum."""

import shutil

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_yambo import HARTREE, Silicon


def without_inversion(text):
    """With an atom at the origin, Yambo needs time reversal; and on this grid, -k is not k. The rest saves time."""
    text = text.replace(" 0.125", " 0").replace("-0.125", "0.25").replace("2 2 2 0", "3 3 3 0")
    return text.replace("ecutwfc = 14", "ecutwfc = 10").replace("1 | 8 |", "2 | 5 |")


@pytest.fixture(scope="module")
def crystal(tmp_path_factory):
    return Silicon(tmp_path_factory.mktemp("yambo"), without_inversion)


def solve(crystal, *words, ranks=1):
    crystal.run("mpirun", "-n", str(ranks), "chasebse", *words, "-csv", "out.csv")
    return np.genfromtxt(crystal.folder / "out.csv", delimiter=",", names=True)


@pytest.mark.parametrize(
    ("kernel", "q", "line"),
    [("resonant", 1, ""), ("coupling", 2, "ImposeAsym"), ("coupling", 2, 'BSKIOmode= "1D_linear"')],
)
def test_energies(crystal, kernel, q, line):
    truth = crystal.diagonalised(kernel, q, line)
    found = solve(crystal, "-H", f"{truth.job}/ndb.BS_PAR_Q{q}", "-pairs", "20", ranks=2)
    assert_allclose(found["energy_eV"], np.sort(truth.energies[truth.energies > 0])[:20], rtol=2e-8)


def test_dielectric_function(crystal):
    job = crystal.diagonalised("coupling", 1).job
    files = "-H", f"{job}/ndb.BS_PAR_Q1", "-dipoles", "screening/ndb.dipoles"
    found = solve(crystal, *files, "-direction", "1,1,1", "-pairs", "1000")
    with netCDF4.Dataset(crystal.folder / "SAVE" / "ns.db1") as lattice:
        volume = 27 * abs(np.linalg.det(lattice["LATTICE_VECTORS"][:]))
    energy, imaginary, real = np.loadtxt(crystal.folder / f"o-{job}.eps_q1_diago_bse", usecols=(0, 1, 2)).T
    poles = HARTREE**2 / (found["energy_eV"] ** 2 - (energy[:, None] + 0.1j) ** 2)
    assert_allclose(1 + 4 * np.pi / volume * poles @ found["oscillator_strength"], real + 1j * imaginary, rtol=1e-4)


def test_dipoles_that_cannot_serve_are_refused(crystal):
    job = crystal.diagonalised("coupling", 2, "ImposeAsym").job
    with pytest.raises(AssertionError, match="for zero momentum"):
        solve(crystal, "-A", f"{job}/ndb.BS_PAR_Q2", "-dipoles", "screening/ndb.dipoles")

    job = crystal.diagonalised("coupling", 1).job
    for name in f"{job}/ndb.BS_PAR_Q1", "screening/ndb.dipoles":
        shutil.copy(crystal.folder / name, crystal.folder.parent)
    with pytest.raises(AssertionError, match="need the symmetries in Yambo's ns.db1"):
        solve(crystal, "-H", "../ndb.BS_PAR_Q1", "-dipoles", "../ndb.dipoles")
