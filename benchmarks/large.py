"""`thalweg.minimize` against IPOPT on large sparse problems, and how it grows with n.

Both start from the formula's text and the same point, and pay for parsing and derivatives. IPOPT is called directly
through CasADi, with exact derivatives, MUMPS and its default tolerance. Its graph is not expanded into scalars, which
would take it two to seven times as long. Times are processor times, the best of three.
"""

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from time import process_time
from typing import NamedTuple

import casadi as ca
import numpy as np

import thalweg
from benchmarks import untuned
from thalweg.problems.formula.typed import objective_problem

Row = tuple[str, str, str, bool | None]  # Measure, target, result, and whether it is met.
REPEATS = 3
RUNS = count(1)


class Case(NamedTuple):
    name: str
    n: int
    formula: str
    start: float = 0.0
    verdict: str = "minimum"


def membrane(k: int, load: str) -> str:
    """Dirichlet's energy on a k × k grid that is held at zero all round, plus a load on each point."""
    across = f"sum(i=0..{k - 1}, x[{k}i+1]^2 + x[{k}i+{k}]^2 + sum(j=1..{k - 1}, (x[{k}i+j+1]-x[{k}i+j])^2))"
    along = f"sum(j=1..{k}, x[j]^2 + x[n+1-j]^2) + sum(i=1..n-{k}, (x[i+{k}]-x[i])^2)"
    return f"({across} + {along})/2 + sum(i=1..n, {load})/{k + 1}^2"


def solid(k: int) -> str:
    """The like in three dimensions, with the lines of the grid joined end to end."""
    springs = " + ".join(f"sum(i=1..n-{step}, (x[i+{step}]-x[i])^2)" for step in (1, k, k * k))
    return f"{springs} + sum(i=1..n, x[i]^4 + x[i]^2 - 10sin(i/n)*x[i])/{k}^2"


EQUATION = "(n+1)/2*(x[1]^2 + x[n]^2 + sum(i=1..n-1, (x[i+1]-x[i])^2)) + sum(i=1..n, exp(x[i]) - 9x[i])/(n+1)"
CASES = (
    Case("Boundary-value problem, tridiagonal", 50_000, EQUATION),
    Case("Mixed units, diagonal", 10_000, "sum(i=1..n, 10^(8i/n)*(x[i]-1)^2 + (x[i]-1)^4)"),
    Case(
        "Smoothing spline, five diagonals",
        5_000,
        "sum(i=1..n, (x[i] - sin(i/200) - cos(i^2))^2) + 1e6*sum(i=2..n-1, (x[i-1]-2x[i]+x[i+1])^2)",
    ),
    Case(
        "Total variation, nearly nonsmooth",
        20_000,
        "sum(i=1..n, (x[i] - floor(5i/n) - cos(i^2)/3)^2) + 5sum(i=1..n-1, sqrt(1e-4 + (x[i+1]-x[i])^2))",
    ),
    Case("Bratu, 2-D grid", 10_000, membrane(100, "-5exp(x[i])")),
    Case(
        "Double well, not convex",
        1_000,
        "sum(i=1..n, (x[i]^2-1)^2 - (2+sin(i/50))*x[i]) + 1e4*sum(i=1..n-1, (x[i+1]-x[i])^2)",
        0.1,
    ),
    Case("Rosenbrock in pairs, blocks", 100_000, "sum(i=1..n/2, 100(x[2i]-x[2i-1]^2)^2 + (1-x[2i-1])^2)", -1.2),
    Case("Arrowhead", 5_000, "sum(i=1..n-1, (x[i]^2 + x[n]^2)^2 - 4x[i] + 3)", 1.0),
    Case(
        "Ring, periodic",
        30_000,
        "1e6*((x[1]-x[n])^2 + sum(i=1..n-1, (x[i+1]-x[i])^2)) + sum(i=1..n, cosh(x[i] - 3sin(6pi*i/n)))",
    ),
    Case("Reaction and diffusion, 3-D grid", 27_000, solid(30)),
)


def ours(case: Case) -> tuple[float, bool]:
    result = thalweg.minimize(case.formula, np.full(case.n, case.start), n=case.n)
    return result.f, (result.status, result.verdict) == ("converged", case.verdict)


def ipopts(case: Case) -> tuple[float, bool]:
    problem = objective_problem(case.formula, case.n)
    quiet = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False, "show_eval_warnings": False}
    lean = {"no_nlp_grad": True, "calc_lam_p": False}  # Spares a derivative that only CasADi's own report needs.
    solver = ca.nlpsol("solver", "ipopt", {"x": problem._x, "f": problem._f}, quiet | lean)
    return float(solver(x0=case.start)["f"]), solver.stats()["success"]


def timed(solver: Callable[[Case], tuple[float, bool]], case: Case) -> tuple[float, float, bool]:
    case = case._replace(formula=case.formula + " " * next(RUNS))  # A new text, so that no built problem is reused.
    began = process_time()
    outcome = solver(case)
    return process_time() - began, *outcome


def compared(case: Case) -> tuple[float, float, bool]:
    """Our seconds, IPOPT's, and whether we converged, with the right verdict, to an f as low as its."""
    runs = [(timed(ours, case), timed(ipopts, case)) for _ in range(REPEATS)]
    (mine, f, is_right), (theirs, their_f, _) = map(min, zip(*runs, strict=True))
    return mine, theirs, is_right and f <= their_f + 1e-9 * max(abs(their_f), 1)


def summary(what: str, outcomes: list[tuple[float, float, bool]]) -> Row:
    solved, ratios = sum(outcome[2] for outcome in outcomes), [theirs / mine for mine, theirs, _ in outcomes]
    mean = geometric_mean(ratios)
    result = f"{solved} solved, {mean:.1f}× as fast (from {min(ratios):.1f}× to {max(ratios):.1f}×)"
    measure = f"`minimize` against IPOPT, {len(outcomes)} {what}"
    return measure, "all solved, at least as fast", result, solved == len(outcomes) and mean >= 1


def against_ipopt() -> list[Row]:
    for solver in (ours, ipopts):  # Neither pays for loading its libraries.
        solver(Case("", 500, EQUATION))
    outcomes = [compared(case) for case in CASES]
    rows: list[Row] = [
        (f"{case.name}, n = {case.n:,}", "none", f"{theirs / mine:.1f}× ({mine:.3f} s against {theirs:.3f} s)", None)
        for case, (mine, theirs, _) in zip(CASES, outcomes, strict=True)
    ]
    others = [compared(Case("", untuned.N, *entry)) for entry in untuned.FORMULAS]
    others += [compared(Case("", untuned.N, *entry, "degenerate")) for entry in untuned.FLAT]
    return [*rows, summary("sparse problems", outcomes), summary(f"more, not tuned on, n = {untuned.N:,}", others)]


def megabytes() -> float:
    """This process's peak on Linux."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def banded_run(n: int) -> tuple[float, float]:
    """Seconds, and the memory taken beyond the idle process's."""
    ours(Case("", 500, EQUATION))
    idle, runs = megabytes(), [timed(ours, Case("", n, EQUATION))]
    used = megabytes() - idle
    seconds, _, solved = min(*runs, timed(ours, Case("", n, EQUATION)))
    if not solved:
        raise RuntimeError(f"The boundary-value problem with n = {n} was not solved")
    return seconds, used


def growth() -> Row:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (before, used_before), (seconds, used) = pool.map(banded_run, (10**5, 10**6))
    pace, memory = seconds / before, used / used_before
    result = f"time {pace:.1f}× (to {seconds:.1f} s), memory {memory:.1f}× (to {used:.0f} MB)"
    measure = "`minimize` on the boundary-value problem, from n = 10⁵ to 10⁶"
    return measure, "time at most 15×, memory 12×", result, pace <= 15 and memory <= 12


def measure() -> list[Row]:
    return [*against_ipopt(), growth()]


if __name__ == "__main__":
    for row in measure():
        print(*row[:3], {None: "", True: "met", False: "not met"}[row[3]], sep=" | ")
