"""The normals of some limits at one site: what balances a gradient, and what moves along them or onto them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgeqp3, dorgqr, dtrtrs
from scipy.sparse import csr_array

from thalweg.arrays import Vector, norm
from thalweg.linalg.operators import diagonal_matrix
from thalweg.linalg.rows import Rows, dense, rescaled, row_sizes
from thalweg.linalg.saddle import Saddle
from thalweg.solvers.verdict.models import SPECTRAL_UP_TO
from thalweg.solvers.verdict.region.sites import Mask, Site

DEPENDENT = 1e-10  # A normal that sticks out of the others' span by less than this is taken to lie in it.

# For unit normals A, a vector u and a vector r: the y for which A(u − Aᵀy) = r.
Solve = Callable[[Vector, Vector], Vector]


class Frame:
    """Least squares are in sizes. A held bound takes its variable out, and so costs nothing and adds no rounding."""

    force = 0.0

    def __init__(self, site: Site, held: Mask, dependent: float = DEPENDENT) -> None:
        n = site.x.size
        self.site, self.held, self.free = site, held, (~held[:n]).astype(float)
        self.rows, self.dependent = np.flatnonzero(held[n:]), dependent
        self._units, self.is_dependent = site.size * self.free, False
        if not self.rows.size:
            return
        chosen = rescaled(site.jacobian[self.rows], 1 / np.maximum(site.lengths[n + self.rows], 1e-300), self._units)
        lengths = row_sizes(chosen)
        is_void = lengths == 0
        self._lengths = np.where(is_void, 1.0, lengths * site.lengths[n + self.rows])
        self._unit_normals = rescaled(chosen, 1 / np.where(is_void, 1.0, lengths))
        if n <= SPECTRAL_UP_TO:
            kept, self._solve = _orthogonal(dense(self._unit_normals), dependent)
        else:
            kept, self._solve = _sparse(csr_array(self._unit_normals), np.flatnonzero(~is_void))
        self.is_dependent = kept.size < self.rows.size
        self.rows, self._lengths, self._unit_normals = self.rows[kept], self._lengths[kept], self._unit_normals[kept]

    @cached_property
    def normals(self) -> Rows:
        return self.site.jacobian[self.rows] if self.rows.size else np.zeros((0, self.free.size))

    def multipliers(self, gradient: Vector) -> Vector:
        """Those of the constraints, which leave the least of this gradient."""
        found = np.zeros(self.site.region.constraints.m)
        if self.rows.size:
            found[self.rows] = -self._solve(self._units * gradient, np.zeros(self.rows.size)) / self._lengths
        return found

    def along(self, move: Vector) -> Vector:
        scaled = self.free * move / self.site.size
        if self.rows.size:
            scaled = scaled - self._solve(scaled, np.zeros(self.rows.size)) @ self._unit_normals
        along: Vector = scaled * self._units
        return along

    def correction(self, misses: Vector) -> Vector:
        """The least move of the free variables that takes so much off each constraint's value."""
        if not self.rows.size:
            return np.zeros_like(self.free)
        weights = self._solve(np.zeros_like(self.free), -misses[self.rows] / self._lengths)
        move: Vector = -self._units * (weights @ self._unit_normals)
        return move

    def has_dependent_rows(self) -> bool:
        """A sparse factor does not pivot, so it is asked: only independent rows can be given any values at all."""
        if self.is_dependent or not self.rows.size or self.free.size <= SPECTRAL_UP_TO:
            return self.is_dependent
        wanted = np.random.default_rng(0).standard_normal(self.rows.size)
        reached = self._unit_normals @ (self._solve(np.zeros_like(self.free), -wanted) @ self._unit_normals)
        return norm(reached - wanted) > 0.01


def _orthogonal(normals: np.ndarray, dependent: float) -> tuple[np.ndarray, Solve]:
    """The rows that are independent, by QR with pivoting, and the solver for them."""
    packed, order, reflections, _, _ = dgeqp3(normals.T)
    rank = int((np.abs(packed.diagonal()) > dependent).sum())
    if not rank:
        return order[:0], lambda u, r: r
    upper, basis = packed[:rank, :rank], dorgqr(packed[:, :rank], reflections[:rank])[0]

    def solve(u: Vector, r: Vector) -> Vector:
        weights: Vector = dtrtrs(upper, u.dot(basis) - dtrtrs(upper, r, trans=1)[0])[0]
        return weights

    return order[:rank] - 1, solve


def _sparse(normals: csr_array, kept: np.ndarray) -> tuple[np.ndarray, Solve]:
    n = normals.shape[1]
    if not kept.size:
        return kept, lambda u, r: r
    saddle = Saddle(diagonal_matrix(np.ones(n)), normals[kept], np.zeros(n), np.zeros(kept.size))
    return kept, lambda u, r: saddle.solve(u, r)[1]
