"""All of H, rough blocks, A + B and A - B from one call, k-points and approximations."""

import numpy as np
import pytest
import scipy.sparse
from conftest import SINGLE, TOLERANCE, blocks, each_field, energies, iterating, verify, whole
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import chasebse


def signed(plus, minus, is_complex):
    signs = np.random.default_rng(1).permutation(np.repeat([1, -1], [plus, minus]))
    return signs, signs[:, None] * blocks(plus + minus, is_complex)[0]


def positive_energies(h):
    values = np.sort(np.linalg.eigvals(h).real)
    return values[values > 0]


@iterating
@each_field
@pytest.mark.parametrize(("plus", "minus"), [(130, 21), (40, 100)])
def test_h_with_signs_in_any_number_and_order(plus, minus, is_complex):
    signs, h = signed(plus, minus, is_complex)
    for given, more in (h, {}), (scipy.sparse.csr_array(h), {}), (aslinearoperator(h), {"diagonal": h.diagonal()}):
        result = chasebse.solve(H=given, nstates=5, **more)
        np.testing.assert_allclose(result.energies, positive_energies(h)[:5], rtol=TOLERANCE)
        v = np.empty((len(h), 5), h.dtype)
        v[result.signs > 0], v[result.signs < 0] = result.X, result.Y
        np.testing.assert_allclose(h @ v, v * result.energies, atol=10 * TOLERANCE)
        np.testing.assert_allclose(v.conj().T @ (signs[:, None] * v), np.eye(5), atol=10 * TOLERANCE)
    with pytest.raises(chasebse.InputError, match="upper half is resonant"):
        result.oscillator_strengths(np.ones(plus))


def test_h_restarts_and_has_no_more_states_than_positive_signs():
    _, h = signed(130, 21, False)
    iterate = {"options": {"whole_space": False}}
    cold, warm = [], []
    first = chasebse.solve(H=h, progress=cold.append, **iterate)
    again = chasebse.solve(H=h, start=first, progress=warm.append, **iterate)
    assert warm[0].residual < cold[0].residual / 10
    assert again.iterations < first.iterations + SINGLE  # There the first solve takes only two.
    _, h = signed(4, 31, False)
    np.testing.assert_allclose(chasebse.solve(H=h).energies, positive_energies(h), rtol=TOLERANCE)


@each_field
def test_h_of_two_blocks(is_complex):
    a, b = blocks(is_complex=is_complex)
    result, dipoles = chasebse.solve(H=whole(a, b), nstates=4), np.linspace(1, 2, len(a))
    verify(result, a, b, energies(a, b)[:4])
    expected = chasebse.spectrum(a, b, dipoles, (0, 8)).absorption
    np.testing.assert_allclose(result.spectrum(dipoles, range=(0, 8))[1], expected, atol=3e-3 * expected.max())
    a[0, 0] = -1
    with pytest.raises(chasebse.UnstableError):
        chasebse.solve(H=whole(a, b))


@each_field
def test_symmetrize(is_complex):
    noise = 0.01 * np.random.default_rng(2).standard_normal((2, 120, 120))
    a, b = blocks(is_complex=is_complex) + noise
    mean = (a + a.conj().T) / 2, (b + b.T) / 2
    for given in {"A": a, "B": b}, {"A": scipy.sparse.csr_array(a), "B": scipy.sparse.csr_array(b)}, {"H": whole(a, b)}:
        with pytest.raises(chasebse.InputError, match=r"asymmetry is \d\.\de-03.*symmetrize=True"):
            chasebse.solve(**given)
        with pytest.warns(chasebse.AsymmetryWarning):
            result = chasebse.solve(**given, nstates=4, symmetrize=True)
        assert 1e-3 < result.asymmetry < 1e-2
        verify(result, *mean, energies(*mean)[:4])


@iterating
def test_sum_and_difference_from_one_call():
    a, b = blocks()
    result = chasebse.solve(plus_minus=lambda v: ((a + b) @ v, (a - b) @ v), diagonal=a.diagonal(), nstates=4)
    verify(result, a, b, energies(a, b)[:4])


def test_k_points():
    a, b = blocks()
    axes, dipoles = (5, 4, 6), np.random.default_rng(3).standard_normal((3, 120))
    result = chasebse.solve(a.reshape(2 * axes), np.asfortranarray(b.reshape(2 * axes)), nstates=4)
    verify(result, a, b, energies(a, b)[:4])
    expected = 2 * result.energies * ((dipoles @ (result.X + result.Y)) ** 2).mean(axis=0)
    np.testing.assert_allclose(result.oscillator_strengths(dipoles.reshape(3, *axes)), expected, rtol=1e-5)


EYE = np.eye(4)


@pytest.mark.parametrize(
    ("cause", "given"),
    [
        ("exactly one", {}),
        ("exactly one", {"A": EYE, "H": EYE}),
        ("exactly one", {"H": EYE, "B": EYE}),
        ("no positive", {"H": -EYE}),
        ("NaN", {"H": np.diag([1, np.nan, -1])}),
        ("signs of its rows", {"H": aslinearoperator(EYE)}),
        ("needs diagonal", {"plus_minus": lambda v: (v, v)}),
        ("two products", {"plus_minus": lambda v: v, "diagonal": np.ones(4)}),
        ("complex", {"plus_minus": lambda v: (v, 1j * v), "diagonal": np.ones(4)}),
        ("cannot be symmetrised", {"A": aslinearoperator(EYE), "symmetrize": True}),
    ],
)
def test_refusals(cause, given):
    with pytest.raises(chasebse.InputError, match=cause):
        chasebse.solve(**given)


def counted(matrix, calls):
    def multiply(V):
        calls.append(V.shape[1])
        return matrix @ V

    return LinearOperator(matrix.shape, matrix.__matmul__, matmat=multiply, dtype=matrix.dtype)


@each_field
def test_an_approximation_saves_calls_in_any_form(is_complex):
    (a, b), (da, db) = blocks(300, is_complex), blocks(300, is_complex, seed=1)
    a0, b0 = a + 0.02 * (da - np.diag(da.diagonal())), b + 0.02 * db
    more = {"nstates": 4, "diagonal": a.diagonal(), "options": {"whole_space": False, "assembly_budget": 1e-3}}

    def calls_with(approximation):
        calls = []
        result = chasebse.solve(counted(a, calls), b, approximation=approximation, **more)
        verify(result, a, b, energies(a, b)[:4])
        return len(calls)

    alone = calls_with(None)
    for given in (a0, b0), (scipy.sparse.csr_array(a0), scipy.sparse.csr_array(b0)), (aslinearoperator(a0), b0):
        assert calls_with(given) <= 0.7 * alone
    assert calls_with(a0) < alone
    for bad in -a0, a0 - 3 * np.eye(300), a0[::-1, ::-1]:
        calls_with((bad, b0))

    h = whole(a, b)
    more["diagonal"] = h.diagonal()
    verify(chasebse.solve(H=aslinearoperator(h), approximation=whole(a0, b0), **more), a, b, energies(a, b)[:4])


def test_an_approximation_must_fit():
    a, b = blocks()
    with pytest.raises(chasebse.InputError, match="approximation has 9 transitions, and the problem has 120"):
        chasebse.solve(aslinearoperator(a), approximation=a[:9, :9])
    with pytest.raises(chasebse.InputError, match="approximation has a B"):
        chasebse.solve(aslinearoperator(a), approximation=(a, b))
    with pytest.raises(chasebse.InputError, match="approximation: A holds NaN"):
        chasebse.solve(aslinearoperator(a), approximation=a * np.nan)
