"""A MODEL, not a measurement, of the paper's largest run: 3,144 pairs of n = 104,832.

It scales the solver's own counters, from a small solve for the same share of the spectrum, to that size. The rates and
latencies of the machines are published peaks or assumptions. `run.py model` prints it.
"""

from dataclasses import dataclass
from math import ceil, log2, sqrt

from programs import Run

N, PAIRS = 104_832, 3144
BLOCK = 32  # of ScaLAPACK's layout
RESULT_BATCHES = 16
BEYOND_A_DEVICE = 24_000  # an order that cuSOLVER may refuse


@dataclass(frozen=True)
class Machine:
    """What one rank has: flops and bytes per second, and seconds."""

    scaled16: float
    fp32: float
    fp64: float
    host: float  # FP64 flops in ScaLAPACK
    memory: float
    link: float
    hop: float  # of a collective operation, which takes log2(ranks) of them
    wait: float  # of the host for its device


# 60% of 67 TFLOP/s, as the paper reaches; a third of the Grace processor's peak; one InfiniBand NDR200 port, no NVLink.
# Half precision is assumed to be four times as fast, as its rounding and scaling are bound by the memory.
GH200 = Machine(scaled16=160e12, fp32=40e12, fp64=40e12, host=1e12, memory=3e12, link=25e9, hop=5e-6, wait=10e-6)
# A rank of 16 cores at 40 GFLOP/s in FP64, and eight of them on a node with one such port.
# Integers of 16 bits run at 1.5 times the rate of FP32, as on AVX2.
CLUSTER = Machine(
    scaled16=1.92e12, fp32=1.28e12, fp64=0.64e12, host=0.4e12, memory=50e9, link=25e9 / 8, hop=2e-6, wait=0
)


@dataclass(frozen=True)
class Counts:
    """Of a solve. The first three are for one pair."""

    states: float
    fast: float
    exact: float
    projections: float
    operations: float  # sums, gatherings and exchanges, for each batch of states

    @classmethod
    def of(cls, run: Run, n: int, pairs: int) -> "Counts":
        states = run.number(r"(\d+) states in the end")
        return cls(
            states / pairs,
            run.number(r"(\d+) fast and") / pairs,
            run.number(r"(\d+) exact columns") / pairs,
            run.number(r"^ChaseRayleigh +(\d+)"),
            run.number(r"(\d+) sums and exchanges") / batches(n, states),
        )


def batches(n: int, states: float) -> int:
    return ceil(2 * states / max(144, n // 48))


def low_block(machine: Machine, n: int, states: float, ranks: int) -> float:
    """Its order, as in solver/preconditioner.cpp."""
    speedup = holders(machine, 1.5 * states, ranks) ** 0.6
    affordable = (0.6 * states * (n / 2) ** 2 * speedup / ranks) ** (1 / 3)
    return float(max(min(max(5 * states, n / 20), affordable), 1.5 * states))


def traffic(machine: Machine, counts: Counts, n: int, pairs: int, ranks: int) -> float:
    """The bytes that a rank sends on a square grid, if sums go round a ring."""
    side, states = sqrt(ranks), counts.states * pairs
    order, low = 2 * states, low_block(machine, n, states, ranks)
    fast, exact = counts.fast * pairs, counts.exact * pairs
    vectors = 2 * (side - 1) * n / ranks * (4 * fast + 8 * exact)
    tiles = (3 + batches(n, exact / 2)) * 8 * n * n / ranks * (side - 1) / side
    # Two triangles and two rotations for each projection.
    squares = 8 * order**2 * 3 * counts.projections
    sums = 4 * (order + low) * fast + 8 * low * (2 * low + order) + squares
    return vectors + tiles + 2 * (ranks - 1) / ranks * sums


def eigenproblem(machine: Machine, order: float, ranks: int, flops: float, entry: int) -> float:
    """ELPA in one stage. Each column reads the rest of the matrix once, in three collectives along a grid line."""
    waiting = order * 3 * (machine.wait + machine.hop * log2(ranks) / 2) if ranks > 1 else 0
    return (order**3 / 6 * entry / machine.memory + flops * order**3 / (machine.fp64 / 2)) / ranks + waiting


def shared_product(machine: Machine, order: float, ranks: int) -> float:
    """In ScaLAPACK, on the hosts. A single rank stays on its device."""
    if ranks == 1:
        return 2 * order**3 / machine.fp64
    panels = 2 * order / BLOCK * machine.hop * log2(ranks) / 2 + 16 * order**2 / sqrt(ranks) / machine.link
    return 2 * order**3 / ranks / machine.host + panels


def projected_problem(machine: Machine, order: float, ranks: int) -> tuple[float, float]:
    """Its eigenproblem, and its reduction: a factorisation and three triangular solves, worth three products."""
    return eigenproblem(machine, order, ranks, 8, 8), 3 * shared_product(machine, order, ranks)


def holders(machine: Machine, order: float, ranks: int) -> int:
    """The ranks that work on a square matrix, as in algebra/sharing.cpp. Hosts share all that are modelled here."""
    grid, alone = (sum(projected_problem(machine, order, count)) for count in (ranks, 1))
    return ranks if not machine.wait or grid < alone or order >= BEYOND_A_DEVICE else 1


def seconds(machine: Machine, counts: Counts, ranks: int) -> dict[str, float]:
    states, fast, exact = (PAIRS * count for count in (counts.states, counts.fast, counts.exact))
    order, low = 2 * states, low_block(machine, N, states, ranks)
    eigen, reduction = projected_problem(machine, order, holders(machine, order, ranks))
    copied = 2 * N * N * fast
    narrow = (4 * N * order + 8 * low * low) * fast
    wide = 2 * N * N * exact + 6.5 * N * order**2 * counts.projections
    collectives = counts.operations * batches(N, states) + 4 * RESULT_BATCHES
    return {
        "products": (copied / machine.scaled16 + narrow / machine.fp32 + wide / machine.fp64) / ranks,
        "traffic": traffic(machine, counts, N, PAIRS, ranks) / machine.link,
        "latency": collectives * (2 * machine.hop * log2(ranks) + machine.wait),
        "eigenproblems": eigenproblem(machine, low, holders(machine, low, ranks), 10, 8) + counts.projections * eigen,
        "reductions": counts.projections * reduction,
        "results": 4 * 16 * N * order / ranks / machine.memory,
    }
