"""How often the Moré-Garbow-Hillstrom problems are solved from far away, by `auto` and by SciPy.

The classic far starts are 10x₀ and 100x₀, and `auto` restarts from a tenth and a hundredth of its start, which undoes
them. Here each coordinate moves by a random amount of that size instead. SciPy's methods do not restart, so `auto` is
also counted on what it had found before its first restart.
"""

import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from math import inf
from zlib import crc32

import numpy as np
from scipy import optimize

from benchmarks import mgh
from benchmarks.solvers import Row
from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.runs.solving import Task
from thalweg.runs.specs import RunSpec

FACTORS, DRAWS = (10, 100), 2
MOST_ITERATIONS = 10_000
TIGHT = 1e-15  # Like `auto`, SciPy goes on as far as doubles allow.
RIVALS = ("BFGS", "trust-exact", "trf", "lm")
UNRESTARTED = "`auto` before any restart"


def classic_starts(problem: Problem) -> Iterator[Vector]:
    yield problem.x0
    yield from (factor * (problem.x0 if problem.x0.any() else np.ones(problem.n)) for factor in FACTORS)


def moved_starts(problem: Problem) -> Iterator[Vector]:
    random, size = np.random.default_rng(crc32(problem.name.encode())), np.where(problem.x0, np.abs(problem.x0), 1.0)
    yield from (problem.x0 + factor * size * random.uniform(-1, 1, problem.n) for factor in FACTORS * DRAWS)


def autos(problem: Problem, x0: Vector) -> dict[str, float]:
    try:
        result = Task.of(RunSpec(problem="given", x0=x0.tolist()), problem).solve()[0]
    except InputError:  # f overflows at the start, which counts against every method alike.
        return {}
    early = takewhile(lambda attempt: "restart" not in attempt.method, result.attempts)
    return {"`auto`": result.f, UNRESTARTED: min((each.f for each in early if each.f is not None), default=inf)}


def scipys(name: str, problem: Problem, x0: Vector) -> float:
    try:
        if name in ("trf", "lm"):
            settings = dict.fromkeys(("ftol", "xtol", "gtol"), TIGHT) | {"max_nfev": MOST_ITERATIONS}
            return problem.value(
                optimize.least_squares(problem.residuals, x0, problem.jacobian, method=name, **settings).x
            )
        exact = name == "trust-exact"
        options = {"gtol": TIGHT, "maxiter": MOST_ITERATIONS} | ({"max_trust_radius": inf} if exact else {})
        hessian = problem.hessian if exact else None
        return float(optimize.minimize(problem.value, x0, (), name, problem.gradient, hessian, options=options).fun)
    except (ValueError, UnboundLocalError):
        return inf


def measure() -> list[Row]:
    problems, rows = mgh.problems(), []
    for title, starts in (("x₀, 10x₀ and 100x₀", classic_starts), ("randomly moved far starts", moved_starts)):
        cases, solved = [(problem, x0) for problem in problems for x0 in starts(problem)], Counter[str]()
        for problem, x0 in cases:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                ends = autos(problem, x0) | {f"SciPy's {name}": scipys(name, problem, x0) for name in RIVALS}
            solved.update({name: int(mgh.is_solved(problem, f)) for name, f in ends.items()})
        result = "; ".join(f"{name} {count}" for name, count in solved.items())
        rows.append((f"MGH from {title}: {mgh.RULE}, of {len(cases)}", "none", result, None))
    return rows
