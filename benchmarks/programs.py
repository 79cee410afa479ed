"""Runs the solvers on one problem, and verifies what they return."""

import importlib.util
import os
import re
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

LANCZOS = ("shao", "gruning", "projectedbse")
FILTER = "-eps_chasebse_corrections 0"
HELD, SENT = r"held up to (\S+) MB", r"sent up to (\S+) MB"
HOLD = 4000  # Blocks of up to so many MB are in memory before a solve begins, as they are for the peers.


def slepc_has_lanczos() -> bool:
    """Its solvers for BSE matrices came with 3.22."""
    return subprocess.run(["pkg-config", "--max-version=3.21.99", "slepc"], check=False).returncode != 0


@dataclass
class Run:
    seconds: float
    energies: NDArray[np.float64]
    text: str
    ranks: int = 1

    def number(self, pattern: str) -> float:
        match = re.search(pattern, self.text, re.MULTILINE)
        return float(match[1]) if match else 0.0

    def event(self, name: str) -> tuple[float, float]:
        """Seconds and GFLOP/s of an event of -log_view."""
        line = re.search(rf"^{name} .*", self.text, re.MULTILINE)
        return (float(line[0].split()[3]), float(line[0].split()[-1]) / 1000) if line else (0.0, 0.0)


@dataclass
class Problem:
    build: Path
    scratch: Path
    files: tuple[Path, ...]  # These are A and B, or one file with all of H.
    cores: int
    tolerance: float
    coupled: bool = True

    def launch(self, program: str, pairs: int, options: str, ranks: int, threads: int) -> str:
        launcher = ["mpiexec", "-n", ranks] if ranks > 1 else []
        names = ["-A"] if not self.coupled else ["-H"] if len(self.files) == 1 else ["-A", "-B"]
        blocks = [word for block in zip(names, self.files, strict=False) for word in block]
        request = ["-pairs", pairs, "-eps_tol", self.tolerance, *options.split()]
        return self.output([*launcher, self.build / program, *blocks, *request], threads)

    def output(self, command: list[object], threads: int) -> str:
        environment = os.environ | {
            "OMP_NUM_THREADS": str(threads),
            "OPENBLAS_NUM_THREADS": str(threads),
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
        }
        words = [str(word) for word in command]
        done = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def verified(self, name: str, seconds: float, pairs: NDArray[np.float64], text: str, slack: float = 1) -> Run:
        """`pairs` holds energies and residuals, which the programs compute afresh from the eigenvectors."""
        if not pairs[:, 1].max() <= slack * self.tolerance:
            sys.exit(f"{name} has the residual {pairs[:, 1].max():.1e}")
        return Run(seconds, pairs[:, 0], text)

    def solve(self, pairs: int, options: str = "", ranks: int = 0, threads: int = 1) -> Run:
        table = self.scratch / "energies.csv"
        ranks, hold = ranks or self.cores, "" if "-hold" in options else f"-hold {HOLD}"
        text = self.launch("chasebse", pairs, f"-csv {table} -eps_view -log_view {hold} {options}", ranks, threads)
        rows = np.loadtxt(table, delimiter=",", skiprows=1, ndmin=2)
        slack = 100 if "krylovschur" in options else 1  # Lanczos stops on an estimate of the residual
        seconds = float(re.findall(r" in (\d\S*) s\b", text)[0])
        return replace(self.verified(options or "chasebse", seconds, rows[:, 1:3], text, slack), ranks=ranks)

    def lanczos(self, pairs: int, variant: str) -> Run:
        """Its default number of restarts is too small for a few pairs of a degenerate spectrum."""
        return self.solve(pairs, f"-eps_type krylovschur -eps_krylovschur_bse_type {variant} -eps_max_it 100000")

    def parse(self, name: str, text: str, slack: float = 1) -> Run:
        rows = np.array(re.findall(r"pair (\S+) (\S+)", text), float)
        return self.verified(name, float(re.findall(r"seconds (\S+)", text)[0]), rows, text, slack)

    def order(self) -> int:
        """That of the blocks."""
        return int(self.solve(1).number(r"states? of (\d+)"))

    def direct(self, pairs: int) -> Run:
        return self.parse("the direct solve", self.launch("benchmarks/direct", pairs, "", 1, self.cores))

    def has_elpa(self) -> bool:
        return (self.build / "benchmarks" / "elpa").exists()

    def elpa(self, pairs: int) -> Run:
        return self.parse("ELPA", self.launch("benchmarks/elpa", pairs, "", self.cores, 1))

    def has_primme(self) -> bool:
        return importlib.util.find_spec("primme") is not None and self.files[0].suffix == ".npy"

    def primme(self, pairs: int) -> Run:
        script = Path(__file__).with_name("davidson.py")
        command = [sys.executable, script, self.files[0], pairs, self.tolerance]
        return self.parse("PRIMME", self.output(command, self.cores), slack=10)  # It may end a little above its test.

    def krylov_schur(self, pairs: int, target: float, options: str) -> Run:
        """It may return fewer states than were asked for."""
        text = self.launch("benchmarks/interior", pairs, f"-target {target} {options}", 1, self.cores)
        if "pair " not in text:
            return Run(float(re.findall(r"seconds (\S+)", text)[0]), np.zeros(0), text)
        run = self.parse("Krylov-Schur", text, slack=100)
        return Run(run.seconds, np.sort(run.energies), text)

    def sequence(self, pairs: int, options: str) -> dict[str, Run]:
        text = self.launch("benchmarks/sequence", pairs, options, self.cores, 1)
        slack = 100 if "krylovschur" in options else 1
        return {
            part.split()[0]: self.parse("a solve of the sequence", part, slack) for part in text.split("change ")[1:]
        }

    def require_same(self, runs: list[Run]) -> None:
        for run in runs[1:]:
            if run.energies.shape != runs[0].energies.shape or not np.allclose(
                run.energies, runs[0].energies, rtol=10 * self.tolerance, atol=0
            ):
                sys.exit("the solvers disagree on the energies")
