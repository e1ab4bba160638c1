"""IPOPT and SLSQP as a careful user would call them: exact derivatives, their own stopping rules, and no driver."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.cache import PACKAGE
from thalweg.arrays import Vector
from thalweg.problems.base import Problem
from thalweg.solvers.methods.rivals import ipopt, scipy_solvers
from thalweg.solvers.objective import Objective

# All the code that a rival's result depends on.
SOURCES = [
    Path(__file__),
    PACKAGE / "solvers" / "methods" / "rivals",
    PACKAGE / "solvers" / "objective.py",
    PACKAGE / "linalg" / "operators.py",
    PACKAGE / "problems" / "catalogue" / "cutest",
    *(PACKAGE / "problems" / f"{name}.py" for name in ("base", "constraints", "kernels", "region", "symbolic")),
]
# By default IPOPT accepts violations of 1e-4 and SLSQP changes in f of 1e-6, which the score would hold against them.
IPOPT = {"constr_viol_tol": 1e-7, "acceptable_constr_viol_tol": 1e-7, "max_cpu_time": 10.0}
SLSQP = {"ftol": 1e-12, "maxiter": 1000}  # Of the even powers of ten from 1e-6 to 1e-14, this solves the most.


class End(NamedTuple):
    x: Vector
    message: str


def by_ipopt(problem: Problem, x0: Vector, **options: Any) -> End:
    objective = Objective(problem)
    end = ipopt.solve(objective, objective.at(x0), IPOPT | options)
    return End(end.x, end.message)


def by_slsqp(problem: Problem, x0: Vector, **options: Any) -> End:
    limits = scipy_solvers.limits(problem.region)
    with warnings.catch_warnings(action="ignore"):
        end = minimize(problem.value, x0, method="SLSQP", jac=problem.gradient, options=SLSQP | options, **limits)
    return End(np.asarray(end.x), end.message)


RIVALS: dict[str, Callable[[Problem, Vector], End]] = {"IPOPT": by_ipopt, "SLSQP": by_slsqp}
