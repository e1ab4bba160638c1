"""The barrier problem of an interior-point method, and Newton's steps on its optimality conditions.

Each constraint gets a slack, so that only v = (x, s) has limits and c(x) = s is an equation. An equality is a slack
that is fixed. f and the rows are scaled here; the points and multipliers handed back are the problem's own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector
from thalweg.linalg.operators import Curvature
from thalweg.linalg.rows import Rows, rescaled
from thalweg.linalg.saddle import Saddle
from thalweg.problems.region import inside
from thalweg.solvers.methods.constrained.parts import lagrangian, linearised, row_weights
from thalweg.solvers.objective import Objective, Point

SIDES = np.array([[1.0], [-1.0]])  # How the gaps to the lower and the upper limit grow with v.
STEEPEST = 100.0  # Steeper functions are scaled down to this slope.
RELAXED = 1e-11  # Inequalities are widened by this share, which gives an interior to those that have none.
PULL = 1e-5  # Times μ: keeps a variable with one limit from being pushed away for ever.
ASTRAY = 1e10  # The factor by which a limit's force may differ from μ/gap.


@dataclass
class State:
    point: Point
    v: Vector
    multipliers: Vector
    forces: Matrix  # Of the lower and the upper limits; 0 where there is none.
    residuals: Vector
    jacobian: Rows


class Step(NamedTuple):
    v: Vector
    multipliers: Vector


def longest(values: Matrix, changes: Matrix, keep: float) -> float:
    """The greatest share of a step, up to all of it, that leaves each value at least `keep` of itself."""
    return (1 - keep) / max(float((-changes / values).max(initial=0.0)), 1 - keep)


class BarrierProblem:
    def __init__(self, objective: Objective, point: Point) -> None:
        self.objective, self.n, region = objective, objective.n, objective.region
        self.constraints = constraints = region.constraints
        self.weights = row_weights(constraints, point.x, STEEPEST)
        slope = float(np.abs(point.gradient).max())
        size = slope if slope >= 1 else min(max(slope, objective.curvature(point.x).largest_entry()), 1.0) or 1.0
        self.scale = min(max(size, 1.0), STEEPEST) / size
        rows = np.array([constraints.lower, constraints.upper])
        rows -= (
            SIDES * RELAXED * np.clip(np.abs(rows), 1 / self.weights, 100.0) * (constraints.lower < constraints.upper)
        )
        self.limits = np.hstack([[region.lower, region.upper], self.weights * rows])
        self.free = self.limits[0] < self.limits[1]
        self.is_limited = np.isfinite(self.limits) & self.free
        self._pull = PULL * (SIDES * self.is_limited).sum(axis=0)
        self._shift = 0.0

    def begin(self, point: Point, margin: float) -> State:
        """From a point within the bounds, moved off them by this share."""
        x = self.objective.region.inside(point.x, margin)
        point = self.objective.at(x) if (x != point.x).any() else point
        values, jacobian = self._linearised(x)
        slacks = inside(values, self.limits[0, self.n :], self.limits[1, self.n :], margin)
        return State(
            point, np.append(x, slacks), np.zeros(slacks.size), 1.0 * self.is_limited, values - slacks, jacobian
        )

    def _linearised(self, x: Vector) -> tuple[Vector, Rows]:
        values, jacobian = linearised(self.constraints, x)
        return self.weights * values, rescaled(jacobian, self.weights)

    def gaps(self, v: Vector) -> Matrix:
        return np.where(self.is_limited, np.maximum(SIDES * (v - self.limits), EPSILON * np.abs(v) + 1e-300), 1.0)

    def residuals(self, v: Vector) -> Vector:
        return self.weights * self.constraints.values(v[: self.n]) - v[self.n :]

    def value(self, v: Vector, f: float, barrier: float) -> float:
        return self.scale * f + barrier * float(self._pull.dot(v) - np.log(self.gaps(v)).sum())

    def gradient(self, state: State, barrier: float) -> Vector:
        gradient: Vector = barrier * (self._pull - (SIDES * self.is_limited / self.gaps(state.v)).sum(axis=0))
        gradient[: self.n] += self.scale * state.point.gradient
        return gradient

    def _tension(self, state: State) -> Vector:
        """The gradient of λᵀ(c − s)."""
        return np.append(state.multipliers @ state.jacobian, -state.multipliers)

    def error(self, state: State, barrier: float) -> float:
        """In the barrier problem's optimality conditions. Large multipliers are known only relatively."""
        balance = self._tension(state) - (SIDES * state.forces).sum(axis=0)
        balance[: self.n] += self.scale * state.point.gradient
        central = (self.gaps(state.v) * state.forces - barrier) * self.is_limited
        size = max(1.0, (np.abs(state.multipliers).sum() + state.forces.sum()) / state.v.size / STEEPEST)
        return float(
            max(
                np.abs(balance * self.free).max() / size,
                np.abs(central).max() / size,
                np.abs(state.residuals).max(initial=0.0),
            )
        )

    def newton(self, state: State, barrier: float, hessian: Curvature | None = None) -> "NewtonSystem":
        free = 1.0 * self.free[: self.n]
        hessian = hessian or lagrangian(self.objective, state.point.x, self._multipliers(state))
        stiffness = (state.forces / self.gaps(state.v)).sum(axis=0)
        give = self.free[self.n :] / np.maximum(stiffness[self.n :], 1e-30)
        rows = state.jacobian if free.all() else rescaled(state.jacobian, np.ones(give.size), free)
        saddle = Saddle(hessian.scaled(free * self.scale**0.5), rows, stiffness[: self.n] + 1 - free, give, self._shift)
        self._shift = saddle.shift or self._shift
        return NewtonSystem(saddle, rows, give, (self.gradient(state, barrier) + self._tension(state)) * self.free)

    def moved(self, state: State, step: Step, share: float, barrier: float, keep: float) -> State:
        v, gaps = self.within(state.v + share * step.v), self.gaps(state.v)
        changes = ((barrier - state.forces * SIDES * step.v) / gaps - state.forces) * self.is_limited
        forces = state.forces + longest(state.forces + ~self.is_limited, changes, keep) * changes
        central = barrier / self.gaps(v) * self.is_limited
        point = self.objective.gradient_at(v[: self.n])
        values, jacobian = self._linearised(point.x)
        point.step, multipliers = share, state.multipliers + share * step.multipliers
        return State(
            point, v, multipliers, np.clip(forces, central / ASTRAY, central * ASTRAY), values - v[self.n :], jacobian
        )

    def within(self, v: Vector) -> Vector:
        """Rounding must not carry v past a limit."""
        kept: Vector = np.minimum(np.maximum(v, self.limits[0]), self.limits[1])
        return kept

    def _multipliers(self, state: State) -> Vector:
        return state.multipliers * self.weights / self.scale

    def iterate(self, state: State, barrier: float) -> Point:
        weight = barrier / self.scale
        return replace(state.point, multipliers=self._multipliers(state), scene={"barrier": weight, "wall": weight})


class NewtonSystem(NamedTuple):
    """With the slacks and the limits' forces eliminated."""

    saddle: Saddle
    rows: Rows
    give: Vector  # How far each slack moves under a unit of force.
    imbalance: Vector

    def step(self, residuals: Vector) -> Step:
        of_x, of_slacks = np.split(self.imbalance, [self.rows.shape[1]])
        move, change = self.saddle.solve(-of_x, -residuals - self.give * of_slacks)
        # Each form of the slack's move keeps its digits where the other would lose them.
        slacks = np.where(self.give > 1, self.rows @ move + residuals, self.give * (change - of_slacks))
        return Step(np.append(move, slacks), change)
