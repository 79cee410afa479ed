"""A MODEL, not a measurement, of the paper's largest run: 3,144 pairs of n = 104,832 on 256 GH200.

The counts per pair are those measured on MoS2 at the tolerance 1e-8, which is stricter than the paper's 1e-4.
As a check of the formula for the traffic, it is also printed for the run of `run.py ranks`.
"""

from math import isqrt

FLOPS = 0.6 * 67e12  # FP32, and FP64 on tensor cores: the published peak, at the share that the paper reaches
LINK = 25e9  # bytes per second of one InfiniBand NDR200 port a GPU; NVLink within a node is ignored
EIGEN_SHARE = 0.05  # of that rate, for cuSOLVER's Hermitian eigensolver: an assumption
FAST, EXACT = 2086, 116  # columns for 52 pairs of mos2-1296


def traffic(n: int, states: int, fast: float, exact: float, passes: int, steps: int, ranks: int) -> dict[str, float]:
    """Bytes that a rank sends on a square grid, for these columns, exact passes and projections."""
    side, order, ring = isqrt(ranks), 2 * states, 2 * (ranks - 1) / ranks
    return {
        "vectors along the grid": 2 * (side - 1) * n / ranks * (4 * fast + 8 * exact),
        "matrix rows to tiles": (passes + 1) * 8 * n * n / ranks * (side - 1) / side,
        "sums of small matrices": ring * (4 * order * fast + 8 * order**2 * (3 * steps + 4)),
    }


def eigenproblem(order: int) -> float:
    return 40 / 3 * order**3 / (EIGEN_SHARE * FLOPS)


def main() -> None:
    for ranks in 4, 9, 16:
        total = sum(traffic(2592, 80, FAST, EXACT, 2, 5, ranks).values())
        print(f"mos2-1296, 52 pairs, {ranks} ranks: {total / 1e6:.1f} MB sent by a rank")

    n, pairs, ranks, steps = 104_832, 3144, 256, 5
    states = pairs + 10 + int(0.35 * pairs)
    order, fast, exact = 2 * states, pairs * FAST / 52, pairs * EXACT / 52
    seconds = {
        "products": 2 * n * n * (fast + exact) / ranks / FLOPS,
        "tall and skinny products": n * order * (4 * fast + 10 * order * steps) / ranks / FLOPS,
        **{name: count / LINK for name, count in traffic(n, states, fast, exact, 7, steps, ranks).items()},
        "start: the low block, on one GPU": eigenproblem(3 * states // 2),
        "projected problems, halved, on one GPU": steps * (eigenproblem(states) + 42 * order**3 / FLOPS),
    }
    print("\n| step | modelled seconds |\n| --- | --- |")
    for name, time in (seconds | {"all": sum(seconds.values())}).items():
        print(f"| {name} | {time:.2g} |")
    print(f"\nWithout halving, the projected problems would take {steps * eigenproblem(order):.2g} s.")


if __name__ == "__main__":
    main()
