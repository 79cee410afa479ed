"""Times the solve of silicon inside Yambo, by its own default and by chasebse, on one core.

It also has Yambo store a larger kernel for the other benchmarks, as FOLDER/kernel. That takes minutes, so the crystals
are kept in the folder for the next run. `make bench-yambo` sets the environment.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from programs import Run
from tables import heading, in_turns, machine, row, versus

INPUTS = Path(__file__).resolve().parents[1] / "tests" / "yambo"
KERNELS = {"with coupling": 'BSEmod= "coupling"\nWehCpl\n', "resonant": 'BSEmod= "resonant"\n'}
TOLERANCE = 1e-6  # Yambo asks for this by default.
RESTARTS = 10_000  # With its default of 100, Yambo may end without some of the states.
SAME_ENERGY = 1e-6  # in hartree


def call(folder: Path, command: str, options: str = "") -> str:
    environment = os.environ | {"PETSC_OPTIONS": options}
    done = subprocess.run(
        command.split(), cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    text = (done.stdout + done.stderr).decode(errors="replace")
    if done.returncode:
        sys.exit(f"{command} failed:\n{text}")
    return text


def crystal(top: Path, grid: int) -> Path:
    """Returns the folder of silicon with grid³ k-points, where all that precedes the kernel is done."""
    folder = top / f"grid-{grid}"
    save = folder / "silicon.save"
    if (save / "complete").exists():
        return save
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in "scf.in", "bands.in":
        (folder / name).write_text((INPUTS / name).read_text().replace("2 2 2 0", f"{grid} {grid} {grid} 0"))
        call(folder, f"pw.x -in {name}")
    shutil.copy(INPUTS / "screening.in", save)
    for command in "p2y", "yambo", "yambo -F screening.in -J screening":
        call(save, command)
    (save / "complete").touch()
    return save


def excitons(save: Path, job: str, lines: str, options: str = "") -> str:
    """Yambo keeps the kernel of the job, and takes it again."""
    for states in (save / job).glob("ndb.BS_diago*"):
        states.unlink()
    (save / f"{job}.in").write_text((INPUTS / "excitons.in").read_text() + "% BSEQptR\n1 | 1 |\n%\n" + lines)
    return call(save, f"yambo -F {job}.in -J {job},screening", options)


def solve(save: Path, kernel: str, states: int, ours: bool) -> Run:
    """SLEPc computes each residual afresh, by Yambo's product."""
    options = "-log_view -eps_view -eps_error_relative ::ascii_info_detail -eps_view_values ::ascii_matlab"
    if ours:
        options += f" -dll_append {os.environ['CHASEBSE_LIBRARY']} -eps_chasebse_take_over"
    lines = f'{KERNELS[kernel]}BSSmod= "s"\nBSSNEig= {states}\nBSSSlepcMaxIt= {RESTARTS}\n'
    text = excitons(save, kernel.split()[-1], lines, options)
    values = re.findall(r"Lambda_\S+ = \[(.*?)\]", text, re.DOTALL)[0].split()[:states]
    residuals = np.array(re.findall(r"^ +-?\d\.\d+\S* +(\S+)$", text, re.MULTILINE)[:states], float)
    slack = 1 if ours else 100  # Krylov-Schur stops on an estimate of the residual.
    if len(residuals) < states or not residuals.max() <= slack * TOLERANCE or ours != ("solved by chasebse" in text):
        sys.exit(f"{'chasebse' if ours else 'Yambo'} has not solved it:\n{text}")
    energies = np.array([complex(value.replace("i", "j")).real for value in values])
    return Run(float(re.findall(r"^EPSSolve +\d+ \S+ (\S+)", text, re.MULTILINE)[0]), np.sort(abs(energies)), text)


def compare(save: Path, kernel: str, states: int, repeats: int) -> list[str]:
    solvers = {
        "ours": partial(solve, save, kernel, states, True),
        "theirs": partial(solve, save, kernel, states, False),
    }
    ours, theirs = in_turns(solvers, repeats).values()
    if not all(np.allclose(run.energies, theirs[0].energies, rtol=0, atol=SAME_ENERGY) for run in ours):
        sys.exit("the solvers disagree on the energies")
    our_seconds, their_seconds = ([run.seconds for run in runs] for runs in (ours, theirs))
    return versus(our_seconds, their_seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grid", type=int, default=4, help="k-points along an axis; m is 16 times its cube")
    parser.add_argument("--stored-grid", type=int, default=6, help="the same for the stored kernel")
    parser.add_argument("--states", type=int, default=40)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()

    large, link = crystal(args.folder, args.stored_grid), args.folder / "kernel"
    kernel = (large / "stored" / "ndb.BS_PAR_Q1").resolve()
    if link.resolve() != kernel:
        excitons(large, "stored", KERNELS["with coupling"] + 'BSSmod= "h"\n')
        link.unlink(missing_ok=True)
        link.symlink_to(kernel)

    save = crystal(args.folder, args.grid)
    machine(1, args.repeats)
    heading("silicon in Yambo", "chasebse (s)", "Yambo (s)", "times as fast")
    for name in KERNELS:
        row(f"m = {16 * args.grid**3:,}, {name}; {args.states} states", *compare(save, name, args.states, args.repeats))
    print()


if __name__ == "__main__":
    main()
