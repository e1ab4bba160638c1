"""`thalweg.minimize`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg.errors import InputError
from thalweg.problems.callables import CallableProblem, Function
from thalweg.problems.catalogue import CATALOGUE
from thalweg.python.solution import Solution, solution_of
from thalweg.runs.plugins import load_plugins
from thalweg.runs.solving import problem_of
from thalweg.runs.specs import RunSpec
from thalweg.schema import parsed

Start = ArrayLike | Mapping[str, float] | None


def run_spec(problem: Mapping[str, Any], x0: Start, **fields: Any) -> RunSpec:
    try:
        start = x0 if x0 is None or isinstance(x0, Mapping) else np.asarray(x0, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError("x0", "Give numbers: a sequence, or a dictionary by variable name.") from None
    load_plugins()
    return parsed(RunSpec, {"problem": problem, "x0": start, **fields})


def problem_fields(problem: str | Mapping[str, Any]) -> Mapping[str, Any]:
    """Text is a catalogue id if it is one or looks like one, and a formula otherwise."""
    if not isinstance(problem, str):
        return problem
    load_plugins()
    wordlike = problem.replace("-", "").isalnum() and problem[:4].isalpha()
    return {"id": problem} if problem in CATALOGUE or wordlike else {"formula": problem}


def minimize(
    problem: str | Mapping[str, Any] | Function,
    x0: Start = None,
    method: str = "auto",
    *,
    gradient: Function | None = None,
    hessian: Function | None = None,
    n: int | None = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    protocol: str | None = None,
    seed: int = 0,
) -> Solution:
    """Minimize a catalogue problem, a formula, a problem as the REST API takes it, or a function of a vector.

    A function returns f, or a vector of residuals to square and sum. `gradient` then returns the gradient, or their
    Jacobian; derivatives not given come from central differences.
    """
    fields = {"method": method, "options": options, "stop": stop, "protocol": protocol, "seed": seed}
    if callable(problem):
        spec = run_spec({"id": "function"}, x0, **fields)
        if not isinstance(spec.x0, list) or not spec.x0:
            raise InputError("x0", "A function needs a start, as a sequence of numbers.")
        with np.errstate(all="ignore"):
            return solution_of(CallableProblem(problem, spec.x0, gradient, hessian), spec)
    if gradient or hessian:
        raise InputError("gradient", "Derivatives go with a Python function; a formula's are derived.")
    spec = run_spec({**problem_fields(problem), **({} if n is None else {"n": n})}, x0, **fields)
    return solution_of(problem_of(spec), spec)
