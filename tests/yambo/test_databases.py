"""The program on the databases that Yambo writes, against Yambo's own energies and spectrum."""

import re
import shutil

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_yambo import HARTREE, Crystal


def without_inversion(text):
    """With an atom at the origin, Yambo needs time reversal; and on this grid, -k is not k. The rest saves time."""
    text = text.replace(" 0.125", " 0").replace("-0.125", "0.25").replace("2 2 2 0", "3 3 3 0")
    return text.replace("ecutwfc = 14", "ecutwfc = 10").replace("1 | 8 |", "2 | 5 |")


@pytest.fixture(scope="module")
def crystal(tmp_path_factory):
    return Crystal(tmp_path_factory.mktemp("yambo"), without_inversion)


def aluminium(text):
    """A metal on a grid of 4 x 4 x 4 points, whose kernel needs no screening."""
    text = re.sub(r"Si 28.086 Si(.*)  Si -0.*?\n", r"Al 27 Al\1", text, flags=re.DOTALL)
    text = re.sub(r"Si  0.125.*", "Al 0 0 0", text).replace("A = 5.43", "A = 4.02").replace("nat = 2", "nat = 1")
    text = text.replace("ecutwfc = 14", "ecutwfc = 10, occupations = 'smearing', degauss = 0.02")
    text = re.sub(r"\d \d \d 0 0 0", "4 4 4 0 0 0", text).replace("SEX", "Hartree").replace("1 | 8 |", "1 | 4 |")
    return text.replace("0.7 | 1 | 1 |", "0 | 1 | 1 |").replace("113 RL", "59 RL")


@pytest.fixture(scope="module")
def metal(tmp_path_factory):
    return Crystal(tmp_path_factory.mktemp("yambo"), aluminium, screened=False)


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


def expect_dielectric_function(crystal, points, dipoles, kernel, *lines):
    job = crystal.diagonalised(kernel, 1, *lines).job
    files = "-H", f"{job}/ndb.BS_PAR_Q1", "-dipoles", f"{dipoles or job}/ndb.dipoles"
    found = solve(crystal, *files, "-direction", "1,1,1", "-pairs", "1000")
    with netCDF4.Dataset(crystal.folder / "SAVE" / "ns.db1") as lattice:
        volume = points * abs(np.linalg.det(lattice["LATTICE_VECTORS"][:]))
    energy, imaginary, real = np.loadtxt(crystal.folder / f"o-{job}.eps_q1_diago_bse", usecols=(0, 1, 2)).T
    e, z = found["energy_eV"], energy[:, None] + 0.1j
    poles = HARTREE**2 / (2 * e * (e - z) if kernel == "resonant" else e**2 - z**2)
    assert_allclose(1 + 4 * np.pi / volume * poles @ found["oscillator_strength"], real + 1j * imaginary, rtol=1e-4)


@pytest.mark.parametrize("kernel", ["coupling", "resonant"])
def test_dielectric_function(crystal, kernel):
    expect_dielectric_function(crystal, 27, "screening", kernel)


@pytest.mark.parametrize("lines", [(), ("Nelectro= 3.1", "ElecTemp= 0.06 eV")])
def test_dielectric_function_of_a_metal(metal, lines):
    expect_dielectric_function(metal, 64, None, "coupling", *lines)


def test_dipoles_that_cannot_serve_are_refused(crystal):
    job = crystal.diagonalised("coupling", 2, "ImposeAsym").job
    with pytest.raises(AssertionError, match="for zero momentum"):
        solve(crystal, "-A", f"{job}/ndb.BS_PAR_Q2", "-dipoles", "screening/ndb.dipoles")

    job = crystal.diagonalised("coupling", 1).job
    for name in f"{job}/ndb.BS_PAR_Q1", "screening/ndb.dipoles":
        shutil.copy(crystal.folder / name, crystal.folder.parent)
    with pytest.raises(AssertionError, match="need the symmetries in Yambo's ns.db1"):
        solve(crystal, "-H", "../ndb.BS_PAR_Q1", "-dipoles", "../ndb.dipoles")
