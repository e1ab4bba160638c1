"""Sequential quadratic programming: Newton's method on the KKT conditions, with the inequalities left in its steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.linalg.programs import Solution, quadratic_program
from thalweg.linalg.rows import dense
from thalweg.solvers.methods.constrained.parts import FAMILY, lagrangian, linearised, restore, rounding_of, row_weights
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, method
from thalweg.solvers.searches.line import ROUNDING

SUFFICIENT = 1e-4
SHORTEST = 1e-6  # A step cut further than this is no longer the subproblem's.
WILDEST = 10.0  # How many times the least-squares estimate the multipliers may be.
MOST_IDLE = 4  # Iterations in a row whose gain is lost in rounding.


def convexified(hessian: Matrix, normals: Matrix, floor: float) -> Matrix:
    """A definite matrix that gives H's own step while the constraints with these normals stay active.

    Along the constraints, curvatures are made positive. Across them the step is decided already, so any will do.
    """
    _, singular, basis = np.linalg.svd(normals) if len(normals) else (None, np.zeros(0), np.eye(len(hessian)))
    rank = int((singular > 1e-10 * singular.max(initial=0.0)).sum())
    turned = basis @ hessian @ basis.T

    def definite(block: Matrix, least: float) -> Matrix:
        values, vectors = np.linalg.eigh(block)
        mended: Matrix = vectors * np.maximum(np.abs(values), max(least, 1e-13 * np.abs(turned).max()))
        return np.asarray(mended @ vectors.T)

    turned[rank:, rank:] = along = definite(turned[rank:, rank:], floor)
    coupling = turned[:rank, rank:] @ np.linalg.solve(along, turned[rank:, :rank])
    turned[:rank, :rank] = coupling + definite(
        turned[:rank, :rank] - coupling, max(100 * floor, 1e-8 * np.abs(coupling).max(initial=0))
    )
    definite_hessian: Matrix = basis.T @ turned @ basis
    return definite_hessian


def damped_bfgs(estimate: Matrix, s: Vector, y: Vector) -> Matrix:
    """Powell's update, which mixes y with Bs until it shows enough curvature."""
    bent = estimate @ s
    if not (expected := float(s.dot(bent))) > 0:
        return estimate
    if s.dot(y) < 0.2 * expected:
        y = bent + 0.8 * expected / (expected - s.dot(y)) * (y - bent)
    updated: Matrix = estimate + np.outer(y, y / s.dot(y)) - np.outer(bent, bent / expected)
    return updated


def tempered(found: Solution, gradient: Vector, jacobian: Matrix) -> Solution:
    """Large multipliers make a large Hessian, and that larger multipliers. Least squares breaks the circle."""
    active, free = found.multipliers != 0, found.forces == 0
    fitted, lengths = np.zeros(active.size), np.linalg.norm(jacobian, axis=1)
    fitted[active] = np.linalg.lstsq(
        (jacobian[active][:, free] / (lengths[active, None] + 1e-300)).T, -gradient[free], rcond=1e-8
    )[0]
    size, most = norm(found.multipliers * lengths), WILDEST * max(norm(fitted), norm(gradient))
    return found._replace(multipliers=found.multipliers * (most / size)) if size > most else found


class Subproblem:
    """The quadratic program at a point, in variables divided by their size. Its steps are in those of the problem."""

    def __init__(
        self, objective: Objective, point: Point, hessian: Matrix, last: Solution, radius: float, weights: Vector
    ) -> None:
        region, self.constraints = objective.region, objective.region.constraints
        self.values, jacobian = linearised(self.constraints, point.x)
        self.jacobian, self.size, self._weights = dense(jacobian), np.maximum(np.abs(point.x), 1.0), weights
        self._rows, self._gradient = self.jacobian * self.size, point.gradient * self.size
        self._room = (region.lower - point.x) / self.size, (region.upper - point.x) / self.size
        self._box, self._radius = (np.maximum(self._room[0], -radius), np.minimum(self._room[1], radius)), radius
        active = self._rows[(last.multipliers != 0) | (self.constraints.lower == self.constraints.upper)]
        normals = np.vstack(
            [active / (np.linalg.norm(active, axis=1)[:, None] + 1e-300), np.eye(objective.n)[last.forces != 0]]
        )
        # So little curvature that a step along a level direction still reaches the edge of the box.
        floor = 1e-7 * np.abs(self._gradient).max() / max(radius, 1.0) or 1e-12
        self._hessian = convexified(hessian * self.size * self.size[:, None], normals, floor)

    def solve(self, values: Vector) -> Solution | None:
        """With the constraints at these values. None if their linearisations conflict within the box."""
        return self._within(self.constraints.lower - values, self.constraints.upper - values)

    def relaxed(self) -> Solution:
        """Reduce the violation as far as the box allows, then f without giving that up (Byrd and Omojokun)."""
        (m, n), weights = self._rows.shape, self._weights * (unit := 1 / (self.violation(self.values) or 1.0))
        low, high = self.constraints.lower - self.values, self.constraints.upper - self.values
        rows = np.hstack([weights[:, None] * self._rows * self._radius, -np.eye(m)])
        box = [
            np.append(0.8 * side / self._radius, np.full(m, end))
            for side, end in zip(self._box, (-inf, inf), strict=True)
        ]
        hessian = np.diag(np.append(np.full(n, 1e-7), np.ones(m)))
        normal = quadratic_program(hessian, np.zeros(n + m), rows, (weights * low, weights * high), (box[0], box[1]))
        step = self._radius * normal.step[:n] if normal else np.zeros(n)
        reached, slack = self._rows @ step, 1e-9 / unit / self._weights
        found = self._within(np.minimum(low, reached - slack), np.maximum(high, reached + slack))
        return found or Solution(step * self.size, np.zeros(m), np.zeros(n))

    def violation(self, values: Vector) -> float:
        return norm(self._weights * self.constraints.excess(values))

    def change(self, step: Vector) -> float:
        """In f, as the model predicts it."""
        scaled = step / self.size
        return float(scaled.dot(self._gradient + 0.5 * self._hessian @ scaled))

    def _within(self, low: Vector, high: Vector) -> Solution | None:
        found = quadratic_program(self._hessian, self._gradient, self._rows, (low, high), self._box)
        if not found:
            return None
        # A step meant to end on a bound is sent a little past it, and projected back.
        is_held = (found.forces != 0) & (np.abs(np.where(found.forces < 0, *self._room)) <= self._radius)
        step = np.where(is_held, np.where(found.forces < 0, *self._room) * (1 + 1e-12), found.step)
        return Solution(step * self.size, found.multipliers, found.forces * is_held)


@dataclass
class MeritSearch:
    """Backtracking on f + penalty·violation, with a second-order correction for a full step that curvature spoils."""

    objective: Objective
    weights: Vector
    penalty: float = 0.0
    idle: int = 0

    def __call__(self, point: Point, problem: Subproblem, found: Solution) -> Point | None:
        violation, step = problem.violation(problem.values), found.step
        gain = max(violation - problem.violation(problem.values + problem.jacobian @ step), 0.0)
        rounding = norm(self.weights * rounding_of(problem.values, problem.jacobian, point.x))
        needed = max(
            1.1 * norm(found.multipliers / self.weights), 2 * problem.change(step) / gain if gain > rounding else 0.0
        )
        # Powell's rule lets the penalty fall again, but slowly.
        self.penalty = max(needed, (self.penalty + needed) / 2, 1e-10 * (1 + abs(point.f)))
        merit, slope = point.f + self.penalty * violation, float(point.gradient.dot(step)) - self.penalty * gain
        noise = ROUNDING * (abs(point.f) + float(np.abs(point.gradient).dot(np.abs(point.x)))) + self.penalty * rounding
        self.idle = self.idle + 1 if -slope <= noise else 0

        def trial(move: Vector, share: float) -> tuple[Point | None, Vector]:
            x = self.objective.region.project(point.x + move)
            values = problem.constraints.values(x)
            rise = self.objective.value(x) + self.penalty * problem.violation(values) - merit
            if rise <= SUFFICIENT * share * slope or (-slope <= 100 * noise and rise <= 100 * noise):
                reached = self.objective.gradient_at(x)
                reached.step = share
                if reached.f == -inf or (reached.is_finite() and np.isfinite(problem.constraints.jacobian(x).sum())):
                    return reached, values
            return None, values

        reached, values = trial(step, 1.0)
        is_curved = not reached and np.isfinite(values).all() and not problem.constraints.is_linear.all()
        if is_curved and (corrected := problem.solve(values - problem.jacobian @ step)):
            reached, _ = trial(corrected.step, 1.0)
        share = 0.5
        while not reached and share >= SHORTEST:
            (reached, _), share = trial(share * step, share), share / 2.5
        return reached


@method("sqp", "SQP", FAMILY, "matrix", handles=ANY_REGION)
def sequential_quadratic_programming(
    objective: Objective,
    point: Point,
    *,
    hessian: Annotated[Literal["exact", "bfgs"], Field(description="The Lagrangian's, or an estimate of it")] = "exact",
    radius: Annotated[float, Field(gt=0, description="The first limit on a step, relative to max(|xᵢ|, 1)")] = 1.0,
) -> Iterator[Point]:
    """Minimize a quadratic model of the Lagrangian within the linearised constraints, and search along that step.

    Update: p minimizes gᵀp + ½pᵀWp with cₗ ≤ c + Jp ≤ cᵤ, relaxed if those conflict; f + ν‖violation‖ must fall
    Cost: One Hessian and a dense quadratic program per iteration.
    Fails: It cannot leave a KKT point that is no minimum. For thousands of variables use interior-point.
    Source: Wilson (1963); Han (1977); Powell (1978). The quadratic programs are solved by DAQP.
    """
    constraints, estimate = objective.region.constraints, np.eye(objective.n)
    last = Solution(np.zeros(objective.n), np.zeros(constraints.m), np.zeros(objective.n))
    search, hopeless = MeritSearch(objective, row_weights(constraints, point.x, 1.0)), 0
    while search.idle < MOST_IDLE or hopeless:
        matrix = lagrangian(objective, point.x, last.multipliers).dense() if hessian == "exact" else estimate
        problem = Subproblem(objective, point, matrix, last, radius, search.weights)
        exact = problem.solve(problem.values)
        # Conflicting constraints have no multipliers worth the name, so the last ones fade instead.
        found = exact or problem.relaxed()._replace(multipliers=last.multipliers / 2)
        reached, before = search(point, problem, found), problem.violation(problem.values)
        hopeless = (
            0
            if exact or (reached and problem.violation(constraints.values(reached.x)) < 0.9 * before)
            else hopeless + 1
        )
        if not reached and (length := float(np.abs(found.step / problem.size).max())) > 1e-9 and hopeless < 3:
            radius = 1e-3 * length
        elif not reached or hopeless > 5:
            if not before > 1e3 * EPSILON:
                break
            point = yield from restore(objective, point, 1e-2)
            search, hopeless, radius = MeritSearch(objective, row_weights(constraints, point.x, 1.0)), 0, 1.0
            last = last._replace(multipliers=np.zeros(constraints.m))
        else:
            length = float(np.abs((reached.x - point.x) / problem.size).max())
            radius = max(radius, 3 * length) if reached.step == 1 else max(2 * length, radius / 100)
            last = tempered(found, reached.gradient, dense(constraints.jacobian(reached.x)))
            reached.multipliers, reached.scene, reached.rejected = last.multipliers, {"linearised": point.x}, not length
            if hessian == "bfgs":
                turn = last.multipliers @ (dense(constraints.jacobian(reached.x)) - problem.jacobian)
                estimate = damped_bfgs(estimate, reached.x - point.x, reached.gradient - point.gradient + turn)
            yield (point := reached)
    raise Halt("stalled", "No step reduces f or the violation by more than rounding.")
