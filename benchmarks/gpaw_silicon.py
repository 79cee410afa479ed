"""Times the dielectric function of silicon, by GPAW's solver and by chasebse's, from the same matrix.

GPAW takes far longer to build the matrices than to solve them, so they are kept in the folder for the next run.
"""

import argparse
import os
import pickle
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from ase.build import bulk
from gpaw import GPAW, PW, FermiDirac
from gpaw.response import bse
from tables import heading, in_turns, machine, row, versus

from chasebse.gpaw import BSE

ENERGIES = np.linspace(0, 10, 1001)
SAME_SPECTRUM = 1e-3  # This is the default tolerance of ours.
KERNELS = {
    "resonant": {"valence_bands": range(4), "conduction_bands": range(4, 8)},
    "coupled": {"valence_bands": range(8), "conduction_bands": range(8)},
}


def create(kind: Any, grid: int, kernel: str) -> Any:
    """A solver that has its matrix already."""
    ground_state, file = Path(f"silicon-{grid}.gpw"), Path(f"silicon-{grid}-{kernel}.pickle")
    if not ground_state.exists():
        atoms, points = bulk("Si"), {"size": 3 * (grid,), "gamma": True}
        bands = {"nbands": 12, "convergence": {"bands": 8}, "occupations": FermiDirac(0.001)}
        atoms.calc = GPAW(mode=PW(150), kpts=points, txt=None, **bands)
        atoms.get_potential_energy()
        atoms.calc.write(ground_state, "all")
    solver = kind(str(ground_state), ecut=20, nbands=8, txt=None, **KERNELS[kernel])
    if not file.exists():
        file.write_bytes(pickle.dumps((solver.calculate(optical=True), solver.rho_SG)))
    with file.open("rb") as stream:
        matrix, solver.rho_SG = pickle.load(stream)
    solver.calculate, solver.df_S = lambda **_: matrix, matrix.df_S
    return solver


def timed(kind: Any, grid: int, kernel: str) -> tuple[Any, float]:
    """The dielectric function, and the seconds that it takes."""
    solver = create(kind, grid, kernel)
    began = time.perf_counter()
    epsilon = solver.get_dielectric_function(w_w=ENERGIES, eta=0.1, filename=None)[1]
    return epsilon, time.perf_counter() - began


def compare(grid: int, kernel: str, repeats: int) -> list[str]:
    solvers = {"ours": partial(timed, BSE, grid, kernel), "theirs": partial(timed, bse.BSE, grid, kernel)}
    ours, theirs = in_turns(solvers, repeats).values()
    expected = theirs[0][0]
    difference = np.max([abs(found - expected) for found, _ in ours]) / abs(expected).max()
    if not difference <= SAME_SPECTRUM:
        raise SystemExit(f"the spectra differ by {difference:.0e} of the peak")
    our_seconds, their_seconds = ([seconds for _, seconds in runs] for runs in (ours, theirs))
    return [*versus(our_seconds, their_seconds), f"{difference:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grid", type=int, default=5, help="k-points along an axis; m is 16 times its cube")
    parser.add_argument("--kernels", nargs="+", choices=KERNELS, default=KERNELS)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    os.chdir(given.folder)

    machine(int(os.environ.get("OMP_NUM_THREADS", 1)), given.repeats)
    heading("silicon in GPAW", "chasebse (s)", "GPAW (s)", "times as fast", "difference, over the peak")
    for kernel in given.kernels:
        row(f"m = {16 * given.grid**3:,}, {kernel}", *compare(given.grid, kernel, given.repeats))
    print()


if __name__ == "__main__":
    main()
