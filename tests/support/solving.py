"""Shorthands for running and judging in one process."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.formula.typed import objective_problem
from thalweg.runs.solving import Task
from thalweg.runs.specs import RunSpec
from thalweg.solvers.driver import Stop
from thalweg.solvers.objective import Objective
from thalweg.solvers.verdict import judge

ROSENBROCK = "(1-x)^2 + 100(y-x^2)^2"
MGH_REFERENCE = Path(__file__).parents[3] / "shared" / "reference" / "mgh.json"
MGH_ROWS = json.loads(MGH_REFERENCE.read_text()) if MGH_REFERENCE.exists() else []
needs_mgh_reference = pytest.mark.skipif(not MGH_ROWS, reason="the reference values lie outside the repository")


@cache
def named(problem_id, n=None, m=None):
    entry = CATALOGUE[problem_id]
    return entry.problem(entry.choose(n, m))


def traced(problem, x0=None, method="auto", options=None, seed=0, **stop):
    """The result and the trace of a run on a problem or a formula."""
    problem = objective_problem(problem) if isinstance(problem, str) else problem
    x0 = None if x0 is None else np.broadcast_to(x0, problem.n).tolist()
    spec = RunSpec(problem="unused", x0=x0, method=method, options=options or {}, seed=seed, stop=Stop(**stop))
    return Task.of(spec, problem).solve()


def run(*arguments, **keywords):
    return traced(*arguments, **keywords)[0]


def verdict_at(problem, x, start=None):
    problem = objective_problem(problem) if isinstance(problem, str) else problem
    objective = Objective(problem)
    with np.errstate(all="ignore"):
        ends = [
            objective.at(np.broadcast_to(end, problem.n).astype(float)) for end in (x, x if start is None else start)
        ]
        return judge(objective, *ends).verdict
