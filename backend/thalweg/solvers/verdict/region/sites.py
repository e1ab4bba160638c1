"""The bounds and constraints at one x, as one list of limits: first the variables', then the constraints' rows."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import EPSILON, Vector
from thalweg.linalg.rows import Rows, rescaled, row_sizes
from thalweg.problems.region import Region

Sides = NDArray[np.float64]  # For each limit: 1 where its upper end is meant, −1 where its lower, and 0 for neither.
Mask = NDArray[np.bool_]


class Site:
    def __init__(self, region: Region, x: Vector, size: Vector, like: "Site | None" = None) -> None:
        """`like` is a site of the same region and sizes, which lends what cannot have changed."""
        self.region, self.x, self.size = region, x, size
        rows = region.constraints
        self.values = np.concatenate([x, rows.values(x)])
        self.lower: Vector = like.lower if like else np.concatenate([region.lower, rows.lower])
        self.upper: Vector = like.upper if like else np.concatenate([region.upper, rows.upper])
        if like and rows.is_linear.all():
            self.__dict__.update(jacobian=like.jacobian, lengths=like.lengths, magnitudes=like.magnitudes)

    def moved(self, x: Vector) -> "Site":
        return self if np.array_equal(x, self.x) else Site(self.region, x, self.size, self)

    @cached_property
    def jacobian(self) -> Rows:
        return self.region.constraints.jacobian(self.x)

    @cached_property
    def magnitudes(self) -> Rows:
        return abs(self.jacobian)

    @cached_property
    def lengths(self) -> Vector:
        """How much each value can change over one size."""
        if not (m := self.region.constraints.m):
            return self.size
        return np.concatenate([self.size, row_sizes(rescaled(self.jacobian, np.ones(m), self.size))])

    @cached_property
    def terms(self) -> Vector:
        """How large the terms are that make up each value."""
        terms: Vector = np.abs(self.values) + np.append(np.zeros(self.x.size), self.magnitudes @ np.abs(self.x))
        return terms

    @cached_property
    def rounding(self) -> Vector:
        """What rounding can do to each value, even one whose terms cancel in a constant, as in eˣ − 1 at 0."""
        return 4 * EPSILON * (self.terms + self.lengths)

    @cached_property
    def excess(self) -> Vector:
        """How far each value lies above its range, or if negative, below it."""
        excess: Vector = self.values - np.minimum(np.maximum(self.values, self.lower), self.upper)
        return excess

    @cached_property
    def is_equality(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @cached_property
    def nearer(self) -> Sides:
        return np.where(self.upper - self.values < self.values - self.lower, 1.0, -1.0)

    @cached_property
    def gaps(self) -> Vector:
        """The distance in sizes to each limit's nearer end: 0 if it is passed, or within rounding."""
        room = np.minimum(self.upper - self.values, self.values - self.lower) - 100 * self.rounding
        return np.where(room > 0, room / self.lengths, 0.0)

    def misses(self, sides: Sides) -> Vector:
        """How far each value is from the end that `sides` names."""
        return np.where(sides, self.values - np.where(sides > 0, self.upper, self.lower), 0.0)

    def is_defined(self) -> bool:
        return bool(np.isfinite(self.values.sum() + self.lengths.sum()))
