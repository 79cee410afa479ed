"""Work on a dense block by tiles, in threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

TILE = 128  # A tile and its mirror image fit the level-2 cache.
_LEAST_TILES = 8  # Starting a thread costs as much as converting a few tiles.


def tile_slices(order: int) -> list[slice]:
    return [slice(first, min(first + TILE, order)) for first in range(0, order, TILE)]


def in_threads(work: Callable[[range], object], tiles: int) -> None:
    """Shares out range(tiles) among as many threads as the library has. NumPy lets go of the interpreter."""
    chosen = os.environ.get("OMP_NUM_THREADS", "").split(",")[0]
    most = int(chosen) if chosen.isdecimal() else len(os.sched_getaffinity(0))
    threads = max(min(most, tiles // _LEAST_TILES), 1)
    mine, *others = (range(tiles * i // threads, tiles * (i + 1) // threads) for i in range(threads))
    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(work, share) for share in others]
        except RuntimeError as error:  # There is no room for a stack.
            raise MemoryError(str(error)) from None
        work(mine)
    for future in futures:
        future.result()
