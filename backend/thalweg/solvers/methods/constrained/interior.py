"""A primal-dual interior-point method, with the filter search and constants of Wächter and Biegler (2006)."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from math import isfinite
from typing import Annotated

import numpy as np
from pydantic import Field

from thalweg.arrays import EPSILON, Vector
from thalweg.linalg.operators import diagonal_matrix
from thalweg.solvers.methods.constrained.central import SIDES, BarrierProblem, NewtonSystem, State, Step, longest
from thalweg.solvers.methods.constrained.parts import FAMILY, restore
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, method

MOST_CORRECTIONS = 4
MOST_RESTORATIONS = 8
MOST_CRAWLS = 10  # Steps in a row that are cut very short; feasibility is then sought on its own.
MOST_FIRST_MULTIPLIER = 1e3  # A larger least-squares estimate comes from nearly dependent rows, and is dropped.
SOLVED = 10.0  # A barrier problem is solved when its error is this many times μ.


def violation(residuals: Vector) -> float:
    return float(np.abs(residuals).sum())


@dataclass
class Filter:
    """Accepts a trial that no earlier pair of violation and barrier value beats in both."""

    unit: float  # The first violation, or 1.
    pairs: list[tuple[float, float]] = field(default_factory=list)

    def accepts(self, now: tuple[float, float], trial: tuple[float, float], slope: float, share: float) -> bool:
        (violated, value), noise = now, 10 * EPSILON * abs(now[1])
        if not (isfinite(trial[1]) and trial[0] <= 1e4 * self.unit):
            return False
        if any(trial[0] > pair[0] and trial[1] > pair[1] + noise for pair in self.pairs):
            return False
        # Nearly feasible, and promising far more than the violation: the barrier value itself must fall.
        promises = slope < 0 and share * min(-slope, 1e100) ** 2.3 > violated**1.1
        falls = trial[1] - value <= 1e-8 * share * slope + noise
        if promises and (falls or violated <= 1e-4 * self.unit):
            return falls
        margin = (1 - 1e-5) * violated, value - 1e-8 * violated
        if is_better := trial[0] < margin[0] or trial[1] <= margin[1] + noise:
            self.pairs.append(margin)
        return is_better


@dataclass
class FilterSearch:
    problem: BarrierProblem
    barrier: float
    filter: Filter

    @property
    def keep(self) -> float:
        """The share of each gap that a step must leave."""
        return min(0.01, max(self.barrier, 1e-10))

    def __call__(self, state: State, system: NewtonSystem) -> tuple[State | None, bool]:
        """The next state if a step is acceptable, and whether the step was lost in rounding."""
        problem, step = self.problem, system.step(state.residuals)
        now = violation(state.residuals), problem.value(state.v, state.point.f, self.barrier)
        slope, share = float(problem.gradient(state, self.barrier).dot(step.v)), self._longest(state, step)
        is_tiny = bool((np.abs(step.v) <= 10 * EPSILON * (1 + np.abs(state.v))).all())
        is_idle = is_tiny or (abs(slope) <= 10 * EPSILON * abs(now[1]) and now[0] <= 1e-10 * self.filter.unit)

        def tried(step: Step, length: float) -> tuple[State | None, Vector]:
            v = problem.within(state.v + length * step.v)
            residuals = problem.residuals(v)
            trial = violation(residuals), problem.value(v, problem.objective.value(v[: problem.n]), self.barrier)
            if (is_idle and isfinite(sum(trial))) or self.filter.accepts(now, trial, slope, share):
                reached = problem.moved(state, step, length, self.barrier, self.keep)
                return reached if reached.point.is_finite() else None, residuals
            return None, residuals

        reached, residuals = tried(step, share)
        # Curved constraints may spoil a good step, so aim again at what they left.
        aim, length, last = state.residuals, share, np.inf
        for _ in range(MOST_CORRECTIONS):
            if reached or not now[0] <= violation(residuals) < 0.99 * last or not violation(residuals):
                break
            aim, last = length * aim + residuals, violation(residuals)
            corrected = system.step(aim)
            reached, residuals = tried(corrected, length := self._longest(state, corrected))
        shortest = max(0.05 * min(1e-5, 1e-8 * now[0] / -slope if slope < 0 else 1.0), 1e-14)
        while not reached and (share := share / 2) >= shortest:
            reached, _ = tried(step, share)
        return reached, is_idle

    def _longest(self, state: State, step: Step) -> float:
        return longest(self.problem.gaps(state.v), SIDES * step.v * self.problem.is_limited, self.keep)


def balanced(problem: BarrierProblem, state: State, barrier: float) -> State:
    """With multipliers that balance the gradient, so that the first Hessian knows how the constraints curve."""
    if not problem.constraints.is_linear.all():
        unit = diagonal_matrix(np.full(problem.n, 1 / problem.scale))
        estimate = problem.newton(state, barrier, unit).step(0 * state.residuals).multipliers
        if np.abs(estimate).max() <= MOST_FIRST_MULTIPLIER:
            state.multipliers = estimate
    return state


def follow_path(
    problem: BarrierProblem, state: State, barrier: float, least: float
) -> Generator[Point, None, tuple[Point, float]]:
    """Solve barrier problems for ever smaller μ. Returns only where it is stuck short of feasibility."""
    unit = max(1.0, violation(state.residuals))
    search, is_idle, crawls = FilterSearch(problem, barrier, Filter(unit)), False, 0
    while crawls < MOST_CRAWLS:
        while is_idle or problem.error(state, barrier) <= SOLVED * barrier:
            if barrier <= least:
                raise Halt("stalled", "The barrier's weight reached its least value.")
            barrier, is_idle = max(least, min(0.2 * barrier, barrier**1.5)), False
            search = FilterSearch(problem, barrier, Filter(unit))
        reached, is_idle = search(state, problem.newton(state, barrier))
        is_feasible = problem.objective.violation(state.point) <= 1e-10
        if reached:
            crawls = crawls + 1 if reached.point.step < 1e-3 and not is_feasible else 0
            yield problem.iterate(state := reached, barrier)
        elif violation(state.residuals) > 1e-10 * unit:
            break
        else:
            is_idle = True
    return state.point, barrier


@method("interior-point", "Interior point", FAMILY, handles=ANY_REGION)
def interior_point(
    objective: Objective,
    point: Point,
    *,
    barrier: Annotated[
        float, Field(gt=0, le=1e12, description="The first weight μ of the barrier, with f scaled")
    ] = 0.1,
    least_barrier: Annotated[float, Field(ge=1e-20, le=1, description="The last weight")] = 1e-15,
) -> Iterator[Point]:
    """Newton's method on the barrier problem's optimality conditions, in x and the multipliers together, as μ falls.

    Update: the KKT conditions with each slack × multiplier = μ; a filter accepts a step that lowers f or the violation
    Cost: One Hessian and a factorization, sparse where it can be, per iteration.
    Fails: It makes no use of a start that is already near the answer, and is slow where multipliers do not exist.
    Source: Wächter and Biegler (2006).
    """
    margin = min(0.01, barrier / 10)
    for _ in range(MOST_RESTORATIONS):
        problem = BarrierProblem(objective, point)
        if not (state := problem.begin(point, margin)).point.is_finite():
            raise Halt("stalled", "f is undefined just inside the bounds.")
        point, barrier = yield from follow_path(problem, balanced(problem, state, barrier), barrier, least_barrier)
        if objective.violation(point) > 1e-10:
            point = yield from restore(objective, point, 1e-3)
        margin /= 10
    raise Halt("stalled", "The search for a step kept failing, even after feasibility was restored.")
