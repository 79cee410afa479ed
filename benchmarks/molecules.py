"""chasebse.pyscf.kernel beside PySCF's td.kernel(), in products and time. It prints a Markdown table.

Both solve the same object with its default tolerance, in one process. Every state is verified by a fresh product.
It needs the package: pip install .[pyscf]
"""

import argparse
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyscf
from numpy.typing import NDArray
from tables import heading, in_turns, row, versus

import chasebse

Array = NDArray[np.float64]
SAME_ENERGY = 1e-6  # in hartree
BENZENE = [
    (element, (radius * math.cos(k * math.pi / 3), radius * math.sin(k * math.pi / 3), 0))
    for element, radius in (("C", 1.396), ("H", 2.479))
    for k in range(6)
]
FORMALDEHYDE = "C 0 0 0; O 0 0 1.205; H 0 0.943 -0.588; H 0 -0.943 -0.588"
MOLECULES: dict[str, dict[str, Any]] = {
    "formaldehyde": {"atom": FORMALDEHYDE, "basis": "aug-cc-pvdz"},
    "benzene": {"atom": BENZENE, "basis": "6-31g"},
    "amidogen": {"atom": "N 0 0 0; H 0 0.803 0.635; H 0 -0.803 0.635", "basis": "aug-cc-pvdz", "spin": 1},
}
FIGURES = [  # the molecule, the functional, whether there is coupling, and the states
    ("benzene", "b3lyp", True, 10),
    ("formaldehyde", "hf", False, 10),
    ("amidogen", "b3lyp", False, 10),
    ("formaldehyde", "b3lyp", False, 1),
]
COLUMNS = "problem", "calls", "products", "chasebse (s)", "PySCF (s)", "times as fast", "states that PySCF skips"


@dataclass
class Run:
    energies: Array
    products: int
    calls: int
    seconds: float


def measure(td: Any, kernel: Callable[[Any], object], clock: Callable[[], float]) -> Run:
    widths: list[int] = []

    def gen_vind(field: Any) -> tuple[Callable[[Array], Array], Array]:
        product, diagonal = type(td).gen_vind(td, field)

        def counted(rows: Array) -> Array:
            widths.append(len(rows))
            return np.asarray(product(rows))

        return counted, diagonal

    td.gen_vind = gen_vind
    began = clock()
    kernel(td)
    seconds = clock() - began
    if not all(td.converged):
        raise SystemExit(f"{kernel.__module__} has not converged")
    return Run(td.e, sum(widths), len(widths), seconds)


def largest_residual(td: Any, coupled: bool) -> float:
    family = pyscf.tdscf.uhf if td.mol.spin else pyscf.tdscf.rhf
    product, _ = (family.TDHF if coupled else family.TDA).gen_vind(td, td._scf)
    halves = [state[: 1 + coupled] for state in td.xy]
    rows = np.array([np.concatenate([np.ravel(part) for half in state for part in half]) for state in halves])
    return float(max(np.linalg.norm(product(rows) - td.e[:, None] * rows, axis=1) / np.linalg.norm(rows, axis=1)))


def skipped_by(theirs: Array, ours: Array) -> int:
    """Our states that they lack. The reverse would be a fault of ours."""
    left = list(ours)
    for energy in theirs[theirs < ours[-1] + SAME_ENERGY]:
        nearest = min(left, key=lambda mine: abs(mine - energy))
        if abs(nearest - energy) > SAME_ENERGY:
            raise SystemExit(f"chasebse lacks the energy {energy}")
        left.remove(nearest)
    return len(left)


def ground_state(name: str, functional: str, grid: int, direct: bool) -> Any:
    molecule = pyscf.M(**MOLECULES[name], verbose=0)
    field = molecule.HF() if functional == "hf" else molecule.KS(xc=functional)
    if functional != "hf":
        field.grids.level = grid
    field.run()
    if direct:  # as PySCF does by itself for a large molecule
        field._eri, field._is_mem_enough = None, lambda: False
    return field


def compare(field: Any, coupled: bool, states: int, clock: Callable[[], float], repeats: int) -> list[object]:
    def solve(kernel: Callable[[Any], object]) -> Run:
        td = (pyscf.tdscf.TDDFT if coupled else pyscf.tdscf.TDA)(field).set(nstates=states)
        run = measure(td, kernel, clock)
        if kernel is chasebse.pyscf.kernel and (residual := largest_residual(td, coupled)) > td.conv_tol:
            raise SystemExit(f"A residual of chasebse is {residual:.1e}")
        return run

    kernels: dict[str, Callable[[Any], object]] = {"ours": chasebse.pyscf.kernel, "theirs": lambda td: td.kernel()}
    ours, theirs = in_turns({name: partial(solve, kernel) for name, kernel in kernels.items()}, repeats).values()
    our_seconds, their_seconds = ([run.seconds for run in runs] for runs in (ours, theirs))
    return [
        f"{ours[0].calls} / {theirs[0].calls}",
        f"{ours[0].products} / {theirs[0].products}",
        *versus(our_seconds, their_seconds),
        skipped_by(theirs[0].energies, ours[0].energies),
    ]


def label(name: str, functional: str, coupled: bool, states: int) -> str:
    return f"{name}, {'TD' if coupled else 'TDA'}-{functional.upper()}, {states} state{'s' * (states > 1)}"


def figures(repeats: int) -> None:
    heading(*COLUMNS)
    for name, functional, coupled, states in FIGURES:
        field = ground_state(name, functional, 1, True)
        row(label(name, functional, coupled, states), *compare(field, coupled, states, time.perf_counter, repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--molecules", nargs="+", choices=MOLECULES, default=list(MOLECULES))
    parser.add_argument("--functionals", nargs="+", default=["hf", "b3lyp", "pbe"])
    parser.add_argument("--states", type=int, nargs="+", default=[10])
    parser.add_argument("--grid", type=int, default=1, help="PySCF's level")
    parser.add_argument("--direct", action="store_true", help="computes the integrals anew in each call")
    parser.add_argument("--cpu-time", action="store_true", help="for one thread on a machine that is not idle")
    parser.add_argument("--repeats", type=int, default=1)
    args = parser.parse_args()

    heading(*COLUMNS)
    clock = time.process_time if args.cpu_time else time.perf_counter
    for name, functional in itertools.product(args.molecules, args.functionals):
        field = ground_state(name, functional, args.grid, args.direct)
        for coupled, states in itertools.product((False, True), args.states):
            row(label(name, functional, coupled, states), *compare(field, coupled, states, clock, args.repeats))


if __name__ == "__main__":
    main()
