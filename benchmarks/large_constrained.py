"""`thalweg.minimize` against IPOPT on sparse problems with about 10⁴ variables and as many constraints.

Both start from the same text and point, and pay for parsing and derivatives; ours pays for the verdict too. IPOPT is
called directly through CasADi, with its defaults. Times are processor times, the best of three.
"""

from statistics import geometric_mean
from time import process_time
from typing import Any

import casadi as ca
import numpy as np

import thalweg
from benchmarks.large import REPEATS, Row
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec

SLACK = 1e-4  # IPOPT widens each limit by 1e-8, which over 10⁴ limits lowers f by as much as 1e-5 of itself.
Outcome = tuple[float, float, bool]  # Seconds, f, and whether the solver claims success.
CASES: dict[str, tuple[dict[str, Any], float]] = {
    "A curve with a limit on its slope": (
        {
            "formula": "sum(i=1..n, (x[i] - sin(i/300))^2)",
            "constraints": ["-0.001 <= x[i+1] - x[i] <= 0.001 for i = 1..n-1"],
        },
        0.0,
    ),
    "Isotonic regression": (
        {"formula": "sum(i=1..n, (x[i] - 3i/n - cos(i^2))^2)", "constraints": ["x[i+1] >= x[i] for i = 1..n-1"]},
        0.0,
    ),
    "Optimal control of a nonlinear equation, with a bounded control": (
        {
            "formula": "sum(i=1..n, (y[i] - sin(10i/n))^2 + 0.01u[i]^2)/n",
            "constraints": ["y[1] = 0", "y[i+1] = y[i] + 10(u[i] - y[i]^3)/n for i = 1..n-1"],
            "bounds": {"u": [-0.8, 0.8]},
        },
        0.0,
    ),
    "Points on circles, drawn to their neighbours": (
        {
            "formula": "sum(i=1..n, (x[i] - 2cos(i/50))^2 + (y[i] - sin(i/70))^2)"
            " + 10sum(i=1..n-1, (x[i+1] - x[i])^2 + (y[i+1] - y[i])^2)",
            "constraints": ["x[i]^2 + y[i]^2 <= 1 for i = 1..n"],
        },
        0.1,
    ),
    "Entropy under limits on neighbours, and one sum": (
        {
            "formula": "sum(i=1..n, x[i] log(x[i]) - x[i] sin(i/100))",
            "constraints": ["x[i] + x[i+1] <= 2.5 for i = 1..n-1", "sum(i=1..n, x[i]) = n"],
            "bounds": [0, None],
        },
        1.0,
    ),
    "A chain of unit spins in a field, not convex": (
        {
            "formula": "sum(i=1..n, -x[i] cos(i/40) - y[i] sin(i/90)) - sum(i=1..n-1, x[i] x[i+1] + y[i] y[i+1])",
            "constraints": ["x[i]^2 + y[i]^2 = 1 for i = 1..n"],
        },
        0.5,
    ),
}


def ours(fields: dict[str, Any], start: float) -> Outcome:
    began = process_time()
    result = thalweg.minimize(fields, np.full(build_problem(ProblemSpec(**fields)).n, start))
    return process_time() - began, result.f, result.status == "converged" and result.violation <= 1e-9


def ipopts(fields: dict[str, Any], start: float) -> Outcome:
    began = process_time()
    problem = build_problem(ProblemSpec(**fields))
    region, rows = problem.region, problem.region.constraints
    values = ca.Function("values", [rows.x], [rows.expression]).call([problem._x], True)[0]
    quiet = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
    solver = ca.nlpsol("solver", "ipopt", {"x": problem._x, "f": problem._f, "g": values}, quiet)
    found = solver(x0=start, lbx=region.lower.copy(), ubx=region.upper.copy(), lbg=rows.lower, ubg=rows.upper)
    return process_time() - began, float(found["f"]), solver.stats()["success"]


def measure() -> list[Row]:
    rows: list[Row] = []
    ratios, solved = [], 0
    for name, (fields, start) in CASES.items():
        runs = []
        for repeat in range(REPEATS):
            # Trailing spaces make each text new, so that neither finds its problem built already.
            anew = (fields | {"n": 10_000, "formula": fields["formula"] + " " * (2 * repeat + k)} for k in (0, 1))
            runs.append([solver(each, start) for solver, each in zip((ours, ipopts), anew, strict=True)])
        (mine, f, is_solved), (theirs, their_f, succeeded) = map(min, zip(*runs, strict=True))
        solved += is_solved and f <= their_f + SLACK * max(abs(their_f), 1)
        ratios.append(mine / theirs)
        result = (
            f"{ratios[-1]:.2f} of its time ({mine:.2f} s against {theirs:.2f} s{'' if succeeded else ', which fails'})"
        )
        rows.append((name, "none", result, None))
    name, target = (
        f"`minimize` against IPOPT, {len(CASES)} sparse constrained problems",
        "all solved, within twice its time",
    )
    result = f"{solved} solved; {geometric_mean(ratios):.2f} of its time, and {max(ratios):.2f} at worst"
    return [*rows, (name, target, result, solved == len(CASES) and max(ratios) <= 2)]
