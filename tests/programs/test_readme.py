"""The README's commands, on this build. Those for Yambo and Python run beside the other tests of these."""

from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, SHARED, SINGLE, SOURCE, eigenpairs, needs_complex, read_silicon, run, table
from readme import example

# The real make would rewrite the build under the other tests. tests/yambo runs it.
MAKE_ENV = f"make() {{ echo 'export CHASEBSE_LIBRARY={BUILD}/libchasebse.so PATH={BUILD}:\"$PATH\"'; }}\n"

pytestmark = pytest.mark.skipif(SINGLE or not SHARED, reason="the README is for a shared SLEPc in double precision")


def test_the_application():
    Path("application").symlink_to(BUILD / "tests" / "application")
    text = run("bash", "-ec", MAKE_ENV + example("./application"))
    assert "type: chasebse" in text
    assert "up to the required tolerance" in text


@needs_complex
def test_the_program():
    Path("tutorials").symlink_to(SOURCE / "tutorials")
    run("bash", "-ec", MAKE_ENV + example("chasebse -A"))
    energies = eigenpairs(read_silicon("BSR"), read_silicon("BSC"))[0]
    np.testing.assert_allclose(table("energies.csv")["energy_eV"], energies[:20], rtol=1e-8)
    assert "<svg" in Path("states.svg").read_text()
