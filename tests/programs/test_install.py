"""make dist and make install, and the three ways to link."""

import os
import shutil
import tarfile
from pathlib import Path

import pytest
from conftest import BUILD, SHARED, SOURCE, run, terse_values

QUICK = "-DCMAKE_BUILD_TYPE=None"  # no optimisation
PROJECT = """
cmake_minimum_required(VERSION 3.21)
project(consumer C)
{}
add_executable(ex1_dense {}/ex1_dense.c)
target_link_libraries(ex1_dense chasebse::chasebse m)
"""

pytestmark = pytest.mark.skipif(not (SOURCE / ".git").exists(), reason="make dist needs a git clone")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("make", "-C", SOURCE, "dist", f"DIST_DIR={folder}")
    return next(folder.iterdir())


@pytest.fixture(scope="module")
def prefix(archive):
    """An installation whose source tree is gone."""
    with tarfile.open(archive) as tar:
        tar.extractall(archive.parent / "source")
    tree = next((archive.parent / "source").iterdir())
    clean = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "CONFIG", "BUILD")}
    run("make", "-C", tree, "install", f"PREFIX={archive.parent / 'prefix'}", f"CMAKE_FLAGS={QUICK}", env=clean)
    shutil.rmtree(tree)
    return archive.parent / "prefix"


def expect_the_tutorial(program):
    assert terse_values(run(program)) == pytest.approx(terse_values(run(BUILD / "tutorials" / "ex1_dense")), abs=2e-5)


def consume(lines, *options):
    Path("CMakeLists.txt").write_text(PROJECT.format(lines, SOURCE / "tutorials"))
    run("cmake", "-S", ".", "-B", "build", QUICK, *options)
    run("cmake", "--build", "build", "-j", 2, "--target", "ex1_dense")
    expect_the_tutorial("build/ex1_dense")


def test_program_and_plugin(prefix):
    Path("A").write_bytes(b"".join(n.to_bytes(4, "big", signed=True) for n in (1211216, 1, 1, -1, 0x40400000)))  # 3.0f
    assert " 3 " in run(prefix / "bin" / "chasebse", "-A", "A")
    if SHARED:
        plugin = run("pkg-config", "--variable=plugin", next(prefix.rglob("chasebse.pc"))).strip()
        assert terse_values(run(BUILD / "tests" / "ex55", "-terse", "-dll_append", plugin, "-eps_type", "chasebse"))


def test_find_package(prefix):
    consume("find_package(chasebse 1.0 REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}")


def test_fetch_content(archive):
    consume(
        f"include(FetchContent)\nFetchContent_Declare(chasebse URL {archive})\nFetchContent_MakeAvailable(chasebse)"
    )


def test_petsc_style_makefile(prefix):
    for name in "makefile", "model.h", "ex1_dense.c":
        shutil.copy(SOURCE / "tutorials" / name, name)
    folder = next(prefix.rglob("chasebse.pc")).parent
    run("make", "ex1_dense", env=os.environ | {"PKG_CONFIG_PATH": str(folder), "MAKEFLAGS": ""})
    expect_the_tutorial("./ex1_dense")
