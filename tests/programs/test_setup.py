"""Which SLEPc the set-up chooses, what it refuses, and the compiler's flags. Nothing is installed."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from conftest import BUILD, SOURCE, run

LIBRARY = SOURCE / "src" / "eps" / "impls" / "chasebse"
PRIVATE = "cache/slepc-3.26.1-private"


def pretend_slepc(prefix, version, is_complex=True):
    prefix = Path(prefix).resolve()
    for folder in "lib/pkgconfig", "include":
        (prefix / folder).mkdir(parents=True)
    for name in "slepc", "PETSc":
        fields = f"prefix={prefix}\nincludedir={prefix}/include\nName: {name}\nDescription:\nVersion: {version}\n"
        (prefix / "lib" / "pkgconfig" / f"{name}.pc").write_text(fields)
    (prefix / "include" / "petscconf.h").write_text("#define PETSC_USE_COMPLEX 1\n" * is_complex)
    (prefix / "complete").touch()
    return prefix


def isolated(**variables):
    """An environment whose system is the folder `system`, and whose conda client only copies the folder `package`."""
    client = Path("bin/micromamba").resolve()
    client.parent.mkdir(exist_ok=True)
    client.write_text('#!/bin/sh\ncp -r package "$4"\n')
    client.chmod(0o755)
    return {
        "PATH": f"{client.parent}:{os.environ['PATH']}",
        "CHASEBSE_CACHE": str(Path("cache").resolve()),
        "PKG_CONFIG_LIBDIR": str(Path("system/lib/pkgconfig").resolve()),
    } | {name: str(value) for name, value in variables.items()}


def choose(status=0, **variables):
    return run(SOURCE / "conf" / "environment.sh", status=status, env=isolated(**variables))


def chosen(**variables):
    return Path(re.search("^export SLEPC_DIR=(.*)", choose(**variables), re.MULTILINE)[1]).name


def test_order():
    pretend_slepc("package", "3.24.3")
    assert re.search("installing slepc.* in .*/cache/", choose())
    assert "installing" not in choose()
    shutil.rmtree("cache")
    pretend_slepc("system", "3.23.0")
    assert chosen() == "system"
    mine = pretend_slepc("mine", "3.19.6", is_complex=False)
    assert chosen(SLEPC_DIR=mine) == chosen(PKG_CONFIG_PATH=mine / "lib" / "pkgconfig") == "mine"
    assert not Path("cache").exists()


@pytest.mark.parametrize("flaw", ["is older than", "has real scalars", "make installed"])
def test_a_poor_system_slepc_is_passed_over_aloud(flaw):
    system = pretend_slepc("system", "3.18.2" if "older" in flaw else "3.24.0", is_complex="real" not in flaw)
    pretend_slepc("cache/slepc-3.24-conda", "3.24.3")
    Path("cache/installed-by-make").write_text(f"{system}\n" if "make" in flaw else "")
    assert chosen() == "slepc-3.24-conda"
    assert flaw in choose()
    assert chosen(SLEPC_DIR=system) == "system"


def test_refusals():
    pretend_slepc("system", "3.24.0")
    old = pretend_slepc("old", "3.15.1")
    by_cmake = run("cmake", "-S", SOURCE, "-B", "build", status=1, env=isolated(SLEPC_DIR=old))
    for text in choose(status=1, SLEPC_DIR=old), by_cmake:
        assert re.search(r"3\.15\.1.*need 3\.18", text)
    assert "holds no SLEPc" in choose(status=1, SLEPC_DIR=Path("bin").resolve())


def choose_for_python(*words, status=0, **variables):
    if not Path("venv").exists():
        run(sys.executable, "-m", "venv", "--without-pip", "venv")
        # This Python may come from a conda environment with a SLEPc, so the folder `home` takes the place of that.
        line = f"import sys, sysconfig; sysconfig.get_paths(); sys.base_prefix = {str(Path('home').resolve())!r}\n"
        (next(Path("venv").rglob("site-packages")) / "home.pth").write_text(line)
    script = SOURCE / "conf" / "slepc-for-python.sh"
    return run(script, "venv/bin/python", "wrappers", *words, status=status, env=isolated(**variables))


def test_the_python_package_follows_slepc4py():
    mine, theirs = pretend_slepc("mine", "3.24.0"), pretend_slepc("theirs", "3.22.0")
    assert f"\nSLEPC_DIR={mine}\n" in choose_for_python(SLEPC_DIR=mine)
    configuration = {"SLEPC_DIR": str(theirs), "PETSC_DIR": str(theirs), "PETSC_ARCH": ""}
    (next(Path("venv").rglob("site-packages")) / "slepc4py.py").write_text(f"get_config = lambda: {configuration}")
    assert f"\nSLEPC_DIR={theirs}\n" in choose_for_python(SLEPC_DIR=mine)


def test_the_python_package_takes_the_private_slepc_unless_one_is_named():
    pretend_slepc("system", "3.24.0")
    mine, private = pretend_slepc("mine", "3.24.0"), pretend_slepc(PRIVATE, "3.26.1")
    assert f"\nSLEPC_DIR={private}\n" in choose_for_python()
    assert f"\nSLEPC_DIR={mine}\n" in choose_for_python(PKG_CONFIG_PATH=mine / "lib" / "pkgconfig")
    assert f"\nSLEPC_DIR={private}\n" in choose_for_python("private", SLEPC_DIR=mine)
    home = pretend_slepc("home", "3.24.0")
    (home / "conda-meta").mkdir()
    run("cc", "-shared", "-x", "c", os.devnull, "-o", home / "lib" / "libslepc.so")
    assert f"\nSLEPC_DIR={home}\n" in choose_for_python()


def test_the_python_package_names_a_missing_compiler():
    assert "missing: no-such-compiler" in choose_for_python(status=1, CXX="no-such-compiler")
    assert not Path("cache").exists()


def test_the_python_package_avoids_a_slepc_of_conda_that_does_not_load():
    private = pretend_slepc(PRIVATE, "3.26.1")
    mine, cached = pretend_slepc("mine", "3.24.3"), pretend_slepc("cache/slepc-3.24-conda", "3.24.3")
    for prefix in mine, cached:
        (prefix / "conda-meta").mkdir()
    assert f"\nSLEPC_DIR={private}\n" in choose_for_python(SLEPC_DIR=cached)
    assert "cannot load" in choose_for_python(status=1, SLEPC_DIR=mine)


def test_the_recipe_has_the_version():
    version = re.search(r"project\(chasebse VERSION (\S+)", (SOURCE / "CMakeLists.txt").read_text())[1]
    assert f"\n  version: {version} " in (SOURCE / "conf" / "recipe" / "recipe.yaml").read_text()


def compile_with(source, *flags, status=0):
    Path("probe.cpp").write_text(source)
    command = next(line for line in (BUILD / "compile_commands.json").read_text().splitlines() if "setup.cpp.o" in line)
    includes = " ".join(re.findall(r"(?:-I|-isystem )\S+", command)).split()
    return run("c++", "-std=c++17", "-w", f"-I{LIBRARY}", *includes, *flags, "-c", "probe.cpp", status=status)


def test_fast_math_is_refused():
    assert "tests for NaN" in compile_with('#include "common/error.hpp"', "-ffast-math", status=1)


@pytest.mark.parametrize(
    ("macros", "symbol"),
    [([], "dgemm"), (["UNDERSCORE"], "dgemm_"), (["CAPS"], "DGEMM"), (["UNDERSCORE", "SUFFIX _64"], "dgemm_64_")],
)
def test_lapack_has_the_names_that_petsc_found(macros, symbol):
    lines = ["#include <petscsys.h>", *(f"#undef PETSC_BLASLAPACK_{name}" for name in ("UNDERSCORE", "CAPS", "SUFFIX"))]
    lines += [f"#define PETSC_BLASLAPACK_{macro}" for macro in macros]
    compile_with("\n".join([*lines, '#include "backend/host/lapack.hpp"', "auto *routine = chasebse::lapack::dgemm;"]))
    assert symbol in run("nm", "-u", "probe.o").split()


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="needs Debian")
def test_system_packages_can_be_forbidden():
    environment = isolated()
    for tool in "apt-get", "sudo":
        Path("bin", tool).write_text(f"#!/bin/sh\necho called {tool}\n")
        Path("bin", tool).chmod(0o755)
    command = SOURCE / "conf" / "packages.sh", "no-such-package"
    assert "called" in run(*command, env=environment)
    text = run(*command, env=environment | {"CHASEBSE_SYSTEM_PACKAGES": "0"})
    assert "called" not in text and "no-such-package" in text
