"""The KKT system [[H + diag(above), Jᵀ], [J, −diag(below)]], made solvable by the least change that will do."""

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.linalg.operators import Curvature, Dense
from thalweg.linalg.rows import Rows

# A shift below the second block copes with dependent rows. A factor that does not pivot needs more, and one above too.
PIVOTED, UNPIVOTED = 1e-13, 1e-10
MOST_REFINEMENTS = 5
ACCURATE = 1e-10  # The next Newton step corrects a smaller error for nothing.
MOST_SHIFT = 1e40


class Saddle:
    """`shift` is what had to be added to H to make it curve upward on the null space of J."""

    def __init__(self, hessian: Curvature, rows: Rows, above: Vector, below: Vector, last_shift: float = 0.0) -> None:
        self._matrix, self._n = hessian.bordered(rows), hessian.n
        is_pivoted = isinstance(self._matrix, Dense)
        guard = np.concatenate([np.full(above.size, 0.0 if is_pivoted else UNPIVOTED), np.zeros(below.size)])
        guard[above.size :] = -PIVOTED if is_pivoted else -UNPIVOTED
        self.shift = 0.0
        while True:
            self._diagonal = np.concatenate([above + self.shift, -below])
            self._factor = self._matrix.factor(self._diagonal + guard)
            if self._factor.inertia[:2] == (above.size, below.size):
                return
            # The sequence of Wächter and Biegler (2006): start near the shift that served last.
            first = max(last_shift / 3, 1e-20) if last_shift else 1e-4
            self.shift = self.shift * (8 if last_shift else 100) or first
            if self.shift > MOST_SHIFT:
                raise np.linalg.LinAlgError

    def solve(self, top: Vector, bottom: Vector) -> tuple[Vector, Vector]:
        """Refined against the system without its guards, for as long as that helps."""
        right = np.concatenate([top, bottom])
        solution = self._factor.solve(right)
        residual = self._residual(right, solution)
        for _ in range(MOST_REFINEMENTS):
            if norm(residual) <= ACCURATE * norm(right):
                break
            better = solution + self._factor.solve(residual)
            if not norm(left := self._residual(right, better)) < 0.8 * norm(residual):
                break
            solution, residual = better, left
        return solution[: self._n], solution[self._n :]

    def _residual(self, right: Vector, solution: Vector) -> Vector:
        return right - self._matrix @ solution - self._diagonal * solution
