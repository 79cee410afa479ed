"""An installation, and the ways to link with it. The tests with "archive" in their names build all anew."""

import os
import re
import shutil
import tarfile
from pathlib import Path

import pytest
from conftest import BUILD, SHARED, SOURCE, lacks, run, terse_values

QUICK = "-DCMAKE_BUILD_TYPE=None"  # no optimisation
APPLICATION = SOURCE / "tests" / "programs" / "application.c"
PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(consumer C)
{}
add_executable(application {})
target_link_libraries(application chasebse::chasebse m)
"""
FORTRAN_CLIENT = """
#include <slepc/finclude/slepceps.h>
use, intrinsic :: iso_c_binding
use slepcchasebse
PetscBool :: flag = .true.
PetscErrorCode :: ierr
call EPSChaseBSEGetTakeOver(flag, ierr)
print *, EPSCHASEBSE, flag, ierr
end
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    if not (SOURCE / ".git").exists():
        lacks("make dist needs a git clone")
    folder = tmp_path_factory.mktemp("dist")
    run("make", "-C", SOURCE, "dist", f"DIST_DIR={folder}")
    return next(folder.iterdir())


def install_from(archive):
    """An installation whose source tree is gone. It has no oneDNN, which would keep OpenMP's runtime loaded."""
    with tarfile.open(archive) as tar:
        tar.extractall(archive.parent / "source")
    tree = next((archive.parent / "source").iterdir())
    clean = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "CONFIG", "BUILD")}
    flags = f"CMAKE_FLAGS={QUICK} -DCHASEBSE_DNNL=OFF"
    run("make", "-C", tree, "install", f"PREFIX={archive.parent / 'prefix'}", flags, env=clean)
    shutil.rmtree(tree)
    return archive.parent / "prefix"


@pytest.fixture(scope="module", params=["build", "archive"])
def prefix(request, tmp_path_factory):
    if request.param == "archive":
        return install_from(request.getfixturevalue("archive"))
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


def expect_the_energies(text):
    assert terse_values(text) == pytest.approx([1, 2, 3], abs=1e-4)


def consume(lines, *options):
    Path("CMakeLists.txt").write_text(PROJECT.format(lines, APPLICATION))
    run("cmake", "-S", ".", "-B", "build", QUICK, *options)
    run("cmake", "--build", "build", "-j", 2, "--target", "application")
    expect_the_energies(run("build/application"))


def test_program(prefix):
    Path("A").write_bytes(b"".join(n.to_bytes(4, "big", signed=True) for n in (1211216, 1, 1, -1, 0x40400000)))  # 3.0f
    assert " 3 " in run(prefix / "bin" / "chasebse", "-A", "A")


@pytest.mark.skipif(not SHARED, reason="a static PETSc loads no plugin")
def test_the_plugin_outlives_its_threads(prefix):
    plugin = run("pkg-config", "--variable=plugin", next(prefix.rglob("chasebse.pc"))).strip()
    command = BUILD / "tests" / "application", plugin, "-dll_append", plugin, "-eps_type", "chasebse"
    for _ in range(4):
        text = run(*command, env=os.environ | {"OMP_NUM_THREADS": "2"})
        expect_the_energies(text)
        assert "the plugin is in memory" in text


def test_find_package(prefix):
    consume("find_package(chasebse 1.0 REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}")


def test_fetch_content_of_the_archive(archive):
    consume(
        f"include(FetchContent)\nFetchContent_Declare(chasebse URL {archive})\nFetchContent_MakeAvailable(chasebse)"
    )


def test_petsc_style_makefile(prefix):
    for path in SOURCE / "tutorials" / "makefile", APPLICATION:
        shutil.copy(path, ".")
    folder = next(prefix.rglob("chasebse.pc")).parent
    run("make", "application", env=os.environ | {"PKG_CONFIG_PATH": str(folder), "MAKEFLAGS": ""})
    expect_the_energies(run("./application"))


def test_fortran_module(prefix):
    compiler = re.search("^CHASEBSE_FORTRAN_COMPILER:.*=(.+)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)
    if not compiler:
        lacks("this SLEPc has no Fortran modules")
    Path("client.F90").write_text(FORTRAN_CLIENT)
    flags = run("pkg-config", "--cflags", "--libs", next(prefix.rglob("chasebse.pc"))).split()
    run(compiler[1], "client.F90", *flags, "-o", "client")
    assert run("./client").split() == ["chasebse", "F", "0"]
