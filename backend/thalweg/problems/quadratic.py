"""Quadratics ½xᵀHx + bᵀx + c, with H a matrix or only its action on vectors."""

from collections.abc import Callable, Sequence

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.base import Problem
from thalweg.problems.formula.mathml import quadratic_mathml


class Quadratic(Problem):
    name = "Quadratic"
    is_quadratic_form = True

    def __init__(self, product: Callable[[Vector], Vector], b: Vector, c: float, x0: Vector) -> None:
        super().__init__(x0)
        self._product, self._b, self._c = product, b, c
        self.mathml = quadratic_mathml()

    def value(self, x: Vector) -> float:
        return self.value_and_gradient(x)[0]

    def gradient(self, x: Vector) -> Vector:
        return self._product(x) + self._b

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        hx = self._product(x)
        return float(0.5 * x.dot(hx) + self._b.dot(x)) + self._c, hx + self._b

    def hessian(self, x: Vector) -> Matrix:
        return np.array([self._product(axis) for axis in np.eye(self.n)])

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self._product(v)


def dense_quadratic(rows: Sequence[Sequence[float]], b: Sequence[float] | None = None, c: float = 0.0) -> Quadratic:
    n = len(rows)
    LIMITS.check("max_dense_n", n, "H", "The order of H")
    if n == 0 or any(len(row) != n for row in rows):
        raise InputError("H", f"H must be square and not empty: it has {n} rows, so each needs {n} entries.")
    linear = np.zeros(n) if b is None else np.array(b, dtype=float)
    if linear.size != n:
        raise InputError("b", f"b has {linear.size} entries, but H is {n} by {n}.")
    matrix = np.array(rows, dtype=float)
    gaps = np.abs(matrix / 2 - matrix.T / 2)
    if gaps.max() > 1e-12 * np.abs(matrix).max():
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError("H", f"H must be symmetric, but entries ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}) differ.")
    problem = Quadratic(matrix.dot, linear, c, np.ones(n))
    problem.mathml, problem.terms = quadratic_mathml(matrix, linear, c), matrix.size
    try:
        np.linalg.cholesky(matrix)
        problem.minima = [np.linalg.solve(matrix, -linear) + 0.0]
        problem.f_min = problem.value(problem.minima[0])
    except np.linalg.LinAlgError:
        pass  # Not positive definite: there is no single minimizer to show.
    return problem


def random_quadratic(n: int, low: float, high: float, seed: int, *, rotate: bool) -> Quadratic:
    """xᵀAx, where A has seeded eigenvalues spanning [low, high] and, if `rotate`, Householder eigenvectors."""
    random = np.random.default_rng(seed)
    eigenvalues = random.uniform(min(low, high), max(low, high), n)
    eigenvalues[[0, -1]] = low, high
    u = random.uniform(-1, 1, n)

    def reflect(v: Vector) -> Vector:
        return v - (2 * u.dot(v) / u.dot(u)) * u if rotate else v

    start = np.full(n, 1.0 if rotate else 1e6)
    problem = Quadratic(lambda v: reflect(2 * eigenvalues * reflect(v)), np.zeros(n), 0.0, start)
    problem.minima, problem.f_min = [np.zeros(n)], 0.0
    return problem
