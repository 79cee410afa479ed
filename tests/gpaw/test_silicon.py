"""Silicon, against GPAW's own diagonalisation of the same matrix."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ase.build import bulk
from gpaw import GPAW, PW, FermiDirac
from gpaw.response import bse
from numpy.testing import assert_allclose

from chasebse.gpaw import BSE, HandBackWarning

pytestmark = pytest.mark.filterwarnings("error::chasebse.gpaw.HandBackWarning", "ignore:Setting the shape")
ENERGIES = np.linspace(0, 3, 120) ** 2
RESONANT = {"valence_bands": range(4), "conduction_bands": range(4, 8)}
COUPLED = {"valence_bands": range(8), "conduction_bands": range(8)}
COMMON = {"ecut": 20, "nbands": 8, "txt": None}
each_kernel = pytest.mark.parametrize("bands", [RESONANT, COUPLED], ids=["resonant", "coupled"])


def ground_state(file, **more):
    atoms = bulk("Si")
    grid = {"size": (2, 2, 2), "gamma": True}
    converged = {"nbands": 12, "convergence": {"bands": 8}, "occupations": FermiDirac(0.001)}
    atoms.calc = GPAW(mode=PW(150), kpts=grid, txt=None, **converged, **more)
    atoms.get_potential_energy()
    atoms.calc.write(file, "all")
    return file


@pytest.fixture(scope="module")
def silicon(tmp_path_factory):
    os.chdir(tmp_path_factory.mktemp("silicon"))
    return ground_state("silicon.gpw")


def theirs_and_ours(silicon, **arguments):
    """Ours keeps its matrix, and lends it to GPAW's solver."""
    ours, theirs = (kind(silicon, **COMMON, **arguments) for kind in (BSE, bse.BSE))

    def lend(**which):
        matrix = ours.get_bse_matrix(**which)
        theirs.rho_SG, theirs.df_S = ours.rho_SG, ours.df_S
        return matrix

    theirs.get_bse_matrix = lend
    return theirs, ours


def assert_same(found, expected, share=1e-3):
    assert_allclose(found, expected, rtol=0, atol=share * abs(expected).max())


@each_kernel
def test_spectra_and_excitons(silicon, bands):
    theirs, ours = theirs_and_ours(silicon, **bands)
    for name in "get_dielectric_function", "get_polarizability":
        expected = getattr(theirs, name)(w_w=ENERGIES, eta=0.2, write_eig="theirs.dat")[1]
        assert_same(getattr(ours, name)(w_w=ENERGIES, eta=0.2, write_eig="ours.dat")[1], expected)

    energies, weights = bse.read_bse_eigenvalues("theirs.dat")
    lowest = np.argsort(np.where(energies > 0, energies, np.inf))
    assert_allclose(bse.read_bse_eigenvalues("ours.dat")[0], energies[lowest[:10]], atol=2e-3)
    count = 10 + np.diff(energies[lowest])[9:40].argmax()  # Only whole levels have a weight.
    found = ours.get_excitons(count)
    assert_allclose(found[0], energies[lowest[:count]], rtol=2e-3)  # The asymmetry of 9e-4 splits some levels.
    assert_allclose(found[1].sum(), weights[lowest[:count]].sum(), rtol=3e-3)


@each_kernel
def test_the_loss_spectrum_differs_only_by_the_asymmetry_that_gpaw_keeps(silicon, bands):
    theirs, ours = theirs_and_ours(silicon, **bands)
    found = ours.get_eels_spectrum(w_w=ENERGIES, eta=0.2)[1]
    assert_same(found, theirs.get_eels_spectrum(w_w=ENERGIES, eta=0.2)[1], 5e-3)

    matrix = ours.get_bse_matrix(optical=False)
    signs = np.sign(matrix.df_S)
    matrix.H_sS = (matrix.H_sS + np.outer(signs, signs) * matrix.H_sS.conj().T) / 2
    del theirs.eig_data
    assert_same(found, theirs.get_eels_spectrum(w_w=ENERGIES, eta=0.2)[1], 2e-4)


def test_a_finite_momentum_and_a_cutoff(silicon):
    theirs, ours = theirs_and_ours(silicon, **RESONANT, q_c=[0.5, 0, 0], deps_max=9, mode="RPA")
    assert_same(*(one.get_eels_spectrum(w_w=ENERGIES, eta=0.2)[1] for one in (ours, theirs)))


def test_what_has_no_pairs_goes_to_gpaw(silicon):
    theirs, ours = theirs_and_ours(silicon, **COUPLED, q_c=[0.5, 0, 0], mode="RPA")
    with pytest.warns(HandBackWarning, match="pairs"):
        found, energies = (
            ours.get_eels_spectrum(w_w=ENERGIES, write_eig=None)[1],
            ours.get_excitons(3, optical=False)[0],
        )
    assert_allclose(found, theirs.get_eels_spectrum(w_w=ENERGIES)[1])
    listed = bse.read_bse_eigenvalues("eig.dat")[0]
    assert_allclose(energies, np.sort(listed[listed > 0])[:3], atol=1e-5)


def test_spin_orbit_coupling_and_a_scissor(silicon):
    bands = {"valence_bands": range(2, 8), "conduction_bands": range(8, 14)}
    theirs, ours = theirs_and_ours(silicon, **bands, add_soc=True, eshift=0.7, direction=2, mode="RPA")
    energies = np.linspace(9, -9, 100)
    assert_same(*(one.get_dielectric_function(w_w=energies, eta=0.2)[1] for one in (ours, theirs)))


@pytest.mark.usefixtures("silicon")
def test_two_spins_are_served_and_magnons_go_to_gpaw():
    arguments = COMMON | {"valence_bands": range(2, 8), "conduction_bands": range(8, 14), "mode": "RPA"}
    file = ground_state("spins.gpw", spinpol=True)
    both = [kind(file, **arguments, q_c=[0.5, 0, 0]) for kind in (BSE, bse.BSE)]
    assert_same(*(one.get_dielectric_function(w_w=ENERGIES, eta=0.2)[1] for one in both))
    with pytest.warns(HandBackWarning, match="magnetic"):
        found, expected = (one.get_magnetic_susceptibility(w_w=ENERGIES, eta=0.2)[0] for one in both)
    assert_same(found, expected, 1e-8)


def test_unequal_occupations_go_to_gpaw(silicon):
    theirs, ours = theirs_and_ours(silicon, valence_bands=range(2), conduction_bands=range(2, 6), q_c=[0.5, 0, 0])
    with pytest.warns(HandBackWarning, match="occupations"):
        found = ours.get_eels_spectrum(w_w=ENERGIES)[1]
    assert_allclose(found, theirs.get_eels_spectrum(w_w=ENERGIES)[1])


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda H, df: H + 0.1 * np.triu(np.ones_like(H), 1) * np.outer(df < 0, df < 0), "mirror"),
        (lambda H, df: H + 0.1j * np.diag(abs(np.sign(df))), "symmetry"),
        (lambda H, df: H - 0.3 * np.diag(np.sign(df)), "definite|unstable"),
    ],
    ids=["no mirror image", "lifetimes", "an instability"],
)
def test_a_matrix_without_the_structure_goes_to_gpaw(silicon, spoil, word):
    theirs, ours = theirs_and_ours(silicon, **COUPLED, mode="RPA")
    matrix = ours.get_bse_matrix()
    matrix.H_sS = spoil(matrix.H_sS, matrix.df_S)
    with pytest.warns(HandBackWarning, match=word):
        found = ours.get_dielectric_function(w_w=ENERGIES)[1]
    assert_allclose(found, theirs.get_dielectric_function(w_w=ENERGIES)[1])


@pytest.mark.parametrize(
    ("arguments", "notices"),
    [(RESONANT, 0), (COUPLED, 0), (COUPLED | {"q_c": [0.5, 0, 0], "mode": "RPA"}, 2)],
    ids=["resonant", "coupled", "handed back"],
)
def test_three_ranks(silicon, arguments, notices):
    """Three do not divide the k-points."""
    arguments = COMMON | arguments
    Path("ranks.py").write_text(f"""
import warnings, numpy as np
from gpaw.mpi import world
from chasebse.gpaw import BSE, HandBackWarning
solver = BSE({silicon!r}, **{arguments})
with warnings.catch_warnings(record=True, action="always") as caught:
    epsilon = solver.get_dielectric_function(w_w=np.array({ENERGIES.tolist()}), eta=0.2)[1]
    energies = solver.get_excitons(3)[0]
assert sum(one.category is HandBackWarning for one in caught) == {notices}
np.savez(f"{{world.rank}}-of-{{world.size}}.npz", epsilon=epsilon, energies=energies)
""")
    mpiexec = Path(sys.executable).with_name("mpiexec")
    command = [mpiexec, "-n", "3", sys.executable, "-m", "gpaw", "python", "ranks.py"]
    subprocess.run(command, check=True, env=os.environ, timeout=600)
    expected = bse.BSE(silicon, **arguments).get_dielectric_function(w_w=ENERGIES, eta=0.2)[1]
    listed = bse.read_bse_eigenvalues("eig.dat")[0]
    for rank in range(3):
        found = np.load(f"{rank}-of-3.npz")
        assert_same(found["epsilon"], expected)
        assert_allclose(found["energies"], np.sort(listed[listed > 0])[:3], atol=2e-3)
