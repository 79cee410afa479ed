"""The BSE after a GW, against PySCF's own dense solve."""

import functools
import io
import pickle

import numpy as np
import pytest
from conftest import needs_double, require
from ground_states import WATER, pyscf
from numpy.testing import assert_allclose

import chasebse
from chasebse.pyscf import use

BSE = require("pyscf.gw.bse").BSE
pytestmark = needs_double


@functools.cache
def quasiparticles(spin=0):
    field = pyscf.M(atom=WATER, basis="6-31g", charge=spin, spin=spin, verbose=0).HF().density_fit().run()
    gw = require("pyscf.gw.ugw_ac").UGWAC(field) if spin else require("pyscf.gw.gw_ac").GWAC(field)
    return gw.run(nw=30)


def solved_densely(multi, tda=False):
    bse = BSE(quasiparticles(int(multi == "u"))).set(TDA=tda)
    bse.full_diagonalization(multi)
    return bse


def rows(spins):
    return np.hstack([spin.reshape(len(spin), -1) for spin in spins])


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize("tda", [True, False])
@pytest.mark.parametrize("multi", "stu")
def test_in_place_of_the_kernel(multi, tda, stored, views):
    truth = solved_densely(multi, tda)
    bse = use(
        BSE(quasiparticles(int(multi == "u"))),
        4,
        options={"whole_space": False, "basis_budget": 100, "assembly_budget": 0},
    )
    bse.set(TDA=tda, residue_thresh=1e-14, max_memory=1000 if stored else 0.01)
    energies, X, Y = bse.kernel(multi)
    assert ("dense tiles" in views[0]) == stored
    assert energies is bse.exci and X is bse.X_vec and Y is bse.Y_vec and bse.multi == multi
    assert_allclose(energies, truth.exci[:4], atol=1e-10)
    signs = np.sign((rows(X) * rows(truth.X_vec)[:4]).sum(axis=1))[:, None, None]
    for mine, other in zip(X + Y, truth.X_vec + truth.Y_vec, strict=True):
        assert_allclose(signs * mine, other[:4], atol=1e-5)
    assert_allclose(bse.get_oscillator_strength()[1], truth.get_oscillator_strength()[1][:4], atol=1e-6)
    bse.set(stdout=io.StringIO(), verbose=4).analyze()
    assert bse.stdout.getvalue().count("excited state:") == 4


def test_the_tolerance_is_the_square_of_the_residual():
    truth = solved_densely("s", True)
    a = rows(truth.X_vec).T * truth.exci @ rows(truth.X_vec)
    bse = BSE(quasiparticles()).set(TDA=True, residue_thresh=1e-20)
    energies, X, _ = chasebse.pyscf.kernel(bse, 3, options={"whole_space": False})
    assert bse.nroot == 3 and np.linalg.norm(rows(X) @ a - energies[:, None] * rows(X), axis=1).max() < 1e-10


def test_choosing_states():
    truth, bse = solved_densely("t").exci, use(BSE(quasiparticles()), 3, multi="t")
    for low in 0.5, 5.0, truth[-2] - 1e-3, 100.0:
        assert_allclose(bse.kernel("t", e_min=low)[0], truth[truth > low][:3], atol=1e-7)
    assert_allclose(bse.kernel(window=(15, 21))[0], truth[(truth > 15) & (truth < 21)], atol=1e-7)
    assert_allclose(bse.kernel(target=1.0)[0], np.sort(truth[np.argsort(abs(truth - 1))[:3]]), atol=1e-7)
    assert_allclose(bse.kernel(x0=(bse.X_vec, bse.Y_vec))[0], truth[:3], atol=1e-7)


def test_a_pickle():
    bse = use(BSE(quasiparticles()), window=(0, 0.5))
    bse.mf = pyscf.scf.RHF(bse.mol)  # PySCF cannot pickle one with density fitting.
    truth = solved_densely("s").exci
    assert_allclose(pickle.loads(pickle.dumps(bse)).kernel("singlet")[0], truth[truth < 0.5], atol=1e-7)


def test_what_is_refused(monkeypatch):
    def refused(cause, *given, attributes=(), error=chasebse.InputError, **keywords):
        with pytest.raises(error, match=cause):
            use(BSE(quasiparticles())).set(**dict(attributes)).kernel(*given, **keywords)

    refused("multi must be 's' or 't'", "u")
    refused("core_orbs", core_orbs="O 1s")
    refused("e_min excludes", e_min=1, target=1)
    refused("frozen", attributes={"Lpq": quasiparticles().Lpq[None, :, 1:, 1:]})
    refused("complex", attributes={"Lpq": quasiparticles().Lpq[None] + 0j})
    refused("without its energy", attributes={"mo_energy": np.zeros((1, 13))})
    hasty = {"max_iter": 1, "residue_thresh": 1e-26, "nroot": 1}
    refused("max_iter", attributes=hasty, error=chasebse.ConvergenceError, options={"whole_space": False})
    with pytest.raises(chasebse.InputError, match="delete_lpq"):
        use(BSE(quasiparticles())).run(delete_lpq=True).kernel()
    monkeypatch.setattr(pyscf, "__version__", "3.0.1")
    refused("this is PySCF 3.0.1")


def test_an_instability():
    bse = use(BSE(quasiparticles()), 2).set(stdout=io.StringIO(), verbose=2)
    bse.mo_energy = bse.mo_energy - 0.4 * (np.arange(bse.nmo) >= bse.nocc[0])
    truth = bse.copy().set(TDA=True).full_diagonalization("t")[0]
    assert truth[0] < 0
    with pytest.raises(chasebse.UnstableError):
        bse.kernel("t")
    assert_allclose(bse.set(TDA=True).kernel("t")[0], truth[:2], atol=1e-7)
    assert "unstable" in bse.stdout.getvalue()
