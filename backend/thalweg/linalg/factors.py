"""Factors of symmetric matrices. Each solves its system, and tells how many eigenvalues have each sign."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpbtrs, dpotrs, dpttrs, dsytrf, dsytrs, dtrtrs
from scipy.sparse import csc_array, sparray
from scipy.sparse.linalg import splu

from thalweg.arrays import Matrix, Vector, norm

Indices = NDArray[np.integer[Any]]


class Inertia(NamedTuple):
    """Signs as computed: an eigenvalue that only rounding tells from zero may be counted anywhere. Shift to be sure."""

    positive: int
    negative: int
    zero: int

    @classmethod
    def of(cls, pivots: Vector) -> "Inertia":
        positive, negative = int((pivots > 0).sum()), int((pivots < 0).sum())
        return cls(positive, negative, pivots.size - positive - negative)


class Factor(ABC):
    n: int

    @abstractmethod
    def solve(self, b: Vector) -> Vector:
        """A⁻¹b. It means nothing if the inertia counts a zero."""

    @cached_property
    def inertia(self) -> Inertia:
        return Inertia(self.n, 0, 0)

    @property
    def is_definite(self) -> bool:
        return self.inertia.positive == self.n

    def inverse_form(self, v: Vector) -> float:
        """vᵀA⁻¹v."""
        return float(v.dot(self.solve(v)))


class Cholesky(Factor):
    def __init__(self, upper: Matrix) -> None:
        self._upper, self.n = upper, len(upper)

    def solve(self, b: Vector) -> Vector:
        solution: Vector = dpotrs(self._upper, b)[0]
        return solution

    def inverse_form(self, v: Vector) -> float:
        length = norm(dtrtrs(self._upper, v, 0, 1)[0])  # Upper, transposed.
        return length * length


class BunchKaufman(Factor):
    """LDLᵀ with pivoting, in which D has blocks of order one and two."""

    def __init__(self, matrix: Matrix) -> None:
        self.n = len(matrix)
        self._factors, self._swaps, _ = dsytrf(matrix, lwork=64 * self.n)

    def solve(self, b: Vector) -> Vector:
        solution: Vector = dsytrs(self._factors, self._swaps, b)[0]
        return solution

    @cached_property
    def inertia(self) -> Inertia:
        # A block of order two is chosen only where its determinant is negative: it has one eigenvalue of each sign.
        pivots, paired = self._factors.diagonal().copy(), np.flatnonzero(self._swaps < 0)
        pivots[paired[::2]], pivots[paired[1::2]] = 1.0, -1.0
        return Inertia.of(pivots)


class BandCholesky(Factor):
    def __init__(self, band: Matrix) -> None:
        self._band, self.n = band, band.shape[1]

    def solve(self, b: Vector) -> Vector:
        solution: Vector = dpbtrs(self._band, b, lower=1)[0]
        return solution


class Tridiagonal(Factor):
    def __init__(self, pivots: Vector, multipliers: Vector) -> None:
        self._pivots, self._multipliers, self.n = pivots, multipliers, pivots.size

    def solve(self, b: Vector) -> Vector:
        solution: Vector = dpttrs(self._pivots, self._multipliers, b)[0]
        return solution


class Reordered(Factor):
    """From the factor of the same matrix with its rows and columns taken in `order`."""

    def __init__(self, factor: Factor, order: Indices) -> None:
        self._factor, self._order, self.n = factor, order, factor.n

    def solve(self, b: Vector) -> Vector:
        solution = np.empty(self.n)
        solution[self._order] = self._factor.solve(b[self._order])
        return solution


class Diagonal(Factor):
    def __init__(self, entries: Vector) -> None:
        self._entries, self.n = entries, entries.size

    def solve(self, b: Vector) -> Vector:
        return b / self._entries

    @cached_property
    def inertia(self) -> Inertia:
        return Inertia.of(self._entries)


def pivoted_solver(matrix: sparray) -> Callable[[Vector], Vector] | None:
    """By SuperLU, which is slower than a symmetric factor but stable whatever the signs. None if it is singular."""
    try:
        solve: Callable[[Vector], Vector] = splu(csc_array(matrix)).solve
    except RuntimeError:
        return None
    return solve
