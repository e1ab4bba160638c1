"""The attempts that `auto` makes. Each yields its iterates, so that the trace and the counts hold all the work."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from thalweg.arrays import EPSILON, norm
from thalweg.solvers import probes
from thalweg.solvers.methods.auto.polish import polish
from thalweg.solvers.methods.auto.scaled_newton import scaled_newton
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.verdict import Judgement, judge, sizes

Plan = list[tuple[str, int]]  # Methods to run in turn, each with its iteration limit.
Stage = Generator[Point, None, tuple[Point, str]]  # Returns its best point, and how it ended.

NEWTON = "scaled Newton"
SECOND_ORDER = (NEWTON, "steihaug")  # Where these settle, the rest of a plan has nothing to add.
MOST_ESCAPES = 8
SUCCESSES = ("minimum", "degenerate")


@dataclass
class Progress:
    """Watches one method's iterates for the moment when it has nothing more to give."""

    best: Point
    patience: int
    idle: float = 0.0

    def __post_init__(self) -> None:
        self._extent = np.abs(self.best.x)

    def has_settled(self, reached: Point) -> bool:
        best = self.best
        gain = best.f - reached.f
        if reached.rejected:
            # A shrinking radius may take many rejections, but ratio 0 says that f no longer resolves the step.
            self.idle += 1 if reached.ratio == 0 else 0.1
            return self.idle >= self.patience
        self.idle = 0 if gain > 1e-14 * abs(best.f) else self.idle + 1
        if gain >= -100 * EPSILON * abs(best.f):
            self.best = reached
        size = np.abs(reached.x)
        self._extent = np.maximum(self._extent, size)
        still = (np.abs(reached.x - best.x) <= 1e-12 * size + 1e-15 * self._extent).all()
        return bool(still) or self.idle >= self.patience or not reached.gradient.any()


@dataclass
class Search:
    objective: Objective
    start: Point
    results: list[tuple[Point, Judgement]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.objective.best = self._latest = self.start

    def attempt(self, point: Point, plan: Plan, label: str = "") -> Iterator[Point]:
        """Follow a plan and judge where it ends; if that shows a way further down, take it and go again."""
        objective = self.objective
        for escapes in count():
            outcome = ""
            for name, most in plan if point.gradient.any() else ():
                point, outcome = yield from self._stage(name + label, self._steps(name, point), point, most)
                if outcome in ("reached gtol", "ran off") or (outcome == "settled" and name in SECOND_ORDER):
                    break
            if outcome not in ("reached gtol", "ran off", ""):
                steps = polish(objective, point, sizes(point, self.start))
                point, _ = yield from self._stage("Newton polish", steps, point, most=0)
            judgement = judge(objective, point, self.start)
            self.results.append((point, judgement))
            allowed = MOST_ESCAPES if judgement.verdict in ("saddle", "maximum") else 1
            satisfied = outcome == "reached gtol" and judgement.verdict in SUCCESSES
            if judgement.escape is None or escapes >= allowed or satisfied:
                return
            if not (ahead := objective.at(point.x + judgement.escape)).is_finite():
                return
            name = "leave a stationary point" if allowed > 1 else "step to a better point"
            objective.attempts.append((name, 1, ahead.f, "moved"))
            yield self._kept(point := ahead)

    def restart(self, point: Point, plan: Plan, label: str) -> Iterator[Point]:
        if point.is_finite():
            if point.x is not self._latest.x:
                self.objective.attempts.append((f"jump ({label})", 1, point.f, "moved"))
                yield self._kept(Point(point.x, point.f, point.gradient))
            yield from self.attempt(point, plan, f" ({label})")

    def best(self) -> tuple[Point, Judgement]:
        """The lowest result; among those that tie, the best understood, and then the latest."""
        least = min(point.f for point, _ in self.results)
        ties = [each for each in self.results if each[0].f <= least + 1e-10 * abs(least) + 1e-30 * abs(self.start.f)]
        return min(reversed(ties), key=lambda each: (each[1].verdict != "minimum", each[1].verdict != "degenerate"))

    def _kept(self, point: Point) -> Point:
        """A limit may end the run in the middle of a restart, and the answer must not be worse for it."""
        if point.f <= (self.objective.best or self.start).f:
            self.objective.best = point
        self._latest = point
        return point

    def _steps(self, name: str, point: Point) -> Iterator[Point]:
        if name == NEWTON:
            yield from scaled_newton(self.objective, point)
        else:
            yield from METHODS[name].iterate(self.objective, point, **METHODS[name].resolve({}))

    def _stage(self, name: str, steps: Iterable[Point], point: Point, most: int) -> Stage:
        """Pass on a method's iterates until it stops making progress; or all of them, if `most` is 0."""
        objective, taken, outcome = self.objective, 0, "settled"
        progress = Progress(point, 5 + 3 * objective.n if name.startswith("nelder-mead") else 5)
        try:
            for reached in steps:
                if not reached.is_finite():
                    outcome = "overflowed"
                    break
                taken += 1
                yield self._kept(reached)
                if not most:
                    progress.best = reached
                elif ended := self._ending(progress, reached, taken, most):
                    outcome = ended
                    break
        except Halt as halt:
            if halt.status != "stalled":
                raise
        except (ArithmeticError, np.linalg.LinAlgError):
            outcome = "overflowed"
        if taken:
            objective.attempts.append((name, taken, progress.best.f, outcome))
        return progress.best, outcome

    def _ending(self, progress: Progress, reached: Point, taken: int, most: int) -> str:
        settled = progress.has_settled(reached)
        # The user's tolerance ends the first attempt only: if that fails, the tolerance was too loose to trust.
        if not self.results and self.objective.gtol and norm(progress.best.gradient) <= self.objective.gtol:
            return "reached gtol"
        if not taken % 20 and probes.falls_forever(self.objective, progress.best, self.start):
            return "ran off"
        return "settled" if settled else "iteration limit" if taken >= most else ""
