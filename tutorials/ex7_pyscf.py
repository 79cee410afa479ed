"""The absorption spectrum of formaldehyde: TDHF matrices from PySCF, solved through slepc4py.

usage: python ex7_pyscf.py [PLOT]      with CHASEBSE_LIBRARY set, as by `eval "$(make -s env)"`
"""

import os
import sys

import matplotlib.pyplot as plt
import numpy as np
import slepc4py
from numpy.typing import NDArray
from pyscf import gto, scf, tdscf

slepc4py.init(["", "-dll_append", os.environ["CHASEBSE_LIBRARY"]])
from petsc4py import PETSc  # noqa: E402  (the options must be in place first)
from slepc4py import SLEPc  # noqa: E402

Array = NDArray[np.float64]
HARTREE = 27.211386245988  # in eV
STATES = 16


def solve(a: Array, b: Array, dipoles: Array) -> tuple[Array, Array]:
    """The lowest energies in hartree, and their oscillator strengths."""
    m = len(a)
    blocks = [
        PETSc.Mat().createDense(m, array=np.asfortranarray(x, PETSc.ScalarType), comm=PETSc.COMM_SELF) for x in (a, b)
    ]
    matrix = SLEPc.Util.createMatBSE(*blocks)

    eps = SLEPc.EPS().create(PETSc.COMM_SELF)
    eps.setOperators(matrix)
    eps.setProblemType(SLEPc.EPS.ProblemType.BSE)
    eps.setType("chasebse")
    eps.setDimensions(2 * STATES)  # each energy comes with its negative
    eps.solve()
    if eps.getConvergedReason() <= 0:
        sys.exit("not converged")

    vector = matrix.createVecRight()
    energies, strengths = np.zeros(STATES), np.zeros(STATES)
    for state in range(STATES):
        energies[state] = eps.getEigenpair(2 * state, vector).real
        x, y = np.split(vector.array_r, 2)
        moment = dipoles @ (x + y) / np.sqrt(np.vdot(x, x).real - np.vdot(y, y).real)
        strengths[state] = 2 * (2 / 3) * energies[state] * np.vdot(moment, moment).real  # 2 spins
    return energies, strengths


def plot(energies: Array, strengths: Array, reference: tuple[Array, Array], path: str) -> None:
    grid, sigma = np.linspace(energies[0] - 1, energies[-1] + 1, 1000), 0.2
    lines = np.exp(-(((grid[:, None] - energies) / sigma) ** 2) / 2)
    _, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    axes.fill_between(grid, lines @ strengths, alpha=0.25, label="chasebse, broadened")
    axes.vlines(energies, 0, strengths, label="chasebse")
    axes.plot(*reference, "o", color="black", fillstyle="none", label="PySCF")
    axes.set(xlabel="energy (eV)", ylabel="oscillator strength", title="Formaldehyde, TDHF/cc-pVDZ")
    axes.legend(frameon=False)
    plt.savefig(path, dpi=110)


def main() -> None:
    molecule = gto.M(atom="C 0 0 0; O 0 0 1.205; H 0 0.943 -0.588; H 0 -0.943 -0.588", basis="cc-pvdz", verbose=0)
    field = scf.RHF(molecule).run(conv_tol=1e-12)
    tdhf = tdscf.TDHF(field)

    a, b = tdhf.get_ab()  # with indices (i, a, j, b)
    m = a.shape[0] * a.shape[1]
    occupied, virtual = field.mo_coeff[:, field.mo_occ > 0], field.mo_coeff[:, field.mo_occ == 0]
    dipoles = np.einsum("xpq,pi,qa->xia", molecule.intor("int1e_r"), occupied, virtual).reshape(3, m)
    energies, strengths = solve(a.reshape(m, m), b.reshape(m, m), dipoles)

    tdhf.run(nstates=STATES + 8, conv_tol=1e-7)  # a few more, so that its own solver misses none of ours
    reference = tdhf.e[:STATES], tdhf.oscillator_strength()[:STATES]
    np.testing.assert_allclose(energies, reference[0], atol=1e-7)
    np.testing.assert_allclose(strengths, reference[1], atol=1e-5)
    print(
        f"{STATES} energies and oscillator strengths agree with PySCF's; the lowest is {HARTREE * energies[0]:.4f} eV"
    )

    path = sys.argv[1] if len(sys.argv) > 1 else "formaldehyde.png"
    plot(HARTREE * energies, strengths, (HARTREE * reference[0], reference[1]), path)


if __name__ == "__main__":
    main()
