"""A script written against the program of release 1.1.0: the options and formats that it added. Never edit this file.

usage: command_lines.py PROGRAM [complex] [cuda] [hdf5] [npz] [pdf] [png]      The words say what the build has.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.testing import assert_allclose

PROGRAM, HAS = Path(sys.argv[1]).resolve(), sys.argv[2:]
HARTREE = 27.211386245988

# Diagonal blocks, whose states are known in closed form.
M = 24
a, b = np.arange(2.0, M + 2) / 10 + 0.01, 0.1
ENERGIES = np.sqrt(a**2 - b**2)
X_PLUS_Y = np.sqrt((a - b) / ENERGIES)
DIPOLES = np.arange(3.0 * M).reshape(3, M) / 50

# The same energies from full blocks, which are complex if the build is.
real, imaginary = np.random.default_rng(1).standard_normal((2, M, M))
U = np.linalg.qr(real + 1j * imaginary if "complex" in HAS else real)[0]
A, B = U @ np.diag(a) @ U.conj().T, b * U @ U.T


def run(line, status=0):
    command = [PROGRAM, "-eps_tol", "1e-4", *line.split()]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, (line, done.returncode, done.stdout, done.stderr)
    assert "was not used" not in done.stderr, done.stderr
    return done.stdout


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-3, atol=1e-4)


def table(line):
    Path("out.csv").unlink(missing_ok=True)
    run(f"{line} -csv out.csv")
    return np.loadtxt("out.csv", delimiter=",", skiprows=1, ndmin=2).T


def inside_the_spectrum():
    close(table("-A a.npy -B b.npy -target 1.22 -pairs 3")[1], ENERGIES[9:12])
    close(table("-A a.npy -B b.npy -window 0.95,1.35")[1], ENERGIES[8:12])
    close(table(f"-A a.npy -unit au -window {0.95 * HARTREE},{1.35 * HARTREE}")[1], HARTREE * a[8:12])
    run("-A a.npy -window 1.35,0.95", status=2)
    run("-A a.npy -window 0.95,1.35 -target 1", status=2)


def spellings_and_units():
    assert re.search(r"chasebse \d+\.\d+\.\d+", run("--version"))
    close(table("--A a.npy --B=b.npy --pairs=2 -progress no")[1], ENERGIES[:2])
    units = [("meV", 1e-3), ("cm-1", HARTREE / 219474.6313632), ("Ryd", HARTREE / 2), ("a.u.", HARTREE)]
    for unit, size in units:
        close(table(f"-A a.npy --unit {unit} --pairs 2")[1] / size, a[:2])
    if "cuda" not in HAS:
        run("-A a.npy -gpu", status=2)


def one_polarisation():
    found = table("-A a.npy -B b.npy -unit au -pairs 3 -dipoles d.npy -direction 0,3,4 --spin-degeneracy 2")[3]
    close(found, (2 * 2 * ENERGIES * (X_PLUS_Y * ([0, 0.6, 0.8] @ DIPOLES)) ** 2)[:3])


def pictures():
    run("-A a.npy -B b.npy -unit eV -dipoles d.npy -plot spectrum.svg")
    assert ElementTree.parse("spectrum.svg").getroot().tag.endswith("svg")
    if "pdf" in HAS:
        run("-A a.npy -plot states.pdf")
        assert Path("states.pdf").read_bytes().startswith(b"%PDF-")
    if "png" in HAS:
        run("-A a.npy -B b.npy -unit eV -dipoles d.npy -plot spectrum.png")
        assert Path("spectrum.png").read_bytes().startswith(b"\x89PNG\r\n\x1a\n")


def unstable_and_zero_modes():
    soft = np.diag([0.06, b, *a[2:]])
    np.save("soft", soft)
    run("-A soft.npy -B b.npy", status=4)
    close(table("-A soft.npy -B b.npy -pairs 2 -modes modes.npy")[1], ENERGIES[2:4])
    modes, coupling = np.load("modes.npy"), b * np.eye(M)
    assert modes.shape == (2 * M, 1)
    close(np.linalg.norm(modes), 1)
    close(np.block([[soft, coupling], [-coupling, -soft]]) @ modes, 0.08j * modes)


def expect_blocks(first, second):
    """The amplitudes tell a matrix from its transpose."""
    energies = table(f"-A {first} -B {second} -pairs 3 -X X.npy -Y Y.npy")[1]
    close(energies, ENERGIES[:3])
    close(A @ np.load("X.npy") + B @ np.load("Y.npy"), np.load("X.npy") * energies)


def write_entries(path, heading, matrix):
    parts = ["real", "imag"] if "complex" in HAS else ["real"]
    lines = [
        " ".join([str(i + 1), str(j + 1), *(f"{getattr(entry, part):.17g}" for part in parts)])
        for (i, j), entry in np.ndenumerate(matrix)
    ]
    Path(path).write_text(heading + "\n".join(lines) + "\n")


def formats():
    np.savetxt("A.txt", A, header="the resonant block")
    np.savetxt("B.csv", B, delimiter=",")
    expect_blocks("A.txt", "B.csv")
    field = "complex" if "complex" in HAS else "real"
    write_entries("A.mtx", f"%%MatrixMarket matrix coordinate {field} general\n{M} {M} {M * M}\n", A)
    write_entries("B.dat", "", B)
    expect_blocks("A.mtx", "B.dat")
    np.save("triangle", np.triu(A))
    np.save("four", B.reshape(4, 6, 4, 6))
    expect_blocks("triangle.npy", "four.npy")
    if "npz" in HAS:
        np.savez_compressed("bse", A=A, B=B)
        expect_blocks("bse.npz:A", "bse.npz:B")
    if "hdf5" in HAS:
        import h5py

        with h5py.File("bse.h5", "w") as file:
            file["bse/A"], file["bse/B"] = A, B
        expect_blocks("bse.h5:bse/A", "bse.h5:bse/B")


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for name, array in ("a", np.diag(a)), ("b", b * np.eye(M)), ("d", DIPOLES):
        np.save(name, array)
    inside_the_spectrum()
    spellings_and_units()
    one_polarisation()
    pictures()
    unstable_and_zero_modes()
    formats()
