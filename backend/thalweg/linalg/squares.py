"""Steps that minimize ‖r + Jp‖² + λ‖Dp‖², for a dense or a sparse J."""

from collections.abc import Callable
from functools import cached_property
from math import inf, sqrt
from typing import Protocol, TypeAlias

import numpy as np
from scipy.linalg.lapack import dgesdd
from scipy.sparse import block_array, csr_array, eye_array

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg.factors import pivoted_solver
from thalweg.linalg.forms import LONG_ROW, for_solving
from thalweg.linalg.operators import Curvature, symmetric

Jacobian: TypeAlias = Matrix | csr_array
MOST_DAMPINGS = 50
NEAR_ENOUGH = 1.1  # A step may pass the radius by this factor, which is no more exact than that itself.
# JᵀJ squares the condition number. With a unit diagonal, rounding leaves nothing of its eigenvalues below this.
LEAST_NORMAL_DAMPING = 1e-14
LEAST_DAMPING = 1e-26  # The like for J's own singular values, squared.
HELD_BACK = 0.01  # If the least damping shortens a step by more than this share, the normal equations will not do.


class Linearised(Protocol):
    def within(self, radius: float, residuals: Vector) -> tuple[Vector, float, float]:
        """The best step of scaled length about `radius` at most, the change it predicts, and that length."""

    def correction(self, error: Vector) -> tuple[Vector, float]:
        """The step that cancels `error` under the same damping, and its scaled length."""


def linearised(jacobian: Jacobian, scale: Vector) -> Linearised:
    return Decomposed(jacobian, scale) if isinstance(jacobian, np.ndarray) else Factored(jacobian, scale)


def column_norms(jacobian: Jacobian) -> Vector:
    if isinstance(jacobian, np.ndarray):
        norms: Vector = np.sqrt(np.vecdot(columns := jacobian.T, columns))
        return norms
    return np.sqrt(np.bincount(jacobian.indices, jacobian.data**2, jacobian.shape[1]), dtype=float)


def shortest_step(jacobian: Jacobian, residuals: Vector) -> Vector:
    """Of those that minimize ‖r + Jp‖. For a sparse J, length is measured with its columns scaled to one."""
    if isinstance(jacobian, np.ndarray):
        return np.asarray(np.linalg.lstsq(jacobian, -residuals)[0], dtype=float)
    norms = column_norms(jacobian)
    return Factored(jacobian, np.where(norms, norms, 1.0)).within(inf, residuals)[0]


class Decomposed:
    """By singular values, which serve every damping at once."""

    def __init__(self, jacobian: Matrix, scale: Vector) -> None:
        self._u, singular, vt, failed = dgesdd(jacobian / scale, full_matrices=False, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError
        # Directions that only rounding distinguishes get no step.
        self._singular, self._squares = singular, singular * singular
        if not singular.item(-1) > (floor := max(4 * EPSILON * singular.item(0), 1e-150)):
            self._singular, self._squares = singular * (singular > floor), self._squares + 1e-300
        self._back, self._damped = vt / -scale, self._squares

    def within(self, radius: float, residuals: Vector) -> tuple[Vector, float, float]:
        pull = self._singular * residuals.dot(self._u)
        damping, self._damped = 0.0, self._squares
        for _ in range(MOST_DAMPINGS):
            z = pull / self._damped
            if (length := norm(z)) <= NEAR_ENOUGH * radius:
                break
            unit = z / length
            damping += (length / radius - 1) / float(unit.dot(unit / self._damped))
            self._damped = self._squares + damping
        return z.dot(self._back), -float(z.dot(pull)) - damping * length * length, length

    def correction(self, error: Vector) -> tuple[Vector, float]:
        z = self._singular * error.dot(self._u) / self._damped
        return z.dot(self._back), norm(z)


Solver = Callable[[Vector | None, Vector], Vector]  # (JᵀJ + λI)⁻¹(Jᵀr + v), of r and v.


class Factored:
    """By a sparse factor for each damping: of JᵀJ, or where that loses too much, of a larger matrix that holds J."""

    def __init__(self, jacobian: csr_array, scale: Vector) -> None:
        if not np.isfinite(jacobian.data).all():
            raise np.linalg.LinAlgError
        self._scale, (self._m, self._n) = scale, jacobian.shape
        entries = jacobian.data / scale[jacobian.indices]
        self._jacobian = csr_array((entries, jacobian.indices, jacobian.indptr), shape=jacobian.shape)
        self._is_long = np.diff(jacobian.indptr) > LONG_ROW

    def within(self, radius: float, residuals: Vector) -> tuple[Vector, float, float]:
        none = np.zeros(self._n)
        self._solve = self._solver(damping := LEAST_NORMAL_DAMPING)
        for tries in range(MOST_DAMPINGS):
            if not (length := norm(z := self._solve(residuals, none))):
                break
            rate = float(z.dot(self._solve(None, z / length))) / length  # At which log ‖z‖ falls as λ rises.
            if length > NEAR_ENOUGH * radius and rate > 0:
                self._solve = self._solver(damping := damping + (length / radius - 1) / rate)
            elif not tries and damping * rate > HELD_BACK and self._may_pivot:
                self._solve = self._solver(damping := LEAST_DAMPING)
            else:
                break
        change = self._jacobian @ z
        return -z / self._scale, float(change.dot(change - 2 * residuals)), length

    def correction(self, error: Vector) -> tuple[Vector, float]:
        z = self._solve(error, np.zeros(self._n))
        return -z / self._scale, norm(z)

    @cached_property
    def _normal(self) -> Curvature:
        """A long row would make JᵀJ dense, so it stays outside as a border."""
        short = self._jacobian[~self._is_long] if self._is_long.any() else self._jacobian
        normal = symmetric(short.T.tocsr() @ short)
        return normal.bordered(self._jacobian[self._is_long]) if self._is_long.any() else for_solving(normal)

    @property
    def _may_pivot(self) -> bool:
        """Pivoting on a long row would fill the factor."""
        return self._normal.is_exact and not self._is_long.any()

    def _solver(self, damping: float) -> Solver:
        if damping < LEAST_NORMAL_DAMPING:
            return self._augmented(damping)
        border = np.zeros(self._normal.n - self._n)
        factor = self._normal.factor(np.append(np.full(self._n, damping), border - 1))

        def solve(residuals: Vector | None, v: Vector) -> Vector:
            pull = v if residuals is None else v + residuals @ self._jacobian
            return factor.solve(np.append(pull, border))[: self._n]

        return solve

    def _augmented(self, damping: float) -> Solver:
        """[[αI, J], [Jᵀ, −λI/α]] is no worse conditioned than J if α is near J's least singular value."""
        alpha, jacobian = max(sqrt(damping), 1e-10), self._jacobian
        blocks = [[alpha * eye_array(self._m), jacobian], [jacobian.T, -damping / alpha * eye_array(self._n)]]
        if (solve := pivoted_solver(block_array(blocks))) is None:
            return self._solver(LEAST_NORMAL_DAMPING)
        return lambda r, v: solve(np.append(np.zeros(self._m) if r is None else r, -v / alpha))[self._m :]
