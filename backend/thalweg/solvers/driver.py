"""The one loop that owns stopping, budgets, the trace and cancellation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, isfinite, nan
from time import perf_counter
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from thalweg.arrays import Vector, norm
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.views import as_minimization
from thalweg.solvers.objective import Objective
from thalweg.solvers.optimality import stationarity
from thalweg.solvers.point import Halt, Point, Stopped
from thalweg.solvers.registry import Method
from thalweg.solvers.stages import Stages
from thalweg.solvers.trace import Recorder, Trace

OFF_THE_BOUNDS = 0.01


class Stop(BaseModel):
    """When to stop: the first rule that holds ends the run."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    gtol: float = Field(1e-6, ge=0, description="Converged when ‖g‖, or in a region the KKT error, is at most this")
    xtol: float = Field(0.0, ge=0, description="Stalled when a step is no longer than this")
    error_tol: float | None = Field(None, ge=0, description="Converged within this distance of a known minimizer")
    max_iterations: int = Field(10_000, ge=0, le=10**12)
    max_evaluations: int | None = Field(None, ge=1, le=10**12, description="Of f and the gradient together")
    max_seconds: float = Field(60.0, gt=0)


@dataclass
class Driver:
    """Runs one method on one problem. Another thread may call `cancel` or read `recorder`."""

    problem: Problem
    method: Method
    options: Mapping[str, Any]
    stop: Stop
    seed: int = 0
    count_start: bool = True  # Two of the papers do not count f(x₀).
    most_rows: int | None = None
    on_iterate: Callable[[Point], None] | None = None  # Sees each iterate after the start, and may raise `Stopped`.

    def __post_init__(self) -> None:
        self.minimized = as_minimization(self.problem)
        self.objective = Objective(self.minimized, self.seed)
        self.recorder = self._new_recorder()
        self.iterations = -1
        self._gtol = -1.0 if self.method.stops_itself else self.stop.gtol
        self._xtol = -1.0 if self.method.is_staged else self.stop.xtol
        self._is_confined = bool(self.problem.region.parts)
        self._cancelled = False

    def _new_recorder(self) -> Recorder:
        problem = self.problem
        return Recorder(
            problem.n, self.most_rows, problem.outward, confined=bool(problem.region.parts), maximized=problem.maximize
        )

    def cancel(self) -> None:
        self._cancelled = True
        self.objective.clock.deadline = -inf

    @np.errstate(all="ignore")
    def defined_start(self, x0: Vector) -> Point:
        """The start, moved within the bounds, or an error if the method could not begin there."""
        region, uses_gradient = self.problem.region, self.method.uses_gradient
        start = self._point_at(x0 := region.project(x0))
        # A bound often lies at the very edge of the domain, as 0 does for x log x.
        if "bounds" in region.parts and not (start.is_finite() and self.objective.violation(start) < inf):
            start = self._point_at(x0 := region.inside(x0, OFF_THE_BOUNDS))
        if not self._is_defined(start):
            spares = map(self._point_at, self.method.spare_starts(region, self.seed))
            start = next(filter(self._is_defined, spares), start)
        if not isfinite(start.f):
            cause = "is undefined" if np.isnan(start.f) else "is infinite or undefined"
            raise InputError(
                "x0", f"The function {cause} at the start (f = {self.problem.value(x0)}). Choose another start."
            )
        if uses_gradient and not np.isfinite(start.gradient).all():
            raise InputError("x0", "The gradient is undefined at the start. Move the start a little.")
        if self.objective.violation(start) == inf:
            raise InputError("x0", "A constraint is undefined at the start. Choose another start.")
        return start

    def _is_defined(self, point: Point) -> bool:
        return isfinite(point.f) and self.objective.violation(point) < inf

    def _point_at(self, x: Vector) -> Point:
        if self.method.uses_gradient:
            return Point(x, *self.minimized.value_and_gradient(x))
        return self.objective.point(x, self.minimized.value(x))

    def opening(self, x0: Vector) -> Trace:
        """The trace of iteration 0, before anything that may take long."""
        start, recorder = self.defined_start(x0), self._new_recorder()
        recorder.add(0, start, self._slope(start), 0.0, self.objective.evaluations, 0.0)
        return recorder.trace()

    def run(self, x0: Vector) -> Halt:
        """Iterate to the end, and return why it came. `point` is then the answer."""
        objective, stop = self.objective, self.stop
        self.method.prepare(self.problem)
        self._began = perf_counter()
        objective.clock.deadline = min(objective.clock.deadline, self._began + stop.max_seconds)
        self.start = self.point = self.defined_start(x0)
        objective.evaluations.f, objective.evaluations.gradient = int(self.count_start), int(self.start.has_gradient)
        gtol = stop.gtol if "gtol" in stop.model_fields_set else None
        self.stages = Stages(objective, self._accept, gtol, self._check_budget)
        with np.errstate(all="ignore"):
            try:
                self._accept(self.start)
                self.method.bound(self.options)(self.stages, self.start)
                raise Halt("stalled", "The method ended by itself before the stopping test held.")
            except Halt as halt:
                return Halt("cancelled") if self._cancelled else halt.with_traceback(None)
            except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
                return Halt("diverged", "The method's arithmetic broke down: it overflowed or divided by zero.")
            finally:
                self._finish()

    def elapsed(self) -> float:
        return perf_counter() - self._began - self.objective.clock.unpaid_seconds

    def _finish(self) -> None:
        self.seconds = self.elapsed()
        if best := self.stages.best:
            if (best.x != self.point.x).any():
                self._record(best)
            self.point = best
        if not self.point.has_gradient:  # The verdict needs it, whether or not the method did.
            self.point = self.objective.observe(self.point.x)
            self.recorder.amend(stationarity(self.objective.region, self.point))
        if not self.start.has_gradient:
            self.start = self.objective.observe(self.start.x)
        del self.stages.report, self.stages.check_budget  # Without these cycles, large vectors are freed at once.

    def _slope(self, point: Point) -> float:
        """Where the method asked for no gradient, the trace shows one only if nobody would notice its cost."""
        if not point.has_gradient:
            if self.problem.is_opaque or self.problem.is_costly:
                return nan
            point = self.objective.observe(point.x)
        if not self._is_confined:
            return norm(point.gradient)
        began = perf_counter()
        slope = stationarity(self.objective.region, point)
        self.objective.clock.unpaid_seconds += perf_counter() - began
        return slope

    def _record(self, point: Point) -> tuple[float, float]:
        """The error in the first-order conditions, and the length of the step."""
        self.iterations += 1  # A step that overflows counts, as in the papers, though the trace cannot show it.
        slope = norm(point.gradient) if point.has_gradient and not self._is_confined else self._slope(point)
        distance = 0.0 if point.x is self.point.x and self.iterations else norm(point.x - self.point.x)
        if not (isfinite(point.f) and distance < inf and (slope < inf or point.is_finite())):
            raise Stopped("unbounded" if point.f == -inf and distance < inf else "diverged")
        error = max(slope, self.objective.violation(point)) if self._is_confined else slope
        self.point = point
        self.recorder.add(self.iterations, point, slope, distance, self.objective.evaluations, self.elapsed())
        return error, distance

    def _accept(self, point: Point) -> None:
        stop = self.stop
        if self.iterations + 1 == stop.max_iterations:
            point = self.stages.best or point  # A method that wanders spends its last iteration returning.
        error, distance = self._record(point)
        iteration = self.iterations
        if self.on_iterate and iteration:
            self.on_iterate(point)
        if stop.error_tol is not None and any(norm(point.x - x) <= stop.error_tol for x in self.problem.minima):
            raise self._converged(f"The distance to a known minimizer fell to {stop.error_tol:g}.")
        if error <= self._gtol:
            raise self._converged(f"The KKT conditions hold to {stop.gtol:g}." * self._is_confined)
        if distance <= self._xtol and iteration and not point.rejected:
            raise Stopped("stalled", "The steps became too short to move x.")
        if iteration >= stop.max_iterations:
            raise Stopped("max-iterations")
        self._check_budget()

    def _check_budget(self) -> None:
        most, work = self.stop.max_evaluations, self.objective.evaluations
        if most and work.f + work.gradient >= most:
            raise Stopped("max-evaluations")
        self.objective.clock.check()

    def _converged(self, reason: str) -> Stopped:
        # The point that passed the test is the answer, even if another was lower.
        self.stages.best, self.stages.judgement = self.point, None
        return Stopped("converged", reason)
