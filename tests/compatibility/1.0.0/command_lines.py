"""A script written against the program of release 1.0.0: every option, exit status and column. Never edit this file.

usage: command_lines.py PROGRAM SILICON_FOLDER SLEPC_VERSION real|complex
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

PROGRAM, SILICON = (Path(path).resolve() for path in sys.argv[1:3])
HAS_THRESHOLD = [int(part) for part in sys.argv[3].split(".")[:2]] >= [3, 23]
HARTREE = 27.211386245988
SILICON_ENERGIES = [3.11194, 3.46732]  # in eV, by LAPACK

# Diagonal blocks, whose states are known in closed form.
M = 24
a, b = np.arange(2.0, M + 2) / 10 + 0.01, 0.1
A, B = np.diag(a), b * np.eye(M)
ENERGIES = np.sqrt(a**2 - b**2)
X = np.sqrt((a / ENERGIES + 1) / 2)
Y = -np.sqrt((a / ENERGIES - 1) / 2)
DIPOLES = np.arange(3.0 * M).reshape(3, M) / 50


def run(line, *more, status=0):
    command = [PROGRAM, "-eps_tol", "1e-4", *more, *line.split()]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, (line, done.returncode, done.stdout, done.stderr)
    assert "was not used" not in done.stderr, done.stderr
    return done.stdout


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-3, atol=1e-3)


def columns(path, header):
    assert Path(path).read_text().splitlines()[0] == header
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2).T


def printed(text, header):
    lines = [" ".join(line.split()) for line in text.splitlines()]
    rows = [line.split() for line in lines[lines.index(header) + 1 :] if re.match(r"\d+ ", line)]
    return np.array(rows, float).T


def write_petsc(path, matrix, scalar):
    Path(path).write_bytes(np.array([1211216, *matrix.shape, -1], ">i4").tobytes() + matrix.astype(scalar).tobytes())


def every_output():
    text = run(
        "-A A.npy -B B.npy -unit hartree -pairs 3 -dipoles d.npy -spin_degeneracy 2 -csv out.csv -X X.npy -Y Y.npy "
        "-spectrum spectrum.csv -broadening 0.5 -lineshape lorentzian -progress"
    )
    strengths = (2 * 2 * ENERGIES * (X + Y) ** 2 * (DIPOLES**2).mean(axis=0))[:3]
    state, energy, residual, strength = columns("out.csv", "state,energy_eV,residual,oscillator_strength")
    close([state, energy, strength], [[1, 2, 3], HARTREE * ENERGIES[:3], strengths])
    assert (residual < 1e-4).all()
    table = printed(text, "state energy (eV) energy (hartree) residual oscillator strength")
    close(table, [state, energy, ENERGIES[:3], residual, strength])
    assert re.search(r"iteration +1: \d+ converged", text)
    close(np.load("X.npy"), np.diag(X)[:, :3])
    close(np.load("Y.npy"), np.diag(Y)[:, :3])
    grid, density = columns("spectrum.csv", "energy_eV,strength_per_eV")
    close(density, (strengths * 0.25 / np.pi / ((grid[:, None] - energy) ** 2 + 0.25**2)).sum(axis=1))


def whole_matrix_without_a_unit():
    write_petsc("H", np.block([[A, B], [-B, -A]]), ">f8")
    text = run("-H H -petsc_scalars real -csv out.csv")
    close(columns("out.csv", "state,energy,residual")[1], ENERGIES[:10])
    close(printed(text, "state energy (unit of the input) residual")[1], ENERGIES[:10])


def tamm_dancoff_in_every_unit():
    write_petsc("A", A, ">c8")
    for unit, size in ("eV", 1), ("Ha", HARTREE), ("rydberg", HARTREE / 2), ("Ry", HARTREE / 2):
        states = f"-threshold {0.35 * size}" if HAS_THRESHOLD else "-pairs 2"
        shape = "-lineshape gaussian" if unit == "eV" else ""
        run(f"-A A -petsc_scalars complex -unit {unit} {states} -dipoles d.npy -csv out.csv -spectrum s.csv {shape}")
        _, energy, _, strength = columns("out.csv", "state,energy_eV,residual,oscillator_strength")
        close(energy, size * a[:2])
        close(strength, (2 * size / HARTREE * a * (DIPOLES**2).mean(axis=0))[:2])
        grid, density = columns("s.csv", "energy_eV,strength_per_eV")
        sigma = 0.1 / np.sqrt(8 * np.log(2))
        lines = np.exp(-(((grid[:, None] - energy) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
        close(density, lines @ strength)


def files_of_abinit():
    run("-pairs 2 -csv out.csv -eps_chasebse_seed 3", "-A", SILICON / "si-128_BSR", "-B", SILICON / "si-128_BSC")
    close(columns("out.csv", "state,energy_eV,residual")[1], SILICON_ENERGIES)


def failures():
    np.save("unstable", 3 * B)
    Path("garbage").write_text("no matrix\n" * 20)
    Path("huge").write_bytes(np.array([1211216, 3_000_000, 3_000_000, 0], ">i4").tobytes() + bytes(12_000_000))
    run("-A A.npy -B B.npy -eps_tol 1e-30 -eps_max_it 2 -csv never.csv", status=1)
    run("-B B.npy -csv never.csv", status=2)
    run("-A garbage -csv never.csv", status=3)
    run("-A A.npy -B unstable.npy -csv never.csv", status=4)
    run("-A huge -csv never.csv", status=5)
    assert not Path("never.csv").exists()


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for name, array in ("A", A), ("B", B), ("d", DIPOLES):
        np.save(name, array)
    assert "-pairs" in run("-help")
    every_output()
    whole_matrix_without_a_unit()
    tamm_dancoff_in_every_unit()
    if sys.argv[4] == "complex":
        files_of_abinit()
    failures()
