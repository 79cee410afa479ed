"""The figures of docs/performance.md for stored matrices: the generated monolayer, and silicon from Yambo."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from monolayer import Monolayer
from programs import FILTER, HELD, LANCZOS, Problem, Run, slepc_has_lanczos
from tables import heading, in_turns, machine, row, spread, versus

Solvers = Mapping[str, Callable[[], Run]]
SMALL_SHARE = 3  # The small monolayer has a third of the transitions, so that all of its states are affordable.
BUDGET = 50  # These MB hold the basis, and little of the matrix.
DEEP_SHARE = 0.2  # This share of the transitions lies below the interior target.


def race(problem: Problem, ours: Solvers, peers: Solvers, repeats: int) -> None:
    """A row for each of our runs beside the first peer, and one for our first run beside each other peer."""
    runs = in_turns({**ours, **peers}, repeats)
    problem.require_same([run for some in runs.values() for run in some])
    seconds = {name: [run.seconds for run in some] for name, some in runs.items()}
    first = next(iter(ours))
    pairs = [(first, peer) for peer in peers] + [(name, peer) for name in list(ours)[1:] for peer in list(peers)[:1]]
    for name, peer in pairs:
        held = round(runs[name][0].number(HELD) * runs[name][0].ranks)
        row(name, peer, *versus(seconds[name], seconds[peer]), held)


def lanczos(problem: Problem, pairs: int, variants: tuple[str, ...] = LANCZOS[:1]) -> Solvers:
    return {f"Lanczos ({name})": partial(problem.lanczos, pairs, name) for name in variants if slepc_has_lanczos()}


def elpa(problem: Problem, pairs: int) -> Solvers:
    return {"ELPA": partial(problem.elpa, pairs)} if problem.has_elpa() else {}


def lowest_states(problem: Problem, material: str, repeats: int) -> None:
    m = problem.order()
    few, usual, many = max(round(m / 350), 1), m // 50, 3 * (m // 50)
    for pairs in few, usual, many:
        name = f"{material}, n = {2 * m:,}; {pairs} pairs"
        ours: dict[str, Callable[[], Run]] = {name: partial(problem.solve, pairs)}
        if pairs == usual:
            ours[f"{name}; {BUDGET} MB a rank"] = partial(problem.solve, pairs, f"-eps_chasebse_memory_budget {BUDGET}")
            ours[f"{name}; the paper's filter alone"] = partial(problem.solve, pairs, FILTER)
        race(problem, ours, {**lanczos(problem, pairs), **(elpa(problem, pairs) if pairs == usual else {})}, repeats)
    if problem.has_primme():
        alone = replace(problem, coupled=False)
        peer = {"PRIMME": partial(alone.primme, usual)}
        race(alone, {f"{material}, A alone, m = {m:,}; {usual} states": partial(alone.solve, usual)}, peer, repeats)


def around_a_target(problem: Problem, layer: Monolayer, repeats: int) -> None:
    target, states = round(float(np.quantile(layer.energies, DEEP_SHARE)), 1), min(40, layer.m // 20)
    name = f"monolayer, n = {2 * layer.m:,}; {states} states at {target} eV"
    ours = partial(problem.solve, states, f"-target {target}", 1, problem.cores)
    peer = partial(problem.krylov_schur, states, target, "-st_type sinvert")
    race(problem, {name: ours}, {"Krylov-Schur with shift-and-invert": peer}, repeats)


def up_to_all_states(problem: Problem, m: int, repeats: int) -> None:
    for pairs in m // 25, m // 5, m:
        peers = {**(lanczos(problem, pairs, LANCZOS) if pairs == m // 25 else {}), **elpa(problem, pairs)}
        race(problem, {f"monolayer, n = {2 * m:,}; {pairs:,} pairs": partial(problem.solve, pairs)}, peers, repeats)


def whole_spectrum(problem: Problem, layer: Monolayer, repeats: int) -> None:
    def program(options: str) -> float:
        began = time.monotonic()
        problem.solve(10, f"-unit eV -dipoles {problem.files[0].with_name('d.npy')} {options}")
        return time.monotonic() - began

    spectrum = f"-range 0,6 -spectrum {problem.scratch / 'spectrum.csv'} -lineshape lorentzian -broadening"
    variants = {
        "10 pairs": "",
        **{f"and the spectrum, {width} eV wide": f"{spectrum} {width}" for width in (0.2, 0.05)},
    }
    heading(f"the whole program; monolayer, n = {2 * layer.m:,}", "seconds")
    for name, seconds in in_turns({name: partial(program, words) for name, words in variants.items()}, repeats).items():
        row(name, spread(seconds))


def stored(problem: Problem, m: int, silicon: Path | None, repeats: int) -> None:
    layer, small = Monolayer.near(m), Monolayer.near(m // SMALL_SHARE)
    machine(problem.cores, repeats)
    heading("problem", "peer", "chasebse (s)", "peer (s)", "times as fast", "MB held")
    if silicon and silicon.exists():  # Without Yambo there is none.
        lowest_states(replace(problem, files=(silicon,)), "silicon", repeats)
    lowest_states(problem, "monolayer", repeats)
    around_a_target(problem, layer, repeats)
    up_to_all_states(replace(problem, files=small.write(problem.scratch / "small", np.complex128)), small.m, repeats)
    print()
    whole_spectrum(problem, layer, repeats)
