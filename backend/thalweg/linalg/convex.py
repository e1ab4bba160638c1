"""Newton's equations at one point after another, each made convex if it is not."""

import numpy as np

from thalweg.arrays import Vector
from thalweg.linalg import krylov
from thalweg.linalg.factors import Factor
from thalweg.linalg.operators import Curvature, Sparse, diagonal_sizes

LEAST_SHIFT = 1e-15  # As a share of the diagonal, which a smaller one would not change.
KRYLOV_SHIFT = 1e-6  # The first to try where each failure costs a solve, so that a search would be slow.
MOST_PRODUCTS = 2000  # Then the step so far is taken: it is downhill, and the next solve goes on from there.
LEAST_REUSES = 6  # An old factor is tried as a preconditioner if a new one costs more than so many solves.


class ConvexSolver:
    """Remembers the shift that was needed, and the last factor, which may spare the next."""

    def __init__(self) -> None:
        self.shift = 0.0
        self._factor: Factor | None = None
        self._is_fresh = False
        self._wants_factors = False  # Once Krylov solves have proved slow.

    def again(self, b: Vector) -> Vector | None:
        """With the last factor, if that is of H itself."""
        return self._factor.solve(b) if self._factor and self._is_fresh and not self.shift else None

    def solve(self, hessian: Curvature, damping: Vector, b: Vector, accuracy: float) -> Vector:
        """(H + diag(damping) + τD)⁻¹b, where D is the size of the diagonal and τ is not much more than it must be."""
        hessian = (self._wants_factors and hessian.exact()) or hessian
        if (step := self._definite(hessian, damping, b, accuracy)) is not None:
            self.shift = 0.0
            return step
        size, shift = diagonal_sizes(hessian.diagonal() + damping), max(self.shift / 4, LEAST_SHIFT)
        if not self.shift:
            found = hessian.least_shift(size, damping, LEAST_SHIFT) if hessian.is_exact else None
            shift = 2 * found[0] if found else KRYLOV_SHIFT  # The least would leave the matrix nearly singular.
        while (step := self._definite(hessian, damping + shift * size, b, accuracy)) is None:
            if not (shift := 6 * shift) < 1e100:
                raise OverflowError
        self.shift = shift
        return step

    def _definite(self, hessian: Curvature, shift: Vector, b: Vector, accuracy: float) -> Vector | None:
        def iterate(near: Factor, most: int) -> tuple[Vector | None, bool]:
            space = krylov.Lanczos(lambda v: hessian @ v + shift * v, b, near.solve)
            return krylov.solve_definite(space, accuracy * space.size, most)

        self._is_fresh = False
        if not hessian.is_exact:
            step, is_settled = iterate(hessian.preconditioner(shift), MOST_PRODUCTS)
            self._wants_factors |= not is_settled
            return step
        if self._factor and (most := _solves_per_factor(hessian)) >= LEAST_REUSES:
            step, is_settled = iterate(self._factor, most)
            if is_settled:
                return step
        if not (factor := hessian.definite_factor(shift)):
            return None
        self._factor, self._is_fresh = factor, True
        return factor.solve(b)


def _solves_per_factor(hessian: Curvature) -> int:
    """With c entries in each of its columns, a factor takes nc²/2 multiplications and a solve 2nc, at half the pace."""
    if not isinstance(hessian, Sparse) or hessian.pattern.band:
        return 0
    return int(np.sqrt(2 * hessian.pattern.work / hessian.n) / 8)
