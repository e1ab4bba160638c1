"""SciPy's three global solvers, called directly on the compiled function, so that nothing of ours slows them."""

import warnings
from collections.abc import Iterator
from itertools import count
from time import process_time
from typing import Any

import numpy as np
from scipy import optimize

from thalweg.arrays import Vector
from thalweg.problems.base import Problem

RIVALS = ("differential_evolution", "dual_annealing", "direct")


class Ended(Exception):
    pass


def settings(name: str, seed: int, n: int) -> Iterator[dict[str, Any]]:
    """The defaults first. Then restarts, of which every other one runs longer and to tighter tolerances."""
    for turn in count():
        rng = np.random.default_rng([seed, turn])
        if name == "direct":
            longer = {"maxfun": min(1000 * n * 2**turn, 2_000_000), "maxiter": 100_000, "vol_tol": 0, "len_tol": 1e-12}
            yield longer | {"locally_biased": turn % 2 == 0} if turn else {}
        elif name == "dual_annealing":
            yield {"rng": rng} | ({"maxiter": 5000} if turn % 2 else {})
        else:
            yield {"rng": rng} | ({"maxiter": 5000, "tol": 1e-9, "atol": 1e-9} if turn % 2 else {})


def race(name: str, problem: Problem, target: float, seed: int, seconds: float) -> dict[str, Any]:
    """Whether any value reached the target: in the first run, and before the processor time was spent."""
    began, calls = process_time(), count(1)
    bounds = optimize.Bounds(problem.region.lower.copy(), problem.region.upper.copy())
    outcome = {"found": False, "by_default": True}

    def value(x: Vector) -> float:
        f = problem.value(x)
        outcome["found"] |= f <= target
        if outcome["found"] or (not next(calls) % 500 and process_time() - began > seconds):
            raise Ended
        return f if f == f else np.inf

    def solve(chosen: dict[str, Any]) -> None:
        x = getattr(optimize, name)(value, bounds, **chosen).x
        outcome["by_default"] = False
        # With the exact gradient, so that no run misses for want of the last digits.
        optimize.minimize(value, x, jac=problem.gradient, bounds=bounds, options={"ftol": 0, "gtol": 1e-12})

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            for chosen in settings(name, seed, problem.n):
                solve(chosen)
        except (Ended, SystemError):  # DIRECT's C code wraps what its function raises.
            pass
    return outcome | {"by_default": outcome["found"] and outcome["by_default"], "seconds": process_time() - began}
