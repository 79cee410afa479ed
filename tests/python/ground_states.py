"""Small molecules, and the dense truth for the tests of the adapter."""

import io
import re

import numpy as np
from conftest import require

import chasebse

pyscf = require("pyscf")
WATER = "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"
HYDROXYL, CARBON_MONOXIDE = "O 0 0 0; H 0 0 0.97", "C 0 0 0; O 0 0 1.13"


def ground_state(xc=None, atom=WATER, basis="6-31g", **keywords):
    molecule = pyscf.M(atom=atom, basis=basis, verbose=0, **keywords)
    field = molecule.HF() if xc is None else molecule.KS(xc=xc)
    if xc:
        field.grids.level = 0
    return field.run(conv_tol=1e-11)


def dense_energies(td):
    """Column by column from the products of TDA or TDHF, which heed every setting of td."""
    product, diagonal = td.gen_vind(td._scf)
    values = np.linalg.eigvals(product(np.eye(diagonal.size))).real
    return np.sort(values[values > 1e-6])


def matrices(td):
    """A and B as squares, from PySCF's integrals and not from its products."""

    def square(block):
        if isinstance(block, np.ndarray):
            return block.reshape(np.prod(block.shape[:2]), -1)
        aa, ab, bb = map(square, block)
        return np.block([[aa, ab], [ab.T, bb]])

    return [square(block) for block in td.get_ab()]


def spectrum(td):
    """One of each pair of eigenvalues, real or imaginary, by its size."""
    a, b = matrices(td)
    return np.array(sorted(np.sqrt(np.linalg.eigvals((a - b) @ (a + b)).astype(complex)), key=abs))


def warnings_of(td, *given, **keywords):
    """Runs the adapter, and returns its own lines of the log."""
    td.stdout, td.verbose = io.StringIO(), 2
    chasebse.pyscf.kernel(td, *given, **keywords)
    return "\n".join(re.findall("chasebse: .*", td.stdout.getvalue()))
