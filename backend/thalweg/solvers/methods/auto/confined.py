"""What `auto` does with bounds or constraints."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple, NoReturn

import numpy as np

from thalweg.arrays import Vector
from thalweg.problems.presolved import Presolve, Presolved
from thalweg.solvers.methods.auto.refine import refine
from thalweg.solvers.methods.auto.scaled_newton import has_pole_between
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.stages import Attempt, Runnable, Stages, Watch, stepping
from thalweg.solvers.verdict import Judgement, judge
from thalweg.solvers.verdict.findings import SUCCESSES

FINAL = (*SUCCESSES, "unbounded")
SMALL = 300  # Variables and constraints together. Up to here dense steps and restarts are affordable.
CHEAP, CHEAP_ENTRIES = 100, 20_000  # Up to here, with a Jacobian no larger, second opinions take milliseconds.
CLEARLY = 1e-6  # A smaller relative gain may come from a violation that passes for feasible.
AGREEING = 3  # At a kink or the domain's edge no verdict will come, so this many results that tie end the search.
DIFFERENCED_UP_TO = 10  # A Hessian by differences costs n² values.
MOST_ESCAPES = 6
RESTARTS = (0.1, 1.0, 0.3, 3.0, 1.0, 10.0, 0.5, 2.0)  # How far each lies from the start, relative to it.
PATIENCE = 5  # How many times longer the first method may run when it is continued, as in a long valley.
RUN_OFF = 1e20  # A point this many times further out than the start is left to the verdict.


class Step(NamedTuple):
    method: str
    most: int
    options: dict[str, Any] = {}  # noqa: RUF012


Plan = list[Step]
REFINE = Step("Newton polish", 20)
INTERIOR = Step("interior-point", 500, {"least_barrier": 1e-11})
LONG_STEPS = Step("sqp", 100, {"hessian": "bfgs", "radius": 1e3})  # It steps over small hills.
SLSQP = Step("scipy-slsqp", 100)  # Its first step is the whole gradient, which lands far from where ours do.


@dataclass(kw_only=True)
class Limit(Watch):
    """These methods know when they have settled, so only a limit, the user's tolerance or a flight ends them."""

    horizon: float

    def ending(self, objective: Objective, reached: Point) -> str:
        self.point = reached
        if self.tolerance and self.is_met(objective):
            return "reached gtol"
        return "ran off" if np.abs(reached.x).max() > self.horizon else "iteration limit" * (self.taken >= self.most)


@dataclass
class Search:
    stages: Stages
    start: Point
    results: list[tuple[Point, Judgement]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.objective = self.stages.objective
        self.presolve = Presolve(self.objective.region, self.start.x)
        self.stages.keep(self.start)

    def attempt(self, x: Vector, plan: Plan, label: str, size: Vector) -> None:
        """Follow a plan and judge where it ends; if that shows a way further down, take it and go again."""
        for escapes in count():
            if not (point := self._follow(self.stages, x, plan, label, size)):
                return
            judgement = judge(self.objective, point, self.start)
            self.results.append((point, judgement))
            is_trapped = judgement.verdict in ("saddle", "maximum")
            if (
                judgement.escape is None
                or judgement.verdict in SUCCESSES
                or escapes >= (MOST_ESCAPES if is_trapped else 1)
            ):
                return
            if not (ahead := self.objective.at(self.objective.region.project(point.x + judgement.escape))).is_finite():
                return
            self.stages.move("leave a stationary point" if is_trapped else "step to a better point", ahead)
            x = ahead.x

    def consult(self, plan: Plan, size: Vector) -> Point | None:
        """Another method often takes the same start to another minimum. The trace shows that only if it is lower."""
        name = f"second opinion ({plan[0].method})"
        if not (point := self._follow(self.stages.aside(), self.start.x, plan, "", size)):
            return None
        if objection := self._objection(point):
            self.stages.attempts.append(Attempt(name, 0, point.f, objection))
            return None
        self.stages.move(name, point)
        return point

    def _objection(self, point: Point) -> str:
        least = self.best()[0].f
        if self.stages.rank(point) >= (0.0, least - CLEARLY * max(abs(least), min(abs(self.start.f - least), 1.0))):
            return "no better"
        if not self.objective.m and has_pole_between(self.objective, self.start.x, point.x):
            return "beyond a pole"
        # At a cusp, a violation that looks like nothing buys a large fall in f.
        if self.objective.violation(point) and judge(self.objective, point, self.start).verdict not in FINAL:
            return "unconfirmed"
        return ""

    def may_be_beaten(self) -> bool:
        judgement = self.best()[1]
        return judgement.verdict != "unbounded" and not judgement.is_global

    def _follow(self, stages: Stages, x: Vector, plan: Plan, label: str, size: Vector) -> Point | None:
        view = self.objective.viewed(lambda problem: Presolved(problem, self.presolve, size))

        def lift(reached: Point) -> Point:
            x, gradient = reached.x * size, reached.gradient / size
            multipliers = self.presolve.multipliers(x, gradient, reached.multipliers)
            scene = reached.scene if (size == 1).all() else None
            return replace(reached, x=x, gradient=gradient, multipliers=multipliers, violation=None, scene=scene)

        starts = (view.at(view.region.inside(x / size, share)) for share in (0.0, 0.01))
        if not (
            point := next((start for start in starts if start.is_finite() and view.violation(start) < np.inf), None)
        ):
            return None
        # The user's tolerance ends the first attempt only: if that fails, the tolerance was too loose to trust.
        tolerance = 0.0 if self.results or (size != 1).any() else self.stages.gtol or 0.0
        horizon = RUN_OFF * max(1.0, float(np.abs(point.x).max()))
        for step in plan:
            method: Runnable = stepping(refine) if step is REFINE else METHODS[step.method].bound(step.options)
            watch = Limit(point, step.most, tolerance, horizon=horizon)
            outcome, point = stages.run(step.method + label, method, watch, view, lift), watch.point
            if outcome in ("reached gtol", "ran off", "infeasible"):
                break
        return lift(point)

    def _rank(self, result: tuple[Point, Judgement]) -> tuple[float, float]:
        """The verdict knows better than a fixed tolerance whether a violation is only rounding."""
        point, judgement = result
        if judgement.verdict == "infeasible":
            return self.objective.violation(point), point.f
        return (0.0, point.f) if judgement.verdict in FINAL else self.stages.rank(point)

    def _ties(self) -> list[tuple[Point, Judgement]]:
        violation, least = min(map(self._rank, self.results))
        noise = 1e-8 * abs(least) + 1e-14 * min(abs(self.start.f), 1.0)
        return [each for each in self.results if self._rank(each) <= (violation, least + noise)]

    def best(self) -> tuple[Point, Judgement]:
        """The lowest feasible result; among those that tie, the best understood, and then the first."""
        return min(self._ties(), key=lambda each: (each[1].verdict != "minimum", each[1].verdict != "degenerate"))

    def is_over(self) -> bool:
        if not self.results:
            return False
        judgement = self.best()[1]
        is_agreed = judgement.rough and len(self._ties()) >= AGREEING
        return judgement.verdict in FINAL or judgement.is_global or is_agreed

    def sizes(self, x: Vector) -> Vector:
        """Each variable's scale, as a power of two: its value, or the width of its bounds if that is less."""
        width = self.presolve.upper - self.presolve.lower
        size = np.minimum(np.where(x, np.abs(x), np.where(width < 1, width, 1.0)), np.where(width > 0, width, np.inf))
        powers: Vector = np.exp2(np.round(np.log2(np.where(size > 0, size, 1.0))))
        return powers


def plans_for(objective: Objective, rows: int) -> list[Plan]:
    """The first choice, and one that goes wrong in other ways. `rows` constraints are more than bounds."""
    is_small = objective.n + rows <= SMALL
    has_hessian = objective.exact_derivatives or objective.n <= DIFFERENCED_UP_TO
    if rows:
        sqp = Step("sqp", 300, {"hessian": "exact" if has_hessian else "bfgs"})
        if is_small:
            return [[sqp, REFINE], [INTERIOR, REFINE]]
        return [[INTERIOR, REFINE], [Step("augmented-lagrangian", 3000), REFINE]]
    newton, secant = (
        Step("projected-newton", 200 if is_small else 40),
        Step("projected-l-bfgs", 20 * min(objective.n, 250) + 200),
    )
    if objective.m:
        return [[Step("projected-levenberg-marquardt", 200), newton], [INTERIOR, newton]]
    return [[newton], [INTERIOR, newton]] if has_hessian else [[secant, newton], [newton]]


def second_opinions(search: Search, plans: list[Plan], *, rival: bool) -> list[Plan]:
    """Other ways down from the same start, where they are cheap and the user has not asked for a quick stop."""
    objective, rows = search.objective, search.presolve.kept.size
    is_cheap = objective.n + rows <= CHEAP and objective.n * (objective.m or 1) <= CHEAP_ENTRIES
    if not (is_cheap and objective.exact_derivatives) or search.stages.gtol:
        return []
    return [plans[1], [LONG_STEPS, *plans[0]], *[[SLSQP, *plans[0]]] * rival]


def remedies(search: Search, plans: list[Plan], *, rival: bool) -> Iterator[tuple[Vector, Plan, str, Vector]]:
    """What to try next: from where, by which plan, under what label, at what scale."""
    objective, x0 = search.objective, search.start.x
    ones, is_small = np.ones(objective.n), objective.n + search.presolve.kept.size <= SMALL
    patient = [step._replace(most=PATIENCE * step.most) if step is plans[0][0] else step for step in plans[0]]
    if search.results:
        x = search.best()[0].x
        yield x, patient, " (continued)", ones
        x = search.best()[0].x
        yield x, plans[-1], " (rescaled)", search.sizes(np.maximum(np.abs(x), 1e-3 * np.abs(x0)))
    yield from ((x0, plan, " (rescaled)", search.sizes(x0)) for plan in plans if is_small)
    if is_small and search.presolve.kept.size:
        yield x0, [Step("augmented-lagrangian", 1000, {"inner_iterations": 100}), *plans[0]], " (from the start)", ones
    if rival:
        yield x0, [Step("ipopt", 1000), plans[0][-1]], " (from the start)", ones
    random = objective.random()
    for number, spread in enumerate(RESTARTS if is_small else (), 1):
        x = x0 + spread * np.maximum(np.abs(x0), 1.0) * random.standard_normal(x0.size)
        yield x, plans[number % 2], f" (restart {number})", ones
    if search.results and search.best()[1].verdict == "not-stationary":
        yield search.best()[0].x, patient, " (continued)", ones


def confined(stages: Stages, point: Point, *, rival: bool) -> NoReturn:
    search = Search(stages, point)
    objective, rows = search.objective, search.presolve.kept.size
    plans, size = plans_for(objective, rows), search.sizes(point.x)
    # Methods take a variable's size to be at least 1, so only much smaller ones need scaling from the outset.
    first = np.where(size.max() < 1e-3, size, 1.0)
    search.attempt(point.x, plans[0], "", first)
    if not search.is_over():
        search.attempt(point.x, plans[1], " (from the start)", first)
    for plan in second_opinions(search, plans, rival=rival):
        if search.is_over() and search.may_be_beaten() and (lower := search.consult(plan, first)):
            search.attempt(lower.x, plans[0], " (continued)", first)
    pending = remedies(search, plans, rival=rival)
    while not search.is_over() and (remedy := next(pending, None)):
        search.attempt(*remedy)
    if not search.results:
        raise Halt("stalled", "f is undefined at every start that was tried within the limits on single variables.")
    stages.best, judgement = search.best()
    stages.judgement = judgement
    if judgement.verdict in SUCCESSES:
        raise Halt("converged", "No further step changes x.")
    if judgement.verdict == "unbounded" or judgement.is_conflict:
        raise Halt("unbounded" if judgement.verdict == "unbounded" else "infeasible")
    raise Halt("stalled", "No method or restart made further progress.")
