"""The approximate matrix, against the matrices of PySCF's products."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from conftest import energies, needs_double
from ground_states import WATER, ground_state, pyscf
from numpy.testing import assert_allclose

import chasebse
from chasebse._problem import Product
from chasebse.pyscf import _approximation
from chasebse.pyscf._approximation import PLANS, Model, approximation
from chasebse.pyscf._response import Response

pytestmark = needs_double
CATION = {"charge": 1, "spin": 1}
CASES = {
    "Hartree-Fock": ({}, "TDHF", {}),
    "triplets": ({}, "TDA", {"singlet": False}),
    "a pure functional": ({"xc": "pbe"}, "TDDFT", {}),
    "its triplets": ({"xc": "pbe"}, "TDA", {"singlet": False}),
    "triplets of a hybrid": ({"xc": "b3lyp"}, "TDDFT", {"singlet": False}),
    "no functional": ({"xc": "lda"}, "dRPA", {}),
    "both ranges": ({"xc": "camb3lyp"}, "TDDFT", {}),
    "long range": ({"xc": "lc_wpbe"}, "TDA", {}),
    "short range": ({"xc": "hse06"}, "TDA", {}),
    "unrestricted": (CATION, "TDHF", {}),
    "an unrestricted hybrid": ({"xc": "pbe0", **CATION}, "TDDFT", {"frozen": 1}),
    "no beta electron": ({"atom": "H 0 0 0; H 0 0 1", "basis": "cc-pvdz", "spin": 2, "xc": "pbe0"}, "TDDFT", {}),
    "frozen": ({"xc": "pbe0"}, "TDA", {"frozen": [0, 12]}),
    "one irrep": ({"symmetry": True}, "TDHF", {"wfnsym": "B2"}),
    "Cartesian": ({"basis": "6-31g*", "cart": True}, "TDA", {}),
    "a ghost": ({"atom": f"{WATER}; ghost-O 2 0 0; X-H1 0 0 -2"}, "TDA", {}),
    "an effective core": ({"atom": "Au 0 0 0; H 0 0 1.52", "basis": "lanl2dz", "ecp": {"Au": "lanl2dz"}}, "TDA", {}),
}


def posed(molecule, method, settings):
    td = getattr(ground_state(**molecule), method)().set(**settings)
    return td, Response(td)


def blocks_of(multiply, problem):
    """A, and B if there is one."""
    upper = multiply(np.eye(problem.length))[: problem.order]
    return np.hsplit(upper, 1 + problem.paired)


@pytest.mark.parametrize("case", CASES)
def test_it_is_near(case):
    """The LDA stands in for any functional, which leaves up to 0.3 eV. So does the d shell of gold."""
    td, response = posed(*CASES[case])
    truth = energies(*blocks_of(response.multiply, response.problem))[:4]
    errors = []
    for plan in PLANS[0], PLANS[2]:
        problem = Model(td, response).factored(plan).problem(False, response.allowed)
        assert (problem.order, problem.paired, problem.real) == (response.problem.order, response.paired, True)
        errors.append(abs(energies(*blocks_of(problem.blocks[0].multiply, problem))[:4] - truth).max())
    plain = abs(np.sort(response.gaps)[:4] - truth).max()
    assert errors[0] < min(plain / 2, 0.015 if {"xc", "ecp"} & set(CASES[case][0]) else 0.002)
    assert errors[1] < 0.05


@pytest.mark.parametrize("case", ["both ranges", "triplets", "an unrestricted hybrid", "no beta electron"])
@pytest.mark.parametrize("plan", [PLANS[0], PLANS[1], PLANS[-1]])
def test_the_operator_is_the_dense_matrix(case, plan):
    td, response = posed(*CASES[case])
    model = Model(td, response)
    factored = model.factored(plan)
    dense = factored.dense()
    assert all((block == block.T).all() and block.dtype == np.float32 for block in dense)
    a, b = dense[0], dense[-1]
    whole = np.block([[a, b], [-b, -a]]) if response.paired else a
    assert_allclose(factored.multiply(np.eye(len(whole))), whole, atol=1e-5)
    assert_allclose(factored.diagonal(), a.diagonal(), atol=1e-5)
    assert_allclose(model.factored(replace(plan, reach=np.inf)).diagonal(), a.diagonal(), atol=1e-5)


def test_every_element_has_functions():
    for number in range(1, 119):
        molecule = pyscf.M(atom=[[number, (0, 0, 0)]], basis=[[0, [1, 1]]], spin=number % 2, verbose=0)
        assert _approximation.Fit(molecule, _approximation.RICH).size == (27 if number > 2 else 12)


def test_the_plan_follows_the_memory(monkeypatch):
    monkeypatch.setattr(_approximation, "WORK_BYTES", 2**16)
    monkeypatch.setattr("chasebse.pyscf._fitting.WORK_BYTES", 2**16)
    td, response = posed({"atom": "C 0 0 0; O 0 0 1.13", "basis": "aug-cc-pvtz"}, "TDHF", {})
    kinds = []
    for plan in PLANS[:3]:
        budget = Model(td, response).peak_bytes(plan) + 1
        tracemalloc.start()
        problem = approximation(td, response, budget / 1e6)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < budget
        kinds.append(isinstance(problem.blocks[0], Product))
    assert kinds == [False, True, True]
    assert approximation(td, response, 0.1) is None


@pytest.mark.parametrize("plans", [PLANS, PLANS[1:], PLANS[2:]], ids=["dense", "rich", "minimal"])
@pytest.mark.parametrize(("molecule", "method"), [({}, "TDA"), ({"xc": "pbe0", **CATION}, "TDDFT")])
def test_it_saves_calls_and_keeps_the_answer(molecule, method, plans, monkeypatch):
    td, response = posed({"basis": "cc-pvdz", **molecule}, method, {})
    truth = energies(*blocks_of(response.multiply, response.problem))[:3]
    multiply, calls = Response.multiply, []
    monkeypatch.setattr(Response, "multiply", lambda self, V: calls.append(V) or multiply(self, V))
    counts = []
    for offered in plans, []:
        monkeypatch.setattr(_approximation, "PLANS", offered)
        assert_allclose(chasebse.pyscf.kernel(td, options={"assembly_budget": 0})[0], truth, atol=1e-7)
        counts.append(len(calls))
        calls.clear()
    assert counts[0] < counts[1] and (plans is not PLANS or counts[0] <= 4)


def test_where_it_cannot_help():
    assert approximation(*posed({"basis": "sto-3g"}, "TDA", {}), 1000) is None
    assert approximation(*posed({"xc": "lda", "basis": "aug-cc-pvdz"}, "dTDA", {"singlet": False}), 1000) is None
    td, response = posed({"basis": "aug-cc-pvdz"}, "TDA", {})
    assert approximation(td, response, 1000) is not None
    product, diagonal = td.gen_vind(td._scf)
    td.gen_vind = lambda _: (lambda rows: 2 * product(rows), 2 * diagonal)
    assert approximation(td, Response(td), 1000) is None
