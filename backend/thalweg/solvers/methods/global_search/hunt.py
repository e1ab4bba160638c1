"""What the searches that descend have in common: local runs, the minima that they reach, and a trace of the best."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.region import Region
from thalweg.solvers.methods.global_search.crowds import DRAWN_UP_TO, FAMILY, NEEDS, Crowd, Cube, Scene, folded
from thalweg.solvers.methods.global_search.minima import ROUNDING, Minima, shortfall
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, METHODS, Method, Staged, find_method, staged
from thalweg.solvers.stages import Runnable, Stages, Watch

SUITED = "suited"
Local = Annotated[str, Field(description="The id of the local method; suited chooses a quick one for the problem")]
NEWTON_UP_TO = 50
FIRST_SAMPLE = 20  # Enough to tell the scale of f.
MOST_NUMBERED = 20
SHOWN_IN_FULL = 50  # After so many iterations the trace takes every second step, then every third, and so on.
RESOLUTION = 1e-6
NUDGE = 0.01  # Of the box.


def hunter(method_id: str, name: str, **traits: Any) -> Callable[[Staged], Method]:
    """Register a search that descends."""
    return staged(method_id, name, FAMILY, *NEEDS, handles=ANY_REGION, stops_itself=True, **traits)


def around_local(method_id: str, name: str) -> Callable[[Staged], Method]:
    """Register one that has the option `local`."""
    return hunter(method_id, name, check=_check_local, vet=_require_local)


def _check_local(options: Mapping[str, Any]) -> None:
    if (name := options["local"]) != SUITED:
        try:
            is_global = "box" in find_method(name).needs
        except InputError as error:
            raise InputError("options.local", error.message) from None
        if is_global:
            raise InputError("options.local", f"{name} searches a whole box itself. Name a local method, such as bfgs.")


def _require_local(problem: Problem, options: Mapping[str, Any]) -> None:
    """One that knows nothing of bounds is run without them."""
    if options["local"] != SUITED:
        local = METHODS[options["local"]]
        try:
            local.require(problem if "bounds" in local.handles else _unbounded(problem))
        except InputError as error:
            raise InputError("options.local", error.message) from None


def _unbounded(problem: Problem) -> Problem:
    everywhere = Region.everywhere(problem.n)
    return problem.within(Region(everywhere.lower, everywhere.upper, problem.region.constraints))


def suited(objective: Objective) -> list[Runnable]:
    has_hessian = objective.exact_derivatives and not objective.is_opaque and objective.n <= NEWTON_UP_TO
    if objective.region.constraints.m:
        return [METHODS["sqp"].bound({"hessian": "exact" if has_hessian else "bfgs"})]
    names = ["projected-newton" if has_hessian else "projected-l-bfgs"]
    return [METHODS[name].bound() for name in ["projected-levenberg-marquardt"] * bool(objective.m) + names]


@dataclass(kw_only=True)
class Settling(Watch):
    """Ends a descent once it has stopped moving, or stopped gaining."""

    idle: float = 0.0

    def ending(self, objective: Objective, reached: Point) -> str:
        last, self.point = self.point, reached
        is_still = not reached.rejected and (np.abs(reached.x - last.x) <= 1e-10 * np.abs(last.x)).all()
        is_idle = abs(reached.f - last.f) <= 1e-15 * abs(last.f) and reached.multipliers is None
        self.idle = self.idle + (1 / (10 + 3 * objective.n) if reached.rejected else 0.5) if is_idle else 0.0
        return "settled" if is_still or self.idle >= 1 else "iteration limit" * (self.taken >= self.most)


class Hunt:
    def __init__(self, stages: Stages, start: Point, local: str = SUITED) -> None:
        self.stages, self.objective, self.cube = stages, stages.objective, Cube(stages.objective)
        self.start = self.objective.at(start.x)
        self.minima = Minima(self.objective, self.cube.widths, self._is_isolated)
        self.typical = start.f  # A value of f in the box at large.
        self._plan, self._most, self._view = suited(self.objective), 50 + 10 * self.objective.n, self.objective
        if local != SUITED:
            self._plan, self._most = [METHODS[local].bound()], 1000
            self._view = self.objective if "bounds" in METHODS[local].handles else self.objective.viewed(_unbounded)
        self._shown = self._unshown = 0
        self._last = self.best = stages.best = start
        self.record = self.rank(start)  # The best point's.

    def rank(self, point: Point) -> tuple[float, float]:
        return shortfall(self.objective.region, point.x) if self.objective.region.constraints.m else 0.0, point.f

    def keep(self, point: Point) -> None:
        if point.is_finite() and (rank := self.rank(point)) <= self.record:
            self.stages.best, self.best, self.record = point, point, rank

    @property
    def least(self) -> float:
        """The best f at a feasible point."""
        violation, f = self.record
        return inf if violation else f

    def resolution(self, share: float = RESOLUTION, point: Point | None = None) -> float:
        """The least change in f that matters there, or at the best: this share of 1, or of f's range if less."""
        f = (point or self.best).f
        return max(share * min(abs(self.typical - f), 1.0), ROUNDING * abs(f), 1e-290)

    def scattered(self, count: int) -> Crowd:
        """A sample of the box, which also tells what values are typical."""
        batch = 10 if self.objective.is_opaque else count  # A slow function may use up the time before the end.
        shares, parts = self.cube.shares(self.cube.extent.drawn_at_all_scales(count, self.cube.random)), []
        for first in range(0, count, batch):
            parts.append(self.cube.crowd(shares[first : first + batch]))
            self.meet(parts[-1])
            self.stages.check_budget()
        crowd = Crowd(*map(np.concatenate, zip(*parts, strict=True)))
        if (known := crowd.f[np.isfinite(crowd.f)]).size:
            self.typical = float(np.median(known))
        return crowd

    def meet(self, crowd: Crowd) -> None:
        leader = crowd.leader
        if (leader.violation[0], leader.f[0]) < self.record:
            self.keep(self.cube.point(leader))

    def descend(self, x: Vector) -> Point | None:
        """Where a local run from x ends, if that is in the box."""
        if end := self._settle(start := self.objective.at(x)):
            self.note(end, start)
        return end

    def _settle(self, start: Point) -> Point | None:
        watch, aside = Watch(start), self.stages.aside()
        if not watch.point.is_finite() or self.objective.violation(watch.point) == inf:
            return None
        try:
            for method in self._plan if watch.point.gradient.any() or self.objective.violation(watch.point) else ():
                aside.run("", method, watch := Settling(watch.point, self._most), self._view)
        finally:  # The budget may end it.
            if is_inside := (self.objective.region.project(watch.point.x) == watch.point.x).all():
                self.keep(watch.point)
        return watch.point if is_inside else None

    def _is_isolated(self, point: Point) -> bool:
        """Whether descents from close by come back, as they do to the flat bottom of x⁴, but not in a level valley."""
        cube, here = self.cube, self.cube.shares(point.x)
        nudged = (
            folded(here + NUDGE * cube.random.choice([-1, 1], cube.n) * cube.random.uniform(1, 2, cube.n))
            for _ in range(3)
        )
        ends = (self._settle(self.objective.at(cube.x(shares))) for shares in nudged)
        return all(end and np.abs(cube.shares(end.x) - here).max() < NUDGE / 10 for end in ends)

    def note(self, end: Point, start: Point) -> None:
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            if not self.rank(end)[0]:
                self.minima.offer(end, start, max(self.resolution(point=end), 1e-9 * abs(end.f)))

    def show(self, scene: Scene | None = None, *, surely: bool = False) -> None:
        """One step of the search. The trace takes the best point, with the scene."""
        self._unshown += 1
        if not surely and self._unshown <= self._shown // SHOWN_IN_FULL:
            self.stages.check_budget()
            return
        self._shown, self._unshown = self._shown + 1, 0
        point = self.best.again()
        point.rejected, point.violation = point.x is self._last.x, self.objective.violation(self.best)
        if self.cube.n <= DRAWN_UP_TO:
            found = [minimum.x for minimum, _ in self.minima.found[:MOST_NUMBERED]]
            point.scene = {**(scene or {}), **({"minima": found} if found else {})}
        self._last = point
        self.stages.report(point)

    def show_points(self, points: Matrix | list[Vector]) -> None:
        self.show({"population": points})

    def ending(self, reason: str, scene: Scene | None = None) -> Halt:
        self.conclude()
        self.show(scene, surely=True)
        return Halt("converged", reason) if self.least < inf else Halt("stalled", "No feasible point was found.")

    def conclude(self) -> None:
        """A judged minimum beats a point that is lower only by rounding, or by a tolerated violation."""
        self.stages.minima = [point for point, _ in self.minima.found]
        if self.stages.minima and self.stages.minima[0].f <= self.least + self.resolution(RESOLUTION / 10):
            self.stages.best = self.best = self.stages.minima[0]
            self.record = 0.0, self.best.f


@contextmanager
def hunting(stages: Stages, start: Point, local: str = SUITED) -> Iterator[Hunt]:
    """However the search ends, the result has its minima."""
    hunt = Hunt(stages, start, local)
    try:
        hunt.scattered(FIRST_SAMPLE)
        yield hunt
    finally:
        hunt.conclude()
