"""The share of the small unconstrained CUTEst problems that `auto` and each rival solve under one budget.

    python -m benchmarks.cutest

An interrupted run goes on where it stopped. After any change to the code or the libraries, everything runs again.
"""

import signal
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from time import process_time
from typing import Any

from benchmarks.cache import PACKAGE, Cache
from thalweg.arrays import norm
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import METHODS
from thalweg.studies.suites import find_suite

Run = dict[str, Any]

STOP = Stop(gtol=1e-8, max_evaluations=2000, max_iterations=2000, max_seconds=600)
CPU_SECONDS = 1.0  # Processor time, so that a busy machine does not shrink the budget.
TOLERANCE = 1e-6
RIVALS = [
    name
    for name, each in METHODS.items()
    if name.startswith(("scipy-", "ipopt")) and not {"residuals", "box"} & set(each.needs)
]


def run(problem: Problem, method_id: str) -> Run:
    method = METHODS[method_id]
    driver = Driver(problem, method, method.resolve({}), STOP)
    method.prepare(problem)
    began = process_time()

    def check_budget(*_: object) -> None:
        if process_time() - began - driver.objective.clock.unpaid_seconds > CPU_SECONDS:
            driver.cancel()

    signal.signal(signal.SIGPROF, check_budget)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS, 0.02)
    try:
        status = driver.run(problem.x0).status
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    end = driver.point
    return {"status": status, "f0": driver.start.f, "f": end.f, "slope": norm(end.gradient), "k": driver.iterations}


def runs(cache: Cache) -> Iterator[Run]:
    for spec in find_suite("cutest-small").problems:
        entry = CATALOGUE[spec.id]
        built = lru_cache(partial(entry.problem, entry.choose()))
        for method in ("auto", *RIVALS):
            result = cache.get(f"{entry.id} {method}", lambda built=built, method=method: run(built(), method))
            yield {"problem": entry.id, "method": method, **result}


def is_solved(result: Run, lowest: float) -> bool:
    """Whether f came close to the lowest that any method found: close for the fall from the start, and for its size."""
    return bool(result["f"] - lowest <= TOLERANCE * min(result["f0"] - lowest, max(1.0, abs(lowest))))


def shares(results: list[Run]) -> list[tuple[str, int, int, int]]:
    """Each method with the problems it solved, those where it ended with ‖g‖ ≤ 1e-6, and those it ran."""
    lowest: dict[str, float] = {}
    by_method = defaultdict(list)
    for each in results:
        lowest[each["problem"]] = min(each["f"], lowest.get(each["problem"], each["f"]))
        by_method[each["method"]].append(each)
    rows = [
        (name, sum(is_solved(r, lowest[r["problem"]]) for r in own), sum(r["slope"] <= 1e-6 for r in own), len(own))
        for name, own in by_method.items()
    ]
    return sorted(rows, key=lambda row: -row[1])


if __name__ == "__main__":
    print("| Method | Solved | Share | Ended with ‖g‖ ≤ 1e-6 |\n|---|---|---|---|")
    for name, solved, level, total in shares(list(runs(Cache("cutest", [PACKAGE, Path(__file__)])))):
        print(f"| `{name}` | {solved} of {total} | {solved / total:.0%} | {level} |")
