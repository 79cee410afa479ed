"""Every public function has its manual page, and every option its row in the docs."""

import re

from conftest import SOURCE

HEADER = (SOURCE / "include" / "slepcchasebse.h").read_text()
TABLE = (SOURCE / "src" / "eps" / "impls" / "chasebse" / "interface" / "options.def").read_text()
FUNCTIONS = re.findall(
    r"(?:/\*@C?\n((?:(?!@\*/).)*)@\*/\n)?SLEPC_EXTERN PetscErrorCode (\w+)\(([^)]*)\)", HEADER, re.DOTALL
)


def test_pages():
    assert len(FUNCTIONS) == HEADER.count("SLEPC_EXTERN") > 0
    for page, name, parameters in FUNCTIONS:
        assert page.startswith(f"   {name} - "), name
        assert all(part in page for part in ("Collective", "Level: ", ".seealso: ")), name
        named = [word for word in re.findall(r"(\w+)(?:\[\])?(?:,|$)", parameters) if word != "void"]
        assert re.findall(r"^[-+.]  (\w+) +- ", page, re.MULTILINE) == named, name


def test_options():
    pages = {name: page for page, name, _ in FUNCTIONS}
    docs = (SOURCE / "docs" / "options.md").read_text()
    options = re.findall(r'^OPTION\((\w+),[^"]*"(\w+)"', TABLE, re.MULTILINE)
    assert options
    for name, key in options:
        assert f"-eps_chasebse_{key} " in pages[f"EPSChaseBSESet{name}"]
        assert f"EPSChaseBSEGet{name}" in pages
        assert f"| `{key}` | `{name}` |" in docs
