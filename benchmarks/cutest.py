"""The share of the small unconstrained CUTEst problems that `auto` and each SciPy method solve under one budget.

    python benchmarks/cutest.py [RESULTS.jsonl]

Runs found in the results file are not repeated, so delete a method's lines to measure it again.
"""

import json
import signal
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import gettempdir
from time import process_time
from typing import Any

from thalweg.arrays import norm
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.solvers.driver import Driver, Stop
from thalweg.solvers.registry import METHODS

Run = dict[str, Any]

LARGEST_N = 50
STOP = Stop(gtol=1e-8, max_evaluations=2000, max_iterations=2000, max_seconds=600)
CPU_SECONDS = 1.0  # Processor time, so that a busy machine does not shrink the budget.
TOLERANCE = 1e-6
RIVALS = [name for name, method in METHODS.items() if name.startswith("scipy-") and "residuals" not in method.needs]


def run(problem: Problem, method_id: str) -> Run:
    method = METHODS[method_id]
    driver = Driver(problem, method, method.resolve({}), STOP)
    method.prepare(problem)
    began = process_time()

    def check_budget(*_: object) -> None:
        if process_time() - began - driver.objective.unpaid_seconds > CPU_SECONDS:
            driver.cancel()

    signal.signal(signal.SIGPROF, check_budget)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS, 0.02)
    try:
        status = driver.run(problem.x0).status
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    end = driver.point
    return {"status": status, "f0": driver.start.f, "f": end.f, "slope": norm(end.gradient), "k": driver.iterations}


def runs(path: Path) -> Iterator[Run]:
    known = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    yield from known
    done = {(each["problem"], each["method"]) for each in known}
    for entry in CATALOGUE.values():
        missing = [method for method in ("auto", *RIVALS) if (entry.id, method) not in done]
        if missing and entry.id.startswith("cutest-") and entry.choose().n <= LARGEST_N:
            problem = entry.problem(entry.choose())
            for method in missing:
                result = {"problem": entry.id, "method": method, **run(problem, method)}
                with path.open("a") as file:
                    print(json.dumps(result), file=file)
                yield result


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
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(gettempdir(), "thalweg-cutest.jsonl")
    print("| Method | Solved | Share | Ended with ‖g‖ ≤ 1e-6 |\n|---|---|---|---|")
    for name, solved, level, total in shares(list(runs(file))):
        print(f"| `{name}` | {solved} of {total} | {solved / total:.0%} | {level} |")
