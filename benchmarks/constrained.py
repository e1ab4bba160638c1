"""The small CUTEst problems with bounds or constraints, from randomly moved starts: ours against IPOPT and SLSQP.

A run solves a problem if it ends feasible to 1e-6, with f within 1e-5 (relative above 1) of the lowest such f that any
run found. Run it as `python -m benchmarks.constrained`.
"""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from fnmatch import fnmatch
from functools import partial
from math import inf, nan
from pathlib import Path
from time import process_time
from typing import NamedTuple
from zlib import crc32

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from benchmarks.cache import FOLDER, Cache
from benchmarks.constrained_rivals import RIVALS, SOURCES
from benchmarks.nearby import lower_point
from benchmarks.solvers import Row
from thalweg.arrays import Vector
from thalweg.errors import InputError
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE, Entry
from thalweg.runs.solving import Task
from thalweg.runs.specs import RunSpec
from thalweg.solvers.driver import Stop
from thalweg.studies.suites import find_suite

FEASIBLE, CLOSE, TARGET = 1e-6, 1e-5, 0.96
SPREAD = 0.1  # Of each coordinate's size, which is 1 where the standard start is 0.


class Run(NamedTuple):
    f: float
    violation: float
    seconds: float
    ending: str
    refutation: str = ""  # Why it is no minimum, though it was called one.


Runs = dict[str, Run]  # On one problem, by method.


def moved_start(problem: Problem, seed: int) -> Vector:
    """Within the bounds, and nearer the standard start for as long as something is undefined."""
    random, region = np.random.default_rng([seed, crc32(problem.name.encode())]), problem.region
    size = SPREAD * np.where(problem.x0, np.abs(problem.x0), 1.0)
    for tries in range(30):
        x = region.project(problem.x0 + 0.8**tries * size * random.standard_normal(problem.n))
        f, gradient = problem.value_and_gradient(x)
        if np.isfinite(f + gradient.sum() + region.violation(x) + region.constraints.jacobian(x).sum()):
            return x
    return region.project(problem.x0)


def rivals_run(name: str, problem: Problem, x0: Vector) -> Run:
    began = process_time()
    x, message = RIVALS[name](problem, x0)
    return Run(problem.value(x), problem.region.violation(x), process_time() - began, message)


def our_run(method: str, problem: Problem, x0: Vector, settings: Namespace) -> Run:
    method, _, options = method.partition(":")
    stop, began = Stop(max_seconds=settings.seconds), process_time()
    spec = RunSpec(problem="given", x0=x0.tolist(), method=method, options=json.loads(options or "{}"), stop=stop)
    try:
        result = Task.of(spec, problem).solve()[0]
    except InputError as error:
        return Run(nan, inf, 0.0, f"refused: {error.message}")
    x, seconds = np.array(result.x), process_time() - began
    violation, refutation = problem.region.violation(x), ""
    if result.verdict == "minimum" and settings.check:
        refutation = f"its violation is {violation:.1g}" if violation > FEASIBLE else lower_point(problem, x)
    return Run(problem.value(x), violation, seconds, f"{result.status}, {result.verdict}", refutation)


@np.errstate(all="ignore")
def runs_on(entry: Entry, settings: Namespace, cache: Cache) -> Runs:
    problem = entry.problem(entry.choose())
    x0 = moved_start(problem, settings.seed)
    runs = {method: our_run(method, problem, x0, settings) for method in settings.methods}
    for name in RIVALS:
        runs[name] = Run(*cache.get(f"{entry.id} {name} {x0.tolist()}", partial(rivals_run, name, problem, x0)))
    return runs


def best_of(runs: Iterable[Run]) -> float:
    return min((run.f for run in runs if run.violation <= FEASIBLE and np.isfinite(run.f)), default=nan)


def solves(run: Run, best: float) -> bool:
    return run.violation <= FEASIBLE and run.f - best <= CLOSE * max(1.0, abs(best))


def complaints(name: str, runs: Runs, failures_of: Sequence[str]) -> Iterable[str]:
    best = best_of(runs.values())
    for method, run in runs.items():
        if method in failures_of and not solves(run, best):
            found = f"f = {run.f:.8g} (best {best:.8g}), violation {run.violation:.1g}"
            yield f"{name}, {method}: {found}, {run.seconds:.2f} s, {run.ending}"
        if run.refutation:
            yield f"{name}, {method}: called a minimum, but {run.refutation}"


def summary(results: list[Runs]) -> list[Row]:
    total, methods = len(results), list(results[0])

    def solved(method: str, among: Iterable[str]) -> int:
        return sum(solves(runs[method], best_of(runs[each] for each in among)) for runs in results)

    def share(method: str, among: Iterable[str]) -> str:
        return f"{solved(method, among)} ({solved(method, among) / total:.1%})"

    rows: list[Row] = []
    for method in methods:
        count, seconds = solved(method, methods), sum(runs[method].seconds for runs in results)
        met = count >= TARGET * total and all(count > solved(rival, methods) for rival in RIVALS)
        target, met = (
            (f"{TARGET:.0%}, and more than either rival", met) if method.startswith("auto") else ("none", None)
        )
        result = f"{share(method, methods)}, in {seconds:.0f} s"
        rows.append((f"`{method}` on {total} CUTEst problems with bounds or constraints", target, result, met))
        if method not in RIVALS:
            wrong = sum(bool(runs[method].refutation) for runs in results)
            rows.append((f"`{method}`: a `minimum` with a lower feasible point close by", "0", str(wrong), not wrong))
    hopeless = sum(np.isnan(best_of(runs.values())) for runs in results)
    between = ", ".join(f"{rival} {share(rival, RIVALS)}" for rival in RIVALS)
    return [
        *rows,
        ("The rivals against each other alone", "none", between, None),
        ("Problems where no run ends feasible, which count against all", "none", str(hopeless), None),
    ]


def parser() -> ArgumentParser:
    options = ArgumentParser(description=__doc__)
    add = options.add_argument
    add("names", nargs="*", default=["*"], help="problems, such as HS71 or 'PALMER*'; by default all")
    add("--suite", default="cutest-constrained-small")
    add("--every", type=int, default=1, metavar="K", help="only every K-th problem")
    add("--methods", nargs="*", default=["auto"], help='ours, each an id or id:{"option": value}')
    add("--seed", type=int, default=0, help="of the starts")
    add("--seconds", type=float, default=10.0, help="for each of our runs")
    add("--failures", nargs="*", metavar="METHOD", help="print each failure of these methods, or else of ours")
    add("--no-check", dest="check", action="store_false", help="do not search near each `minimum`")
    add("--reuse", action="store_true", help="take the rivals' results from a run of the same code and libraries")
    add("--cache", type=Path, default=FOLDER, metavar="FOLDER")
    return options


def measure(arguments: Sequence[str] = ()) -> list[Row]:
    settings = parser().parse_args(arguments)
    cache = Cache("constrained", SOURCES, settings.cache, reuse=settings.reuse)
    entries = [CATALOGUE[spec.id] for spec in find_suite(settings.suite).problems]
    entries = [entry for entry in entries if any(fnmatch(entry.name.lower(), name.lower()) for name in settings.names)]
    if not entries:
        parser().error(f"No problem of {settings.suite} has such a name.")
    failures_of = [] if settings.failures is None else settings.failures or settings.methods
    results = []
    for entry in entries[:: settings.every]:
        results.append(runs := runs_on(entry, settings, cache))
        for line in complaints(entry.name, runs, failures_of):
            print(line, file=sys.stderr, flush=True)
    return [row for row in summary(results) if settings.check or "`minimum`" not in row[0]]


if __name__ == "__main__":
    for *cells, met in measure(sys.argv[1:]):
        print(*cells, {True: "met", False: "MISSED", None: ""}[met], sep=" | ")
