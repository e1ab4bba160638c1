"""Runs methods as stages of another, under one budget, and keeps the best point: feasible first, then lowest."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from thalweg.solvers.objective import Objective
from thalweg.solvers.optimality import stationarity
from thalweg.solvers.point import Halt, Point, Stopped
from thalweg.solvers.verdict import Judgement

FEASIBLE = 1e-8  # Smaller violations do not count against a point when points are ranked.


class Attempt(NamedTuple):
    method: str
    iterations: int
    f: float
    outcome: str


class Runnable(Protocol):
    def __call__(self, stages: "Stages", point: Point, /) -> None:
        """Reports each iterate to `stages`, until it ends or is ended."""


@dataclass
class Watch:
    """Decides when a stage ends, and holds the point that it ends with."""

    point: Point
    most: float = float("inf")  # Iterations.
    tolerance: float = 0.0
    taken: int = 0

    def ending(self, objective: Objective, reached: Point) -> str:
        """The stage's outcome, or nothing while it should go on."""
        is_still = not reached.rejected and not (reached.x != self.point.x).any()
        self.point = reached
        if self.tolerance > 0 and reached.has_gradient and self.is_met(objective):
            return "converged"
        return "stalled" if is_still else "iteration limit" if self.taken >= self.most else ""

    def is_met(self, objective: Objective) -> bool:
        return max(stationarity(objective.region, self.point), objective.violation(self.point)) <= self.tolerance


class _Ended(Exception):
    """Leaves the stage that `watch` is over, even from inside a solver that calls back."""

    def __init__(self, watch: Watch, outcome: str) -> None:
        self.watch, self.outcome = watch, outcome


@dataclass
class Stages:
    """What a method runs in. One that runs no stages has no `best`: its answer is its last iterate."""

    objective: Objective
    report: Callable[[Point], None]
    gtol: float | None = None  # The user's own tolerance, if one was given.
    check_budget: Callable[[], None] = lambda: None
    best: Point | None = None
    attempts: list[Attempt] = field(default_factory=list)
    minima: list[Point] = field(default_factory=list)  # From a global search, best first.
    proven_bound: float | None = None
    is_proved: bool = False  # Whether `best` is as near that bound as was asked, or no point is feasible.
    judgement: Judgement | None = None  # On `best`, if the method has had it judged already.

    def aside(self) -> "Stages":
        """For work that is counted, and held to the budget, but left out of the trace."""
        return Stages(self.objective, lambda _: self.check_budget(), check_budget=self.check_budget)

    def rank(self, point: Point) -> tuple[float, float]:
        violation = self.objective.violation(point)
        return violation if violation > FEASIBLE else 0.0, point.f

    def keep(self, point: Point) -> None:
        if self.best is None or self.rank(point) <= self.rank(self.best):
            self.best = point

    def take(self, point: Point) -> None:
        """One iteration. A limit may end the run in the middle of a restart, and the answer is no worse for it."""
        self.keep(point)
        self.report(point)

    def move(self, name: str, point: Point) -> None:
        """A jump to another point."""
        self.attempts.append(Attempt(name, 1, point.f, "moved"))
        self.take(point)

    def run(
        self,
        name: str,
        method: Runnable,
        watch: Watch,
        view: Objective | None = None,
        lift: Callable[[Point], Point] = lambda point: point,
    ) -> str:
        """Run a method from `watch.point` until the watch ends it, and return the outcome.

        A stage may run on a `view` of the problem; `lift` then turns its points into the problem's own.
        """
        objective = view or self.objective

        def follow(reached: Point) -> None:
            if not reached.is_finite():
                raise _Ended(watch, "overflowed")
            watch.taken += 1
            outcome = watch.ending(objective, reached)
            self.take(lift(reached))
            if outcome:
                raise _Ended(watch, outcome)

        inner, outcome = Stages(objective, follow, watch.tolerance or None, self.check_budget), "interrupted"
        try:
            method(inner, watch.point)
            outcome = "settled"
        except _Ended as end:
            if end.watch is not watch:
                raise
            outcome = end.outcome
        except Stopped:
            raise
        except Halt as halt:
            outcome = "settled" if halt.status == "stalled" else halt.status
        except (ArithmeticError, np.linalg.LinAlgError):
            outcome = "overflowed"
        finally:
            watch.point = inner.best or watch.point
            if watch.taken:
                self.attempts.append(Attempt(name, watch.taken, lift(watch.point).f, outcome))
        return outcome


def stepping(iterate: Callable[..., Iterable[Point]], options: Mapping[str, Any] | None = None) -> Runnable:
    """A generator of iterates, as something to run."""

    def run(stages: Stages, point: Point) -> None:
        objective, report = stages.objective, stages.report
        objective.report = report
        try:
            for reached in iterate(objective, point, **options or {}):
                report(reached)
        finally:
            del objective.report  # Without this cycle, large vectors are freed at once.

    return run
