"""The attempts that `auto` makes, each a few stages and a verdict."""

from dataclasses import dataclass, field
from functools import partial
from itertools import count

import numpy as np

from thalweg.arrays import EPSILON
from thalweg.solvers import probes
from thalweg.solvers.methods.auto.damped_newton import damped_newton
from thalweg.solvers.methods.auto.natural import natural_gauss_newton
from thalweg.solvers.methods.auto.polish import polish
from thalweg.solvers.methods.auto.scaled_newton import scaled_newton
from thalweg.solvers.methods.least_squares import levenberg_marquardt
from thalweg.solvers.objective import Objective, Point
from thalweg.solvers.registry import METHODS
from thalweg.solvers.stages import Runnable, Stages, Watch, stepping
from thalweg.solvers.verdict import Judgement, judge, sizes
from thalweg.solvers.verdict.findings import SUCCESSES

Plan = list[tuple[str, int]]  # Methods to run in turn, each with its iteration limit.

NEWTON, DAMPED, NATURAL = "scaled Newton", "damped Newton", "natural Gauss-Newton"
# A stiff problem's scaled steps are so long that a radius would take dozens of doublings to admit them.
BOLD = "Levenberg-Marquardt from a whole step"
OWN: dict[str, Runnable] = {
    NEWTON: stepping(scaled_newton),
    DAMPED: stepping(damped_newton),
    NATURAL: stepping(natural_gauss_newton),
    BOLD: levenberg_marquardt.bound({"radius": 1e30}),
}
LARGE = (DAMPED, BOLD, NATURAL)  # They need no polish.
SECOND_ORDER = (NEWTON, *LARGE, "steihaug")  # Where these settle, the rest of a plan has nothing to add.
MOST_ESCAPES = 8
RUNAWAY = 1000.0  # A step that gains so many times more than all before it is no step towards a minimum.


@dataclass(kw_only=True)
class Progress(Watch):
    """Watches one method's iterates for the moment when it has nothing more to give."""

    start: Point  # The run's.
    patience: int
    idle: float = 0.0

    def __post_init__(self) -> None:
        self._extent = np.abs(self.point.x)

    def ending(self, objective: Objective, reached: Point) -> str:
        settled = self._has_settled(reached)
        if self.tolerance and self.is_met(objective):
            return "reached gtol"
        if not self.taken % 20 and probes.falls_forever(objective, self.point, self.start):
            return "ran off"
        return "settled" if settled else "iteration limit" if self.taken >= self.most else ""

    def _has_settled(self, reached: Point) -> bool:
        best = self.point
        gain = best.f - reached.f
        if reached.rejected:
            # A shrinking radius may take many rejections, but ratio 0 says that f no longer resolves the step.
            self.idle += 1 if reached.ratio == 0 else 0.1
            return self.idle >= self.patience
        self.idle = 0 if gain > 1e-14 * abs(best.f) else self.idle + 1
        if gain >= -100 * EPSILON * abs(best.f):
            self.point = reached
        size = np.abs(reached.x)
        self._extent = np.maximum(self._extent, size)
        still = (np.abs(reached.x - best.x) <= 1e-12 * size + 1e-15 * self._extent).all()
        return bool(still) or self.idle >= self.patience or (reached.has_gradient and not reached.gradient.any())


class Trusting(Progress):
    """For a method that knows when it is done, better than f can show."""

    def ending(self, objective: Objective, reached: Point) -> str:
        # Newton's steps go down a bottomless trough so fast that rounding soon hides it from the verdict.
        is_runaway = self.start.f - reached.f > RUNAWAY * (self.start.f - self.point.f) > 0
        if is_runaway and judge(objective, reached, self.start).verdict == "unbounded":
            self.point = reached
            return "ran off"
        return super().ending(objective, reached)

    def _has_settled(self, reached: Point) -> bool:
        self.point = reached
        return False


@dataclass
class Search:
    stages: Stages
    start: Point
    results: list[tuple[Point, Judgement]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.objective = self.stages.objective
        self.stages.keep(self.start)

    def attempt(self, point: Point, plan: Plan, label: str = "") -> None:
        """Follow a plan and judge where it ends; if that shows a way further down, take it and go again."""
        objective = self.objective
        for escapes in count():
            outcome = name = ""
            for name, most in plan if point.gradient.any() else ():
                point, outcome = self._stage(name, label, point, most)
                if outcome in ("reached gtol", "ran off") or (outcome == "settled" and name in SECOND_ORDER):
                    break
            if outcome not in ("reached gtol", "ran off", "") and name not in LARGE:
                watch = Watch(point, tolerance=-1.0)
                self.stages.run("Newton polish", stepping(partial(polish, size=sizes(point, self.start))), watch)
                point = watch.point
            judgement = judge(objective, point, self.start)
            self.results.append((point, judgement))
            allowed = MOST_ESCAPES if judgement.verdict in ("saddle", "maximum") else 1
            satisfied = outcome == "reached gtol" and judgement.verdict in SUCCESSES
            if judgement.escape is None or escapes >= allowed or satisfied:
                return
            if not (ahead := objective.at(point.x + judgement.escape)).is_finite():
                return
            name = "leave a stationary point" if allowed > 1 else "step to a better point"
            self.stages.move(name, point := ahead)

    def restart(self, point: Point, plan: Plan, label: str) -> None:
        if point.is_finite():
            if point.x is not self.results[-1][0].x:
                self.stages.move(f"jump ({label})", Point(point.x, point.f, point.gradient))
            self.attempt(point, plan, f" ({label})")

    def best(self) -> tuple[Point, Judgement]:
        """The lowest result; among those that tie, the best understood, and then the latest."""
        least = min(point.f for point, _ in self.results)
        ties = [each for each in self.results if each[0].f <= least + 1e-10 * abs(least) + 1e-30 * abs(self.start.f)]
        return min(reversed(ties), key=lambda each: (each[1].verdict != "minimum", each[1].verdict != "degenerate"))

    def _stage(self, name: str, label: str, point: Point, most: int) -> tuple[Point, str]:
        # The user's tolerance ends the first attempt only: if that fails, the tolerance was too loose to trust.
        tolerance = 0.0 if self.results else self.stages.gtol or 0.0
        patience = {"nelder-mead": 5 + 3 * self.objective.n, NATURAL: most}.get(name, 5)  # Steps that gain nothing.
        watch = (Trusting if name == DAMPED else Progress)(point, most, tolerance, start=self.start, patience=patience)
        outcome = self.stages.run(name + label, OWN.get(name) or METHODS[name].bound(), watch)
        return watch.point, outcome
