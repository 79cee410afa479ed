"""Markdown tables, and medians with their spread."""

import platform
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import TypeVar

Outcome = TypeVar("Outcome")


def processor() -> str:
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    found = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)", info, re.MULTILINE))
    return (
        "{model name} (family {cpu family}, model {model})".format_map(found) if len(found) == 3 else platform.machine()
    )


def machine(cores: int, repeats: int) -> None:
    print(f"{cores} core{'s' * (cores > 1)} of {processor()}; medians of {repeats} runs, with their range.\n")


def heading(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def in_turns(solvers: Mapping[str, Callable[[], Outcome]], repeats: int) -> dict[str, list[Outcome]]:
    """The solvers take turns, so that a drift of the machine meets them all."""
    rounds = [{name: solve() for name, solve in solvers.items()} for _ in range(repeats)]
    return {name: [outcomes[name] for outcomes in rounds] for name in solvers}


def spread(seconds: list[float]) -> str:
    """The median, and the range in brackets."""
    middle = median(seconds)
    digits = 2 if middle < 3 else 1 if middle < 30 else 0
    return f"{middle:.{digits}f} ({min(seconds):.{digits}f} to {max(seconds):.{digits}f})"


def ratio(theirs: list[float], ours: list[float]) -> str:
    """Of the medians. Two digits are all that the noise allows."""
    return f"{float(f'{median(theirs) / median(ours):.2g}'):g}"


def versus(ours: list[float], theirs: list[float]) -> list[str]:
    """The cells for both solvers' seconds, and for how many times as fast ours is."""
    return [spread(ours), spread(theirs), ratio(theirs, ours)]
