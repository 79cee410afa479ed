"""Databases laid out as Yambo's. tests/yambo/ tries those that Yambo itself writes, and its dipoles."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.optimize
import scipy.special
from conftest import HARTREE, TOLERANCE, molecule, needs_complex
from numpy.testing import assert_allclose
from runner import energies, expect_blocks, expect_refusal, expect_strengths, needs_hdf5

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


@pytest.mark.parametrize(
    "content",
    [
        {"BSE_RESONANT": np.ones((4, 4, 2)), "BSE_RESONANT_DONE": np.ones((4, 4))},
        {"BSE_RESONANT_RESCALED": np.ones((2, 5, 2))},
        {"BSE_RESONANT": np.ones((10, 2))},
        {"HEAD_VERSION": [4, 5, 3], "SERIAL_NUMBER": [1]},
    ],
)
def test_a_kernel_of_an_older_yambo(content):
    with h5py.File(KERNEL, "w") as file:
        file.update(content)
    expect_refusal("a Yambo before 5.3", "-H", KERNEL)


LEVELS = np.array([[-0.3, 0.101, 0.412], [-0.2, 0.105, 0.515], [0.098, 0.303, 0.618]])  # of three k-points, in hartree


def fermi_dirac(levels, electrons, temperature):
    def shares(level):
        return scipy.special.expit((level - levels) / temperature)

    return shares(scipy.optimize.brentq(lambda level: 2 * shares(level).mean(axis=0).sum() - electrons, -1, 1))


def write_crystal(levels, electrons, temperature, shares, corrections=(0, 0, 0)):
    """Independent transitions without symmetry, in the folder job. Returns their strengths by ascending energy."""
    Path("job").mkdir(exist_ok=True)
    listed = [(k, v, c) for k in range(3) for v in range(3) for c in range(v + 1, 3)]
    k, v, c = np.transpose([(k, v, c) for k, v, c in listed if min(shares[k, v], 1 - shares[k, c]) > 1e-5])
    gaps = (levels + corrections)[k, c] - (levels + corrections)[k, v]
    dipoles = np.random.default_rng(0).standard_normal((1, 3, 3, 3, 3))
    contents = {
        KERNEL: {
            "BSE_RESONANT": np.zeros((len(k), len(k), 2)),
            "BS_EH_ENERGIES": gaps,
            "BS_TABLE": 1 + np.transpose([k, v, c, 0 * k, 0 * k]),
        },
        "ndb.BS_head_Q1": {"BS_identifier": [77]},
        "ndb.dipoles": {
            "DIP_iR": pairs(dipoles),
            "HEAD_VERSION": [5, 3, 0],
            "SERIAL_NUMBER": [1],
            "HEAD_R_LATT": [3, 3, 3, 3],
            "PARS": [1, 3, 3, 1],
            "TEMPERATURES": [temperature, temperature],
        },
        "ns.db1": {
            "DIMENSIONS": [1, 5, 3, 0, 0, 3, 3, 0, 0, 0, 1, 1, 1, temperature, electrons],
            "SYMMETRY": np.eye(3),
            "LATTICE_VECTORS": np.eye(3),
            "LATTICE_PARAMETER": np.ones(3),
            "K-POINTS": np.outer([1, 0, 0], [0, 1 / 3, 2 / 3]),
            "EIGENVALUES": levels[None],
        },
    }
    for name, content in contents.items():
        with h5py.File(f"job/{name}", "w") as file:
            file.update(content)
    return (4 * gaps * (shares[k, v] - shares[k, c]) * (dipoles[0, k, v, c] ** 2).mean(axis=1))[np.argsort(gaps)]


CRYSTAL = "-H", f"job/{KERNEL}", "-dipoles", "job/ndb.dipoles"


def write_report(name, identifier, electrons, temperature, verb="WR"):
    Path(name).write_text(
        f" [X] Electronic Temperature : {temperature * HARTREE:.6E} 0 [eV K]\n [{verb}./job//ndb.BS_head_Q1]---\n"
        f' [K] Identifier : {identifier}\n | Nelectro= {electrons} # Electrons number\n | BSEmod= "resonant"\n'
    )


@needs_complex
def test_the_occupations_of_a_metal():
    expected = write_crystal(LEVELS, 2.5, 2e-3, fermi_dirac(LEVELS, 2.5, 2e-3))
    assert "hold only if that run had the occupations of 2.5 electrons at 632 K" in expect_strengths(expected, *CRYSTAL)

    expected = write_crystal(LEVELS, 2.5, 2e-3, fermi_dirac(LEVELS, 2.7, 5e-3))
    write_report("r-other", 78, 2.1, 1e-3)
    write_report("r-job_later", 77, 2.2, 1e-3, "RD")
    write_report("r-job_bse", 77, 2.7, 5e-3)
    assert "warning" not in expect_strengths(expected, *CRYSTAL, ranks=2)


@needs_complex
def test_corrections_that_open_a_gap_need_no_occupations():
    touching = LEVELS + [[0, -0.005, 0], [0, 0, 0], [0, 0, 0]]
    for corrections in [0, 0.04, 0.04], [0, 0.04, 0.07]:
        expected = write_crystal(touching, 2, 1e-3, np.tile([1, 0, 0], (3, 1)), corrections)
        assert "warning" not in expect_strengths(expected, *CRYSTAL)


def test_occupations_that_the_files_do_not_tell():
    shares = fermi_dirac(LEVELS, 2.5, 2e-3)
    write_crystal(LEVELS, 2.5, 2e-3, shares, [0, 0.01, 0.03])
    expect_refusal("occupations of its corrected bands", *CRYSTAL)
    write_crystal(LEVELS, 2.5, 0, fermi_dirac(LEVELS, 2.5, 1e-6))
    expect_refusal("a metal this cold", *CRYSTAL)
    insulator = LEVELS + [0, 0.1, 0.1]
    write_crystal(insulator, 2, 1e-3, fermi_dirac(insulator, 2.1, 1e-3))
    expect_refusal("other occupations than those of 2 electrons at 316 K", *CRYSTAL, ranks=2)
