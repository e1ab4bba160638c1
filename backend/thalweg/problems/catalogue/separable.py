"""CUTEst's form of a function, f = ½xᵀHx + Σᵢ φᵢ(aᵢᵀx − bᵢ + Σₑ wᵢₑ·fₑ(x)) / sᵢ, with its parts from S2MPJ.

S2MPJ's own assembly loops over every matrix entry in Python. Here only the small functions φᵢ and fₑ are its.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from thalweg.arrays import Matrix, Vector
from thalweg.problems.base import Problem

Sparse = Any


class GroupSeparable(Problem):
    is_costly = True

    def __init__(self, native: Any) -> None:
        super().__init__(np.array(native.x0, dtype=float).ravel())
        native.getglobs()
        self._native, n = native, self.n
        groups = [int(group) for group in getattr(native, "objgrps", ())]

        def entry(table: str, group: int, default: Any) -> Any:
            entries = getattr(native, table, ())
            return entries[group] if group < len(entries) and entries[group] is not None else default

        self._quadratic = _resized(getattr(native, "H", (1, 1)), n, n)
        self._linear = _resized(getattr(native, "A", (1, 1)), max(groups, default=0) + 1, n)[groups]
        self._constants = _real([entry("gconst", group, 0.0) for group in groups])
        scales = _real([entry("gscale", group, 1.0) for group in groups])
        self._scales = np.where(np.abs(scales) > 1e-15, scales, 1.0)
        kinds = [(row, entry("grftype", group, "TRIVIAL"), group) for row, group in enumerate(groups)]
        self._groups = [(row, getattr(native, kind), group) for row, kind, group in kinds if kind != "TRIVIAL"]

        uses = [
            (row, element, weight)
            for row, group in enumerate(groups)
            for elements in [entry("grelt", group, ())]
            for element, weight in zip(elements, entry("grelw", group, np.ones(len(elements))), strict=False)
        ]
        rows, elements, weights = np.array(uses, dtype=float).reshape(-1, 3).T
        used, columns = np.unique(elements.astype(int), return_inverse=True)
        self._weights = csr_array((weights, (rows.astype(int), columns)), shape=(len(groups), used.size))
        places = [np.array(native.elvar[element], dtype=int) for element in used]
        self._elements = [(getattr(native, native.elftype[e]), at, e) for at, e in zip(places, used, strict=True)]
        self._places = np.concatenate([np.zeros(0, dtype=int), *places])
        self._sizes = np.array([at.size for at in places], dtype=int)
        self._transposes = self._linear.T, self._weights.T
        self._last_hessian: tuple[Vector, Sparse] | None = None

    def _expand(self, x: Vector, terms: int) -> tuple[float, Matrix, list[Vector]]:
        """f, each φᵢ/sᵢ and each fₑ, with their derivatives up to order `terms` − 1."""
        column = x.reshape(-1, 1)
        answers = [
            self._call(function, terms, column[at], element, at.size) for function, at, element in self._elements
        ]
        elements = [_real([answer[k] for answer in answers]) for k in range(terms)]
        inner = self._linear @ x - self._constants + self._weights @ elements[0]
        outer = np.array([inner, np.ones_like(inner), np.zeros_like(inner)][:terms])
        answers = [self._call(function, terms, inner[row], group, 1) for row, function, group in self._groups]
        for k in range(terms):
            outer[k, [row for row, _, _ in self._groups]] = _real([answer[k] for answer in answers])
        outer /= self._scales
        return float(outer[0].sum() + 0.5 * x.dot(self._quadratic @ x)), outer, elements

    def _call(self, function: Callable[..., Any], terms: int, argument: Any, number: int, size: int) -> Any:
        try:
            answer = function(self._native, terms, argument, number)
        except (ArithmeticError, ValueError):
            return [np.full(size**k, np.nan) for k in range(terms)]
        return answer if terms > 1 else (answer,)

    def value(self, x: Vector) -> float:
        return self._expand(x, 1)[0]

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        f, (_, slopes), (_, gradients) = self._expand(x, 2)
        linear, pulls = (transpose @ slopes for transpose in self._transposes)
        nonlinear = np.bincount(self._places, np.repeat(pulls, self._sizes) * gradients, self.n)
        return f, self._quadratic @ x + linear + nonlinear

    def _sparse_hessian(self, x: Vector) -> Sparse:
        # A Krylov solve asks for many products at one point, and each would cost a whole Hessian.
        if (last := self._last_hessian) and np.array_equal(last[0], x):
            return last[1]
        _, (_, slopes, bends), (_, gradients, hessians) = self._expand(x, 3)
        sizes, n = self._sizes, self.n
        owners = np.repeat(np.arange(sizes.size), sizes)
        jacobian = self._linear + self._weights @ csr_array((gradients, (owners, self._places)), (sizes.size, n))
        rows = np.repeat(self._places, sizes[owners])
        columns = np.concatenate([rows[:0], *(at for _, at, _ in self._elements for _ in at)])
        inner = csr_array((np.repeat(slopes @ self._weights, sizes**2) * hessians, (rows, columns)), (n, n))
        hessian = self._quadratic + inner + jacobian.T @ (diags_array(bends) @ jacobian)
        self._last_hessian = x.copy(), hessian
        return hessian

    def hessian(self, x: Vector) -> Matrix:
        return np.asarray(self._sparse_hessian(x).toarray())

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return np.asarray(self._sparse_hessian(x) @ v)


def _resized(matrix: Sparse, rows: int, columns: int) -> Sparse:
    resized = csr_array(matrix, dtype=float, copy=True)
    resized.resize((rows, columns))
    return resized


def _real(pieces: list[Any]) -> Vector:
    """Numbers and arrays of any shape, end to end; NaN where one left the real numbers."""
    flat = np.concatenate([np.zeros(0), *pieces], axis=None)
    return np.where(flat.imag == 0, flat.real, np.nan).astype(float)
