"""The unchanged Yambo on chasebse, against its own full diagonalisation. `make check-yambo` sets the environment."""

import functools
import itertools
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from readme import ROOT, example

INPUTS = Path(__file__).resolve().parent
TAKE_OVER = f"-dll_append {os.environ['CHASEBSE_LIBRARY']} -eps_chasebse_take_over -eps_view"
HARTREE = 27.211386
STATES = 24
KERNELS = {"resonant": ['BSEmod= "resonant"'], "coupling": ['BSEmod= "coupling"', "WehCpl"]}
PRECONDITIONED = 'BSSSlepcPrecondition= "preonly+jacobi"'


@dataclass
class Excitons:
    energies: np.ndarray  # in eV
    weights: np.ndarray
    output: str
    errors: str
    job: str

    def nearest(self, target, count):
        return np.sort(abs(self.energies - target))[:count]


class Crystal:
    """A folder with all that precedes the Bethe-Salpeter equation. The inputs are for silicon, unless edited."""

    def __init__(self, folder, edit=str, screened=True):
        self.folder, self.edit, self.jobs = folder, edit, itertools.count()
        for name in "scf.in", "bands.in":
            (folder / name).write_text(edit((INPUTS / name).read_text()))
            self.run("pw.x", "-in", name)
        self.folder /= "silicon.save"
        self.run("p2y")
        self.run("yambo")
        if screened:
            shutil.copy(INPUTS / "screening.in", self.folder)  # Yambo writes to its input file
            self.run("yambo", "-F", "screening.in", "-J", "screening")
        self.diagonalised = functools.cache(lambda *job: self.excitons(*job, 'BSSmod= "d"'))

    def run(self, *command, options=""):
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | {"PETSC_OPTIONS": options},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=300,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    def excitons(self, kernel, q, *lines, ranks=1, options=""):
        job = f"job{next(self.jobs)}"
        lines = [*KERNELS[kernel], "% BSEQptR", f"{q} | {q} |", "%", *lines, ""]
        (self.folder / f"{job}.in").write_text(self.edit((INPUTS / "excitons.in").read_text()) + "\n".join(lines))
        command = f"mpirun -n {ranks} yambo -F {job}.in -J {job},screening"
        done = self.run(*command.split(), options=options)
        with netCDF4.Dataset(self.folder / job / f"ndb.BS_diago_Q{q}") as database:
            energies, left, right = (
                np.asarray(database[f"BS_{name}"][:]) @ [1, 1j]
                for name in ("Energies", "left_Residuals", "right_Residuals")
            )
        return Excitons(HARTREE * energies.real, (left * right).real, done.stdout, done.stderr, job)

    def by_slepc(self, kernel, form, q=1, ranks=1, lines=()):
        solver = 'BSSmod= "s"', f"BSSNEig= {STATES}", f'BSSSlepcMatrixFormat= "{form}"'
        return self.excitons(kernel, q, *solver, *lines, ranks=ranks, options=TAKE_OVER)


@pytest.fixture(scope="module")
def silicon(tmp_path_factory):
    return Crystal(tmp_path_factory.mktemp("yambo"))


def weights_of_levels(excitons, edges):
    """How the weight of a degenerate level falls on its states is open, so only sums can be compared."""
    return np.histogram(excitons.energies, edges, weights=excitons.weights)[0]


def expect_the_lowest(silicon, kernel, form, q=1, **settings):
    found = silicon.by_slepc(kernel, form, q, **settings)
    assert "solved by chasebse" in found.output, found.errors
    assert "handing" not in found.errors

    # In this form Yambo computes the lower blocks afresh, which its diagonalisation does only on request.
    unpaired = (kernel, form) == ("coupling", "shell")
    truth = silicon.diagonalised(kernel, q, *["ImposeAsym"] * unpaired)
    assert_allclose(found.nearest(0, STATES), truth.nearest(0, STATES), atol=1e-5, rtol=0)
    print(f"energies differ by {abs(found.nearest(0, STATES) - truth.nearest(0, STATES)).max():.0e} eV")

    if unpaired and q == 1:  # where that request spoils the weights
        truth = silicon.diagonalised(kernel, q)
    levels = np.sort(truth.energies[truth.energies > 0])
    gaps = (levels[:-1] + np.diff(levels) / 2)[np.diff(levels) > 0.01]
    edges = [0, *gaps[gaps < abs(found.energies).max()]]
    ours, theirs = weights_of_levels(found, edges), weights_of_levels(truth, edges)
    assert theirs.max() > 1e-6 * truth.weights.max(), "all of these states are dark"
    assert_allclose(ours, theirs, rtol=0, atol=(2e-2 if unpaired else 1e-4) * theirs.max())
    return found


@pytest.mark.parametrize(("q", "ranks"), [(1, 1), (1, 2), (2, 1), (3, 2)])
@pytest.mark.parametrize("form", ["explicit", "shell"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_form(silicon, kernel, form, q, ranks):
    expect_the_lowest(silicon, kernel, form, q, ranks=ranks)


@pytest.mark.parametrize("form", ["explicit", "shell"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_preconditioned(silicon, kernel, form):
    found = expect_the_lowest(silicon, kernel, form, lines=[PRECONDITIONED])
    assert form == "shell" or "not needed" in found.output  # Yambo itself drops it for a shell


def test_harmonic_extraction(silicon):
    found = expect_the_lowest(silicon, "resonant", "explicit", lines=['BSSSlepcExtraction= "harmonic"'])
    assert "not used: the extraction" in found.output


@pytest.mark.parametrize("form", ["explicit", "shell"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_target(silicon, kernel, form):
    found = silicon.by_slepc(kernel, form, lines=["BSSEnTarget= 5 eV"])
    assert "solved by chasebse" in found.output, found.errors
    truth = silicon.diagonalised(kernel, 1, *["ImposeAsym"] * ((kernel, form) == ("coupling", "shell")))
    assert_allclose(found.nearest(5, STATES), truth.nearest(5, STATES), atol=1e-5, rtol=0)


def test_davidson_is_left_alone(silicon):
    found = silicon.by_slepc("resonant", "explicit", lines=['BSSSlepcApproach= "Generalized-Davidson"'])
    assert "type: gd" in found.output
    assert "chasebse" not in found.output + found.errors


def test_the_commands_of_the_readme(silicon):
    solver = f'BSEmod= "resonant"\nBSSmod= "s"\nBSSNEig= {STATES}\n'
    (silicon.folder / "bse.in").write_text((INPUTS / "excitons.in").read_text() + solver)
    for database in (silicon.folder / "screening").iterdir():
        shutil.copy(database, silicon.folder / "SAVE")
    script = [f"cd {ROOT}", "CONDA_PREFIX=$YAMBO_PREFIX", example("take_over"), "cd -", example("yambo -F")]
    assert "solved by chasebse" in silicon.run("bash", "-ec", "\n".join(script)).stdout
