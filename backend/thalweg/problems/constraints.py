"""Constraints written once as a CasADi expression, with derivatives derived on first use."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.problems.kernels import Expression, Kernel, MatrixKernel, SparseKernel, matrix_kernel
from thalweg.problems.region import Constraints, Relation

# CasADi gives these no slope, so it takes an expression made of them for a linear one.
STEPS = frozenset(
    getattr(ca, f"OP_{name}")
    for name in (
        "FLOOR",
        "CEIL",
        "SIGN",
        "LT",
        "LE",
        "EQ",
        "NE",
        "NOT",
        "AND",
        "OR",
        "IF_ELSE_ZERO",
        "FMOD",
        "REMAINDER",
    )
)


class SymbolicConstraints(Constraints):
    """lower ≤ expression ≤ upper, for a column of expressions in the symbol x."""

    def __init__(
        self, x: Expression, expression: Expression, lower: Vector, upper: Vector, relations: Sequence[Relation]
    ) -> None:
        super().__init__(lower, upper, relations)
        self.x, self.expression = x, ca.densify(type(x)(expression))
        function = ca.Function("constraints", [x], [self.expression])
        self._values = Kernel(function)
        self.is_linear = ~np.array(ca.which_depends(self.expression, x, 2, True), dtype=bool)
        if self.is_linear.any() and _has_steps(function):
            for relation in relations:
                rows = slice(relation.rows.start, relation.rows.stop)
                self.is_linear[rows] &= not _has_steps(ca.Function("relation", [x], [self.expression[rows]]))

    @cached_property
    def _jacobian(self) -> MatrixKernel | SparseKernel:
        return matrix_kernel(self.x, ca.jacobian(self.expression, self.x))

    @cached_property
    def _hessian(self) -> MatrixKernel | SparseKernel:
        weights = type(self.x).sym("weights", self.m)
        return matrix_kernel(self.x, ca.hessian(ca.dot(weights, self.expression), self.x)[0], weights)

    def values(self, x: Vector) -> Vector:
        return self._values(x)[0].copy()

    def jacobian(self, x: Vector) -> Matrix | csr_array:
        return self._jacobian(x)

    def hessian(self, x: Vector, weights: Vector) -> Matrix | csr_array:
        self._hessian.kernel.given(weights)
        return self._hessian(x)


def _has_steps(function: ca.Function) -> bool:
    return any(function.instruction_id(i) in STEPS for i in range(function.n_instructions()))
