"""Periodic TDA, TDHF and TDDFT, against dense solves of the matrices that PySCF's products give."""

import functools

import numpy as np
import pytest
from conftest import needs_complex, needs_double, require
from ground_states import pyscf, warnings_of
from numpy.testing import assert_allclose

import chasebse
from chasebse.pyscf import use

gto, scf, dft = (require(f"pyscf.pbc.{name}") for name in ("gto", "scf", "dft"))
require("pyscf.pbc.tdscf")
pytestmark = needs_double
BASIS = [[0, [1.2, 1]], [0, [0.4, 1]]]


@functools.cache
def chain(kind, points=None):
    """Of hydrogen molecules. `points` is a number of k-points, or a single point in units of the zone."""
    cell = gto.M(atom="H 0 0 0; H 0.75 0.1 0", a=np.diag([2.2, 3, 3]), basis=BASIS, precision=1e-7, verbose=0)
    make = getattr(dft if kind.endswith("KS") else scf, kind)
    if kind.startswith("K"):
        field = make(cell, cell.make_kpts([points, 1, 1]))
    else:
        field = make(cell, cell.get_abs_kpts([points or 0, 0, 0]))
    if kind.endswith("KS"):
        field.xc = "lda"
    field = field.density_fit(auxbasis=[[0, [exponent, 1]] for exponent in (2.4, 1.6, 0.8)])
    if kind.endswith("KS"):
        field.grids.level = 0
    return field.run()


def leaves(part):
    return [leaf for inner in part for leaf in leaves(inner)] if isinstance(part, tuple | list) else [part]


def nesting(part):
    return [nesting(inner) for inner in part] if isinstance(part, tuple | list) else np.shape(part)


def verify(product, diagonal, energies, xy, restricted):
    H = product(np.eye(diagonal.size)).T
    values = np.linalg.eigvals(H).real
    assert_allclose(energies, np.sort(values[values > 0])[:2], atol=1e-7)
    for energy, state in zip(energies, xy, strict=True):
        x, y = (np.concatenate(leaves(half), axis=None) for half in state)
        v = np.append(x, y)[: len(H)]
        assert np.linalg.norm(H @ v - energy * v) < 1e-5
        assert_allclose(np.vdot(x, x) - np.vdot(y, y), 0.5 if restricted else 1)


@pytest.mark.parametrize(
    ("kind", "point", "method"),
    [
        ("RHF", None, "TDA"),
        ("UHF", None, "TDHF"),
        ("RKS", None, "TDDFT"),
        ("UKS", None, "TDDFT"),
        pytest.param("RHF", 0.2, "TDHF", marks=needs_complex),
    ],
)
def test_one_point(kind, point, method):
    field = chain(kind, point)
    td = getattr(field, method)()
    assert warnings_of(td, 2) == ""
    general = (pyscf.pbc.tdscf.rhf if kind[0] == "R" else pyscf.pbc.tdscf.uhf).TDHF(field) if method != "TDA" else td
    verify(*general.gen_vind(field), td.e, td.xy, kind[0] == "R")
    assert nesting(td.xy) == nesting(getattr(field, method)().run(nstates=2).xy)


def test_casida_with_a_hybrid():
    field = chain("RKS").copy().run(xc="hf*0.5+lda*0.5")
    verify(*pyscf.pbc.tdscf.rhf.TDHF(field).gen_vind(field), *chasebse.pyscf.kernel(field.CasidaTDDFT(), 2), True)


@needs_complex
@pytest.mark.parametrize(
    ("kind", "points", "method", "shifts"),
    [
        ("KRHF", 3, "TDA", [0, 2]),
        ("KRHF", 3, "TDHF", [0]),
        ("KRHF", 1, "TDHF", [0]),
        ("KRHF", 2, "TDA", [1]),
        ("KUHF", 3, "TDA", [1, 0]),
        ("KUHF", 3, "TDHF", [0]),
        ("KRKS", 3, "TDA", [0]),
        ("KRKS", 3, "TDDFT", [0]),
        ("KUKS", 3, "TDDFT", [0]),
    ],
)
def test_kpoints(kind, points, method, shifts):
    field = chain(kind, points)
    td = use(getattr(field, method)(), 2).set(kshift_lst=shifts, conv_tol=1e-6)
    assert warnings_of(td) == ""
    assert np.shape(td.converged) == (len(shifts), 2) and np.all(td.converged)
    for shift, energies, xy in zip(shifts, td.e, td.xy, strict=True):
        verify(*td.gen_vind(field, shift), energies, xy, kind[1] == "R")
    assert nesting(td.xy) == nesting(td.undo_chasebse().run(max_cycle=1).xy)
    assert_allclose(td.copy().kernel(td.xy)[0], td.e, atol=1e-7)


def test_what_is_refused(monkeypatch):
    field = chain("KRHF", 3)
    smeared, plain = field.copy(), scf.KRHF(field.cell, field.kpts)
    smeared.mo_occ = [[1.9, 0.1, 0, 0]] * 3
    for td, cause in [
        (field.TDHF().set(kshift_lst=[1]), "only in TDA"),
        (chain("KRKS", 3).TDA().set(kshift_lst=[1]), "on Hartree-Fock"),
        (field.TDA().set(kshift_lst=[3]), "indices of the 3 k-points"),
        (field.TDA().set(frozen=1), "does not heed td.frozen"),
        (use(field.TDA(), x0=[]), "a start for each"),
        (smeared.TDA(), "fractional"),
        (plain.set(mo_coeff=field.mo_coeff).TDA().set(kshift_lst=[1]), "Gaussian density fitting"),
        (pyscf.tdscf.rhf.TDA(chain("RHF")), "a class of pyscf.pbc.tdscf"),
    ]:
        with pytest.raises(chasebse.InputError, match=cause):
            chasebse.pyscf.kernel(td)
    monkeypatch.setattr(pyscf, "__version__", "2.4.0")
    with pytest.raises(chasebse.InputError, match="this is PySCF 2.4.0"):
        use(field.TDA())
