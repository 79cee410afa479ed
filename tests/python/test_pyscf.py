"""The adapter, against dense solves of PySCF's own matrices and against its own solvers."""

import io
import re

import numpy as np
import pytest
from conftest import SOURCE, energies, iterating, needs_double, python, require
from ground_states import (
    CARBON_MONOXIDE,
    HYDROXYL,
    WATER,
    dense_energies,
    ground_state,
    matrices,
    pyscf,
    spectrum,
    warnings_of,
)
from numpy.testing import assert_allclose
from readme import example

import chasebse

pytestmark = needs_double


def labels(td):
    td.stdout, td.verbose = io.StringIO(), 3
    td.analyze()
    return re.findall(r"Excited State +\d+: +(\S+)", td.stdout.getvalue())


@pytest.fixture(scope="module")
def water():
    return ground_state(symmetry=True)


@pytest.mark.parametrize("charge", [0, 1])
@pytest.mark.parametrize(
    ("xc", "methods"), [(None, ["TDA", "TDHF"]), ("lda", ["TDDFT"]), ("hf*0.5+lda*0.5", ["TDDFT"])]
)
@iterating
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


@iterating
def test_a_symmetry_that_the_start_lacks(water):
    """The start holds exact eigenvectors, but none of the lowest state's symmetry."""
    other = water.TDHF().set(wfnsym="A1").run(nstates=3, conv_tol=1e-8)
    td = water.TDHF()
    chasebse.pyscf.kernel(td, 3, x0=other.xy, options={"whole_space": False, "assembly_budget": 0})
    assert_allclose(td.e, dense_energies(td)[:3], atol=1e-7)
    assert td.e[0] < other.e[0] - 0.01


@pytest.mark.parametrize("charge", [0, 1])
def test_not_converged_and_resumed(charge):
    td = ground_state(basis="cc-pvdz", charge=charge, spin=charge).TDA()
    td.set(max_cycle=1, conv_tol=1e-11)  # The approximate matrix reaches the default tolerance in one cycle.
    assert "td.max_cycle" in warnings_of(td, 2, options={"whole_space": False, "assembly_budget": 0})
    assert list(td.converged) == [False, False]
    assert np.isnan(td.e).all() and np.isnan(td.xy[1][0][0]).all()
    chasebse.pyscf.kernel(td.set(max_cycle=50, conv_tol=1e-5), x0=td.xy)
    assert_allclose(td.e, energies(matrices(td)[0])[:2], atol=1e-7)
    np.atleast_2d(td.xy[0][0][0])[0, 0] = np.nan
    with pytest.raises(chasebse.InputError, match="NaN"):
        chasebse.pyscf.kernel(td, x0=td.xy)


@pytest.mark.parametrize(("xc", "charge", "frozen"), [("b3lyp", 0, None), ("camb3lyp", 1, None), ("lda", 1, 1)])
def test_casida_where_its_product_is_wrong(xc, charge, frozen):
    field = ground_state(xc, charge=charge, spin=charge)
    td = field.CasidaTDDFT(frozen=frozen)
    assert warnings_of(td) == ""
    general = (pyscf.tdscf.uks if charge else pyscf.tdscf.rks).TDDFT(field, frozen)
    assert_allclose(td.e, spectrum(general)[:3].real, atol=1e-7)


def test_subclasses():
    field = ground_state("b3lyp", basis="sto-3g")

    class Shifted(type(field.TDA())):
        def kernel(self):
            return super().kernel()[0] + 0.1

    class Scaled(type(field.CasidaTDDFT())):
        def gen_vind(self, field):
            product, diagonal = super().gen_vind(field)
            return lambda rows: 2 * product(rows), 2 * diagonal

    assert "Shifted has a kernel of its own" in warnings_of(Shifted(field))
    assert warnings_of(field.TDA()) == warnings_of(field.dRPA()) == ""
    with pytest.raises(chasebse.InputError, match="hybrid functional"):
        chasebse.pyscf.kernel(Scaled(field))


@pytest.mark.parametrize(
    ("molecule", "method", "counts"),
    [
        ({"symmetry": True}, "TDHF", [5]),
        ({"symmetry": True, "charge": 1, "spin": 1}, "TDA", [4]),
        ({"symmetry": "C2v", "atom": CARBON_MONOXIDE}, "TDHF", [1, 4, 5]),
        ({"symmetry": "D2h", "atom": "Be", "basis": "cc-pvdz", "xc": "b3lyp"}, "TDDFT", [1, 2, 4]),
    ],
    ids=["water", "its cation", "pairs", "triples"],
)
def test_symmetry_labels(molecule, method, counts):
    """Each state is an eigenvector of the dense matrix, in the irrep of its label. Some counts cut a level."""
    field = ground_state(**molecule)
    td = getattr(field, method)()
    a, b = matrices(td)
    b *= method != "TDA"
    for count in counts:
        assert warnings_of(td, count, options={"whole_space": False, "assembly_budget": 0}) == ""
        assert_allclose(td.e, energies(a, b)[:count], atol=1e-7)
        spins = td.xy if field.mol.spin else [([x * 2**0.5], [y * 2**0.5]) for x, y in td.xy]
        X, Y = (np.array([np.concatenate(state[half], axis=None) for state in spins]).T for half in (0, 1))
        Y = 0 * X if method == "TDA" else Y
        assert_allclose(X.T @ X - Y.T @ Y, np.eye(count), atol=1e-8)
        assert np.linalg.norm([a @ X + b @ Y - X * td.e, b @ X + a @ Y + Y * td.e], axis=(0, 1)).max() < 1.1e-5
        for label, energy in zip(labels(td), td.e, strict=True):
            assert abs(dense_energies(getattr(field, method)().set(wfnsym=label)) - energy).min() < 1e-7


def test_the_labels_of_a_linear_molecule():
    """With d functions, an irrep of C2v holds several of the full group."""
    td = ground_state(atom=CARBON_MONOXIDE, basis="cc-pvdz", symmetry=True).TDHF()
    chasebse.pyscf.kernel(td, 9, options={"whole_space": False, "assembly_budget": 0})
    found = labels(td)
    assert sorted(found[:2]) == sorted(found[6:8]) == ["E1x", "E1y"]
    assert found[5] == found[8] == "A1"


def test_a_ground_state_that_lacks_the_symmetry_keeps_its_states():
    field = ground_state(symmetry=True)
    broken = pyscf.scf.hf.RHF(field.mol)
    broken.get_hcore = lambda *_: field.get_hcore() + 0.05 * field.mol.intor("int1e_r").sum(axis=0)
    td = broken.run(conv_tol=1e-11).TDA()
    assert "keep their mixture" in warnings_of(td)
    a, x = matrices(td)[0], td.xy[0][0].ravel()
    assert np.linalg.norm(a @ x - td.e[0] * x) < 1e-5


@pytest.mark.parametrize(
    ("xc", "atom", "spin", "count"),
    [
        ("pbe", HYDROXYL, 1, 1),
        ("scan", "O 1 1 1; H 1.3 1.5 1.775", 1, 1),
        ("b3lyp", "O", 2, 2),
        (None, HYDROXYL, 1, 1),
    ],
)
@iterating
def test_zero_modes_that_the_grid_has_moved(xc, atom, spin, count):
    field = ground_state(xc, atom, spin=spin)
    td = field.TDDFT() if xc else field.TDHF()
    truth = spectrum(td)
    assert not xc or abs(truth[count - 1]) > 1e-3
    assert "zero modes" in warnings_of(td, 2, options={"assembly_budget": 0})
    assert_allclose(td.e, truth[count : count + 2].real, atol=1e-7)


def test_an_instability_beside_a_zero_mode():
    td = ground_state("pbe", "C 0 0 0; H 0 0 1.12", "sto-3g", spin=1).TDDFT()
    truth = spectrum(td)
    with pytest.raises(chasebse.UnstableError, match=f"instability at {truth[1].imag:.3g} i hartree"):
        chasebse.pyscf.kernel(td)
    assert "unstable" in warnings_of(td, 2, instabilities=True)
    assert_allclose(td.e, truth[2:4].real, atol=1e-7)


@pytest.mark.parametrize(("curvature", "is_noise"), [(-3e-5, True), (-3e-4, False)])
def test_an_instability_at_its_onset(curvature, is_noise):
    """A shift of the virtual orbitals puts the lowest eigenvalue of A + B just below zero."""
    td = ground_state("lda", "H 0 0 0; H 0 0 1.5").TDDFT().set(singlet=False)
    td._scf.mo_energy[1:] += curvature - np.linalg.eigvalsh(sum(matrices(td)))[0]
    if is_noise:
        assert "zero modes" in warnings_of(td, 1)
        assert_allclose(td.e, spectrum(td)[1].real, atol=1e-7)
    else:
        with pytest.raises(chasebse.UnstableError):
            chasebse.pyscf.kernel(td, 1)


def test_a_negative_energy_of_tda():
    td = ground_state(atom="H 0 0 0; H 0 0 2.5").TDA().set(singlet=False)
    log = warnings_of(td, 2)
    assert_allclose(td.e, energies(matrices(td)[0])[:2], atol=1e-7)
    assert f"instability at {td.e[0]:.3g} hartree" in log and "threshold" not in log


def test_the_threshold_of_casida_is_for_the_square():
    field = ground_state("lda", basis="sto-3g")
    casida, general = field.CasidaTDDFT(), pyscf.tdscf.rks.TDDFT(field)
    casida.positive_eig_threshold = general.positive_eig_threshold = 1.01 * spectrum(general)[0].real ** 2
    assert "the squares of 1 energies lie below" in warnings_of(casida)
    assert warnings_of(general) == ""


@pytest.mark.parametrize("charge", [0, 1])
def test_fractional_occupations(charge):
    field = pyscf.scf.addons.frac_occ(pyscf.M(atom="O", charge=-charge, spin=charge, verbose=0, basis="6-31g").HF())
    with pytest.raises(chasebse.InputError, match="fractional occupations"):
        chasebse.pyscf.kernel(field.run().TDA())


def test_negative_gaps():
    field = ground_state("lda")
    field.mo_occ[[4, 5]] = 0, 2
    with pytest.raises(chasebse.UnstableError, match="virtual orbital lies below an occupied one"):
        chasebse.pyscf.kernel(field.TDDFT())
    td, (a, b) = field.TDDFT(), matrices(field.TDDFT())
    chasebse.pyscf.kernel(td, 2, instabilities=True)
    values, vectors = np.linalg.eig(np.block([[a, b], [-b, -a]]))
    excitations = (values.real > 0) & (np.linalg.norm(vectors[: len(a)], axis=0) ** 2 > 0.5)
    assert_allclose(td.e, np.sort(values.real[excitations])[:2], atol=1e-7)


@pytest.mark.filterwarnings("ignore:Module ddPCM")
@pytest.mark.parametrize("whole_space", [True, False])
@pytest.mark.parametrize(("model", "method"), [("sgx.sgx_fit", "TDA"), ("solvent.ddPCM", "TDHF")])
def test_a_slightly_asymmetric_product(model, method, whole_space):
    module, name = model.split(".")
    field = getattr(require(f"pyscf.{module}"), name)(pyscf.M(atom=WATER, basis="6-31g", verbose=0).HF()).run()
    td = getattr(field, method)().set(conv_tol=1e-8)
    log = warnings_of(td, options={"whole_space": whole_space})
    assert td.converged.all()
    assert_allclose(td.e, dense_energies(td)[:3], atol=1e-7, rtol=0)
    x, y = td.xy[0]
    v = np.concatenate([x, y] if method == "TDHF" else [x], axis=None)
    residual = np.linalg.norm(td.gen_vind(field)[0](v[None]) - td.e[0] * v) / np.linalg.norm(v)
    assert td.conv_tol < residual < float(re.search(r"energies hold to (\S+),", log)[1]) < 1e-3


def test_an_unstable_ground_state():
    td = ground_state(atom="H 0 0 0; H 0 0 2.5").TDHF().set(singlet=False)
    with pytest.raises(chasebse.UnstableError):
        chasebse.pyscf.kernel(td, 2)
    assert_allclose(chasebse.pyscf.kernel(td, 2, instabilities=True)[0], dense_energies(td)[:2], atol=1e-7)


def test_what_is_not_offered(water):
    for td in water, water.to_ghf().TDA():
        with pytest.raises(chasebse.InputError, match="not a"):
            chasebse.pyscf.kernel(td)
    with pytest.raises(chasebse.InputError, match="restricted open shell"):
        chasebse.pyscf.kernel(pyscf.tdscf.rhf.TDA(pyscf.M(atom="Li", spin=1, verbose=0).ROHF().run()))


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
