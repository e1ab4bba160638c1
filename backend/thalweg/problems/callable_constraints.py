"""Constraints given as a matrix or as a Python function."""

from collections.abc import Sequence
from copy import copy
from typing import Any, Self

from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.limits import LIMITS
from thalweg.problems.callables import Function, Product, call, real, shaped
from thalweg.problems.differences import Differences
from thalweg.problems.region import Constraints, Region, Relation


class MatrixConstraints(Constraints):
    """cₗ ≤ Ax ≤ cᵤ."""

    def __init__(self, matrix: Matrix | csr_array, lower: Vector, upper: Vector, relations: Sequence[Relation]) -> None:
        super().__init__(lower, upper, relations)
        self._matrix = matrix
        self.is_linear[:] = True

    def values(self, x: Vector) -> Vector:
        values: Vector = self._matrix @ x
        return values

    def jacobian(self, x: Vector) -> Matrix | csr_array:
        return self._matrix


class CallableConstraints(Constraints):
    """`hessian(x, weights)` returns Σ weightsᵢ·∇²cᵢ. Derivatives not given come from differences within `box`."""

    def __init__(
        self,
        field: str,
        function: Function,
        derivative: Function | None,
        hessian: Product | None,
        limits: tuple[Vector, Vector, Sequence[Relation]],
        x0: Vector,
        box: Region,
    ) -> None:
        super().__init__(*limits)
        self.field, self._function, self.own_jacobian, self.own_hessian = field, function, derivative, hessian
        self.differences = Differences(lambda x: float(self.values(x).sum()), x0, box)

    def without(self, *, derivative: bool = False, hessian: bool = False) -> Self:
        """The same constraints, with differences in the place of what was supplied."""
        bare = copy(self)
        bare.own_jacobian = None if derivative else self.own_jacobian
        bare.own_hessian = None if hessian else self.own_hessian
        return bare

    def _ask(self, function: Function, x: Vector, *shape: int) -> Any:
        return shaped(real(call(function, x, self.field)), self.field, *shape)

    def values(self, x: Vector) -> Vector:
        values: Vector = self._ask(self._function, x, self.m)
        return values

    def jacobian(self, x: Vector) -> Matrix | csr_array:
        if self.own_jacobian:
            return self._ask(self.own_jacobian, x, self.m, x.size)
        return self.differences.of(self.values, x)

    def hessian(self, x: Vector, weights: Vector) -> Matrix | csr_array:
        if not weights.any():
            return super().hessian(x, weights)
        if own := self.own_hessian:
            return self._ask(lambda y: own(y, weights.copy()), x, x.size, x.size)
        LIMITS.check("max_dense_n", x.size, self.field, "Without `hess`, this constraint needs a dense matrix, and n")
        return self.differences.hessian(lambda y: weights @ self.jacobian(y), x, is_exact=bool(self.own_jacobian))
