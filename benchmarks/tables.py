"""Markdown tables, and medians with their spread."""

from collections.abc import Callable, Mapping
from statistics import median
from typing import TypeVar

Outcome = TypeVar("Outcome")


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
