"""chasebse.pyscf.kernel beside PySCF's td.kernel(), in products and time. It prints a Markdown table.

Both solve the same object with its default tolerance, in one process. Every state is verified by a fresh product.
It needs the package: pip install .[pyscf]
"""

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscf
from numpy.typing import NDArray
from tables import heading, row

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


def compare(field: Any, coupled: bool, states: int, clock: Callable[[], float]) -> list[object]:
    method = pyscf.tdscf.TDDFT if coupled else pyscf.tdscf.TDA
    theirs = measure(method(field).set(nstates=states), lambda td: td.kernel(), clock)
    ours = measure(td := method(field).set(nstates=states), chasebse.pyscf.kernel, clock)
    if (residual := largest_residual(td, coupled)) > td.conv_tol:
        raise SystemExit(f"A residual of chasebse is {residual:.1e}")
    return [
        f"{ours.products} / {theirs.products} = {ours.products / theirs.products:.2f}",
        f"{ours.calls} / {theirs.calls}",
        f"{ours.seconds:.1f} / {theirs.seconds:.1f} = {ours.seconds / theirs.seconds:.2f}",
        skipped_by(theirs.energies, ours.energies),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--molecules", nargs="+", choices=MOLECULES, default=list(MOLECULES))
    parser.add_argument("--functionals", nargs="+", default=["hf", "b3lyp", "pbe"])
    parser.add_argument("--states", type=int, nargs="+", default=[10])
    parser.add_argument("--grid", type=int, default=1, help="PySCF's level")
    parser.add_argument("--direct", action="store_true", help="computes the integrals anew in each call")
    parser.add_argument("--cpu-time", action="store_true", help="for one thread on a machine that is not idle")
    args = parser.parse_args()

    print("Each ratio is chasebse / PySCF.\n")
    heading("molecule", "method", "states", "products", "calls", "seconds", "states that PySCF skips")
    for name in args.molecules:
        molecule = pyscf.M(**MOLECULES[name], verbose=0)
        for functional in args.functionals:
            field = molecule.HF() if functional == "hf" else molecule.KS(xc=functional)
            if functional != "hf":
                field.grids.level = args.grid
            field.run()
            if args.direct:  # as PySCF does by itself for a large molecule
                field._eri, field._is_mem_enough = None, lambda: False
            for coupled in False, True:
                for states in args.states:
                    cells = compare(field, coupled, states, time.process_time if args.cpu_time else time.perf_counter)
                    method = f"{'TD' if coupled else 'TDA'}-{functional.upper()}"
                    row(name, method, states, *cells)


if __name__ == "__main__":
    main()
