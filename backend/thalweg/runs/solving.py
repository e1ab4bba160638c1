"""One run, from its specification to its judged result."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.base import Problem
from thalweg.runs.building import Tables, build_problem, coordinates, no_tables
from thalweg.runs.claims import claim
from thalweg.runs.judging import examine
from thalweg.runs.protocols import find_protocol
from thalweg.runs.results import Result, why_it_stopped
from thalweg.runs.specs import Options, RunSpec
from thalweg.runs.vetting import vetted
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import find_method
from thalweg.solvers.trace import Trace


def problem_of(spec: RunSpec, tables: Tables = no_tables) -> Problem:
    return build_problem(spec.problem, tables, find_protocol(spec.protocol).expmod)


def stop_of(stop: Stop, protocol: str | None) -> Stop:
    stop = Stop(**{**find_protocol(protocol).stop, **stop.model_dump(exclude_unset=True)}) if protocol else stop
    if "max_seconds" in stop.model_fields_set:
        LIMITS.check("max_run_seconds", stop.max_seconds, "stop.max_seconds", "The time limit in seconds")
    return stop.model_copy(update={"max_seconds": min(stop.max_seconds, LIMITS.max_run_seconds)})


def options_of(method_id: str, options: Options, protocol: str | None) -> dict[str, object]:
    method = find_method(method_id)
    return method.resolve(find_protocol(protocol).options_for(method) | options)


@np.errstate(all="ignore")
def _moved(x0: Vector, spec: RunSpec) -> Vector:
    if spec.x0_scale != 1:
        x0 = spec.x0_scale * (x0 if x0.any() else x0 + 1)
    if spec.x0_spread:
        shifts = np.random.default_rng(spec.seed).uniform(-1, 1, x0.size)
        x0 = x0 + spec.x0_spread * np.maximum(np.abs(x0), 1) * shifts
    if np.isinf(x0).any():
        raise InputError("x0", "Scaled and spread, the start overflows.")
    return x0


@dataclass
class Task:
    """A run that has passed every check. NaN in `x0` marks the variables whose start is to be found."""

    driver: Driver
    x0: Vector

    @classmethod
    def of(cls, spec: RunSpec, problem: Problem, most_rows: int | None = None) -> "Task":
        method, options = find_method(spec.method), options_of(spec.method, spec.options, spec.protocol)
        stop = stop_of(spec.stop, spec.protocol)
        method.require(problem, options)
        if stop.error_tol is not None and not problem.minima:
            raise InputError("stop.error_tol", "This problem has no known minimizer to measure the error from.")
        given = spec.problem.x0 if spec.x0 is None else spec.x0
        if given is None:
            x0 = np.full(problem.n, np.nan) if problem.finds_start else problem.x0
        else:
            x0 = coordinates(problem, given, "x0", partial=problem.finds_start)
        x0, count_start = _moved(x0, spec), find_protocol(spec.protocol).counts_start
        # The others are there to be watched, or have a box to search, on the problem as it was posed.
        if method.stops_itself and "box" not in method.needs:
            problem, x0 = problem.conditioned(x0)
        return cls(Driver(problem, method, options, stop, spec.seed, count_start, most_rows), x0)

    def check_start(self) -> None:
        if not self.driver.problem.is_costly and not np.isnan(self.x0).any():
            self.driver.defined_start(self.x0)

    @np.errstate(all="ignore")
    def solve(self, on_start: Callable[[Trace], None] | None = None) -> tuple[Result, Trace]:
        """`on_start` is given iteration 0 before any derivative is prepared or step taken, since those may hang."""
        driver, problem, x0 = self.driver, self.driver.problem, self.x0
        if np.isnan(x0).any():
            x0 = problem.start_from(x0, driver.seed, driver.stop.max_seconds / 2)
        if on_start:
            on_start(driver.opening(x0))
        halt = driver.run(x0)
        trace = driver.recorder.trace()
        verdict, finding, judged = examine(driver, halt, trace)
        finding = f"{claim(driver, verdict, judged['diagnosis'])} {finding}".strip()
        fields = {
            "status": halt.status,
            "message": why_it_stopped(halt, driver.stop, verdict, finding, driver.method),
            "variables": list(problem.variables),
            "x": problem.outward(driver.point.x).tolist(),
            "gradient_norm": trace["gradient_norm"][-1],
            "violation": driver.objective.violation(driver.point),
            "iterations": driver.iterations,
            "evaluations": driver.objective.evaluations,
            "seconds": driver.seconds,
            "warnings": list(problem.warnings),
            "options": dict(driver.options),
            "stop": driver.stop,
        }
        is_hurried = halt.status in ("cancelled", "max-seconds")
        reported = problem.report(driver.point.x, 0.0 if is_hurried else driver.stop.max_seconds)
        return Result.model_validate(fields | _values(driver) | judged | reported | vetted(driver, halt, trace)), trace


def _values(driver: Driver) -> dict[str, object]:
    """The result's values of f, as the user wrote it."""

    def typed(f: float) -> float:
        return 0.0 - f if driver.problem.maximize else f + 0.0

    stages = driver.stages
    return {
        "f": typed(driver.point.f),
        "attempts": [attempt._asdict() | {"f": typed(attempt.f)} for attempt in stages.attempts],
        "minima": [{"x": driver.problem.outward(point.x).tolist(), "f": typed(point.f)} for point in stages.minima],
        "proven_bound": None if stages.proven_bound is None else typed(stages.proven_bound),
    }


def solve(spec: RunSpec, tables: Tables = no_tables) -> tuple[Result, Trace]:
    return Task.of(spec, problem_of(spec, tables)).solve()


def solve_or_refuse(spec: RunSpec) -> tuple[Result, Trace | None]:
    """In a benchmark, a method that cannot take a problem has failed on it, and the rest go on."""
    try:
        return solve(spec)
    except InputError as error:
        return Result(status="refused", message=error.message), None
