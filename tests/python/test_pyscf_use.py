"""The mixin, and the choice of states."""

import copy
import io
import pickle

import numpy as np
import pytest
from conftest import needs_double, require
from ground_states import WATER, dense_energies, ground_state, pyscf, warnings_of
from numpy.testing import assert_allclose

import chasebse
from chasebse.pyscf import use

pytestmark = needs_double


@pytest.fixture(scope="module")
def water():
    return ground_state()


def moved():
    return pyscf.M(atom=WATER.replace("0.587", "0.6"), basis="6-31g", verbose=0)


def test_it_gives_a_copy_with_our_kernel(water, views):
    plain = water.TDHF()
    ours = use(plain, 4)
    assert isinstance(ours, type(plain)) and (ours.nstates, plain.nstates) == (4, 3)
    ours.stdout, ours.verbose = io.StringIO(), 2
    assert_allclose(ours.kernel()[0], dense_energies(plain)[:4], atol=1e-7)
    assert ours.stdout.getvalue() == "" and plain.e is None
    assert_allclose(ours.kernel(ours.xy, 2)[0], dense_energies(plain)[:2], atol=1e-7)
    undone = use(ours, target=1.0).undo_chasebse()
    assert type(undone) is type(plain) and not hasattr(undone, "target")
    undone.kernel(), plain.kernel()
    assert len(views) == 2


@pytest.mark.parametrize(
    "derive",
    [
        use,
        copy.copy,
        copy.deepcopy,
        lambda td: td.copy(),
        lambda td: pickle.loads(pickle.dumps(td)),
        lambda td: copy.copy(td.as_scanner()),
        lambda td: use(td.as_scanner()),
    ],
)
def test_what_is_derived_keeps_the_kernel_and_its_arguments(water, derive):
    td = use(water.TDA(), window=(0.9, 1.2))
    truth = dense_energies(td)
    assert_allclose(derive(td).run().e, truth[(truth > 0.9) & (truth < 1.2)], atol=1e-7)
    assert type(use(td)) is type(td)


@pytest.mark.parametrize("first", [True, False])
def test_a_scanner(views, first):
    td = ground_state().TDHF()
    scanner = use(td).as_scanner() if first else use(td.as_scanner())
    field = moved().HF().run(conv_tol=1e-11)
    assert_allclose(scanner(moved()), field.e_tot + dense_energies(field.TDHF())[:3], atol=1e-6)
    assert len(views) == 1


def test_the_scanner_of_a_gradient(views):
    """That is what an optimiser of geometries calls."""
    ours, theirs = (td.Gradients().as_scanner(state=2) for td in (use(ground_state().TDA()), ground_state().TDA()))
    for mine, other in zip(ours(moved()), theirs(moved()), strict=True):
        assert_allclose(mine, other, atol=1e-5)
    assert ours.converged and len(views) == 1


@pytest.mark.parametrize("first", [True, False])
def test_a_solvent(views, first):
    solvent = require("pyscf.solvent")
    field = solvent.ddCOSMO(moved().HF()).run()
    td = solvent.ddCOSMO(use(pyscf.tdscf.rhf.TDA(field))) if first else use(field.TDA())
    assert_allclose(td.run().e, dense_energies(field.TDA())[:3], atol=1e-6)
    td.undo_solvent().run()
    assert len(views) == 2 and hasattr(td.undo_chasebse(), "with_solvent")


def test_kernels_of_subclasses(water):
    class Behind(type(water.TDA())):
        def kernel(self):
            raise AssertionError

    class InFront(type(use(water.TDA()))):
        def kernel(self):
            return super().kernel()

    assert "kernel of its own" in warnings_of(use(Behind(water)))
    assert warnings_of(InFront(water)) == ""
    with pytest.raises(chasebse.InputError, match="hide ours"):
        use(water.TDA().set(kernel=print))


@pytest.mark.parametrize("method", ["TDA", "TDHF"])
@pytest.mark.parametrize("molecule", [{"symmetry": True}, {"charge": 1, "spin": 1}])
def test_core_states(molecule, method):
    td = getattr(ground_state(**molecule), method)()
    truth = dense_energies(td)
    nearest = np.sort(truth[np.argsort(abs(truth - 20.4))[:2]])
    assert_allclose(chasebse.pyscf.kernel(td, 2, target=20.4)[0], nearest, atol=1e-7)
    td = use(td, target=1.0)
    assert_allclose(td.kernel(window=(15, 21))[0], truth[(truth > 15) & (truth < 21)], atol=1e-7)
    assert len(td.e) > 2 and td.converged.all() and td.oscillator_strength().shape == td.e.shape
    assert_allclose(td.run(target=20.4).e, nearest, atol=1e-7)
    assert "no state between 10 and 11" in warnings_of(td, window=(10, 11))
    assert len(td.e) == len(td.xy) == len(td.converged) == 0


def test_a_window_that_has_not_converged():
    td = ground_state(basis="cc-pvdz").TDA().set(max_cycle=1, conv_tol=1e-10)
    assert "td.max_cycle" in warnings_of(td, window=(0, 0.45), options={"whole_space": False, "assembly_budget": 0})
    assert not td.converged[-1] and np.isnan(td.e[-1])


@pytest.mark.parametrize("call", [use, chasebse.pyscf.kernel])
def test_what_is_refused(water, call):
    for keywords, cause in [
        ({"nstates": 2, "window": (0, 1)}, "exclude"),
        ({"target": 2, "window": (0, 1)}, "exclude"),
        ({"nstates": 0}, "positive integer"),
        ({"multi": "t"}, "singlet"),
    ]:
        with pytest.raises(chasebse.InputError, match=cause):
            call(water.TDA(), **keywords)
    with pytest.raises(chasebse.InputError, match="not a RHF"):
        call(water)
