"""The spin flips of an arsenic atom. Yambo's shell for them is Hermitian only to a few parts in a million."""

import re

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_yambo import HARTREE, TAKE_OVER, Crystal

ATOM = """
&system
  ibrav = 8, A = 5.3, B = 5.55, C = 5.8, nat = 1, ntyp = 1, nbnd = 10, ecutwfc = 8, force_symmorphic = .true.
  nspin = 2, starting_magnetization(1) = 1, occupations = 'smearing', degauss = 0.002
/
&electrons
  conv_thr = 1e-9, diago_full_acc = .true.
/
ATOMIC_SPECIES
  As 75 As.pz-bhs.UPF
ATOMIC_POSITIONS crystal
  As 0 0 0
K_POINTS automatic
  1 1 1 0 0 0
"""
MAGNONS = """
bse
bsk
bss
optics
dipoles
tddft
BSKmod= "ALDA"
BSEprop= "magn"
BSENGexx= 59 RL
BSSNEig= 10
BSSEnTarget= 0 eV
% BSEBands
  1 | 10 |
%
"""


@pytest.mark.parametrize("kernel", ["resonant", "coupling"])
def test_magnons_come_with_a_notice(kernel, tmp_path):
    """With coupling there are 36 resonant and 6 antiresonant transitions."""
    atom = Crystal(tmp_path, lambda text: text[: text.index("&system")] + ATOM, screened=False)

    def solve(mode, options=""):
        (atom.folder / f"{mode}.in").write_text(f'{MAGNONS}BSEmod= "{kernel}"\nBSSmod= "{mode}"\n')
        done = atom.run("yambo", "-F", f"{mode}.in", "-J", mode, options=options)
        with netCDF4.Dataset(atom.folder / mode / "ndb.BS_diago_Q1") as database:
            return done, HARTREE * np.sort(abs(np.asarray(database["BS_Energies"][:, 0])))[:10]

    done, found = solve("s", TAKE_OVER)
    assert "solved by chasebse" in done.stdout, done.stderr
    assert re.search(r"slightly asymmetric, so the eigenpairs hold to \S+e-06", done.stderr), done.stderr
    assert_allclose(found, solve("d")[1], atol=1e-5, rtol=0)
