"""Views that turn constraints into terms of f, and the violation of the constraints as a problem of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite, nan
from typing import Any, NamedTuple

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import Curvature, diagonal_matrix, symmetric
from thalweg.linalg.rows import Rows, dense, gram, rescaled
from thalweg.problems.base import Problem
from thalweg.problems.region import Constraints, Region
from thalweg.problems.views import View


class Terms(NamedTuple):
    """A sum of functions of one value each, with their first and second derivatives."""

    total: float
    slopes: Vector
    bends: Vector


@dataclass(frozen=True)
class Price:
    """What values pay for their limits: an augmented penalty, or for inequalities a barrier if it has a weight."""

    lower: Vector
    upper: Vector
    barrier: float = 0.0
    penalty: float = 1.0
    estimates: Vector | float = 0.0  # Of the multipliers.

    def terms(self, values: Vector) -> Terms:
        barred = (self.lower < self.upper) & (self.barrier > 0)
        excess = np.where(barred, 0.0, self._beyond(values))
        total = 0.5 * (self.penalty * excess.dot(excess) - np.sum(np.square(self.estimates)) / self.penalty)
        slopes, bends = self.penalty * excess, self.penalty * ((excess != 0) | (self.lower == self.upper))
        for side, gaps in ((-1, values - self.lower), (1, self.upper - values)) if self.barrier else ():
            gaps = np.where(barred, gaps, np.inf)
            total -= self.barrier * np.log(gaps[gaps != np.inf]).sum() if (gaps > 0).all() else nan
            slopes, bends = slopes + side * self.barrier / gaps, bends + self.barrier / gaps**2
        return Terms(float(total), slopes, bends)

    def totals(self, values: Matrix) -> Matrix:
        """The total alone, for many points at once. The last axis holds each one's values."""
        barred = (self.lower < self.upper) & (self.barrier > 0)
        excess = np.where(barred, 0.0, self._beyond(values))
        gaps = np.concatenate([values - self.lower, self.upper - values], axis=-1)[..., np.tile(barred, 2)]
        logs = np.log(np.where(gaps > 0, gaps, nan), where=gaps != np.inf, out=np.zeros_like(gaps)).sum(axis=-1)
        squares = self.penalty * np.square(excess).sum(axis=-1) - np.sum(np.square(self.estimates)) / self.penalty
        totals: Matrix = 0.5 * squares - self.barrier * logs
        return totals

    def _beyond(self, values: Matrix) -> Matrix:
        shifted = values + self.estimates / self.penalty
        return shifted - np.clip(shifted, self.lower, self.upper)


class Merit(View):
    """f plus the price of the constraints. The bounds stay, unless `wall` puts a barrier of that weight in their place.

    Past a barrier it is undefined, and f is not evaluated there.
    """

    def __init__(self, inner: Problem, price: Price, wall: float = 0.0) -> None:
        super().__init__(inner)
        lower, upper = inner.region.lower, inner.region.upper
        self.region = Region.everywhere(self.n) if wall else Region(lower, upper)
        self._constraints, self._price = inner.region.constraints, price
        self._wall, self._free = Price(lower, upper, wall), (lower < upper).astype(float)
        self._latest: tuple[Vector, Curvature] | None = None

    def _terms(self, x: Vector) -> tuple[Vector, Terms, Terms]:
        """x with its fixed variables in place, and the terms of the bounds and of the constraints."""
        inside = self.inner.region.project(x)
        return inside, self._wall.terms(x), self._price.terms(self._constraints.values(inside))

    def value(self, x: Vector) -> float:
        x, walls, rows = self._terms(x)
        return self.inner.value(x) + price if isfinite(price := walls.total + rows.total) else nan

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        x, walls, rows = self._terms(x)
        if not isfinite(price := walls.total + rows.total):
            return nan, np.full(self.n, nan)
        f, gradient = self.inner.value_and_gradient(x)
        return f + price, self._free * (gradient + rows.slopes @ self._constraints.jacobian(x)) + walls.slopes

    def curvature(self, x: Vector) -> Curvature:
        x, walls, rows = self._terms(x)
        smooth = self.inner.curvature(x) + _bending(self._constraints, x, rows)
        return smooth.scaled(self._free) + diagonal_matrix(walls.bends)

    def hessian(self, x: Vector) -> Matrix:
        return self.curvature(x).dense()

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        if not self._latest or self._latest[0] is not x:
            self._latest = x, self.curvature(x)
        return self._latest[1] @ v


def price_of(constraints: Constraints, scene: Mapping[str, Any]) -> Price:
    weights = {name: float(scene[name]) for name in ("barrier", "penalty") if name in scene}
    return Price(constraints.lower, constraints.upper, estimates=scene.get("estimates", 0.0), **weights)


def merit_of(problem: Problem, scene: Mapping[str, Any]) -> Merit:
    """The function that a method was minimizing when it left this scene."""
    return Merit(problem, price_of(problem.region.constraints, scene), float(scene.get("wall", 0.0)))


def _bending(constraints: Constraints, x: Vector, rows: Terms) -> Curvature:
    return symmetric(constraints.hessian(x, rows.slopes)) + gram(constraints.jacobian(x), rows.bends)


class Infeasibility(View):
    """The sum of the squared, weighted violations of `limits`, within the bounds."""

    m: int

    def __init__(self, inner: Problem, limits: tuple[Vector, Vector], weights: Vector) -> None:
        super().__init__(inner)
        self.region = Region(inner.region.lower, inner.region.upper)
        self._constraints, self._limits, self._weights = inner.region.constraints, limits, weights
        self.m = weights.size

    def residuals(self, x: Vector) -> Vector:
        values = self._constraints.values(x)
        return self._weights * (values - np.clip(values, *self._limits))

    def _counted(self, x: Vector) -> Vector:
        """The weights of the rows that have a say here: the equalities, and those violated."""
        counted: Vector = self._weights * ((self.residuals(x) != 0) | (self._limits[0] == self._limits[1]))
        return counted

    def compact_jacobian(self, x: Vector) -> Rows:
        return rescaled(self._constraints.jacobian(x), self._counted(x))

    def jacobian(self, x: Vector) -> Matrix:
        return dense(self.compact_jacobian(x))

    def value(self, x: Vector) -> float:
        residuals = self.residuals(x)
        return float(residuals.dot(residuals))

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        residuals = self.residuals(x)
        return float(residuals.dot(residuals)), 2 * (self._weights * residuals) @ self._constraints.jacobian(x)

    def curvature(self, x: Vector) -> Curvature:
        return _bending(
            self._constraints, x, Terms(0.0, 2 * self._weights * self.residuals(x), 2 * self._counted(x) ** 2)
        )

    def hessian(self, x: Vector) -> Matrix:
        return self.curvature(x).dense()
