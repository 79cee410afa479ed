"""A cheap matrix near that of a molecule, for the solver's start and preconditioner. It never changes the answer.

The kernel is fitted by a few Gaussians on each atom, after Zhou and Parker, arXiv:2404.17133. They take one exponent
and no functional. Where we can afford them, three exponents and the kernel of the LDA save two more calls out of five.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._problem import Array, Problem
from ._factored import Direct, Exchange, Factored, numbered
from ._fitting import FACTOR, WORK_BYTES, Basis, Fit
from ._offered import is_periodic
from ._response import Orbitals, Response

# The number of calls hardly changes if these exponents are halved.
RICH = Basis((0.5, 1.5, 4.5), 2, 1)
MINIMAL = Basis((0.5,), 2, 0)
MONOPOLES = Basis((0.5,), 0, 0)

_LEAST_ORDER = 32  # Even with an approximation, a solve multiplies about so many columns.
_MOST_DENSE_ORDER = 8000  # Up to this, forming A and B costs less than a Fock build.
_REACHES = (1.5, 1.0, 0.5, 0.25)  # in hartree. The first costs hardly a call, and the others are for short memory.
_LEAST_DENSITY = 5e-4  # It is added to that of each spin, as the LDA's kernel diverges where the fit is worst.


@dataclass(frozen=True)
class Plan:
    direct: Basis  # With RICH, it has the kernel of the LDA too.
    exchange: Basis
    reach: float  # Beyond this distance from the highest hole or the lowest particle, the exchange is only diagonal.
    dense: bool

    def covered(self, spin: Orbitals) -> tuple[slice, slice]:
        """The holes and the particles within reach."""
        holes, particles = spin.energies[spin.filled], spin.energies[~spin.filled]
        deep = np.count_nonzero(holes < holes.max(initial=-np.inf) - self.reach)
        near = np.count_nonzero(particles <= particles.min(initial=np.inf) + self.reach)
        return slice(int(deep), len(holes)), slice(0, int(near))


PLANS = [
    Plan(RICH, RICH, np.inf, True),
    Plan(RICH, MONOPOLES, _REACHES[0], False),
    *(Plan(MINIMAL, MONOPOLES, reach, False) for reach in _REACHES),
]


def approximation(td: Any, response: Response, megabytes: float) -> Problem | None:
    """By the best plan that fits the memory, or None if there is none or it would not help."""
    coefficients = response.orbitals[0].coefficients
    if is_periodic(td) or not response.problem.real or response.problem.order < _LEAST_ORDER:
        return None
    if len(coefficients) != td.mol.nao or not response.has_plain_diagonal:  # The Hamiltonian is the user's own.
        return None
    model = Model(td, response)
    for plan in PLANS:
        affordable = response.transitions <= _MOST_DENSE_ORDER or not plan.dense
        if affordable and model.has_kernel(plan) and model.peak_bytes(plan) <= megabytes * 1e6:
            return model.factored(plan).problem(plan.dense, response.allowed)
    return None


class Model:
    """The terms of the kernel of `td`."""

    def __init__(self, td: Any, response: Response) -> None:
        self._field, self._molecule, self._response = td._scf, td.mol, response
        self._triplet = response.restricted and not (td.singlet or td.singlet is None)
        self._omega, self._far, self._near, self._functional = 0.0, 1.0, 1.0, False  # The shares are of exact exchange.
        if hasattr(self._field, "xc"):
            numint, xc = self._field._numint, self._field.xc
            self._omega, self._far, self._near = numint.rsh_and_hybrid_coeff(xc, td.mol.spin)
            self._functional = numint._xc_type(xc) != "HF"
        self._hybrid = bool(self._near or (self._omega and self._far))

    def has_kernel(self, plan: Plan) -> bool:
        return self._hybrid or self._has_direct(plan)

    def peak_bytes(self, plan: Plan) -> int:
        response, spins = self._response, len(self._response.orbitals)
        direct = plan.direct.on(self._molecule).nao * self._has_direct(plan)
        exchange = plan.exchange.on(self._molecule).nao * self._hybrid
        numbers = direct * response.transitions
        for spin in response.orbitals:
            holes, particles = (some.stop - some.start for some in plan.covered(spin))
            numbers += exchange * (2 * holes**2 + particles**2 + (1 + 2 * response.paired) * holes * particles)
        if plan.dense:  # The solver keeps a copy.
            numbers += 2 * (1 + response.paired) * response.transitions**2
        metrics = 8 * (4 + 2 * spins**2) * max(direct, exchange) ** 2
        # The least batch of integrals is one shell of up to six functions. A batch lives in about three forms.
        return int(numbers * FACTOR.itemsize + metrics + 3 * max(WORK_BYTES, 6 * 8 * self._molecule.nao**2))

    def factored(self, plan: Plan) -> Factored:
        spins, shared = self._response.orbitals, plan.direct == plan.exchange
        shifts = np.concatenate([np.ravel(spin.gaps) for spin in spins])
        mixed = [np.empty((0, spin.gaps.size), FACTOR) for spin in spins]
        metric, tensors = np.empty((0, 0)), []
        if self._has_direct(plan) or shared:
            fit = Fit(self._molecule, plan.direct)
            tensors = fit.factors(lambda T: self._mixed(T) + (self._for_exchange(T, plan) if shared else []))
            if self._has_direct(plan):
                mixed = [tensor.reshape(fit.size, -1) for tensor in tensors[: len(spins)]]
                metric = self._direct_metric(fit, plan)
            tensors = tensors[len(spins) :]
        exchanges = []
        if self._hybrid:
            if not shared:
                fit = Fit(self._molecule, plan.exchange)
                tensors = fit.factors(lambda T: self._for_exchange(T, plan))
            exchanges = self._exchanges(fit, tensors, plan, shifts)
        return Factored(shifts, Direct(mixed, metric.astype(FACTOR)), exchanges, self._response.paired)

    def _has_direct(self, plan: Plan) -> bool:
        return not self._triplet or (self._functional and plan.direct == RICH)

    def _mixed(self, integrals: Array) -> list[Array]:
        return [holes.T @ integrals @ particles for holes, particles in map(_narrow, self._response.orbitals)]

    def _for_exchange(self, integrals: Array, plan: Plan) -> list[Array]:
        """For each spin (P|ij), (P|ab) and (P|ia) within reach, and (P|ii) and (P|aa) of all orbitals."""
        tensors = []
        for spin in self._response.orbitals if self._hybrid else []:
            (holes, particles), (i, a) = _narrow(spin), plan.covered(spin)
            of_holes, of_particles = holes.T @ integrals, particles.T @ integrals
            tensors += [of_holes[:, i] @ holes[:, i], of_particles[:, a] @ particles[:, a]]
            tensors += [of_holes[:, i] @ particles[:, a if self._response.paired else slice(0)]]
            tensors += [np.einsum("pim,mi->pi", of_holes, holes), np.einsum("pam,ma->pa", of_particles, particles)]
        return tensors

    def _exchanges(self, fit: Fit, tensors: list[Array], plan: Plan, shifts: Array) -> list[Exchange]:
        """It subtracts the (ii|aa) that are out of reach from `shifts`."""
        metric = (self._near * np.eye(fit.size)).astype(FACTOR)
        if self._omega:
            metric += (self._far - self._near) * fit.long_range(self._omega)
        exchanges, spins, stream = [], self._response.orbitals, iter(tensors)
        for spin, numbers in zip(spins, numbered([spin.axes for spin in spins]), strict=True):
            ij, ab, ia, ii, aa = (next(stream) for _ in range(5))
            outside = ii.T @ metric @ aa
            outside[plan.covered(spin)] = 0
            shifts[numbers] -= outside
            if numbers.size:
                ia_for_b = ia if self._response.paired else None
                exchanges.append(Exchange.of(numbers[plan.covered(spin)], metric, ij, ab, ia_for_b))
        return exchanges

    def _direct_metric(self, fit: Fit, plan: Plan) -> Array:
        """A block for each pair of spins. That of a closed shell is their sum, or for a triplet their difference."""
        one = np.eye(fit.size)
        if not (self._functional and plan.direct == RICH):
            return 2 * one if self._response.restricted else np.tile(one, (2, 2))
        points, kernel = self._local_kernel()
        if self._response.restricted:
            sign = -1 if self._triplet else 1
            return (1 + sign) * one + fit.local(points, kernel[0, 0] + sign * kernel[0, 1])
        aa, ab, bb = (one + fit.local(points, kernel[pair]) for pair in ((0, 0), (0, 1), (1, 1)))
        return np.block([[aa, ab], [ab, bb]])

    def _local_kernel(self) -> tuple[Array, Array]:
        """The points of the coarsest grid, and the weighted kernel of the LDA on them for each pair of spins."""
        from pyscf import dft

        field, grid, numint = self._field, dft.Grids(self._molecule), dft.numint.NumInt()
        grid.set(level=0, verbose=0).build(sort_grids=False)
        spins = [(field.mo_coeff, field.mo_occ)]
        if not self._response.restricted:
            spins = list(zip(field.mo_coeff, field.mo_occ, strict=True))
        densities = np.full((2, len(grid.weights)), _LEAST_DENSITY)
        step = max(WORK_BYTES // (8 * self._molecule.nao), 1)
        for start in range(0, len(grid.weights), step):
            values = self._molecule.eval_gto("GTOval", grid.coords[start : start + step])
            densities[:, start : start + step] += [((values @ C[:, n > 0]) ** 2).sum(axis=1) for C, n in spins]
        exchange, correlation = (numint.eval_xc_eff(xc, densities, deriv=2)[2][:, 0, :, 0] for xc in ("lda,", ",vwn"))
        return grid.coords, ((1 - self._near) * exchange + correlation) * grid.weights


def _narrow(spin: Orbitals) -> tuple[Array, Array]:
    return spin.coefficients[:, spin.filled].astype(FACTOR), spin.coefficients[:, ~spin.filled].astype(FACTOR)
