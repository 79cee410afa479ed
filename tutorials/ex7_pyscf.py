"""The absorption spectrum of formaldehyde, from PySCF's matrices and again without them.

usage: python ex7_pyscf.py [PICTURE]      after `pip install .[pyscf]`
"""

import sys

import numpy as np
from pyscf import gto, scf

import chasebse

molecule = gto.M(atom="C 0 0 0; O 0 0 1.205; H 0 0.943 -0.588; H 0 -0.943 -0.588", basis="cc-pvdz", verbose=0)
field = scf.RHF(molecule).run(conv_tol=1e-10)
td = field.TDHF()

A, B = td.get_ab()  # with the indices (i, a, j, b), in hartree
occupied, virtual = field.mo_coeff[:, field.mo_occ > 0], field.mo_coeff[:, field.mo_occ == 0]
dipoles = np.einsum("xpq,pi,qa->xia", molecule.intor("int1e_r"), occupied, virtual)

result = chasebse.solve(A, B, nstates=10)
axes = result.plot(dipoles, unit="hartree", spin_degeneracy=2)
axes.figure.figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "formaldehyde.png", dpi=100)

chasebse.pyscf.kernel(td, nstates=10)  # in place of td.kernel(); it forms no matrix

strengths = result.oscillator_strengths(dipoles, unit="hartree", spin_degeneracy=2)
np.testing.assert_allclose(td.e, result.energies, atol=1e-7)
np.testing.assert_allclose(td.oscillator_strength(), strengths, atol=1e-4)
print("Both ways agree on these energies in hartree:", result.energies, sep="\n")
