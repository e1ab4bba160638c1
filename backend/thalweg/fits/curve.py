"""A model as a function of its parameters and rows of data."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.fits.rows import RowKernel
from thalweg.problems.kernels import Expression

LARGEST = 1e308
PERIODIC = (ca.OP_SIN, ca.OP_COS, ca.OP_TAN)
Mask = NDArray[np.bool_]


class Curve(ABC):
    """A row holds the predictors, the observed value and its sigma; its residual is (model − observed)/sigma.

    Each evaluation returns the residuals as its first row, and any derivatives below.
    """

    is_exact = True  # Whether derivatives are derived, not differenced.
    may_have_gaps = True  # Whether it may be 0/0 or 0·∞ at one value of a predictor.
    in_angles: Mask  # For each parameter, whether a sine, cosine or tangent is taken of it.

    @abstractmethod
    def residuals(self, x: Vector, rows: Matrix) -> Matrix: ...

    @abstractmethod
    def linearised(self, x: Vector, rows: Matrix) -> Matrix:
        """With the derivatives in the parameters."""

    @abstractmethod
    def tilted(self, x: Vector, rows: Matrix) -> Matrix:
        """With the derivatives in the predictors."""

    @property
    @abstractmethod
    def coupling(self) -> Mask:
        """Which pairs of parameters have a second derivative. One with no effect counts as coupled to itself."""

    def bending(self, x: Vector, rows: Matrix) -> Matrix | None:
        """Σr∇²r, if it can be derived."""
        return None

    def linear_among(self, candidates: list[int]) -> list[int]:
        return jointly_linear(self.coupling, candidates)


def coupling_of(expression: Expression, parameters: Expression) -> Mask:
    slopes = ca.gradient(expression, parameters)
    coupled: Mask = ca.DM(ca.jacobian_sparsity(slopes, parameters), 1).full() > 0
    coupled |= coupled.T | np.diag([slope.is_zero() for slope in ca.vertsplit(slopes)])
    return coupled


def jointly_linear(coupled: Mask, candidates: list[int]) -> list[int]:
    """As many of these parameters as can be found in which, taken together, the model is affine."""
    simple = [j for j in candidates if not coupled[j, j]]
    chosen: list[int] = []
    for j in sorted(simple, key=lambda j: np.count_nonzero(coupled[j, simple])):
        if not coupled[j, chosen].any():
            chosen.append(j)
    return sorted(chosen)


class TypedCurve(Curve):
    """A CasADi expression, with derivatives derived on first use."""

    def __init__(self, parameters: Expression, predictors: Expression, model: Expression) -> None:
        observed, sigma = ca.SX.sym("observed"), ca.SX.sym("sigma")
        self.parameters, self.predictors, self.model = parameters, predictors, model
        self._row, self._residual = ca.vertcat(predictors, observed, sigma), (model - observed) / sigma
        angles = ca.vertcat(0, *(node.dep(0) for node in _nodes(model) if node.op() in PERIODIC))
        self.in_angles = np.array(ca.which_depends(ca.SX(angles), parameters, 1, False), dtype=bool)
        poles = (node.dep(node.n_dep() - 1) for node in _nodes(model) if node.op() in (ca.OP_DIV, ca.OP_INV, ca.OP_LOG))
        self.may_have_gaps = ca.depends_on(ca.SX(ca.vertcat(0, *poles)), predictors)

    def _kernel(self, *outputs: Expression) -> RowKernel:
        values = ca.densify(ca.veccat(*outputs))
        return RowKernel(ca.Function("row", [self.parameters, self._row], [values], {"cse": True}))

    @cached_property
    def _slopes(self) -> Expression:
        return ca.gradient(self._residual, self.parameters)

    @cached_property
    def _residuals(self) -> RowKernel:
        return self._kernel(self._residual)

    @cached_property
    def _linearised(self) -> RowKernel:
        return self._kernel(self._residual, self._slopes)

    @cached_property
    def _tilted(self) -> RowKernel:
        return self._kernel(self._residual, ca.gradient(self._residual, self.predictors))

    @cached_property
    def _bending(self) -> RowKernel:
        """An entry is 0·∞ where the model has levelled off, as √(ax) has at x = 0, and then counts as 0."""
        entries = self._residual * ca.jacobian(self._slopes, self.parameters)
        return self._kernel(ca.if_else(ca.fabs(entries) < LARGEST, entries, 0))

    @cached_property
    def coupling(self) -> Mask:
        return coupling_of(self.model, self.parameters)

    def residuals(self, x: Vector, rows: Matrix) -> Matrix:
        return self._residuals(x, rows)

    def linearised(self, x: Vector, rows: Matrix) -> Matrix:
        return self._linearised(x, rows)

    def tilted(self, x: Vector, rows: Matrix) -> Matrix:
        return self._tilted(x, rows)

    def bending(self, x: Vector, rows: Matrix) -> Matrix:
        return self._bending.total(x, rows).reshape(x.size, x.size)


def _nodes(expression: Expression) -> Iterator[Expression]:
    pending, seen = [expression], set()
    while pending:
        if (node := pending.pop()).element_hash() not in seen:
            seen.add(node.element_hash())
            yield node
            pending.extend(node.dep(i) for i in range(node.n_dep()))
