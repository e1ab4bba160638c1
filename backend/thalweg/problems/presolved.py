"""A view that suits constrained methods: limits on a single variable become bounds, and variables are scaled."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.operators import Curvature
from thalweg.linalg.rows import Rows, rescaled
from thalweg.problems.base import Problem
from thalweg.problems.region import NO_CONSTRAINTS, Constraints, Region
from thalweg.problems.views import View


class Kept(Constraints):
    """Some rows of other constraints, in variables divided by `size`."""

    def __init__(self, whole: Constraints, rows: NDArray[np.intp], size: Vector) -> None:
        super().__init__(whole.lower[rows], whole.upper[rows], ())
        self._whole, self._rows, self._size, self.is_linear = whole, rows, size, whole.is_linear[rows]

    def values(self, x: Vector) -> Vector:
        return self._whole.values(x * self._size)[self._rows]

    def jacobian(self, x: Vector) -> Rows:
        return rescaled(self._whole.jacobian(x * self._size)[self._rows], np.ones(self.m), self._size)

    def hessian(self, x: Vector, weights: Vector) -> Rows:
        hessian = self._whole.hessian(x * self._size, np.bincount(self._rows, weights, self._whole.m).astype(float))
        return rescaled(hessian, self._size, self._size)


class Presolve:
    """Which constraints are bounds in disguise, found once for a region."""

    def __init__(self, region: Region, x: Vector) -> None:
        self._constraints = constraints = region.constraints
        slopes = (
            csr_array(constraints.jacobian(x)) if constraints.is_linear.any() else csr_array((constraints.m, x.size))
        )
        slopes.eliminate_zeros()
        self._simple = np.flatnonzero(constraints.is_linear & (np.diff(slopes.indptr) == 1))
        self._columns, self._slopes = (part[slopes.indptr[self._simple]] for part in (slopes.indices, slopes.data))
        # The offsets are read where these variables are zero, so that a limit such as 0.1 keeps its last digit.
        origin = np.where(np.isin(np.arange(x.size), self._columns), 0.0, x)
        offsets = constraints.values(origin)[self._simple] if self._simple.size else 0.0
        self._ends = np.sort(
            [(side[self._simple] - offsets) / self._slopes for side in (constraints.lower, constraints.upper)], axis=0
        )
        self.lower, self.upper = region.lower.copy(), region.upper.copy()
        np.maximum.at(self.lower, self._columns, self._ends[0])
        np.minimum.at(self.upper, self._columns, self._ends[1])
        if not (self.lower <= self.upper).all():  # A conflict is left for the methods to find, and the verdict to name.
            self.lower, self.upper, self._ends = region.lower, region.upper, self._ends[:, :0]
            self._simple, self._columns, self._slopes = self._simple[:0], self._columns[:0], self._slopes[:0]
        self.kept = np.setdiff1d(np.arange(constraints.m), self._simple)

    def region(self, size: Vector) -> Region:
        is_whole = not self._simple.size and (size == 1).all()
        constraints = self._constraints if is_whole else Kept(self._constraints, self.kept, size)
        return Region(self.lower / size, self.upper / size, constraints if constraints.m else NO_CONSTRAINTS)

    def multipliers(self, x: Vector, gradient: Vector, of_kept: Vector | None) -> Vector:
        """Of all the rows. One that became a bound takes the force that the bound bears."""
        multipliers = np.zeros(self._constraints.m)
        multipliers[self.kept] = 0.0 if of_kept is None else of_kept
        if self._simple.size:
            forces = (gradient + multipliers @ self._constraints.jacobian(x))[self._columns]
            bears = np.where(
                forces > 0, self._ends[0] == self.lower[self._columns], self._ends[1] == self.upper[self._columns]
            )
            bears &= np.isfinite(np.where(forces > 0, *self._ends))
            sharers = np.bincount(self._columns, bears, x.size)[self._columns]
            multipliers[self._simple] = -forces * bears / np.maximum(sharers, 1) / self._slopes
        return multipliers


class Presolved(View):
    """In the variables x/size. Sizes are powers of two, so that scaling is exact."""

    def __init__(self, inner: Problem, presolve: Presolve, size: Vector) -> None:
        super().__init__(inner)
        self.region, self.m, self._size = presolve.region(size), inner.m, size

    def value(self, x: Vector) -> float:
        return self.inner.value(x * self._size)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, gradient = self.inner.value_and_gradient(x * self._size)
        return f, gradient * self._size

    def curvature(self, x: Vector) -> Curvature:
        return self.inner.curvature(x * self._size).scaled(self._size)

    def hessian(self, x: Vector) -> Matrix:
        return self.curvature(x).dense()

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self.inner.hessian_product(x * self._size, v * self._size) * self._size

    def residuals(self, x: Vector) -> Vector:
        return self.inner.residuals(x * self._size)

    def compact_jacobian(self, x: Vector) -> Rows:
        return rescaled(self.inner.compact_jacobian(x * self._size), np.ones(self.m or 0), self._size)
