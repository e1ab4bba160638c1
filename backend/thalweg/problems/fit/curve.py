"""A model as a function of its parameters and one row of data, evaluated over many rows at once."""

from functools import cached_property

import casadi as ca
import numpy as np

from thalweg.arrays import Matrix
from thalweg.problems.symbolic import Expression, Kernel

LARGEST = 1e308


class RowKernel(Kernel):
    """A function of (parameters, row) bound to its rows. The graph stays one row's size however many there are."""

    def __init__(self, function: ca.Function, rows: Matrix, *, summed: bool = False) -> None:
        super().__init__(function.map(len(rows), [True, False], [summed] * function.n_out()))
        self.parts[1][1][:] = rows.ravel()


class Curve:
    """A row holds the predictors, the observed value and its sigma; its residual is (model − observed)/sigma."""

    def __init__(self, parameters: Expression, predictors: Expression, model: Expression) -> None:
        observed, sigma = ca.SX.sym("observed"), ca.SX.sym("sigma")
        self._parameters, self._row = parameters, ca.vertcat(predictors, observed, sigma)
        self._residual = (model - observed) / sigma
        self._slopes = ca.gradient(self._residual, parameters)

    def _function(self, *outputs: Expression) -> ca.Function:
        return ca.Function("row", [self._parameters, self._row], list(map(ca.densify, outputs)), {"cse": True})

    @cached_property
    def residual(self) -> ca.Function:
        return self._function(self._residual)

    @cached_property
    def residual_and_slopes(self) -> ca.Function:
        return self._function(self._residual, self._slopes)

    @cached_property
    def bending(self) -> ca.Function:
        """r∇²r. An entry is 0·∞ where the model has levelled off, as √(ax) has at x = 0, and then counts as 0."""
        entries = self._residual * ca.jacobian(self._slopes, self._parameters)
        return self._function(ca.if_else(ca.fabs(entries) < LARGEST, entries, 0))

    def linear_among(self, candidates: list[int]) -> list[int]:
        """As many of these parameters as can be found in which, taken together, the model is affine."""
        sparsity = ca.jacobian_sparsity(self._slopes, self._parameters)
        coupled = ca.DM(sparsity, 1).full() > 0
        coupled |= coupled.T
        simple = [j for j in candidates if not coupled[j, j] and not self._slopes[j].is_zero()]
        chosen: list[int] = []
        for j in sorted(simple, key=lambda j: np.count_nonzero(coupled[j, simple])):
            if not coupled[j, chosen].any():
                chosen.append(j)
        return sorted(chosen)
