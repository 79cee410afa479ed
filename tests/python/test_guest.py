"""What a solve does to its host. Some of it holds only for the wheel, which has a SLEPc of its own."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import python, require

import chasebse

private = pytest.mark.skipif(bool(chasebse._installation.SHARED_SLEPC), reason="is for a package with its own SLEPc")
SOLVE = """
import numpy as np, chasebse
def solve(m=300, **more):
    A = np.diag(np.linspace(3, 18, m)) - 0.002
    assert abs(chasebse.solve(A, nstates=5, **more).energies - np.linalg.eigvalsh(A)[:5]).max() < 1e-4
"""


def test_a_child_solves_during_and_after_the_solve_of_its_parent(monkeypatch):
    """conda-forge's OpenBLAS crashes in a child once it has used threads, so a shared SLEPc gets only one."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1" if chasebse._installation.SHARED_SLEPC else "2")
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


def test_a_second_mpi_is_named_or_does_no_harm():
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
    assert ("other/libmpi.so.40" if chasebse._installation.SHARED_SLEPC else "[4.]") in python("-c", code)


@private
def test_it_needs_no_path_and_leaves_no_trace():
    code = """
import ctypes, itertools, threadpoolctl
def variables():
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    return set(itertools.takewhile(bool, (entries[i] for i in itertools.count())))
def host():
    signals = [line for line in open("/proc/self/status") if line.startswith(("SigIgn", "SigCgt"))]
    return signals, [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
before = variables()
exec(SOLVE); imported = host(); solve()
assert (variables(), host()) == (before, imported)
assert not hasattr(ctypes.CDLL(chasebse._core.__file__), "PetscInitialize")
print(*(line for line in open("/proc/self/maps") if "libmpi" in line or "/slepc-" in line), end="")
"""
    bare = {"PATH": "", "PYTHONPATH": os.environ.get("PYTHONPATH", "")}
    done = subprocess.run([sys.executable, "-c", f"SOLVE = {SOLVE!r}" + code], env=bare, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.skipif(not Path(chasebse.__file__).parent.with_suffix(".libs").exists(), reason="is for the wheel")
@pytest.mark.parametrize(("chosen", "count"), [("", "1000"), ("77", "77")])
def test_idle_threads_spin_briefly_unless_the_user_chooses(chosen, count, monkeypatch):
    for name in "OMP_WAIT_POLICY", "GOMP_SPINCOUNT":
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv("GOMP_SPINCOUNT", chosen)
    monkeypatch.setenv("OMP_DISPLAY_ENV", "verbose")
    assert f"GOMP_SPINCOUNT = '{count}'" in python("-c", "import chasebse")


@pytest.mark.parametrize(("chosen", "during"), [(None, 1), ("30", 30)])
def test_idle_threads_of_llvm_spin_briefly_in_a_solve_alone(chosen, during, monkeypatch):
    if not hasattr(ctypes.CDLL(chasebse._installation.core.__file__), "kmp_get_blocktime"):
        pytest.skip("is for LLVM's and Intel's OpenMP")
    for name in "OMP_WAIT_POLICY", "KMP_BLOCKTIME":
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv("KMP_BLOCKTIME", chosen)
    code = """
import ctypes, numpy as np, chasebse
runtime, seen = ctypes.CDLL(chasebse._installation.core.__file__), set()
runtime.kmp_set_blocktime(30)
A = np.diag(np.linspace(3, 18, 300)) - 0.002
chasebse.solve(A, nstates=2, progress=lambda _: seen.add(runtime.kmp_get_blocktime()))
print(*seen, runtime.kmp_get_blocktime())
"""
    assert python("-c", code).split() == [str(during), "30"]


@private
def test_the_plugins_of_another_petsc_are_not_loaded(monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-dll_append /no/such/plugin.so -dll_prepend /no/such/plugin.so")
    assert python("-c", SOLVE + "solve()") == ""


@private
def test_ranks_divide_the_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    code = """
import os, threadpoolctl
counts = set()
def count(_):
    counts.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "openmp")
solve(progress=count)
assert max(counts) <= max(1, len(CORES) // 2), counts
"""
    python("-c", f"CORES = {os.sched_getaffinity(0)}" + SOLVE + code, ranks=2)


@private
def test_beside_mpi4py():
    require("mpi4py")
    code = (
        "from mpi4py import MPI\n"
        + SOLVE
        + "if MPI.COMM_WORLD.rank: solve()\nprint(MPI.COMM_WORLD.allreduce(1), end='')"
    )
    assert python("-c", code, ranks=2) == "22"
