"""Curvature as a symmetric operator, and its two forms that hold entries: dense and sparse."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import sqrt

import numpy as np
from scipy.linalg.lapack import dlange, dpotrf
from scipy.sparse import coo_array, csr_array, issparse, sparray

from thalweg.arrays import Matrix, Vector
from thalweg.linalg.factors import BunchKaufman, Cholesky, Diagonal, Factor, Indices
from thalweg.linalg.patterns import Pattern, shared_pattern

Shift = float | Vector  # Added to the diagonal.

DENSE_UP_TO = 100  # Below this order a dense factor takes less time than a sparse one's bookkeeping.
FULL = 0.2  # With this share of its entries, a matrix has a factor that is all but dense.
LEAST_PRECONDITIONER = 1e-10  # As a share of its diagonal. One nearer to singular would drown a solve in rounding.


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

    def exact(self) -> "Curvature | None":
        """The same operator in a form with true factors, even slow ones, unless that is past the limits."""
        return self

    def preconditioner(self, shift: Shift = 0.0) -> Factor:
        """A definite factor of something near H + diag(shift)."""
        size = diagonal_sizes(self.diagonal() + shift)
        found = self.least_shift(size, shift, LEAST_PRECONDITIONER)
        return found[1] if found else Diagonal(size)

    def least_shift(self, size: Shift, base: Shift = 0.0, least: float = 1e-16) -> tuple[float, Factor] | None:
        """Within a factor of 4, the least τ ≥ `least` that makes H + diag(base + τ·size) definite, and its factor."""
        low, high, growth = least, least, 4.0
        while not (factor := self.definite_factor(base + high * size)):
            if not high < 1e100:
                return None
            low, high, growth = high, high * growth, min(growth * growth, 1e8)
        while high > 4 * low:
            middle = sqrt(low) * sqrt(high)
            if lower := self.definite_factor(base + middle * size):
                high, factor = middle, lower
            else:
                low = middle
        return high, factor

    def dense(self) -> Matrix:
        return self.matrix.toarray() if isinstance(self.matrix, csr_array) else self.matrix

    def __add__(self, other: "Curvature") -> "Curvature":
        if not other.is_exact:
            return other + self
        if isinstance(self, Dense) or isinstance(other, Dense):
            return Dense(self.dense() + other.dense())
        if isinstance(self, Sparse) and isinstance(other, Sparse) and self.pattern is other.pattern:
            return Sparse(self.pattern, self.entries + other.entries)
        return _assembled(self.n, _triplets(self.matrix), _triplets(other.matrix))

    def bordered(self, rows: Matrix | csr_array) -> "Curvature":
        """[[H, Jᵀ], [J, 0]] for J = rows. A sparse factor does not pivot, so shift the zero block below zero."""
        n, m = self.n, rows.shape[0]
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
        # Upper, not cleaned, and in place if it is a copy. Keywords would take as long as a small factor.
        upper, failed = dpotrf(shifted := self._shifted(shift), 0, 0, shifted is not self._matrix)
        return None if failed else Cholesky(upper)

    def scaled(self, scale: Vector) -> "Dense":
        return Dense(self._matrix * scale * scale[:, None])

    def largest_entry(self) -> float:
        return float(dlange("M", self._matrix.T))

    @property
    def matrix(self) -> Matrix:
        return self._matrix

    def _shifted(self, shift: Shift) -> Matrix:
        if isinstance(shift, float) and not shift:
            return self._matrix
        shifted = self._matrix.copy("F")
        diagonal = shifted.ravel("F")[:: self.n + 1]
        diagonal += shift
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


def diagonal_matrix(entries: Vector) -> Sparse:
    places = np.arange(entries.size + 1, dtype=np.int32)
    return Sparse(Pattern(places, places[:-1]), entries)


def diagonal_sizes(diagonal: Vector) -> Vector:
    """The entries' magnitudes, with a typical one in place of each zero."""
    size: Vector = np.abs(diagonal)
    return size if size.all() else np.where(size > 0, size, np.median(size[size > 0]) if size.any() else 1.0)


def is_worth_sparse(rows: int, columns: int, entries: int) -> bool:
    """Whether a matrix of any shape is better held by its entries than whole."""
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
    if not is_worth_sparse(n, n, rows.size):
        return Dense(np.bincount(rows * n + columns, entries, n * n).astype(float).reshape(n, n))
    pattern, places = shared_pattern(n, rows, columns)
    return Sparse(pattern, np.bincount(places, entries, pattern.columns.size).astype(float, copy=False))
