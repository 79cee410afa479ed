"""What a solve does to its host."""

from pathlib import Path

import pytest
from conftest import python

SOLVE = """
import numpy as np, chasebse
def solve(m=300, **more):
    A = np.diag(np.linspace(3, 18, m)) - 0.002
    assert abs(chasebse.solve(A, nstates=5, **more).energies - np.linalg.eigvalsh(A)[:5]).max() < 1e-4
"""


def test_a_child_solves_during_and_after_the_solve_of_its_parent(monkeypatch):
    """conda-forge's OpenBLAS crashes in a child once it has used threads, so it gets only one."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    code = """
import os, signal, threading, time, warnings
warnings.simplefilter("ignore")
def fork():
    if not (child := os.fork()):
        signal.alarm(100); solve(); os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
solve(); fork()
begun = threading.Event()
other = threading.Thread(target=solve, kwargs={"progress": lambda _: (begun.set(), time.sleep(0.1))})
other.start(); begun.wait(); fork(); other.join()
"""
    python("-c", SOLVE + code)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_lack_of_memory_is_a_memory_error(threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    code = """
import numpy as np, resource, signal, chasebse
signal.alarm(300)
A = np.diag(np.linspace(3, 18, 1200)) - 0.002
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for spare in range(0, 3000, 10):
    resource.setrlimit(resource.RLIMIT_AS, (used + (spare << 20), resource.RLIM_INFINITY))
    try:
        print(len(chasebse.solve(A, nstates=5).energies), "states after a MemoryError:", spare > 0)
        break
    except MemoryError:
        pass
"""
    assert "5 states after a MemoryError: True" in python("-c", code)


def test_a_second_mpi_is_named():
    for folder in "one", "other":
        Path(folder).mkdir()
        Path(folder, "libmpi.so.40").write_text("It is only mapped.")
    code = """
import mmap, os
files = [os.open(f"{folder}/libmpi.so.40", os.O_RDONLY) for folder in ("one", "other")]
held = [mmap.mmap(file, 0, prot=mmap.PROT_READ) for file in files]
try:
    import chasebse; print(chasebse.solve([[5]], [[3]]).energies.round(3))
except ImportError as error:
    print(error)
"""
    assert "other/libmpi.so.40" in python("-c", code)
