"""Real A and B whose kernel is a sum over a fitting basis, as an operator or as dense arrays.

    A[ia, jb] = direct[ia, jb] - Σ_P holes[i, P, j] particles[P, a, b] + shifts[ia] δ
    B[ia, jb] = direct[ia, jb] - Σ_P left[i, P, b] right[P, j, a]
    direct[ia, jb] = Σ_PQ mixed[P, ia] metric[P, Q] mixed[Q, jb]

The factors are laid out so that each contraction is a product of matrices, with no transposed copy between two.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._problem import Array, Matrices, Problem, pose, pose_product
from .._tiles import tile_slices

_WORK_BYTES = 2**23  # for the half-contracted columns: enough for efficient products, and little enough for a cache


@dataclass(frozen=True)
class Direct:
    """The part that couples the spins. Without one, the fitting basis is empty."""

    mixed: list[Array]  # for each spin
    metric: Array  # with a block for each pair of spins. Its type is that of all factors.

    def times(self, rows: Array) -> Array:
        ends = np.cumsum([factor.shape[1] for factor in self.mixed])
        parts = zip(np.hsplit(rows, ends[:-1]), self.mixed, strict=True)
        potentials = np.hsplit(np.hstack([part @ factor.T for part, factor in parts]) @ self.metric, len(ends))
        return np.hstack([potential @ factor for potential, factor in zip(potentials, self.mixed, strict=True)])

    def diagonal(self) -> Array:
        pieces = []
        for spin, factor in enumerate(self.mixed):
            block = self._block(spin, spin)
            pieces += [(block @ factor[:, some] * factor[:, some]).sum(axis=0) for some in tile_slices(factor.shape[1])]
        return np.concatenate(pieces)

    def lower_triangle(self) -> Array:
        """A square whose other entries are of no use."""
        starts = np.cumsum([0] + [factor.shape[1] for factor in self.mixed])
        square = np.zeros((starts[-1], starts[-1]), self.metric.dtype)
        for spin, factor in enumerate(self.mixed):
            for other in range(spin + 1):
                block = square[starts[spin] : starts[spin + 1], starts[other] : starts[other + 1]]
                for rows in tile_slices(len(block)):
                    columns = slice(rows.stop if other == spin else None)
                    block[rows, columns] = factor[:, rows].T @ self._block(spin, other) @ self.mixed[other][:, columns]
        return square

    def _block(self, spin: int, other: int) -> Array:
        size = len(self.mixed[0])
        return self.metric[spin * size : (spin + 1) * size, other * size : (other + 1) * size]


@dataclass(frozen=True)
class Exchange:
    """That of one spin. It may cover only some of the orbitals."""

    transitions: Array  # the number of each (i, a) that it covers
    holes: Array
    particles: Array
    left: Array | None  # only with a B
    right: Array | None

    @classmethod
    def of(cls, transitions: Array, metric: Array, ij: Array, ab: Array, ia: Array | None) -> Self:
        """For integrals (pq|rs) = Σ_PQ (P|pq) metric[P, Q] (Q|rs), from tensors with P first. Only B needs `ia`."""

        def weighted(tensor: Array) -> Array:
            return np.asarray(metric @ tensor.transpose(1, 0, 2))

        left, right = (None, None) if ia is None else (weighted(ia), np.ascontiguousarray(ia))
        return cls(transitions, weighted(ij), np.ascontiguousarray(ab), left, right)

    def times(self, rows: Array, of_b: bool) -> Array:
        """Its part of -A or of -B, for amplitudes with the indices (column, i, a)."""
        first, second = (self.left, self.right) if of_b else (self.holes, self.particles)
        assert first is not None and second is not None
        first, second = first.reshape(-1, first.shape[2]), second.reshape(-1, second.shape[2])
        step = max(_WORK_BYTES // (rows.shape[1] * len(second) * rows.itemsize), 1)
        product = np.empty_like(rows)
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            half = first @ (some.transpose(0, 2, 1) if of_b else some)
            product[start : start + step] = (half.reshape(-1, len(second)) @ second).reshape(some.shape)
        return product

    def lower_rows(self, i: int, of_b: bool) -> Array:
        """The rows of one hole in -A or in -B, up to the last column of that hole."""
        count, particles = len(self.particles), self.transitions.shape[1]
        if not of_b:
            jab = self.holes[i, :, : i + 1].T @ self.particles.reshape(count, -1)
            return np.asarray(jab.reshape(-1, particles, particles).transpose(1, 0, 2).reshape(particles, -1))
        assert self.left is not None and self.right is not None
        jab = self.right.reshape(count, -1)[:, : (i + 1) * particles].T @ self.left[i]
        return np.asarray(jab.reshape(-1, particles, particles).transpose(1, 0, 2).reshape(particles, -1))

    def diagonal(self) -> Array:
        return np.asarray(np.einsum("ipi->ip", self.holes) @ np.einsum("paa->pa", self.particles))


@dataclass(frozen=True)
class Factored:
    shifts: Array
    direct: Direct
    exchanges: list[Exchange]
    paired: bool

    def multiply(self, V: Array) -> Array:
        """By H, or by A alone."""
        halves = V.T.reshape(V.shape[1], 1 + self.paired, len(self.shifts))
        narrow = halves.astype(self.direct.metric.dtype)
        product = halves * self.shifts + self.direct.times(narrow.sum(axis=1))[:, None]
        for exchange in self.exchanges:
            covered = np.take(narrow, exchange.transitions, axis=2)
            rows = covered.reshape(-1, *exchange.transitions.shape)
            part = exchange.times(rows, False).reshape(covered.shape)
            if self.paired:
                part += exchange.times(rows, True).reshape(covered.shape)[:, ::-1]
            product[:, :, exchange.transitions] -= part
        product[:, 1:] *= -1
        return np.asarray(product.reshape(V.shape[::-1]).T)

    def diagonal(self) -> Array:
        """Of A."""
        diagonal: Array = self.shifts + self.direct.diagonal()
        for exchange in self.exchanges:
            diagonal[exchange.transitions] -= exchange.diagonal()
        return diagonal

    def dense(self) -> list[Array]:
        """A, and B if there is one. They are exactly symmetric."""
        blocks = [self.direct.lower_triangle()]
        blocks += [blocks[0].copy()] if self.paired else []
        for number, block in enumerate(blocks):
            for exchange in self.exchanges:
                for i, rows in enumerate(exchange.transitions):
                    block[_crossing(rows, exchange.transitions[: i + 1].ravel())] -= exchange.lower_rows(i, number == 1)
            _mirror_lower_triangle(block)
        blocks[0][np.diag_indices(len(self.shifts))] += self.shifts
        return blocks

    def problem(self, dense: bool, allowed: Array | None = None) -> Problem:
        """On the allowed transitions, or on all."""
        allowed = np.full(len(self.shifts), True) if allowed is None else allowed
        order, entries = int(allowed.sum()), np.tile(allowed, 1 + self.paired)
        if dense:
            blocks = [block if allowed.all() else block[np.ix_(allowed, allowed)] for block in self.dense()]
            return pose(Matrices(blocks[0], blocks[1] if self.paired else None))

        def multiply(V: Array) -> Array:
            full = np.zeros((len(entries), V.shape[1]), order="F")
            full[entries] = V
            return np.asarray(self.multiply(full)[entries])

        return pose_product(multiply, self.diagonal()[allowed], order, ((order,),), self.paired, True)


def numbered(axes: list[tuple[int, int]]) -> list[Array]:
    """For each spin, the number of each transition (i, a)."""
    ends = np.cumsum([math.prod(shape) for shape in axes])
    return [np.arange(end - math.prod(shape), end).reshape(shape) for shape, end in zip(axes, ends, strict=True)]


def _crossing(rows: Array, columns: Array) -> tuple[slice, slice | Array]:
    """The index of adjacent rows and ascending columns. A slice spares a copy."""
    adjacent = columns[-1] - columns[0] + 1 == len(columns)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1) if adjacent else columns


def _mirror_lower_triangle(block: Array) -> None:
    for rows in tile_slices(len(block)):
        block[: rows.start, rows] = block[rows, : rows.start].T
        block[rows, rows] = np.tril(block[rows, rows]) + np.tril(block[rows, rows], -1).T
