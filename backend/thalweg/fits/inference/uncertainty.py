"""What the data determine near a point: the theory of the model's linearisation there."""

from functools import cached_property
from math import hypot, nan, sqrt
from typing import Any

import numpy as np
from scipy.optimize import brentq, nnls
from scipy.sparse import csr_array, diags_array, issparse
from scipy.special import ndtri, stdtrit

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.fits.data import Indices
from thalweg.fits.inference.decomposition import AnyMatrix, decompose, dense, row_norms, triangle
from thalweg.fits.inference.noise import plain_noise, robust_noise
from thalweg.fits.losses import Robust
from thalweg.fits.problem import FitProblem, joined
from thalweg.limits import LIMITS

CONFIDENCE = 0.95
TOUCHING = 1e-6  # The distance from a bound or constraint, in errors with all else held, that counts as none.
IN_NULL_SPACE = 1e-6  # The share of a gradient in the null space past which its quantity is undetermined.


class Uncertainty:
    """The linear theory of a fit at x. Where the model is undefined, nothing is determined.

    Equalities lower the errors. An active bound or inequality does not, since the truth may lie inside it.
    """

    factor: AnyMatrix

    @np.errstate(all="ignore")
    def __init__(self, problem: FitProblem, x: Vector) -> None:
        self.problem, self.x, region, setting = problem, x, problem.region, problem.setting
        self.residuals, self.slopes = problem.blocks(x)
        self.chi_square = float(self.residuals.dot(self.residuals))
        self.robust = cost if isinstance(cost := problem.parts[0].cost, Robust) else None
        self.standard, self.information = self._rows()
        # A slope that is infinite at a bound, as √c has at 0, pins its parameter there.
        is_steep = ~np.isfinite(self.residuals @ problem.compact_jacobian(x)) & np.isfinite(self.chi_square)
        self.pinned = (region.lower == region.upper) | (is_steep & ((x == region.lower) | (x == region.upper)))
        blocks = problem.by_part(self.information)
        if self.pinned.any():
            blocks = [np.where(self.pinned[own], 0.0, b) for b, own in zip(blocks, problem.index, strict=True)]
        self.is_defined = bool(np.isfinite([self.chi_square, *x]).all() and all(np.isfinite(b).all() for b in blocks))
        rank = self._factorise(blocks if self.is_defined else [np.zeros_like(block) for block in blocks])
        self.freedom = problem.m - (rank if self.is_defined else problem.n)
        if self.robust and self.is_defined:
            self.noise = robust_noise(self.robust, self.standard, self.freedom)
        else:
            self.noise = plain_noise(self.residuals, self.freedom)
        self.factor = self.factor / sqrt(self.noise.gain)
        self.is_absolute = setting.loss == "poisson" or (setting.has_sigma and not self.robust)
        self.unit = 1.0 if self.is_absolute else self.noise.scatter  # A rise of unit² in f is one standard error.
        self.determined = ~self.pinned & (row_norms(self.null_space) < 1e-8)

    def _rows(self) -> tuple[Vector, Matrix]:
        """The residuals before any robust loss, and the rows' information."""
        parts, x = self.problem.parts, self.x
        if parts[0].cost is parts[0].plain:
            return self.residuals, self.slopes
        standard = joined([part.standard.residuals(x[part.index]) for part in parts])
        information = joined([part.standard.information(x[part.index]) for part in parts])
        return standard, information * self.robust.softened(standard)[1][:, None] if self.robust else information

    def _factorise(self, blocks: list[Matrix]) -> int:
        """Sets `factor`, whose product with its transpose is (JᵀJ)⁺, and returns how many directions the data fix."""
        problem, constraints = self.problem, self.problem.region.constraints
        found = decompose(blocks, problem.index, problem.setting.shared & (len(blocks) > 1))
        self.norms, self.scale = found.norms, np.where(found.norms > 0, found.norms, 1.0)
        factor, null_space, rank = found.factor, found.null_space, found.rank
        if self.is_defined and (is_equality := constraints.lower == constraints.upper).any():
            # An equality may settle what the data leave open, so it first joins them, and is then made exact.
            LIMITS.check("max_dense_n", problem.n, "constraints", "The number of parameters in a fit with equalities")
            normals = np.nan_to_num(dense(constraints.jacobian(self.x))[is_equality] * ~self.pinned / self.scale)
            normals /= np.maximum(row_norms(normals), 1e-300)[:, None]
            rows = np.zeros((len(blocks), problem.index.shape[1], problem.n))
            for group, block, own in zip(rows, blocks, problem.index, strict=True):
                group[:, own] = triangle(block) / self.scale[own]
            found = decompose([np.vstack([*rows, normals])], np.arange(problem.n)[None], np.zeros(problem.n, bool))
            factor, null_space = (
                dense(m) / np.maximum(found.norms, 1e-300)[:, None] for m in (found.factor, found.null_space)
            )
            _, singular, vt = np.linalg.svd(normals @ factor, full_matrices=False)
            across = vt[singular > 1e-10]
            factor, rank = factor - (factor @ across.T) @ across, found.rank - len(across)
            factor[np.abs(factor) < 1e-13] = 0.0
        self.factor = _scaled_rows(factor, 1 / self.scale)
        self.null_space: AnyMatrix = _scaled_rows(null_space, ~self.pinned * 1.0)  # In scaled parameters.
        self.is_singular = rank < problem.n - self.pinned.sum()
        return rank

    @cached_property
    def coverage(self) -> float:
        """The number of standard errors on each side of a confidence interval."""
        level = (1 + CONFIDENCE) / 2
        return float(ndtri(level) if self.is_absolute else stdtrit(self.freedom, level))

    @cached_property
    def rounding(self) -> float:
        """A generous bound on the part of the residuals' norm that is round-off."""
        signal = norm(np.array([part.signal for part in self.problem.parts]))
        return (1e3 if self.problem.exact_derivatives else 1e4) * EPSILON * (signal + norm(self.norms * self.x))

    @cached_property
    def _touching(self) -> float:
        return TOUCHING * float(np.nan_to_num(self.unit)) + self.rounding

    @cached_property
    def sides(self) -> Vector:
        """1 for a parameter at its lower bound, −1 for one at its upper bound, and else 0."""
        region, reach = self.problem.region, np.where(self.norms > 0, self._touching / self.scale, 0.0)
        reach = np.minimum(reach, 1e-6 * np.minimum(region.upper - region.lower, np.maximum(np.abs(self.x), 1)))
        return np.where(self.x - region.lower <= reach, 1.0, np.where(region.upper - self.x <= reach, -1.0, 0.0))

    @cached_property
    def walls(self) -> tuple[Indices, Matrix]:
        """The active inequalities' rows among the constraints, and their gradients, which point inward."""
        constraints = self.problem.region.constraints
        values, normals = constraints.values(self.x), dense(constraints.jacobian(self.x))
        reach = self._touching * row_norms(normals / self.scale) + 1e-9 * (np.abs(normals) @ np.abs(self.x))
        sides = (values - constraints.lower <= reach) * 1.0 - (constraints.upper - values <= reach)
        rows = np.flatnonzero((sides != 0) & (constraints.lower < constraints.upper) & np.isfinite(reach))
        return rows, sides[rows, None] * normals[rows]

    @cached_property
    def _cone(self) -> tuple[Vector, Matrix]:
        """Where steps are factor @ z, f is |z − z₀|² and a constant. Returns z₀, and the rows N of Nz ≥ 0."""
        gradient = np.where(self.pinned, 0.0, self.residuals @ self.problem.compact_jacobian(self.x))
        at_bound = np.flatnonzero((self.sides != 0) & ~self.pinned)
        if issparse(self.factor):  # With so many parameters, those at a bound are only kept from pulling on the rest.
            return -np.where(gradient * self.sides > 0, 0.0, gradient) @ self.factor, np.zeros((0, self.problem.n))
        normals = np.vstack([self.sides[at_bound, None] * self.factor[at_bound], self.walls[1] @ self.factor])
        return -gradient @ self.factor, normals / np.maximum(row_norms(normals), 1e-300)[:, None]

    def _allowed(self, z: Vector) -> Vector:
        """The nearest step that no active bound or constraint forbids."""
        normals = self._cone[1]
        if not normals.size or not np.isfinite(z).all() or not np.isfinite(normals).all():
            return z
        allowed: Vector = z + nnls(normals.T, -z, maxiter=30 * len(normals))[0] @ normals
        return allowed

    @cached_property
    def reducible(self) -> float:
        """The part of the residuals that a further step would remove."""
        return 0.0 if issparse(self.factor) and self.walls[0].size else norm(self._allowed(self._cone[0]))

    def loadings(self, gradients: AnyMatrix, index: Indices | None = None) -> tuple[AnyMatrix, Vector]:
        """For quantities with these gradients in x[index], one in each row: their gradients in z, and their errors
        if `unit` were 1."""

        def times(gradients: AnyMatrix, matrix: AnyMatrix) -> AnyMatrix:
            rows: Any = matrix if index is None else matrix[index]
            is_wide = isinstance(rows, csr_array) and not issparse(gradients)
            return gradients @ (dense(rows[:, np.unique(rows.indices)]) if is_wide else rows)

        loadings = times(gradients, self.factor)
        spreads = row_norms(loadings)
        if self.is_singular:
            inverse = 1 / (self.scale if index is None else self.scale[index])
            scaled = csr_array(gradients * inverse) if issparse(gradients) else gradients * inverse
            spreads[row_norms(times(scaled, self.null_space)) > IN_NULL_SPACE * row_norms(scaled)] = nan
        return loadings, spreads if self.is_defined else spreads * nan

    def errors_of(self, gradients: AnyMatrix, index: Indices | None = None) -> Vector:
        return self.unit * self.loadings(gradients, index)[1]

    def reaches(self, gradients: AnyMatrix) -> Matrix:
        """How far below and above its value each quantity's interval ends: the linear model's own profile interval,
        which active bounds and constraints make lopsided."""
        loadings, spreads = self.loadings(gradients)
        radius = self.coverage * self.unit
        reaches = np.outer(radius * spreads, [1, 1])
        if self.is_defined and self._cone[1].size and self.unit > self.rounding and self.is_best:
            for k in np.flatnonzero(spreads > 0):
                direction = dense(loadings)[k] / spreads[k]
                reaches[k] = [spreads[k] * self._farthest(side * direction, radius) for side in (-1, 1)]
        return reaches

    def _farthest(self, direction: Vector, radius: float) -> float:
        """How far along a direction an allowed step can go before f has risen by radius²."""
        centre = self._cone[0] - self._allowed(self._cone[0])
        limit = hypot(norm(centre), radius)

        def excess(pull: float) -> float:
            return norm(self._allowed(centre + pull * direction) - centre) - limit

        if excess(most := 1e6 * limit) <= 0:
            return max(float(direction @ self._allowed(centre + most * direction)), 0.0) * (
                excess(most) > -radius / 1e3
            )
        return float(direction @ self._allowed(centre + brentq(excess, 0, most, xtol=1e-12 * limit) * direction))

    @cached_property
    def is_best(self) -> bool:
        """Whether no step would still move the parameters by a tenth of an error."""
        return self.is_defined and not self.reducible > 0.1 * np.nan_to_num(self.noise.scatter) + self.rounding

    @cached_property
    def values(self) -> Vector:
        """The parameters, as they were typed."""
        return self.problem.outward(self.x)

    @cached_property
    def typed_slopes(self) -> AnyMatrix:
        """The typed parameters' derivatives in x."""
        slopes = self.problem.chart.slopes(self.x)
        return slopes if issparse(self.factor) else dense(slopes)

    @cached_property
    def spreads(self) -> Vector:
        """The typed parameters' standard errors if `unit` were 1."""
        spreads = self.loadings(self.typed_slopes)[1]
        is_known = (self.determined | self.problem.chart.moved) & np.isfinite(self.values)
        return np.where(is_known, spreads, nan)

    @cached_property
    def standard_errors(self) -> Vector:
        """One at a bound has none, since it can move only one way."""
        return np.where(self.sides, nan, self.unit * self.spreads)

    @cached_property
    def correlations(self) -> Matrix | None:
        """Of the typed parameters, unless they are too many."""
        if issparse(self.factor):
            return None
        directions = self.typed_slopes @ self.factor / self.spreads[:, None]
        correlations: Matrix = np.clip(directions @ directions.T, -1, 1)
        np.fill_diagonal(correlations, np.where(self.spreads > 0, 1.0, nan))
        return correlations


def _scaled_rows(matrix: AnyMatrix, scale: Vector) -> AnyMatrix:
    return matrix * scale[:, None] if isinstance(matrix, np.ndarray) else csr_array(diags_array(scale) @ matrix)
