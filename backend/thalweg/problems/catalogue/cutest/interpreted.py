"""A CUTEst problem evaluated by calling S2MPJ's element and group functions, which may branch as they please.

S2MPJ's own assembly loops over every matrix entry in Python. Here only the small functions φᵢ and fₑ are its.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem
from thalweg.problems.catalogue.cutest.groups import Groups, Model, real
from thalweg.problems.region import Constraints, Region


class Evaluator:
    """The values of some groups, and their derivatives."""

    def __init__(self, groups: Groups) -> None:
        self._groups = groups
        self._places = np.concatenate([np.zeros(0, dtype=int), *(at for _, at, _ in groups.elements)])
        self._sizes = np.array([at.size for _, at, _ in groups.elements], dtype=int)
        self._owners = np.repeat(np.arange(self._sizes.size), self._sizes)
        self._transposes = groups.linear.T, groups.weights.T

    def _call(self, function: str, terms: int, argument: Any, number: int, size: int) -> Any:
        native = self._groups.native
        try:
            answer = getattr(native, function)(native, terms, argument, number)
        except (ArithmeticError, ValueError):
            return [np.full(size**k, np.nan) for k in range(terms)]
        return answer if terms > 1 else (answer,)

    def _expand(self, x: Vector, terms: int) -> tuple[Matrix, list[Vector]]:
        """Each φᵢ/sᵢ and each fₑ, with their derivatives up to order `terms` − 1."""
        groups, column = self._groups, x.reshape(-1, 1)
        answers = [
            self._call(function, terms, column[at], element, at.size) for function, at, element in groups.elements
        ]
        elements = [real([answer[k] for answer in answers]) for k in range(terms)]
        inner = groups.linear @ x - groups.constants + groups.weights @ elements[0]
        outer = np.array([inner, np.ones_like(inner), np.zeros_like(inner)][:terms])
        answers = [self._call(function, terms, inner[row], group, 1) for row, function, group in groups.outer]
        for k in range(terms):
            outer[k, [row for row, _, _ in groups.outer]] = real([answer[k] for answer in answers])
        return outer / groups.scales, elements

    def _inner_jacobian(self, gradients: Vector) -> csr_array:
        elements = csr_array((gradients, (self._owners, self._places)), (self._sizes.size, self._groups.n))
        return self._groups.linear + self._groups.weights @ elements

    def values(self, x: Vector) -> Vector:
        return np.asarray(self._expand(x, 1)[0][0])

    def sum_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        (values, slopes), (_, gradients) = self._expand(x, 2)
        linear, pulls = (transpose @ slopes for transpose in self._transposes)
        return values.sum(), linear + np.bincount(self._places, pulls[self._owners] * gradients, x.size)

    def jacobian(self, x: Vector) -> csr_array:
        (_, slopes), (_, gradients) = self._expand(x, 2)
        return csr_array(diags_array(slopes) @ self._inner_jacobian(gradients))

    def hessian(self, x: Vector, weights: Vector | float = 1.0) -> csr_array:
        """Of the weighted sum of the groups."""
        (_, slopes, bends), (_, gradients, hessians) = self._expand(x, 3)
        sizes, jacobian = self._sizes, self._inner_jacobian(gradients)
        rows = np.repeat(self._places, sizes[self._owners])
        columns = np.concatenate([rows[:0], *(at for _, at, _ in self._groups.elements for _ in at)])
        entries = np.repeat((weights * slopes) @ self._groups.weights, sizes**2) * hessians
        inner = csr_array((entries, (rows, columns)), (x.size, x.size))
        return csr_array(inner + jacobian.T @ (diags_array(weights * bends) @ jacobian))


class InterpretedConstraints(Constraints):
    def __init__(self, model: Model) -> None:
        super().__init__(*model.ranges, model.relations)
        self._rows = Evaluator(model.constraints)
        self.is_linear = np.diff(model.constraints.weights.indptr) == 0
        self.is_linear[[row for row, _, _ in model.constraints.outer]] = False

    def values(self, x: Vector) -> Vector:
        return self._rows.values(x)

    def jacobian(self, x: Vector) -> Matrix:
        return np.asarray(self._rows.jacobian(x).toarray())

    def hessian(self, x: Vector, weights: Vector) -> Matrix:
        return np.asarray(self._rows.hessian(x, weights).toarray())


class Interpreted(Problem):
    is_costly = True

    def __init__(self, model: Model) -> None:
        super().__init__(model.x0)
        self._quadratic, self._groups = model.quadratic, Evaluator(model.objective)
        self._last_hessian: tuple[Vector, csr_array] | None = None
        self.region = Region(*model.bounds, InterpretedConstraints(model)) if model.relations else Region(*model.bounds)

    def value(self, x: Vector) -> float:
        return float(self._groups.values(x).sum() + 0.5 * x.dot(self._quadratic @ x))

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        (f, gradient), pull = self._groups.sum_and_gradient(x), self._quadratic @ x
        return float(f + 0.5 * x.dot(pull)), gradient + pull

    def _sparse_hessian(self, x: Vector) -> csr_array:
        # A Krylov solve asks for many products at one point, and each would cost a whole Hessian.
        if (last := self._last_hessian) and np.array_equal(last[0], x):
            return last[1]
        hessian = self._quadratic + self._groups.hessian(x)
        self._last_hessian = x.copy(), hessian
        return hessian

    def hessian(self, x: Vector) -> Matrix:
        return np.asarray(self._sparse_hessian(x).toarray())

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return np.asarray(self._sparse_hessian(x) @ v)
