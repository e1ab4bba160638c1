"""A researcher's own methods and problems, loaded from entry points and from files named at start-up."""

import os
import runpy
from collections.abc import Callable
from functools import cache
from importlib.metadata import entry_points

import numpy as np
from numpy.typing import ArrayLike

from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.callables import CallableProblem, Function
from thalweg.problems.catalogue.written import Collection
from thalweg.problems.formula.typed import objective_problem
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.registry import Iterates, Method, method

PLUGIN_GROUP = "Plug-ins"


def register_method(method_id: str, name: str | None = None) -> Callable[[Iterates], Method]:
    """Decorates a generator `(objective, point, *, options…)` that yields each iterate, as `objective.at(x)`."""
    return method(method_id, name or method_id, PLUGIN_GROUP)


def register_direction(method_id: str, name: str | None = None) -> Callable[[Callable[..., Directions]], Method]:
    """Decorates a generator that yields `(direction, first_trial)` and is sent the point that the search reached."""
    return direction(method_id, name or method_id, PLUGIN_GROUP, uses_values=True)


def register_problem(
    problem_id: str,
    function: Function | str,
    x0: ArrayLike,
    *,
    gradient: Function | None = None,
    hessian: Function | None = None,
    name: str | None = None,
    f_min: float | None = None,
) -> None:
    """`function` is a formula, or returns f or the residuals; `gradient` returns the gradient, or their Jacobian."""
    start = np.array(x0, dtype=float).ravel()

    def build(_: object) -> Problem:
        problem: Problem
        if isinstance(function, str):
            problem = objective_problem(function, start.size)
            if problem.n != start.size:
                raise InputError("x0", f"{problem_id} has {problem.n} variables, but {start.size} starting values.")
        else:
            problem = CallableProblem(function, start, gradient, hessian)
            problem.is_costly = True  # Nothing is known of its cost.
        problem.x0, problem.f_min = start, f_min
        return problem

    about = "" if isinstance(function, str) else " ".join((function.__doc__ or "").split())
    Collection(PLUGIN_GROUP, "A plug-in").add(problem_id, name or problem_id, about, build, start.size, build(None).m)


@cache
def load_plugins() -> None:
    for entry in entry_points(group="thalweg.plugins"):
        entry.load()
    for file in filter(None, os.environ.get("THALWEG_PLUGINS", "").split(os.pathsep)):
        runpy.run_path(file)
