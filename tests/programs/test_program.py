"""The program chasebse, from its files to its files."""

import os
import resource
import signal
from pathlib import Path

import numpy as np
import pytest
from conftest import (
    BUILD,
    COMPLEX,
    FEATURES,
    HARTREE,
    SILICON,
    SINGLE,
    TOLERANCE,
    chasebse,
    eigenpairs,
    molecule,
    needs_complex,
    needs_threshold,
    read_silicon,
    run,
    table,
    whole,
    write_abinit,
    write_petsc,
)
from numpy.testing import assert_allclose

FILES = ("-A", "A", "-B", "B")


def save(path, x):
    with open(path, "wb") as file:
        np.save(file, x)


def save_blocks(a, b, writer=save):
    writer("A", a)
    writer("B", b)


def energies(*words, ranks=1, below=TOLERANCE):
    chasebse(*words, "-csv", "out.csv", ranks=ranks)
    rows = table()
    assert (rows["residual"] < below).all()
    return rows[rows.dtype.names[1]]


def four_indices(x):
    return x.reshape(4, 12, 4, 12)


WRITERS = {
    "npy": save,
    "npy single": lambda path, x: save(path, x.astype("c8" if np.iscomplexobj(x) else "f4")),
    "npy big-endian": lambda path, x: save(path, x.astype(x.dtype.newbyteorder(">"))),
    "npy Fortran order": lambda path, x: save(path, np.asfortranarray(x)),
    "npy four indices": lambda path, x: save(path, four_indices(x)),
    "npy four indices, Fortran order": lambda path, x: save(path, np.asfortranarray(four_indices(x))),
    "petsc": write_petsc,
    "petsc single": lambda path, x: write_petsc(path, x, ">c8" if np.iscomplexobj(x) else ">f4"),
    "petsc sparse, 64-bit": lambda path, x: write_petsc(path, x, integer=">i8", sparse=True),
    "abinit big-endian": lambda path, x: write_abinit(path, x / HARTREE, ">"),
}


@pytest.mark.parametrize("is_complex", sorted({False, COMPLEX}))
@pytest.mark.parametrize("writer", WRITERS)
def test_formats(writer, is_complex):
    a, b = molecule(is_complex=is_complex)
    save_blocks(a, b, WRITERS[writer])
    found = energies(*FILES, "-pairs", 4, "-X", "X.npy", "-Y", "Y.npy", ranks=3 if is_complex == COMPLEX else 1)
    assert_allclose(found, eigenpairs(a, b)[0][:4], rtol=1e-5 if SINGLE else 2e-7)
    x, y = np.load("X.npy"), np.load("Y.npy")
    assert_allclose(a @ x + b @ y, x * found, atol=1e-4 if SINGLE else 2e-6)
    assert_allclose(x.conj().T @ x - y.conj().T @ y, np.eye(4), atol=1e-5 if SINGLE else 1e-12)
    if not is_complex:
        assert abs(x.imag).max() < 100 * TOLERANCE


@needs_complex
@pytest.mark.parametrize("options", [(), ("-eps_type", "krylovschur")])
def test_silicon_from_abinit(options):
    found = energies("-A", SILICON / "si-128_BSR", "-B", SILICON / "si-128_BSC", *options, ranks=2)
    assert_allclose(found, eigenpairs(read_silicon("BSR"), read_silicon("BSC"))[0][:10], rtol=TOLERANCE)


@needs_complex
@pytest.mark.skipif(not SINGLE, reason="needs single precision")
@pytest.mark.parametrize("tolerance", [1e-4, 1e-5, 1e-6])
def test_silicon_in_single_precision(tolerance):
    found = energies("-A", SILICON / "si-128_BSR", "-B", SILICON / "si-128_BSC", "-eps_tol", tolerance, below=tolerance)
    assert_allclose(found, eigenpairs(read_silicon("BSR"), read_silicon("BSC"))[0][:10], rtol=tolerance)


def test_petsc_scalars_of_eight_bytes():
    def expect(a, b, *options):
        assert_allclose(energies(*FILES, "-pairs", 2, *options), eigenpairs(a, b)[0][:2], rtol=1e-5)

    a, b = molecule(is_complex=False)
    round_a, round_b = np.diag(np.arange(3.0, 51)), 0.75 * np.eye(48)
    for scalar, kind in (">c8", "complex"), (">f8", "real"):
        for blocks, options in ((a, b), ()), ((a, round_b), ()), ((round_a, round_b), ("-petsc_scalars", kind)):
            write_petsc("A", blocks[0], scalar)
            write_petsc("B", blocks[1], scalar)
            expect(*blocks, *options)
    assert "a guess" in chasebse(*FILES)


def test_transitions_must_be_numbered_alike():
    a, b = map(four_indices, molecule())
    save_blocks(a, b)
    save("D", np.ones((3, 12, 4)))
    assert "(i, a) = (12, 4)" in chasebse(*FILES, "-unit", "eV", "-dipoles", "D", status=3)
    save("B", b.transpose(1, 0, 3, 2))
    assert "(i, a) = (12, 4)" in chasebse(*FILES, status=3)


def test_all_of_h_and_a_alone():
    a, b = molecule()
    save_blocks(a, whole(a, b))
    assert_allclose(energies("-H", "B", "-pairs", 3, ranks=2), eigenpairs(a, b)[0][:3], rtol=TOLERANCE)
    assert_allclose(
        energies("-A", "A", "-pairs", 1000, "-unit", "Ry"), np.linalg.eigvalsh(a) * HARTREE / 2, rtol=TOLERANCE
    )


@pytest.mark.parametrize("lower", [1 + 1e-6, 0.5])
def test_all_of_h_without_pairing(lower):
    a, b = molecule()
    h = np.block([[a, b], [-b.conj().T, -lower * a.real]])
    save("H", h)
    truth = np.sort(np.linalg.eigvals(h).real)[48:]
    found = energies("-H", "H", "-pairs", 7, "-X", "X.npy", "-Y", "Y.npy", ranks=2)
    assert_allclose(found, truth[:7], rtol=TOLERANCE)
    vectors = np.vstack([np.load("X.npy"), np.load("Y.npy")])
    assert_allclose(h @ vectors, vectors * found, atol=100 * TOLERANCE)
    assert_allclose(energies("-H", "H", "-window", "4,5"), truth[(truth > 4) & (truth < 5)], rtol=TOLERANCE)


@pytest.mark.parametrize("files", [FILES, FILES[:2]])
def test_target_and_window_are_in_the_unit_of_the_energies(files):
    a, b = molecule()
    save_blocks(a / HARTREE, b / HARTREE)
    truth = eigenpairs(a, b)[0] if "B" in files else np.linalg.eigvalsh(a)
    nearest = np.sort(truth[np.argsort(abs(truth - 7))[:5]])
    assert_allclose(energies(*files, "-unit", "Ha", "-target", 7, "-pairs", 5, ranks=2), nearest, rtol=TOLERANCE)
    inside = truth[(truth > 6) & (truth < 9.5)]
    assert_allclose(energies(*files, "-unit", "Ha", "-window", "6,9.5"), inside, rtol=TOLERANCE)
    assert "0 states" in chasebse(*files, "-unit", "Ha", "-window", "0.1,0.2")


def with_lowest_of_the_sum(lowest):
    a, b = molecule(is_complex=False)
    return a, b + (lowest - np.linalg.eigvalsh(a + b)[0]) * np.eye(48)


def squared_energies(a, b):
    return np.sort(np.linalg.eigvals((a - b) @ (a + b)).real)


def test_a_zero_mode_is_counted_and_not_listed():
    a, b = with_lowest_of_the_sum(-1e-9)
    save_blocks(a, b)
    assert "1 zero mode, not listed" in chasebse(*FILES, "-pairs", 3, "-csv", "out.csv")
    assert_allclose(table()["energy"] ** 2, squared_energies(a, b)[1:4], rtol=10 * TOLERANCE)


def test_an_instability_is_named_or_handed_over():
    a, b = with_lowest_of_the_sum(-0.01)
    save_blocks(a, b)
    size = np.sqrt(-squared_energies(a, b)[0])
    text = chasebse(*FILES, status=4)
    assert f"1 unstable mode. The largest imaginary energy is {size:#.3g} i" in text
    assert "EPS_NHEP" not in text
    assert "unstable mode at" in chasebse(*FILES, "-pairs", 3, "-csv", "out.csv", "-modes", "modes.npy", ranks=2)
    assert_allclose(table()["energy"] ** 2, squared_energies(a, b)[1:4], rtol=10 * TOLERANCE)
    modes = np.load("modes.npy")
    assert_allclose(np.linalg.norm(modes, axis=0), [1], rtol=1e-5)
    assert_allclose(whole(a, b) @ modes, 1j * size * modes, atol=10 * TOLERANCE)


@needs_threshold
def test_threshold():
    a, b = molecule()
    save_blocks(a, b)
    truth = eigenpairs(a, b)[0]
    assert_allclose(energies(*FILES, "-threshold", 3.5), truth[truth < 3.5], rtol=TOLERANCE)
    assert len(energies(*FILES, "-threshold", 3.5, "-pairs", 2)) == 2
    assert len(energies(*FILES, "-eps_threshold_absolute", 6)) == sum(truth < 6)
    assert "0 states" in chasebse(*FILES, "-threshold", 0.5, "-X", "X.npy")
    assert np.load("X.npy").shape == (48, 0)


@pytest.mark.parametrize("lineshape", ["gaussian", "lorentzian"])
def test_oscillator_strengths_and_spectrum(lineshape):
    a, b = molecule()
    dipoles = a[:3] - b[3:6]
    save_blocks(a / HARTREE, b / HARTREE)
    save("D", dipoles.reshape(3, 4, 12) if lineshape == "gaussian" else dipoles.T)
    options = f"-pairs 6 -unit hartree -dipoles D -spin_degeneracy 2 -spectrum S -broadening 0.2 -lineshape {lineshape}"
    energies(*FILES, *options.split(), ranks=2)

    truth, x, y = (part[..., :6] for part in eigenpairs(a, b))
    strengths = 2 * 2 / 3 * truth / HARTREE * (abs(dipoles @ x + dipoles.conj() @ y) ** 2).sum(axis=0)
    assert_allclose(table()["oscillator_strength"], strengths, atol=1000 * TOLERANCE)
    distance = (table("S")["energy_eV"][:, None] - truth) / 0.1
    lines = (
        2 ** -(distance**2) * np.sqrt(np.log(2) / np.pi) if lineshape == "gaussian" else 1 / np.pi / (1 + distance**2)
    )
    assert_allclose(table("S")["strength_per_eV"], lines @ strengths / 0.1, atol=1e4 * TOLERANCE)


def truncate(path, size):
    os.truncate(path, size if size >= 0 else os.path.getsize(path) + size)


def patch(path, old, new):
    Path(path).write_bytes(Path(path).read_bytes().replace(old, new, 1))


BAD_FILES = {
    "No such file": lambda a, b: os.remove("B"),
    "empty": lambda a, b: truncate("B", 0),
    "truncated": lambda a, b: truncate("B", -8),
    "is truncated": lambda a, b: (write_petsc("B", b), truncate("B", 1000)),
    "truncated, or": lambda a, b: (save_blocks(a, b, write_abinit), truncate("B", -100)),
    "directory": lambda a, b: (os.remove("B"), os.mkdir("B")),
    "unknown format": lambda a, b: np.savetxt("B", b.real),
    "archive": lambda a, b: (np.savez("B.npz", b), os.rename("B.npz", "B")),
    "astype": lambda a, b: save("B", np.eye(48, dtype=int)),
    "swapped": lambda a, b: save_blocks(b, a),
    "same file": lambda a, b: save("B", a),
    "sizes do not match": lambda a, b: save("B", b[:40, :40]),
    "not square": lambda a, b: save("B", b[:40]),
    "sizes in the header are wrong": lambda a, b: patch(
        "B", b"(48, 48), }" + b" " * 18, b"(48000000000, 48000000000), }"
    ),
    "absurd": lambda a, b: Path("B").write_bytes(np.array([1211216, -5, -5, -1], ">i4").tobytes()),
    "only one is a file of ABINIT": lambda a, b: write_abinit("B", b),
    "spin-polarised": lambda a, b: write_abinit("A", a, spins=2),
    "row 47, column 0": lambda a, b: save("B", b + np.where(np.eye(48, k=-47), np.nan, 0)),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_files(cause):
    a, b = molecule()
    save_blocks(a, b)
    BAD_FILES[cause](a, b)
    text = chasebse(*FILES, "-csv", "out.csv", status=3, ranks=2 if cause.startswith("row") else 1)
    assert text.count("chasebse: ") == 1
    assert cause in text
    assert "PETSC ERROR" not in text
    assert not Path("out.csv").exists()


def test_a_matrix_beyond_the_memory_is_not_allocated():
    m = 3_000_000
    Path("A").write_bytes(np.array([1211216, m, m, 0], ">i4").tobytes() + bytes(4 * m))
    assert "GB of memory" in chasebse("-A", "A", status=5)


def test_lower_half_is_checked():
    a, b = molecule()
    save("H", np.block([[a, b], [b.conj(), a.conj()]]))
    assert "lacks the BSE structure" in chasebse("-H", "H", status=3)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("-pairs 0", 2, "positive"),
        ("-pairs ten", 2, "'ten'"),
        ("-unit joule", 2, "hartree"),
        ("-H A", 2, "-H FILE"),
        ("-pairs 3 C", 2, "'C' follows no option"),
        ("-eps_hermitian", 2, "problem type"),
        ("-dipoles A", 2, "-unit"),
        ("-spectrum S", 2, "-dipoles"),
        ("-eps_largest_real", 2, "krylovschur"),
        ("-window 3", 2, "comma"),
        ("-window 4,3", 2, "lower energy first"),
        ("-window 3,x", 2, "'x'"),
        ("-window 3,4 -pairs 2", 2, "leave out -pairs"),
        ("-window 3,4 -target 2", 2, "only one"),
        ("-unit eV -dipoles A", 3, "48 transitions"),
        ("-csv missing/out.csv", 3, "No such file"),
        ("-csv ./A", 3, "already uses"),
        ("-paris 3", 0, "-paris was not used"),
        ("-progress", 0, "iteration   1"),
    ],
)
def test_command_line(words, status, cause):
    save_blocks(*molecule())
    assert cause in chasebse(*FILES, *words.split(), status=status)


def test_bad_value_of_an_eps_option(monkeypatch):
    # SLEPc then leaks the title of its options, and leaks.supp needs the whole stack to tell that from a leak of ours.
    monkeypatch.setenv("ASAN_OPTIONS", "fast_unwind_on_malloc=0")
    save_blocks(*molecule())
    assert "none" in chasebse(*FILES, "-eps_type", "none", status=2)


@pytest.mark.skipif("HAVE_CUDA" in FEATURES, reason="needs a PETSc without CUDA")
def test_gpu_is_refused_before_the_files_are_read():
    assert "-gpu needs a PETSc with CUDA" in chasebse("-A", "missing", "-gpu", status=2)


def test_help_is_short():
    assert 15 < len(run(BUILD / "chasebse", "-help").splitlines()) < 40


def test_a_failed_run_leaves_the_old_files():
    def small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    a, b = molecule()
    save_blocks(a, b)
    Path("out.csv").write_text("old")
    outputs = ("-csv", "out.csv", "-X", "X.npy")
    assert "raise -eps_tol" in chasebse(*FILES, *outputs, "-eps_tol", 1e-30, status=1)
    isolated = os.environ | {"OMPI_MCA_ess_singleton_isolated": "1", "UCX_TLS": "self"}  # or MPI's files hit the limit
    assert "X.npy: cannot write" in chasebse(*FILES, *outputs, status=3, preexec_fn=small_files, env=isolated)
    save_blocks(a - 3 * np.eye(48), b)
    assert "unstable" in chasebse(*FILES, *outputs, status=4, ranks=2)
    assert sorted(os.listdir()) == ["A", "B", "out.csv"]
    assert Path("out.csv").read_text() == "old"


def test_fuzzed_files_are_rejected_or_read_within_bounds():
    x = molecule(48)[0][:4, :4]
    save("0", x.reshape(2, 2, 2, 2))
    save("1", np.asfortranarray(x))
    write_petsc("2", x)
    write_petsc("3", x, integer=">i8", sparse=True)
    write_petsc("4", x.real, sparse=True)
    write_abinit("5", x)
    accepted = int(run(BUILD / "tests" / "fuzz_readers", 5000, *range(6)).split()[0])
    assert 1000 < accepted < 50000
