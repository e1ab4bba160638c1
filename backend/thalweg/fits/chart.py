"""The change of variables between a fit as it was typed and the same fit with its predictors centred."""

from dataclasses import dataclass, field
from functools import cached_property
from math import pi

import casadi as ca
import numpy as np
from scipy.sparse import csr_array

from thalweg.arrays import Matrix, Vector
from thalweg.fits.curve import Mask
from thalweg.fits.data import Indices
from thalweg.fits.rows import RowKernel
from thalweg.problems.kernels import Expression
from thalweg.problems.region import Region

NOTHING = np.zeros(0)


@dataclass(frozen=True)
class Move:
    """A predictor less its origin, or over it."""

    predictor: int
    origin: float
    divides: bool


@dataclass(frozen=True)
class Change:
    """One curve's parameters as typed from those of the centred curve (`outward`), and back."""

    parameters: Expression
    outward: Expression
    inward: Expression
    moves: tuple[Move, ...]
    phases: Mask  # The parameters in which a whole turn changes nothing.

    def _kernel(self, expression: Expression) -> RowKernel:
        values = ca.densify(ca.vec(expression))
        return RowKernel(ca.Function("change", [ca.SX.sym("none", 0), self.parameters], [values]))

    @cached_property
    def kernels(self) -> tuple[RowKernel, RowKernel, RowKernel]:
        slopes = ca.jacobian(self.outward, self.parameters).T
        return self._kernel(self.outward), self._kernel(self.inward), self._kernel(slopes)

    @cached_property
    def depends(self) -> Mask:
        """Entry (j, k): whether parameter j as typed depends on the centred k."""
        mask: Mask = ca.DM(ca.jacobian_sparsity(self.outward, self.parameters), 1).full() > 0
        return mask

    @cached_property
    def moved(self) -> Mask:
        return np.array([not ca.is_equal(self.outward[j], self.parameters[j]) for j in range(len(self.phases))])

    @cached_property
    def scaled(self) -> Mask:
        """The parameters that are only multiplied, as an exponential's amplitude is."""
        at_zero = (ca.substitute(self.outward[j], self.parameters[j], ca.SX(0)) for j in range(len(self.phases)))
        return np.array([is_moved and value.is_zero() for is_moved, value in zip(self.moved, at_zero, strict=True)])


@dataclass(frozen=True)
class Chart:
    """With no `change`, the variables are those typed. `index` says where each group finds its parameters."""

    index: Indices
    width: int  # The number of predictors.
    change: Change | None = field(default=None)

    def _each(self, mask: Mask | bool) -> Mask:
        spread = np.zeros(self.index.max() + 1, dtype=bool)
        spread[self.index] = mask
        return spread

    @cached_property
    def moved(self) -> Mask:
        return self._each(self.change.moved if self.change else False)

    @cached_property
    def scaled(self) -> Mask:
        return self._each(self.change.scaled if self.change else False)

    def _mapped(self, kernel: RowKernel, points: Matrix) -> Matrix:
        own, mapped = points[..., self.index], np.empty_like(points)
        mapped[..., self.index] = kernel(NOTHING, own.reshape(-1, own.shape[-1])).T.reshape(own.shape)
        return mapped

    def unwrapped(self, points: Matrix) -> Matrix:
        """As typed, with phases left as large as they come."""
        return self._mapped(self.change.kernels[0], points) if self.change else points

    @np.errstate(all="ignore")
    def outward(self, points: Matrix) -> Matrix:
        """As typed. What overflows or underflows is NaN."""
        if not self.change:
            return points
        typed = self.unwrapped(points)
        typed = np.where(self._each(self.change.phases), pi - (pi - typed) % (2 * pi), typed)
        return np.where(np.isinf(typed) | (self.scaled & (np.abs(typed) < 1e-300) & (points != 0)), np.nan, typed)

    def inward(self, x: Vector) -> Vector:
        if not self.change:
            return x
        centred = self._mapped(self.change.kernels[1], x)
        is_lost = np.isinf(centred) | (self.scaled & ~((np.abs(centred) > 1e-100) & (np.abs(centred) < 1e100)))
        return np.where(is_lost, np.nan, centred)

    def slopes(self, x: Vector) -> csr_array:
        """The derivatives of the typed variables in the centred ones."""
        if not self.change:
            return csr_array((np.ones(x.size), np.arange(x.size), np.arange(x.size + 1)))
        blocks = self.change.kernels[2](NOTHING, x[self.index]).T.reshape(-1, self.index.shape[1])
        # A shared parameter has a row in every group's block, and keeps the first.
        _, rows = np.unique(self.index, return_index=True)
        group, own = np.divmod(rows, self.index.shape[1])
        kept, columns = np.nonzero(self.change.depends[own])
        return csr_array((blocks[rows[kept], columns], (kept, self.index[group[kept], columns])), (x.size, x.size))

    def centred(self, predictors: Matrix) -> Matrix:
        """A copy of rows that begin with the predictors, with those moved."""
        moved = predictors.copy(order="F")
        for move in self.change.moves if self.change else ():
            column = moved[:, move.predictor]
            moved[:, move.predictor] = column / move.origin if move.divides else column - move.origin
        return moved

    def restored(self, predictors: Matrix) -> Matrix:
        if not self.change:
            return predictors
        return predictors * self.units + [self._origin(k, divides=False) or 0.0 for k in range(self.width)]

    @cached_property
    def units(self) -> Vector:
        """What a step of 1 in each centred predictor is in the file."""
        return np.array([self._origin(k, divides=True) or 1.0 for k in range(self.width)])

    def _origin(self, predictor: int, *, divides: bool) -> float | None:
        moves = self.change.moves if self.change else ()
        return next((m.origin for m in moves if (m.predictor, m.divides) == (predictor, divides)), None)

    def keeps(self, shared: Mask) -> bool:
        """Whether what the groups share as typed is shared when centred. An intercept is not, if slopes differ."""
        return not self.change or len(self.index) == 1 or not self.change.depends[shared][:, ~shared].any()

    def region(self, typed: Region) -> Region | None:
        """The same region in the centred variables, if it is a box there too."""
        if not self.change or not typed.parts:
            return typed
        limits, change = np.array([typed.lower, typed.upper]), self.change
        is_sign = self.scaled & (np.isinf(limits) | (limits == 0)).all(axis=0)
        to_move = self.moved & np.isfinite(limits).any(axis=0) & ~is_sign
        is_place = self._each((change.depends.sum(axis=1) == 1) & ~change.scaled & ~change.phases)
        if typed.constraints.m or (to_move & ~is_place).any():
            return None
        moved = self._mapped(change.kernels[1], np.where(np.isfinite(limits), limits, 0.0))
        return Region(*np.where(to_move & np.isfinite(limits), moved, limits))
