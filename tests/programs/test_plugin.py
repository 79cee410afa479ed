"""The plugin in programs that know nothing of it: SLEPc's own, and one that hard-codes the type."""

import re

import numpy as np
import pytest
from conftest import BUILD, COMPLEX, PLUGIN, SINGLE, lacks, needs_threshold, run, terse_values

CHASEBSE = [*PLUGIN, "-eps_type", "chasebse"]
alone_and_parallel = pytest.mark.parametrize("ranks", [1, 2], ids=["alone", "parallel"])


def program(path):
    if not (BUILD / path).exists():
        lacks(f"this SLEPc cannot build {path}")
    return BUILD / path


def same_as_krylov_schur(name, options, ranks=1):
    command = [program(f"tests/{name}"), "-terse", "-checkorthog", *options.split()]
    ours, theirs = run(*command, *CHASEBSE, ranks=ranks), run(*command, ranks=ranks)
    assert "bi-orthogonality of eigenvectors < 100*eps" in ours
    np.testing.assert_allclose(terse_values(ours), terse_values(theirs), atol=2e-5)
    if not SINGLE:
        assert ours.split("Level")[0] == theirs.split("Level")[0]


@alone_and_parallel
@pytest.mark.parametrize("options", ["-eps_ncv 16", "-eps_ncv 16 -nest 1", "-n 100 -nest 1", "-n 100 -mat_type dense"])
def test_ex55(options, ranks):
    same_as_krylov_schur("ex55", "-eps_nev 4 " + options, ranks)


@needs_threshold
@pytest.mark.skipif(SINGLE, reason="needs double precision")
@alone_and_parallel
def test_ex55_with_a_threshold(ranks):
    command = [program("tests/ex55"), *"-n 90 -eps_threshold_absolute 2.5 -eps_tol 1e-14 -terse -checkorthog".split()]
    # Krylov-Schur may go one pair beyond the threshold; we never do, even when our basis has to grow.
    below = [value for value in terse_values(run(*command, "-eps_ncv", 22, ranks=ranks)) if abs(value) < 2.5]
    for size in 22, 10:
        text = run(*command, *CHASEBSE, "-eps_ncv", size, ranks=ranks)
        np.testing.assert_allclose(terse_values(text), below, atol=2e-5)
        assert f"Found {28 if COMPLEX else 22} eigenvalues, all of them" in text
        assert "< 100*eps" in text


@pytest.mark.parametrize("options", ["-eps_ncv 16", "-n 100"])
def test_test44(options):  # it refuses to run on more than one rank
    same_as_krylov_schur("test44", "-eps_nev 4 " + options)


def test_it_shows_itself_as_a_built_in_type_does():
    options = "-n 100 -terse -help -eps_view -eps_monitor -log_view -citations -eps_chasebse_corrections 0"
    text = run(program("tests/ex55"), *CHASEBSE, *options.split())
    for part in "-eps_chasebse_precision", "type: chasebse", "1 EPS nconv=", "Di Napoli":
        assert part in text
    for event in "ChaseBounds", "ChaseFilter", "ChaseOrtho", "ChaseRayleigh", "ChaseGuard":
        assert float(re.search(rf"^{event} .*", text, re.MULTILINE)[0].split()[5]) > 0  # its flops


@alone_and_parallel
@pytest.mark.parametrize("options", ["-eps_chasebse_take_over", "-eps_chasebse_take_over -eps_type chasebse", ""])
def test_application_that_hard_codes_the_type(options, ranks):
    text = run(
        program("tests/hard_coded_type"),
        *PLUGIN,
        "-eps_view",
        "-eps_chasebse_seed",
        5,
        *options.split(),
        ranks=ranks,
    )
    assert text.count("solved by chasebse") == text.count("seed 5") == (2 if options else 0)
    found = np.array(re.findall(r"energy +(\S+) +(\S+)", text), float)
    expected = [sign * np.sqrt((q + i / 10) ** 2 - 0.25) for q in (1, 2) for i in range(3) for sign in (1, -1)]
    np.testing.assert_allclose(found[:, 0], expected, rtol=1e-4 if SINGLE else 1e-7)
    np.testing.assert_allclose(found[:, 1], 1, rtol=1e-4)
