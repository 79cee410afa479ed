"""Databases laid out as Yambo's. tests/yambo/ tries those that Yambo itself writes, and its dipoles."""

import h5py
import numpy as np
import pytest
from conftest import HARTREE, TOLERANCE, molecule
from numpy.testing import assert_allclose
from runner import energies, expect_blocks, expect_refusal, needs_hdf5

pytest_plugins = ["runner"]
pytestmark = needs_hdf5

KERNEL = "ndb.BS_PAR_Q1"
UNWRITTEN = 9.969209968386869e36


def pairs(x):
    return np.stack([x.real, x.imag], axis=-1)


def stored(block):
    return pairs(np.where(np.tri(len(block), dtype=bool), block.T / HARTREE, UNWRITTEN))


def write_kernel(a, b=None, d=None, linear=False):
    m = len(a)
    gaps = np.linspace(1, 9, m)
    lifetimes = 1e-3j * np.eye(m)  # which Yambo drops
    blocks = {"RESONANT": a - np.diag(gaps) + lifetimes, "COUPLING": b}
    with h5py.File(KERNEL, "w") as file:
        file["BS_EH_ENERGIES"] = np.concatenate([gaps, -2 * gaps]) / HARTREE
        if d is not None:
            file["BSE_COUPLING"] = pairs(blocks.pop("COUPLING").T / HARTREE)
            blocks["ANTI-RESONANT"] = d + 2 * np.diag(gaps)
        for name, block in blocks.items():
            if block is not None and linear:
                for number, part in enumerate(np.split(stored(block)[np.tril_indices(m)], [500]), 1):
                    file[f"BSE_{name}_LINEARIZED{number}"] = part
            elif block is not None:
                file[f"BSE_{name}"] = stored(block)


@pytest.mark.parametrize("linear", [False, True])
def test_blocks(linear):
    a, b = molecule()
    write_kernel(a, b, linear=linear)
    assert "energy (eV)" in expect_blocks(a, b, "-H", KERNEL, ranks=3)
    expect_blocks(a, b, "-A", KERNEL, "-B", KERNEL)
    assert "Tamm-Dancoff" in expect_blocks(a, 0 * b, "-A", KERNEL, ranks=2)
    write_kernel(a, linear=linear)
    assert "Tamm-Dancoff" in expect_blocks(a, 0 * b, "-H", KERNEL)
    expect_refusal("no coupling block", "-A", KERNEL, "-B", KERNEL)


def test_an_antiresonant_block_of_its_own():
    a, b = molecule()
    b, d = np.roll(b, 1, axis=0), -1.1 * a
    write_kernel(a, b, d)
    h = np.block([[a, b], [-b.conj().T, d]])
    found = energies("-H", KERNEL, "-X", "X.npy", "-Y", "Y.npy", ranks=3)
    assert_allclose(found, np.sort(np.linalg.eigvals(h).real)[48:58], rtol=TOLERANCE)
    vectors = np.vstack([np.load("X.npy"), np.load("Y.npy")])
    assert_allclose(h @ vectors, vectors * found, atol=100 * TOLERANCE)
    expect_refusal("give it as -H", "-A", KERNEL, "-B", KERNEL)


@pytest.mark.parametrize(
    ("name", "place"), [("BSE_RESONANT", (47, 46)), ("BSE_COUPLING", (40, 2)), ("BS_EH_ENERGIES", 30)]
)
def test_an_unfinished_kernel(name, place):
    write_kernel(*molecule())
    with h5py.File(KERNEL, "r+") as file:
        file[name][place] = UNWRITTEN
    expect_refusal("has not finished", "-H", KERNEL, ranks=3)


def test_refusals():
    write_kernel(*molecule())
    with h5py.File("ndb.BS_head_Q1", "w") as file:
        file["HEAD_VERSION"], file["SERIAL_NUMBER"], file["BSE_KERNEL_COMPLETE"] = [5, 3, 0], [1], [1]
    expect_refusal("leave out -unit", "-H", KERNEL, "-unit", "eV", status=2)
    expect_refusal("leave out :BSE_RESONANT", "-A", KERNEL + ":BSE_RESONANT")
    expect_refusal("holds no kernel", "-H", "ndb.BS_head_Q1")
    expect_refusal("holds no dipoles", "-H", KERNEL, "-dipoles", KERNEL)
    with h5py.File("ndb.BS_head_Q1", "r+") as file:
        file["BSE_KERNEL_COMPLETE"][0] = 0
    expect_refusal("has not finished this kernel: ndb.BS_head_Q1 says so", "-H", KERNEL)
    with h5py.File(KERNEL, "r+") as file:
        del file["BS_EH_ENERGIES"]
    expect_refusal("lacks the transition energies", "-H", KERNEL)
