"""chasebse.solve on every kind of argument, against LAPACK."""

import os
import pickle
import re
import signal
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
import scipy.sparse
from conftest import (
    COMPLEX,
    SCALAR,
    SINGLE,
    TOLERANCE,
    blocks,
    each_field,
    energies,
    has_iterated,
    iterating,
    needs_complex,
    needs_double,
    verify,
    whole,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import chasebse

pytestmark = pytest.mark.filterwarnings("error")


def within_a_larger(x):
    return np.pad(x, (1, 2))[1:-2, 1:-2]


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "slice": within_a_larger,
    "strided": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "big-endian": lambda x: x.astype(x.dtype.newbyteorder(">")),
    "read-only": read_only,
    "lists": np.ndarray.tolist,
    "four indices": lambda x: x.reshape(8, 15, 8, 15),
    "four indices in Fortran's order": lambda x: np.asfortranarray(x.reshape(8, 15, 8, 15)),
    "extended": lambda x: x.astype(np.result_type(x, np.longdouble)),
    "csr": scipy.sparse.csr_array,
    "coo": scipy.sparse.coo_matrix,
    "operator": aslinearoperator,
}


class Counted(LinearOperator):
    def __init__(self, matrix, hook=lambda calls: None):
        super().__init__(matrix.dtype, matrix.shape)
        self.matrix, self.hook, self.widths = matrix, hook, []

    def _matmat(self, x):
        self.widths.append(x.shape[1])
        self.hook(len(self.widths))
        assert x.dtype.kind == self.dtype.kind
        return self.matrix @ x


@each_field
@pytest.mark.parametrize("form", FORMS)
@iterating
def test_forms(form, is_complex):
    a, b = blocks(is_complex=is_complex)
    kept, given = (a.copy(), b.copy()), (FORMS[form](a), FORMS[form](b))
    result, resonant = chasebse.solve(*given, nstates=5), chasebse.solve(given[0], nstates=5)
    verify(result, a, b, energies(a, b)[:5])
    verify(resonant, a, None, energies(a)[:5])
    assert not resonant.Y.any()
    assert np.iscomplexobj(result.X) == is_complex
    assert_allclose(result.X[abs(result.X).argmax(axis=0), range(5)], abs(result.X).max(axis=0), rtol=1e-6)
    assert_array_equal((a, b), kept)


@needs_complex
@pytest.mark.parametrize(
    ("first", "second"), [("C", "Fortran"), ("Fortran", "C"), ("C", "csr"), ("operator", "C"), ("csr", "operator")]
)
@iterating
def test_mixed_forms(first, second):
    a, b = blocks(is_complex=True)
    for x, y in (a, b), (a.real, b), (a, b.real):
        verify(chasebse.solve(FORMS[first](x), FORMS[second](y), 4), x, y, energies(x, y)[:4])


@each_field
@iterating
def test_two_spins(is_complex):
    a, b = blocks(6 * 10 + 19 * 11, is_complex)
    parts = [
        (x[:60, :60].reshape(6, 10, 6, 10), x[:60, 60:].reshape(6, 10, 19, 11), x[60:, 60:].reshape(19, 11, 19, 11))
        for x in (a, b)
    ]
    verify(chasebse.solve(*parts), a, b, energies(a, b)[:10])


@pytest.mark.parametrize(
    ("kind", "form"), [*product([np.int64, np.uint8, np.float32], ["C", "csr"]), (np.float16, "C")]
)
def test_integers(kind, form):
    a, b = np.diag(np.arange(130, 250, 2)) + np.eye(60, k=1) + np.eye(60, k=-1), np.ones((60, 60))
    verify(chasebse.solve(FORMS[form](a.astype(kind)), FORMS[form](b.astype(kind))), a, b, energies(a, b)[:10])


def test_tiny_matrices(views):
    assert_allclose(chasebse.solve([[5]], [[3]]).energies, [4], rtol=TOLERANCE)
    assert_allclose(chasebse.solve([[2, 1], [1, 2]], nstates=7).energies, [1, 3], rtol=TOLERANCE)
    assert [has_iterated(view) for view in views] == [False, False]


@pytest.mark.parametrize("form", ["C", "operator"])
def test_the_default_plan_iterates(form, views):
    a, b = blocks(400)
    verify(chasebse.solve(FORMS[form](a), FORMS[form](b), 3), a, b, energies(a, b)[:3])
    assert has_iterated(views[0])


@each_field
@pytest.mark.parametrize("precision", ["fp32", "fp64"])
@iterating
def test_precisions(precision, is_complex, views):
    a, b = blocks(is_complex=is_complex)
    verify(chasebse.solve(a, b, 5, options={"precision": precision}), a, b, energies(a, b)[:5])
    assert f"dense tiles in {precision.upper()}" in views[0]
    assert int(re.search(r"(\d+) fast", views[0])[1]) > 0


@pytest.mark.skipif("CHASEBSE_SCALAR" not in os.environ, reason="CTest says what the build was configured for")
def test_the_scalars_are_those_of_the_configuration():
    assert SCALAR == os.environ["CHASEBSE_SCALAR"]
    assert chasebse.solve(*blocks(24, COMPLEX)).X.dtype == SCALAR


def mapped(x, path):
    np.save(path, x)
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize("form", ["C", "Fortran", "single", "rough", "four indices", "mapped"])
def test_no_block_is_copied(form, tmp_path):
    forms = FORMS | {
        "single": lambda x: x.astype("c8" if COMPLEX else "f4"),
        "rough": lambda x: x + 1e-7 * np.tri(len(x)),
        "four indices": lambda x: np.asfortranarray(x.reshape(20, 50, 20, 50)),
        "mapped": lambda x: mapped(x, tmp_path / f"{len(os.listdir(tmp_path))}.npy"),
    }
    a, b = map(forms[form], blocks(1000, COMPLEX))
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore", category=chasebse.AsymmetryWarning):
        chasebse.solve(a, b, nstates=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < a.nbytes / 3


@needs_double
@pytest.mark.parametrize("form", ["C", "Fortran"])
@pytest.mark.parametrize("order", [380, 500])
@iterating
def test_threads_average_the_few_uneven_tiles(form, order, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.setattr("chasebse._tiles._LEAST_TILES", 1)
    a, b = blocks(order, COMPLEX)
    a[1, 300] += 1e-4
    b[order - 1, 0] += 1e-4
    with pytest.warns(chasebse.AsymmetryWarning):
        result = chasebse.solve(FORMS[form](a), FORMS[form](b), 3)
    a, b = (a + a.conj().T) / 2, (b + b.T) / 2
    verify(result, a, b, energies(a, b)[:3])


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (lambda path: os.truncate(path, 1000), "has become shorter"),
        (lambda path: os.utime(path, (0, 0)), "has changed"),
        (lambda path: path.unlink(missing_ok=True), None),
    ],
)
def test_a_mapped_file_that_changes(change, sentence, tmp_path):
    (a, b), path = blocks(400), tmp_path / "B.npy"
    given = mapped(b, path)[:, :]
    if sentence:
        with pytest.raises(chasebse.InputError, match=f"B.npy: the file {sentence}"):
            chasebse.solve(a, given, progress=lambda state: change(path))
    else:
        verify(chasebse.solve(a, given, progress=lambda state: change(path)), a, b, energies(a, b)[:10])


@pytest.mark.parametrize("form", ["C", "operator"])
@pytest.mark.parametrize("call", ["solve", "respond"])
def test_a_mapped_file_that_changes_after_the_last_read(call, form, tmp_path, monkeypatch):
    core = chasebse._installation.core
    (a, b), path, original = blocks(), tmp_path / "B.npy", getattr(core, call)
    given = FORMS[form](a), mapped(b, path)

    def then_change(*arguments):
        outcome = original(*arguments)
        os.utime(path, (0, 0))
        return outcome

    monkeypatch.setattr(core, call, then_change)
    with pytest.raises(chasebse.InputError, match="the file has changed"):
        chasebse.solve(*given) if call == "solve" else chasebse.spectrum(*given, np.ones(len(a)), (0, 5), broadening=1)


@pytest.mark.parametrize("form", ["C", "operator"])
@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("whole_space", [True, False])
def test_selections(form, paired, whole_space, views):
    a, b = blocks() if paired else (blocks()[0] - 2.5 * np.eye(120), None)
    given, truth = (FORMS[form](a), FORMS[form](b) if paired else None), energies(a, b)
    between = (truth[:-1] + truth[1:]) / 2
    for keywords, expected in [
        ({"threshold": between[13]}, truth[:14]),
        ({"threshold": between[13], "nstates": 3}, truth[:3]),
        ({"threshold": truth[0] - 0.5}, []),
        ({"window": (between[20], between[26])}, truth[21:27]),
        ({"window": (-np.inf, between[2])}, truth[:3]),
        ({"target": truth[30], "nstates": 5}, np.sort(truth[np.argsort(abs(truth - truth[30]))[:5]])),
    ]:
        verify(chasebse.solve(*given, **keywords, options={"whole_space": whole_space}), a, b, expected)
        assert whole_space or not len(expected) or has_iterated(views[-1])


@iterating
def test_an_absolute_tolerance():
    a = 1e4 * blocks(400)[0]
    result = chasebse.solve(a, atol=1)
    assert_allclose(result.residuals, np.linalg.norm(a @ result.X - result.X * result.energies, axis=0), atol=0.4)
    assert 1e-2 < result.residuals.max() < 1


@pytest.mark.parametrize("form", ["C", "operator"])
@iterating
def test_a_target_to_which_negative_energies_are_nearer(form):
    a, b = blocks()
    verify(chasebse.solve(FORMS[form](a), FORMS[form](b), 6, target=0.01), a, b, energies(a, b)[:6])


@each_field
def test_block_products_a_diagonal_and_a_start_save_work(is_complex):
    a, b = blocks(500, is_complex)
    a += np.diag(np.linspace(0, 100, 500))

    def work(**keywords):
        counted = Counted(a)
        result = chasebse.solve(counted, aslinearoperator(b), 3, **keywords)
        assert np.mean(counted.widths) > 4
        return sum(counted.widths), result

    (blind, first), (cold, second) = work(), work(diagonal=a.diagonal())
    warm, third = work(diagonal=a.diagonal(), start=second)
    assert warm < cold <= blind
    assert cold < blind or SINGLE  # a guessed diagonal is as good for a loose tolerance
    assert_allclose([first.energies, third.energies], [second.energies] * 2, rtol=TOLERANCE)


@each_field
@iterating
def test_a_start_of_the_wrong_states_misses_nothing(is_complex):
    a, b = blocks(is_complex=is_complex)
    high = chasebse.solve(a, b, 5, target=8)
    for start in high, high.X, high.X[:, 0], chasebse.solve(a):
        verify(chasebse.solve(a, b, 5, start=start), a, b, energies(a, b)[:5])


@needs_double
@each_field
@pytest.mark.parametrize("form", ["C", "csr"])
@pytest.mark.parametrize("size", [1e-9, 1e-5])
@iterating
def test_nearly_symmetric_blocks(size, form, is_complex):
    a, b = blocks(140, is_complex)
    noise = np.random.default_rng(1).uniform(-size, size, (2, 140, 140)) * (1j if is_complex else 1)
    x, y = a + noise[0], b + noise[1]
    a, b = (x + x.conj().T) / 2, (y + y.T) / 2
    frobenius = np.linalg.norm([x, y])
    change = max(2 * min(abs(d).max() / abs(x).max(), np.linalg.norm(d) / frobenius) for d in (x - a, y - b))
    with pytest.warns(chasebse.AsymmetryWarning, match=f"{change:.1e}"):
        result = chasebse.solve(FORMS[form](x), FORMS[form](y))
    verify(result, a, b, energies(a, b)[:10])
    assert result.asymmetry == pytest.approx(change, rel=1e-3)


def with_entry(x, value):
    x = x.astype(np.result_type(x, value))
    x[3, 5] = value
    return x


A, B = blocks()


@pytest.mark.parametrize(
    ("given", "keywords", "sentence"),
    [
        ((A[:, :5],), {}, r"A has the shape \(120, 5\)"),
        ((A.reshape(8, 15, 15, 8),), {}, "shape"),
        ((np.empty((0, 0)),), {}, "not empty"),
        (("A.npy",), {}, "must hold numbers"),
        ((lambda x: x,), {}, "LinearOperator"),
        ((A, B[:9, :9]), {}, "A has 120 transitions, and B has 9"),
        ((A.reshape(8, 15, 8, 15), B.reshape(15, 8, 15, 8)), {}, "8 x 15 .* 15 x 8"),
        (((A.reshape(8, 15, 8, 15),) * 2,), {}, "aa, ab, bb"),
        ((with_entry(A, np.nan), B), {}, "A holds NaN"),
        ((A, scipy.sparse.csr_array(with_entry(B, np.inf))), {}, "B holds NaN or Inf"),
        ((aslinearoperator(with_entry(A, np.nan)),), {}, "NaN"),
        ((with_entry(A, 0.5), B), {}, "A is not Hermitian: .* 8..e-03"),
        ((A, with_entry(B, 0.5)), {}, "B is not symmetric"),
        ((aslinearoperator(A), aslinearoperator(np.triu(B))), {}, "symmetric"),
        ((A - 0.1j * np.eye(120),), {}, "lifetimes"),
        ((LinearOperator(A.shape, lambda x: 1j * x, dtype=float),), {}, "product is complex"),
        ((A,), {"nstates": 0}, "positive integer"),
        ((A,), {"nstates": 2.5}, "positive integer"),
        ((A,), {"tol": -1}, "tol must be a positive"),
        ((A,), {"tol": 1e-3, "atol": 1e-3}, "exclude"),
        ((A,), {"target": 3, "threshold": 4}, "exclude"),
        ((A,), {"window": (3, 4), "nstates": 2}, "exclude"),
        ((A,), {"window": (4, 3)}, "holds no energy"),
        ((A, B), {"window": (-4, -3)}, "no positive energy"),
        ((A,), {"threshold": np.nan}, "real number"),
        ((A, B), {"start": np.ones((7, 2))}, "240 entries"),
        ((aslinearoperator(A),), {"diagonal": [1, 2]}, "120 finite"),
        ((A,), {"options": {"sede": 1}}, "no option sede"),
        ((A,), {"options": {"precision": "fp8"}}, "fp8"),
    ],
)
def test_refusals(given, keywords, sentence, capfd):
    with pytest.raises(chasebse.InputError, match=sentence) as caught:
        chasebse.solve(*given, **keywords)
    assert "-eps_" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(COMPLEX, reason="needs a real PETSc")
def test_a_real_petsc_refuses_complex_blocks():
    with pytest.raises(chasebse.InputError, match="real scalars"):
        chasebse.solve(*blocks(is_complex=True))
    verify(chasebse.solve(A.astype(complex), B), A, B, energies(A, B)[:10])


@each_field
@iterating
def test_instabilities(is_complex):
    a, b = blocks(is_complex=is_complex)
    b[0, 0] = 3
    with pytest.raises(chasebse.UnstableError, match="unstable.*instabilities=True"):
        chasebse.solve(a, b)
    result, truth = chasebse.solve(a, b, 4, instabilities=True, tol=100 * TOLERANCE), np.linalg.eigvals(whole(a, b))
    assert_allclose(result.energies, np.sort(truth.real[truth.real > 1])[:4], rtol=100 * TOLERANCE)
    assert_allclose(abs(result.unstable_energies), [truth.imag.max()], rtol=1e-4)
    modes = result.unstable_vectors
    assert_allclose(whole(a, b) @ modes, modes * result.unstable_energies, atol=1e-4)
    assert np.linalg.norm(modes) > 0.5


def test_not_converged():
    a, b = blocks(400)
    with pytest.raises(chasebse.ConvergenceError, match="raise max_iterations") as caught:
        chasebse.solve(a, b, max_iterations=1)
    again = pickle.loads(pickle.dumps(caught.value))
    assert str(again) == str(caught.value)
    assert len(again.result.energies) < 10


@pytest.mark.parametrize("call", [1, 2, 5])
def test_an_exception_in_a_product_comes_back_as_itself(call, capfd):
    mine = ZeroDivisionError("mine")

    def fail(calls):
        if calls == call:
            raise mine

    a, b = blocks(400)
    with pytest.raises(ZeroDivisionError) as caught:
        chasebse.solve(Counted(a, fail), b)
    assert caught.value is mine
    assert caught.traceback[-1].name == "fail"
    assert capfd.readouterr() == ("", "")
    verify(chasebse.solve(A, B), A, B, energies(A, B)[:10])


def test_ctrl_c():
    """The signal comes from another thread, while the library works on stored blocks and towards no end."""
    started, seen = threading.Event(), []

    def record(state):
        seen.append(state)
        started.set()

    def press():
        started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    a = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(20000, 20000))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        chasebse.solve(a, nstates=1, progress=record, options={"corrections": False, "max_degree": 10})
    signal.signal(signal.SIGINT, before)
    assert len(seen) < 10


@iterating
def test_progress(capfd):
    a, b = blocks(400)
    seen = []
    result = chasebse.solve(a, b, 4, progress=seen.append)
    assert [state.iteration for state in seen] == list(range(1, result.iterations + 1))
    assert seen[0].converged < seen[-1].converged == 4
    assert capfd.readouterr() == ("", "")
    chasebse.solve(a, b, 4, progress=True)
    assert len(capfd.readouterr().err.splitlines()) == result.iterations


def test_threads_take_turns():
    problems = [blocks(seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        for (a, b), result in zip(problems, pool.map(lambda x: chasebse.solve(*x), problems), strict=True):
            verify(result, a, b, energies(a, b)[:10])
