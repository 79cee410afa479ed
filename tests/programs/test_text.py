"""Matrices and dipoles as text, the ways that programs and people write them."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from conftest import COMPLEX, molecule, needs_complex, whole
from runner import FILES, expect_blocks, expect_refusal, expect_strengths, save_blocks, strengths

pytest_plugins = ["runner"]

M = 6
REAL = molecule(M, is_complex=False)


def lines(x, number="{:.16e}".format, between=" ", end="\n"):
    return "".join(between.join(map(number, row)) + end for row in x)


def csv(x):
    return lines(x, between=",")


def with_index(x, names, corner=""):
    return (
        ",".join([corner, *names[: x.shape[1]]])
        + "\n"
        + "".join(f"{name},{csv([row])}" for name, row in zip(names, x, strict=False))
    )


def triplets(x, first, number="{:.17g}".format):
    return "".join(f"{i + first} {j + first} {number(value)}\n" for (i, j), value in np.ndenumerate(x) if value)


def parts(pattern):
    return lambda z: pattern.format(z.real, z.imag)


NUMBERS = [str(i) for i in range(100)]
WRITINGS = {
    "blanks": lines,
    "tabs": lambda x: lines(x, between="\t", end="\t\n"),
    "commas": csv,
    "commas and blanks": lambda x: lines(x, between=", ", end=",\n"),
    "semicolons": lambda x: "sep=;\n" + lines(x, between=";") + ";;;\n",
    "decimal commas": lambda x: lines(x, between=";").replace(".", ","),
    "decimal commas and tabs": lambda x: lines(x, between="\t").replace(".", ","),
    "decimal commas in quotes": lambda x: lines(x, lambda v: f'"{v:.17g}"'.replace(".", ","), ","),
    "Windows": lambda x: "\ufeff" + lines(x, between=",", end="\r\n").rstrip(),
    "old Macs": lambda x: lines(x, end="\r"),
    "UTF-16": lambda x: ("Ångström\n" + lines(x, between="\t", end="\r\n").replace("-", "\u2212")).encode("utf-16"),
    "UTF-16, big-endian": lambda x: ("\ufeff" + lines(x)).encode("utf-16-be"),
    "Latin-1": lambda x: ("Ångström\n" + lines(x)).encode("latin-1"),
    "typography": lambda x: lines(x, between="\u00a0").replace("-", "\u2212"),
    "comments": lambda x: "# 1 2\n% 3\n! 4\n\n" + lines(x, end=" # row 1\n  \n") + "# the end\n",
    "headings": lambda x: f"Block of order {M}\nexported,2024-01-02\n\n" + ",".join("abcdef") + "\n" + csv(x),
    "a code fence": lambda x: f"```\n{lines(x)}```\n",
    "a line with the order": lambda x: f"{M}\n{lines(x)}",
    "a line with the sizes": lambda x: f"{M} {M}\n{lines(x)}",
    "pandas": lambda x: with_index(x, NUMBERS),
    "pandas without the index": lambda x: ",".join(NUMBERS[:M]) + "\n" + csv(x),
    "pandas without the header": lambda x: with_index(x, NUMBERS).split("\n", 1)[1],
    "pandas with a named index": lambda x: with_index(x, NUMBERS, "index"),
    "named rows": lambda x: with_index(x, [f"1->{i}" for i in range(M)], "transition"),
    "a column of notes": lambda x: lines(x, between=",", end=",looks right\n"),
    "R": lambda x: with_index(x, [f'"{i + 1}"' for i in range(M)], '""'),
    "MATLAB": lambda x: "[" + lines(x, end=";\n") + "]",
    "JSON": lambda x: str(x.tolist()),
    "Fortran's D": lambda x: lines(x, "{:25.16E}".format).replace("E", "D"),
    "Fortran without blanks": lambda x: lines(x, "{: .16E}".format, ""),
    "Fortran's long exponents": lambda x: lines(x, lambda v: f"{v * 1e100:.1f}-100"),
    "Fortran on one line": lambda x: lines([x.ravel()]),
    "Fortran, wrapped": lambda x: lines(part for row in x for part in (row[:4], row[4:])),
    "a number a line": lambda x: lines(x.reshape(-1, 1)),
    "lower triangle": lambda x: lines(row[: i + 1] for i, row in enumerate(x)),
    "upper triangle in cells": lambda x: "".join("," * i + csv([row[i:]]) for i, row in enumerate(x)),
    "triplets from 0": lambda x: triplets(x, 0),
    "triplets from 1, with sizes": lambda x: f"{M} {M} 21\n" + triplets(np.triu(x), 1),
}
COMPLEX_WRITINGS = {
    "NumPy": lambda x: lines(x, parts(" ({:.17e}{:+.17e}j)")),
    "old NumPy": lambda x: lines(x, parts(" ({:.17e}+{:.17e}j)"), ","),
    "Python": lambda x: lines(x.tolist(), str),
    "MATLAB": lambda x: lines(x, parts("{:.17g}{:+.17g}i"), ","),
    "Julia": lambda x: re.sub(r"~(.)", r" \1 ", lines(x, parts("{:.17g}~{:+.17g}im"), "\t")),
    "spreadsheets": lambda x: lines(x, parts("{:.17g}{:+.17g}i"), ";").replace(".", ","),
    "Fortran's list": lambda x: lines(x, parts("( {:.17E}, {:.17E})")),
    "Fortran without blanks": lambda x: lines(x, parts("({:.17f},{:.17f})"), ""),
    "Fortran's format": lambda x: lines(x, parts("{:26.17E}{:26.17E}"), ""),
    "triplets": lambda x: triplets(x, 1, parts("{:.17g} {:.17g}")),
}


def write(path, text):
    Path(path).write_bytes(text if isinstance(text, bytes) else text.encode())


@pytest.mark.parametrize("way", WRITINGS)
def test_real(way):
    save_blocks(*REAL, lambda path, x: write(path, WRITINGS[way](x)))
    expect_blocks(*REAL, *FILES, ranks=2 if "triangle" in way or "wrapped" in way else 1)


@needs_complex
@pytest.mark.parametrize("way", COMPLEX_WRITINGS)
def test_complex(way):
    a, b = molecule(M)
    save_blocks(a, b, lambda path, x: write(path, COMPLEX_WRITINGS[way](x)))
    expect_blocks(a, b, *FILES)


def test_all_of_h_in_more_than_one_buffer():
    a, b = molecule()
    np.savetxt("H", whole(a, b), newline="\r\n")
    expect_blocks(a, b, "-H", "H", ranks=3)


def changed(row, column, cell):
    cells = [[f"{value:.17g}" for value in line] for line in REAL[0]]
    cells[row][column] = cell
    return lines(cells, str, ",")


BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"
BAD_TEXTS = {
    "line 3: 'n/a' is not a number": changed(2, 1, "n/a"),
    "line 6: 'about 1' is not": changed(5, 0, "about 1"),
    "line 2: '#DIV/0!' is not": changed(1, 0, "#DIV/0!"),
    "line 2: '(0.5)' is not": changed(1, 2, "(0.5)"),
    "line 2: '0.5-' is not": changed(1, 2, "0.5-"),
    "line 2: '0x10' is not": changed(1, 2, "0x10"),
    "too narrow": changed(1, 2, "******"),
    "line 4: a field is empty": changed(3, 3, ""),
    "line 1: '2.O1' is not": changed(0, 0, "2.O1"),
    "5 x 6, not square; line 1 was taken for a heading, as 'a'": "a,b\n" + csv(REAL[0][:5]),
    "line 4 has 5 numbers, but line 1 has 6": changed(3, 5, ""),
    "marks for thousands": changed(3, 3, '"1,234"'),
    "row 2, column 4 (from 0) is not finite": changed(2, 4, "NaN"),
    "row 1, column 1 (from 0) is not finite": changed(1, 1, "1e999"),
    "5 x 6, not square": lines(REAL[0][:5]),
    "no line of numbers": "a,b,c\n",
    "by rows or by columns": lines([REAL[0].ravel()], parts("({},{})")),
    "line 4: this entry": "1 1 1.5\n2 2 2.5\n1 2 0.5\n1 2 0.5\n",
    "line 4: this entry, or its mirror": BANNER + "2 2 2\n2 1 1\n1 2 1\n",
    "index 3 is not from 1 to 2": BANNER + "2 2 1\n3 1 1\n",
    "index 0 is not": BANNER + "2 2 1\n0 0 1\n",
    "truncated after 1 of 2": BANNER + "2 2 2\n1 1 1\n",
    "more entries": BANNER + "2 2 1\n1 1 1\n2 2 1\n",
    "takes 3 real numbers": BANNER + "2 2 1\n1 1 1 0\n",
    "not the sizes": BANNER + "2 3 1\n1 1 1\n",
    "'pattern'": BANNER.replace("real", "pattern") + "2 2 1\n1 1\n",
    "sizes are wrong": "%%MatrixMarket matrix array real general\n3000000 3000000\n1\n",
}


@pytest.mark.parametrize("cause", BAD_TEXTS)
def test_bad_text(cause):
    write("A", BAD_TEXTS[cause])
    expect_refusal(cause, "-A", "A", ranks=2)


def test_a_wrong_guess_at_the_layout_is_refused_and_named():
    write("A", lines(np.hstack(REAL)))
    cause = "each real part followed by its imaginary part" if COMPLEX else "complex numbers"
    expect_refusal(cause, "-A", "A", status=4 if COMPLEX else 3)


def test_a_vast_sparse_matrix_is_not_allocated():
    write("A", BANNER + "3000000 3000000 1\n1 1 1\n")
    expect_refusal("GB of memory", "-A", "A", status=5)


def write_market(path, x, **options):
    with open(path, "wb") as file:
        scipy.io.mmwrite(file, x, comment="a block", **options)


@pytest.mark.parametrize("is_complex", sorted({False, COMPLEX}))
@pytest.mark.parametrize("storage", [np.array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("general", [True, False])
def test_matrix_market(general, storage, is_complex):
    a, b = (np.triu(np.tril(block, 3), -3) for block in molecule(M, is_complex))
    write_market("A", storage(a), symmetry="general" if general else "hermitian" if is_complex else "symmetric")
    write_market("B", storage(b), symmetry="general" if general else "symmetric")
    write_market("H", storage(whole(a, b)))
    expect_blocks(a, b, *FILES, ranks=2)
    expect_blocks(a, b, "-H", "H", ranks=3)


DIPOLES = {
    "columns": lambda d: "# x y z\n" + lines(d.T),
    "rows": csv,
    "one column": lambda d: lines(d.T),
    "one row": lines,
    "numbered lines": lambda d: "n x y z\n" + "".join(f"{i + 1} {lines([row])}" for i, row in enumerate(d.T)),
    "pandas": lambda d: with_index(d.T, NUMBERS),
    "pandas, rows": lambda d: with_index(d, NUMBERS),
    "pandas, one column": lambda d: with_index(d.T, NUMBERS),
    "named rows": lambda d: "".join(f"{name} {lines([row])}" for name, row in zip("xyz", d, strict=True)),
    "complex": lambda d: lines(d.T, parts("({:.17g},{:.17g})")),
}


@pytest.mark.parametrize("way", DIPOLES)
def test_dipoles(way):
    a, b = molecule(12)
    dipoles = molecule(12, is_complex=way == "complex")[1][: 1 if "one" in way else 3]
    save_blocks(a, b)
    write("D", DIPOLES[way](dipoles))
    expect_strengths(strengths(a, b, dipoles), *FILES, "-unit", "eV", "-dipoles", "D")


@pytest.mark.parametrize(("columns", "cause"), [(2, "real and imaginary"), (6, "real and imaginary"), (4, "(12, 4)")])
def test_dipoles_of_unclear_meaning(columns, cause):
    a, b = molecule(12)
    save_blocks(a, b)
    write("D", lines(b.real[:, :columns]))
    expect_refusal(cause, *FILES, "-unit", "eV", "-dipoles", "D")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("start", ["3 0\n0 ", "%%MatrixMarket matrix array real symmetric\n2 2\n3\n0\n"])
def test_a_last_line_without_its_end_gets_a_warning(start, encoding):
    for end, warns in ("", True), ("\n", False), ("\r", False), ("\r\n  ", False):
        Path("A").write_bytes((start + "1.78" + end).encode(encoding))
        text = expect_blocks(np.diag([3, 1.78]), np.zeros((2, 2)), "-A", "A", ranks=2)
        assert text.count("warning: A: its last line has no end") == warns
