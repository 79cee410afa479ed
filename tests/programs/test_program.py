"""The program chasebse: what it solves, what it writes, and its command line."""

import os
import re
import resource
import signal
import subprocess
import time
import zlib
from pathlib import Path
from xml.etree import ElementTree

import conftest
import numpy as np
import pytest
from conftest import (
    BUILD,
    FEATURES,
    HARTREE,
    SILICON,
    SINGLE,
    SOURCE,
    TOLERANCE,
    eigenpairs,
    frozen,
    lacks,
    molecule,
    needs_complex,
    needs_threshold,
    read_silicon,
    run,
    table,
    whole,
)
from numpy.testing import assert_allclose
from runner import FILES, RUNNERS, chasebse, energies, expect_refusal, expect_strengths, save, save_blocks, strengths

pytest_plugins = ["runner"]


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

    truth, areas = eigenpairs(a, b)[0][:6], 2 * strengths(a, b, dipoles)
    assert_allclose(table()["oscillator_strength"], areas, atol=1000 * TOLERANCE)
    distance = (table("S")["energy_eV"][:, None] - truth) / 0.1
    lines = (
        2 ** -(distance**2) * np.sqrt(np.log(2) / np.pi) if lineshape == "gaussian" else 1 / np.pi / (1 + distance**2)
    )
    assert_allclose(table("S")["strength_per_eV"], lines @ areas / 0.1, atol=1e4 * TOLERANCE)


def with_dipoles():
    a, b = molecule()
    dipoles = a[:3] - b[3:6]
    save_blocks(a, b)
    save("D", dipoles)
    return a, b, dipoles


def test_direction():
    a, b, dipoles = with_dipoles()
    options = (*FILES, "-unit", "eV", "-dipoles", "D", "-direction", "-1,2,2")
    expect_strengths(strengths(a, b, np.array([[-1, 2, 2]]) @ dipoles / 3), *options, ranks=2)
    save("D", dipoles[0])
    expect_refusal("three directions", *options, status=2)


def drawn(path="plot.svg"):
    """The paths of the sticks and of the curve, in the units of the axes' ticks, and the labels."""
    root = ElementTree.parse(path).getroot()
    sticks, (curve,), (frame, *ticks) = (
        [np.array(re.findall(r"[-.\d]+", part), float).reshape(-1, 2) for part in pen.get("d").split("M")[1:]]
        for pen in root.findall("{*}path")
    )
    labels = [label.text for label in root.findall("{*}text")]
    marks = np.array(
        [[*tick[0], float(label), tick[0, 0] == tick[1, 0]] for tick, label in zip(ticks, labels[:-2], strict=True)]
    )
    (x0, x1), (y0, y1) = (np.polyfit(*marks[marks[:, 3] == 1 - axis][:, [axis, 2]].T, 1) for axis in (0, 1))
    return np.array(sticks)[:, 1] * [x0, y0] + [x1, y1], curve * [x0, y0] + [x1, y1], labels[-2:]


def test_plot_shows_the_spectrum_over_its_sticks():
    a, b, dipoles = with_dipoles()
    options = "-unit eV -dipoles D -pairs 6 -lineshape lorentzian -broadening 0.2 -spectrum S -plot plot.svg"
    chasebse(*FILES, *options.split(), ranks=2)
    sticks, curve, labels = drawn()
    assert labels == ["energy (eV)", "oscillator strength per eV"]
    assert_allclose(sticks.T, [eigenpairs(a, b)[0][:6], strengths(a, b, dipoles) / (0.1 * np.pi)], atol=1e-3)
    assert_allclose(curve, table("S").tolist(), atol=1e-3)


def test_plot_without_dipoles_counts_the_states():
    save_blocks(*(block / HARTREE for block in molecule()))
    chasebse(*FILES, "-pairs", 7, "-plot", "plot.svg")
    _, curve, labels = drawn()
    assert labels == ["energy", "density of states"]
    assert_allclose(curve[1:, 1] @ np.diff(curve[:, 0]), 7, rtol=1e-2)
    assert "0 states" in chasebse(*FILES, "-window", "10,11", "-plot", "plot.svg")


@pytest.mark.parametrize("library", ["HDF5", "LIBZIP", "CAIRO", "NETCDF"])
def test_the_build_has_the_library(library):
    """The other tests accept a refusal from a build without it."""
    if f"HAVE_{library}" not in FEATURES:
        lacks(f"built without {library}")


def plot_by_cairo(path, *options):
    """Whether this build draws it."""
    with_dipoles()
    if "HAVE_CAIRO" in FEATURES:
        chasebse(*FILES, *options, "-plot", path)
    else:
        expect_refusal("without Cairo", *FILES, "-plot", path, status=2)
    return "HAVE_CAIRO" in FEATURES


def test_plot_as_pdf():
    if not plot_by_cairo("plot.PDF", "-unit", "eV", "-dipoles", "D", "-spectrum", "S"):
        return
    data = Path("plot.PDF").read_bytes()
    assert data.startswith(b"%PDF-1.4") and data.endswith(b"%%EOF\n")
    page = zlib.decompressobj().decompress(data.split(b"stream\n")[1])
    assert len(re.findall(rb"\sl\s", page)) > len(table("S")) / 4  # Cairo joins lines that continue each other
    assert re.search(rb"energy|ener\).*\(gy", page)


@pytest.mark.parametrize("options", ["", "-unit eV", "-unit meV -dipoles D -broadening 1e-6"])
def test_plot_as_png(options):
    if not plot_by_cairo("plot.png", *options.split()):
        return
    from PIL import Image  # which Matplotlib brings

    picture = Image.open("plot.png")
    colours = {colour: count for count, colour in picture.getcolors(10**6)}
    assert colours[255, 255, 255] > 10 * colours[31, 90, 160] > 1000
    assert colours[0, 0, 0] > 1000
    ink = np.asarray(picture.convert("L")) < 128
    assert ink.shape == (720, 1152)
    assert ink[-45:].sum() > 200, "the energy's axis has no title"
    assert ink[:, :40].sum() > 400, "the other axis has no title"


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
        ("-eps_nonsense 3", 0, "-eps_nonsense was not used"),
        ("--pairs 3", 0, "3 states"),
        ("--pairs=3", 0, "3 states"),
        ("-pairs=3 --eps-type=krylovschur", 0, "3 states of 48 by krylovschur"),
        ("--window=-1,2.1", 0, "1 states"),
        ("--pairs=", 2, "needs a value"),
        ("-gpu maybe", 2, "-gpu takes one of yes, no"),
        ("-plot picture.jpg", 2, ".png, .svg or .pdf"),
        ("-direction 1,0,0", 2, "needs -dipoles"),
        ("-dipoles A -direction 1,0", 2, "three numbers"),
        ("-dipoles A -direction 0,0,0", 2, "not zero"),
        ("--A=missing", 3, "-A is given twice; only the last counts: missing"),
        ("-pairs 2 -pairs 3", 0, "-pairs is given twice"),
        ("-progress", 0, "iteration   1"),
    ],
)
def test_command_line(words, status, cause):
    save_blocks(*molecule())
    assert cause in chasebse(*FILES, *words.split(), status=status)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("-paris", "pairs"),
        ("--pair", "pairs"),
        ("-nroots", "pairs"),
        ("-cvs", "csv"),
        ("-units", "unit"),
        ("-thresh", "threshold"),
        ("--spin-degenracy", "spin_degeneracy"),
        ("-tol", "eps_tol"),
    ],
)
def test_a_misspelt_option_is_named_before_the_files_are_read(typed, meant):
    assert f"did you mean -{meant}?" in chasebse(*FILES, typed, 3, status=3)


def test_other_unused_options_are_named_once_and_before_the_solve():
    save_blocks(*molecule())
    text = chasebse(*FILES, "-eps_max_its", 50, "-bogus", "-eps_nev", 6, "-eps_converged_reason", "-progress", ranks=2)
    assert re.findall("warning.*", text) == re.findall("warning.*", text[: text.index("iteration")])
    assert sorted(re.findall("option (.*) was not used; (.*)", text)) == [
        ("-bogus", "is it misspelt?"),
        ("-eps_max_its", "did you mean -eps_max_it?"),
    ]


@pytest.mark.parametrize(
    ("unit", "size"),
    [("au", HARTREE), ("a.u.", HARTREE), ("RY", HARTREE / 2), ("meV", 1e-3), ("cm-1", 1 / 8065.543937)],
)
def test_units(unit, size):
    a, b = molecule()
    save_blocks(a / size, b / size)
    assert_allclose(energies(*FILES, "-unit", unit), eigenpairs(a, b)[0][:10], rtol=TOLERANCE)


def test_a_replaced_file_keeps_its_mode_and_its_link():
    save_blocks(*molecule())
    modes = {"out.csv": 0o600, "X.npy": 0o664, "plot.svg": 0o440}
    for name, mode in modes.items():
        Path(name).write_text("old")
        os.chmod(name, mode)
    Path("link").symlink_to("X.npy")
    Path("new").touch()
    chasebse(*FILES, "-csv", "out.csv", "-X", "link", "-Y", "Y.npy", "-plot", "plot.svg", ranks=2)
    assert np.load("X.npy").shape == (48, 10)
    assert {name: os.stat(name).st_mode & 0o777 for name in modes} == modes
    assert os.stat("Y.npy").st_mode == os.stat("new").st_mode


def test_the_program_by_itself():
    save_blocks(*molecule())
    text = conftest.chasebse(*FILES, "--pairs=3", "-bogus", ranks=2)
    assert "3 states" in text
    assert text.count("bogus") == 1


def test_bad_value_of_an_eps_option(monkeypatch):
    # SLEPc then leaks the title of its options, and leaks.supp needs the whole stack to tell that from a leak of ours.
    monkeypatch.setenv("ASAN_OPTIONS", "fast_unwind_on_malloc=0")
    save_blocks(*molecule())
    assert "none" in conftest.chasebse(*FILES, "-eps_type", "none", status=2)


@pytest.mark.skipif("HAVE_CUDA" in FEATURES, reason="needs a PETSc without CUDA")
def test_gpu_is_refused_before_the_files_are_read():
    assert "-gpu needs a PETSc with CUDA" in chasebse("-A", "missing", "-gpu", status=2)


def test_help_is_short():
    assert 15 < len(run(BUILD / "chasebse", "-help").splitlines()) < 40


def test_every_option_of_the_help_is_known_to_the_suggestions():
    for option in re.findall(r"  (-[a-z_]{3,})", run(BUILD / "chasebse", "--help")):
        assert f"did you mean {option}?" in chasebse(option + "q", status=2)


@pytest.mark.parametrize("words", ["--version", "-version", "-V", "-A missing --version"])
def test_version(words):
    version = re.search(r"project\(chasebse VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[1]
    text = run(BUILD / "chasebse", *words.split())
    assert text.startswith(f"chasebse {version}\n")
    assert ("HDF5" in text) == ("HAVE_HDF5" in FEATURES)


def test_a_failed_run_leaves_the_old_files():
    a, b = molecule()
    save_blocks(a, b)
    Path("out.csv").write_text("old")
    outputs = ("-csv", "out.csv", "-X", "X.npy")
    assert "raise -eps_tol" in chasebse(*FILES, *outputs, "-eps_tol", 1e-30, status=1)
    running = RUNNERS[1].process.pid  # MPI needs large files to start, so the limit must come later.
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.prlimit(running, resource.RLIMIT_FSIZE, (1500, before[1]))
    try:
        assert "X.npy: cannot write" in chasebse(*FILES, *outputs, status=3)
    finally:
        resource.prlimit(running, resource.RLIMIT_FSIZE, before)
    save_blocks(a - 3 * np.eye(48), b)
    assert "unstable" in chasebse(*FILES, *outputs, status=4, ranks=2)
    assert sorted(os.listdir()) == ["A", "B", "out.csv"]
    assert Path("out.csv").read_text() == "old"


def start(*words, **keywords):
    save_blocks(*molecule())
    command = [str(word) for word in (BUILD / "chasebse", *FILES, "-eps_tol", TOLERANCE, "-csv", "out.csv", *words)]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **keywords)


def test_a_closed_pipe_ends_only_the_printing():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("-pairs", 48, "-eps_view", "-eps_view_vectors", stdout=writer)  # more than a buffer holds
    os.close(writer)
    assert (process.communicate(timeout=300)[1], process.returncode) == ("", 0)
    assert_allclose(table()["energy"], eigenpairs(*molecule())[0], rtol=TOLERANCE)


@pytest.mark.parametrize("request_to_end", [signal.SIGTERM, signal.SIGINT])
def test_a_stopped_run_leaves_no_drafts(request_to_end):
    save("D", np.ones(48))
    Path("out.csv").write_text("old")
    slow = "-pairs 48 -unit eV -dipoles D -broadening 1e-6 -spectrum S".split()  # a million points
    process = start(*slow, stdout=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while len(list(Path().glob("*.part"))) < 2 and process.poll() is None:
        time.sleep(0.002)
    process.send_signal(request_to_end)
    assert (process.communicate(timeout=300)[1], process.returncode) == ("", -request_to_end)
    assert sorted(os.listdir()) == ["A", "B", "D", "out.csv"]
    assert Path("out.csv").read_text() == "old"


def residuals_in_long_double(h):
    vectors = np.vstack([np.load("X.npy"), np.load("Y.npy")])[: len(h)].astype(np.clongdouble)
    found = table()["energy"]
    squares = (abs(h @ vectors - vectors * found) ** 2).sum(axis=0) / (abs(vectors) ** 2).sum(axis=0)
    return np.sqrt(squares).astype(float) / found


@pytest.mark.skipif(SINGLE, reason="needs double precision")
def test_residuals_beside_frozen_transitions():
    a, b = molecule()
    save_blocks(frozen(a, 5), b)
    energies(*FILES, "-X", "X.npy", "-Y", "Y.npy", ranks=2)
    assert_allclose(table()["residual"], residuals_in_long_double(whole(frozen(a, 5), b)), rtol=1e-3, atol=2e-15)


def test_a_solver_that_misses_the_tolerance_is_no_success():
    """LAPACK ignores the tolerance and always reports success."""
    save_blocks(*molecule())
    options = "-A", "A", "-eps_type", "lapack", "-eps_tol", 1e-20
    expect_refusal("misses the tolerance of 1.0e-20", *options, status=1, ranks=2)


def test_a_solver_that_misses_the_tolerance_gets_a_second_chance():
    """Shift-and-invert tests the residuals of the inverse, which from a far target are much smaller."""
    a = molecule(200)[0]
    save("A", a)
    options = "-A A -pairs 2 -eps_type krylovschur -st_type sinvert -target -30 -eps_tol 1e-3 -eps_converged_reason"
    text = chasebse(*options.split(), "-csv", "out.csv", "-X", "X.npy", "-Y", "Y.npy")
    assert text.count("CONVERGED_TOL") == 2
    assert residuals_in_long_double(a).max() < 1e-3


def test_the_tolerance_keeps_its_measure():
    save("A", 1e-6 * molecule(300)[0])
    found = energies("-A", "A", "-eps_type", "krylovschur", "-eps_conv_abs", "-eps_tol", 1e-8, below=1)
    assert 1e-6 < table()["residual"].max() < 1e-8 / found.min()


def test_a_zero_mode_of_a_alone_is_judged_by_the_norm():
    a = molecule()[0]
    truth = np.linalg.eigvalsh(a)
    save("A", a - truth[0] * np.eye(48))
    assert_allclose(energies("-A", "A"), truth[:10] - truth[0], atol=10 * TOLERANCE)
