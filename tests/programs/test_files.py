"""The program's binary formats and containers, and what it makes of blocks in any format."""

import gzip
import os
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from conftest import (
    BUILD,
    COMPLEX,
    FEATURES,
    HARTREE,
    SINGLE,
    TOLERANCE,
    eigenpairs,
    frozen,
    molecule,
    needs_complex,
    run,
    whole,
    write_abinit,
    write_petsc,
)
from numpy.testing import assert_allclose
from runner import (
    FILES,
    chasebse,
    energies,
    expect_blocks,
    expect_refusal,
    expect_strengths,
    four_indices,
    needs_hdf5,
    needs_libzip,
    save,
    save_blocks,
    strengths,
)

pytest_plugins = ["runner"]


def save_npz(path, *unnamed, saver=np.savez, **named):
    with open(path, "wb") as file:
        saver(file, *unnamed, **named)


def save_hdf5(path, x, **options):
    with h5py.File(path, "w") as file:
        file.create_dataset("results/block", data=x, **options)
        file["results/version"], file["title"] = 3, [b"a", b"molecule"]


def by_columns(x, parts):
    return np.rec.fromarrays([x.T.real, x.T.imag], names=parts) if np.iscomplexobj(x) else x.T


def save_as_matlab(path, x):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"] = by_columns(x, "real,imag")
        file["x"].attrs["MATLAB_class"] = "double"


def save_as_sparse_matlab(path, x, name="x"):
    sparse = scipy.sparse.csc_matrix(x)
    with h5py.File(path, "a" if name != "x" else "w") as file:
        group = file.create_group(name)
        group.attrs["MATLAB_class"], group.attrs["MATLAB_sparse"] = "double", np.uint64(len(x))
        group["jc"] = sparse.indptr.astype("u8")
        if sparse.nnz:
            group["ir"], group["data"] = sparse.indices.astype("u8"), by_columns(sparse.data, "real,imag")


def save_as_julia(path, x, line=b"HDF5-based Julia Data Format, version 0.2.0", parts="re,im"):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["x"] = by_columns(x, parts)
    with open(path, "r+b") as file:
        file.write(line)


def save_as_octave(path, x):
    with h5py.File(path, "w") as file:
        file["x/value"], file["x/type"] = by_columns(x, "real,imag"), "matrix"
        file["x"].attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)


def single(x):
    return x.astype("c8" if np.iscomplexobj(x) else "f4")


WRITERS = {
    "npy": save,
    "npy single": lambda path, x: save(path, single(x)),
    "npy big-endian": lambda path, x: save(path, x.astype(x.dtype.newbyteorder(">"))),
    "npy Fortran order": lambda path, x: save(path, np.asfortranarray(x)),
    "npy four indices": lambda path, x: save(path, four_indices(x)),
    "npy four indices, Fortran order": lambda path, x: save(path, np.asfortranarray(four_indices(x))),
    "npy upper triangle": lambda path, x: save(path, np.triu(x)),
    "npy lower triangle": lambda path, x: save(path, np.tril(x)),
    "petsc": write_petsc,
    "petsc single": lambda path, x: write_petsc(path, x, ">c8" if np.iscomplexobj(x) else ">f4"),
    "petsc sparse, 64-bit": lambda path, x: write_petsc(path, x, integer=">i8", sparse=True),
    "abinit big-endian": lambda path, x: write_abinit(path, x / HARTREE, ">"),
    "abinit spin-polarised": lambda path, x: write_abinit(path, x / HARTREE, up=20),
    "npz": save_npz,
    "npz compressed": lambda path, x: save_npz(path, np.asfortranarray(four_indices(x)), saver=np.savez_compressed),
    "hdf5": save_hdf5,
    "hdf5 single, compressed": lambda path, x: save_hdf5(path, single(x), chunks=(7, 9), compression="gzip"),
    "hdf5 four indices": lambda path, x: save_hdf5(path, four_indices(x).astype(x.dtype.newbyteorder(">"))),
    "hdf5 parts on an axis": lambda path, x: save_hdf5(path, np.stack([x.real, x.imag], axis=-1)),
    "hdf5 of MATLAB": save_as_matlab,
    "hdf5 of MATLAB, four indices": lambda path, x: save_as_matlab(path, four_indices(x)),
    "hdf5 of MATLAB, a sparse triangle": lambda path, x: save_as_sparse_matlab(path, np.triu(x)),
    "hdf5 of JLD2": save_as_julia,
    "hdf5 of JLD2, four indices": lambda path, x: save_as_julia(path, four_indices(x)),
    "hdf5 of JLD": lambda path, x: save_as_julia(path, x, b"Julia data file (HDF5), version 0.1.3", "re_,im_"),
    "hdf5 of Octave": save_as_octave,
}


@pytest.mark.parametrize("is_complex", sorted({False, COMPLEX}))
@pytest.mark.parametrize("writer", WRITERS)
def test_formats(writer, is_complex):
    a, b = molecule(is_complex=is_complex)
    save_blocks(a, b, WRITERS[writer])
    library = {"npz": "libzip", "hdf5": "HDF5"}.get(writer.split()[0])
    if library and f"HAVE_{library.upper()}" not in FEATURES:
        expect_refusal(f"built without {library}", *FILES)
        return
    expect_blocks(a, b, *FILES, ranks=3 if is_complex == COMPLEX else 1)
    if not is_complex:
        assert abs(np.load("X.npy").imag).max() < 100 * TOLERANCE


@pytest.mark.parametrize("writer", [save, pytest.param(save_hdf5, marks=needs_hdf5)])
@pytest.mark.parametrize("kind", ["i1", ">i2", "<i4", "<i8", "u1", ">u8"])
def test_integers(writer, kind):
    a = np.diag(np.arange(1, 9) * (30 if "u" in kind else 15)) + (2 if "u" in kind else -2)
    writer("A", a.astype(kind))
    assert "integers" in expect_blocks(a, 0 * a, "-A", "A")


@pytest.mark.parametrize("writer", [save, pytest.param(save_hdf5, marks=needs_hdf5)])
def test_a_triangle_of_many_tiles(writer):
    a = molecule(530)[0]
    a[np.diag_indices(530)] += np.arange(530)  # an easy one
    writer("A", np.tril(a))
    found = energies("-A", "A", "-pairs", 2, "-X", "X.npy", ranks=3)
    assert_allclose(a @ np.load("X.npy"), np.load("X.npy") * found, atol=100 * TOLERANCE)


def test_ranks_without_rows():
    a, b = molecule(2)
    save_blocks(np.triu(a), b)
    expect_blocks(a, b, *FILES, ranks=3)


def noisy(x, size):
    return x + size * np.random.default_rng(0).uniform(-1, 1, x.shape)


@pytest.mark.parametrize(("size", "ranks"), [(1e-4, 3), *([] if SINGLE else [(1e-6, 1), (1e-9, 1)])])
def test_the_symmetric_part_is_taken_aloud(size, ranks):
    a, b = (noisy(block, size) for block in molecule())
    save_blocks(a, b)
    save("H", whole(a, b))
    for files in FILES, ("-H", "H"):
        text = expect_blocks((a + a.conj().T) / 2, (b + b.T) / 2, *files, ranks=ranks)
        assert f"A is Hermitian only up to {abs(a - a.conj().T).max():.1e}" in text
        assert f"B is symmetric only up to {abs(b - b.T).max():.1e}" in text
    save_blocks(*molecule())
    assert "asymmetry" not in chasebse(*FILES)


@pytest.mark.parametrize("paired", [True, False])
def test_noise_on_all_of_h(paired):
    a, b = molecule()
    h = noisy(np.block([[a, b], [-b.conj(), -a.conj() * (1 if paired else 0.5)]]), 3e-5)
    save("H", h)
    assert "asymmetry" in chasebse("-H", "H")
    assert_allclose(energies("-H", "H", ranks=2), np.sort(np.linalg.eigvals(h).real)[48:58], rtol=3e-5)


@pytest.mark.parametrize("scale", [1, 1e30 if SINGLE else 1e200])
def test_a_real_asymmetry_is_refused(scale):
    a, b = molecule()
    for block, cause in (b, "B is not symmetric"), (a, "A is not Hermitian"):
        block[40, 3] += 0.01
        save_blocks(scale * a, scale * b)
        assert "row 3, column 40" in expect_refusal(cause, *FILES, status=4, ranks=3)


@pytest.mark.parametrize("count", [3, 45])
def test_frozen_transitions_hide_no_fault(count):
    a, b = molecule()
    a = frozen(a, count)
    save_blocks(b, a)
    expect_refusal("swapped", *FILES, ranks=2)
    save("H", np.block([[a, b], [b.conj(), -a.conj()]]))
    expect_refusal("lacks the BSE structure", "-H", "H")
    for block, cause in (b, "B is not symmetric"), (a, "A is not Hermitian"):
        block[2, 1] += 0.01
        save_blocks(a, b)
        assert "row 1, column 2" in expect_refusal(cause, *FILES, status=4, ranks=3)


def test_frozen_transitions_are_no_fault():
    a, b = molecule()
    truth = eigenpairs(a[:45, :45], b[:45, :45])[0][:10]
    a = frozen(a, 3)
    rounded = a + 1e-7 * np.diag(a.diagonal() * (a.diagonal().real > 1e9)) * (1 + 1j if COMPLEX else 1)
    save("H", np.block([[rounded, b], [-b.conj(), -a.conj()]]))
    assert_allclose(energies("-H", "H", ranks=2), truth, rtol=TOLERANCE)
    write_petsc("A", a, ">c8" if COMPLEX else ">f8")
    write_petsc("B", b, ">c8" if COMPLEX else ">f8")
    assert_allclose(energies(*FILES), truth, rtol=1e-5)


@needs_complex
def test_a_frozen_transition_does_not_decide_the_scalars_of_petsc():
    a = molecule()[0]
    a.imag *= 0.01
    write_petsc("A", frozen(a, 3), ">c8")
    found = energies("-A", "A")
    assert_allclose(found, np.linalg.eigvalsh(a[:45, :45])[:10], rtol=1e-5)


DIPOLE_SHAPES = {
    "(3, m)": lambda d: d,
    "(m, 3)": lambda d: d.T,
    "(3, i, a)": lambda d: d.reshape(3, 4, 12),
    "(i, a, 3)": lambda d: d.T.reshape(4, 12, 3),
    "(k, i, a, 3)": lambda d: d.T.reshape(2, 2, 12, 3),
    "(m)": lambda d: d[0],
    "(m, 1)": lambda d: d[:1].T,
    "(i, a)": lambda d: d[0].reshape(4, 12),
}


@pytest.mark.parametrize(
    "writer",
    [
        "npy",
        "npy Fortran order",
        pytest.param("hdf5", marks=needs_hdf5),
        pytest.param("hdf5 of MATLAB", marks=needs_hdf5),
    ],
)
@pytest.mark.parametrize("shape", DIPOLE_SHAPES)
def test_shapes_of_dipoles(shape, writer):
    a, b = molecule()
    dipoles = (a[:3] - b[3:6])[: 3 if "3" in shape else 1]
    save_blocks(four_indices(a), four_indices(b))
    WRITERS[writer]("D", DIPOLE_SHAPES[shape](dipoles))
    assert "warning" not in expect_strengths(
        strengths(a, b, dipoles), *FILES, "-unit", "eV", "-dipoles", "D", ranks=2 if writer == "npy" else 1
    )


def test_too_few_dipoles_are_not_taken_for_one_direction():
    save_blocks(*molecule())
    save("D", np.ones((16, 3)))
    expect_refusal("(16, 3), but there are 48 transitions", *FILES, "-unit", "eV", "-dipoles", "D")


def test_three_orbitals_beside_three_directions():
    a, b = molecule()
    stored = (a[:3] - b[3:6]).reshape(3, 16, 3)
    first, last = strengths(a, b, stored.reshape(3, 48)), strengths(a, b, stored.reshape(48, 3).T)
    save("D", stored)
    for axes, expected in ((16, 3), first), ((3, 16), last), ((48,), first):
        save_blocks(a.reshape(2 * axes), b.reshape(2 * axes))
        text = expect_strengths(expected, *FILES, "-unit", "eV", "-dipoles", "D")
        assert ("could come first or last" in text) == (axes == (48,))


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


@needs_libzip
def test_names_in_npz():
    a, b = molecule()
    save_npz("at 12:30.npz", saver=np.savez_compressed, A=a, B=b, H=whole(a, b), notes=np.array([{}]))
    expect_blocks(a, b, "-A", "at 12:30.npz:A", "-B", "at 12:30.npz:B.npy", ranks=2)
    expect_blocks(a, b, "-H", "at 12:30.npz:H", ranks=2)
    expect_refusal("12:30.npz:NAME, from 'A', 'B', 'H', 'notes'", "-A", "at 12:30.npz")
    expect_refusal("no array 'C', only 'A', 'B'", "-A", "at 12:30.npz:C")
    expect_refusal("never unpickled", "-A", "at 12:30.npz:notes")
    expect_refusal("already uses", "-A", "at 12:30.npz:A", "-X", "at 12:30.npz")
    save("A", a)
    expect_refusal("has no names", "-A", "A:x")


@needs_hdf5
def test_names_in_hdf5():
    a, b = molecule()
    with h5py.File("x.h5", "w") as file:
        file["bse/A"], file["bse/B"], file["link"], file["title"] = a, b, h5py.SoftLink("/bse/B"), "water"
    expect_blocks(a, b, "-A", "x.h5:/bse/A", "-B", "x.h5:link", ranks=2)
    expect_refusal("x.h5:NAME, from 'bse/A', 'bse/B'", "-A", "x.h5")
    expect_refusal("no array 'bse', only 'bse/A', 'bse/B'", "-A", "x.h5:bse")
    expect_refusal("neither integers nor", "-A", "x.h5:title")
    save_hdf5("lzf.h5", a, compression="lzf")
    expect_refusal("compressed with 'lzf'", "-A", "lzf.h5")
    truncate("x.h5", 5000)
    expect_refusal("truncated", "-A", "x.h5:bse/A", ranks=2)


@needs_hdf5
def test_sparse_variables_of_matlab():
    a = molecule()[0]
    save_as_sparse_matlab("x.mat", a, "A")
    save_as_sparse_matlab("x.mat", 0 * a, "B")
    expect_blocks(a, 0 * a, "-A", "x.mat:A", "-B", "x.mat:B", ranks=2)
    expect_refusal("x.mat:NAME, from 'A', 'B'\n", "-A", "x.mat")
    for name, place in ("A/ir", 5), ("A/jc", 48):
        with h5py.File("x.mat", "r+") as file:
            file[name][place] += 48
        expect_refusal("sparse matrix is damaged", "-A", "x.mat:A", ranks=2)
        with h5py.File("x.mat", "r+") as file:
            file[name][place] -= 48


@needs_libzip
def test_bad_archives():
    a = molecule()[0]
    save_npz("A", a)
    patch("A", a[47, 47].tobytes(), (2 * a[47, 47]).tobytes())
    expect_refusal("CRC", "-A", "A", ranks=3)
    truncate("A", -100)
    expect_refusal("truncated", "-A", "A")
    scipy.sparse.save_npz("sparse.npz", scipy.sparse.csr_matrix(a))
    expect_refusal("mmwrite", "-A", "sparse.npz")
    for member, cause in ("[Content_Types].xml", "save it as CSV"), ("A.txt", "unpack it"), ("A.npy", "no .npy"):
        with zipfile.ZipFile("A", "w") as archive:
            archive.writestr(member, "1")
        expect_refusal(cause, "-A", "A")


@needs_libzip
def test_a_zip_bomb_is_not_unpacked():
    m = 3_000_000
    with zipfile.ZipFile("A", "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("A.npy", "w", force_zip64=True) as member:
            np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (m, m)})
            member.write(bytes(100_000))
        archive.filelist[0].file_size += 8 * m * m - 100_000  # as if the zeros went on
    expect_refusal("GB of memory", "-A", "A", status=5)
    save("small", molecule()[0])
    expect_refusal("48 transitions", "-A", "small", "-unit", "eV", "-dipoles", "A")


@needs_hdf5
def test_a_vast_dataset_is_not_read():
    save_hdf5("A", None, shape=(3_000_000, 3_000_000), dtype="f8", chunks=(10, 10))
    expect_refusal("GB of memory", "-A", "A", status=5)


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
    "unknown format": lambda a, b: b.tofile("B"),
    "gunzip": lambda a, b: Path("B").write_bytes(gzip.compress(b"1 2")),
    "pickle": lambda a, b: b.dump("B"),
    "never unpickled": lambda a, b: save("B", b.astype(object)),
    "-v7.3": lambda a, b: scipy.io.savemat("B", {"B": b}, appendmat=False),
    "PETSc vector": lambda a, b: Path("B").write_bytes(np.array([1211214, 1, 0, 0], ">i4").tobytes()),
    "astype": lambda a, b: save("B", np.eye(48, dtype=bool)),
    "(2, 48, 48), is neither": lambda a, b: save("B", [a, b]),
    "swapped": lambda a, b: save_blocks(b, a),
    "same file": lambda a, b: save("B", a),
    "sizes do not match": lambda a, b: save("B", b[:40, :40]),
    "not square": lambda a, b: save("B", b[:40]),
    "sizes in the header are wrong": lambda a, b: patch(
        "B", b"(48, 48), }" + b" " * 18, b"(48000000000, 48000000000), }"
    ),
    "absurd": lambda a, b: Path("B").write_bytes(np.array([1211216, -5, -5, -1], ">i4").tobytes()),
    "only one is a file of ABINIT": lambda a, b: write_abinit("B", b),
    "48 transitions, which takes": lambda a, b: (write_abinit("A", a, up=20), truncate("A", -100)),
    "row 47, column 0": lambda a, b: save("B", b + np.where(np.eye(48, k=-47), np.nan, 0)),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_bad_files(cause):
    a, b = molecule()
    save_blocks(a, b)
    BAD_FILES[cause](a, b)
    expect_refusal(cause, *FILES, ranks=2 if cause.startswith("row") else 1)


def test_a_matrix_beyond_the_memory_is_not_allocated():
    m = 3_000_000
    Path("A").write_bytes(np.array([1211216, m, m, 0], ">i4").tobytes() + bytes(4 * m))
    assert "GB of memory" in chasebse("-A", "A", status=5)


def test_lower_half_is_checked():
    a, b = molecule()
    save("H", np.block([[a, b], [b.conj(), a.conj()]]))
    assert "lacks the BSE structure" in chasebse("-H", "H", status=3)


def test_fuzzed_files_are_rejected_or_read_within_bounds():
    x = molecule(48, is_complex=True)[0][:4, :4]
    save("0", x.reshape(2, 2, 2, 2))
    save("1", np.asfortranarray(x))
    write_petsc("2", x)
    write_petsc("3", x, integer=">i8", sparse=True)
    write_petsc("4", x.real, sparse=True)
    write_abinit("5", x)
    write_abinit("6", x, up=3)
    np.savetxt("7", x, fmt="%.2e", header="A")
    np.savetxt("8", x.real, fmt="%.3f", delimiter=";", encoding="utf-16")
    Path("9").write_text('name,0,1\r\na,"1,5",(1,2)\r\nb,1D-2-2j,3\r\n')
    Path("10").write_text("2 2 3\n1 1 1.5-100\n2 1 2.5 ! below\n2 2 3.5\n")
    for name, matrix in ("11", x), ("12", scipy.sparse.coo_matrix(x.real)):
        with open(name, "wb") as file:
            scipy.io.mmwrite(file, matrix, precision=3)
    accepted = [int(count) for count in run(BUILD / "tests" / "fuzz_readers", 1000, *range(13)).split()]
    assert len(accepted) == 13
    assert 10 < min(accepted) <= max(accepted) < 950


def test_symmetrize_takes_any_asymmetry():
    a, b = (noisy(block, 1e-2) for block in molecule())
    save_blocks(a, b)
    save("H", whole(a, b))
    for files in FILES, ("-H", "H"):
        expect_refusal("-symmetrize", *files, status=4)
        text = expect_blocks((a + a.conj().T) / 2, (b + b.T) / 2, *files, "-symmetrize", ranks=2)
        assert f"A is Hermitian only up to {abs(a - a.conj().T).max():.1e}" in text
