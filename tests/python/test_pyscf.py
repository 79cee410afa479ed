"""The adapter, against dense solves of PySCF's own matrices and against its own solvers."""

import numpy as np
import pytest
from conftest import SOURCE, energies, needs_double, python
from numpy.testing import assert_allclose
from readme import example

import chasebse

pyscf = pytest.importorskip("pyscf")
pytestmark = needs_double
WATER = "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"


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


@pytest.fixture(scope="module")
def water():
    return ground_state(symmetry=True)


@pytest.mark.parametrize("charge", [0, 1])
@pytest.mark.parametrize(
    ("xc", "methods"), [(None, ["TDA", "TDHF"]), ("lda", ["TDDFT"]), ("hf*0.5+lda*0.5", ["TDDFT"])]
)
def test_in_place_of_the_kernel(xc, methods, charge):
    field = ground_state(xc, charge=charge, spin=charge)
    for method in methods:
        ours, theirs = getattr(field, method)(), getattr(field, method)().run(nstates=7)
        e, xy = chasebse.pyscf.kernel(ours, nstates=4, options={"whole_space": False, "assembly_budget": 0})
        assert e is ours.e and xy is ours.xy and ours.nstates == 4
        assert list(ours.converged) == [True] * 4
        assert_allclose(e, theirs.e[:4], atol=1e-7)
        assert_allclose(ours.oscillator_strength(), theirs.oscillator_strength()[:4], atol=2e-5)
        for mine, other in zip(xy[0], theirs.xy[0], strict=True):
            for x, y in zip(*((mine, other) if charge else ([mine], [other])), strict=True):
                assert np.shape(x) == np.shape(y)
                assert_allclose(abs(x), abs(y), atol=1e-3)
        ours.analyze()
        assert_allclose(np.hstack(ours.get_nto(1)[0]), np.hstack(theirs.get_nto(1)[0]), atol=1e-3)


@pytest.mark.parametrize("method", ["TDA", "TDHF"])
@pytest.mark.parametrize("settings", [{"singlet": False}, {"frozen": 1}, {"wfnsym": "B1"}])
def test_settings(water, method, settings):
    td = getattr(water, method)().set(**settings)
    assert_allclose(chasebse.pyscf.kernel(td)[0], dense_energies(td)[:3], atol=1e-7)


def test_a_symmetry_that_the_start_lacks(water):
    """The start holds exact eigenvectors, but none of the lowest state's symmetry."""
    other = water.TDHF().set(wfnsym="A1").run(nstates=3, conv_tol=1e-8)
    td = water.TDHF()
    chasebse.pyscf.kernel(td, 3, x0=other.xy, options={"whole_space": False, "assembly_budget": 0})
    assert_allclose(td.e, dense_energies(td)[:3], atol=1e-7)
    assert td.e[0] < other.e[0] - 0.01


def test_not_converged():
    td = ground_state(basis="cc-pvdz").TDA().set(max_cycle=1)
    chasebse.pyscf.kernel(td, 2, options={"whole_space": False, "assembly_budget": 0})
    assert list(td.converged) == [False, False]
    assert np.isnan(td.e).all() and np.isnan(td.xy[1][0]).all()


def test_an_unstable_ground_state():
    td = ground_state(atom="H 0 0 0; H 0 0 2.5").TDHF().set(singlet=False)
    with pytest.raises(chasebse.UnstableError):
        chasebse.pyscf.kernel(td, 2)
    assert_allclose(chasebse.pyscf.kernel(td, 2, instabilities=True)[0], dense_energies(td)[:2], atol=1e-7)


def test_what_is_not_offered(water):
    for td in water, water.to_ghf().TDA():
        with pytest.raises(chasebse.InputError, match="not a"):
            chasebse.pyscf.kernel(td)


def test_the_arrays_of_get_ab():
    field = ground_state(charge=1, spin=1)
    td = field.TDHF().run(nstates=7)
    integrals = field.mol.intor("int1e_r")
    dipoles = [
        np.einsum("xpq,pi,qa->xia", integrals, c[:, n > 0], c[:, n == 0])
        for c, n in zip(field.mo_coeff, field.mo_occ, strict=True)
    ]
    result = chasebse.solve(*td.get_ab(), nstates=4)
    assert_allclose(result.energies, td.e[:4], atol=1e-7)
    assert_allclose(result.oscillator_strengths(dipoles, unit="hartree"), td.oscillator_strength()[:4], atol=2e-5)


def test_one_electron():
    a, b = ground_state(atom="H 0 0 0", basis="cc-pvdz", spin=1).to_uhf().TDHF().get_ab()
    assert_allclose(chasebse.solve(a, b).energies, energies(a[0].reshape(4, 4), b[0].reshape(4, 4)))


def test_the_tutorial(tmp_path):
    assert "agree" in python(SOURCE / "tutorials" / "ex7_pyscf.py")
    assert (tmp_path / "formaldehyde.png").stat().st_size > 10000


def test_the_three_lines_of_the_readme():
    td = ground_state(basis="sto-3g").TDHF()
    a, b = td.get_ab()
    names = {"chasebse": chasebse, "td": td, "A": a, "B": b, "dipoles": np.ones((3, *a.shape[:2]))}
    exec(example("chasebse.solve"), names)
    expected = energies(a.reshape(10, 10), b.reshape(10, 10))
    assert_allclose(names["result"].energies, expected, rtol=1e-8)
    assert_allclose(td.e, expected, atol=1e-6)
