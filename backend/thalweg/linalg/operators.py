"""Curvature as a symmetric operator: a dense matrix, a sparse one, or nothing but products with vectors."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg.lapack import dpotrf
from scipy.sparse import coo_array, csr_array, issparse, sparray

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.factors import BunchKaufman, Cholesky, Factor
from thalweg.linalg.iterative import IterativeFactor, estimate_diagonal
from thalweg.linalg.patterns import Indices, Pattern

Shift = float | Vector  # Added to the diagonal.
Product = Callable[[Vector], Vector]

DENSE_UP_TO = 100  # Below this order a dense factor takes less time than a sparse one's bookkeeping.
DENSE_IF_FULL_UP_TO = 1500  # A dense factor of this order takes about a tenth of a second.
FULL = 0.2  # With this share of its entries, a matrix has a factor that is all but dense.


class Curvature(ABC):
    """A symmetric matrix H. Operators are never changed in place."""

    n: int
    is_exact = True  # Whether the diagonal, solves and inertia are computed, not estimated from products.

    @abstractmethod
    def __matmul__(self, v: Vector) -> Vector: ...

    @abstractmethod
    def __neg__(self) -> "Curvature": ...

    @abstractmethod
    def diagonal(self) -> Vector: ...

    @abstractmethod
    def factor(self, shift: Shift = 0.0) -> Factor:
        """Of H + diag(shift), whatever its inertia."""

    @abstractmethod
    def definite_factor(self, shift: Shift = 0.0) -> Factor | None:
        """Of H + diag(shift) if that is positive definite. Where it is not, this is cheaper than `factor`."""

    @abstractmethod
    def scaled(self, scale: Vector) -> "Curvature":
        """diag(scale)·H·diag(scale)."""

    @abstractmethod
    def largest_entry(self) -> float:
        """In magnitude. It is not finite if any entry is not."""

    @property
    @abstractmethod
    def matrix(self) -> Matrix | csr_array:
        """The entries. From products alone they cost n products and n² numbers."""

    def watched(self, notice: Callable[[], None]) -> "Curvature":
        """The same operator. If it works by products, it calls `notice` before each."""
        return self

    def dense(self) -> Matrix:
        return self.matrix.toarray() if isinstance(self.matrix, csr_array) else self.matrix

    def __add__(self, other: "Curvature") -> "Curvature":
        if not (self.is_exact and other.is_exact):
            return Products(self.n, lambda v: self @ v + other @ v, lambda: self.diagonal() + other.diagonal())
        if isinstance(self, Dense) or isinstance(other, Dense):
            return Dense(self.dense() + other.dense())
        return _assembled(self.n, _triplets(self.matrix), _triplets(other.matrix))

    def bordered(self, rows: Matrix | csr_array) -> "Curvature":
        """[[H, Jᵀ], [J, 0]] for J = rows. A sparse factor does not pivot, so shift the zero block below zero."""
        n, m = self.n, rows.shape[0]
        if not self.is_exact:
            return Products(
                n + m,
                lambda v: np.concatenate([self @ v[:n] + v[n:] @ rows, rows @ v[:n]]),
                lambda: np.concatenate([self.diagonal(), np.zeros(m)]),
            )
        if isinstance(self, Dense) and (m <= DENSE_UP_TO or (not issparse(rows) and m <= n)):
            whole = np.zeros((n + m, n + m))
            whole[:n, :n], whole[n:, :n] = self.matrix, rows.toarray() if isinstance(rows, csr_array) else rows
            whole[:n, n:] = whole[n:, :n].T
            return Dense(whole)
        i, j, entries = _triplets(rows)
        return _assembled(n + m, _triplets(self.matrix), (i + n, j, entries), (j, i + n, entries))


class Dense(Curvature):
    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.n = matrix, len(matrix)

    def __matmul__(self, v: Vector) -> Vector:
        product: Vector = self._matrix.dot(v)
        return product

    def __neg__(self) -> "Dense":
        return Dense(-self._matrix)

    def diagonal(self) -> Vector:
        return self._matrix.diagonal()

    def factor(self, shift: Shift = 0.0) -> Factor:
        return self.definite_factor(shift) or BunchKaufman(self._shifted(shift))

    def definite_factor(self, shift: Shift = 0.0) -> Factor | None:
        upper, failed = dpotrf(self._shifted(shift))
        return None if failed else Cholesky(upper)

    def scaled(self, scale: Vector) -> "Dense":
        return Dense(self._matrix * scale * scale[:, None])

    def largest_entry(self) -> float:
        return float(np.abs(self._matrix).max())

    @property
    def matrix(self) -> Matrix:
        return self._matrix

    def _shifted(self, shift: Shift) -> Matrix:
        if isinstance(shift, float) and not shift:
            return self._matrix
        shifted = self._matrix.copy()
        shifted.flat[:: self.n + 1] += shift
        return shifted


class Sparse(Curvature):
    def __init__(self, pattern: Pattern, entries: Vector) -> None:
        self.pattern, self.entries, self.n = pattern, entries, pattern.n

    def __matmul__(self, v: Vector) -> Vector:
        product: Vector = self.matrix @ v
        return product

    def __neg__(self) -> "Sparse":
        return Sparse(self.pattern, -self.entries)

    def diagonal(self) -> Vector:
        return self.entries[self.pattern.diagonal]

    def factor(self, shift: Shift = 0.0) -> Factor:
        return self.pattern.factor(self._shifted(shift))

    def definite_factor(self, shift: Shift = 0.0) -> Factor | None:
        return self.pattern.definite_factor(self._shifted(shift))

    def scaled(self, scale: Vector) -> "Sparse":
        return Sparse(self.pattern, self.entries * scale[self.pattern.rows] * scale[self.pattern.columns])

    def largest_entry(self) -> float:
        return float(np.abs(self.entries).max())

    @cached_property
    def matrix(self) -> csr_array:
        return self.pattern.matrix(self.entries)

    def _shifted(self, shift: Shift) -> Vector:
        if isinstance(shift, float) and not shift:
            return self.entries
        shifted = self.entries.copy()
        shifted[self.pattern.diagonal] += shift
        return shifted


class Products(Curvature):
    is_exact = False

    def __init__(self, n: int, product: Product, diagonal: Callable[[], Vector] | None = None) -> None:
        self.n, self._product = n, product
        self._find_diagonal = diagonal or (lambda: estimate_diagonal(product, n))

    def __matmul__(self, v: Vector) -> Vector:
        return self._product(v)

    def __neg__(self) -> "Products":
        return Products(self.n, lambda v: -self._product(v), lambda: -self.diagonal())

    def diagonal(self) -> Vector:
        return self._diagonal

    def factor(self, shift: Shift = 0.0) -> Factor:
        return IterativeFactor(lambda v: self._product(v) + shift * v, self.diagonal() + shift)

    def definite_factor(self, shift: Shift = 0.0) -> Factor | None:
        factor = self.factor(shift)
        return factor if factor.is_definite else None

    def scaled(self, scale: Vector) -> "Products":
        return Products(self.n, lambda v: scale * self._product(scale * v), lambda: scale * scale * self.diagonal())

    def largest_entry(self) -> float:
        return float(np.abs(self.diagonal()).max())

    def watched(self, notice: Callable[[], None]) -> "Products":
        def product(v: Vector) -> Vector:
            notice()
            return self._product(v)

        return Products(self.n, product, self.diagonal)

    @cached_property
    def matrix(self) -> Matrix:
        columns = np.array([self._product(axis) for axis in np.eye(self.n)])
        return (columns + columns.T) / 2

    @cached_property
    def _diagonal(self) -> Vector:
        return self._find_diagonal()


def form_for(n: int, entries: float) -> type[Curvature]:
    """How to hold a matrix of order n with so many entries: infinitely many, if nobody knows where they are."""
    if n <= DENSE_UP_TO or (n <= DENSE_IF_FULL_UP_TO and entries > FULL * n * n):
        return Dense
    return Products if entries > FULL * n * n else Sparse


def is_worth_sparse(rows: int, columns: int, entries: int) -> bool:
    """The same choice for a matrix of any shape."""
    return columns > DENSE_UP_TO and entries <= FULL * rows * columns


def symmetric(matrix: Matrix | sparray) -> Curvature:
    """A matrix with both triangles given. Sparse ones that store the same entries, zero or not, share one analysis."""
    return Dense(matrix) if isinstance(matrix, np.ndarray) else _assembled(matrix.shape[0], _triplets(matrix))


Triplets = tuple[Indices, Indices, Vector]


def _triplets(matrix: Matrix | sparray) -> Triplets:
    if isinstance(matrix, np.ndarray):
        rows, columns = np.indices(matrix.shape).reshape(2, -1)
        return rows, columns, matrix.ravel()
    listed = coo_array(matrix)
    return listed.row, listed.col, listed.data


def _assembled(n: int, *parts: Triplets) -> Curvature:
    """The sum of these entries. SciPy's own sum drops zeros, which would change the pattern from point to point."""
    rows, columns, entries = (np.concatenate(column) for column in zip(*parts, strict=True))
    if form_for(n, rows.size) is Dense:
        return Dense(np.bincount(rows * n + columns, entries, n * n).astype(float).reshape(n, n))
    pattern, places = _pattern(n, rows.astype(np.int32).tobytes(), columns.astype(np.int32).tobytes())
    return Sparse(pattern, np.bincount(places, entries, pattern.columns.size).astype(float, copy=False))


@lru_cache(maxsize=6)  # A Lagrangian's Hessian, its parts and its KKT matrix.
def _pattern(n: int, rows: bytes, columns: bytes) -> tuple[Pattern, Indices]:
    return Pattern.holding(n, np.frombuffer(rows, np.int32), np.frombuffer(columns, np.int32))
