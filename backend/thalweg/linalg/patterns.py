"""Where a sparse symmetric matrix has entries, and all that can be worked out once for every matrix that has them."""

import threading
from functools import cached_property
from typing import Any

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy.linalg.lapack import dpbtrf, dpttrf
from scipy.sparse import csc_array, csr_array

from thalweg.arrays import Vector, norm
from thalweg.linalg.factors import BandCholesky, Diagonal, Factor, Inertia, Tridiagonal

Indices = NDArray[np.integer[Any]]
NARROW_BAND = 32  # Up to this width LAPACK's band Cholesky is as fast as a sparse one, and needs no analysis.
MOST_REFINEMENTS = 3  # Each gains as many digits as the factor has, so more would not help.


class Pattern:
    """Both triangles by rows, sorted, with the whole diagonal."""

    def __init__(self, starts: Indices, columns: Indices) -> None:
        self.n, self.starts, self.columns = starts.size - 1, starts, columns
        self.rows = np.repeat(np.arange(self.n, dtype=columns.dtype), np.diff(starts))
        self.diagonal = np.flatnonzero(self.rows == columns)
        self.width = int((self.rows - columns).max(initial=0))

    @classmethod
    def holding(cls, n: int, rows: Indices, columns: Indices) -> tuple["Pattern", Indices]:
        """The least pattern with these entries, which must lie symmetrically, and the place of each in it."""
        wanted = np.concatenate([rows.astype(np.int64) * n + columns, np.arange(n) * (n + 1)])
        order = wanted.argsort(kind="stable")  # Quick on the sorted runs that entries come in.
        is_new = np.diff(ranked := wanted[order], prepend=-1) > 0
        keys, places = ranked[is_new], np.empty_like(order)
        places[order] = is_new.cumsum() - 1
        starts = keys.searchsorted(np.arange(n + 1) * n)
        return cls(starts.astype(np.int32), (keys % n).astype(np.int32)), places[: rows.size]

    def matrix(self, entries: Vector) -> csr_array:
        return csr_array((entries, self.columns, self.starts), shape=(self.n, self.n))

    def definite_factor(self, entries: Vector) -> Factor | None:
        if not entries[self.diagonal].min() > 0:
            return None
        if self.width > NARROW_BAND:
            factor = SparseLDL(self, entries)
            return factor if factor.is_definite else None
        if not self.width:
            return Diagonal(entries)
        band = np.zeros((self.width + 1) * self.n)
        band[self._band_places] = entries[self.lower]
        band = band.reshape((self.width + 1, self.n), order="F")
        if self.width == 1:
            pivots, multipliers, failed = dpttrf(band[0], band[1, :-1])
            return None if failed else Tridiagonal(pivots, multipliers)
        band, failed = dpbtrf(band, lower=1, overwrite_ab=1)
        return None if failed else BandCholesky(band)

    def factor(self, entries: Vector) -> Factor:
        if not self.width:
            return Diagonal(entries)
        return (self.width <= NARROW_BAND and self.definite_factor(entries)) or SparseLDL(self, entries)

    @cached_property
    def lower(self) -> Indices:
        return np.flatnonzero(self.columns <= self.rows)

    @cached_property
    def _band_places(self) -> Indices:
        return self.rows[self.lower] + self.columns[self.lower].astype(np.intp) * self.width

    @cached_property
    def elimination(self) -> "Elimination":
        return Elimination(self)


class Elimination:
    """QDLDL's ordering, elimination tree and workspace for one pattern. It holds one matrix's factor at a time."""

    def __init__(self, pattern: Pattern) -> None:
        lower, n = pattern.lower, pattern.n
        starts = np.concatenate([[0], (pattern.diagonal - pattern.starts[:-1] + 1).cumsum()])
        # The lower triangle by rows is the upper one by columns.
        self._upper = csc_array((np.zeros(lower.size), pattern.columns[lower], starts), shape=(n, n))
        self._lower, self._held, self._solver = lower, np.zeros(0), None
        self.lock = threading.Lock()

    def holding(self, entries: Vector) -> Any:
        if entries is not self._held:
            self._upper.data, self._held = entries[self._lower], entries
            if self._solver is None:
                self._solver = self._analyse()
            else:
                self._solver.update(self._upper, upper=True)
        return self._solver

    def _analyse(self) -> Any:
        try:
            return qdldl.Solver(self._upper, upper=True)
        except RuntimeError:  # A zero pivot, which only an update tolerates.
            identity = self._upper.copy()
            identity.data[:] = 0.0
            identity.data[identity.indptr[1:] - 1] = 1.0
            solver = qdldl.Solver(identity, upper=True)
            solver.update(self._upper, upper=True)
            return solver


class SparseLDL(Factor):
    """LDLᵀ without pivoting. It exists for definite and quasi-definite matrices, and for others bar a zero pivot."""

    def __init__(self, pattern: Pattern, entries: Vector) -> None:
        self._pattern, self._entries, self.n = pattern, entries, pattern.n
        with pattern.elimination.lock:
            pivots = pattern.elimination.holding(entries).factors()[1]
        # Elimination stops at a zero pivot, and those after it are unknown.
        self.inertia = Inertia.of(np.where(np.logical_and.accumulate(pivots != 0), pivots, 0.0))

    def solve(self, b: Vector) -> Vector:
        with self._pattern.elimination.lock:
            solver = self._pattern.elimination.holding(self._entries)
            solution: Vector = solver.solve(b)
            if self.is_definite:
                return solution
            # Small pivots of both signs cost digits, which refinement wins back.
            matrix = self._pattern.matrix(self._entries)
            residual = b - matrix @ solution
            for _ in range(MOST_REFINEMENTS):
                better = solution + solver.solve(residual)
                if not norm(left := b - matrix @ better) < 0.5 * norm(residual):
                    break
                solution, residual = better, left
            return solution
