"""The benchmarks. Each prints a Markdown table; every answer is verified.

figures   the default: the figures of docs/performance.md outside Yambo and GPAW, as medians with their range
compare   chasebse, the filter alone, SLEPc's Lanczos solvers and direct solves (LAPACK, ELPA), for several
          numbers of pairs; then the table of `resonant`
resonant  chasebse and PRIMME on the block A alone, which must be a NumPy file
interior  the states nearest to a target: chasebse, and Krylov-Schur with and without shift-and-invert
growth    time and memory as the monolayer grows
whole     time and memory of the whole program, for 1% of the eigenvalues of the monolayer at the tolerance 1e-4
ranks     bytes sent and held by a rank, as the grid grows
paper     iterations with the settings of the paper
sequence  matrices that change a little from one solve to the next
model     a model of the paper's largest run, from the counters of a small one
"""

import argparse
import importlib.util
import os
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import figures as headline
import model as large
import numpy as np
from monolayer import Monolayer
from programs import FILTER, HELD, LANCZOS, SENT, Problem, Run, slepc_has_lanczos
from tables import heading, row

FIGURES_ORDER = 3500  # Lanczos takes about a minute there.


def plot(pairs: list[int], times: dict[str, list[float]], path: Path) -> None:
    import matplotlib.pyplot as plt  # only needed here

    _, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
    for name, seconds in times.items():
        axes.loglog(pairs, seconds, "o-", label=name)
    axes.set(xlabel="pairs", ylabel="seconds")
    axes.set_xticks(pairs, [str(count) for count in pairs])
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.legend(frameon=False, fontsize="small")
    plt.savefig(path, dpi=110)


def figures(problem: Problem, args: argparse.Namespace) -> None:
    if args.files:
        sys.exit("the figures are those of the monolayer; `compare` takes files")
    headline.stored(problem, args.m, args.kernel, args.repeats)
    print()
    if all(map(importlib.util.find_spec, ("chasebse", "pyscf"))):
        importlib.import_module("molecules").figures(args.repeats)
        print()
    args.pairs = [round(share * 2 * Monolayer.near(args.m // headline.SMALL_SHARE).m) for share in (0.01, 0.02, 0.03)]
    paper(replace(problem, files=(problem.scratch / "small" / "A.npy", problem.scratch / "small" / "B.npy")), args)


def compare(problem: Problem, args: argparse.Namespace) -> None:
    times: dict[str, list[float]] = {}
    direct = {"direct": problem.direct} if args.direct and args.lapack else {}
    if args.elpa and args.direct and problem.has_elpa():
        direct = {"ELPA": problem.elpa} | direct
    elif args.elpa and args.direct:
        print("ELPA is left out: none was found for this MPI.\n")
    names = ["chasebse", *["filter alone"] * args.filter, *args.lanczos, *direct]
    heading("pairs", *(f"{name} (s)" for name in names), "best Lanczos / chasebse", "time in products", "FP32 GFLOP/s")
    for pairs in args.pairs:
        runs = [problem.solve(pairs, options) for options in ["", *[FILTER] * args.filter]]
        peers = [problem.lanczos(pairs, variant) for variant in args.lanczos]
        runs += peers + [solve(pairs) for solve in direct.values()]
        problem.require_same(runs)
        for name, run in zip(names, runs, strict=True):
            times.setdefault(name, []).append(run.seconds)
        ours, (fast, rate) = runs[0].seconds, runs[0].event("ChaseMultFast")
        share = (fast + runs[0].event("ChaseMultExact")[0]) / ours
        ratio = min(peer.seconds for peer in peers) / ours if peers else ""
        row(pairs, *(run.seconds for run in runs), ratio, f"{share:.0%}", rate)
    if "direct" in direct:
        print("\nThe BLAS reaches {:.0f} GFLOP/s in a large FP32 product.".format(runs[-1].number(r"sgemm (\S+)")))
    if args.plot:
        plot(args.pairs, times, args.plot)
    if args.primme:
        print()
        resonant(problem, args)


def resonant(problem: Problem, args: argparse.Namespace) -> None:
    if not problem.has_primme():
        print("PRIMME is left out: it needs its Python package, and A as a NumPy file.")
        return
    problem.coupled = False
    heading("states of A", "chasebse (s)", "PRIMME (s)", "PRIMME / chasebse")
    for states in args.pairs:
        ours, theirs = problem.solve(states), problem.primme(states)
        problem.require_same([ours, theirs])
        row(states, ours.seconds, theirs.seconds, theirs.seconds / ours.seconds)


def interior(problem: Problem, args: argparse.Namespace) -> None:
    heading("target", "chasebse (s)", "shift-and-invert (s)", "Krylov-Schur alone (s)", "the better / chasebse")
    states = args.pairs[0]
    for target in args.targets:
        ours = problem.solve(states, f"-target {target}")
        variants = "-st_type sinvert", f"-eps_max_it {args.restarts}"
        peers = [problem.krylov_schur(states, target, options) for options in variants]
        done = [peer for peer in peers if len(peer.energies) == states]
        problem.require_same([ours, *done])
        cells = [
            peer.seconds if len(peer.energies) == states else f"{len(peer.energies)} states in {peer.seconds:.3g}"
            for peer in peers
        ]
        row(target, ours.seconds, *cells, min(peer.seconds for peer in done) / ours.seconds if done else "")


def growth(problem: Problem, args: argparse.Namespace) -> None:
    heading("m", "pairs", "seconds", "MB held by all ranks", "MB in A and B")
    for layer in map(Monolayer.near, (args.m // 2, args.m, 2 * args.m, 5 * args.m)):
        m, problem.files = layer.m, layer.write(problem.scratch, np.complex128)
        run = problem.solve(m // 50)
        row(m, m // 50, run.seconds, round(problem.cores * run.number(HELD)), round(32e-6 * m * m))


def whole(problem: Problem, args: argparse.Namespace) -> None:
    layer, outputs = Monolayer.near(args.m), [problem.scratch / name for name in ("X.npy", "Y.npy")]
    pairs, problem.tolerance, began = max(round(layer.m / 50), 1), 1e-4, time.monotonic()
    run = problem.solve(pairs, "-hold 0 -X {} -Y {}".format(*outputs), ranks=1, threads=problem.cores)
    seconds, peak = time.monotonic() - began, 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    worst = layer.residuals(run.energies, *map(np.load, outputs)).max()
    if not worst <= problem.tolerance + np.finfo(np.float32).eps:  # The files may be rounded.
        sys.exit(f"the monolayer's own product gives a residual of {worst:.1e}")
    heading("n", "pairs", "seconds", "of these in the solve", "GB resident", "GB in files")
    stored = sum(file.stat().st_size for file in problem.files)
    row(2 * layer.m, pairs, seconds, run.seconds, 1e-9 * peak, 1e-9 * stored)


def ranks(problem: Problem, args: argparse.Namespace) -> None:
    heading("ranks", "MB sent by a rank", "MB held by a rank")
    runs = []
    for count in 1, 4, 9, 16:
        runs.append(problem.solve(args.pairs[0], ranks=count))
        row(count, runs[-1].number(SENT), runs[-1].number(HELD))
    problem.require_same(runs)


def paper(problem: Problem, args: argparse.Namespace) -> None:
    heading("pairs", "iterations at 1e-4, 2/3 extra", "iterations at 1e-5, as many extra")
    options = f"{FILTER} -eps_chasebse_start random -eps_chasebse_max_degree 20"
    for pairs in args.pairs:
        runs: list[Run] = []
        for problem.tolerance, size in (1e-5, 2 * pairs), (1e-4, 5 * pairs // 3):
            runs.insert(0, problem.solve(pairs, f"{options} -eps_ncv {size}"))
        problem.require_same(runs)
        row(pairs, *(int(run.number(r"(\d+) filter steps")) for run in runs))


def sequence(problem: Problem, args: argparse.Namespace) -> None:
    heading("change of the diagonal", "warm (s)", "cold (s)", "Lanczos (s)")
    variants = "", "-eps_chasebse_warm_start 0", "-eps_type krylovschur"
    sequences = [problem.sequence(args.pairs[0], options) for options in variants]
    for change in sequences[0]:
        runs = [steps[change] for steps in sequences]
        problem.require_same(runs)
        row(change, *(run.seconds for run in runs))


def model(problem: Problem, args: argparse.Namespace) -> None:
    n = 2 * problem.order()
    pairs = n * large.PAIRS // large.N
    runs = {count: problem.solve(pairs, "-eps_chasebse_shared_order 64", ranks=count) for count in (1, 4, 16)}
    problem.require_same(list(runs.values()))
    counts = {count: large.Counts.of(run, n, pairs) for count, run in runs.items()}
    for count in 4, 16:
        sent = 1e-6 * large.traffic(large.CLUSTER, counts[count], n, pairs, count)
        print(f"{pairs} pairs on {count} ranks: {counts[count]}")
        print(f"A rank sent {runs[count].number(SENT)} MB; the model says {sent:.1f} MB.\n")

    heading("MODELLED seconds", *large.seconds(large.GH200, counts[1], 1), "all")
    cases = [(f"{count} GH200", large.GH200, count) for count in (1, 4, 16, 64, 256)]
    for name, machine, count in [*cases, ("32 nodes of 128 cores", large.CLUSTER, 256)]:
        parts = large.seconds(machine, counts[min(count, 16)], count).values()
        row(name, *(f"{part:.2f}" for part in parts), f"{sum(parts):.1f}")


def main() -> None:
    benchmarks = {
        function.__name__: function
        for function in (figures, compare, resonant, interior, growth, whole, ranks, paper, sequence, model)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("benchmark", nargs="?", choices=benchmarks, default="figures")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--files", type=Path, nargs=2, metavar=("A", "B"), help="in place of the monolayer")
    parser.add_argument(
        "--m", type=int, help="about the order of the monolayer's blocks: 1000, or 3500 for the figures"
    )
    parser.add_argument("--kernel", type=Path, help="of silicon from `make bench-yambo`, for the figures")
    parser.add_argument("--repeats", type=int, default=3, help="of each solve of the figures")
    parser.add_argument("--single", action="store_true", help="writes the monolayer in complex64")
    parser.add_argument("--pairs", type=int, nargs="+", default=[10, 40, 160])
    parser.add_argument("--targets", type=float, nargs="+", default=[4.5, 8.0])
    parser.add_argument("--restarts", type=int, default=100, help="of Krylov-Schur without shift-and-invert")
    parser.add_argument("--tolerance", type=float, default=1e-8)
    parser.add_argument("--cores", type=int, default=min(len(os.sched_getaffinity(0)), 2))
    parser.add_argument("--lanczos", nargs="*", choices=LANCZOS, default=LANCZOS if slepc_has_lanczos() else ())
    parser.add_argument("--no-direct", dest="direct", action="store_false")
    parser.add_argument("--no-filter", dest="filter", action="store_false")
    parser.add_argument("--no-lapack", dest="lapack", action="store_false")
    parser.add_argument("--no-elpa", dest="elpa", action="store_false")
    parser.add_argument("--no-primme", dest="primme", action="store_false")
    parser.add_argument("--plot", type=Path, help="of time against pairs")
    args = parser.parse_args()
    args.m = args.m or (FIGURES_ORDER if args.benchmark == "figures" else 1000)
    with tempfile.TemporaryDirectory() as name:
        dtype = np.complex64 if args.single else np.complex128
        files = (args.files[0], args.files[1]) if args.files else Monolayer.near(args.m).write(Path(name), dtype)
        benchmarks[args.benchmark](Problem(args.build.resolve(), Path(name), files, args.cores, args.tolerance), args)


if __name__ == "__main__":
    main()
