"""The program on the databases that Yambo writes, against Yambo's own energies and spectrum."""

import re
import shutil

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_yambo import HARTREE, STATES, Crystal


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


def hydrogen(text):
    """A sheet of molecules, with 3 x 3 k-points."""
    text = re.sub(r"Si 28.086 Si(.*)  Si -0.*?\n", r"H 1 H\1", text, flags=re.DOTALL)
    text = re.sub(r"Si  0.125.*", "H 0.12 0 0\n  H -0.12 0 0", text).replace("1 | 8 |", "1 | 4 |")
    text = text.replace("ibrav = 2", "ibrav = 6").replace("A = 5.43", "A = 3, C = 9").replace("SEX", "Hartree")
    return re.sub(r"\d \d \d ([01] ){2}[01]", "3 3 1 0 0 0", text).replace("BEnSteps= 11", "BEnSteps= 21")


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


def expect_curve(crystal, theirs, *words, last=10):
    """Yambo's file has the energy, the imaginary and the real part, at its default damping of 0.1 eV."""
    solve(crystal, *words, *f"-direction 1,1,1 -pairs 4 -range 0,{last} -broadening 0.2 -epsilon eps.csv".split())
    energy, imaginary, real = np.loadtxt(crystal.folder / theirs, usecols=(0, 1, 2)).T
    ours = np.loadtxt(crystal.folder / "eps.csv", delimiter=",", skiprows=1).T
    assert_allclose(
        np.interp(energy, ours[0], ours[1] + 1j * ours[2]), real + 1j * imaginary, atol=1e-3 * ours[2].max()
    )


def test_epsilon_from_four_states(crystal):
    job = crystal.diagonalised("coupling", 1).job
    expect_curve(
        crystal, f"o-{job}.eps_q1_diago_bse", "-H", f"{job}/ndb.BS_PAR_Q1", "-dipoles", "screening/ndb.dipoles"
    )


def test_epsilon_of_the_kernel_that_slepc_leaves(crystal):
    """Yambo's default for SLEPc computes the antiresonant block by itself."""
    job, truth = crystal.by_slepc("coupling", "shell").job, crystal.diagonalised("coupling", 1).job
    with netCDF4.Dataset(crystal.folder / job / "ndb.BS_PAR_Q1") as kernel:
        assert "BSE_ANTI-RESONANT" in kernel.variables
    expect_curve(crystal, f"o-{truth}.eps_q1_diago_bse", "-H", f"{job}/ndb.BS_PAR_Q1", "-dipoles", f"{job}/ndb.dipoles")


def test_the_polarisability_of_a_sheet(tmp_path):
    sheet = Crystal(tmp_path, hydrogen, screened=False)
    job = sheet.diagonalised("coupling", 1, "rim_cut", 'CUTGeo= "slab z"', "% BEnRange", "0 | 20 | eV", "%").job
    files = "-H", f"{job}/ndb.BS_PAR_Q1", "-dipoles", f"{job}/ndb.dipoles"
    expect_curve(sheet, f"o-{job}.alpha_q1_diago_bse", *files, last=20)
    assert (sheet.folder / "eps.csv").read_text().startswith("energy_eV,re_alpha_bohr,")


def read_states(path):
    with netCDF4.Dataset(path) as database:
        database.set_auto_mask(False)
        return {name: variable[:] for name, variable in database.variables.items()}


@pytest.mark.parametrize(("kernel", "q", "ranks"), [("resonant", 1, 1), ("coupling", 1, 2), ("coupling", 2, 1)])
def test_ypp_reads_our_states(crystal, kernel, q, ranks):
    job, name = crystal.diagonalised(kernel, q, "WRbsWF").job, f"ndb.BS_diago_Q{q}"
    ours = f"ours_{job}"
    shutil.copytree(crystal.folder / job, crystal.folder / ours, ignore=shutil.ignore_patterns(name))
    dipoles = ["-dipoles", "screening/ndb.dipoles", "-direction", "1,1,1"] * (q == 1)
    words = "-H", f"{ours}/ndb.BS_PAR_Q{q}", "-pairs", str(STATES), "-yambo_states", f"{ours}/{name}"
    solve(crystal, *words, *dipoles, ranks=ranks)

    found, truth = (read_states(crystal.folder / folder / name) for folder in (ours, job))
    assert found.keys() == truth.keys()
    truth["PARS"][4 if q == 1 else 1] = STATES
    truth["PARS"][truth["PARS"] > 9e36] = 0  # Yambo leaves these unwritten.
    for key in found.keys() - {"K_energies_xc_KIND", "BS_Energies", "BS_EIGENSTATES"}:
        if "Residuals" not in key:
            assert found[key].dtype == truth[key].dtype, key
            assert found[key].tobytes() == truth[key].tobytes() or np.allclose(found[key], truth[key], atol=0), key

    # Within a degenerate level the states are open, so ours are expanded in Yambo's.
    ours_in_theirs = np.linalg.solve(*((x["BS_EIGENSTATES"] @ [1, 1j]).T for x in (truth, found)))
    apart = abs(truth["BS_Energies"][:, :1] - found["BS_Energies"][:, 0]) > 1e-4
    assert abs(ours_in_theirs[apart]).max() < 1e-4
    assert_allclose(np.linalg.norm(found["BS_EIGENSTATES"], axis=(1, 2)), 1)
    if q == 1:
        (left, right), (true_left, true_right) = (
            [x[f"BS_{side}_Residuals"] @ [1, 1j] for side in ("left", "right")] for x in (found, truth)
        )
        assert_allclose(right, true_right @ ours_in_theirs, atol=1e-6 * abs(right).max())
        levels = found["BS_Energies"][:, 0]
        edge = levels[np.flatnonzero(np.diff(levels) > 1e-4)[-1]] + 5e-5
        below = abs(truth["BS_Energies"][:, 0] - edge / 2) < edge / 2
        assert_allclose((left * right)[levels < edge].sum(), (true_left * true_right)[below].sum(), rtol=1e-6)

    def by_ypp(folder):
        crystal.run("ypp", "-e", "s", "-b", str(q), "-J", f"{folder},screening")
        energies = np.loadtxt(crystal.folder / f"o-{folder}.exc_qpt{q}_E_sorted", usecols=0)
        return energies[energies > 0][:STATES]

    assert_allclose(by_ypp(ours), by_ypp(job), atol=1e-6)
    (crystal.folder / "weights.in").write_text(f'excitons\namplitude\nStates= "1 - 1"\nBSQindex= {q}\n')
    crystal.run("ypp", "-F", "weights.in", "-J", f"{ours},screening")
    assert np.loadtxt(crystal.folder / f"o-{ours}.exc_qpt{q}_weights_at_1", ndmin=2).size
