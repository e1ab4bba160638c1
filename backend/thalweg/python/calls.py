"""`thalweg.minimize`."""

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.formula.parser import blaming
from thalweg.problems.formula.regions import region_of
from thalweg.python.conventions import Settings, method_id, settings
from thalweg.python.functions import Supplied
from thalweg.python.regions import contract_bounds, listed, numbered_as, texts_among, with_objects
from thalweg.python.solution import Solution, solution_of
from thalweg.runs.building import coordinates
from thalweg.runs.plugins import load_plugins
from thalweg.runs.solving import problem_of
from thalweg.runs.specs import RunSpec
from thalweg.runs.vetting import WRONG
from thalweg.schema import parsed

Start = ArrayLike | Mapping[str, float] | None


def run_spec(problem: Mapping[str, Any], x0: Start, **fields: Any) -> RunSpec:
    try:
        start = x0 if x0 is None or isinstance(x0, Mapping) else [float(v) for v in np.ravel(x0).tolist()]
    except (TypeError, ValueError):
        raise InputError("x0", "Give numbers: a sequence of real ones, or a dictionary by variable name.") from None
    load_plugins()
    return parsed(RunSpec, {"problem": problem, "x0": start, **fields})


def problem_fields(problem: str | Mapping[str, Any]) -> Mapping[str, Any]:
    """Text is a catalogue id if it is one or looks like one, and a formula otherwise."""
    if not isinstance(problem, str):
        return problem
    load_plugins()
    wordlike = problem.replace("-", "").isalnum() and problem[:4].isalpha() and len(problem) > 3
    return {"id": problem} if problem in CATALOGUE or wordlike else {"formula": problem}


def minimize(
    problem: str | Mapping[str, Any] | Callable[..., Any],
    x0: Start = None,
    method: str | None = "auto",
    *,
    gradient: Callable[..., Any] | None = None,
    hessian: Callable[..., Any] | None = None,
    n: int | None = None,
    parameters: Mapping[str, float] | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    protocol: str | None = None,
    seed: int = 0,
    args: Any = (),
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
) -> Solution:
    """Minimize a catalogue problem, a formula, a problem as the REST API takes it, or a function of a vector.

    A function returns f, or a vector of residuals to square and sum. `gradient` then returns the gradient, or their
    Jacobian. Derivatives that are given are checked against differences, and the others come from differences.
    `bounds` and `constraints` take the REST API's forms and SciPy's, and the keywords from `args` on are SciPy's.
    """
    given: Any = method
    if isinstance(given, tuple):  # SciPy's third argument.
        method, args = "auto", given
    supplied = Supplied.of(problem, args, {"gradient": gradient, "jac": jac}, {"hessian": hessian, "hess": hess}, hessp)
    constraints = listed(constraints)
    fields = {"parameters": parameters, "bounds": contract_bounds(bounds), "constraints": texts_among(constraints)}
    fields = {name: value for name, value in fields.items() if value not in (None, [], {})}
    with numbered_as(constraints):
        if callable(problem):
            spec = run_spec({"id": "function", **fields}, _middle(fields.get("bounds")) if x0 is None else x0)
            posed = _function_problem(spec, supplied)
        else:
            spec = run_spec(_with(problem_fields(problem), fields, n), x0, protocol=protocol)
            posed = problem_of(spec)
    if len(texts_among(constraints)) < len(constraints):
        start = spec.problem.x0 if spec.x0 is None else spec.x0
        posed = with_objects(posed, constraints, posed.x0 if start is None else coordinates(posed, start, "x0"))
    method = method_id(method, posed)
    chosen = settings(method, options, stop, tol)
    how = {"method": method, "options": chosen.options, "stop": chosen.stop, "protocol": protocol, "seed": seed}
    spec = parsed(RunSpec, {"problem": spec.problem, "x0": spec.x0, **how})
    solution = solution_of(posed, spec, callback, supplied.calls)
    _announce(solution, chosen)
    return solution


def _with(problem: Mapping[str, Any], fields: Mapping[str, Any], n: int | None) -> dict[str, Any]:
    for name in fields:
        if problem.get(name):
            raise InputError(name, f"The problem has {name} already. Give them in one place.")
    return {**problem, **fields, **({} if n is None else {"n": n})}


def _middle(bounds: Any) -> list[float] | None:
    """The start of a function that has none, if it has a finite pair of bounds for each variable."""
    with suppress(TypeError, ValueError):
        ends = np.array(bounds, dtype=float)
        if ends.shape[1:] == (2,) and np.isfinite(ends).all():
            return [low / 2 + high / 2 for low, high in ends.tolist()]
    return None


def _function_problem(spec: RunSpec, supplied: Supplied) -> Problem:
    if not isinstance(spec.x0, list) or not spec.x0:
        raise InputError("x0", "A function needs a start, as a sequence of numbers, or a list of finite bounds.")
    if spec.problem.parameters:
        raise InputError("parameters", "These go with a formula. Give a function's constants as `args`.")
    texts = spec.problem.constraints or []
    with blaming("problem"):
        region = region_of([f"x{i}" for i in range(1, len(spec.x0) + 1)], spec.problem.bounds, texts)
    with np.errstate(all="ignore"):
        problem = supplied.problem(region.project(np.array(spec.x0))).within(region)
    if any(re.search(r"x\s*\[\s*\d", text) for text in texts):
        problem.warnings = ["In a constraint's text x[1] is the first variable, which the function calls x[0]."]
    return problem


def _announce(solution: Solution, chosen: Settings) -> None:
    """A script that reads only x would miss the warnings about the call itself, so they are issued too."""
    urgent = [warning for warning in solution.warnings if WRONG in warning]
    if chosen.ignored:
        urgent.append(f"SciPy's options are ignored here: {', '.join(chosen.ignored)}. Use `tol` or `stop`.")
        solution.warnings.append(urgent[-1])
    for warning in urgent:
        warnings.warn(warning, RuntimeWarning, stacklevel=3)
    if chosen.is_printed:
        print(solution)
