"""The installed copy, and its life beside slepc4py and under mpiexec."""

import importlib.metadata
from pathlib import Path

import pytest
from conftest import SOURCE, python, require

import chasebse
from chasebse._installation import SHARED_SLEPC

ALONE = "assert abs(chasebse.solve([[5]], [[3]]).energies[0] - 4) < 1e-5\n"
THROUGH_SLEPC4PY = """
from petsc4py import PETSc
from slepc4py import SLEPc
matrix = PETSc.Mat().createAIJ(60, nnz=1)
for i in range(*matrix.getOwnershipRange()):
    matrix[i, i] = 70 - i
matrix.assemble()
eps = SLEPc.EPS().create()
eps.setOperators(matrix)
eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
eps.setType("chasebse")
eps.setFromOptions()
eps.solve()
lowest = [round(eps.getEigenvalue(i).real) for i in range(eps.getDimensions()[0])]
PETSc.Sys.Print(eps.getType(), lowest, "on", eps.getComm().size)
"""
INIT = "import slepc4py; slepc4py.init(['', '-eps_nev', '2'])\n"


def test_this_is_an_installed_copy():
    folder = Path(chasebse.__file__).parent
    assert SOURCE not in folder.parents
    assert (folder / "py.typed").exists()
    assert chasebse.__version__ == importlib.metadata.version("chasebse")
    loaded = {line.split(None, 5)[5] for line in Path("/proc/self/maps").read_text().splitlines() if "libchase" in line}
    assert {Path(path).parent for path in loaded} == ({folder.resolve()} if SHARED_SLEPC else set())


def test_each_rank_solves_by_itself_and_says_nothing():
    assert python("-c", "import numpy, ssl, chasebse\n" + 2 * ALONE, ranks=2) == ""


@pytest.mark.parametrize(
    ("before", "ranks"),
    [
        ("import chasebse\n" + INIT, 1),
        (INIT + "import chasebse\n", 2),
        ("import chasebse\n" + ALONE + INIT, 2),
    ],
    ids=["first", "last", "after a solve"],
)
def test_beside_slepc4py(before, ranks):
    require("slepc4py")
    on_one_rank = "if eps.getComm().rank == 0: " + ALONE
    assert python("-c", before + THROUGH_SLEPC4PY + on_one_rank, ranks=ranks) == f"chasebse [11, 12] on {ranks}\n"


@pytest.mark.parametrize(
    ("setting", "outcome"), [("", pytest.skip.Exception), ("1", pytest.fail.Exception)], ids=["skips", "fails"]
)
def test_a_missing_package(setting, outcome, monkeypatch):
    monkeypatch.setenv("CHASEBSE_NO_SKIPS", setting)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as caught:
        require("a_package_that_is_missing")
    assert caught.type is outcome


def test_a_slepc4py_of_another_slepc_is_named():
    Path("slepc4py.py").write_text("def get_config(): return {'SLEPC_DIR': '/elsewhere'}")
    text = python("-c", "import chasebse\n" + ("" if SHARED_SLEPC else ALONE))
    assert ("slepc4py uses that in /elsewhere" if SHARED_SLEPC else "slepc4py does not get the type") in text


@pytest.mark.skipif(not SHARED_SLEPC, reason="is for a package with a shared SLEPc")
def test_an_old_library_in_the_process_is_not_blamed_on_the_build():
    explain = chasebse._installation._why_not_loaded
    assert "own Python" in explain("libcrypto.so.3: version `OPENSSL_3.2.0' not found (required by libssl.so.3)")
    assert "Build it again" in explain("libslepc.so.3.24: cannot open shared object file")
