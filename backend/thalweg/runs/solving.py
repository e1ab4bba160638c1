"""One run, from its specification to its judged result."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from time import perf_counter

import numpy as np

from thalweg.arrays import Vector, norm
from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.base import Problem
from thalweg.runs.building import Tables, build_problem, coordinates, no_tables
from thalweg.runs.protocols import find_protocol
from thalweg.runs.results import Attempt, Diagnosis, Result, as_typed, mirrored, why_it_stopped
from thalweg.runs.specs import Options, RunSpec
from thalweg.solvers.driver import Driver, Stop, defined_start
from thalweg.solvers.objective import Evaluations, Halt, Objective
from thalweg.solvers.registry import find_method
from thalweg.solvers.trace import Recorder, Trace
from thalweg.solvers.verdict import Judgement, convergence_order, judge

JUDGING_SECONDS = 20.0
HURRIED_JUDGING_SECONDS = 0.2  # After a cancel or a time limit, which must bite within a second.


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
        method.require(problem)
        if stop.error_tol is not None and not problem.minima:
            raise InputError("stop.error_tol", "This problem has no known minimizer to measure the error from.")
        given = spec.problem.x0 if spec.x0 is None else spec.x0
        if given is None:
            x0 = np.full(problem.n, np.nan) if problem.finds_start else problem.x0
        else:
            x0 = coordinates(problem, given, "x0", partial=problem.finds_start)
        count_start = find_protocol(spec.protocol).counts_start
        return cls(Driver(problem, method, options, stop, spec.seed, count_start, most_rows), _moved(x0, spec))

    def check_start(self) -> None:
        if not self.driver.problem.is_costly and not np.isnan(self.x0).any():
            defined_start(self.driver.problem, self.x0)

    def _opening(self, x0: Vector) -> Trace:
        point, recorder = defined_start(self.driver.problem, x0), Recorder(x0.size)
        recorder.add(0, point, norm(point.gradient), 0.0, Evaluations(int(self.driver.count_start), 1), 0.0)
        return recorder.trace()

    def solve(self, on_start: Callable[[Trace], None] | None = None) -> tuple[Result, Trace]:
        """`on_start` is given iteration 0 before any derivative is prepared or step taken, since those may hang."""
        driver = self.driver
        problem, x0 = driver.problem, self.x0
        with np.errstate(all="ignore"):
            if np.isnan(x0).any():
                x0 = problem.start_from(x0, driver.seed, driver.stop.max_seconds / 2)
            if on_start:
                on_start(self._opening(x0))
            halt = driver.run(x0)
            trace = driver.recorder.trace()
            judgement, diagnosis = self._examine(halt, trace)
            point = driver.point
            extras = problem.report(point.x, driver.stop.max_seconds)
        verdict = judgement.verdict
        notable = judgement.rough or verdict not in ("minimum", "degenerate", "not-stationary", "unknown")
        finding = diagnosis.sentence if notable else ""
        message = why_it_stopped(halt, driver.stop, verdict, finding, automatic=driver.method.stops_itself)
        result = Result(
            status=halt.status,
            message=message,
            verdict=as_typed(verdict, problem.sign),
            diagnosis=diagnosis,
            variables=list(problem.variables),
            x=point.x.tolist(),
            f=problem.sign * point.f + 0.0,
            gradient_norm=trace["gradient_norm"][-1],
            iterations=driver.iterations,
            evaluations=driver.objective.evaluations,
            seconds=driver.seconds,
            attempts=[
                Attempt(method=name, iterations=count, f=problem.sign * f, outcome=outcome)
                for name, count, f, outcome in driver.objective.attempts
            ],
            warnings=list(problem.warnings),
            options=dict(driver.options),
            stop=driver.stop,
        )
        return result.model_copy(update=extras), trace

    def _examine(self, halt: Halt, trace: Trace) -> tuple[Judgement, Diagnosis]:
        driver, sign = self.driver, self.driver.problem.sign
        hurried = halt.status in ("cancelled", "max-seconds")
        seconds = HURRIED_JUDGING_SECONDS if hurried else min(JUDGING_SECONDS, max(driver.stop.max_seconds, 1.0))
        objective = Objective(driver.problem, deadline=perf_counter() + seconds)
        least = greatest = None
        try:
            judgement = judge(objective, driver.point, driver.start)
            if halt.status == "unbounded" and judgement.verdict != "unbounded":
                judgement = Judgement("unbounded", "f has no lower bound: a step reached an infinite value.")
            if judgement.curvature:
                least, greatest = sorted(sign * value for value in judgement.curvature.extremes())
        except (Halt, ArithmeticError, np.linalg.LinAlgError):
            judgement = Judgement("unknown", "The point could not be judged in the time allowed.")
        definite = least is not None and greatest is not None and 0 < least * greatest < inf
        return judgement, Diagnosis(
            sentence=mirrored(judgement.sentence) if sign < 0 else judgement.sentence,
            min_eigenvalue=least,
            max_eigenvalue=greatest,
            condition_number=max(greatest / least, least / greatest) if least and greatest and definite else None,
            convergence_order=convergence_order(trace["distance"]) if halt.status == "converged" else None,
        )


def solve(spec: RunSpec, tables: Tables = no_tables) -> tuple[Result, Trace]:
    return Task.of(spec, problem_of(spec, tables)).solve()


def solve_or_refuse(spec: RunSpec) -> tuple[Result, Trace | None]:
    """In a benchmark, a method that cannot take a problem has failed on it, and the rest go on."""
    try:
        return solve(spec)
    except InputError as error:
        return Result(status="refused", message=error.message), None
