"""A model as a function of its parameters and one row of data."""

from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from thalweg.problems.symbolic import Expression

LARGEST = 1e308
PERIODIC = (ca.OP_SIN, ca.OP_COS, ca.OP_TAN)


class Curve:
    """A row holds the predictors, the observed value and its sigma; its residual is (model − observed)/sigma."""

    def __init__(self, parameters: Expression, predictors: Expression, model: Expression) -> None:
        observed, sigma = ca.SX.sym("observed"), ca.SX.sym("sigma")
        self._parameters, self._row = parameters, ca.vertcat(predictors, observed, sigma)
        self._residual = (model - observed) / sigma
        self._slopes = ca.gradient(self._residual, parameters)

    def _function(self, *outputs: Expression) -> ca.Function:
        return ca.Function("row", [self._parameters, self._row], [ca.densify(ca.veccat(*outputs))], {"cse": True})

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

    @cached_property
    def in_angles(self) -> NDArray[np.bool_]:
        """For each parameter, whether a sine, cosine or tangent is taken of it."""
        angles, pending, seen = [ca.SX(0)], [self._residual], set()
        while pending:
            node = pending.pop()
            if node.element_hash() not in seen:
                seen.add(node.element_hash())
                (angles if node.op() in PERIODIC else pending).extend(node.dep(i) for i in range(node.n_dep()))
        return np.array(ca.which_depends(ca.vertcat(*angles), self._parameters, 1, False), dtype=bool)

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
