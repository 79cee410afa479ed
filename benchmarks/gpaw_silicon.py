"""Times the dielectric function of silicon, by GPAW's solver and by chasebse's, from the same matrix.

GPAW takes far longer to build the matrices than to solve them, so they are kept in the folder for the next run.
"""

import argparse
import os
import pickle
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
from ase.build import bulk
from gpaw import GPAW, PW, FermiDirac
from gpaw.response import bse

from chasebse.gpaw import BSE

ENERGIES = np.linspace(0, 10, 1001)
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


def timed(kind: Any, grid: int, kernel: str, repeats: int, **more: Any) -> tuple[Any, float, float]:
    """The dielectric function, and the medians of the elapsed time and of the CPU time."""
    elapsed, used = [], []
    for _ in range(repeats):
        solver = create(kind, grid, kernel)
        began = time.perf_counter(), time.process_time()
        epsilon = solver.get_dielectric_function(w_w=ENERGIES, eta=0.1, filename=None, **more)[1]
        elapsed.append(time.perf_counter() - began[0])
        used.append(time.process_time() - began[1])
    return epsilon, statistics.median(elapsed), statistics.median(used)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--grid", type=int, default=5, help="k-points along an axis; m is 16 times its cube")
    parser.add_argument("--kernels", nargs="+", choices=KERNELS, default=KERNELS)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    os.chdir(given.folder)

    print("| kernel | m | `write_eig` | seconds | CPU seconds | difference |\n" + 6 * "| --- " + "|")
    for kernel in given.kernels:
        expected, *theirs = timed(bse.BSE, given.grid, kernel, 1)
        for file in "eig.dat", None:
            found, *ours = timed(BSE, given.grid, kernel, 3, write_eig=file)
            ratios = (f"{slow:.1f} / {fast:.2f} = {slow / fast:.1f}" for slow, fast in zip(theirs, ours, strict=True))
            difference = abs(found - expected).max() / abs(expected).max()
            print(f"| {kernel}", 16 * given.grid**3, file, *ratios, f"{difference:.0e} |", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
