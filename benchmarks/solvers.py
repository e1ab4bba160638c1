"""Our solvers against SciPy's: the same compiled derivatives, the same stopping test, and our trace kept on.

SciPy is called directly, so it pays for none of our bookkeeping. Times are processor times, the best of several.
"""

import re
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from math import inf
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from time import process_time
from typing import Any

import numpy as np
from scipy import optimize

from benchmarks import mgh
from thalweg.arrays import Matrix, Vector, norm
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import METHODS

Row = tuple[str, str, str, bool | None]  # Measure, target, result, and whether it is met.
Ending = tuple[bool, float]  # Whether the stopping test held, and f.
Solver = Callable[[Problem], Ending]

GTOL, MOST_ITERATIONS, REPEATS = 1e-6, 10_000, 5
STOP = Stop(gtol=GTOL, max_iterations=MOST_ITERATIONS, max_seconds=600)
PAIRS = (
    ("bfgs", "BFGS", 2.5),
    ("cg-hager-zhang", "CG", 2.5),
    ("trust-region", "trust-exact", 2.5),
    ("levenberg-marquardt", "trf", 2.5),
    ("levenberg-marquardt", "lm", None),
)
LARGE_SCALE = ("l-bfgs", "cg-hager-zhang", "gbb", "truncated-newton", "steihaug")


class Reached(Exception):
    """Applies our stopping test to a solver that has no such test of its own. It carries f."""


def ours(method_id: str) -> Solver:
    method = METHODS[method_id]
    options = method.resolve({})

    def solver(problem: Problem) -> Ending:
        driver = Driver(problem, method, options, STOP)
        return driver.run(problem.x0).status == "converged", driver.point.f

    return solver


def scipys(name: str) -> Solver:
    def minimize(problem: Problem) -> Ending:
        exact = name == "trust-exact"  # Its own test is Euclidean already, but it caps its radius, as ours does not.
        options = {"gtol": GTOL, "maxiter": MOST_ITERATIONS} | ({"max_trust_radius": inf} if exact else {"norm": 2})
        hessian = problem.hessian if exact else None
        result = optimize.minimize(problem.value, problem.x0, (), name, problem.gradient, hessian, options=options)
        return norm(result.jac) <= GTOL, result.fun

    def limited_memory(problem: Problem) -> Ending:
        def both(x: Vector) -> tuple[float, Vector]:
            f, gradient = problem.value_and_gradient(x)
            if norm(gradient) <= GTOL:
                raise Reached(f)
            return f, gradient

        return False, optimize.minimize(both, problem.x0, method=name, jac=True, options={"gtol": 0, "ftol": 0}).fun

    def least_squares(problem: Problem) -> Ending:
        latest = problem.x0

        def residuals(x: Vector) -> Vector:
            nonlocal latest
            latest = problem.residuals(x)
            return latest

        def jacobian(x: Vector) -> Matrix:
            # Both solvers ask for a Jacobian only where they last asked for residuals.
            matrix = problem.jacobian(x)
            if 2 * norm(latest.dot(matrix)) <= GTOL:
                raise Reached(latest.dot(latest))
            return matrix

        tolerances: dict[str, Any] = dict.fromkeys(("ftol", "xtol", "gtol"), 2.3e-16 if name == "lm" else None)
        tolerances["xtol"] = 2.3e-16
        end = optimize.least_squares(
            residuals, problem.x0, jacobian, method=name, max_nfev=MOST_ITERATIONS, **tolerances
        )
        return False, 2 * end.cost

    solve = {"L-BFGS-B": limited_memory, "trf": least_squares, "lm": least_squares}.get(name, minimize)

    def solver(problem: Problem) -> Ending:
        try:
            return solve(problem)
        except Reached as reached:
            return True, reached.args[0]
        except ValueError:
            return False, inf

    return solver


def timed(solver: Solver, problem: Problem) -> float:
    began = process_time()
    solver(problem)
    return process_time() - began


def speedups(mine: Solver, theirs: Solver, problems: list[Problem]) -> tuple[dict[str, float], Matrix, Matrix]:
    """Their time over ours where both pass the stopping test, how often each does, and how often each reaches f*."""
    ratios, level, low = {}, np.zeros(2, dtype=int), np.zeros(2, dtype=int)
    for problem in problems:
        held, values = zip(mine(problem), theirs(problem), strict=True)
        level += held
        low += [mgh.is_solved(problem, f) for f in values]
        if all(held):
            best = np.min([(timed(mine, problem), timed(theirs, problem)) for _ in range(REPEATS)], axis=0)
            ratios[problem.name] = float(best[1] / best[0])
    return ratios, level, low


def small_problems() -> list[Row]:
    problems = mgh.problems()
    rows: list[Row] = []
    for method, rival, target in PAIRS:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            ratios, level, low = speedups(ours(method), scipys(rival), problems)
        mean = geometric_mean(ratios.values())
        rows.append(
            (
                f"`{method}` against SciPy's {rival}, {len(problems)} MGH problems",
                f"{target}× as fast, solving no fewer" if target else "none",
                f"{mean:.2f}× as fast on the {len(ratios)} both solve; "
                f"solves {level[0]} against {level[1]} by ‖g‖, and {low[0]} against {low[1]} by f",
                bool(mean >= target and level[0] >= level[1] and low[0] >= low[1]) if target else None,
            )
        )
    return rows


def megabytes() -> float:
    """This process's peak on Linux. `getrusage` would carry over the parent's."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def large_run(name: str, n: int, repeats: int) -> tuple[float, int, float, float]:
    """Seconds, iterations, the process's peak memory and the part of that due to the problem and its solution."""
    idle, entry = megabytes(), CATALOGUE["extended-rosenbrock"]
    problem = entry.problem(entry.choose(n))
    problem.prepare(hessian=False, jacobian=False, products=name in METHODS and "products" in METHODS[name].needs)
    seconds, iterations = [], 0
    for _ in range(repeats):
        began = process_time()
        if name in METHODS:
            driver = Driver(problem, METHODS[name], METHODS[name].resolve({}), STOP)
            solved, iterations = driver.run(problem.x0).status == "converged", driver.iterations
            del driver
        else:
            solved = scipys(name)(problem)[0]
        seconds.append(process_time() - began)
        if not solved:
            raise RuntimeError(f"{name} did not solve extended Rosenbrock with n = {n}")
    return min(seconds), iterations, megabytes(), megabytes() - idle


def in_own_process(name: str, n: int, repeats: int) -> tuple[float, int, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(large_run, name, n, repeats).result()


def large_problems() -> list[Row]:
    large = {name: in_own_process(name, 10**6, 2) for name in ("L-BFGS-B", *LARGE_SCALE)}
    (mine, _, my_peak, _), (theirs, _, their_peak, _) = large["l-bfgs"], large["L-BFGS-B"]
    rows: list[Row] = [
        (
            "`l-bfgs` against SciPy's L-BFGS-B, extended Rosenbrock, n = 10⁶",
            "1.5× as fast, peak memory no higher",
            f"{theirs / mine:.2f}× as fast ({mine:.2f} s against {theirs:.2f} s); "
            f"{my_peak:.0f} MB against {their_peak:.0f}",
            theirs / mine >= 1.5 and my_peak <= their_peak,
        )
    ]
    for name in LARGE_SCALE:
        (seconds, steps, _, used), (before, steps_before, _, used_before) = large[name], in_own_process(name, 10**5, 3)
        pace, memory = seconds / steps / (before / steps_before), used / used_before
        result = f"time {pace:.1f}× (to {1000 * seconds / steps:.0f} ms), memory {memory:.1f}× (to {used:.0f} MB)"
        target = "time per iteration at most 20×, memory 12×"
        rows.append((f"`{name}` from n = 10⁵ to 10⁶", target, result, pace <= 20 and memory <= 12))
    return rows


def measure() -> list[Row]:
    return small_problems() + large_problems()
