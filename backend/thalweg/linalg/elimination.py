"""Sparse LDLᵀ by QDLDL, and what it would cost."""

import threading
from typing import TYPE_CHECKING, Any

import casadi as ca
import numpy as np
import qdldl
from scipy.sparse import csc_array
from scipy.sparse.csgraph import connected_components

from thalweg.arrays import Vector, norm
from thalweg.linalg.factors import Factor, Inertia

if TYPE_CHECKING:
    from thalweg.linalg.patterns import Pattern

MOST_REFINEMENTS = 3  # Each gains as many digits as the factor has, so more would not help.


def elimination_work(pattern: "Pattern") -> float:
    """Roughly the multiplications in a factor, found without making it.

    Eliminating a connected set of variables joins all its neighbours in a dense front. Most of the work lies in the
    fronts of one stage of a minimum-degree order, so we look at a few stages.
    """
    n, work = pattern.n, float(pattern.columns.size)
    order = np.array(ca.Sparsity(n, n, pattern.starts.tolist(), pattern.columns.tolist()).amd())
    graph = pattern.matrix(np.ones(pattern.columns.size))[order][:, order]
    for left in (n >> halvings for halvings in range(1, 9, 2)):
        _, sets = connected_components(graph[: n - left, : n - left], connection="strong")
        border = graph[n - left :, : n - left].tocoo()
        fronts = np.bincount(np.unique(sets[border.col].astype(np.int64) * n + border.row) // n)
        work = max(work, float((fronts**3.0).sum()))
    return work


class Elimination:
    """QDLDL's ordering, elimination tree and workspace for one pattern. It holds one matrix's factor at a time."""

    def __init__(self, pattern: "Pattern") -> None:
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

    def __init__(self, pattern: "Pattern", entries: Vector) -> None:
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
