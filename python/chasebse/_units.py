"""The unit of A, by the names that the program takes."""

from ._errors import InputError

HARTREE = 27.211386245988  # in eV
_IN_EV = {"ev": 1.0, "mev": 1e-3, "cm-1": HARTREE / 219474.6313632}
_IN_EV |= dict.fromkeys(("hartree", "hartrees", "ha", "eh", "au", "a.u.", "atomic"), HARTREE)
_IN_EV |= dict.fromkeys(("rydberg", "rydbergs", "ry", "ryd"), HARTREE / 2)


def to_shown(unit: str | None) -> float:
    """The factor from the unit of A to that of a spectrum's axis, which is eV if the unit is known."""
    if unit is None:
        return 1.0
    if str(unit).lower() not in _IN_EV:
        raise InputError(f"unit must be 'hartree', 'rydberg', 'eV', 'meV' or 'cm-1', not {unit!r}")
    return _IN_EV[unit.lower()]


def to_atomic(unit: str | None) -> float:
    """The factor from the unit of A to hartree. An unknown unit is taken as it is."""
    return 1.0 if unit is None else to_shown(unit) / HARTREE
