"""Derivatives that a user supplies are checked where a run began and ended. No verdict rests on a wrong one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np

from thalweg.arrays import EPSILON, Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.callable_constraints import CallableConstraints
from thalweg.problems.callables import CallableProblem
from thalweg.problems.checking import Mismatch, mismatches
from thalweg.problems.differences import DIFFERENCE_STEP, Differences, Differentiable
from thalweg.problems.formula.regions import JoinedConstraints
from thalweg.problems.region import Constraints, Region
from thalweg.runs.judging import Diagnosis, examine
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.point import Halt
from thalweg.solvers.trace import Trace

CHECKING_SECONDS = 10.0
MOST_NAMED = 3
REJUDGED_UP_TO = 2000  # Variables: a gradient by differences takes two calls for each, and cannot be interrupted.
INEXACT = 5e-3  # An error below this share is more likely an ODE solver's tolerance than a slip.
WRONG = "disagrees with differences"
Slopes = Callable[[Vector], Callable[[Vector], Any]]


def _times(matrix: Callable[[Vector], Any]) -> Slopes:
    return lambda x: matrix(x).__matmul__


@dataclass
class Inspection:
    """Each method returns its argument with differences in the place of whatever it found wrong."""

    points: Sequence[Vector]
    box: Region
    variables: Sequence[str]
    deadline: float
    findings: list[str] = field(default_factory=list)

    def of_function(self, problem: CallableProblem) -> CallableProblem:
        by = problem.differences
        name, values, slopes = (
            ("Jacobian", problem.residuals, problem.compact_jacobian)
            if problem.m
            else ("gradient", problem.value, problem.gradient)
        )
        is_wrong = problem.exact_derivatives and self._is_wrong(name, values, _times(slopes), by)
        sound = problem.without(derivative=is_wrong)
        source = None if sound.exact_derivatives else sound.value
        is_wrong = sound.has_own_hessian and self._is_wrong(
            "Hessian", sound.gradient, lambda x: partial(sound.hessian_product, x), by, source
        )
        return sound.without(hessian=is_wrong)

    def of_constraints(self, given: Constraints) -> Constraints:
        if isinstance(given, JoinedConstraints):
            joined = JoinedConstraints(*map(self.of_constraints, given.parts))
            joined.relations = given.relations
            return joined
        if not isinstance(given, CallableConstraints):
            return given
        name, by, weights = given.field, given.differences, np.linspace(1, 2, given.m)
        is_wrong = bool(given.own_jacobian) and self._is_wrong(
            f"Jacobian of {name}", given.values, _times(given.jacobian), by
        )
        sound = given.without(derivative=is_wrong)
        source = None if sound.own_jacobian else lambda x: weights @ np.abs(sound.values(x))
        products = _times(lambda x: sound.hessian(x, weights))
        is_wrong = bool(sound.own_hessian) and self._is_wrong(
            f"Hessian of {name}", lambda x: weights @ sound.jacobian(x), products, by, source
        )
        return sound.without(hessian=is_wrong)

    def _is_wrong(
        self, name: str, function: Differentiable, slopes: Slopes, by: Differences, source: Differentiable | None = None
    ) -> bool:
        """If `function` is itself a gradient by differences, it carries the rounding of their `source`."""
        for x in self.points:
            sizes = by.sizes(x)
            noise = EPSILON * abs(source(x)) / (DIFFERENCE_STEP * sizes) if source else 0.0
            found = list(islice(mismatches(function, slopes, x, sizes, self.box, self.deadline, noise), MOST_NAMED))
            if found:
                where = np.array2string(found[0].x, precision=6, threshold=6, edgeitems=2, separator=", ")
                entries = "; ".join(self._entries(found, is_matrix=name != "gradient"))
                is_near = all(abs(fault.supplied - fault.measured) < INEXACT * abs(fault.measured) for fault in found)
                state = "inexact" if is_near else "wrong"
                self.findings.append(f"The supplied {name} is {state}: at x = {where} it {WRONG}. Its {entries}.")
                return True
        return False

    def _entries(self, found: list[Mismatch], *, is_matrix: bool) -> Iterator[str]:
        for _, row, i, supplied, measured in found:
            place = f"{row}, {i}" if is_matrix else i
            yield f"entry [{place}], for {self.variables[i]}, is {supplied:.6g} and should be {measured:.6g}"


def vetted(driver: Driver, halt: Halt, trace: Trace) -> dict[str, Any]:
    """The fields of the result that change because a supplied derivative is wrong: none, if all are right."""
    if halt.status == "cancelled" and not driver.on_iterate:
        return {}  # Someone is waiting for the run to end.
    problem, region = driver.problem, driver.problem.region
    seconds = min(CHECKING_SECONDS, driver.stop.max_seconds)
    points = [driver.start.x, driver.point.x][: 1 + bool(driver.iterations)]
    inspection = Inspection(points, region, problem.variables, perf_counter() + seconds)
    sound = inspection.of_function(problem) if isinstance(problem, CallableProblem) else problem
    constraints = inspection.of_constraints(region.constraints)
    if not inspection.findings:
        return {}
    fields = _rejudged(driver, sound.within(replace(region, constraints=constraints)), halt, trace)
    fields["warnings"] = [*inspection.findings, *problem.warnings]
    if fields["verdict"] not in ("maximum" if problem.maximize else "minimum", "degenerate"):
        fields["status"] = "stalled" if halt.status == "converged" else halt.status
        fields["message"] = f"{' '.join(inspection.findings)} Correct it, or leave it out."
    return fields


def _rejudged(driver: Driver, sound: Problem, halt: Halt, trace: Trace) -> dict[str, Any]:
    unjudged = {"verdict": "unknown", "diagnosis": Diagnosis(), "constraints": [], "gradient_norm": None}
    if sound.n > REJUDGED_UP_TO:
        return unjudged
    second = Driver(sound, driver.method, driver.options, Stop(max_iterations=0, max_seconds=driver.stop.max_seconds))
    try:
        second.run(driver.point.x)
        second.start = second.defined_start(driver.start.x)
    except InputError:
        return unjudged
    return examine(second, halt, trace).fields | {"gradient_norm": second.recorder.trace()["gradient_norm"][-1]}
