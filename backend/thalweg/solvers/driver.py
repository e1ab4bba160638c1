"""The one loop that owns stopping, budgets, the trace and cancellation."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite
from time import perf_counter
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from thalweg.arrays import Vector, norm
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import Method
from thalweg.solvers.trace import Recorder


class Stop(BaseModel):
    """When to stop: the first rule that holds ends the run."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    gtol: float = Field(1e-6, ge=0, description="Converged when the gradient's Euclidean norm is at most this")
    xtol: float = Field(0.0, ge=0, description="Stalled when a step is no longer than this")
    error_tol: float | None = Field(None, ge=0, description="Converged within this distance of a known minimizer")
    max_iterations: int = Field(10_000, ge=0, le=10**12)
    max_evaluations: int | None = Field(None, ge=1, le=10**12, description="Of f and the gradient together")
    max_seconds: float = Field(60.0, gt=0)


def defined_start(problem: Problem, x0: Vector) -> Point:
    with np.errstate(all="ignore"):
        f, gradient = problem.value_and_gradient(x0)
    if not isfinite(f):
        cause = "is undefined" if np.isnan(f) else "is infinite or undefined"
        raise InputError("x0", f"The function {cause} at the start (f = {problem.sign * f}). Choose another start.")
    if not np.isfinite(gradient).all():
        raise InputError("x0", "The gradient is undefined at the start. Move the start a little.")
    return Point(x0, f, gradient)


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

    def __post_init__(self) -> None:
        self.objective = Objective(self.problem, self.seed)
        self.objective.gtol = self.stop.gtol if "gtol" in self.stop.model_fields_set else None
        self.recorder = Recorder(self.problem.n, self.most_rows)
        self.iterations = -1
        self._gtol = -1.0 if self.method.stops_itself else self.stop.gtol
        self._xtol = -1.0 if self.method.stops_itself else self.stop.xtol
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled = True
        self.objective.deadline = -inf

    def run(self, x0: Vector) -> Halt:
        """Iterate to the end, and return why it came. `point` is then the last finite iterate."""
        objective = self.objective
        self.method.prepare(self.problem)
        self._began = perf_counter()
        objective.deadline = min(objective.deadline, self._began + self.stop.max_seconds)
        objective.report = self._accept
        self.start = self.point = defined_start(self.problem, x0)
        objective.evaluations.f, objective.evaluations.gradient = int(self.count_start), 1
        try:
            with np.errstate(all="ignore"):
                self._accept(self.start)
                for point in self.method.iterate(objective, self.start, **self.options):
                    self._accept(point)
            raise Halt("stalled", "The method ended by itself before the stopping test held.")
        except Halt as halt:
            return Halt("cancelled") if self._cancelled else halt.with_traceback(None)
        except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
            return Halt("diverged", "The method's arithmetic broke down: it overflowed or divided by zero.")
        finally:
            self.seconds = self.elapsed()
            if objective.best and objective.best.x is not self.point.x:
                self._record(objective.best)
            del objective.report  # Without this cycle, large vectors are freed at once.

    def elapsed(self) -> float:
        return perf_counter() - self._began - self.objective.unpaid_seconds

    def _record(self, point: Point) -> tuple[float, float]:
        self.iterations += 1  # A step that overflows counts, as in the papers, though the trace cannot show it.
        slope, distance = norm(point.gradient), norm(point.x - self.point.x)
        if not (isfinite(point.f) and slope < inf and distance < inf):
            raise Halt("unbounded" if point.f == -inf and distance < inf else "diverged")
        self.point = point
        self.recorder.add(self.iterations, point, slope, distance, self.objective.evaluations, self.elapsed())
        return slope, distance

    def _accept(self, point: Point) -> None:
        if self.iterations + 1 == self.stop.max_iterations:
            point = self.objective.best or point  # A method that wanders spends its last iteration returning.
        slope, distance = self._record(point)
        stop, work, iteration = self.stop, self.objective.evaluations, self.iterations
        if stop.error_tol is not None and any(norm(point.x - x) <= stop.error_tol for x in self.problem.minima):
            raise Halt("converged", f"The distance to a known minimizer fell to {stop.error_tol:g}.")
        if slope <= self._gtol:
            raise Halt("converged")
        if distance <= self._xtol and iteration and not point.rejected:
            raise Halt("stalled", "The steps became too short to move x.")
        if iteration >= stop.max_iterations:
            raise Halt("max-iterations")
        if stop.max_evaluations and work.f + work.gradient >= stop.max_evaluations:
            raise Halt("max-evaluations")
        if perf_counter() > self.objective.deadline:
            raise Halt("max-seconds")
